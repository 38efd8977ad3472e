"""How much of a resource a schedule uses over time."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate


def usage_steps(periods: Iterable[tuple[float, float, int]]) -> list[tuple[float, float]]:
    """Return each moment at which the use may change, with the amount in use from then on.

    Args:
        periods: The start, the finish and the amount of each single use.
    """
    changes = defaultdict[float, int](int)
    for start, finish, amount in periods:
        changes[start] += amount
        changes[finish] -= amount
    moments = sorted(changes)
    return list(zip(moments, accumulate(changes[moment] for moment in moments), strict=True))
