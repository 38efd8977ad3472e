"""The messages between a study and its workers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from typing import TYPE_CHECKING

from rspbench.records.run import Task

if TYPE_CHECKING:
    from rspbench.plugins.serialising import SerialisedPlugin
    from rspbench.reuse.inputs import Input

SEARCH, ALGORITHM = "search", "algorithm"  # values of `Job.part`


@dataclass(frozen=True, slots=True)
class Job:
    """One run, or the compilation of one part of what that run needs.

    Attributes:
        instance: The instance, as JSON.
        part: Empty for a run. Otherwise the part to compile: `ALGORITHM` for an algorithm that is
            itself an `@njit` function, `SEARCH` for the cost function and the code that calls it,
            or the name of another of the problem's kernels.
        solution: If given, it is checked in place of a run. See overrun.py.
    """

    problem: "SerialisedPlugin"
    instance: str
    algorithm: "SerialisedPlugin"
    task: Task
    part: str = ""
    solution: list[list[int]] | None = None

    @property
    def name(self) -> str:
        """The name of the plugin that the job runs or compiles."""
        return (self.algorithm if self.part in ("", ALGORITHM) else self.problem).name

    def for_another_machine(self) -> "Job":
        """The same job, with the data files and programs of its plugins attached."""
        return replace(
            self, problem=self.problem.with_attachments, algorithm=self.algorithm.with_attachments
        )


@dataclass(frozen=True, slots=True)
class InputQuery:
    """Asks a worker for the state of some inputs on its machine. The answer is `Outcome.inputs`."""

    inputs: tuple["Input", ...]
    name: str = "The check of the files that stored runs have read"

    def for_another_machine(self) -> "InputQuery":
        """The query itself, since it needs no files."""
        return self


class Activity(Enum):
    """What a worker reports about a job that is in progress."""

    COMPILING = "compiling"
    SEARCHING = "searching"  # the run has gone on for some time without compiling


OnActivity = Callable[[Activity], None]
