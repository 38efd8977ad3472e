"""A Gaussian process that predicts a setting's score from the noisy scores of other settings.

With only a few runs for each setting, a single score is too noisy to rely on, so the model pools
all the scores. Optuna's own Gaussian process is not used because it needs PyTorch, which is a very
large dependency.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from rspbench import Domain

Array = NDArray[np.float64]
Setting = Mapping[str, Any]

_LONG_SCALE, _SHORT_SCALE = 0.6, 0.2  # length scales, as shares of a parameter's range
_PRIOR_DEVIATION = 1.5  # the prior's standard deviation for the logarithm of each variance
_CURVATURE = 4.0  # the curvature of the prior mean, in standard deviations of the scores
_MOST_EXCESS = 6.0  # a score's excess over the best is capped at this many lower quartiles
_CLIFF = 5.0  # a score is beyond a cliff if its excess is more than this many medians
_CANDIDATES = 300  # the points sampled in each step of the search for a promising setting


class UnitCube:
    """Maps settings to points in the unit cube. A parameter's choices get equal intervals."""

    def __init__(self, domains: Mapping[str, Domain], defaults: Setting) -> None:
        self._domains, self._defaults = domains, defaults
        self.is_choice = np.array([domain.kind == "choice" for domain in domains.values()])

    def point(self, setting: Setting) -> list[float]:
        """Return a setting's point. An inactive parameter has its default value, as in a run."""
        return [
            _position(domain, setting.get(name, self._defaults[name]))
            for name, domain in self._domains.items()
        ]

    def setting(self, point: Array) -> dict[str, Any]:
        """Return the setting at a point, without its inactive parameters."""
        domains = self._domains
        values = {name: _value(domains[name], x) for name, x in zip(domains, point, strict=True)}
        return {k: v for k, v in values.items() if domains[k].is_active(domains, values)}

    def snapped(self, points: Array) -> Array:
        """Move each point to the exact point of the setting that it stands for."""
        if all(domain.kind == "float" and not domain.when for domain in self._domains.values()):
            return points
        return np.array([self.point(self.setting(point)) for point in points])


def _position(domain: Domain, value: Any) -> float:
    if domain.kind == "choice":
        return (domain.choices.index(value) + 0.5) / len(domain.choices)
    if value is None:
        return 0.5
    transform = math.log if domain.log else float
    return (transform(value) - transform(domain.low)) / (
        transform(domain.high) - transform(domain.low)
    )


def _value(domain: Domain, position: float) -> Any:
    if domain.kind == "choice":
        return domain.choices[min(int(position * len(domain.choices)), len(domain.choices) - 1)]
    low, high = domain.low, domain.high
    value = low * (high / low) ** position if domain.log else low + position * (high - low)
    # Rounding keeps the model's rounding errors out of the settings.
    value = round(value) if domain.kind == "int" else domain.rounded(value)
    return min(max(value, low), high)


