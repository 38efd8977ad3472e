"""Pairwise comparisons of entrants: significance tests, effect sizes and equivalence."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rspbench.analysis import statistics
from rspbench.analysis.samples import Sample, differences, gap_differences
from rspbench.analysis.statistics import ALPHA, Interval
from rspbench.analysis.variance import Component, Estimate, Side, estimate, tested_lead


@dataclass(frozen=True, eq=False)
class Pair:
    """The comparison of sample `a` with sample `b`.

    `wins`, `ties` and `losses` count the instances on which `a` is better, equal and worse. Only
    the instances that both have count.

    Attributes:
        differences: The gap of `a` minus that of `b` on each instance. See `samples.differences`.
        p: The p-value of the pair's test, with no correction for other pairs.
        favoured: The side that the test favours. None if the ranks and the means disagree.
        p_instances: The p-value of the signed-rank test. Without repeated tunings it is `p`.
        p_holm: `p` after Holm's correction within the pair's family of tests.
        p_focus: `p` after Hochberg's correction over the focus's rivals. NaN for any other pair.
        p_adjusted: The corrected p-value that decides whether the difference is significant.
    """

    a: Sample
    b: Sample
    differences: np.ndarray
    p: float
    favoured: Sample | None
    p_instances: float
    p_holm: float = 1.0
    p_focus: float = math.nan
    p_adjusted: float = 1.0

    @cached_property
    def shared(self) -> np.ndarray:
        """Whether both sides have a result on each of the study's instances."""
        return self.a.is_present & self.b.is_present

    @cached_property
    def sides(self) -> tuple[Sample, Sample]:
        """`a` and `b` on the shared instances."""
        return self.a.only(self.shared), self.b.only(self.shared)

    @property
    def better(self) -> Sample | None:
        """The side that is significantly better, if either is."""
        return self.favoured if self.p_adjusted <= ALPHA else None

    @property
    def wins(self) -> int:
        return int(np.sum(self.differences < 0))

    @property
    def ties(self) -> int:
        return int(np.sum(self.differences == 0))

    @property
    def losses(self) -> int:
        return int(np.sum(self.differences > 0))

    @property
    def untied(self) -> int:
        return int(np.count_nonzero(self.differences))

    @property
    def has_several_tunings(self) -> bool:
        return self.a.has_several_tunings or self.b.has_several_tunings

    @property
    def level(self) -> float:
        """The level at which this pair is tested in each round of its study."""
        return min(self.a.level, self.b.level)

    @property
    def fails_equally(self) -> bool:
        """Whether both sides failed equally often on every instance."""
        return bool(np.all(self.sides[0].failed_share == self.sides[1].failed_share))

    @cached_property
    def a12(self) -> float:
        """The probability that a run of `a` beats a run of `b` on the same instance."""
        a, b = self.sides
        return statistics.finite_mean(
            np.array(list(map(statistics.a12, a.run_scores, b.run_scores)))
        )

    @cached_property
    def estimate(self) -> Estimate:
        """The mean lead of `a`, with the sources of its variance."""
        a, b = self.sides
        leads = -gap_differences(a, b)
        # If every tuning keeps the defaults, both sides have the same runs and the lead is exact.
        if all(map(np.array_equal, a.costs, b.costs)):
            return estimate(leads)
        return estimate(leads, a.gap_table, b.gap_table)

    @property
    def lead(self) -> float:
        """The mean gap of `b` minus that of `a`, over the instances where both have a result."""
        return self.estimate.mean + 0.0

    @property
    def p_tunings(self) -> float | None:
        """The p-value of Welch's test over tunings alone. None without repeated tunings."""
        if not self.has_several_tunings:
            return None
        alone = self.estimate._replace(mean=abs(self.lead), instances=Component(0.0, 0))
        return alone.p if alone.tunings else 1.0

    @cached_property
    def lead_interval(self) -> Interval:
        """The 95% confidence interval of `lead`. It excludes zero only if `a` or `b` is better."""
        if self.lead < 0:
            low, high = self.reversed().lead_interval
            return Interval(0.0 - high, 0.0 - low)
        a, b = self.sides
        low, high = self.estimate.interval(self.level, max(a.mean_gap, b.mean_gap))
        if math.isnan(low) or not self.fails_equally:
            return Interval(low, high)
        if self.better is not self.a:
            return Interval(min(low, 0.0), high)
        if low <= 0:  # a few large leads, or many ties, have made the plain interval too long
            tested = tested_lead(a.gap_table, b.gap_table, -self.differences)
            untied_share = self.untied / (self.estimate.instances.degrees + 1)
            low = max(0.0, (tested.mean - tested.half_width(self.level)) * untied_share)
        return Interval(low, high)

    @property
    def within(self) -> float:
        """The smallest margin, as a fraction, at which the two sides are equivalent."""
        return max(map(abs, self.lead_interval))

    def is_equivalent(self, margin: float | None) -> bool:
        """Return whether the sides differ by at most `margin` points, and fail equally often."""
        return margin is not None and self.fails_equally and 100 * self.within <= margin

    def is_no_worse(self, margin: float) -> bool:
        """Return whether `a` is at most `margin` points behind `b`, and never fails more often."""
        is_reliable = np.all(self.sides[0].failed_share <= self.sides[1].failed_share)
        return bool(is_reliable and -100 * self.lead_interval.low <= margin)

    def reversed(self) -> "Pair":
        """Return the same comparison with `a` and `b` exchanged."""
        return replace(self, a=self.b, b=self.a, differences=-self.differences)


