"""Decides whether two computations of one cost agree."""

import math


def same_cost(one: float, other: float) -> bool:
    """Whether two costs are equal, apart from floating-point rounding."""
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)
