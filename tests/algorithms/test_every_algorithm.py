"""What must hold for each built-in algorithm."""

from statistics import fmean

import pytest

import rspbench
from support import built_in, known_values, rsp_case, searched

# An algorithm for one problem has tests of its own.
ANY_PROBLEM = [entry for entry in rspbench.catalogue()["algorithms"] if not entry["problem"]]
PARETO = [entry["name"] for entry in ANY_PROBLEM if built_in(entry["name"]).multi_objective]
GENERAL = [entry for entry in ANY_PROBLEM if entry["name"] not in PARETO]
NAMES = [entry["name"] for entry in GENERAL]
SEARCHING = [name for name in NAMES if not name.startswith("fcfs")]


@pytest.mark.parametrize("name", SEARCHING)
def test_it_spends_exactly_its_budget(name):
    for budget in (1, 7, 1050):
        assert searched(name, rsp_case("paper-8x2"), budget).evaluations == budget


@pytest.mark.parametrize("name", NAMES)
def test_it_beats_no_optimum_and_the_plain_check_agrees(name):
    for case, (value, status) in known_values().items():
        instance = rsp_case(case)
        search = searched(name, instance, 500 if "pymoo" in name else 20_000)
        assert search.best_cost == pytest.approx(instance.check(search.best_solution).cost)
        assert status != "optimal" or search.best_cost > value - 1e-5


@pytest.mark.parametrize("name", NAMES)
def test_it_runs_on_the_dbap(name):
    assert rspbench.solve("dbap-01", name, budget=500, track=False).cost > 0


@pytest.mark.parametrize("name", [entry["name"] for entry in GENERAL if not entry["requires"]])
def test_it_runs_on_the_flow_shop(name):
    assert 1278 <= rspbench.solve("ta001", name, budget=500, track=False).cost < 1500


@pytest.mark.parametrize("name", PARETO)
@pytest.mark.parametrize(
    ("case", "objectives"),
    [
        ("tradeoff-01", "waiting,handling"),
        ("shared-01", "makespan,handling,waiting"),
        ("ta001", "makespan,flowtime"),
    ],
)
def test_with_objectives_it_spends_its_budget_repeats_and_beats_random_search(
    name, case, objectives
):
    def solved(algorithm, budget):
        return rspbench.solve(case, algorithm, objectives=objectives, budget=budget, track=False)

    assert [solved(name, budget).evaluations for budget in (1, 7)] == [1, 7]
    first, second = solved(name, 1050), solved(name, 1050)
    assert first.evaluations == 1050 and first.front == second.front
    assert first.cost < solved("random-search", 1050).cost


@pytest.mark.parametrize("name", PARETO)
def test_without_objectives_it_is_refused(name):
    with pytest.raises(rspbench.InputError, match="Add --objectives"):
        rspbench.solve("tradeoff-01", name, track=False)


@pytest.mark.parametrize("name", ["sfla", "ivgga", "rcmga", "aea"])
@pytest.mark.parametrize("case", ["paper-30x2", "tradeoff-30x3"])
def test_a_baseline_costs_under_80_percent_of_random_search(name, case):
    instance = rsp_case(case)
    mine, floor = (
        fmean(searched(one, instance, instance.budgets()["paper"], s).best_cost for s in range(3))
        for one in (name, "random-search")
    )
    assert mine < 0.8 * floor


def test_fcfs_serves_ships_as_they_come_at_one_speed():
    for name, speed in (("fcfs", 1), ("fcfs-fast", 3)):
        result = rspbench.solve("paper-13", name, track=False)
        arrivals = [row["arrival"] for row in result.schedule]
        assert arrivals == sorted(arrivals) and result.evaluations == 1
        assert {row["speed"] for row in result.schedule} == {speed}
