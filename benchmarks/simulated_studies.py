"""Simulated studies whose truth is known, and the verdicts that rspbench gives them.

An entrant's gap on an instance, in percent, is its mean times a log-normal factor for each of four
things: how hard the instance is for all, how it suits this entrant, the luck of the tuning, and
the seed. Every factor has mean 1.
"""

from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rspbench
from rspbench.analysis.pairs import Pair
from rspbench.analysis.rounds import after_round
from rspbench.comparison import findings_of
from rspbench.records.study import AUTO_ROUNDS, RunRecord, StudyRecord


class Scene(NamedTuple):
    """What is true in a study. `luck` may have a value for each entrant."""

    means: list[float]
    tunings: int = 5  # 0 gives one run without tuning
    instances: int = 24
    suits: float = 0.0
    luck: Any = 0.0
    noise: float = 0.15
    hard: float = 0.6
    rare: float = 0.0  # the probability that a tuning goes wrong, and doubles its gaps
    tied: int = 0  # the instances on which every run is optimal
    huge: float = 1.0  # a factor on the gaps of one instance

    @property
    def lead(self) -> float:
        """The true lead of the first entrant over the last, in percentage points."""
        weight = (self.instances - self.tied + self.huge - 1) / self.instances
        return (self.means[-1] - self.means[0]) * (1 + self.rare) * weight

    def costs(self, rng: np.random.Generator) -> np.ndarray:
        """Return costs by entrant, tuning and instance. Each optimum is 100."""
        entrants, tunings, instances = len(self.means), max(self.tunings, 1), self.instances

        def factor(spread: Any, *shape: int) -> np.ndarray:
            spread = np.reshape(spread, (-1, 1, 1))
            return np.exp(spread * rng.normal(size=shape) - spread**2 / 2)

        gaps = np.reshape(self.means, (-1, 1, 1)) * factor(self.hard, 1, 1, instances)
        gaps = gaps * factor(self.suits, entrants, 1, instances)
        gaps = gaps * factor(self.luck, entrants, tunings, 1)
        gaps *= factor(self.noise, entrants, tunings, instances)
        gaps *= 1 + (rng.random((entrants, tunings, 1)) < self.rare)
        gaps[:, :, : self.tied] = 0
        gaps[:, :, -1] *= self.huge
        return 100 + gaps


_BOTH: dict[str, Any] = {"luck": 0.15, "suits": 0.35}
# The first two entrants are equally good, so naming any winner is wrong.
EQUAL = {
    "luck alone": Scene([3, 3], luck=0.2),
    "instances alone": Scene([3, 3], suits=0.4),
    "both": Scene([3, 3], **_BOTH),
    "both, 3 tunings": Scene([3, 3], tunings=3, **_BOTH),
    "both, 10 tunings": Scene([3, 3], tunings=10, luck=0.15, suits=0.25),
    "both, 10 instances": Scene([3, 3], instances=10, luck=0.15, suits=0.25),
    "one is steadier": Scene([3, 3], luck=[0.3, 0.03], suits=0.1),
    "rare bad tunings": Scene([3, 3], luck=0.05, suits=0.1, rare=0.2),
    "two equal, two behind": Scene([3, 3, 9, 20], **_BOTH),
    "eight equal": Scene([3] * 8, **_BOTH),
    "equal, ties on most instances": Scene([3, 3], tied=15, **_BOTH),
    "equal, one huge instance": Scene([3, 3], huge=20, **_BOTH),
    "equal, no tuning": Scene([3, 3], tunings=0, suits=0.35),
}
# The first entrant is the best, and should be named.
BEST = {
    "half the gap": Scene([3, 6], **_BOTH),
    "half the gap of 7 rivals": Scene([3, 6, 6.5, 7, 8, 10, 50, 90], **_BOTH),
    "far rivals, unsteady": Scene(
        [3, 9, 12, 15, 20, 30, 50, 90], luck=[0.1] * 5 + [0.4] * 3, suits=0.35
    ),
    "four entrants, 3 tunings": Scene([3, 8, 10, 15], tunings=3, luck=0.15, suits=0.25),
    "a third of the gap, ties on most instances": Scene([3, 9], tied=13, **_BOTH),
    "a third of the gap, one huge instance": Scene([3, 9], huge=20, **_BOTH),
    "half the gap, no tuning": Scene([3, 6], tunings=0, suits=0.35),
}


def long_table(costs: np.ndarray) -> pd.DataFrame:
    """Return the costs as a table for `analyse`. The entrants are e0, e1 and so on."""
    entrant, tuning, instance = np.indices(costs.shape).reshape(3, -1)
    columns = {"algorithm": [f"e{index}" for index in entrant], "instance": instance}
    columns |= {"tuning": tuning} if costs.shape[1] > 1 else {}
    return pd.DataFrame(columns | {"cost": costs.ravel(), "reference": 100.0})


@cache
def _record_of_shape(shape: tuple[int, ...]) -> StudyRecord:
    return rspbench.analyse(long_table(np.full(shape, 101.0)), track=False).record


def comparison_of(costs: np.ndarray, tunings: list[int], **fields: Any) -> rspbench.Comparison:
    """Return what `analyse` gives for each entrant's first `tunings`, without reading a table."""
    variant = "tuned" if costs.shape[1] > 1 else "default"
    runs = [
        RunRecord(f"e{entrant}", variant, str(instance), run, 0, "ok", cost, 0, None, tuning=run)
        for entrant, count in enumerate(tunings)
        for instance, own in enumerate(costs[entrant, :count].T.tolist())
        for run, cost in enumerate(own)
    ]
    sizes = {"runs_each": max(tunings), "tunings_each": max(tunings)}
    return rspbench.Comparison(replace(_record_of_shape(costs.shape), runs=runs, **sizes, **fields))


def fixed(scene: Scene, rng: np.random.Generator, **settings: Any) -> rspbench.Comparison:
    """Return the comparison of one study with the scene's own number of tunings."""
    costs = scene.costs(rng)
    return comparison_of(costs, [costs.shape[1]] * len(costs), **settings)


def in_rounds(scene: Scene, rng: np.random.Generator, **settings: Any) -> rspbench.Comparison:
    """Return the comparison of one study that is tuned in the rounds of `--tunings auto`."""
    costs = scene._replace(tunings=AUTO_ROUNDS[-1]).costs(rng)
    made = {f"e{entrant}": 0 for entrant in range(len(costs))}
    labels = list(made)
    for tunings in AUTO_ROUNDS:
        made |= dict.fromkeys(labels, tunings)
        comparison = comparison_of(costs, list(made.values()), auto_tunings=True, **settings)
        if not (labels := after_round(findings_of(comparison)).labels):
            break
    return comparison


def first_against_last(comparison: rspbench.Comparison) -> Pair:
    """Return the comparison of e0 with the last entrant."""
    findings = findings_of(comparison)
    first, *_, last = sorted(findings.ranked, key=lambda sample: sample.label)
    return next(pair for pair in findings.pairs_of(first) if pair.b is last)
