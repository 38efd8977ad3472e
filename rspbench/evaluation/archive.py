"""The compiled side of a search with several objectives: its archive of non-dominated solutions.

`offer` is called by its address, so a search with one objective never compiles it.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import typeof
from numpy.typing import NDArray

from rspbench._jit.decorator import kernel
from rspbench._jit.native import call_kernel, field_reader
from rspbench.contract.space import Solution
from rspbench.evaluation.scoring import copy_solution, is_in_time
from rspbench.evaluation.state import BAD_OBJECTIVES, FRONT_DUE, call_back, read_only, state_at

SIZE, DOMINATOR, NEXT_SNAPSHOT = range(3)


class Archive(NamedTuple):
    counters: NDArray[np.int64]  # indexed by the three names above
    points: NDArray[np.float64]  # a row of objective values for each solution kept
    solutions: NDArray[np.int64]
    latest: NDArray[np.float64]  # the values of the solution last evaluated
    measured: NDArray[np.float64]  # the same, for all of the problem's objectives
    chosen: NDArray[np.int64]  # which of those the search has
    box: NDArray[np.float64]  # each objective's low and high end
    tolerance: NDArray[np.float64]  # values that differ by less are equal
    kernel: int  # the address of the problem's `objective_values`


def blank_archive(
    box: NDArray[np.float64], chosen: list[int], offered: int, shape: tuple[int, ...], kernel: int
) -> Archive:
    """Return an empty archive. `shape` is its capacity, followed by the shape of a solution."""
    return Archive(
        counters=np.zeros(3, dtype=np.int64),
        points=np.empty((shape[0], len(chosen))),
        solutions=np.empty(shape, dtype=np.int64),
        latest=np.full(len(chosen), np.inf),
        measured=np.empty(offered),
        chosen=np.array(chosen, dtype=np.int64),
        box=read_only(box, np.float64),
        tolerance=1e-9 * (box[:, 1] - box[:, 0]),
        kernel=kernel,
    )


archive_at = field_reader(typeof(blank_archive(np.zeros((1, 2)), [0], 1, (1, 1, 1), 0)))


@kernel(inline=True)
def _weakly_dominates(
    one: NDArray[np.float64], other: NDArray[np.float64], slack: NDArray[np.float64]
) -> bool:
    """Whether `one` is at least as good in every objective. Rounding errors do not count."""
    dominates = True
    for objective in range(len(slack)):
        dominates &= one[objective] <= other[objective] + slack[objective]
    return dominates


@kernel(inline=True)
def _is_dominated(archive: Archive) -> bool:
    counters, points = archive.counters, archive.points
    # The next candidate is often like the last, so the point that beat that one is tried first.
    last = counters[DOMINATOR]
    if last < counters[SIZE] and _weakly_dominates(points[last], archive.latest, archive.tolerance):
        return True
    for index in range(counters[SIZE]):
        if _weakly_dominates(points[index], archive.latest, archive.tolerance):
            counters[DOMINATOR] = index
            return True
    return False


@kernel(inline=True)
def _put(archive: Archive, index: int, point: NDArray[np.float64], solution: Solution) -> None:
    for objective in range(len(point)):
        archive.points[index, objective] = point[objective]
    copy_solution(solution, archive.solutions[index])


@kernel
def offer(address: int, solution: Solution) -> float:
    """Measure a solution that was just evaluated, and keep it unless it is dominated."""
    state = state_at(address)
    archive = archive_at(state.archive)
    measured, counters = archive.measured, archive.counters
    arguments = (state.data, solution, np.int64(measured.ctypes.data), len(measured))
    is_valid = call_kernel(archive.kernel, arguments) == len(measured)
    for objective in range(len(archive.chosen)):
        archive.latest[objective] = measured[archive.chosen[objective]]
        is_valid &= math.isfinite(archive.latest[objective])
    if not is_valid:
        call_back(address, BAD_OBJECTIVES)
    if not _is_dominated(archive) and is_in_time(address):
        size = counters[SIZE]
        for index in range(size - 1, -1, -1):
            if _weakly_dominates(archive.latest, archive.points[index], archive.tolerance):
                size -= 1
                _put(archive, index, archive.points[size], archive.solutions[size])
        _put(archive, size, archive.latest, solution)
        counters[SIZE] = size + 1
    is_full = counters[SIZE] == len(archive.points)
    if is_full or state.counters.evaluations >= counters[NEXT_SNAPSHOT]:
        call_back(address, FRONT_DUE)
    return 0.0


@kernel(inline=True)
def archive_of(address: int) -> Archive:
    archive = state_at(address).archive
    if not archive:
        raise ValueError(NO_OBJECTIVES)
    return archive_at(archive)


NO_OBJECTIVES = (
    "this run has one objective. Declare @algorithm(multi_objective=True), and give --objectives"
)
