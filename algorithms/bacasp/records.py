"""How the algorithm's state is stored.

Each part of the state is one numpy record with arrays of a fixed size inside, like a C struct.
numba passes a record as one pointer, which compiles and runs much faster than a tuple of arrays.
The arrays are large enough for the largest instance. This costs a small instance little, because
the operating system does not allocate memory that is never written.
"""

from typing import Any

import numpy as np

MOST_SHIPS, MOST_CRANES = 2000, 200  # the BACASP's own limits
Record = Any


def fields(kind: Any, names: str, *shape: int) -> list[tuple[Any, ...]]:
    """Return fields of one type and shape for `np.dtype`. Spaces separate the names."""
    return [(name, kind, shape) for name in names.split()]


def new_record(dtype: np.dtype) -> Record:
    """Return a record in which everything is zero."""
    return np.zeros(1, dtype)[0]
