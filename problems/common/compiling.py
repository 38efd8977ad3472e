"""The array types and the numba options of the problems' compiled code."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# These decorators are for functions that allocate nothing. They turn off numba's reference
# counting, which would take most of the time when so many arrays are passed around.
kernel = njit(_nrt=False, no_cfunc_wrapper=True)
# The core caches a problem's cost and hints. Other functions that Python calls need this one.
cached_kernel = njit(_nrt=False, no_cfunc_wrapper=True, cache=True)
# This one is for helpers that only compiled code calls. They compile faster without the wrapper
# through which Python would call them.
inner = njit(_nrt=False, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
