"""Converts what an algorithm hands in from Python to the arrays that compiled code takes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rspbench.contract.space import Space, find_fault
from rspbench.evaluation.termination import SearchOver

INT64 = np.dtype(np.int64)
_MOST_REJECTIONS = 1000


class MalformedSolution(ValueError):
    """An algorithm passed something that is not a solution of the space."""


class CandidateConverter:
    """Converts the candidates of one search, and counts those that it rejects."""

    def __init__(self, space: Space) -> None:
        self._space, self._rejections = space, 0

    def as_int64(self, values: Any, dimensions: int) -> NDArray[np.int64]:
        """Return a solution (2 dimensions) or a batch (3) as a C-contiguous int64 array."""
        is_array = type(values) is np.ndarray and values.dtype == INT64
        if is_array and values.ndim == dimensions and values.flags.carray:
            return values
        try:
            array = np.asarray(values)
        except ValueError:
            raise self.rejection("its rows differ in length") from None
        if dimensions == 3 and array.shape[:1] == (0,):
            return np.empty((0, *self._space.shape), dtype=np.int64)
        if dimensions == 3 and array.ndim != 3:
            wanted = f"(count, {self._space.shape[0]}, {self._space.size})"
            raise self.rejection(f"a batch needs the shape {wanted}, not {array.shape}")
        if array.ndim != dimensions or array.dtype.kind not in "iu":
            raise self.rejection(find_fault(self._space, array if dimensions == 2 else array[0]))
        return np.array(array, dtype=np.int64, order="C")

    def rejection(self, fault: str | None) -> BaseException:
        """Return the exception to raise for a candidate with this fault."""
        self._rejections += 1
        error = MalformedSolution(f"not a valid solution: {fault}")
        # An algorithm that catches every rejection would never spend its budget, so end its run.
        return SearchOver(error) if self._rejections > _MOST_REJECTIONS else error
