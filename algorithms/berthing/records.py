"""How the algorithm's state is stored and its functions are compiled.

Each part of the state is one numpy record with arrays of a fixed size inside, like a C struct.
numba passes a record as one pointer, which compiles and runs much faster than a tuple of arrays.
Memory that is never written is not allocated, so the sizes cost a small instance little.
"""

from typing import Any

import numpy as np
from numba import njit

MOST_SHIPS, MOST_CRANES = 2000, 200  # the limits of the problem
Record = Any

# These neither allocate nor are called from Python, which saves time in each call and in compiling.
_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
compiled = njit(**_OPTIONS, error_model="numpy")
inlined = njit(**_OPTIONS, error_model="numpy", forceinline=True)


def fields(kind: Any, names: str, *shape: int) -> list[tuple[Any, ...]]:
    """Fields of one type and shape, for `np.dtype`. Blanks separate their names."""
    return [(name, kind, shape) for name in names.split()]


def new_record(dtype: np.dtype) -> Record:
    """A record of zeros."""
    return np.zeros(1, dtype)[0]
