"""Real pymoo algorithms on a `Search`."""

import importlib
import inspect
import pkgutil
import random

import numpy as np
import pymoo.algorithms.soo
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.algorithm import Algorithm
from pymoo.core.mutation import Mutation
from pymoo.core.sampling import Sampling
from pymoo.operators.crossover.erx import ERX
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import IntegerRandomSampling, PermutationRandomSampling

from rspbench import Search
from rspbench.algorithms import pymoo_adapter
from rspbench.algorithms.pymoo_adapter import run_pymoo, solution_operators
from rspbench.algorithms.pymoo_adapter.mating import ArrayMating
from rspbench.checking.probe import Probe
from rspbench.contract.search import hints_used, score_sum
from support import rsp_case, searched

SINGLE_OBJECTIVE = {
    name: kind
    for found in pkgutil.walk_packages(pymoo.algorithms.soo.__path__, "pymoo.algorithms.soo.")
    for name, kind in inspect.getmembers(importlib.import_module(found.name), inspect.isclass)
    if issubclass(kind, Algorithm) and kind.__module__ == found.name
}
REFUSED = {"BGA", "Optuna"} | {
    name for name, kind in SINGLE_OBJECTIVE.items() if "univariate" in kind.__module__
}
SMALL = {"BRKGA": {"n_elites": 5, "n_offsprings": 15, "n_mutants": 5}} | {
    name: {"n_offsprings": 28} for name in ("ES", "SRES", "ISRES")
}
ON_ORDERS = {
    "sampling": PermutationRandomSampling(),
    "crossover": OrderCrossover(),
    "mutation": InversionMutation(),
}


def ran(algorithm, seed=1, budget=217, instance=None, greedy=False):
    hints = ["greedy"] * greedy
    search = Search(instance or rsp_case("paper-8x2"), budget, seed=seed, hints=hints)
    run_pymoo(search, algorithm, greedy=greedy)
    assert search.evaluations == budget
    return search.trace, score_sum(search)


@pytest.mark.parametrize("name", sorted(SINGLE_OBJECTIVE.keys() - REFUSED))
def test_each_of_pymoos_algorithms_spends_the_exact_budget_and_repeats(name):
    algorithm, budget = SINGLE_OBJECTIVE[name](**SMALL.get(name, {})), 217
    if name == "DIRECT":  # it draws at random only once it has many candidates
        algorithm.n_max_candidates = 1
    assert ran(algorithm, 1, budget) == ran(algorithm, 1, budget) != ran(algorithm, 2, budget)


@pytest.mark.parametrize("name", sorted(REFUSED))
def test_the_others_are_refused(name):
    with pytest.raises(ValueError, match="solution_operators"):
        ran(SINGLE_OBJECTIVE[name]())


class GlobalNoise(Mutation):
    def _do(self, problem, rows, **_):
        return rows + np.random.normal(0, 0.1, rows.shape) * random.random()


def test_an_operator_on_the_global_generators_repeats_and_leaves_them_as_they_were():
    np.random.seed(7)
    first = ran(GA(20, mutation=GlobalNoise()))
    assert np.random.random() == np.random.RandomState(7).random()
    assert first == ran(GA(20, mutation=GlobalNoise()))


class Shuffles(Sampling):
    def _do(self, problem, count, **_):
        return np.array([np.random.permutation(problem.n_var) for _ in range(count)])


@pytest.mark.parametrize(
    "operators",
    [
        ON_ORDERS,
        ON_ORDERS | {"crossover": ERX(), "sampling": Shuffles()},
        ON_ORDERS | {"sampling": np.array([np.roll(np.arange(8), step) for step in range(8)])},
        solution_operators() | {"mutation": InversionMutation()},
        solution_operators() | {"sampling": PermutationRandomSampling()},
    ],
)
def test_permutation_operators_search_the_order_or_are_refused(operators):
    proposed = []

    def watch(algorithm):
        proposed.extend(algorithm.off.get("X").tolist())

    for instance, greedy in ((Probe(size=8, choices=()), False), (rsp_case("paper-8x2"), True)):
        proposed.clear()
        search = Search(instance, 60, hints=["greedy"] * greedy)
        run_pymoo(search, GA(10, callback=watch, **operators), greedy=greedy)
        assert search.trace[-1][0] > len(proposed) or search.best_solution[0].tolist() in proposed
        assert {tuple(sorted(row)) for row in proposed} == {tuple(range(8))}
    with pytest.raises(ValueError, match="also has assignments"):
        ran(GA(10, **operators))


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        ({"crossover": OrderCrossover()}, "OrderCrossover needs permutations"),
        ({"sampling": PermutationRandomSampling()}, "do not keep them"),
        ({"sampling": IntegerRandomSampling()}, "only 0 and 1"),
        ({"mutation": solution_operators()["mutation"]}, "need its `sampling`"),
    ],
)
def test_operators_that_do_not_fit_together_are_refused(operators, message):
    with pytest.raises(ValueError, match=message):
        ran(GA(10, **operators), greedy=True)


def test_the_mating_rounds_are_those_that_the_user_set():
    rounds = []
    default, asked, assigned = (
        GA(10, callback=lambda ga: rounds.append(ga.mating.n_max_iterations), **operators)
        for operators in (solution_operators(mating_rounds=n) for n in (5, 100, 5))
    )
    assigned.mating.n_max_iterations = 100
    for algorithm in (default, asked, assigned):
        ran(algorithm, budget=11)
    assert rounds == [5, 100, 100]
    assert GA().mating.n_max_iterations == 100


@pytest.mark.parametrize(
    ("size", "rates", "greedy"),
    [(16, (0.85, 0.35), False), (7, (0.2, 1), True), (2, (1, 0.2), True)],
)
def test_the_fast_mating_gives_exactly_pymoos_run(monkeypatch, size, rates, greedy):
    kinds = set()
    algorithm = GA(
        size, callback=lambda ga: kinds.add(type(ga.mating)), **solution_operators(*rates)
    )
    fast = ran(algorithm, budget=700, greedy=greedy)
    assert kinds == {ArrayMating}
    monkeypatch.setattr(pymoo_adapter, "speed_up_mating", lambda _: None)
    assert ran(algorithm, budget=700, greedy=greedy) == fast
    assert len(kinds) == 2


def test_it_goes_on_when_duplicates_exhaust_a_tiny_space():
    assert searched("pymoo-ga", Probe(size=2, choices=(1,)), 20).evaluations == 20


def test_only_the_second_entrant_uses_the_greedy_assignment():
    for name, uses_it in (("pymoo-ga", False), ("pymoo-ga-greedy", True)):
        assert ("greedy" in hints_used(searched(name, rsp_case("paper-8x2"), 100))) == uses_it


def test_nrbo_starts_again_where_its_steps_would_grow_without_bound():
    iterations = []
    ran(
        SINGLE_OBJECTIVE["NRBO"](8, max_iteration=5, callback=lambda a: iterations.append(a.n_iter))
    )
    assert max(iterations) == 5 and iterations.count(1) > 1
