"""Random keys: a solution as reals from 0 to 1, in an array of the solution's shape."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Search, Solution, below

from .sampling import sort_items

Keys = NDArray[np.float64]


@njit(cache=True)
def decode_keys(search: Search, keys: Keys, solution: Solution) -> None:
    """Order the items by row 0 of `keys`; each other key picks a choice, in equal shares.

    A key that falls on a forbidden choice picks the next allowed one.

    Args:
        search: The run's search.
        keys: Numbers from 0 to 1, in the shape of a solution.
        solution: The array to write the solution into.
    """
    space = search.space
    sort_items(keys[0], solution[0])
    for j, count in enumerate(space.choices):
        for item in range(space.size):
            solution[1 + j, item] = min(max(int(keys[1 + j, item] * count), 0), count - 1)
        for item in range(space.size):
            while not space.allowed[j, item, solution[1 + j, item]]:
                solution[1 + j, item] = (solution[1 + j, item] + 1) % count


@njit(cache=True)
def encode_keys(search: Search, solution: Solution, keys: Keys) -> None:
    """Fill `keys` with a random one of the arrays that decode to the solution.

    Args:
        search: The run's search.
        solution: The solution to encode.
        keys: The array to write the keys into, in the shape of a solution.
    """
    space, rng = search.space, search.rng
    for position in range(space.size):
        keys[0, solution[0, position]] = (position + 0.01 + 0.98 * rng.random()) / space.size
    for j, count in enumerate(space.choices):
        for item in range(space.size):
            keys[1 + j, item] = (solution[1 + j, item] + 0.01 + 0.98 * rng.random()) / count


@njit(cache=True)
def redraw_keys(rng: np.random.Generator, keys: Keys, count: int) -> None:
    """Mutate `count` random keys: a choice's is drawn anew, an order key mostly moves a little.

    Args:
        rng: The run's generator, `search.rng`.
        keys: The keys, which are changed in place.
        count: How many to change.
    """
    size = keys.shape[1]
    for _ in range(count):
        row, item = below(rng, len(keys)), below(rng, size)
        if row == 0:
            step = 1.5 / size * math.tan(math.pi * (rng.random() - 0.5))  # Cauchy
            keys[0, item] = abs((keys[0, item] + step + 1) % 2 - 1)  # reflected into 0 to 1
        else:
            keys[row, item] = rng.random()
