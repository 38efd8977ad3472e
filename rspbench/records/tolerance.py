"""Decides whether two computations of one cost agree."""

import math

RELATIVE_TOLERANCE = 1e-9


def same_cost(one: float, other: float, absolute: float = 1e-6) -> bool:
    """Whether two costs are equal, apart from rounding. `absolute` matters only near zero."""
    return math.isclose(one, other, rel_tol=RELATIVE_TOLERANCE, abs_tol=absolute)
