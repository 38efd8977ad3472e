"""The adaptive evolutionary algorithm (Dulebenets 2017)."""

from typing import Annotated

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, Solution, algorithm

from ..operators import (
    below,
    copy_into,
    initial_solution,
    nearby_positions,
    reassign,
    stochastic_universal,
    swap,
    tournament,
)

FEWEST_GENES = 2


@algorithm(uses=["release_times"])
@njit(cache=True)
def aea(
    search: Search,
    population: Annotated[int, Range(10, 200, log=True)] = 26,
    tournament_size: Annotated[int, Range(2, 20, log=True)] = 9,
    patience: Annotated[int, Range(1, 200, log=True)] = 3,
    most_genes: Annotated[int, Range(4, 20)] = 10,
    swap_share: Annotated[float, Range(0.1, 0.9)] = 0.45,
) -> None:
    """Mutation alone, from first come, first served; a stall raises the mutation rate."""
    members = np.empty((2 * population, *search.space.shape), dtype=np.int64)
    survivors, costs = members.copy(), np.full(2 * population, np.inf)
    for index in range(population):
        if search.done:
            return
        copy_into(members[index], initial_solution(search, 0.0))
        costs[index] = search.evaluate(members[index])
    best_cost, stall = costs[_index_of_least(costs)], 0
    while not search.done:
        genes = genes_to_mutate(stall, patience, most_genes)
        parents = stochastic_universal(search.rng, fitness(costs[:population]), population)
        for child in range(population, 2 * population):
            if search.done:
                return
            copy_into(members[child], members[parents[child - population]])
            mutate_genes(search, members[child], genes, swap_share)
            costs[child] = search.evaluate(members[child])
        least = costs[_index_of_least(costs)]
        stall, best_cost = 0 if least < best_cost else stall + 1, least
        chosen = select_survivors(search.rng, costs, tournament_size)
        for index, member in enumerate(chosen):
            copy_into(survivors[index], members[member])
        members, survivors, old_costs = survivors, members, costs.copy()
        for index, member in enumerate(chosen):
            costs[index] = old_costs[member]


@njit(cache=True)
def genes_to_mutate(stall: int, patience: int, most_genes: int) -> int:
    """The mutation rate: two more genes for each `patience` generations without a new best.

    Past `most_genes` the rate starts again, or a stalled search would never refine anything.
    """
    return FEWEST_GENES * (1 + stall // patience % (most_genes // FEWEST_GENES))


@njit(cache=True)
def mutate_genes(search: Search, solution: Solution, genes: int, swap_share: float) -> None:
    """For every two genes, swap two items or change one choice. All changes lie close together."""
    rng, size, assignments = search.rng, search.space.size, len(solution) - 1
    start = below(rng, size + 2 * genes) - 2 * genes
    start, stop = max(start, 0), min(start + 2 * genes + size // 8 + 1, size)
    for _ in range(genes // FEWEST_GENES):
        first, second = (
            nearby_positions(rng, start, stop) if assignments else nearby_positions(rng, 0, size)
        )
        if assignments == 0 or rng.random() < swap_share:
            swap(search, solution, first, second, rng.random() < 0.8)
        else:
            reassign(search, solution, below(rng, assignments), solution[0, first])


@njit(cache=True)
def fitness(costs: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each cost lies below the worst, plus a little so that every member has a chance."""
    worst, weights = costs[0], costs.copy()
    for cost in costs:
        worst = cost if cost > worst else worst
    spread = worst - costs[_index_of_least(costs)]
    for member in range(len(costs)):
        weights[member] = worst - costs[member] + (spread if spread else 1.0)
    return weights


@njit(cache=True)
def select_survivors(
    rng: np.random.Generator, costs: NDArray[np.float64], tournament_size: int
) -> NDArray[np.int64]:
    """Half of parents and children together: the elite, then the winners of tournaments."""
    chosen = np.array([tournament(rng, costs, tournament_size) for _ in range(len(costs) // 2)])
    chosen[0] = _index_of_least(costs)
    return chosen


@njit
def _index_of_least(costs: NDArray[np.float64]) -> int:
    """`costs.argmin()`, which takes numba much longer to compile."""
    least = 0
    for index in range(1, len(costs)):
        least = index if costs[index] < costs[least] else least
    return least
