"""PACS for two or three objectives. See docs/pacs-adaptive.md."""

from typing import Annotated

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, algorithm

from .colony.generations import Settings
from .colony.graph import Graph
from .colony.guided import (
    new_colony,
    q0_for,
    ranked_graph,
    run_generation,
    score_first_solutions,
    set_guide,
    weighted_sum,
)
from .colony.pheromone import reinforce, uniform_pheromone
from .colony.stream import Stream, below, uniform


@algorithm(prefers=["release_times"], uses=["first_free", "preselect"], multi_objective=True)
def pacs_pareto(
    search: Search,
    deviations: Annotated[float, Range(0.1, 5, log=True)] = 0.7,
    beta: Annotated[float, Range(0.5, 5, log=True)] = 1.5,
    rho: Annotated[float, Range(0, 1)] = 0.5,
    epsilon: Annotated[float, Range(0, 1)] = 0.1,
    xi: Annotated[float, Range(0, 1)] = 0.9,
    ants: Annotated[int, Range(2, 100, log=True)] = 10,
    any_guide: Annotated[float, Range(0, 1)] = 0.3,
    first_free: Annotated[float, Range(0, 1)] = 0.9,
) -> None:
    """A multi-objective PACS, whose ants follow one point of the front after another.

    Each generation draws weights for the objectives. Its guide is the front's best point for them.

    Args:
        search: The run, with two or three objectives.
        deviations: An ant's mean number of exploring steps, so q0 is 1 - deviations / items.
        beta: The weight of nearness in the order of release.
        rho: The rate of the local pheromone update.
        epsilon: The rate of the global pheromone update.
        xi: The chance that an ant which explores at its first step starts at an early item.
        ants: The ants of one generation.
        any_guide: The chance that the guide is a random point of the front instead.
        first_free: The share of ants that get their resources from the hint of that name.
    """
    score_first_solutions(search)
    xi = xi if search.hints.release_times else 0.0
    q0 = q0_for(deviations, search.space.size)
    settings = Settings(q0, rho, epsilon, xi, search.hints.preselect)
    _run_generations(search, ranked_graph(search, beta), settings, ants, any_guide, first_free)


@njit(cache=True)
def _run_generations(
    search: Search,
    graph: Graph,
    settings: Settings,
    ants: int,
    any_guide: float,
    first_free: float,
) -> None:
    colony = new_colony(search, graph, first_free)
    pheromone, stream = uniform_pheromone(len(graph.number), 2), colony.stream
    while not search.done:
        front = search.front
        weights = random_weights(front, search.box, stream)
        is_any = uniform(stream) < any_guide
        start = np.int64(below(stream, len(front))) if is_any else best_point(front, weights)
        set_guide(colony, search.front_solution(start))  # type: ignore[arg-type]
        # Weighted sums have no common scale, so Eq. 36 takes every guide to cost the same.
        pheromone = reinforce(pheromone, colony.guide, settings.epsilon, float(search.space.size))
        guide_score = weighted_sum(weights, front[start])
        run_generation(search, colony, pheromone, settings, ants, weights, guide_score)


@njit(cache=True)
def random_weights(
    front: NDArray[np.float64], box: NDArray[np.float64], stream: Stream
) -> NDArray[np.float64]:
    """Weights drawn uniformly from a simplex, each divided by the front's range in its objective.

    Where the front has no range yet, the box gives it.
    """
    weights = np.empty(len(box))
    for objective in range(len(box)):
        low, high = np.inf, -np.inf
        for value in front[:, objective]:
            low, high = min(low, value), max(high, value)
        width = box[objective, 1] - box[objective, 0]
        spread = high - low if high - low > 1e-9 * width else width
        weights[objective] = -np.log(1 - uniform(stream)) / spread
    return weights


@njit(cache=True)
def best_point(front: NDArray[np.float64], weights: NDArray[np.float64]) -> int:
    """The row of the front with the least weighted sum."""
    best, least = 0, np.inf
    for index in range(len(front)):
        score = weighted_sum(weights, front[index])
        if score < least:
            best, least = index, score
    return best
