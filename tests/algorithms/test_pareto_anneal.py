"""`pareto-anneal` against exact fronts and proved optima."""

from itertools import permutations, product
from statistics import fmean

import numpy as np
import pytest
from terminals import random_terminal

import rspbench
from rspbench import Search
from rspbench.algorithms.annealing.objective_weights import sweep_weights, weighted_sums
from rspbench.problems.flowshop import Flowshop
from rspbench.problems.rsp import Rsp
from support import RSP_DATA, known_values, rsp_case

TWO = ["waiting", "handling"]


def front_found(instance, names, budget, seed=0):
    result = rspbench.solve(instance, objectives=names, budget=budget, seed=seed, track=False)
    assert (result.algorithm, result.evaluations) == ("pareto-anneal", budget)
    return np.array([[point[name] for name in names] for point in result.front])


def front_by_brute_force(instance, names):
    space = instance.space()
    rows = [product(range(count), repeat=space.size) for count in space.choices]
    solutions = np.array(list(product(permutations(range(space.size)), *rows)))
    search = Search(instance, len(solutions), objectives=names)
    search.evaluate_batch(solutions)
    return search.front


def assert_same_points(found, exact):
    matches = np.isclose(found[:, None], exact[None], rtol=1e-9, atol=1e-5).all(axis=2)
    assert len(found) == len(exact) and matches.any(axis=0).all()


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_whole_front_of_eight_ships(seed):
    exact = np.loadtxt(RSP_DATA / "tradeoff-8x2.front.csv", delimiter=",", skiprows=1)
    assert_same_points(front_found(rsp_case("tradeoff-8x2"), TWO, 200_000, seed), exact)


@pytest.mark.parametrize("seed", range(20))
def test_it_equals_brute_force_on_tiny_terminals(seed):
    instance = random_terminal(seed, size=4, speeds=3)
    if instance.berths > 2:
        instance = random_terminal(seed, size=3, speeds=3)
    names = [TWO, [*TWO, "makespan"], ["makespan", "handling"]][seed % 3]
    assert_same_points(front_found(instance, names, 20_000), front_by_brute_force(instance, names))


@pytest.mark.parametrize("seed", range(4))
def test_it_equals_brute_force_on_tiny_flow_shops(seed):
    instance = Flowshop.generate(seed, Flowshop.GenerateOptions(jobs=7, machines=2 + 2 * seed))
    names = ["makespan", "flowtime"]
    assert_same_points(front_found(instance, names, 20_000), front_by_brute_force(instance, names))


def test_the_best_sum_on_its_front_is_near_the_proved_optimum():
    gaps = []
    for case in ("tradeoff-20x2", "tradeoff-20x3"):
        instance, (optimum, _) = rsp_case(case), known_values()[case]
        gaps.append(front_found(instance, TWO, instance.budgets()["paper"]).sum(1).min() / optimum)
    assert 1 - 1e-9 < min(gaps) <= fmean(gaps) < 1.015


def test_it_spends_its_budget_where_there_is_one_solution():
    speeds, ships = [{"rate": 100, "cost_per_hour": 5}], [{"arrival": 3, "containers": 200}]
    assert front_found(Rsp(berths=1, speeds=speeds, ships=ships), TWO, 500).tolist() == [[0, 10]]


def test_it_runs_under_a_time_limit_alone():
    result = rspbench.solve("tradeoff-01", objectives=TWO, seconds=0.3, track=False)
    assert result.front and result.cost < 1


def test_a_sweep_favours_each_end_of_the_front_in_turn_whatever_the_units():
    front = np.array([[0, 9e6], [1, 2e6], [10, 1e6]])
    box = np.array([[0, 50], [0, 1e7]])
    best = [weighted_sums(sweep_weights(front, box, s), front).argmin() for s in (0, 0.25, 0.75)]
    assert best == [1, 0, 2]
    corners = np.array([front.min(axis=0), front.max(axis=0)])
    assert np.allclose(weighted_sums(sweep_weights(front, box, 0.1), corners), [1, 2])
