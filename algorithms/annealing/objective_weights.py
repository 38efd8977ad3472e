"""Weights for the objectives, scaled by the ranges of the current front."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# A sweep divides the weight between the first objective and another. Each gets at least this share.
_LEAST_SHARE = 0.01
# The speeds at which the weights of the second and third objectives sweep. Their ratio is no simple
# fraction, so that each sweep tries new combinations of weights.
_SPEEDS = np.array([1, 2.618])
# A range counts as at least this share of the largest range. Both are measured relative to the box.
_LEAST_RANGE = 0.01


def front_ranges(front: Floats, box: Floats) -> Floats:
    """Return the front's range in each objective, which is never zero.

    If the front is a single point, return the ranges of the box.
    """
    width = box[:, 1] - box[:, 0]
    shares = (front.max(axis=0) - front.min(axis=0)) / width
    return width * np.maximum(shares, _LEAST_RANGE * shares.max()) if shares.any() else width


def sweep_weights(front: Floats, box: Floats, sweeps: float) -> Floats:
    """Return the weights after this number of sweeps. A sweep visits both ends of the front.

    The array has a weight for each objective, and then a constant to add. They are scaled so that
    the weighted sum is 1 at the ideal point and 2 at the nadir point.
    """
    triangle_wave = np.abs((2 * sweeps * _SPEEDS[: len(box) - 1] + 0.5) % 2 - 1)
    shares = _LEAST_SHARE + (1 - 2 * _LEAST_SHARE) * triangle_wave
    weights = np.append(1, shares / (1 - shares))
    weights /= weights.sum() * front_ranges(front, box)
    return np.append(weights, 1 - weights @ front.min(axis=0))


def weighted_sums(weights: Floats, values: Floats) -> Floats:
    """Apply the result of `sweep_weights` to one row of objective values, or to several rows."""
    return values @ weights[:-1] + weights[-1]
