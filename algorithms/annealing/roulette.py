"""Roulette-wheel selection with adaptive weights: options that help are drawn more often."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rspbench import kernel

# A roulette is one array, with a column for each option. CUMULATIVE holds the cumulative chances.
Roulette = NDArray[np.float64]
OPTION, CUMULATIVE, TRIES, REWARD = range(4)
_MEMORY = 0.95  # the share of its counts that a roulette keeps from one stage to the next


def roulette_of(options: Sequence[int]) -> Roulette:
    """A roulette that gives each of the options the same chance."""
    count = len(options)
    return np.array([options, np.arange(1, count + 1) / count, np.ones(count), np.zeros(count)])


def adapt(roulette: Roulette, exploration: float) -> None:
    """Set the chances by reward per try. The share `exploration` is spread evenly instead."""
    score = roulette[REWARD] / roulette[TRIES]
    if total := score.sum():
        roulette[CUMULATIVE] = (
            score / total * (1 - exploration) + exploration / len(score)
        ).cumsum()
    roulette[TRIES:] *= _MEMORY
    roulette[TRIES] += 1 - _MEMORY


@kernel
def select(roulette: Roulette, uniform: float) -> int:
    """The column that a uniform draw from [0, 1) selects."""
    slot = 0
    for index in range(roulette.shape[1] - 1):
        slot += roulette[CUMULATIVE, index] <= uniform
    return slot


@kernel
def credit(roulette: Roulette, slot: int, reward: float) -> None:
    """Count one try of the option in column `slot`, and its reward."""
    roulette[TRIES, slot] += 1
    roulette[REWARD, slot] += reward
