"""`pacs-adaptive` and `pacs-pareto`, and the guided ants that they share."""

from itertools import combinations
from statistics import fmean

import numpy as np
import pytest

from rspbench import Search, load
from rspbench.algorithms.aco.adaptation import Control, adapted, settings_for
from rspbench.algorithms.aco.guided import follow, new_colony, ranked_graph, set_guide
from rspbench.algorithms.aco.pacs import Settings
from rspbench.algorithms.aco.pheromone import new_pheromone
from rspbench.contract.search import hints_used
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import RSP_DATA, built_in, known_values, rsp_case, searched

HINTS = ["release_times", "first_free", "preselect"]
TUNED_PACS = {"q0": 0.87, "beta": 2.5, "rho": 0.4, "epsilon": 0.44, "xi": 0.68, "ants_factor": 0.03}


def ants(instance, q0, count):
    """A random guide, and that many ants which follow it."""
    search = Search(instance, 1, hints=HINTS[:1])
    guide, graph = search.random_solution(), ranked_graph(search, 1.0)
    colony, pheromone = new_colony(search, graph, 0.0), new_pheromone(graph)
    set_guide(colony, guide)
    paths = []
    for _ in range(count):
        follow(colony, pheromone, Settings(q0, 0.5, 0.1, 0.5, False))
        paths.append(colony.ant.copy())
    return guide, paths


def mean_cost(name, instance, budget, **params):
    return fmean(searched(name, instance, budget, seed, **params).best_cost for seed in range(5))


def test_an_ant_that_explores_once_exchanges_two_adjacent_blocks_of_its_guide():
    guide, paths = ants(rsp_case("tradeoff-8x2"), 1.0, 10_000)
    order = tuple(guide[0])
    exchanges = {
        order[:a] + order[b:c] + order[a:b] + order[c:] for a, b, c in combinations(range(9), 3)
    }
    assert {tuple(path[0]) for path in paths} == exchanges | {order}
    assert {int((path[1:] != guide[1:]).any(axis=0).sum()) for path in paths} == {0, 1}


@pytest.mark.parametrize("q0", [0.0, 0.8])
def test_every_ant_visits_each_item_once_and_takes_allowed_choices(q0):
    instance = load("dbap-01")
    space, items = instance.space(), np.arange(instance.space().size)
    assert not space.allowed.all()
    for path in ants(instance, q0, 200)[1]:
        assert sorted(path[0]) == list(items) and space.allowed[0, items, path[1]].all()


def test_repeats_lower_q0_and_a_stall_raises_rho_and_lowers_xi():
    initial, control = Settings(0.95, 0.2, 0.1, 0.9, True), Control(1.0, 30.0, 0)
    assert settings_for(control, initial, 20) == pytest.approx(initial)
    stalled = adapted(control, 20, 0.9, False, False)
    q0, rho, _, xi, _ = settings_for(stalled, initial, 20)
    assert q0 < 0.95 and rho > 0.2 and xi < 0.9 and stalled.ants > 30
    improved = adapted(stalled, 20, 0.0, True, False)
    after = settings_for(improved, initial, 20)
    assert after.q0 > q0 and after[1:] == initial[1:] and improved.ants < stalled.ants
    assert adapted(control, 20, 0.25, False, True).ants < 30


@pytest.mark.parametrize("signals", [(0.0, True, True), (1.0, False, False)])
def test_no_run_of_signals_takes_a_parameter_out_of_its_range(signals):
    control = Control(1.0, 30.0, 0)
    for _ in range(2000):
        control = adapted(control, 20, *signals)
    settings = settings_for(control, Settings(0.95, 0.2, 0.1, 0.9, True), 20)
    assert all(0 <= value <= 1 for value in settings) and settings.q0 < 1
    assert 4 <= control.ants <= 80


def test_adaptation_recovers_from_poor_starting_values_and_can_be_switched_off():
    instance, poor = load("tradeoff-train-05"), {"deviations": 10.0, "rho": 0.9}
    usual, adapting, fixed = (
        mean_cost("pacs-adaptive", instance, 10_000, **params)
        for params in ({}, poor, poor | {"adapt": False})
    )
    assert adapting < 1.01 * usual and fixed > 1.03 * usual


@pytest.mark.parametrize("case", ["paper-30x2", "tradeoff-20x2"])
def test_it_comes_within_two_percent_of_the_optimum_and_beats_tuned_pacs(case):
    instance, (optimum, _) = rsp_case(case), known_values()[case]
    budget = instance.budgets()["paper"]
    ours = mean_cost("pacs-adaptive", instance, budget)
    assert ours < min(1.02 * optimum, mean_cost("pacs", instance, budget, **TUNED_PACS))


def test_it_uses_the_hints_of_pacs_and_repeats_for_a_seed():
    instance = rsp_case("tradeoff-20x2")
    first, again, other = (searched("pacs-adaptive", instance, 2000, seed) for seed in (0, 0, 1))
    assert hints_used(first) == hints_used(searched("pacs", instance, 2000))
    assert first.trace == again.trace != other.trace


@pytest.mark.parametrize("hints", [HINTS, HINTS[:1], []])
@pytest.mark.parametrize("count", [1, 2, 8])
@pytest.mark.parametrize("name", ["pacs-adaptive", "pacs-pareto"])
def test_it_copes_with_few_ships_that_arrive_together(name, count, hints):
    case = rsp_case("tradeoff-8x2")
    ships = tuple(ship.model_copy(update={"arrival": 0.0}) for ship in case.ships[:count])
    instance = case.model_copy(update={"ships": ships})
    objectives = ["waiting", "handling"] if name == "pacs-pareto" else []
    search = Search(instance, 500, hints=hints, objectives=objectives)
    built_in(name)(search)
    assert search.evaluations == 500
    assert search.best_cost == pytest.approx(instance.check(search.best_solution).cost)


def test_pacs_pareto_finds_most_of_an_exact_front():
    exact = np.loadtxt(RSP_DATA / "tradeoff-8x2.front.csv", delimiter=",", skiprows=1)
    objectives = ["waiting", "handling"]
    search = Search(rsp_case("tradeoff-8x2"), 200_000, hints=HINTS, objectives=objectives)
    built_in("pacs-pareto")(search)
    found = (np.abs(exact[:, None] - search.front).max(axis=2) < 1e-3).any(axis=1)
    assert found.mean() >= 0.8


@pytest.mark.parametrize("study", ["adaptive", "adaptive-tradeoff"])
def test_the_ablation_gives_every_colony_the_same_hints(study):
    entrants = make_plan(*load_study(study, {})).entrants
    hints = {frozenset(entrant.hints) for entrant in entrants if entrant.label != "ivgga"}
    assert hints == {frozenset(HINTS)}
