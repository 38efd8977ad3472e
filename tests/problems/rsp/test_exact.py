"""The exact method, against enumeration, a separate solver's optima and the plain check."""

import csv
import itertools
import json
import math
import tracemalloc
from functools import cache

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from rspbench.problems.rsp.exact import ascent, blocks, deadline, solve_exactly, solver
from rspbench.problems.rsp.exact.beam import BeamSearch
from rspbench.problems.rsp.exact.multipliers import multipliers_from, root_bound
from rspbench.problems.rsp.exact.plans import dispatching_plan
from rspbench.problems.rsp.exact.relaxation import Relaxation, grid_for
from rspbench.problems.rsp.exact.solver import reduced_instance
from rspbench.problems.rsp.generator import random_calls
from rspbench.problems.rsp.instance import Rsp
from rspbench.studies.instances import content_digest
from support import RSP_DATA, known_values

KNOWN = known_values()


def enumerated(arrival, hours, price, waiting_cost, berths):
    """The optimum over every partition among the berths, every order and every speed."""
    size = len(arrival)
    ends, costs = {0: np.array([-np.inf])}, {0: np.zeros(1)}
    for subset in range(1, 1 << size):
        new_ends, new_costs = [], []
        for last in (ship for ship in range(size) if subset >> ship & 1):
            start = np.maximum(ends[subset ^ 1 << last], arrival[last])
            spent = costs[subset ^ 1 << last] + waiting_cost * (start - arrival[last])
            new_ends += [start + length for length in hours[last]]
            new_costs += [spent + amount for amount in price[last]]
        ends[subset], costs[subset] = np.concatenate(new_ends), np.concatenate(new_costs)
    best = alone = [costs[subset].min() for subset in range(1 << size)]
    for _ in range(min(berths, size) - 1):
        best = [
            min(best[whole ^ part] + alone[part] for part in range(whole + 1) if part & ~whole == 0)
            for whole in range(1 << size)
        ]
    return best[-1]


def replayed(solution, arrival, hours, price, waiting_cost, berths):
    order, berth, speed = solution.tolist()
    assert solution.dtype == np.int64
    assert sorted(order) == list(range(len(arrival)))
    assert set(berth) <= set(range(berths))
    assert set(speed) <= set(range(hours.shape[1]))
    free, total = {}, 0.0
    for ship in order:
        start = max(arrival[ship], free.get(berth[ship], -math.inf))
        free[berth[ship]] = start + hours[ship, speed[ship]]
        total += waiting_cost * (start - arrival[ship]) + price[ship, speed[ship]]
    return total


def uneven(seed, size, speeds):
    """A case with ties, empty ships, twins, dominated speeds and far-off clocks, by chance."""
    rng = np.random.default_rng(seed)
    arrival = rng.uniform(0, size * rng.choice([0, 0.3, 1, 3]), size)
    loads = rng.uniform(100, 2000, size)
    if rng.random() < 0.3:
        arrival, loads = arrival.round(), rng.choice([360.0, 720.0, 1440.0], size)
    if rng.random() < 0.3:
        loads *= rng.choice([0, 1e-6, 1, 1], size)
    if rng.random() < 0.1:
        arrival[rng.random(size) < 0.4] += 1e9
    arrival += rng.choice([0, 0, -50, 1e9, -1e12])
    rates = np.sort(rng.choice([120, 200, 360, 720], speeds))
    per_container = rng.choice([0, 8, 8, 10, 15, 25], speeds)
    if rng.random() < 0.6:
        per_container.sort()
    waiting_cost = rng.choice([0, 0.01, 500, 2000, 2000, 4000, 4000, 1e7])
    berths = int(rng.choice([1, 1, 2, 2, 2, 3, 3, 9]))
    return arrival, loads[:, None] / rates, loads[:, None] * per_container, waiting_cost, berths


@cache
def tiny(seed):
    shapes = [(1, 3), (3, 4), (5, 3), (6, 2), (4, 3), (7, 1), (5, 2), (8, 1)]
    case = uneven(seed, *shapes[seed % len(shapes)])
    return case, enumerated(*case)


def shipped(name):
    fields = json.loads((RSP_DATA / f"{name}.json").read_text())
    del fields["problem"]
    return Rsp.model_validate(fields)


def arrays(instance):
    return *instance.data()[:4], instance.berths


