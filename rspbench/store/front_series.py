"""A run's front as metrics, so that the MLflow UI can chart one objective against another."""

import re
from collections.abc import Sequence

from rspbench.records.study import Curve, Points

_MOST_POINTS = 50  # each value is a row of the store


def front_metric(objective: str) -> str:
    """The key of an objective's series, in the characters that MLflow allows."""
    return "front." + re.sub(r"[^\w -]", "_", objective)[:200]


def front_series(objectives: Sequence[str], front: Points) -> dict[str, Curve]:
    """A series for each objective, whose step is the point's number. The two ends are kept."""
    shown = min(len(front), _MOST_POINTS)
    steps = tuple(1 + place * (len(front) - 1) // max(shown - 1, 1) for place in range(shown))
    return {
        front_metric(name): Curve(steps, tuple(front[step - 1][column] for step in steps))
        for column, name in enumerate(objectives)
    }
