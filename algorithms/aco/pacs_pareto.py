"""PACS for two or three objectives. See docs/algorithms.md."""

from typing import Annotated

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, algorithm

from ..operators import weighted_sum
from .graph import Graph
from .guided import (
    new_colony,
    q0_for,
    ranked_graph,
    run_generation,
    score_first_solutions,
    set_guide,
)
from .pacs import Settings, global_update
from .pheromone import new_pheromone
from .random_generator import RandomGenerator, below, uniform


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

    Each generation draws random weights for the objectives. Its guide is the point of the front
    with the least weighted sum.

    Args:
        search: The run, with two or three objectives.
        deviations: The mean number of exploring steps of an ant. It sets q0 to
            1 - deviations / items.
        beta: How strongly an ant prefers items that are near in the order of release.
        rho: The rate of the local pheromone update.
        epsilon: The rate of the global pheromone update.
        xi: The probability that an ant starts at an early item, if its first step explores.
        ants: The number of ants in a generation.
        any_guide: The probability that the guide is a random point of the front instead.
        first_free: The share of ants whose resources are assigned by the hint `first_free`.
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
    pheromone, rng = new_pheromone(graph), colony.rng
    while not search.done:
        front = search.front
        weights = random_weights(front, search.box, rng)
        is_random = uniform(rng) < any_guide
        point = np.int64(below(rng, len(front))) if is_random else best_point(front, weights)
        set_guide(colony, search.front_solution(point))  # type: ignore[arg-type]
        # Sums with different weights cannot be compared, so Eq. 36 uses one cost for all guides.
        global_update(pheromone, colony.guide, settings.epsilon, float(search.space.size))
        guide_score = weighted_sum(weights, front[point])
        run_generation(search, colony, pheromone, settings, ants, weights, guide_score)


@njit(cache=True)
def random_weights(
    front: NDArray[np.float64], box: NDArray[np.float64], rng: RandomGenerator
) -> NDArray[np.float64]:
    """Draw weights uniformly from a simplex, and divide each by the front's range in its objective.

    If all points of the front have the same value of an objective, use the box's range instead.
    """
    weights = np.empty(len(box))
    for objective in range(len(box)):
        low, high = np.inf, -np.inf
        for point in range(len(front)):
            low, high = min(low, front[point, objective]), max(high, front[point, objective])
        width = box[objective, 1] - box[objective, 0]
        spread = high - low if high - low > 1e-9 * width else width
        weights[objective] = -np.log(1 - uniform(rng)) / spread
    return weights


@njit(cache=True)
def best_point(front: NDArray[np.float64], weights: NDArray[np.float64]) -> int:
    """Return the index of the point of the front with the least weighted sum."""
    best, least = 0, np.inf
    for index in range(len(front)):
        score = weighted_sum(weights, front[index])
        if score < least:
            best, least = index, score
    return best
