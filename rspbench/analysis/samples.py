"""The test runs of each entrant, and their mean gap on each instance."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Literal

import numpy as np

from rspbench.analysis.references import Reference
from rspbench.analysis.statistics import (
    ALPHA,
    ROUND_LEVEL,
    Interval,
    finite_mean,
    is_tie,
    merge_ties,
    ranks_of,
)
from rspbench.analysis.variance import Side, estimate
from rspbench.records.study import RunRecord, StudyRecord, Variant


@dataclass(frozen=True, eq=False)
class Sample:
    """The test runs of one variant of one entrant.

    Lists and arrays follow the order of the study's instances. A score is a cost divided by the
    scale of its instance. It only decides which of two costs is lower, or that they tie.
    """

    label: str
    variant: Variant
    runs_by_instance: list[list[RunRecord]]
    references: list[Reference]
    auto_tunings: bool = False

    @cached_property
    def is_present(self) -> np.ndarray:
        """Whether it has a run on each instance. In a table, values may be missing."""
        return np.array([bool(runs) for runs in self.runs_by_instance], dtype=bool)

    def only(self, kept: np.ndarray) -> "Sample":
        """Return the sample on some of the instances."""
        if kept.all():
            return self
        runs, references = (
            list(compress(self.runs_by_instance, kept)),
            list(compress(self.references, kept)),
        )
        return replace(self, runs_by_instance=runs, references=references)

    @cached_property
    def _runs_by_tuning(self) -> Counter[int]:
        return Counter(run.tuning for run in self.runs if self.variant == "tuned")

    @property
    def tunings(self) -> int:
        """The number of tunings behind the runs. It is 0 for the default variant."""
        return len(self._runs_by_tuning)

    @property
    def has_several_tunings(self) -> bool:
        return self.tunings > 1

    @property
    def level(self) -> float:
        """The level of a test that involves this sample. It is lower if it was tested in rounds."""
        return ROUND_LEVEL if self.auto_tunings and self.has_several_tunings else ALPHA

    @cached_property
    def runs(self) -> list[RunRecord]:
        return [run for runs in self.runs_by_instance for run in runs]

    @cached_property
    def costs(self) -> list[np.ndarray]:
        """The cost of each run, by instance. A failed run has an infinite cost."""
        return [np.array([cost_or(run, np.inf) for run in runs]) for runs in self.runs_by_instance]

    @cached_property
    def best_costs(self) -> np.ndarray:
        """The lowest cost on each instance, or NaN if there is none."""
        published = ([r.best for r in runs if r.best is not None] for runs in self.runs_by_instance)
        best = np.array([min([*c, *p, np.inf]) for c, p in zip(self.costs, published, strict=True)])
        return np.where(np.isfinite(best), best, np.nan)

    @cached_property
    def has_means(self) -> bool:
        """Whether it has several runs on some instance, or a published best and mean."""
        return any(
            len(runs) > 1 or any(run.best not in (None, run.cost) for run in runs)
            for runs in self.runs_by_instance
        )

    @cached_property
    def has_means_of_whole_costs(self) -> bool:
        """Whether it has means, and its best costs are whole numbers, as makespans are."""
        return self.has_means and bool(np.all(np.nan_to_num(self.best_costs) % 1 == 0))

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
        return np.array(
            [np.count_nonzero(np.isinf(costs)) / max(len(costs), 1) for costs in self.costs]
        )

    @cached_property
    def gap_table(self) -> Side:
        return self._side(self.gaps, self.run_gaps)

    @cached_property
    def failure_table(self) -> Side:
        return self._side(self.failed_share, [np.isinf(costs) for costs in self.costs])

    def _side(self, means: np.ndarray, run_values: list[np.ndarray]) -> Side:
        """Average the runs' values for each instance and tuning."""
        if not self.has_several_tunings:
            return Side(means, np.empty((len(means), 0)), 0.0)
        columns = {tuning: index for index, tuning in enumerate(self._runs_by_tuning)}
        sums, counts = np.zeros((2, len(means), len(columns)))
        for row, (runs, values) in enumerate(zip(self.runs_by_instance, run_values, strict=True)):
            for run, value in zip(runs, values.tolist(), strict=False):
                if math.isfinite(value):
                    sums[row, columns[run.tuning]] += value
                    counts[row, columns[run.tuning]] += 1
        share = sum((number / len(self.runs)) ** 2 for number in self._runs_by_tuning.values())
        return Side(means, sums / np.where(counts, counts, np.nan), share)

    @cached_property
    def seed_variance(self) -> float:
        """The variance that the seeds give `mean_gap`. It is 0 if one run cannot show it."""
        known = [gaps[np.isfinite(gaps)] for gaps in self.run_gaps]
        each = [gaps.var(ddof=1) / gaps.size for gaps in known if gaps.size > 1]
        return float(np.mean(each)) / len(known) if each else 0.0

    @cached_property
    def gap_interval(self) -> Interval:
        """The 95% confidence interval of `mean_gap`, over instances and any tunings."""
        low, high = estimate(self.gaps, self.gap_table).interval(self.level, self.mean_gap)
        return Interval(0.0 if low < 0 and not np.any(self.gaps < 0) else low, high)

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
        return finite_mean(np.array(values, dtype=float))  # an unknown time becomes NaN


