"""The input and the result of one run, as plain data for the workers and the store."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rspbench.contract.schedule import Schedule
from rspbench.records.study import Curve, Params, Points, Series, Status


class Task(NamedTuple):
    """The settings of one run, apart from its algorithm and its instance."""

    params: Params
    hints: tuple[str, ...]
    seed: int
    budget: int | None
    seconds: float | None = None
    decoder: str | None = None  # the hint that completes every candidate
    objectives: tuple[str, ...] = ()
    lookahead: float | None = None
    limit_names: tuple[str, str] = ("", "")  # with a lookahead: the budget's and time limit's names
    clock: str = "wall"  # or "cpu": what `seconds` counts
    forecast: bool = False  # with a lookahead: each plan also holds expected items


class Limits(NamedTuple):
    """The time and memory limits of a run. A run that exceeds one is killed, and fails."""

    timeout: float | None = None  # in seconds, not counting compilation
    memory: int | None = None  # in megabytes


class Usage(NamedTuple):
    """The time and memory that a run used, measured in the same way as its `Limits`."""

    seconds: float
    megabytes: int  # the peak memory of the run's worker so far


@dataclass(frozen=True)
class Outcome:
    """The result of one run."""

    status: Status
    cost: float | None = None  # as recomputed by the problem's `check`
    score: float | None = None  # the search's own best value, even if it is infeasible
    evaluations: int = 0
    seconds: float = 0.0
    curve: Curve = field(default_factory=Curve)
    score_sum: float = 0.0  # the sum of the scores of all evaluations
    hints: tuple[str, ...] = ()
    solution: list[list[int]] | None = None  # with a front: its point of least cost
    schedule_csv: str = ""
    error: str = ""
    lower_bound: float | None = None  # given by an exact method
    front: Points = ()  # with several objectives: the non-dominated points, sorted
    plans: int = 0  # with a lookahead: the number of searches
    changes: int = 0  # with a lookahead: how often an announced resource or start was changed
    starts: list[float] | None = None  # with a lookahead: the actual start of each item
    logs: dict[str, Series] = field(default_factory=dict)
    cpu_seconds: float | None = field(default=None, compare=False)
    starved: bool = field(default=False, compare=False)  # of CPU time, under a wall time limit
    # For `solve`: the schedule that `check` gives, or one for each point of the front.
    schedules: tuple[Schedule, ...] = field(default=(), compare=False)
    # A worker fills in these two. `inputs` lists all that the run may have read, for reuse.
    inputs: dict[Any, str] = field(default_factory=dict, compare=False)
    usage: Usage | None = field(default=None, compare=False)  # None if the run was killed
    is_at_limit: bool = field(default=False, compare=False)  # rspbench killed it, not the system
