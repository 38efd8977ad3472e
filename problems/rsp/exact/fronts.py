"""Dominance between labels that have served the same set of ships.

A hash table leads from each set to a k-d tree of its labels, split on their free times.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from ..arrays import Floats
from .running import njit_without_refcounts

_MIX = np.uint64(0x9E3779B97F4A7C15)
_NONE = -1


class Fronts(NamedTuple):
    """The undominated labels of each set of ships."""

    root: NDArray[np.int32]  # by bucket; the length is a power of two
    branch: NDArray[np.int32]  # by label, the two labels below it and the column that divides them
    corner: Floats  # by label, the least of each part of the state in its subtree
    stack: NDArray[np.int32]  # scratch

    @classmethod
    def blank(cls, labels: int, columns: int) -> "Fronts":
        """Room for so many labels, whose states have so many columns."""
        return cls(
            np.full(2 << labels.bit_length(), _NONE, np.int32),
            np.full((labels, 3), _NONE, np.int32),
            np.empty((labels, columns)),
            np.empty(labels + 2, np.int32),
        )


@njit_without_refcounts
def bucket_of(root: NDArray[np.int32], served: NDArray[np.uint64], label: int) -> int:
    """Where the table holds the tree for this label's set, or would hold it."""
    code = uint64(0)
    for word in range(served.shape[1]):
        code = (code ^ served[label, word]) * _MIX
        code = (code ^ (code >> uint64(32))) * _MIX
    bucket = int64(code >> uint64(33)) & (len(root) - 1)
    while root[bucket] != _NONE:
        same = True
        for word in range(served.shape[1]):
            same &= served[root[bucket], word] == served[label, word]
        if same:
            break
        bucket = (bucket + 1) & (len(root) - 1)
    return bucket


@njit_without_refcounts
def _dominates(
    rivals: Floats, rival: int, state: Floats, label: int, hourly: float, time_error: float
) -> bool:
    """The rival can copy any completion of the label, with no ship later by more than `delay`."""
    delay, cost = 0.0, uint64(state.shape[1] - 1)
    for column in range(cost):
        delay = max(delay, rivals[rival, column] - state[label, column])
    return rivals[rival, cost] + hourly * (delay + time_error * (delay > 0)) <= state[label, cost]


@njit_without_refcounts
def dominated(
    fronts: Fronts, bucket: int, state: Floats, label: int, hourly: float, time_error: float
) -> tuple[bool, int]:
    """Whether a label in the tree is at least as good as this one, and how many were looked at.

    `hourly` is the cost of delaying every ship left, and `time_error` what rounding may add to it.
    """
    _, branch, corner, stack = fronts
    stack[0], height, seen = fronts.root[bucket], int(fronts.root[bucket] != _NONE), 0
    while height:
        height, seen = height - 1, seen + 1
        rival = uint64(stack[height])
        if _dominates(corner, rival, state, uint64(label), hourly, time_error):
            if _dominates(state, rival, state, uint64(label), hourly, time_error):
                return True, seen
            column = uint64(branch[rival, 2])
            near = int(state[label, column] < state[rival, column])
            for side in (1 - near, near):
                stack[height] = branch[rival, side]
                height += branch[rival, side] != _NONE
    return False, seen


@njit_without_refcounts
def insert(fronts: Fronts, bucket: int, state: Floats, label: int) -> None:
    """Add a label to the tree in this bucket."""
    root, branch, corner, _ = fronts
    for part in range(state.shape[1]):
        corner[label, part] = state[label, part]
    node, column = root[bucket], 0
    if node == _NONE:
        root[bucket] = label
    while node != _NONE:
        for part in range(state.shape[1]):
            corner[node, part] = min(corner[node, part], state[label, part])
        side = int(state[label, column] < state[node, column])
        below = branch[node, side]
        if below == _NONE:
            branch[node, side] = label
        node, column = below, column + 1 if column + 2 < state.shape[1] else 0
    branch[label, 2] = column
