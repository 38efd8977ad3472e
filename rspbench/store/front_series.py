"""Stores a run's Pareto front as metrics, so that the UI can plot one objective against another."""

from collections.abc import Sequence

from rspbench.records.study import Curve, Points
from rspbench.store.store import valid_key

_MOST_POINTS = 50  # limited, because each value is a row in the database


def front_metric(objective: str) -> str:
    """Return the metric name for an objective, with only the characters that MLflow allows."""
    return valid_key(f"front.{objective}")


def front_series(objectives: Sequence[str], front: Points) -> dict[str, Curve]:
    """Return a metric series for each objective, in which a point's number is its step.

    A long front is thinned evenly, and keeps both its ends.
    """
    shown = min(len(front), _MOST_POINTS)
    steps = tuple(1 + place * (len(front) - 1) // max(shown - 1, 1) for place in range(shown))
    return {
        front_metric(name): Curve(steps, tuple(front[step - 1][column] for step in steps))
        for column, name in enumerate(objectives)
    }
