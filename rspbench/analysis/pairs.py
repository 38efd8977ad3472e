"""Pairwise comparisons of entrants: significance tests and effect sizes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rspbench.analysis import statistics
from rspbench.analysis.samples import Sample, cost_differences, differences
from rspbench.analysis.statistics import ALPHA, Interval
from rspbench.analysis.welch import lower_mean_p, standard_error, tuning_means, widen_interval


@dataclass(frozen=True, eq=False)
class Pair:
    """The comparison of sample `a` with sample `b`.

    `wins`, `ties` and `losses` count the instances on which `a` is better, equal and worse.

    Attributes:
        differences: The score of `a` minus that of `b` on each instance. See `samples.differences`.
        p_instances: The p-value of the signed-rank test over instances.
        p_tunings: The p-value of the test over tunings. None unless a side was tuned several times.
        p_holm: `p` after Holm's correction within the pair's family of tests.
    """

    a: Sample
    b: Sample
    differences: np.ndarray
    p_instances: float
    p_tunings: float | None
    p_holm: float = 1.0

    @property
    def p(self) -> float:
        """The larger of the two p-values, because a difference must pass both tests."""
        return max(self.p_instances, self.p_tunings or 0.0)

    @property
    def wins(self) -> int:
        return int(np.sum(self.differences < 0))

    @property
    def ties(self) -> int:
        return int(np.sum(self.differences == 0))

    @property
    def losses(self) -> int:
        return int(np.sum(self.differences > 0))

    @cached_property
    def better(self) -> Sample | None:
        """The side that the signed ranks favour, or None if the difference is not significant."""
        if self.p_holm > ALPHA:
            return None
        return self.a if _favours_a(self.differences) else self.b

    @cached_property
    def a12(self) -> float:
        """The probability that a run of `a` beats a run of `b` on the same instance."""
        return float(np.mean(list(map(statistics.a12, self.a.run_scores, self.b.run_scores))))

    @property
    def lead(self) -> float:
        """The mean gap of `b` minus that of `a`, over the instances where both have a result."""
        return statistics.finite_mean(self.b.gaps - self.a.gaps)

    @cached_property
    def lead_interval(self) -> Interval:
        """The 95% confidence interval of `lead`, including any variation between tunings."""
        leads = self.b.gaps - self.a.gaps
        interval = statistics.bootstrap_interval(leads)
        # If every tuning keeps the defaults, both sides have the same runs and the lead is exact.
        is_identical = all(map(np.array_equal, self.a.costs, self.b.costs))
        if self.p_tunings is None or is_identical:
            return interval
        sides = (tuning_means(side.gaps_by_tuning[np.isfinite(leads)]) for side in (self.a, self.b))
        return widen_interval(interval, self.lead, standard_error(*sides))

    def reversed(self) -> "Pair":
        """Return the same comparison with `a` and `b` exchanged."""
        return replace(self, a=self.b, b=self.a, differences=-self.differences)


def compare_pairs(sides: list[tuple[Sample, Sample]], *, costs_only: bool = False) -> list[Pair]:
    """Test each pair, and apply Holm's correction to these pairs as one family.

    With `costs_only`, failed runs are left out instead of counting against their entrant.
    """
    pairs = [_compare_pair(a, b, costs_only) for a, b in sides]
    adjusted = statistics.holm([pair.p for pair in pairs])
    return [replace(pair, p_holm=p_holm) for pair, p_holm in zip(pairs, adjusted, strict=True)]


def _compare_pair(a: Sample, b: Sample, costs_only: bool) -> Pair:
    deltas = cost_differences(a, b) if costs_only else differences(a, b)
    p_tunings = None
    if a.has_several_tunings or b.has_several_tunings:
        ahead, behind = (a, b) if _favours_a(deltas) else (b, a)
        p_tunings = _p_over_tunings(ahead, behind, costs_only) if deltas.any() else 1.0
    return Pair(a, b, deltas, statistics.signed_rank_p(deltas), p_tunings)


def _favours_a(deltas: np.ndarray) -> bool:
    return bool(statistics.signed_ranks(deltas).sum() < 0)


def _p_over_tunings(ahead: Sample, behind: Sample, costs_only: bool) -> float:
    """Return the p-value for the claim that `ahead` costs less, or fails less, over tunings.

    `ahead` is the side that the test over instances favours. The test is unpaired, although the
    tunings of both sides share seeds. Two algorithms use a seed in unrelated ways, so pairing would
    halve the degrees of freedom and remove little variance.
    """
    both = np.isfinite(ahead.scores - behind.scores)
    p = lower_mean_p(*(tuning_means(side.scores_by_tuning[both]) for side in (ahead, behind)))
    if costs_only or ahead.failed_share.sum() >= behind.failed_share.sum():
        return p
    p_failures = lower_mean_p(*(tuning_means(side.failed_by_tuning) for side in (ahead, behind)))
    return min(1.0, 2 * min(p, p_failures))  # Bonferroni's correction for the two tests


def rank_sum_signs(sample: Sample, control: Sample) -> list[int]:
    """Compare the runs of `sample` and `control` on each instance by the rank-sum test.

    Returns:
        For each instance, 1 if `sample` is significantly better, -1 if it is worse, and else 0.
    """
    return [
        int(np.sign(statistics.a12(ours, theirs) - 0.5))
        if statistics.rank_sum_p(ours, theirs) <= ALPHA
        else 0
        for ours, theirs in zip(sample.run_scores, control.run_scores, strict=True)
    ]
