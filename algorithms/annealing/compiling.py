"""How the parts of the search are compiled."""

from numba import njit

# They allocate nothing, so counting references would only cost time at every step.
njit_inner = njit(_nrt=False)
