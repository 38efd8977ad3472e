"""The variance of a mean over instances and tunings, and the test that follows from it.

This is the analysis of Obuchowski, Rockette and Hillis, with tunings in the place of readers.
docs/statistics.md gives the formula, and the reasons for the additions in `tested_lead`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from rspbench.analysis.statistics import MIN_INSTANCES, Interval, finite_mean

_OUTLIER_QUARTILES = 3.0
_MOST_INFLATION = 2.0


class Side(NamedTuple):
    """One entrant's values, which are gaps or shares of failed runs. Lower is better."""

    means: np.ndarray  # by instance
    by_tuning: np.ndarray  # instances x tunings; it has no column without repeated tunings
    share: float  # the sum of the tunings' squared weights, which is 1 / K if they are equal

    def take(self, rows: np.ndarray, weights: np.ndarray | float = 1.0) -> "Side":
        """Return the values on some of the instances, each multiplied by its weight."""
        by_tuning = self.by_tuning[rows] * np.reshape(weights, (-1, 1))
        return Side(self.means[rows] * weights, by_tuning, self.share)


class Component(NamedTuple):
    """One source of variance in a mean."""

    variance: float
    degrees: int


class Estimate(NamedTuple):
    """A mean over instances and tunings. A variance is NaN if there are too few of either."""

    mean: float
    instances: Component
    tunings: list[Component]  # one for each side that was tuned repeatedly
    noise: float = 0.0  # the part of the tunings' variance that comes from the seeds of test runs
    skewness: float = 0.0  # of the mean over instances

    @property
    def tuning_variance(self) -> float:
        return sum(each.variance for each in self.tunings)

    @property
    def variance(self) -> float:
        return self.instances.variance + self.tuning_variance

    @property
    def degrees(self) -> float:
        """Satterthwaite's degrees of freedom."""
        parts = [each for each in (self.instances, *self.tunings) if each.variance]
        return 1 / sum((v / self.variance) ** 2 / max(df, 1) for v, df in parts) if parts else 1.0

    @property
    def p(self) -> float:
        """The two-sided p-value of the t-test, or 1 unless the mean is above zero."""
        if not self.mean > 0 or math.isnan(self.variance):
            return 1.0
        t = self.mean / math.sqrt(self.variance) if self.variance else math.inf
        return 2 * float(special.stdtr(self.degrees, -t))

    def half_width(self, level: float) -> float:
        """Return half the length of the t-interval that misses with this probability."""
        return math.sqrt(self.variance) * float(special.stdtrit(self.degrees, 1 - level / 2))

    def interval(self, level: float, size: float) -> Interval:
        """Return the t-interval, lengthened at the end that is further from zero.

        Gaps vary more where they are larger, so a mean that is too low by chance also gets too
        small a variance. `size` is the mean gap, or the larger of the two in a difference. A long
        tail of the instances on that side adds Johnson's (1978) correction for skewness. That is
        doubled, because a sample seldom holds the whole tail.
        """
        if self.instances.degrees + 1 < MIN_INSTANCES:
            return Interval(math.nan, math.nan)
        near = self.half_width(level)
        t = float(special.stdtrit(self.degrees, 1 - level / 2))
        skewness = max(self.skewness if self.mean >= 0 else -self.skewness, 0.0)
        far = near * (1 + min(near / size, 1)) if size > 0 else near
        far += math.sqrt(self.instances.variance) * skewness * (2 * t**2 + 1) / 3
        below, above = (near, far) if self.mean >= 0 else (far, near)
        return Interval(self.mean - below, self.mean + above)


def estimate(values: np.ndarray, *sides: Side) -> Estimate:
    """Estimate the mean of `values`, which are one side's means or the differences of two sides'.

    An instance whose value is NaN is left out.
    """
    rows = np.isfinite(values)
    known, n = values[rows], int(rows.sum())
    if n < 2:
        return Estimate(finite_mean(known), Component(math.nan, 0), [])
    tunings, noise = [], 0.0
    for side in (side for side in sides if side.by_tuning.size):
        between, residual = _mean_squares(side.by_tuning[rows])
        tunings.append(Component(between.variance * side.share, between.degrees))
        noise += residual * side.share / n
    instances = Component(max(0.0, float(known.var(ddof=1)) / n - noise), n - 1)
    centred = (known - known.mean()) / (np.ptp(known) or 1.0)
    skewness = float((centred**3).sum() / ((centred**2).sum() ** 1.5 or 1.0))
    return Estimate(float(known.mean()), instances, tunings, noise, skewness)


def _mean_squares(table: np.ndarray) -> tuple[Component, float]:
    """Return the variance of the tunings' means, and the residual mean square of the table.

    A cell is NaN if all its runs failed. Each instance's own mean is subtracted first, so that a
    tuning does not gain by failing on a costly instance.
    """
    table = table[:, np.isfinite(table).any(axis=0)]
    if (tunings := table.shape[1]) < 2:
        return Component(math.nan, 0), 0.0
    centred = table - np.nanmean(table, axis=1, keepdims=True)
    effects = np.nanmean(centred, axis=0)
    degrees = np.isfinite(table).sum() - len(table) - tunings + 1
    residual = float(np.nansum((centred - effects) ** 2)) / max(degrees, 1)
    return Component(float(effects.var(ddof=1)), tunings - 1), residual


def tested_lead(ahead: Side, behind: Side, leads: np.ndarray) -> Estimate:
    """Estimate the lead of `ahead` in the form that is tested.

    `leads` has the lead on each instance, with an exact 0 for a tie.
    """
    rows = np.flatnonzero(np.nan_to_num(leads))
    if not rows.size:
        return Estimate(0.0, Component(0.0, 0), [])
    # The variance that one very large lead adds would hide a lead that holds everywhere.
    limit = _OUTLIER_QUARTILES * np.quantile(np.abs(leads[rows]), 0.75, method="lower")
    weights = limit / np.maximum(leads[rows], limit)
    ahead, behind = ahead.take(rows, weights), behind.take(rows, weights)
    # If the two were equal, the leader's gaps would be larger, and its tunings would vary more.
    ours, theirs = ahead.means.mean(), behind.means.mean()
    inflation = min((theirs / ours) ** 2, _MOST_INFLATION) if 0 < ours < theirs else 1.0
    found = estimate(leads[rows] * weights, ahead, behind)
    if ahead.by_tuning.size and found.tunings:
        own, *other = found.tunings
        found = found._replace(tunings=[own._replace(variance=own.variance * inflation), *other])
    return found
