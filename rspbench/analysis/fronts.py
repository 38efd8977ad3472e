"""Measures of the fronts in a study with several objectives: IGD+ and attainment surfaces."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import finite_mean
from rspbench.records.study import Points, RunRecord, StudyRecord


class Fronts:
    """Computes IGD+ for the runs of one study.

    Attributes:
        union: The reference front of each instance, by its name. It holds the non-dominated points
            among the fronts of all runs, both default and tuned.
        shown_instances: The indices of the smallest, middle and largest instance that has a front.
    """

    def __init__(self, record: StudyRecord) -> None:
        found: dict[str, list[np.ndarray]] = defaultdict(list)
        for run in filter(has_front, record.runs):
            found[run.instance].append(np.array(run.front))
        self.union = {name: non_dominated(np.vstack(fronts)) for name, fronts in found.items()}
        solved = [i for i, each in enumerate(record.instances) if each.name in self.union]
        solved.sort(key=lambda index: record.instances[index].size)
        places = sorted({0, len(solved) // 2, len(solved) - 1})
        self.shown_instances = [solved[place] for place in places if solved]
        self._boxes = {instance.name: instance.box for instance in record.instances}
        self._igd_plus: dict[tuple[str, str, str, int], float] = {}

    def igd_plus(self, run: RunRecord) -> float:
        """Return the run's IGD+, with the box scaled to the unit cube. NaN for a failed run."""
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
        """Return the mean IGD+ of the successful runs on each instance, or NaN if none."""
        runs = sample.runs_by_instance
        return np.array([finite_mean(np.array(list(map(self.igd_plus, each)))) for each in runs])

    def mean_igd_plus(self, sample: Sample) -> float:
        """Return the mean of `igd_plus_by_instance` over the instances that have a value."""
        return finite_mean(self.igd_plus_by_instance(sample))


def has_front(run: RunRecord) -> bool:
    """Return whether the run succeeded and has a front."""
    return run.status == "ok" and bool(run.front)


def _scaled(points: ArrayLike, box: Points) -> np.ndarray:
    low, high = np.transpose(box)
    return (np.asarray(points) - low) / (high - low)


def non_dominated(points: np.ndarray) -> np.ndarray:
    """Return the non-dominated points without duplicates, sorted by the first objective."""
    import moocore

    kept = moocore.filter_dominated(np.ascontiguousarray(points, dtype=float))
    return kept[np.lexsort(kept.T[::-1])]


def attainment_surface(runs: list[RunRecord], least: int, pair: tuple[int, int]) -> np.ndarray:
    """Return the corners of the region that at least `least` of the runs dominate.

    `pair` holds the indices of the two objectives to use. A failed run dominates nothing, so the
    surface is empty if too few runs succeeded.
    """
    import moocore

    fronts = [non_dominated(np.array(run.front)[:, pair]) for run in runs if has_front(run)]
    if len(fronts) < least:
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(fronts)), list(map(len, fronts)))
    surface = moocore.eaf(np.vstack(fronts), sets, percentiles=[100 * least / len(fronts)])
    return non_dominated(surface[:, :2])
