"""What one run is asked to do, and what comes of it. Plain data, for workers and the store."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rspbench.records import Curve, Params, Status


class Task(NamedTuple):
    """How one run is to go, whatever the plugins."""

    params: Params
    hints: tuple[str, ...]
    seed: int
    budget: int | None
    seconds: float | None = None
    decoder: str | None = None  # the hint that completes every candidate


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
    # From a worker. `inputs` are `plugins.inputs.Inputs`: all that the run may have read.
    inputs: dict[Any, str] = field(default_factory=dict, compare=False)
    usage: Usage | None = field(default=None, compare=False)  # None if the run was killed
