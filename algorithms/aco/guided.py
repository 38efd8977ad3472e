"""Ants that follow a guide, which is a good path found earlier. See docs/algorithms.md.

An ant of the paper that leaves the best path does not find it again, and forgets the items that it
skipped. These ants explore by the same Eq. 34, but an exploiting step returns to the guide.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from rspbench import Search, Solution, kernel

from ..operators import copy_into, first_come, weighted_sum
from .graph import Graph, any_node, path_of
from .pacs import (
    Settings,
    first_item,
    graph_for,
    local_update,
    next_node,
    preselect_speeds,
    score_first_solution,
)
from .pheromone import Pheromone
from .random_generator import RandomGenerator, below, new_generator, toss_coins, uniform
from .unvisited import Unvisited, new_unvisited, reset, visit

_KEEP_CHOICES = 0.5  # the chance that an item which is taken early keeps the guide's choices
_ROUNDING = 1e-12  # scores that differ by a smaller share are equal


class Colony(NamedTuple):
    """What the ants of one run share, apart from the pheromone."""

    graph: Graph
    unvisited: Unvisited
    rng: RandomGenerator
    exploits: NDArray[np.int64]  # by position: whether the present ant exploits there
    guide: NDArray[np.int64]  # its nodes, in order
    place: NDArray[np.int64]  # by number: the item's position in the guide
    ant: Solution
    leader: Solution  # the best ant of the last generation
    first_free: float  # the share of ants that get their resources from that hint


def score_first_solutions(search: Search) -> float:
    """Step 1, and first come, first served at the fastest speed. Returns the cost for tau0."""
    first_cost = score_first_solution(search, search.hints.preselect)
    if search.hints.release_times and len(search.space.choices) > 1:
        score = search.evaluate_first_free if search.hints.first_free else search.evaluate
        score(first_come(search, True))
    return first_cost


def ranked_graph(search: Search, beta: float) -> Graph:
    """The graph with Eq. 32 on the ranks of the release times.

    On the times themselves, two items that are released almost together attract only each other.
    """
    if not search.hints.release_times:
        return graph_for(search, None, beta)
    ranks = np.unique(search.release_times, return_inverse=True)[1]
    return graph_for(search, ranks.astype(float), beta)


@njit(cache=True)
def new_colony(search: Search, graph: Graph, first_free: float) -> Colony:
    """A colony whose guide is yet to be set."""
    size = search.space.size
    return Colony(
        graph,
        new_unvisited(graph),
        new_generator(search.rng),
        np.empty(size, dtype=np.int64),
        np.empty(size, dtype=np.int64),
        np.empty(size + 1, dtype=np.int64),
        np.empty(search.space.shape, dtype=np.int64),
        np.empty(search.space.shape, dtype=np.int64),
        first_free if search.hints.first_free else 0.0,
    )


@njit(cache=True)
def set_guide(colony: Colony, solution: Solution) -> None:
    """Make the ants follow this solution."""
    for position, node in enumerate(path_of(colony.graph, solution)):
        colony.guide[position], colony.place[colony.graph.number[node]] = node, position


@kernel(inline=True)
def q0_for(deviations: float, size: int) -> float:
    """The q0 at which an ant explores in this many of its steps, on average."""
    return max(0.0, 1 - deviations / size)


@njit(cache=True)
def run_generation(
    search: Search,
    colony: Colony,
    pheromone: Pheromone,
    settings: Settings,
    ants: int,
    weights: NDArray[np.float64],
    guide_score: float,
) -> tuple[float, int]:
    """Steps 2 to 4. The best ant that does not repeat the guide is left in `colony.leader`.

    An ant's score is its cost, or with `weights` the weighted sum of its objectives. It repeats
    the guide if it has the guide's score.

    Returns:
        The leader's score, which is infinite if there is none, and the number of repeats.
    """
    ant, rng, best, repeats = colony.ant, colony.rng, np.inf, 0
    for index in range(ants + settings.preselect):
        if search.done:
            break
        if index == ants:
            if best == np.inf:
                break
            copy_into(ant, colony.leader)
            score = preselect_speeds(search, ant)
        else:
            follow(colony, pheromone, settings)
            is_decoded = uniform(rng) < colony.first_free
            score = search.evaluate_first_free(ant) if is_decoded else search.evaluate(ant)
        if len(weights):
            score = weighted_sum(weights, search.last_objectives)
        if is_same(score, guide_score):
            repeats += index < ants
        elif score < best:
            best = score
            copy_into(colony.leader, ant)
    return best, repeats


@kernel(inline=True)
def is_same(score: float, other: float) -> bool:
    """Whether `other` differs from the finite `score` by rounding errors alone."""
    return abs(score - other) <= _ROUNDING * abs(score)


@kernel
def follow(colony: Colony, pheromone: Pheromone, settings: Settings) -> None:
    """One guided ant's path, written into `colony.ant`. It explores at least once."""
    graph, unvisited, rng = colony.graph, colony.unvisited, colony.rng
    guide, size, exploits = colony.guide, len(colony.guide), colony.exploits
    reset(unvisited, graph)
    toss_coins(rng, settings.q0, exploits)
    if exploits.sum() == size:
        exploits[below(rng, size)] = 0
    here, node, due = uint64(0), uint64(0), 0  # `due` is the guide's first unvisited position
    stay = uniform(rng)  # drawn for each ant, so that some postpone an item for long
    for position in range(size):
        while not unvisited.nodes[graph.number[guide[due]]]:
            due += 1
        if exploits[position]:
            target = uint64(guide[_next_on_guide(colony, here, due, stay) if position else 0])
        else:
            if position:
                number, target = next_node(graph, pheromone, unvisited, here, node, 0, rng)
            else:
                number = first_item(size, settings.xi, rng)
                target = any_node(graph, number, rng)
            if colony.place[number] != due and uniform(rng) < _KEEP_CHOICES:
                target = uint64(guide[colony.place[number]])
        if position:
            local_update(pheromone, node, target, settings.rho)
        here, node = graph.number[target], target
        visit(unvisited, here)
        item = graph.item[here]
        colony.ant[0, position] = item
        for j in range(graph.choices.shape[1]):
            colony.ant[1 + j, item] = graph.choices[node, j]


@kernel(inline=True)
def _next_on_guide(colony: Colony, here: int, due: int, stay: float) -> int:
    """The position in the guide to which an exploiting step leads.

    An ant that has skipped items goes on with the chance `stay`, and otherwise back to the first.
    """
    onward = colony.place[here] + 1
    if due < onward < len(colony.guide):
        is_unvisited = colony.unvisited.nodes[colony.graph.number[colony.guide[onward]]] > 0
        if is_unvisited and uniform(colony.rng) < stay:
            return onward
    return due
