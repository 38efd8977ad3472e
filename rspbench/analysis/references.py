"""The reference cost of each instance, from which its gaps are measured."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rspbench.analysis.statistics import ABSOLUTE_TOLERANCE, is_tie
from rspbench.records.study import InstanceRecord, ReferenceKind, StudyRecord
from rspbench.records.tolerance import RELATIVE_TOLERANCE


@dataclass(frozen=True)
class Reference:
    """The reference of one instance.

    With several objectives, the kind is `ideal` and the cost is zero, so a gap is the undominated
    share itself. A ratio to the best share would depend on the size of the box.
    """

    cost: float  # NaN if no cost was known and no run succeeded
    kind: ReferenceKind | Literal["ideal"]
    scale: float
    beaten: float | None = None  # the earlier best known cost, if this study improved on it
    best_share: float = 0.0  # with several objectives: the share that the study's best front leaves

    @property
    def is_zero(self) -> bool:
        return is_tie(self.cost / self.scale, 0.0)

    def gaps(self, costs: np.ndarray) -> np.ndarray:
        """Return (cost - reference) / |reference|. If the reference is 0, divide by the scale."""
        excess = costs - self.cost
        tolerance = max(RELATIVE_TOLERANCE * abs(self.cost), ABSOLUTE_TOLERANCE * self.scale)
        unit = self.scale if self.is_zero else abs(self.cost)
        return np.where(np.abs(excess) <= tolerance, 0.0, excess / unit)

    def distances(self, costs: np.ndarray) -> np.ndarray:
        """Return the gaps for the anytime figures, whose last target is zero.

        No front has an undominated share of zero, so shares are measured from the best front.
        """
        return self.gaps(costs - self.best_share)


def find_references(record: StudyRecord) -> dict[str, Reference]:
    """Return the reference of each test instance, by the instance's name."""
    best: dict[str, float] = {}
    for run in record.runs:
        if run.status == "ok" and run.cost is not None:
            least = run.cost if run.best is None else run.best
            best[run.instance] = min(run.cost, least, best.get(run.instance, math.inf))
    return {each.name: _reference(each, best.get(each.name, math.nan)) for each in record.instances}


def _reference(instance: InstanceRecord, best: float) -> Reference:
    known, scale = instance.reference, instance.scale
    if instance.box:
        return Reference(0.0, "ideal", 1.0, best_share=best)
    if known is None:
        return Reference(best, "best-in-study", scale)
    improved = best < known and not is_tie(best / scale, known / scale)
    if improved and instance.reference_kind != "optimal":
        return Reference(best, "best-in-study", scale, beaten=known)
    return Reference(known, instance.reference_kind, scale)
