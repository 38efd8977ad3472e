"""What one run is asked to do, and what comes of it. Plain data, for workers and the store."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rspbench.contract.schedule import Schedule
from rspbench.records.study import Curve, Params, Points, Status


class Task(NamedTuple):
    """How one run is to go, whatever the plugins."""

    params: Params
    hints: tuple[str, ...]
    seed: int
    budget: int | None
    seconds: float | None = None
    decoder: str | None = None  # the hint that completes every candidate
    objectives: tuple[str, ...] = ()
    lookahead: float | None = None
    limit_names: tuple[str, str] = ("", "")  # under a lookahead: of a named budget and time limit


class Limits(NamedTuple):
    """Past these a run is ended from outside, and fails."""

    timeout: float | None = None  # seconds, without compilation
    memory: int | None = None  # megabytes


class Usage(NamedTuple):
    """What a run took, as `Limits` count it."""

    seconds: float
    megabytes: int  # the most that its worker has held so far


@dataclass(frozen=True)
class Outcome:
    """A run's result. `cost` is the plain check's; `score` is the search's, also if infeasible."""

    status: Status
    cost: float | None = None
    score: float | None = None
    evaluations: int = 0
    seconds: float = 0.0
    curve: Curve = field(default_factory=Curve)
    score_sum: float = 0.0  # over all evaluations
    hints: tuple[str, ...] = ()
    solution: list[list[int]] | None = None
    schedule_csv: str = ""
    error: str = ""
    lower_bound: float | None = None  # from an exact method
    front: Points = ()  # with objectives, in order; `solution` is then its point of least cost
    plans: int = 0  # with a lookahead
    changes: int = 0  # of an announced resource or start, over all plans
    starts: list[float] | None = None  # when each item of `solution` did start
    # For `solve`: the plain check's schedule, or one for each point of the front.
    schedules: tuple[Schedule, ...] = field(default=(), compare=False)
    # From a worker. `inputs` are `plugins.inputs.Inputs`: all that the run may have read.
    inputs: dict[Any, str] = field(default_factory=dict, compare=False)
    usage: Usage | None = field(default=None, compare=False)  # None if the run was killed