class Surrogate:
    """An additive Gaussian process: an effect of each parameter, a joint effect, and noise."""

    def __init__(self, cube: UnitCube, settings: Sequence[Setting], scores: Array) -> None:
        self._cube, self._points = cube, np.array([cube.point(each) for each in settings])
        targets = _standardised(scores) - self._trend(self._points)
        kernels = self._covariances(self._points)
        self._variances = _fitted_variances(kernels, targets)
        covariance = np.tensordot(self._variances, [*kernels, np.eye(len(targets))], 1)
        self._factor = cho_factor(covariance + 1)  # the 1 is the variance of the overall mean
        self._weights = cho_solve(self._factor, targets)

    def fitted(self) -> Array:
        """The predicted score of each setting that was tried, on the model's own scale."""
        return self._predict(self._points)[0]

    def promising(self, rng: np.random.Generator, exploration: float) -> list[dict[str, Any]]:
        """Return good settings by their lower confidence bound, best first.

        The bound is the predicted score minus `exploration` standard deviations.
        """
        size = self._points.shape[1]
        centre, points = self._points[self.fitted().argmin()], rng.random((_CANDIDATES, size))
        for step in (0.4, 0.2, 0.1, 0.05):
            changed = rng.random((_CANDIDATES, size)) < max(0.4, 1 / size)
            moves = rng.normal(0, step, changed.shape) * np.where(self._cube.is_choice, 3, 1)
            near = self._cube.snapped(np.clip(centre + changed * moves, 0, 1))
            points = np.concatenate([points if step < 0.4 else self._cube.snapped(points), near])
            mean, deviation = self._predict(points)
            points = points[np.argsort(mean - exploration * deviation, kind="stable")[:30]]
            centre = points[0]
        return [self._cube.setting(point) for point in points]

    def _predict(self, points: Array) -> tuple[Array, Array]:
        cross = np.tensordot(self._variances[:-1], self._covariances(points), 1) + 1
        explained = np.sum(cross * cho_solve(self._factor, cross.T).T, axis=1)
        variance = self._variances[:-1].sum() + 1 - explained
        return self._trend(points) + cross @ self._weights, np.sqrt(np.maximum(variance, 0))

    def _trend(self, points: Array) -> Array:
        """The prior mean. It rises towards the ends of a range, which are seldom the best."""
        squares = np.where(self._cube.is_choice, 0, (points - 0.5) ** 2)
        return _CURVATURE * squares.sum(axis=1) / math.sqrt(points.shape[1])

    def _covariances(self, points: Array) -> Array:
        """Return the covariances between `points` and the settings tried, under each kernel.

        There is a kernel for each parameter, one with a short length scale for fine detail, and one
        for all parameters jointly.
        """
        offsets = points.T[:, :, None] - self._points.T[:, None, :]
        squares = np.where(self._cube.is_choice[:, None, None], offsets != 0, offsets**2)
        detail = np.exp(-squares / (2 * _SHORT_SCALE**2)).mean(axis=0)
        joint = np.exp(-squares.sum(axis=0) / (2 * _LONG_SCALE**2))
        return np.array([*np.exp(-squares / (2 * _LONG_SCALE**2)), detail, joint])


def _standardised(scores: Array) -> Array:
    """Standardise the scores, after damping very bad ones, which would hide the differences.

    A failure counts as the worst score. A score beyond a cliff counts as a middling one, because a
    smooth model would blame the good settings beside the cliff for it too.
    """
    known = scores[np.isfinite(scores)]
    if not known.size or known.min() == known.max():
        return np.where(np.isfinite(scores), 0.0, 1.0)
    excess = np.where(np.isfinite(scores), scores, known.max()) - known.min()
    if middle := np.median(known - known.min()):
        is_near = excess <= _CLIFF * middle
        excess[~is_near & np.isfinite(scores)] = np.median(excess[is_near & (excess > 0)])
    damped = np.log(2 + np.minimum(excess / np.quantile(excess[excess > 0], 0.25), _MOST_EXCESS))
    return (damped - damped.mean()) / damped.std()


def _fitted_variances(kernels: Array, targets: Array) -> Array:
    """Return the most probable variances of the kernels and the noise, under log-normal priors."""
    size = len(kernels) - 2
    prior = np.log([*[3 / size] * size, 0.05, 0.2, 0.1])
    kernels = np.array([*kernels, np.eye(len(targets))])

    def loss(logarithms: Array) -> tuple[float, Array]:
        variances, shifts = np.exp(logarithms), (logarithms - prior) / _PRIOR_DEVIATION
        covariance = np.tensordot(variances, kernels, 1) + 1
        inverse = np.linalg.inv(covariance)
        weights = inverse @ targets
        value = targets @ weights + np.linalg.slogdet(covariance)[1] + shifts @ shifts
        gradient = variances * np.tensordot(kernels, inverse - np.outer(weights, weights), 2)
        return value, gradient + 2 * shifts / _PRIOR_DEVIATION

    bounds = [(-7, 5)] * len(prior)
    return np.exp(minimize(loss, prior, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-4).x)
