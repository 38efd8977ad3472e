"""Real multi-objective pymoo algorithms on a `Search`."""

import numpy as np
import pytest
from pymoo.algorithms.moo.gde3 import GDE3
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.rvea import RVEA
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.algorithms.soo.nonconvex.ga import GA

from rspbench import Search
from rspbench.algorithms import pymoo_adapter
from rspbench.algorithms.pymoo_adapter import run_pymoo, solution_operators
from rspbench.algorithms.pymoo_adapter.mating import ArrayMating
from rspbench.contract.search import score_sum
from support import rsp_case

TWO, THREE = ["waiting", "handling"], ["makespan", "waiting", "handling"]
DIRECTIONS = np.linspace([0, 1], [1, 0], 12)
KEEPING_DUPLICATES = {
    key: solution_operators()[key] for key in ("sampling", "crossover", "mutation")
}


def ran(algorithm, objectives=TWO, seed=1, budget=137, case="tradeoff-8x2", **options):
    hints = ["greedy"] * options.get("greedy", False)
    search = Search(rsp_case(case), budget, seed=seed, hints=hints, objectives=objectives)
    run_pymoo(search, algorithm, **options)
    assert search.evaluations == budget
    return search.front.tolist(), score_sum(search)


@pytest.mark.parametrize(
    "make",
    [
        lambda **more: NSGA2(12, **more),
        lambda **more: GDE3(12, **more),
        lambda **more: MOEAD(DIRECTIONS, n_neighbors=4, **more),
        lambda **more: MOEAD(DIRECTIONS, n_neighbors=4, **KEEPING_DUPLICATES, **more),
        lambda **more: NSGA3(DIRECTIONS, **solution_operators(), **more),
        lambda **more: RVEA(DIRECTIONS, **more),
        lambda **more: SPEA2(12, **solution_operators(), **more),
    ],
)
def test_a_users_algorithm_gets_both_objectives_and_repeats(make):
    widths = set()
    algorithm = make(callback=lambda state: widths.add(state.pop.get("F").shape[1]))
    assert ran(algorithm) == ran(algorithm) != ran(algorithm, seed=2)
    assert widths == {2}


@pytest.mark.parametrize("greedy", [False, True])
def test_pymoo_sees_the_values_of_the_plain_check_in_the_order_asked_for(greedy):
    instance, members = rsp_case("tradeoff-8x2"), []
    watched = NSGA2(8, callback=lambda state: members.extend(state.pop), **solution_operators())
    ran(watched, THREE, budget=30, greedy=greedy)
    assert members
    for member in members:
        solution = member.X.reshape(3, 8).copy()
        if greedy:
            Search(instance, 1, hints=["greedy"]).evaluate_greedy(solution)
        expected = instance.check(solution).objectives
        assert member.F.tolist() == pytest.approx([expected[name] for name in THREE])


def test_a_single_objective_algorithm_makes_the_same_run_with_objectives_as_without():
    plain = Search(rsp_case("tradeoff-8x2"), 137, seed=1)
    run_pymoo(plain, GA(10, **solution_operators()))
    assert ran(GA(10, **solution_operators()))[1] == score_sum(plain)


def test_the_keyword_decides_what_the_algorithm_gets():
    widths = set()
    algorithm = NSGA2(8, callback=lambda state: widths.add(state.pop.get("F").shape[1]))
    ran(algorithm, budget=20, multi_objective=False)
    assert widths == {1}
    with pytest.raises(ValueError, match="Add --objectives"):
        ran(algorithm, [], multi_objective=True)


@pytest.mark.parametrize("kind", [NSGA2, SMSEMOA])
@pytest.mark.parametrize(
    ("size", "objectives", "case"), [(16, TWO, "tradeoff-8x2"), (7, THREE, "paper-8x2")]
)
def test_the_fast_mating_gives_exactly_pymoos_run(monkeypatch, kind, size, objectives, case):
    kinds = set()
    operators = solution_operators(0.8, 0.5)
    algorithm = kind(size, callback=lambda state: kinds.add(type(state.mating)), **operators)
    fast = ran(algorithm, objectives, budget=400, case=case)
    assert kinds == {ArrayMating}
    monkeypatch.setattr(pymoo_adapter, "speed_up_mating", lambda _: None)
    assert ran(algorithm, objectives, budget=400, case=case) == fast
    assert len(kinds) == 2
