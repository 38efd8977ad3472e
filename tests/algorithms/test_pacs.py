"""The sparse colony against a dense one: in its choices, and in its mean cost."""

import shutil
import subprocess
from statistics import fmean
from types import SimpleNamespace

import numpy as np
import pytest
from numba import njit
from scipy.stats import chisquare

from rspbench import Space, load
from rspbench.algorithms.aco import pacs
from rspbench.algorithms.aco.pheromone import new_pheromone, tau
from rspbench.algorithms.aco.random_generator import new_generator, toss_coins
from rspbench.algorithms.aco.unvisited import new_unvisited, reset, visit
from rspbench.contract.search import hints_used
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import ROOT, rsp_case, searched

ARRIVALS = np.array([0.0, 1.0, 1.7, 3.0, 5.6, 6.0, 8.0])
TIED = np.array([0.0, 0.0, 2.0, 3.0, 3.0, 4.0, 4.0])
BETA, DRAWS = 2.0, 100_000


@njit
def choices_made(graph, pheromone, visited, node, greedily, rng):
    unvisited, counts = new_unvisited(graph), np.zeros(len(graph.number))
    reset(unvisited, graph)
    for number in visited:
        visit(unvisited, number)
    here, stream = graph.number[node], new_generator(rng)
    for _ in range(DRAWS):
        number, target = pacs.next_node(graph, pheromone, unvisited, here, node, greedily, stream)
        counts[target] += number == graph.number[target]
    return counts


def trained(graph, seed, goal):
    """Sparse pheromone, and a full matrix, after the same updates by Eqs. 35 and 36."""
    rng, nodes = np.random.default_rng(seed), 4 * len(ARRIVALS)
    sparse, dense = new_pheromone(graph), np.ones((nodes, nodes))
    for _ in range(30):
        path = 4 * rng.permutation(len(ARRIVALS)) + rng.integers(2, size=len(ARRIVALS))
        pacs.global_update(sparse, path, 0.3, goal)
        dense[path[:-1], path[1:]] = 0.7 * dense[path[:-1], path[1:]] + 0.3 * goal
        pacs.local_update(sparse, path[0], path[1], 0.9)
        dense[path[0], path[1]] = 0.1 * dense[path[0], path[1]] + 0.9
    return sparse, dense


@pytest.mark.parametrize("arrivals", [ARRIVALS, TIED, None], ids=["distinct", "tied", "none"])
@pytest.mark.parametrize("goal", [20.0, 0.2, 1e-9])
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_quick", [True, False], ids=["quick", "plain"])
def test_sparse_choices_have_the_dense_probabilities(is_quick, seed, goal, arrivals):
    graph = pacs.graph_for(SimpleNamespace(space=Space(len(ARRIVALS), (2, 2))), arrivals, BETA)
    assert graph.is_quick, "if the plain rules were changed on purpose, renew _PLAIN_RULES"
    graph = graph._replace(is_quick=is_quick)
    sparse, dense = trained(graph, seed, goal)
    for (node, target), level in np.ndenumerate(dense):
        assert tau(sparse, node, target) == pytest.approx(level)

    rng = np.random.default_rng(seed)
    visited = rng.permutation(len(ARRIVALS))[: 1 + seed]
    here, weights = visited[-1], np.zeros(len(dense))  # an ant is at the item visited last
    for target in range(len(dense)):
        if target // 4 not in visited:
            lead = 1 if arrivals is None else arrivals[here] - arrivals[target // 4]
            eta = (1 if lead > 0 else 0.5) / (abs(lead) or 1e-6)
            weights[target] = dense[4 * here, target] * eta**BETA
    greatest = np.isclose(weights, weights.max(), rtol=1e-12)
    for greedily, chances in ((False, weights), (True, greatest)):
        counts = choices_made(graph, sparse, visited + 1, 4 * here, greedily, rng)
        expected = DRAWS * chances[chances > 0] / chances.sum()
        assert not counts[chances == 0].any()
        assert len(expected) == 1 or chisquare(counts[chances > 0], expected).pvalue > 1e-4


@pytest.mark.parametrize("chance", [0.0, 0.6, 1.0])
def test_ants_exploit_with_the_chance_q0(chance):
    outcomes = np.empty(DRAWS, np.int64)
    toss_coins(new_generator(np.random.default_rng(0)), chance, outcomes)
    assert outcomes.mean() == pytest.approx(chance, abs=0.02 * chance * (1 - chance))


def test_its_mean_cost_is_that_of_the_dense_cpp_version(tmp_path):
    if not shutil.which("g++"):
        pytest.skip("needs g++")
    source, program = ROOT / "benchmarks" / "paper_baseline.cpp", tmp_path / "dense"
    subprocess.run(["g++", "-O3", "-std=c++17", source, "-o", program], check=True)
    instance = rsp_case("paper-20x2")
    lines = [f"20 2 3 {instance.waiting_cost}"]
    lines += [f"{speed.rate} {speed.cost_per_hour}" for speed in instance.handling_speeds()]
    lines += [f"{ship.arrival} {ship.containers}" for ship in instance.ships]
    printed = subprocess.check_output([program, "pacs", "30"], input="\n".join(lines), text=True)
    ours = fmean(searched("pacs", instance, 40_000, seed).best_cost for seed in range(30))
    assert ours == pytest.approx(float(printed.split()[0]), rel=0.01)


def test_only_pacs_preselects():
    used = {name: hints_used(searched(name, rsp_case("paper-8x2"), 99)) for name in ("pacs", "acs")}
    assert set(used["pacs"]) - set(used["acs"]) == {"preselect"}


def test_without_release_times_beta_and_xi_have_no_effect():
    instance = load("ta001")
    usual = searched("pacs", instance, 2000).trace
    assert searched("pacs", instance, 2000, beta=9.0, xi=0.1).trace == usual
    assert searched("acs", instance, 2000).trace == usual
    assert searched("pacs", instance, 2000, q0=0.9).trace != usual


@pytest.mark.parametrize("name", ["pacs", "acs"])
def test_release_times_are_never_withheld(name):
    settings = {"algorithms": [name], "instances": "paper-01", "hints": False}
    assert make_plan(*load_study(None, settings)).entrants[0].hints == ("release_times",)


def test_equal_arrivals_divide_by_nothing():
    case = rsp_case("paper-8x2")
    ships = tuple(ship.model_copy(update={"arrival": 0.0}) for ship in case.ships)
    instance = case.model_copy(update={"ships": ships})
    assert searched("pacs", instance, 5000).best_cost <= instance.scale()
