"""How much a mean depends on the luck of tuning: Welch's t-test on one mean for each tuning."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from rspbench.analysis.statistics import ALPHA, Interval, mean_of_known, same


class Spread(NamedTuple):
    """The standard error of a mean over tunings, and its degrees of freedom."""

    error: float
    degrees: float


def tuning_means(table: np.ndarray) -> np.ndarray:
    """The mean over instances for each tuning that has a result.

    `table` is instances x tunings, with NaN where every run failed. Each instance's own level is
    taken out first, so that a tuning does not gain by failing on a costly instance.
    """
    table = table[np.isfinite(table).any(axis=1)]
    if not table.size:
        return np.empty(0)
    levels = np.nanmean(table, axis=1, keepdims=True)
    means = levels.mean() + np.array([mean_of_known(column) for column in (table - levels).T])
    return means[np.isfinite(means)]


def spread_of(*sides: np.ndarray) -> Spread:
    """The spread of one side's mean, or of the difference of two (Welch and Satterthwaite).

    Each side holds a mean for each tuning. The error is NaN if a side has fewer than two.
    """
    if any(len(side) < 2 for side in sides):
        return Spread(math.nan, math.nan)
    variances = np.array(
        [0.0 if same(side.min(), side.max()) else side.var(ddof=1) / len(side) for side in sides]
    )
    if not variances.any():
        return Spread(0.0, math.inf)
    shares = variances / variances.sum()
    degrees = 1 / sum(share**2 / (len(side) - 1) for share, side in zip(shares, sides, strict=True))
    return Spread(math.sqrt(variances.sum()), float(degrees))


def lower_mean_p(lower: np.ndarray, higher: np.ndarray) -> float:
    """The two-sided p of Welch's t-test if `lower` does have the lower mean, and otherwise 1."""
    error, degrees = spread_of(lower, higher)
    if math.isnan(error) or lower.mean() > higher.mean() or same(lower.mean(), higher.mean()):
        return 1.0
    if error == 0:
        return 0.0
    return 2 * float(stats.t.sf((higher.mean() - lower.mean()) / error, degrees))


def widened(interval: Interval, mean: float, spread: Spread) -> Interval:
    """An interval over instances, with the margin over tunings added to each arm in quadrature."""
    margin = spread.error * float(stats.t.isf(ALPHA / 2, spread.degrees))
    return Interval(
        mean - math.hypot(mean - interval.low, margin),
        mean + math.hypot(interval.high - mean, margin),
    )
