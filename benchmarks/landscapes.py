"""Made-up algorithms whose true quality is known, on which a tuner can be judged."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rspbench import Domain
from rspbench.studies.racing import start_race

WEIGHTS = np.array([4, 2, 1, 0.5, 0.1])
BEST = np.array([0.25, 0.7, 0.4, 0.8, 0.55])
POOR = np.array([0.8, 0.2, 0.5, 0.5, 0.5])


class Landscape(NamedTuple):
    """A run scores its instance's level, plus the setting's regret there, plus normal noise."""

    regret: Callable[[np.ndarray], float]
    defaults: np.ndarray
    noise: float
    unlike: bool = False  # instances differ in level, in sensitivity and in their best setting


def _bowl(size: float) -> Callable[[np.ndarray], float]:
    return lambda x: float(size * WEIGHTS @ (x - BEST) ** 2)


def _valley(x: np.ndarray) -> float:
    """Parameters that matter only together."""
    u = x - BEST
    return float(0.3 * (u[0] + u[1]) ** 2 + 0.15 * (u[2] - u[3]) ** 2 + 0.01 * u @ u)


def _cliff(x: np.ndarray) -> float:
    """The best setting lies beside a region that is far worse than anything else."""
    return float(0.06 * WEIGHTS @ np.abs(x - BEST) / 4 + (x[0] < 0.15) + 0.3 * (x[1] > 0.85))


def _slope(x: np.ndarray) -> float:
    """The best setting lies at the ends of the ranges."""
    return float(0.02 * WEIGHTS @ np.abs(x - BEST.round()))


def _ridged(x: np.ndarray) -> float:
    return _bowl(0.04)(x) + float(0.01 * np.sum(1 - np.cos(14 * (x - BEST)[:3])))


LANDSCAPES = {
    "poor defaults": Landscape(_bowl(0.05), POOR, 0.02),
    "good defaults": Landscape(_bowl(0.02), BEST + 0.04, 0.03),
    "fair defaults, unlike instances": Landscape(_bowl(0.05), BEST + 0.2, 0.02, True),
    "good defaults, unlike instances": Landscape(_bowl(0.02), BEST + 0.04, 0.03, True),
    "a valley, unlike instances": Landscape(_valley, 1 - BEST[::-1] * 0.5, 0.02, True),
    "a cliff, unlike instances": Landscape(_cliff, POOR, 0.02, True),
    "a slope, unlike instances": Landscape(_slope, POOR, 0.02, True),
    "ridges, unlike instances": Landscape(_ridged, POOR, 0.02, True),
}


def tuned_regret(
    tuner: Any, landscape: Landscape, seed: int, trials: int = 20, instances: int = 9
) -> float:
    """The true regret of the setting that one tuning chooses."""
    rng, names = np.random.default_rng([seed, 1]), [f"x{i}" for i in range(len(BEST))]
    spread = float(landscape.unlike)
    levels = 1 + spread * rng.uniform(0, 3, instances)
    sensitivity = rng.lognormal(0, 0.6 * spread, instances)
    shifts = rng.normal(0, 0.05 * spread, (instances, len(BEST)))

    def score(x: np.ndarray, instance: int) -> float:
        regret = landscape.regret(x + shifts[instance]) + rng.normal(0, landscape.noise)
        return float(levels[instance] + sensitivity[instance] * regret)

    defaults = dict(zip(names, landscape.defaults.tolist(), strict=True))
    domains = dict.fromkeys(names, Domain("float", 0, 1))
    race = start_race(tuner(domains, defaults, seed), trials, instances, 1)
    points: dict[int, np.ndarray] = {}
    scores: Any = None
    try:
        while True:
            requests = race.send(scores)
            points |= {trial: np.array([given[n] for n in names]) for trial, given, _ in requests}
            scores = [[score(points[t], r % instances) for r in runs] for t, _, runs in requests]
    except StopIteration as end:
        return landscape.regret(points[end.value[0]])
