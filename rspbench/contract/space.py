"""The solution space: a permutation of n items, and k assignments of a choice to each."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Solution = NDArray[np.int64]


class Space:
    """The shape of a problem's solutions: an order of the items, and k assignments.

    A solution is an integer array of shape `(1 + k, size)`. Row 0 is a permutation of the items.
    Row `1 + j` holds each item's choice in assignment j, indexed by item. The attribute
    `allowed[j, item, choice]` says whether the item may take that choice.

    Args:
        size: The number of items.
        choices: The number of choices in each assignment. Choices count from 0.
        allowed: For each assignment, None or a mask of the shape `(size, choices[j])`.

    Raises:
        ValueError: If there is no item, or an item is left with no choice.
    """

    def __init__(
        self,
        size: int,
        choices: Sequence[int] = (),
        allowed: Sequence[ArrayLike | None] | None = None,
    ) -> None:
        self.size = int(size)
        self.choices = tuple(int(count) for count in choices)
        if min(self.size, *self.choices, 1) < 1:
            raise ValueError(f"{self} needs at least one item, and one choice in each assignment")
        masks = [None] * len(self.choices) if allowed is None else list(allowed)
        if len(masks) != len(self.choices):
            raise ValueError(f"`allowed` needs a mask or None for each assignment of {self}")
        self.allowed = np.zeros((len(masks), self.size, max(self.choices, default=0)), dtype=bool)
        for j, (count, mask) in enumerate(zip(self.choices, masks, strict=True)):
            if mask is not None and np.shape(mask) != (self.size, count):
                raise ValueError(f"`allowed[{j}]` must have the shape {(self.size, count)}")
            self.allowed[j, :, :count] = True if mask is None else mask
            if (stuck := np.flatnonzero(~self.allowed[j].any(axis=1))).size:
                raise ValueError(f"`allowed[{j}]` leaves item {stuck[0]} with no choice")
        self.allowed.flags.writeable = False

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of a solution."""
        return 1 + len(self.choices), self.size

    def __repr__(self) -> str:
        return f"Space(size={self.size}, choices={self.choices})"


def find_fault(space: Space, solution: NDArray[Any]) -> str | None:
    """Say why an array is not a solution of the space, or return None if it is one."""
    if solution.shape != space.shape:
        return (
            f"its shape is {solution.shape}, but this problem needs {space.shape}: the order in "
            f"row 0, then a row for each of {len(space.choices)} assignments"
        )
    if solution.dtype.kind not in "iu":
        return f"it holds {solution.dtype} values, but must hold integers"
    order = solution[0]
    if (outside := order[(order < 0) | (order >= space.size)]).size:
        return f"row 0 holds {outside[0]}, but must be a permutation of 0 to {space.size - 1}"
    counts = np.bincount(order.astype(np.int64), minlength=space.size)
    if counts.max() > 1:
        return (
            f"row 0 repeats item {counts.argmax()} and lacks item {counts.argmin()}, but must be "
            f"a permutation of 0 to {space.size - 1}"
        )
    for j, count in enumerate(space.choices):
        for item, choice in enumerate(solution[1 + j].tolist()):
            given = f"row {1 + j} gives item {item} the choice {choice}"
            if not 0 <= choice < count:
                return f"{given}, but choices in that row run from 0 to {count - 1}"
            if not space.allowed[j, item, choice]:
                return f"{given}, which search.space.allowed[{j}, {item}] forbids"
    return None
