"""How the annealing makes one number of several objectives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .compiling import njit_inner


class Scalarisation(NamedTuple):
    """A weighted sum of the objectives, or without `weights` the problem's own cost."""

    weights: NDArray[np.float64]  # as `weighted_sum` takes them
    latest: NDArray[np.float64]  # `search.last_objectives`, which each evaluation overwrites


@njit_inner
def scalarised(scalarisation: Scalarisation, cost: float) -> float:
    """The number for the solution that was just evaluated, which had this cost."""
    weights, latest = scalarisation
    return weighted_sum(weights, latest) if len(weights) else cost


@njit_inner
def weighted_sum(weights: NDArray[np.float64], values: NDArray[np.float64]) -> float:
    """`weights` holds one for each of the values, and then a constant to add."""
    total = weights[len(values)]
    for objective in range(len(values)):
        total += weights[objective] * values[objective]
    return total
