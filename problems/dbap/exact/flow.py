"""The arc-flow model over a subset of the arcs, as an integer program for HiGHS."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import coo_array

from .network import Arcs

_OPTIMAL, _INFEASIBLE = 0, 2  # values of scipy's `status`
_LARGEST_COST = 1e6


class Flow(NamedTuple):
    """The result of one call to HiGHS."""

    path: Arcs | None  # the best path found
    bound: float  # a lower bound on every path over the given arcs that serves all ships
    finished: bool  # false if the time ran out


def cheapest_flow(arcs: Arcs, ships: int, seconds: float) -> Flow:
    """Find the cheapest path that serves each ship once. `ships` is the number of ships."""
    if len(np.unique(arcs.ship)) < ships:
        return Flow(None, math.inf, True)
    # HiGHS's tolerances are absolute, so the costs are scaled. Small whole costs are not scaled,
    # because HiGHS prunes more when it knows that the objective is a whole number.
    largest = arcs.cost.max()
    is_small_and_whole = largest <= _LARGEST_COST and (arcs.cost % 1 == 0).all()
    unit = 1.0 if is_small_and_whole else largest / _LARGEST_COST
    constraints, count = _constraints(arcs, ships), len(arcs.cost)
    idle = np.zeros(constraints.A.shape[1] - count)
    with _stdout_silenced():
        result = milp(
            np.concatenate([arcs.cost / unit, idle]),
            integrality=np.concatenate([np.ones(count), idle]),
            bounds=(0, 1),
            constraints=constraints,
            options={"time_limit": max(seconds, 0.01), "mip_rel_gap": 0},
        )
    if result.status == _INFEASIBLE:
        return Flow(None, math.inf, True)
    path = None if result.x is None else arcs.subset(result.x[:count] > 0.5)
    if path is not None and result.status == _OPTIMAL:
        return Flow(path, math.fsum(path.cost), True)
    bound = result.get("mip_dual_bound")
    known = bound is not None and math.isfinite(bound)
    return Flow(path, (bound - 1e-6 * max(abs(bound), 1)) * unit if known else 0.0, False)


def _constraints(arcs: Arcs, ships: int) -> LinearConstraint:
    """Return the flow conservation of each node in use, and then "served once" for each ship.

    There is a column for each arc, and then one for the idle time between each two nodes in use.
    """
    nodes, ends = np.unique(np.concatenate([arcs.tail, arcs.head]), return_inverse=True)
    tails, heads = np.split(ends, 2)
    served, idle = np.arange(len(tails)), np.arange(len(nodes) - 1)
    entries = [
        (tails, served, 1),
        (heads, served, -1),
        (idle, len(served) + idle, 1),
        (idle + 1, len(served) + idle, -1),
        (len(nodes) + np.unique(arcs.ship, return_inverse=True)[1], served, 1),
    ]
    rows, columns, signs = zip(*entries, strict=True)
    values = np.repeat(signs, [len(part) for part in rows]).astype(float)
    matrix = coo_array((values, (np.concatenate(rows), np.concatenate(columns))))
    totals = np.concatenate([[1], np.zeros(len(nodes) - 2), [-1], np.ones(ships)])
    return LinearConstraint(matrix.tocsc(), totals, totals)


@contextmanager
def _stdout_silenced() -> Iterator[None]:
    """Discard stdout, where HiGHS sometimes prints a debugging line that would spoil `--json`."""
    kept, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(sink)
