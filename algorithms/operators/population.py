"""A population of random keys, for algorithms that move through real space."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Search, Solution

from .keys import decode_keys, encode_keys
from .sampling import initial_solution


class KeyPopulation(NamedTuple):
    """A population of random keys, with room for one more candidate.

    Attributes:
        keys: Each member's keys.
        costs: Each member's score.
        trial: The keys of the next candidate.
        solution: The last candidate, decoded.
    """

    keys: NDArray[np.float64]
    costs: NDArray[np.float64]
    trial: NDArray[np.float64]
    solution: Solution


@njit(cache=True)
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """`target[:] = source` for two dimensions, at a tenth of the time to compile and to run.

    Args:
        target: The array to write into.
        source: An array of the same shape.
    """
    for row in range(len(source)):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@njit(cache=True)
def key_population(search: Search, size: int, disorder: float) -> KeyPopulation:
    """Members from `initial_solution`, each evaluated, for as long as the budget lasts.

    Args:
        search: The run's search.
        size: The number of members.
        disorder: How far an item may stray from the order of arrival, as a share of the items.
    """
    shape = search.space.shape
    keys, costs = np.zeros((size, *shape)), np.full(size, np.inf)
    for member in range(size):
        if not search.done:
            solution = initial_solution(search, disorder)
            encode_keys(search, solution, keys[member])
            costs[member] = search.evaluate(solution)
    return KeyPopulation(keys, costs, np.zeros(shape), np.zeros(shape, dtype=np.int64))


@njit(cache=True)
def score_keys(search: Search, population: KeyPopulation) -> float:
    """Decode and evaluate `population.trial`.

    Args:
        search: The run's search.
        population: A `KeyPopulation`.
    """
    decode_keys(search, population.trial, population.solution)
    return search.evaluate(population.solution)


@njit(cache=True)
def adopt_trial(population: KeyPopulation, member: int, cost: float) -> None:
    """Put `population.trial`, of this cost, in a member's place.

    Args:
        population: A `KeyPopulation`.
        member: The index of the member to replace.
        cost: The trial's score.
    """
    copy_into(population.keys[member], population.trial)
    population.costs[member] = cost
