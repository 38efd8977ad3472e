"""The iterative variable grouping genetic algorithm (Yin et al. 2022)."""

from typing import Annotated, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, Solution, When, algorithm

from ..operators import below, copy_into, crossover, initial_solution, mutate, tournament

_SMALLEST_GROUP = 3
_FEWEST_ROUNDS = 3  # under a small budget each GA is shortened, so that it runs this often
_TOURNAMENT_SIZE = 3


class GaSettings(NamedTuple):
    """The parameters of the genetic algorithm that improves one group."""

    population: int
    generations: int
    crossover_rate: float
    moves: int


@algorithm(uses=["release_times"])
def ivgga(
    search: Search,
    group_size: Annotated[int, Range(4, 60, log=True)] = 15,
    population: Annotated[int, Range(4, 160, log=True)] = 75,
    generations: Annotated[int, Range(2, 200, log=True)] = 60,
    crossover_rate: Annotated[float, Range(0, 1)] = 0.8,
    moves: Annotated[int, Range(1, 8)] = 2,
    shift: Annotated[float, Range(0.05, 0.8)] = 0.4,
    disorder: Annotated[float, Range(0.01, 1, log=True), When(release_times=True)] = 0.015,
) -> None:
    """A GA on one group of items at a time, with items moved between groups to balance the work.

    Args:
        search: The run.
        group_size: The number of items in a group at the start.
        population: The size of the population of each group's GA.
        generations: The number of generations of each group's GA.
        crossover_rate: The probability that a child is made by crossover.
        moves: A mutation makes between 1 and this many moves.
        shift: The largest share of a group that moves to another group after a round.
        disorder: How far an item may be from its place in the order of release at the start, as a
            share of the items.
    """
    groups = max(1, round(search.space.size / group_size))
    # Group g has the items at the positions in `range(borders[g], borders[g + 1])`.
    borders = [group * search.space.size // groups for group in range(groups + 1)]
    generations = max(1, min(generations, search.budget // (_FEWEST_ROUNDS * groups * population)))
    settings = GaSettings(population, generations, crossover_rate, moves)
    solution = initial_solution(search, disorder)
    _run(search, solution, np.array(borders), np.zeros(groups), settings, shift)


@njit(cache=True)
def _run(
    search: Search,
    solution: Solution,
    borders: NDArray[np.int64],
    loads: NDArray[np.float64],
    settings: GaSettings,
    shift: float,
) -> None:
    cost = search.evaluate(solution)
    while not search.done:
        for group in range(len(loads)):
            start, stop = borders[group], borders[group + 1]
            new_cost = evolve_group(search, solution, cost, start, stop, settings)
            # The algorithm sees only costs, so a group's load is the improvement that its GA made.
            loads[group], cost = cost - new_cost, new_cost
        rebalance(search.rng, borders, loads, shift)


@njit(cache=True)
def evolve_group(
    search: Search, solution: Solution, cost: float, start: int, stop: int, settings: GaSettings
) -> float:
    """Run a GA on the order and the choices of the items at the positions `range(start, stop)`.

    `solution`, which has this `cost`, is replaced by the best one found. Returns its new cost.
    """
    rng, size = search.rng, settings.population
    shape = (size, solution.shape[0], solution.shape[1])
    members, offspring = np.empty(shape, np.int64), np.empty(shape, np.int64)
    costs, offspring_costs = np.empty(size), np.empty(size)
    for index in range(size):
        copy_into(members[index], solution)
        costs[index] = cost
    for _ in range(settings.generations):
        for index in range(size):
            if search.done:
                return cost
            child, mother = offspring[index], members[tournament(rng, costs, _TOURNAMENT_SIZE)]
            if rng.random() < settings.crossover_rate:
                father = members[tournament(rng, costs, _TOURNAMENT_SIZE)]
                crossover(search, mother, father, child, start, stop)
            else:
                copy_into(child, mother)
            for _ in range(1 + below(rng, settings.moves)):
                mutate(search, child, start, stop)
            offspring_costs[index] = search.evaluate(child)
            if offspring_costs[index] <= cost:
                copy_into(solution, child)
                cost = offspring_costs[index]
        _replace_worst(members, costs, offspring, offspring_costs)
    return cost


@njit(cache=True)
def _replace_worst(
    members: NDArray[np.int64],
    costs: NDArray[np.float64],
    offspring: NDArray[np.int64],
    offspring_costs: NDArray[np.float64],
) -> None:
    """Let each child replace the worst member, if it is better and no member has the same cost."""
    for child in range(len(offspring)):
        cost, worst, is_new = offspring_costs[child], 0, True
        for member in range(len(costs)):
            worst = member if costs[member] > costs[worst] else worst
            is_new &= costs[member] != cost
        if is_new and cost < costs[worst]:
            copy_into(members[worst], offspring[child])
            costs[worst] = cost


@njit(cache=True)
def rebalance(
    rng: np.random.Generator, borders: NDArray[np.int64], loads: NDArray[np.float64], shift: float
) -> None:
    """Shrink the most loaded group and grow the least loaded, by moving the borders between them.

    If all loads are equal, two random groups are taken.
    """
    source = target = 0
    for group in range(len(loads)):  # numba is slow to compile `argmin` and `argmax`
        source = group if loads[group] > loads[source] else source
        target = group if loads[group] < loads[target] else target
    if loads[source] == loads[target]:
        source, target = below(rng, len(loads)), below(rng, len(loads))
    size = borders[source + 1] - borders[source]
    count = max(0, min(1 + below(rng, int(shift * size) + 1), size - _SMALLEST_GROUP))
    for border in range(min(source, target) + 1, max(source, target) + 1):
        borders[border] += count if target < source else -count
