"""`cp-sat`: its model against proved optima, and how it ends."""

import math
import sys
import threading

import pytest
from terminals import random_terminal

import rspbench
from rspbench import InputError, Search
from rspbench.problems.rsp import Rsp
from support import built_in, known_values, rsp_case, searched

pytest.importorskip("ortools")


@pytest.mark.parametrize("name", ["paper-8x2", "tradeoff-8x2"])
def test_it_reaches_the_optimum_of_8_ships(name):
    cost = searched("cp-sat", rsp_case(name), 1000).best_cost
    assert cost == pytest.approx(known_values()[name][0], abs=1e-5)


def test_it_models_shared_equipment_and_free_from():
    for seed in range(60):
        instance = random_terminal(seed, 4, 3)
        optimum = instance.bound(math.inf).lower_bound
        assert searched("cp-sat", instance, 1000).best_cost == pytest.approx(optimum, rel=1e-4), (
            seed
        )


def test_it_repeats_and_leaves_no_solver_running_when_the_budget_ends():
    threads = threading.active_count()
    first, second = (searched("cp-sat", rsp_case("tradeoff-20x2"), 8, seed=3) for _ in range(2))
    assert first.evaluations == 8 and len(first.trace) > 1
    assert first.trace == second.trace
    assert threading.active_count() == threads


def test_it_ends_at_a_time_limit():
    result = rspbench.solve("shared-25", "cp-sat", seconds=0.3, track=False)
    assert result.cost <= rspbench.load("shared-25").scale() * (1 + 1e-9)


@pytest.mark.parametrize(
    "calls", [[(0, 0), (0, 0)], [(-1e12, 1), (1e12, 1e-9), (1e12, 5)], [(0, 1e12), (1, 1e12)]]
)
def test_it_takes_extreme_numbers(calls):
    ships = [{"arrival": hour, "containers": load} for hour, load in calls]
    instance = Rsp(berths=2, waiting_cost=1e15, ships=ships)
    assert searched("cp-sat", instance, 100).evaluations > 1


def test_without_or_tools_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python", None)
    with pytest.raises(InputError, match=r"pip install 'rspbench\[cp-sat\]'"):
        built_in("cp-sat")(Search(rsp_case("paper-8x2"), 10, hints=["instance"]))
