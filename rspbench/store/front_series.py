"""Stores a run's Pareto front as metrics, so that the UI can plot one objective against another."""

import re
from collections.abc import Sequence

from rspbench.records.study import Curve, Points
from rspbench.store.store import short_digest

_MOST_POINTS = 50  # limited, because each value is a row in the database


def front_metrics(objectives: Sequence[str]) -> list[str]:
    """Return a different metric name for each objective, of the characters that MLflow allows."""
    names = ["front." + re.sub(r"[^\w -]", "_", objective)[:200] for objective in objectives]
    pairs = zip(names, objectives, strict=True)
    return [name + f"-{short_digest(own)}" * (names.count(name) > 1) for name, own in pairs]


def front_series(objectives: Sequence[str], front: Points) -> dict[str, Curve]:
    """Return a metric series for each objective, in which a point's number is its step.

    A long front is thinned evenly, and keeps both its ends.
    """
    shown = min(len(front), _MOST_POINTS)
    steps = tuple(1 + place * (len(front) - 1) // max(shown - 1, 1) for place in range(shown))
    return {
        name: Curve(steps, tuple(front[step - 1][column] for step in steps))
        for column, name in enumerate(front_metrics(objectives))
    }
