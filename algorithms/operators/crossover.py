"""Making a child from two parents."""

import numpy as np
from numba import njit

from rspbench import Search, Solution, below


@njit(cache=True)
def order_crossover(keep: Solution, fill: Solution, child: Solution, start: int, stop: int) -> None:
    """Linear order crossover: `keep`'s items in `range(start, stop)`, the rest in `fill`'s order.

    Every item brings its choices from the parent that placed it.

    Args:
        keep: The parent whose items in the stretch keep their places.
        fill: The parent whose order the other items follow.
        child: The array to write the child into.
        start: The first position of the stretch.
        stop: The position after its last.
    """
    size = keep.shape[1]
    kept = np.zeros(size, dtype=np.bool_)
    for position in range(start, stop):
        child[0, position] = keep[0, position]
        kept[keep[0, position]] = True
    place = 0
    for position in range(size):
        if not kept[fill[0, position]]:
            place = stop if place == start else place
            child[0, place] = fill[0, position]
            place += 1
    for row in range(1, len(child)):
        for item in range(size):
            child[row, item] = keep[row, item] if kept[item] else fill[row, item]


@njit(cache=True)
def crossover(
    search: Search, keep: Solution, fill: Solution, child: Solution, start: int, stop: int
) -> None:
    """Order crossover with random cuts between the positions `start` and `stop`.

    Args:
        search: The run's search.
        keep: The parent whose items in the stretch keep their places.
        fill: The parent whose order the other items follow.
        child: The array to write the child into.
        start: The first position of the stretch.
        stop: The position after its last.
    """
    one = start + below(search.rng, stop - start)
    other = start + below(search.rng, stop - start)
    order_crossover(keep, fill, child, min(one, other), max(one, other) + 1)
