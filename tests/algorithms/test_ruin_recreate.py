import math
from itertools import product

import numpy as np
import pytest
from bacasp_cases import brute_force, public, published, tiny
from scipy.optimize import linprog

import rspbench
from rspbench import Search
from rspbench.algorithms.bacasp import records
from rspbench.algorithms.bacasp.annealing import Settings, Workspace, anneal
from rspbench.algorithms.bacasp.closure import GRAPH
from rspbench.algorithms.bacasp.insertion import BUFFERS
from rspbench.algorithms.bacasp.plan import empty_plan
from rspbench.algorithms.bacasp.schedules import empty_schedule, recombine
from rspbench.algorithms.bacasp.ship_list import SHIP_LIST
from rspbench.problems.bacasp import Berthing, parts
from support import searched

NAME = "ruin-recreate"


def cooled(instance, seed, steps=300, temperature=2000.0):
    """A schedule of one short cooling, and the memory in which it was made."""
    size = len(instance.ships)
    search = Search(instance, 10**9, seed=seed)
    memory = map(records.new_record, (GRAPH, BUFFERS, SHIP_LIST))
    solution, best = search.random_solution(), empty_schedule(size)
    work = Workspace(empty_plan(instance.data()), *memory, empty_schedule(size), solution)
    anneal(
        search,
        work,
        Settings(temperature, temperature, 8, temperature, 0.0, 5.0, 1e-9),
        best,
        steps,
    )
    return best, work


def checked(instance, schedule):
    rows = schedule[["position", "cranes", "first_crane", "start", "finish"]].tolist()
    return instance.check_berthings([Berthing(p + 1, n, c + 1, s, f) for p, n, c, s, f in rows])


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_optimum_of_a_tiny_instance(seed):
    instance = tiny(seed, 1 + seed % 4)
    schedule = instance.check(searched(NAME, instance, 3000).best_solution)
    found = math.inf if schedule.violations else schedule.cost
    assert found == pytest.approx(brute_force(instance))


@pytest.mark.parametrize("name", ["bacasp-train-05", "bacasp-train-10"])
def test_its_own_schedule_passes_the_plain_check_at_its_own_cost(name):
    instance = rspbench.load(name)
    for seed in range(3):
        best, _ = cooled(instance, seed)
        schedule = checked(instance, best)
        assert (schedule.violations, schedule.cost) == ([], best["cost"].sum())


@pytest.mark.parametrize("seed", range(10))
def test_positions_are_those_of_a_linear_program(seed):
    instance = tiny(seed, 7).model_copy(update={"horizon": 99, "quay_length": 7})
    _, work = cooled(instance, seed, temperature=1.0)
    data, now = instance.data(), work.candidate
    unit, zero = np.eye(7), np.zeros(7)
    rows = [
        (np.r_[sign * unit[i], -unit[i]], sign * data.desired[i])
        for i in range(7)
        for sign in (1, -1)
    ]
    for i, j in product(range(7), repeat=2):
        at_once = now["start"][i] < now["finish"][j] and now["start"][j] < now["finish"][i]
        if at_once and now["position"][i] < now["position"][j]:
            rows.append((np.r_[unit[i] - unit[j], zero], -data.length[i]))
    bounds = [(0, 7 - length) for length in data.length] + [(0, None)] * 7
    least = linprog(np.r_[zero, data.position_cost], *zip(*rows, strict=True), bounds=bounds).fun
    assert data.position_cost @ abs(now["position"] - data.desired) == pytest.approx(least)


def test_recombination_gives_the_best_of_all_mixes():
    better_than_both = 0
    for seed in range(12):
        (instance,) = rspbench.generate(problem="bacasp", ships=7, period=40, seed=seed)
        (one, work), (other, _) = (cooled(instance, s, 1, temperature=1e5) for s in (1, 2))
        mixes = (np.where(mask, one, other) for mask in product([False, True], repeat=7))
        least = min(s.cost for mix in mixes if not (s := checked(instance, mix)).violations)
        better_than_both += least < min(one["cost"].sum(), other["cost"].sum())
        recombine(work.plan, work.graph, one, other, 1e-9)
        child = checked(instance, one)
        assert (child.violations, child.cost) == ([], least)
    assert better_than_both


def test_it_spends_exactly_its_budget_and_repeats_itself():
    instance = rspbench.load("bacasp-train-01")
    for budget in (1, 2, 3, 7, 5000):
        assert searched(NAME, instance, budget).evaluations == budget
    assert searched(NAME, instance, 2000, 4).trace == searched(NAME, instance, 2000, 4).trace


def test_it_has_room_for_the_largest_instance():
    assert (records.MOST_SHIPS, records.MOST_CRANES) == (parts.MOST_SHIPS, parts.MOST_CRANES)


def test_a_short_run_comes_near_the_proved_optima_and_never_below():
    gaps = []
    for name, row in published().items():
        if row["kind"] == "optimal":
            gaps.append(searched(NAME, public(name), 3000).best_cost / float(row["value"]) - 1)
    assert min(gaps) >= 0 and np.mean(gaps) < 0.02


def test_it_is_the_default_of_solve():
    result = rspbench.solve("bacasp-01", budget=100, track=False)
    assert result.algorithm == NAME
    assert {"ship", "position", "cranes", "first_crane", "start", "finish"} <= set(
        result.schedule[0]
    )
