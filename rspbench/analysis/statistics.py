"""Tests and effect sizes on plain arrays. Lower is better throughout."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

ALPHA = 0.05
RESAMPLES = 9_999
FEWEST_TO_BOOTSTRAP = 5
RELATIVE_NOISE = 1e-9
ABSOLUTE_NOISE = 1e-12  # of cost / scale, for costs that should be zero
_MOST_STEPS = 10**8  # of the exact test: enough for 580 differences, in about 0.1 s


class Interval(NamedTuple):
    low: float
    high: float


class Friedman(NamedTuple):
    statistic: float
    p: float


def same(a: float, b: float) -> bool:
    """Whether two scores differ by no more than floating-point noise."""
    return math.isclose(a, b, rel_tol=RELATIVE_NOISE, abs_tol=ABSOLUTE_NOISE)


def without_noise(values: np.ndarray) -> np.ndarray:
    """A copy in which values that differ only by noise are equal."""
    cleaned = np.array(values, dtype=float)
    level = math.nan
    for index in np.argsort(cleaned):
        if not same(cleaned[index], level):
            level = cleaned[index]
        cleaned[index] = level
    return cleaned


def signed_ranks(differences: np.ndarray) -> np.ndarray:
    """The ranks of the sizes of the differences that are not zero, with their signs."""
    nonzero = differences[differences != 0]
    return np.sign(nonzero) * stats.rankdata(without_noise(np.abs(nonzero)))


def signed_rank_p(differences: np.ndarray) -> float:
    """The two-sided p of Wilcoxon's signed-rank test on the differences that are not zero.

    It is exact, also with tied ranks. Only beyond 580 differences may it be approximated.
    """
    # A tied rank can end in a half, so doubled ranks are whole numbers.
    ranks = np.rint(2 * signed_ranks(differences)).astype(np.int64)
    if ranks.size == 0:
        return 1.0
    ranks //= np.gcd.reduce(ranks)
    sizes = np.sort(np.abs(ranks))
    smaller_sum = int(sizes.sum() - abs(ranks.sum())) // 2
    if ranks.size * smaller_sum <= _MOST_STEPS:
        return min(1.0, 2 * _chance_of_at_most(smaller_sum, sizes))
    mean, deviation = sizes.sum() / 2, np.linalg.norm(sizes) / 2
    return min(1.0, 2 * float(stats.norm.cdf(smaller_sum + 0.5, mean, deviation)))


def _chance_of_at_most(limit: int, sizes: np.ndarray) -> float:
    """The share of all subsets of `sizes` whose sum is at most `limit`."""
    chances = np.zeros(limit + 1)  # of each sum, among the sizes seen so far
    chances[0] = 1
    for size in sizes:
        chances /= 2
        chances[size:] = chances[size:] + chances[:-size]
    return float(chances.sum())


def holm(p_values: list[float]) -> list[float]:
    """Holm's adjusted p-values for one family of tests, in the order given."""
    order = np.argsort(p_values, kind="stable")
    scaled = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1.0)
    return adjusted.tolist()


def instances_needed(tests: int) -> int:
    """The fewest untied instances on which winning all is significant among so many tests."""
    return math.ceil(1 + math.log2(max(tests, 1) / ALPHA))


def a12(a: np.ndarray, b: np.ndarray) -> float:
    """Vargha and Delaney's chance that a value of `a` is below one of `b`; a tie counts half."""
    ours, theirs = _cleaned_together(a, b)
    return float(np.mean((ours[:, None] < theirs) + 0.5 * (ours[:, None] == theirs)))


def rank_sum_p(a: np.ndarray, b: np.ndarray) -> float:
    """The two-sided p of Wilcoxon's rank-sum (Mann-Whitney) test."""
    ours, theirs = _cleaned_together(a, b)
    if np.all(ours == ours[0]) and np.all(theirs == ours[0]):
        return 1.0
    return float(stats.mannwhitneyu(ours, theirs).pvalue)


def _cleaned_together(a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
    return np.split(without_noise(np.concatenate([a, b])), [len(a)])


def friedman(ranks: np.ndarray) -> Friedman | None:
    """Friedman's test on an instances x entrants table of ranks; None where it is undefined."""
    instances, entrants = ranks.shape
    if entrants < 3 or instances < 2 or np.all(ranks == ranks[:, :1]):
        return None
    result = stats.friedmanchisquare(*ranks.T)
    return Friedman(float(result.statistic), float(result.pvalue))


def mean_of_known(values: np.ndarray) -> float:
    """The mean of the finite values; NaN if there is none."""
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def bootstrap_interval(values: np.ndarray) -> Interval:
    """The 95% percentile interval of the mean of the finite values; NaN if they are too few."""
    known = values[np.isfinite(values)]
    if known.size < FEWEST_TO_BOOTSTRAP:
        return Interval(math.nan, math.nan)
    result = stats.bootstrap(
        (known,),
        np.mean,
        n_resamples=RESAMPLES,
        batch=1000,
        confidence_level=1 - ALPHA,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    return Interval(*map(float, result.confidence_interval))
