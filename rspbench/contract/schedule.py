"""A solution as a person reads it. Plain data, so that a report needs no plugin to show it."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Bar:
    """One item on a Gantt chart.

    Args:
        label: The item's name.
        lane: An index into the timeline's `lanes`, from 0.
        start: When work on it starts.
        finish: When that ends.
        ready: When it could have started. It is drawn as waiting from then until `start`.
        kind: An index into the timeline's `kinds`, which gives its colour.
        width: How many lanes it covers, from `lane` upwards.
        detail: A few words to show with the label.
    """

    label: str
    lane: int
    start: float
    finish: float
    ready: float | None = None
    kind: int | None = None
    width: int = 1
    detail: str = ""

    def __post_init__(self) -> None:
        vars(self).update({name: _plain(value) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Usage:
    """How much of one shared resource is in use, drawn as a strip under a Gantt chart.

    Args:
        label: The resource's name.
        limit: How much of it there is.
        steps: Pairs of a time and the amount in use from then on, in order of time.
    """

    label: str
    limit: float
    steps: list[tuple[float, float]]

    def __post_init__(self) -> None:
        steps = [(float(time), float(amount)) for time, amount in self.steps]
        vars(self).update(limit=float(self.limit), steps=steps)


@dataclass(frozen=True)
class Timeline:
    """A Gantt chart.

    Args:
        lanes: The names of its rows, such as berths or machines.
        bars: The items.
        kinds: The legend's entries, from least to most (the slowest speed first).
        unit: The unit of time.
        origin: An ISO date and time. With it, times are hours after it and the chart shows dates.
        axis: The title of a continuous axis, such as a quay, whose equal sections are the lanes.
        usage: The shared resources to draw below it.
    """

    lanes: list[str]
    bars: list[Bar]
    kinds: list[str] = field(default_factory=list)
    unit: str = "hours"
    origin: str | None = None
    axis: str = ""
    usage: list[Usage] = field(default_factory=list)


@dataclass(frozen=True)
class Schedule:
    """The result of a problem's plain check of one solution.

    Args:
        cost: The solution's cost.
        rows: Text and numbers by column name, one row for each item.
        violations: A sentence for each broken constraint. A schedule with none is feasible.
        timeline: Its Gantt chart.
        remarks: Warnings about a feasible schedule, which `solve` and `bound` print.
        objectives: Its value in each of the problem's objectives, by name.
    """

    cost: float
    rows: list[dict[str, Any]] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    timeline: Timeline | None = None
    remarks: list[str] = field(default_factory=list)
    objectives: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Users will pass numpy's numbers here, which cannot be written as JSON.
        rows = [{key: _plain(cell) for key, cell in row.items()} for row in self.rows]
        objectives = {name: float(value) for name, value in self.objectives.items()}
        vars(self).update(cost=float(self.cost), rows=rows, objectives=objectives)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value
