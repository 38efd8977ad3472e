"""Two methods that maximise a nonsmooth concave function. Both return the best point found."""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from ...common.arrays import Floats

Concave = Callable[[Floats], tuple[float, Floats]]  # returns its value and a supergradient

_DILATION = 3.0
_GROWTH, _SHRINKAGE = 1.2, 0.9
_SMALLEST_MOVE = 1e-4  # the r-algorithm stops at this share of its first step
_LAST_STEP = 0.003  # the subgradient method ends with this share of its first step


def subgradient(
    function: Concave, point: Floats, step: float, calls: int, deadline: float
) -> Floats:
    """The subgradient method. It is imprecise, but many dimensions do not slow it down.

    The step shrinks as the `calls` of the function, or the time until the deadline, run out.
    """
    best, best_value, direction, began = point, -math.inf, np.zeros(len(point)), perf_counter()
    for call in range(calls):
        if (now := perf_counter()) >= deadline:
            break
        value, slope = function(point)
        if value > best_value:
            best, best_value = point, value
        progress = max(call / calls, (now - began) / (deadline - began))
        direction = (direction + slope) / 2
        point = point + step * _LAST_STEP**progress * direction
    return best


def r_algorithm(
    function: Concave, point: Floats, step: float, calls: int, deadline: float
) -> Floats:
    """Shor's r-algorithm. It is precise, but needs a square matrix and many calls per dimension."""
    best_value, slope = function(point)
    best, metric, smallest = point, np.eye(len(point)), step * _SMALLEST_MOVE
    while (scaled := _unit(_multiply(metric.T, slope))) is not None:
        direction, previous, moves = _multiply(metric, scaled), slope, 0
        if step * np.abs(direction).max() < smallest:
            break
        while moves == 0 or (slope * direction).sum() > 0:
            if calls == 0 or perf_counter() >= deadline:
                return best
            point = point + step * direction
            value, slope = function(point)
            if value > best_value:
                best, best_value = point, value
            calls, moves = calls - 1, moves + 1
            step *= _GROWTH if moves % 3 == 0 else 1
        step *= _SHRINKAGE if moves == 1 else 1
        # Shrink the space along the change of the supergradient. That direction crosses a ridge of
        # the function, so later steps follow the ridge.
        if (across := _unit(_multiply(metric.T, slope - previous))) is not None:
            metric += np.outer((1 / _DILATION - 1) * _multiply(metric, across), across)
    return best


def _multiply(matrix: Floats, vector: Floats) -> Floats:
    """Multiply without `@`, for which BLAS may start threads."""
    return np.einsum("ij,j->i", matrix, vector)


def _unit(vector: Floats) -> Floats | None:
    length = math.sqrt((vector * vector).sum())
    return vector / length if length > 1e-100 else None
