"""The exact method with `shared` and `free_from`, against brute force and an integer program."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from terminals import SHARED_DATA, brute_force, random_terminal, shared_case

from rspbench.problems.rsp import Rsp
from rspbench.problems.rsp.exact import profiles
from rspbench.problems.rsp.exact.beam import BeamSearch
from rspbench.problems.rsp.exact.capacity_prices import improved_prices
from rspbench.problems.rsp.exact.multipliers import multipliers_from, root_bound
from rspbench.problems.rsp.exact.plans import dispatching_plan
from rspbench.problems.rsp.exact.relaxation import Relaxation, grid_for
from rspbench.problems.rsp.exact.solver import reduced_instance
from support import known_values

SHAPES = [(1, 3), (3, 4), (4, 2), (4, 3), (5, 1), (3, 3), (4, 2)]


@cache
def tiny(seed):
    instance = random_terminal(seed, *SHAPES[seed % len(SHAPES)])
    return instance, brute_force(instance)


def slack_of(instance, optimum):
    """What the instant that brute force gives an empty ship may add."""
    return 1e-9 * optimum + 2e-8 * instance.waiting_cost + 1e-9


def test_it_equals_brute_force():
    for seed in range(400):
        instance, optimum = tiny(seed)
        solution, lower_bound, optimal = instance.bound(math.inf)
        expected = pytest.approx(optimum, abs=slack_of(instance, optimum))
        assert optimal, seed
        assert instance.check(solution).cost == expected, seed
        assert lower_bound == expected, seed


def test_any_multipliers_give_a_valid_bound():
    """Tiny cases seldom get past the first round, in which equipment has no price."""
    tight = 0
    for seed in range(400):
        instance, optimum = tiny(seed)
        terminal, slack = instance.data(), slack_of(instance, optimum)
        order, sharing = np.argsort(terminal.arrival), terminal.shared[:3]
        arrival, hours, price = (array[order] for array in terminal[:3])
        ships = reduced_instance(
            arrival, hours, price, instance.waiting_cost, terminal.free_from, sharing
        )
        optimum -= price.min(axis=1).sum() + ships.waiting_cost * (ships.arrival - arrival).sum()
        if (plan := dispatching_plan(ships)).cost == 0:
            continue
        grid = grid_for(ships, plan, [2, 50][seed % 2], 2**16)
        if len(ships.limit):
            prices = improved_prices(ships, plan, None, 16, 1, 0.5, math.inf, 2**18)
            potential = prices.potential_on(grid)
        else:
            relaxation = Relaxation(ships, grid)
            relaxation.solve(np.full(len(order), plan.cost))
            potential = relaxation.value[None]
        multipliers = multipliers_from(ships, grid, potential, plan.cost, 2**20, math.inf)
        assert root_bound(ships, multipliers) <= optimum + slack, seed
        tight += root_bound(ships, multipliers) > 0.7 * optimum
        # So close a cutoff is met only if no bound on the way to an optimum is too high.
        best = BeamSearch(ships, multipliers, optimum + slack, 10_000, math.inf, prove=True).run()
        assert best.cost == pytest.approx(optimum, abs=slack), seed
    assert tight > 40


def test_equipment_that_is_counted_coarsely_still_gives_a_valid_bound(monkeypatch):
    monkeypatch.setattr(profiles, "_MOST_AMOUNTS", 2)
    unproved = 0
    for instance, optimum in map(tiny, range(40)):
        solution, lower_bound, optimal = instance.bound(0.05)
        slack, cost = slack_of(instance, optimum), instance.check(solution).cost
        assert lower_bound - slack <= optimum <= cost + slack
        assert not optimal or cost <= optimum + slack
        unproved += not optimal
    assert unproved


def test_a_cut_excludes_no_set_of_ships_that_fits():
    rng, cuts = np.random.default_rng(0), 0
    counts = np.array(list(product(range(7), repeat=3)))
    for _ in range(200):
        need = rng.integers(0, 12, (3, 1))
        limit = need.max(axis=0) + rng.integers(0, 15)
        profile = profiles.build_profile(need, limit, berths=18)
        fitting = counts[(counts @ need <= limit).all(axis=1)]
        assert (fitting @ profile.usage[:, 1:] <= profile.capacity).all()
        cuts += len(profile.capacity) - 1
    assert cuts > 100


@pytest.mark.parametrize("name", known_values(SHARED_DATA))
def test_it_agrees_with_a_separate_solver(name):
    instance, (value, status) = shared_case(name), known_values(SHARED_DATA)[name]
    solution, lower_bound, optimal = instance.bound(math.inf)
    cost = instance.check(solution).cost
    assert optimal
    assert cost * (1 - 1e-9) <= lower_bound <= cost <= value + 1e-5
    assert status != "optimal" or cost == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("shared", [{"yard_cranes": 12, "workers": 9}, {"workers": 11}, {}])
def test_it_agrees_with_an_integer_program(shared):
    """With whole hours the time-indexed model is exact, at sizes that brute force cannot reach."""
    rng, size, horizon, free_from = np.random.default_rng(len(shared)), 11, 40, [7, 2, 4]
    arrival, loads = rng.integers(0, 18, size), 6 * rng.integers(1, 3, size)
    rates, hourly = np.array([2, 3, 6]), np.array([0.3, 0.6, 1.7])
    needs = {"yard_cranes": np.array([3, 5, 9]), "workers": np.array([4, 5, 6])}
    ship, speed, start = np.indices((size, 3, horizon)).reshape(3, -1)
    hours, hour = loads[ship] // rates[speed], np.arange(horizon + 6)[:, None]
    at_work = (start <= hour) & (hour < start + hours)
    optimum = milp(
        start - arrival[ship] + hours * hourly[speed],
        integrality=1,
        bounds=Bounds(0, start >= arrival[ship]),
        constraints=[
            LinearConstraint(ship == np.arange(size)[:, None], 1, 1),
            LinearConstraint(at_work, 0, (hour >= free_from).sum(axis=1)),
            *(LinearConstraint(at_work * needs[k][speed], 0, n) for k, n in shared.items()),
        ],
        options={"mip_rel_gap": 0},
    ).fun
    speeds = [
        {"rate": rates[s], "cost_per_hour": hourly[s]} | {k: int(n[s]) for k, n in needs.items()}
        for s in range(3)
    ]
    ships = [{"arrival": at, "containers": n} for at, n in zip(arrival, loads, strict=True)]
    instance = Rsp(
        berths=3, waiting_cost=1, speeds=speeds, shared=shared, free_from=free_from, ships=ships
    )
    solution, _, optimal = instance.bound(math.inf)
    assert optimal
    assert instance.check(solution).cost == pytest.approx(optimum)