def cost_or(run: RunRecord, otherwise: float) -> float:
    """Return the run's cost, or `otherwise` if the run failed."""
    return run.cost if run.status == "ok" and run.cost is not None else otherwise


def collect_samples(
    record: StudyRecord, references: dict[str, Reference]
) -> dict[str, dict[Variant, Sample]]:
    """Return each entrant's `default` sample and its `tuned` one, if it has them, by label."""
    cells: dict[tuple[str, Variant, str], list[RunRecord]] = defaultdict(list)
    for run in record.runs:
        cells[run.algorithm, run.variant, run.instance].append(run)

    def sample(label: str, variant: Variant) -> Sample:
        runs = [sorted(cells[label, variant, name], key=lambda r: r.run) for name in references]
        return Sample(label, variant, runs, list(references.values()), record.auto_tunings)

    samples: dict[str, dict[Variant, Sample]] = {}
    for entrant in record.entrants:
        default, tuned = sample(entrant.label, "default"), sample(entrant.label, "tuned")
        present = [each for each in (default, tuned) if each.runs] or [default]
        samples[entrant.label] = {each.variant: each for each in present}
    return samples


def gap_differences(a: Sample, b: Sample) -> np.ndarray:
    """Return a's gap minus b's on each instance: 0 if they tie, and NaN if one has no gap."""
    is_tied = [is_tie(x, y) for x, y in zip(a.scores.tolist(), b.scores.tolist(), strict=True)]
    return np.where(is_tied, 0.0, a.gaps - b.gaps)


def differences(a: Sample, b: Sample) -> np.ndarray:
    """Return the differences that the signed-rank test uses.

    These are the `gap_differences`, except on an instance where one side failed more often. That
    side loses there by more than any difference in cost.
    """
    by_cost = np.nan_to_num(gap_differences(a, b))
    by_failure = a.failed_share - b.failed_share
    penalty = 1 + 2 * np.abs(by_cost).max(initial=0.0)
    return np.where(by_failure == 0, by_cost, penalty * (np.sign(by_failure) + by_failure))


def rank_by_instance(samples: list[Sample]) -> np.ndarray:
    """Return the ranks as an array of instances x samples, with 1 as the best.

    Ties share their mean rank. A sample ranks behind all that failed less often on the instance.
    One that lacks an instance has NaN there, and the others' ranks are stretched to the same range.
    """
    scores = np.array([sample.scores for sample in samples]).T
    cleaned = np.array([merge_ties(row) for row in np.nan_to_num(scores, nan=np.inf)])
    present = np.array([sample.is_present for sample in samples]).T
    shares = np.where(present, np.array([sample.failed_share for sample in samples]).T, 2)
    by_failure = ranks_of(shares)
    by_cost = ranks_of(cleaned)
    ranks = ranks_of(by_failure * 2 * len(samples) + by_cost)
    rivals = present.sum(axis=1, keepdims=True) - 1
    stretched = 1 + (ranks - 1) * (len(samples) - 1) / np.maximum(rivals, 1)
    return np.where(present, stretched, np.nan)
