"""The array types and the numba options of the problems' compiled code."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# Both decorators are for functions that allocate nothing. They turn off numba's reference
# counting, which would take most of the time when so many arrays are passed around.
kernel = njit(_nrt=False, forceinline=True)
# The core caches a problem's cost and hints. This is for other functions that Python calls.
cached_kernel = njit(_nrt=False, cache=True)
