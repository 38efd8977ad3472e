"""Two samples at a time: who is better, how surely and by how much."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rspbench.analysis import statistics
from rspbench.analysis.samples import Sample, cost_differences, differences
from rspbench.analysis.spread import lower_mean_p, spread_of, tuning_means, widened
from rspbench.analysis.statistics import ALPHA, Interval


@dataclass(frozen=True, eq=False)
class Pair:
    """`a` against `b`. Wins, ties and losses are a's, counted in instances."""

    a: Sample
    b: Sample
    differences: np.ndarray
    p_instances: float
    p_tunings: float | None  # None unless a side was tuned several times
    p_holm: float = 1.0

    @property
    def p(self) -> float:
        """A difference must pass both tests, so the larger p counts."""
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
        """The side that the signed ranks favour, if the difference is significant."""
        if self.p_holm > ALPHA:
            return None
        return self.a if _favours_first(self.differences) else self.b

    @cached_property
    def a12(self) -> float:
        """The chance that a run of `a` beats a run of `b` on the same instance."""
        return float(np.mean(list(map(statistics.a12, self.a.run_scores, self.b.run_scores))))

    @property
    def lead(self) -> float:
        """How far a's mean gap lies below b's, on the instances where both have one."""
        return statistics.mean_of_known(self.b.gaps - self.a.gaps)

    @cached_property
    def lead_interval(self) -> Interval:
        leads = self.b.gaps - self.a.gaps
        interval = statistics.bootstrap_interval(leads)
        if self.p_tunings is None:
            return interval
        sides = (tuning_means(side.gaps_by_tuning[np.isfinite(leads)]) for side in (self.a, self.b))
        return widened(interval, self.lead, spread_of(*sides))

    def reversed(self) -> "Pair":
        return replace(self, a=self.b, b=self.a, differences=-self.differences)


def judge_family(sides: list[tuple[Sample, Sample]], *, costs_only: bool = False) -> list[Pair]:
    """Test each pair, with Holm's correction over these pairs and no others.

    With `costs_only`, failed runs are left out instead of counting against their entrant.
    """
    pairs = [_tested(a, b, costs_only) for a, b in sides]
    adjusted = statistics.holm([pair.p for pair in pairs])
    return [replace(pair, p_holm=p_holm) for pair, p_holm in zip(pairs, adjusted, strict=True)]


def _tested(a: Sample, b: Sample, costs_only: bool) -> Pair:
    deltas = cost_differences(a, b) if costs_only else differences(a, b)
    p_tunings = None
    if a.has_several_tunings or b.has_several_tunings:
        ahead, behind = (a, b) if _favours_first(deltas) else (b, a)
        p_tunings = _p_over_tunings(ahead, behind, costs_only) if deltas.any() else 1.0
    return Pair(a, b, deltas, statistics.signed_rank_p(deltas), p_tunings)


def _favours_first(deltas: np.ndarray) -> bool:
    return bool(statistics.signed_ranks(deltas).sum() < 0)


def _p_over_tunings(ahead: Sample, behind: Sample, costs_only: bool) -> float:
    """Whether the side that is ahead over instances also costs less, or fails less, over tunings.

    The tunings are not paired, although they share seeds. Two algorithms make unrelated use of a
    seed, so pairing would halve the degrees of freedom and remove little variance.
    """
    both = np.isfinite(ahead.scores - behind.scores)
    p = lower_mean_p(*(tuning_means(side.scores_by_tuning[both]) for side in (ahead, behind)))
    if costs_only or ahead.failed_share.sum() >= behind.failed_share.sum():
        return p
    p_failures = lower_mean_p(*(tuning_means(side.failed_by_tuning) for side in (ahead, behind)))
    return min(1.0, 2 * min(p, p_failures))  # either test may show it, so Bonferroni's factor


def rank_sum_signs(sample: Sample, control: Sample) -> list[int]:
    """On each instance, 1 if the sample's runs are significantly better, -1 if worse, else 0."""
    return [
        int(np.sign(statistics.a12(ours, theirs) - 0.5))
        if statistics.rank_sum_p(ours, theirs) <= ALPHA
        else 0
        for ours, theirs in zip(sample.run_scores, control.run_scores, strict=True)
    ]
