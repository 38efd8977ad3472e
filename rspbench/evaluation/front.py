"""The front of a search with several objectives, and the single cost that measures it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numba import types
from numpy.typing import ArrayLike, NDArray

from rspbench._jit.kernels import SOLUTION, Kernels
from rspbench._jit.native import Packed, address_of
from rspbench.evaluation.archive import NEXT_SNAPSHOT, SIZE, blank_archive, offer

if TYPE_CHECKING:
    from rspbench.contract.problem import Problem

MOST_POINTS = 2000
MOST_BYTES = 100 * 2**20  # of the solutions kept; it allows fewer points on very large instances
_FEWEST_POINTS = 20
_SNAPSHOT_GROWTH = 1.15  # the curve has a step each time that the evaluations grow by this factor


def undominated_share(points: ArrayLike, box: ArrayLike) -> float:
    """The share of the box that no point dominates: 1 less the normalised hypervolume."""
    import moocore

    low, high = np.transpose(box)
    scaled = np.maximum((np.reshape(points, (-1, len(low))) - low) / (high - low), 0)
    inside = scaled[(scaled < 1).all(axis=1)]
    return 1 - float(moocore.hypervolume(inside, ref=np.ones(len(low)))) if len(inside) else 1.0


def box_of(instance: "Problem", names: Sequence[str]) -> NDArray[np.float64]:
    """The low and the high end of each named objective."""
    offered = type(instance).objectives(instance)
    box = np.array([offered[name] for name in names], dtype=float)
    if box.shape != (len(names), 2) or not (np.isfinite(box).all() and all(box[:, 0] < box[:, 1])):
        raise ValueError(
            f"objectives() must give each name a finite (low, high) with low < high, not {offered}"
        )
    return box


class Front:
    """Every evaluated solution that no other dominates, up to a limit."""

    def __init__(self, instance: "Problem", names: Sequence[str], kernels: Kernels) -> None:
        offered, shape = list(type(instance).objectives(instance)), instance.space().shape
        room = min(max(MOST_BYTES // (8 * math.prod(shape)), _FEWEST_POINTS), MOST_POINTS)
        self.archive = blank_archive(
            box_of(instance, names),
            [offered.index(name) for name in names],
            len(offered),
            (room + 1, *shape),
            kernels.address(instance.objective_values, "objective_values"),
        )
        self.packed = Packed(self.archive)
        self.offer_address = address_of(offer, (types.intp, SOLUTION))
        self._curve: list[tuple[int, float]] = []

    @property
    def points(self) -> NDArray[np.float64]:
        return self.archive.points[: self.archive.counters[SIZE]]

    @property
    def solutions(self) -> NDArray[np.int64]:
        return self.archive.solutions[: self.archive.counters[SIZE]]

    def curve(self, evaluations: int) -> list[tuple[int, float]]:
        """Add a step at the present number of evaluations, and return the convergence curve."""
        if len(self.points):
            share = undominated_share(self.points, self.archive.box)
            if not self._curve or share < self._curve[-1][1]:
                self._curve.append((evaluations, share))
        return self._curve

    def on_due(self, evaluations: int) -> None:
        """Called from compiled code when the archive is full, or the curve needs a step."""
        if len(self.points) == len(self.archive.points):
            self._thin()
        if evaluations >= self.archive.counters[NEXT_SNAPSHOT]:
            self.curve(evaluations)
            self.archive.counters[NEXT_SNAPSHOT] = math.ceil(evaluations * _SNAPSHOT_GROWTH)

    def _thin(self) -> None:
        """Drop a twentieth of the points, each time the one that adds the least hypervolume."""
        import moocore

        for _ in range(len(self.points) // 20):
            points, solutions = self.points, self.solutions
            beyond = points.max(axis=0) + np.ptp(self.archive.box, axis=1)  # keeps the extremes
            least = np.argmin(moocore.hv_contributions(points, ref=beyond))
            points[least], solutions[least] = points[-1], solutions[-1]
            self.archive.counters[SIZE] -= 1
