"""Choosing members of a population, whose lower costs are better."""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import below, kernel


@njit(cache=True)
def tournament(rng: np.random.Generator, costs: NDArray[np.float64], size: int) -> int:
    """The index of the best of `size` members drawn with replacement.

    Args:
        rng: The run's generator, `search.rng`.
        costs: Each member's score.
        size: How many members meet.
    """
    winner = below(rng, len(costs))
    for _ in range(size - 1):
        rival = below(rng, len(costs))
        winner = rival if costs[rival] < costs[winner] else winner
    return winner


@njit(cache=True)
def stochastic_universal(
    rng: np.random.Generator, weights: NDArray[np.float64], count: int
) -> NDArray[np.int64]:
    """Stochastic universal sampling: each member is drawn by its weight, rounded up or down.

    Args:
        rng: The run's generator, `search.rng`.
        weights: Each member's weight; larger is likelier.
        count: How many indices to draw.
    """
    chosen, total = np.empty(count, dtype=np.int64), 0.0
    for weight in weights:
        total += weight
    spacing, offset = total / count, rng.random()
    index, reached = 0, weights[0]
    for pointer in range(count):
        while reached <= (pointer + offset) * spacing and index < len(weights) - 1:
            index += 1
            reached += weights[index]
        chosen[pointer] = index
    return chosen


@njit(cache=True)
def triangular_rank(rng: np.random.Generator, size: int) -> int:
    """A rank from 0, the best, where rank j has a chance in proportion to `size - j`.

    Args:
        rng: The run's generator, `search.rng`.
        size: The number of ranks.
    """
    ticket = below(rng, size * (size + 1) // 2)
    return size - 1 - int((math.sqrt(8 * ticket + 1) - 1) / 2)


@kernel(inline=True)
def weighted_sum(
    weights: NDArray[np.float64], values: NDArray[np.float64], constant: float = 0.0
) -> float:
    """One number for several objectives. `np.dot` would call BLAS for two or three numbers.

    Args:
        weights: A weight for each of the values. Any further ones are ignored.
        values: The values of the objectives.
        constant: A number to add.
    """
    total = constant
    for objective in range(len(values)):
        total += weights[objective] * values[objective]
    return total
