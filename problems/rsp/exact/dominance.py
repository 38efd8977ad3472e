"""Dominance between labels that have served the same set of ships.

A hash table maps each set to a k-d tree of its labels, which is split on their free times.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from rspbench import kernel

from ...common.arrays import Floats

_MIX = np.uint64(0x9E3779B97F4A7C15)  # the multiplier of Fibonacci hashing
_NONE = -1


class LabelTrees(NamedTuple):
    """The undominated labels of each set of ships."""

    root: NDArray[np.int32]  # by bucket: its tree's root. The length is a power of two.
    branch: NDArray[np.int32]  # by label: its two children, and the column that divides them
    corner: Floats  # by label: the minimum of each column of the state in its subtree
    stack: NDArray[np.int32]  # scratch

    @classmethod
    def allocate(cls, labels: int, columns: int) -> "LabelTrees":
        """Make empty trees for this number of labels, whose states have this number of columns."""
        return cls(
            np.full(2 << labels.bit_length(), _NONE, np.int32),
            np.full((labels, 3), _NONE, np.int32),
            np.empty((labels, columns)),
            np.empty(labels + 2, np.int32),
        )


@kernel(inline=True)
def bucket_of(root: NDArray[np.int32], served: NDArray[np.uint64], label: int) -> int:
    """Return the bucket that holds the tree for this label's set, or else an empty one for it."""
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


@kernel(inline=True)
def _dominates(
    rivals: Floats, rival: int, state: Floats, label: int, hourly: float, time_error: float
) -> bool:
    """Whether the rival dominates the label.

    The rival can copy any completion of the label, and no ship then starts more than `delay` later.
    So it dominates if it is cheaper by at least the cost of that delay.
    """
    delay, cost = 0.0, uint64(state.shape[1] - 1)
    for column in range(cost):
        delay = max(delay, rivals[rival, column] - state[label, column])
    return rivals[rival, cost] + hourly * (delay + time_error * (delay > 0)) <= state[label, cost]


@kernel(inline=True)
def find_dominating(
    trees: LabelTrees, bucket: int, state: Floats, label: int, hourly: float, time_error: float
) -> tuple[bool, int]:
    """Return whether some label in the tree dominates this one, and how many labels were visited.

    `hourly` is the cost of delaying all unserved ships by an hour. `time_error` is the most that
    rounding can add to a delay.
    """
    _, branch, corner, stack = trees
    stack[0], height, seen = trees.root[bucket], int(trees.root[bucket] != _NONE), 0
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


@kernel(inline=True)
def insert(trees: LabelTrees, bucket: int, state: Floats, label: int) -> None:
    """Add a label to the tree in this bucket."""
    root, branch, corner, _ = trees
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
