"""Statistical tests and effect sizes on plain arrays. Lower values are always better."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rspbench.records.tolerance import same_cost

ALPHA = 0.05
ROUND_LEVEL = 0.02  # of each of the rounds of `--tunings auto`, which together keep ALPHA
MIN_INSTANCES = 5  # for a confidence interval
ABSOLUTE_TOLERANCE = 1e-12  # applies to cost / scale, for costs that should be zero
_MAX_STEPS = 10**8  # for the exact signed-rank test: 580 differences, in about 0.1 s


class Interval(NamedTuple):
    """A confidence interval. Both ends are NaN if it could not be computed."""

    low: float
    high: float


class Friedman(NamedTuple):
    """The result of Friedman's test."""

    statistic: float
    p: float


def is_tie(a: float, b: float) -> bool:
    """Return whether two scores are equal up to floating-point rounding."""
    return same_cost(a, b, ABSOLUTE_TOLERANCE)


def merge_ties(values: np.ndarray) -> np.ndarray:
    """Return a copy in which values that differ only by rounding are exactly equal."""
    merged, level = values.tolist(), math.nan
    for index in np.argsort(values).tolist():
        if not is_tie(merged[index], level):
            level = merged[index]
        merged[index] = level
    return np.array(merged, dtype=float)


def ranks_of(values: np.ndarray) -> np.ndarray:
    """Rank the values, or each row of them, from 1. Ties share their mean rank."""
    # scipy.stats has this too, but importing it takes longer than a whole verdict.
    if values.ndim == 1:
        ordered = np.sort(values)
        return (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2
    return np.array([ranks_of(row) for row in values]).reshape(values.shape)


def signed_ranks(differences: np.ndarray) -> np.ndarray:
    """Rank the nonzero differences by absolute value, and give each rank its sign."""
    nonzero = differences[differences != 0]
    return np.sign(nonzero) * ranks_of(merge_ties(np.abs(nonzero)))


def signed_rank_p(differences: np.ndarray) -> float:
    """Return the two-sided p-value of Wilcoxon's signed-rank test. Zeros are dropped.

    The p-value is exact, also with tied ranks. With more than 580 nonzero differences, a normal
    approximation may be used instead.
    """
    # A tied rank can end in a half, so doubled ranks are whole numbers.
    ranks = np.rint(2 * signed_ranks(differences)).astype(np.int64)
    if ranks.size == 0:
        return 1.0
    ranks //= np.gcd.reduce(ranks)
    sizes = np.sort(np.abs(ranks))
    smaller_sum = int(sizes.sum() - abs(ranks.sum())) // 2
    if ranks.size * smaller_sum <= _MAX_STEPS:
        return min(1.0, 2 * _subset_sum_cdf(smaller_sum, sizes))
    mean, deviation = sizes.sum() / 2, np.linalg.norm(sizes) / 2
    return min(1.0, 2 * float(special.ndtr((smaller_sum + 0.5 - mean) / deviation)))


def _subset_sum_cdf(limit: int, sizes: np.ndarray) -> float:
    """Return the share of all subsets of `sizes` whose sum is at most `limit`."""
    chances = np.zeros(limit + 1)  # the probability of each sum, over the sizes seen so far
    chances[0] = 1
    for size in sizes:
        chances /= 2
        chances[size:] = chances[size:] + chances[:-size]
    return float(chances.sum())


def holm(p_values: list[float]) -> list[float]:
    """Return Holm's adjusted p-values for one family of tests, in the order given."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted.tolist()


def hochberg(p_values: list[float]) -> list[float]:
    """Return Hochberg's adjusted p-values for one family of tests, in the order given."""
    order = np.argsort(p_values, kind="stable")[::-1]
    adjusted = np.empty(len(order))
    scaled = np.array(p_values)[order] * np.arange(1, len(order) + 1)
    adjusted[order] = np.minimum.accumulate(scaled)
    return adjusted.tolist()


def instances_needed(tests: int) -> int:
    """Return the fewest instances on which a pair can differ significantly.

    `tests` is the size of the family for Holm's correction. Tied instances do not count.
    """
    return math.ceil(1 + math.log2(max(tests, 1) / ALPHA))


def a12(a: np.ndarray, b: np.ndarray) -> float:
    """Return Vargha and Delaney's A12: P(a < b) + P(a = b) / 2 for a random value of each."""
    ours, theirs = _merge_ties_jointly(a, b)
    ordered = np.sort(theirs)
    below, up_to = (np.searchsorted(ordered, ours, side).sum() for side in ("left", "right"))
    return 1 - float(below + up_to) / (2 * len(ours) * len(theirs))


def rank_sum_p(a: np.ndarray, b: np.ndarray) -> float:
    """Return the two-sided p-value of Wilcoxon's rank-sum (Mann-Whitney) test."""
    ours, theirs = _merge_ties_jointly(a, b)
    if np.all(ours == ours[0]) and np.all(theirs == ours[0]):
        return 1.0
    from scipy import stats

    return float(stats.mannwhitneyu(ours, theirs).pvalue)


def _merge_ties_jointly(a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
    return np.split(merge_ties(np.concatenate([a, b])), [len(a)])


def friedman(ranks: np.ndarray) -> Friedman | None:
    """Run Friedman's test on ranks (instances x entrants). Return None if it is undefined."""
    ranks = ranks[np.isfinite(ranks).all(axis=1)]
    instances, entrants = ranks.shape
    if entrants < 3 or instances < 2 or np.all(ranks == ranks[:, :1]):
        return None
    from scipy import stats

    result = stats.friedmanchisquare(*ranks.T)
    return Friedman(float(result.statistic), float(result.pvalue))


def finite_mean(values: np.ndarray) -> float:
    """Return the mean of the finite values, or NaN if there is none."""
    known = values[np.isfinite(values)]
    return float(known.sum()) / known.size if known.size else math.nan  # faster than `mean`
