"""The fronts of a study with several objectives: their union, IGD+ and attainment surfaces."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import mean_of_known
from rspbench.records.study import Points, RunRecord, StudyRecord


class Fronts:
    """`union[instance]` holds the points that no front of any run, of any variant, dominates."""

    def __init__(self, record: StudyRecord) -> None:
        found: dict[str, list[np.ndarray]] = defaultdict(list)
        for run in filter(has_front, record.runs):
            found[run.instance].append(np.array(run.front))
        self.union = {name: non_dominated(np.vstack(fronts)) for name, fronts in found.items()}
        self._boxes = {instance.name: instance.box for instance in record.instances}
        self._igd_plus: dict[tuple[str, str, str, int], float] = {}

    def igd_plus(self, run: RunRecord) -> float:
        """To the union, with each side of the box as the unit. NaN for a failed run."""
        import moocore

        if not has_front(run):
            return math.nan
        key = (run.algorithm, run.variant, run.instance, run.run)
        if key not in self._igd_plus:
            box = self._boxes[run.instance]
            front, union = (_scaled(each, box) for each in (run.front, self.union[run.instance]))
            distance = float(moocore.igd_plus(front, ref=union))
            self._igd_plus[key] = round(distance, 12)  # equal points may differ in the last digit
        return self._igd_plus[key]

    def igd_plus_by_instance(self, sample: Sample) -> np.ndarray:
        """The mean over the runs that succeeded; NaN where none did."""
        runs = sample.runs_by_instance
        return np.array([mean_of_known(np.array(list(map(self.igd_plus, each)))) for each in runs])

    def mean_igd_plus(self, sample: Sample) -> float:
        return mean_of_known(self.igd_plus_by_instance(sample))


def has_front(run: RunRecord) -> bool:
    return run.status == "ok" and bool(run.front)


def _scaled(points: ArrayLike, box: Points) -> np.ndarray:
    low, high = np.transpose(box)
    return (np.asarray(points) - low) / (high - low)


def non_dominated(points: np.ndarray) -> np.ndarray:
    """Each once, in order of the first objective."""
    import moocore

    kept = moocore.filter_dominated(np.ascontiguousarray(points, dtype=float))
    return kept[np.lexsort(kept.T[::-1])]


def attainment_surface(runs: list[RunRecord], least: int, pair: tuple[int, int]) -> np.ndarray:
    """The corners of the region that `least` of the runs dominate, in two of the objectives.

    A failed run dominates nothing, so the surface is empty if too few runs succeeded.
    """
    import moocore

    fronts = [non_dominated(np.array(run.front)[:, pair]) for run in runs if has_front(run)]
    if len(fronts) < least:
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
    surface = moocore.eaf(np.vstack(fronts), sets, percentiles=[100 * least / len(fronts)])
    return non_dominated(surface[:, :2])