def generated(ships, berths, mean_gap):
    return Rsp.model_validate({"berths": berths, "ships": random_calls(1, ships, mean_gap)})


def assert_sound(found, case, optimum):
    assert found.cost == pytest.approx(replayed(found.solution, *case), rel=1e-11)
    assert found.lower_bound <= optimum
    if found.optimal:
        assert found.cost == pytest.approx(optimum, rel=1e-9)


@pytest.fixture
def ticking(monkeypatch):
    """A clock that gains a second whenever it is read, so that time limits repeat exactly."""
    ticks = itertools.count()
    for module in (ascent, blocks, deadline, solver):
        monkeypatch.setattr(module, "perf_counter", lambda: next(ticks))
    return ticks


@pytest.mark.parametrize("first", range(0, 400, 100))
def test_it_equals_enumeration(first):
    for seed in range(first, first + 100):
        case, optimum = tiny(seed)
        found = solve_exactly(*case, seconds=math.inf)
        assert found.optimal, seed
        assert_sound(found, case, optimum)


def test_any_rewards_and_any_width_give_a_valid_bound():
    """Tiny cases seldom get past the first round, so the parts are given worse inputs here."""
    rng, narrow_failures = np.random.default_rng(0), 0
    for seed in range(400):
        (arrival, hours, price, waiting_cost, berths), optimum = tiny(seed)
        order, slack = np.argsort(arrival), 1e-11 * optimum
        ships = reduced_instance(
            arrival[order], hours[order], price[order], waiting_cost, np.full(berths, -np.inf)
        )
        plan, optimum = dispatching_plan(ships), optimum - price.min(axis=1).sum()
        if plan.cost == 0:
            continue
        grid = grid_for(ships, plan, rng.choice([1, 3, 50]), 2**20)
        relaxation = Relaxation(ships, grid)
        reward = rng.uniform(0, 3 * plan.cost / len(order), len(order))
        relaxation.solve(
            ascent.r_algorithm(relaxation.solve, reward, reward.mean(), seed % 3 * 30, math.inf)
        )
        multipliers = multipliers_from(
            ships, grid, relaxation.value[None], plan.cost, 2**20, math.inf
        )
        assert root_bound(ships, multipliers) <= optimum + slack, seed
        # So close a cutoff is met only if no bound on the way to an optimum is too high.
        cutoff = optimum + 2 * slack + 1e-9
        best = BeamSearch(ships, multipliers, cutoff, 10_000, math.inf, prove=True).run()
        assert best.cost == pytest.approx(optimum, abs=2 * slack + 1e-9), seed
        narrow = BeamSearch(ships, multipliers, math.inf, 1, math.inf, prove=False)
        if narrow.run().cost > cutoff:
            narrow_failures += 1
            assert narrow.lower_bound <= optimum + slack, seed
    assert narrow_failures > 20


@pytest.mark.parametrize("name", KNOWN)
def test_it_agrees_with_a_separate_solver(name):
    instance, (value, status) = shipped(name), KNOWN[name]
    solution, lower_bound, optimal = instance.bound(math.inf)
    cost = instance.check(solution).cost
    assert optimal
    assert cost * (1 - 1e-9) <= lower_bound <= cost <= value + 1e-5
    assert status != "optimal" or cost == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("method", [ascent.r_algorithm, ascent.subgradient])
def test_the_relaxation_nearly_closes_the_gap(method):
    arrival, hours, price, waiting_cost, berths = arrays(shipped("tradeoff-30x3"))
    ships = reduced_instance(arrival, hours, price, waiting_cost, np.full(berths, -np.inf))
    plan = dispatching_plan(ships)
    grid = grid_for(ships, plan, 128, 2**24)
    relaxation = Relaxation(ships, grid)
    relaxation.solve(method(relaxation.solve, np.zeros(30), 5000.0, 1000, math.inf))
    multipliers = multipliers_from(ships, grid, relaxation.value[None], plan.cost, 2**24, math.inf)
    bound = root_bound(ships, multipliers) + price.min(axis=1).sum()
    assert 0.99 < bound / KNOWN["tradeoff-30x3"][0] <= 1