def compare_pairs(
    sides: list[tuple[Sample, Sample]], focus: Sample | None = None, *, costs_only: bool = False
) -> list[Pair]:
    """Test each pair, and correct the p-values of these pairs as one family.

    Args:
        sides: The pairs.
        focus: A sample whose pairs get the milder correction, over its own rivals only.
        costs_only: Leave failed runs out, instead of counting them against their entrant.
    """
    pairs = [_compare_on_shared(a, b, costs_only) for a, b in sides]
    holm = statistics.holm([pair.p for pair in pairs])
    of_focus = _corrected_over_rivals(pairs, focus)
    # Hochberg's correction passes every one of these, so the winner needs no rule of its own.
    of_winner = _corrected_over_rivals(pairs, winner_of(pairs))
    return [
        replace(
            pair,
            p_holm=p_holm,
            p_focus=of_focus.get(pair, math.nan),
            p_adjusted=min(p_holm, of_focus.get(pair, 1.0), of_winner.get(pair, 1.0)),
        )
        for pair, p_holm in zip(pairs, holm, strict=True)
    ]


def _corrected_over_rivals(pairs: list[Pair], sample: Sample | None) -> dict[Pair, float]:
    own = [pair for pair in pairs if sample in (pair.a, pair.b)]
    return dict(zip(own, statistics.hochberg([pair.p for pair in own]), strict=True))


def winner_of(pairs: list[Pair]) -> Sample | None:
    """Return the sample that passes the test against each of the others, if there is one.

    This claim is false only if one particular test errs, so it needs no correction.
    """
    samples = dict.fromkeys(side for pair in pairs for side in (pair.a, pair.b))
    won = [pair.favoured for pair in pairs if pair.p <= ALPHA]
    return next((sample for sample in samples if won.count(sample) == len(samples) - 1), None)


def _compare_on_shared(a: Sample, b: Sample, costs_only: bool) -> Pair:
    shared = a.is_present & b.is_present
    pair = _compare_pair(a.only(shared), b.only(shared), costs_only)
    return replace(pair, a=a, b=b, favoured={pair.a: a, pair.b: b, None: None}[pair.favoured])


def _compare_pair(a: Sample, b: Sample, costs_only: bool) -> Pair:
    by_gap = gap_differences(a, b)
    deltas = np.nan_to_num(by_gap) if costs_only else differences(a, b)
    p_ranks, lead = statistics.signed_rank_p(deltas), -np.nansum(by_gap)
    counts_failures = not costs_only and bool(np.any(a.failed_share != b.failed_share))
    is_repeated = a.has_several_tunings or b.has_several_tunings
    by_ranks = -statistics.signed_ranks(deltas).sum()
    sign = 1 if (lead if is_repeated and not counts_failures else by_ranks) > 0 else -1
    ahead, behind = (a, b)[::sign]
    fails_less = counts_failures and ahead.failed_share.sum() < behind.failed_share.sum()
    if not is_repeated:
        favoured = ahead if fails_less or sign * lead > 0 else None
        return Pair(a, b, deltas, p_ranks, favoured, p_ranks)
    level = min(a.level, b.level)
    p = _p_of_lead(ahead.gap_table, behind.gap_table, -sign * by_gap, level)
    if fails_less:  # Bonferroni's correction for the two ways to win
        fewer = behind.failed_share - ahead.failed_share
        p = 2 * min(p, _p_of_lead(ahead.failure_table, behind.failure_table, fewer, level))
    return Pair(a, b, deltas, min(1.0, max(p, p_ranks) if counts_failures else p), ahead, p_ranks)


def _p_of_lead(ahead: Side, behind: Side, leads: np.ndarray, level: float) -> float:
    """Return the p-value over instances and tunings, scaled so that `level` becomes ALPHA."""
    # A t-test would trust a few similar leads more than their signs allow.
    least = 2.0 ** (1 - np.count_nonzero(np.nan_to_num(leads)))
    return float(max(tested_lead(ahead, behind, leads).p * ALPHA / level, least))


def rank_sum_signs(sample: Sample, control: Sample) -> list[int]:
    """Compare the runs of `sample` and `control` on each instance by the rank-sum test.

    Returns:
        For each instance, 1 if `sample` is significantly better, -1 if it is worse, and else 0.
    """
    return [
        int(np.sign(statistics.a12(ours, theirs) - 0.5))
        if ours.size and theirs.size and statistics.rank_sum_p(ours, theirs) <= ALPHA
        else 0
        for ours, theirs in zip(sample.run_scores, control.run_scores, strict=True)
    ]
