import math
from itertools import permutations, product

import numpy as np
import pytest
from bacasp_cases import brute_force, public, published, tiny
from hypothesis import given, settings
from hypothesis import strategies as st

import rspbench
from rspbench import Search
from rspbench.problems.bacasp import Bacasp, Berthing, Ship, read_solution
from rspbench.studies.references import References
from support import outside_data

SHIP = {"length": 4, "arrival": 2, "due": 5, "desired_position": 2, "fewest_cranes": 1}
COSTS = {"position_cost": 1, "wait_cost": 10, "delay_cost": 100}
PAIR = Bacasp(quay_length=10, horizon=20, cranes=4, ships=[Ship(**SHIP, **COSTS, hours=(6, 3))] * 2)
FIRST = Berthing(position=1, cranes=2, first_crane=2, start=2, finish=5)
KEPT_ROWS = {
    "evaluate": [0, 1, 2, 3],
    "evaluate_first_free": [0, 2],
    "evaluate_preselected": [0, 1],
    "evaluate_greedy": [0],
}


@pytest.mark.parametrize("seed", range(25))
def test_the_best_solution_of_the_encoding_is_the_optimum(seed):
    instance = tiny(seed)
    allowed = instance.space().allowed
    choices = list(product(*(np.flatnonzero(mask) for rows in allowed for mask in rows)))
    solutions = np.empty((6, len(choices), 4, 3), np.int64)
    solutions[:, :, 0] = np.array(list(permutations(range(3))))[:, None]
    solutions[:, :, 1:] = np.reshape(choices, (-1, 3, 3))
    search = Search(instance, 10**9)
    search.evaluate_batch(solutions.reshape(-1, 4, 3))
    schedule = instance.check(search.best_solution)
    found = math.inf if schedule.violations else search.best_cost
    assert found == pytest.approx(brute_force(instance))


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 9), st.sampled_from(list(KEPT_ROWS)))
def test_the_kernels_agree_with_the_plain_check(seed, ships, method):
    instance = tiny(seed, ships)
    search = Search(instance, 9, seed=seed, hints=["first_free", "preselect", "greedy"])
    solution = search.random_solution()
    kept = solution[KEPT_ROWS[method]]
    score = getattr(search, method)(solution)
    assert (solution[KEPT_ROWS[method]] == kept).all() and search.evaluate(solution) == score
    schedule = instance.check(solution)
    assert all("horizon" in violation for violation in schedule.violations)
    if schedule.violations:
        assert score > instance.data().ceiling
    else:
        assert instance.data().ceiling > score == pytest.approx(schedule.cost)


@pytest.mark.parametrize("seed", range(10))
def test_greedy_gives_the_last_ship_its_cheapest_choices(seed):
    instance = tiny(seed, 5).model_copy(update={"horizon": 99})
    search = Search(instance, 10**6, seed=seed, hints=["greedy"])
    solution = search.random_solution()
    cost, last = search.evaluate_greedy(solution), solution[0, -1]
    for choices in product(*(np.flatnonzero(mask[last]) for mask in search.space.allowed)):
        solution[1:, last] = choices
        assert search.evaluate(solution) >= cost - 1e-9


def test_every_published_solution_has_its_published_cost_and_can_be_encoded():
    values, files = published(), sorted(outside_data("bacasp").glob("*.solution"))
    assert files
    for file in files:
        instance, berthings, row = public(file.stem), read_solution(file), values[file.stem]
        schedule = instance.check_berthings(berthings)
        assert (schedule.cost, schedule.violations) == (float(row["value"]), [])
        solution = instance.encode(berthings)
        decoded = instance.check(solution)
        assert Search(instance, 1).evaluate(solution) == decoded.cost <= schedule.cost
        assert not decoded.violations
        assert row["kind"] != "optimal" or decoded.cost == schedule.cost


def test_the_published_values_are_the_references_of_their_files():
    references = References(Bacasp.references)
    for name, row in published().items():
        found = references.of(public(name).model_copy(update={"name": "other"}))
        assert (found.value, found.kind) == (float(row["value"]), row["kind"])


def test_the_cost_counts_the_last_hour_of_work_against_the_due_time():
    schedule = PAIR.check_berthings([FIRST, Berthing(5, 1, 4, 3, 9)])
    assert (schedule.cost, schedule.violations) == (1 + 3 + 10 + 100 * 3, [])
    assert schedule.timeline.usage[0].steps == [(2, 2), (3, 3), (5, 1), (9, 0)]
    bars = [(bar.lane, bar.width, bar.detail) for bar in schedule.timeline.bars]
    assert bars == [(0, 4, "QC 2-3"), (4, 4, "QC 4")]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (Berthing(4, 1, 4, 4, 10), "Ships 1 and 2 overlap on the quay at hour 4."),
        (Berthing(5, 1, 1, 2, 8), "have crossed cranes"),
        (Berthing(5, 2, 3, 2, 5), "share a crane"),
        (Berthing(5, 1, 4, 1, 7), "Ship 2 starts at 1, before it arrives at 2."),
        (Berthing(5, 1, 4, 16, 22), "after the horizon"),
        (Berthing(8, 1, 4, 2, 8), "sections 8 to 11"),
        (Berthing(0, 1, 4, 5, 11), "sections 0 to 3"),
        (Berthing(5, 2, 4, 2, 5), "cranes 4 to 5"),
        (Berthing(5, 3, 1, 5, 7), "has 3 cranes, but needs 1 to 2"),
        (Berthing(5, 1, 4, 2, 7), "stays 5 hours"),
    ],
)
def test_the_plain_check_names_each_broken_rule(second, words):
    (violation,) = PAIR.check_berthings([FIRST, second]).violations
    assert words in violation


def test_a_ship_may_work_in_the_hour_of_the_horizon():
    assert not PAIR.check_berthings([FIRST, Berthing(5, 1, 4, 15, 21)]).violations


def test_lookalikes_differ_and_are_feasible():
    instance = rspbench.load("bacasp-09")
    other = instance.similar(1)
    assert other.facts() == instance.facts() and other.ships != instance.ships
    solution = Search(other, 1).random_solution()
    solution[0] = np.argsort(other.release_times(), kind="stable")
    assert not other.check(solution).violations


GENERAL = [entry for entry in rspbench.catalogue()["algorithms"] if not entry["problem"]]


@pytest.mark.parametrize("name", [one["name"] for one in GENERAL if not one["multi_objective"]])
def test_every_general_algorithm_runs_on_it(name):
    result = rspbench.solve("bacasp-01", name, budget=100, track=False)
    assert result.cost >= result.reference and len(result.schedule) == 20
