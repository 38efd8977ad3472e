"""Welch's t-test over tunings, which allows for the randomness of tuning.

Each tuning gives one observation: its mean score over all instances.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from rspbench.analysis.statistics import ALPHA, Interval, finite_mean, is_tie


class StandardError(NamedTuple):
    """The standard error of a mean over tunings, and its degrees of freedom."""

    error: float
    degrees: float


def tuning_means(table: np.ndarray) -> np.ndarray:
    """Return the mean over instances for each tuning that has a result.

    `table` is instances x tunings, with NaN where every run failed. Each row is centred on its own
    mean first, so that a tuning does not gain by failing on a costly instance.
    """
    table = table[np.isfinite(table).any(axis=1)]
    if not table.size:
        return np.empty(0)
    levels = np.nanmean(table, axis=1, keepdims=True)
    means = levels.mean() + np.array([finite_mean(column) for column in (table - levels).T])
    return means[np.isfinite(means)]


def standard_error(*sides: np.ndarray) -> StandardError:
    """Return the standard error of one side's mean, or of the difference between two means.

    Each side holds a mean for each tuning. The degrees of freedom follow the Welch-Satterthwaite
    equation. The error is NaN if a side has fewer than two tunings.
    """
    if any(len(side) < 2 for side in sides):
        return StandardError(math.nan, math.nan)
    variances = np.array(
        [0.0 if is_tie(side.min(), side.max()) else side.var(ddof=1) / len(side) for side in sides]
    )
    if not variances.any():
        return StandardError(0.0, math.inf)
    shares = variances / variances.sum()
    degrees = 1 / sum(share**2 / (len(side) - 1) for share, side in zip(shares, sides, strict=True))
    return StandardError(math.sqrt(variances.sum()), float(degrees))


def lower_mean_p(lower: np.ndarray, higher: np.ndarray) -> float:
    """Return the two-sided p-value of Welch's t-test, or 1 unless `lower` has the lower mean."""
    error, degrees = standard_error(lower, higher)
    if math.isnan(error) or lower.mean() > higher.mean() or is_tie(lower.mean(), higher.mean()):
        return 1.0
    if error == 0:
        return 0.0
    return 2 * float(stats.t.sf((higher.mean() - lower.mean()) / error, degrees))


def widen_interval(interval: Interval, mean: float, over_tunings: StandardError) -> Interval:
    """Widen an interval over instances so that it includes the variation between tunings.

    Each half of the interval becomes the root of the sum of two squares: its own length, and the
    margin of the t-interval over tunings.
    """
    margin = over_tunings.error * float(stats.t.isf(ALPHA / 2, over_tunings.degrees))
    return Interval(
        mean - math.hypot(mean - interval.low, margin),
        mean + math.hypot(interval.high - mean, margin),
    )
