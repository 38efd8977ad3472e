"""Random numbers, choices and starting solutions."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Search, Solution, below


@njit(cache=True)
def random_choice(search: Search, assignment: int, item: int) -> int:
    """A uniform draw from the choices that the item may take.

    Args:
        search: The run's search.
        assignment: Which assignment, from 0. It is row `1 + assignment`.
        item: The item.
    """
    while True:
        choice = below(search.rng, search.space.choices[assignment])
        if search.space.allowed[assignment, item, choice]:
            return choice


@njit(cache=True)
def sort_items(keys: NDArray[np.float64], order: Solution) -> None:
    """Fill `order` with a stable sort of the items by key. It is linear if keys are spread out."""
    size = len(keys)
    lowest = highest = keys[0]
    for item in range(size):
        lowest, highest = min(lowest, keys[item]), max(highest, keys[item])
    buckets_per_unit = 2 * size / max(highest - lowest, 1e-300)
    starts = np.zeros(2 * size + 2, dtype=np.int32)
    for item in range(size):
        starts[int((keys[item] - lowest) * buckets_per_unit) + 1] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for item in range(size):
        bucket = int((keys[item] - lowest) * buckets_per_unit)
        order[starts[bucket]] = item
        starts[bucket] += 1
    for position in range(1, size):
        item, place = order[position], position
        while place > 0 and keys[order[place - 1]] > keys[item]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = item


@njit(cache=True)
def first_come(search: Search, fastest: bool) -> Solution:
    """Items in order of release, taking the resources of row 1 in turn. Needs `release_times`.

    Later rows get each item's first allowed choice, or its last if `fastest`.

    Args:
        search: The run's search.
        fastest: Whether to take the last allowed choice, which is the fastest.
    """
    space = search.space
    solution = np.empty(space.shape, dtype=np.int64)
    sort_items(search.release_times.copy(), solution[0])
    for position, item in enumerate(solution[0]):
        for j, count in enumerate(space.choices):
            step = -1 if j > 0 and fastest else 1
            choice = position % count if j == 0 else (count - 1 if fastest else 0)
            while not space.allowed[j, item, choice]:
                choice = (choice + step) % count
            solution[1 + j, item] = choice
    return solution


@njit(cache=True)
def initial_solution(search: Search, disorder: float) -> Solution:
    """A random solution. With `release_times`, its order is near first come, first served.

    Each item moves by up to `disorder` times the number of items, and the items take the resources
    of row 1 in turn.

    Args:
        search: The run's search.
        disorder: How far an item may stray from the order of arrival, as a share of the items.
    """
    solution = search.random_solution()
    if not search.hints.release_times:
        return solution
    space, order = search.space, solution[0]
    keys = search.release_times.copy()
    sort_items(keys, order)
    for position, item in enumerate(order):
        keys[item] = position + disorder * space.size * search.rng.random()
    sort_items(keys, order)
    if len(space.choices):
        for position, item in enumerate(order):
            if space.allowed[0, item, position % space.choices[0]]:
                solution[1, item] = position % space.choices[0]
    return solution