@pytest.mark.parametrize("name", ["paper-75x2", "tradeoff-30x3"])
def test_it_returns_what_it_has_whenever_time_runs_out(name, ticking):
    case, optimum = arrays(shipped(name)), KNOWN[name][0] + 1e-5
    results = [solve_exactly(*case, seconds=limit) for limit in (0, 10, 50, 90, 200, 400, 800)]
    for found in results:
        assert_sound(found, case, optimum)
    assert not results[1].optimal
    assert results[-1].cost < results[0].cost
    assert results[-1].lower_bound > results[0].lower_bound


def test_a_long_list_stops_at_the_limit_with_a_good_schedule(ticking):
    instance = generated(839, 2, 2.0)
    found = solve_exactly(*arrays(instance), seconds=6000)
    assert next(ticking) < 6020
    assert found.cost == pytest.approx(instance.check(found.solution).cost, rel=1e-11)
    assert 0.8 * found.cost < found.lower_bound < found.cost < instance.scale()


@pytest.mark.parametrize("berths", [2, 4])
def test_it_agrees_with_an_integer_program(berths):
    """With whole hours the time-indexed model is exact, at sizes that enumeration cannot reach."""
    rng, size, horizon = np.random.default_rng(berths), 20, 60
    arrival = rng.integers(0, 56 // berths, size)
    hours = rng.integers(1, 5, (size, 1)) + np.array([3, 1, 0])
    price = rng.uniform(0, 4, (size, 3)).cumsum(axis=1)
    ship, speed, start = np.indices((size, 3, horizon)).reshape(3, -1)
    hour = np.arange(2 * horizon)[:, None]
    optimum = milp(
        start - arrival[ship] + price[ship, speed],
        integrality=1,
        bounds=Bounds(0, start >= arrival[ship]),
        constraints=[
            LinearConstraint(ship == np.arange(size)[:, None], 1, 1),
            LinearConstraint((start <= hour) & (hour < start + hours[ship, speed]), 0, berths),
        ],
        options={"mip_rel_gap": 0},
    ).fun
    case = arrival, hours, price, 1, berths
    found = solve_exactly(*case, seconds=math.inf)
    assert found.optimal
    assert_sound(found, case, optimum)


def test_one_berth_and_one_arrival_time_give_shortest_first():
    """More ships than one word of bits holds, and an optimum known in closed form."""
    hours = np.random.default_rng(0).uniform(1, 5, (70, 1))
    optimum = np.sort(hours[:, 0]).cumsum().sum()
    case = np.zeros(70), hours, hours, 1.0, 1
    found = solve_exactly(*case, seconds=math.inf)
    assert found.optimal
    assert_sound(found, case, optimum)


def test_blocks_that_may_not_merge_still_bound_the_whole(monkeypatch):
    monkeypatch.setattr(blocks, "MOST_SHIPS", 7)
    case = arrays(shipped("tradeoff-30x3"))
    found = solve_exactly(*case, seconds=math.inf)
    assert not found.optimal
    assert_sound(found, case, KNOWN["tradeoff-30x3"][0])


def test_it_keeps_to_its_memory():
    case, limit = arrays(generated(60, 4, 0.6)), 400_000
    # This fills Python's own lists of freed tuples and floats, which would count as allocations.
    solve_exactly(*case, seconds=math.inf, memory_bytes=limit)
    tracemalloc.start()
    try:
        found = solve_exactly(*case, seconds=math.inf, memory_bytes=limit)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < limit
    assert not found.optimal
    assert found.lower_bound < found.cost == pytest.approx(replayed(found.solution, *case))


def test_next_to_no_memory_still_gives_a_sound_answer():
    case = arrays(shipped("tradeoff-20x3"))
    found = solve_exactly(*case, seconds=math.inf, memory_bytes=0)
    assert_sound(found, case, KNOWN["tradeoff-20x3"][0] + 1e-5)


def test_the_reference_values_cover_the_suites_and_the_small_ones_repeat():
    with Rsp.references.open() as file:
        rows = {row["instance"]: row for row in csv.DictReader(file)}
    built_in = {i.name: i for suite in Rsp.suites().values() for i in (*suite.test, *suite.train)}
    assert rows.keys() == built_in.keys()
    for name, instance in built_in.items():
        assert rows[name]["digest"] == content_digest(instance)
        if len(instance.ships) <= (17 if instance.shared else 25):
            cost = instance.check(instance.bound(math.inf).solution).cost
            assert cost == pytest.approx(float(rows[name]["value"]), rel=1e-9)
