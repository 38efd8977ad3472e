"""How the parts of the search are compiled."""

from numba import njit

# They neither allocate nor are called from Python. Counting references would cost time at every
# step, and wrappers for Python would cost time at the first run.
njit_inner = njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
