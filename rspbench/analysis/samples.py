"""An entrant's runs, reduced to one score for each instance."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import stats

from rspbench.analysis.references import Reference
from rspbench.analysis.spread import spread_of, tuning_means, widened
from rspbench.analysis.statistics import (
    Interval,
    bootstrap_interval,
    mean_of_known,
    same,
    without_noise,
)
from rspbench.records.study import RunRecord, StudyRecord, Variant


@dataclass(frozen=True, eq=False)
class Sample:
    """One variant of one entrant. Lists and arrays follow the order of the study's instances."""

    label: str
    variant: Variant
    runs_by_instance: list[list[RunRecord]]
    references: list[Reference]
    tunings: int  # of the study: run r belongs to tuning r mod this

    @property
    def has_several_tunings(self) -> bool:
        return self.variant == "tuned" and self.tunings > 1

    @cached_property
    def runs(self) -> list[RunRecord]:
        return [run for runs in self.runs_by_instance for run in runs]

    @cached_property
    def costs(self) -> list[np.ndarray]:
        """Each run's cost. It is infinite for a failed run, and where there is no run at all."""
        return [
            np.array([cost_or(run, np.inf) for run in runs] or [np.inf])
            for runs in self.runs_by_instance
        ]

    @cached_property
    def run_scores(self) -> list[np.ndarray]:
        return [costs / ref.scale for costs, ref in zip(self.costs, self.references, strict=True)]

    @cached_property
    def run_gaps(self) -> list[np.ndarray]:
        return [ref.gaps(costs) for costs, ref in zip(self.costs, self.references, strict=True)]

    @cached_property
    def scores(self) -> np.ndarray:
        """The mean of cost / scale over the runs that succeeded; NaN where none did."""
        return np.array([mean_of_known(scores) for scores in self.run_scores])

    @cached_property
    def gaps(self) -> np.ndarray:
        return np.array([mean_of_known(gaps) for gaps in self.run_gaps])

    @cached_property
    def failed_share(self) -> np.ndarray:
        return np.array([np.mean(np.isinf(costs)) for costs in self.costs])

    @cached_property
    def scores_by_tuning(self) -> np.ndarray:
        return self._by_tuning(self.run_scores)

    @cached_property
    def gaps_by_tuning(self) -> np.ndarray:
        return self._by_tuning(self.run_gaps)

    @cached_property
    def failed_by_tuning(self) -> np.ndarray:
        return self._by_tuning([np.isinf(costs) for costs in self.costs])

    def _by_tuning(self, values: list[np.ndarray]) -> np.ndarray:
        """Instances x tunings: the mean of the runs' values.

        An untuned sample's runs are grouped in the same way, so its groups differ by seed alone.
        """
        step = self.tunings
        return np.array([[mean_of_known(runs[k::step]) for k in range(step)] for runs in values])

    @cached_property
    def gap_interval(self) -> Interval:
        interval = bootstrap_interval(self.gaps)
        if not self.has_several_tunings:
            return interval
        low, high = widened(interval, self.mean_gap, spread_of(tuning_means(self.gaps_by_tuning)))
        return Interval(0.0 if low < 0 <= interval.low else low, high)  # no gap is below zero

    @property
    def mean_gap(self) -> float:
        return mean_of_known(self.gaps)

    @property
    def failures(self) -> int:
        return sum(run.status != "ok" for run in self.runs)

    @property
    def succeeded(self) -> bool:
        """Whether any of its runs did."""
        return self.failures < len(self.runs)

    @property
    def seconds(self) -> float:
        """The mean wall time of a run that succeeded."""
        return self.mean_of("seconds")

    def mean_of(self, field: Literal["seconds", "plans", "changes"]) -> float:
        """The mean over the runs that succeeded."""
        values = [getattr(run, field) for run in self.runs if run.status == "ok"]
        return mean_of_known(np.array(values, dtype=float))


def cost_or(run: RunRecord, otherwise: float) -> float:
    return run.cost if run.status == "ok" and run.cost is not None else otherwise


def collect_samples(
    record: StudyRecord, references: dict[str, Reference]
) -> dict[str, dict[Variant, Sample]]:
    """Entrant's label -> its `default` sample and, if that was run, its `tuned` one."""
    cells: dict[tuple[str, Variant, str], list[RunRecord]] = defaultdict(list)
    for run in record.runs:
        cells[run.algorithm, run.variant, run.instance].append(run)

    def sample(label: str, variant: Variant) -> Sample:
        runs = [sorted(cells[label, variant, name], key=lambda r: r.run) for name in references]
        return Sample(label, variant, runs, list(references.values()), record.tunings_each)

    samples: dict[str, dict[Variant, Sample]] = {}
    for entrant in record.entrants:
        samples[entrant.label] = {"default": sample(entrant.label, "default")}
        if (tuned := sample(entrant.label, "tuned")).runs:
            samples[entrant.label]["tuned"] = tuned
    return samples


def cost_differences(a: Sample, b: Sample) -> np.ndarray:
    """a's score less b's on each instance; zero where they tie or either has none."""
    by_cost = np.nan_to_num(a.scores - b.scores)
    by_cost[[same(x, y) for x, y in zip(a.scores, b.scores, strict=True)]] = 0.0
    return by_cost


def differences(a: Sample, b: Sample) -> np.ndarray:
    """As `cost_differences`, but the side that fails more often loses by more than any cost."""
    by_cost = cost_differences(a, b)
    by_failure = a.failed_share - b.failed_share
    beyond_any = 1 + 2 * np.abs(by_cost).max(initial=0.0)
    return np.where(by_failure == 0, by_cost, beyond_any * (np.sign(by_failure) + by_failure))


def rank_by_instance(samples: list[Sample]) -> np.ndarray:
    """Instances x samples: 1 is best, ties share their mean rank, and failing more ranks behind."""
    scores = np.array([sample.scores for sample in samples]).T
    cleaned = np.array([without_noise(row) for row in np.nan_to_num(scores, nan=np.inf)])
    by_failure = stats.rankdata([sample.failed_share for sample in samples], axis=0).T
    by_cost = stats.rankdata(cleaned, axis=1)
    return stats.rankdata(by_failure * 2 * len(samples) + by_cost, axis=1)
