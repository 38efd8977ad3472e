"""Weights for the objectives, scaled by the extent of the front so far."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
_LEAST_SHARE = 0.01  # of one objective against the first, at the ends of a sweep
_SPEEDS = np.array([1, 2.618])  # unrelated, so that three objectives meet in ever new ratios
_LEAST_EXTENT = 0.01  # against the front's largest, both as shares of the box


def extent_of(front: Floats, box: Floats) -> Floats:
    """The front's range in each objective, kept above zero. That of one point is the box's."""
    width = box[:, 1] - box[:, 0]
    shares = (front.max(axis=0) - front.min(axis=0)) / width
    return width * np.maximum(shares, _LEAST_EXTENT * shares.max()) if shares.any() else width


def swept_weights(front: Floats, box: Floats, sweeps: float) -> Floats:
    """The weights after so many sweeps, each of which goes to both ends of the front and back.

    A constant follows them, so that the sums run from 1 at the ideal point to 2 at the nadir point.
    """
    triangle_wave = np.abs((2 * sweeps * _SPEEDS[: len(box) - 1] + 0.5) % 2 - 1)
    shares = _LEAST_SHARE + (1 - 2 * _LEAST_SHARE) * triangle_wave
    weights = np.append(1, shares / (1 - shares))
    weights /= weights.sum() * extent_of(front, box)
    return np.append(weights, 1 - weights @ front.min(axis=0))


def weighted_sums(weights: Floats, values: Floats) -> Floats:
    """The sum by `swept_weights` of one row of values, or of each of several."""
    return values @ weights[:-1] + weights[-1]
