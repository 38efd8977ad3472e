"""The test runs of each entrant, and their mean score on each instance."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import stats

from rspbench.analysis.references import Reference
from rspbench.analysis.statistics import (
    Interval,
    bootstrap_interval,
    finite_mean,
    is_tie,
    merge_ties,
)
from rspbench.analysis.welch import standard_error, tuning_means, widen_interval
from rspbench.records.study import RunRecord, StudyRecord, Variant


@dataclass(frozen=True, eq=False)
class Sample:
    """The test runs of one variant of one entrant.

    Lists and arrays follow the order of the study's instances. A score is a cost divided by the
    scale of its instance.
    """

    label: str
    variant: Variant
    runs_by_instance: list[list[RunRecord]]
    references: list[Reference]
    tunings: int  # the study's number of tunings; run r belongs to tuning r mod this number

    @property
    def has_several_tunings(self) -> bool:
        return self.variant == "tuned" and self.tunings > 1

    @cached_property
    def runs(self) -> list[RunRecord]:
        return [run for runs in self.runs_by_instance for run in runs]

    @cached_property
    def costs(self) -> list[np.ndarray]:
        """The cost of each run, by instance. A failed or missing run has an infinite cost."""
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
        """The mean score of the successful runs on each instance, or NaN if there is none."""
        return np.array([finite_mean(scores) for scores in self.run_scores])

    @cached_property
    def gaps(self) -> np.ndarray:
        """The mean gap of the successful runs on each instance, or NaN if there is none."""
        return np.array([finite_mean(gaps) for gaps in self.run_gaps])

    @cached_property
    def failed_share(self) -> np.ndarray:
        """The share of the runs that failed on each instance."""
        return np.array([np.count_nonzero(np.isinf(costs)) / len(costs) for costs in self.costs])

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
        """Average the runs' values into an array of instances x tunings.

        The runs of an untuned sample are grouped in the same way. Its groups differ only by seed.
        """
        step = self.tunings
        return np.array([[finite_mean(runs[k::step]) for k in range(step)] for runs in values])

    @cached_property
    def gap_interval(self) -> Interval:
        """The 95% confidence interval of `mean_gap`, including any variation between tunings."""
        interval = bootstrap_interval(self.gaps)
        if not self.has_several_tunings:
            return interval
        over_tunings = standard_error(tuning_means(self.gaps_by_tuning))
        low, high = widen_interval(interval, self.mean_gap, over_tunings)
        return Interval(0.0 if low < 0 <= interval.low else low, high)  # no gap is below zero

    @property
    def mean_gap(self) -> float:
        return finite_mean(self.gaps)

    @property
    def failures(self) -> int:
        return sum(run.status != "ok" for run in self.runs)

    @property
    def succeeded(self) -> bool:
        """Whether at least one run succeeded."""
        return self.failures < len(self.runs)

    @property
    def seconds(self) -> float:
        """The mean wall time of the successful runs."""
        return self.mean_of("seconds")

    def mean_of(self, field: Literal["seconds", "plans", "changes"]) -> float:
        """Return the mean of this field over the successful runs."""
        values = [getattr(run, field) for run in self.runs if run.status == "ok"]
        return finite_mean(np.array(values, dtype=float))


def cost_or(run: RunRecord, otherwise: float) -> float:
    """Return the run's cost, or `otherwise` if the run failed."""
    return run.cost if run.status == "ok" and run.cost is not None else otherwise


def collect_samples(
    record: StudyRecord, references: dict[str, Reference]
) -> dict[str, dict[Variant, Sample]]:
    """Return each entrant's `default` sample and any `tuned` one, by the entrant's label."""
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
    """Return a's score minus b's on each instance, or 0 if they tie or one has no score."""
    by_cost = np.nan_to_num(a.scores - b.scores)
    by_cost[[is_tie(x, y) for x, y in zip(a.scores, b.scores, strict=True)]] = 0.0
    return by_cost


def differences(a: Sample, b: Sample) -> np.ndarray:
    """Return the differences that the signed-rank test uses.

    These are the `cost_differences`, except on an instance where one side failed more often. That
    side loses there by more than any difference in cost.
    """
    by_cost = cost_differences(a, b)
    by_failure = a.failed_share - b.failed_share
    penalty = 1 + 2 * np.abs(by_cost).max(initial=0.0)
    return np.where(by_failure == 0, by_cost, penalty * (np.sign(by_failure) + by_failure))


def rank_by_instance(samples: list[Sample]) -> np.ndarray:
    """Return the ranks as an array of instances x samples, with 1 as the best.

    Ties share their mean rank. A sample ranks behind all that failed less often on the instance.
    """
    scores = np.array([sample.scores for sample in samples]).T
    cleaned = np.array([merge_ties(row) for row in np.nan_to_num(scores, nan=np.inf)])
    by_failure = stats.rankdata([sample.failed_share for sample in samples], axis=0).T
    by_cost = stats.rankdata(cleaned, axis=1)
    return stats.rankdata(by_failure * 2 * len(samples) + by_cost, axis=1)
