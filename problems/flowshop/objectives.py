"""The box of the objectives `makespan` and `flowtime`. See docs/objectives.md."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_WIDENING = 1.25  # the box is widened so that it also holds the fronts of poor searches
_LEAST_WIDTH = 0.1  # as a share of the low end


def objective_box(table: ArrayLike) -> dict[str, tuple[float, float]]:
    """Return the low and the high end of each objective. `table` has a row for each machine.

    The low end is a lower bound, and the high end lies beyond the worst of four simple orders.
    """
    times = np.array(table, np.int64)
    jobs = times.shape[1]
    before = times.cumsum(axis=0) - times  # each job's work on earlier machines
    after = times.sum(axis=0) - before - times
    # Each machine alone gives a bound, if it starts as early as any job can reach it.
    opening = before.min(axis=1)
    makespan = (opening + times.sum(axis=1) + after.min(axis=1)).max()
    flowtime = (
        jobs * opening + np.sort(times).cumsum(axis=1).sum(axis=1) + after.sum(axis=1)
    ).max()
    lows = max(makespan, times.sum(axis=0).max()), max(flowtime, times.sum())

    orders = np.arange(jobs), np.argsort(times.sum(axis=0), kind="stable")
    finishes = np.array([_finishes(times[:, order[::way]]) for order in orders for way in (1, -1)])
    highs = finishes.max(), finishes.sum(axis=1).max()
    return {
        name: (float(low), float(low + max(_WIDENING * (high - low), _LEAST_WIDTH * low, 1)))
        for name, low, high in zip(("makespan", "flowtime"), lows, highs, strict=True)
    }


def _finishes(times: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return when each job leaves the last machine, if the jobs go in the order of the columns."""
    finishes = np.zeros(times.shape[1], np.int64)
    for row in times:
        worked = row.cumsum()
        finishes = worked + np.maximum.accumulate(finishes - (worked - row))
    return finishes
