"""What is sent to a worker."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from rspbench.records.run import Task

if TYPE_CHECKING:
    from rspbench.plugins.inputs import Input
    from rspbench.plugins.serialising import SerialisedPlugin


@dataclass(frozen=True, slots=True)
class Job:
    """One run."""

    problem: "SerialisedPlugin"
    instance: str  # as JSON
    algorithm: "SerialisedPlugin"
    task: Task

    @property
    def name(self) -> str:
        return self.algorithm.name

    def for_another_machine(self) -> "Job":
        """With the data files and programs of its plugins."""
        return replace(
            self, problem=self.problem.with_attachments, algorithm=self.algorithm.with_attachments
        )


@dataclass(frozen=True, slots=True)
class Survey:
    """Asks a worker for the state of some inputs on its machine, as its outcome's `inputs`."""

    inputs: tuple["Input", ...]
    name: str = "A look at the files that stored runs have read"

    def for_another_machine(self) -> "Survey":
        return self
