"""What is sent to a worker."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rspbench.outcomes import Limits, Outcome, Task

if TYPE_CHECKING:
    from rspbench.plugins.parcel import Parcel

__all__ = ["Job", "Limits", "Outcome", "Task"]


@dataclass(frozen=True, slots=True)
class Job:
    problem: "Parcel"
    instance: str  # as JSON
    algorithm: "Parcel"
    task: Task
