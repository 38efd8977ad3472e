"""The cost that each instance's gaps are measured from."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rspbench.analysis.statistics import ABSOLUTE_NOISE, RELATIVE_NOISE, same
from rspbench.records.study import InstanceRecord, ReferenceKind, StudyRecord


@dataclass(frozen=True)
class Reference:
    """`cost` is NaN if none was known and no run succeeded.

    With several objectives it is the `ideal` share of zero, so a gap is the undominated share
    itself. A ratio to the best share would depend on the size of the box.
    """

    cost: float
    kind: ReferenceKind | Literal["ideal"]
    scale: float
    beaten: float | None = None  # the best-known cost, where this study improved on it
    best_share: float = 0.0  # with several objectives, that of the study's best front

    @property
    def is_zero(self) -> bool:
        return same(self.cost / self.scale, 0.0)

    def gaps(self, costs: np.ndarray) -> np.ndarray:
        """(cost - reference) / |reference|. Where the reference is zero, divide by the scale."""
        excess = costs - self.cost
        noise = max(RELATIVE_NOISE * abs(self.cost), ABSOLUTE_NOISE * self.scale)
        unit = self.scale if self.is_zero else abs(self.cost)
        return np.where(np.abs(excess) <= noise, 0.0, excess / unit)

    def distances(self, costs: np.ndarray) -> np.ndarray:
        """As `gaps`, but a share is measured from the best front, since none can reach zero."""
        return self.gaps(costs - self.best_share)


def find_references(record: StudyRecord) -> dict[str, Reference]:
    """Instance name -> its reference."""
    best: dict[str, float] = {}
    for run in record.runs:
        if run.status == "ok" and run.cost is not None:
            best[run.instance] = min(run.cost, best.get(run.instance, math.inf))
    return {each.name: _reference(each, best.get(each.name, math.nan)) for each in record.instances}


def _reference(instance: InstanceRecord, best: float) -> Reference:
    known, scale = instance.reference, instance.scale
    if instance.box:
        return Reference(0.0, "ideal", 1.0, best_share=best)
    if known is None:
        return Reference(best, "best-in-study", scale)
    improved = best < known and not same(best / scale, known / scale)
    if improved and instance.reference_kind != "optimal":
        return Reference(best, "best-in-study", scale, beaten=known)
    return Reference(known, instance.reference_kind, scale)
