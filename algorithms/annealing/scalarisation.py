"""How the annealing makes one number of several objectives."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rspbench import kernel

from ..operators import weighted_sum


class Scalarisation(NamedTuple):
    """A weighted sum of the objectives, or without `weights` the problem's own cost."""

    weights: NDArray[np.float64]  # one for each objective, and then a constant to add
    latest: NDArray[np.float64]  # `search.last_objectives`, which each evaluation overwrites


@kernel
def scalarised(scalarisation: Scalarisation, cost: float) -> float:
    """The number for the solution that was just evaluated, which had this cost."""
    weights, latest = scalarisation
    return weighted_sum(weights, latest, weights[-1]) if len(weights) else cost
