"""Random numbers for the ants. Unlike numpy's generator, this one is inlined into their loop."""

import numpy as np
from numba import int64, njit, uint64
from numpy.typing import NDArray

from rspbench import kernel

RandomGenerator = NDArray[np.uint64]  # one word: the counter of a SplitMix64 generator

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)


@njit(cache=True)
def new_generator(source: np.random.Generator) -> RandomGenerator:
    """A generator that is seeded from the run's own."""
    rng = np.empty(1, np.uint64)
    rng[0] = uint64(source.random() * 2.0**64)
    return rng


@kernel(inline=True)
def _random_bits(counter: int, count: int) -> int:
    bits = (counter ^ (counter >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return (bits ^ (bits >> uint64(31))) >> uint64(64 - count)


@kernel(inline=True)
def uniform(rng: RandomGenerator) -> float:
    """A number from 0 up to but not including 1."""
    rng[0] += _INCREMENT
    return int64(_random_bits(rng[0], 53)) * 2.0**-53


@kernel(inline=True)
def below(rng: RandomGenerator, bound: int) -> int:
    """An unsigned integer from 0 to `bound - 1`."""
    rng[0] += _INCREMENT
    return (_random_bits(rng[0], 32) * uint64(bound)) >> uint64(32)


@kernel(inline=True)
def toss_coins(rng: RandomGenerator, chance: float, outcomes: NDArray[np.int64]) -> None:
    """Set each of `outcomes` to 1 with the given chance, and otherwise to 0."""
    counter, limit = rng[0], uint64(chance * 2.0**53)
    for index in range(len(outcomes)):
        counter += _INCREMENT
        outcomes[index] = _random_bits(counter, 53) < limit
    rng[0] = counter
