"""The permutation flow shop as a registered problem: one order of the jobs for all machines."""

import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, FailFast, Field, model_validator

from rspbench import (
    Bar,
    InputError,
    Problem,
    Schedule,
    Solution,
    Space,
    Suite,
    Timeline,
    problem,
    suggest,
)

from .objectives import objective_box
from .reading import MAX_TOTAL_TIME, read_entries
from .taillard import random_times, suites

# The named time limits, in milliseconds for each job and machine. The literature writes tN as
# jobs x (machines / 2) x N milliseconds.
_TIME_LIMITS = {"quick": 0.5, "short": 3, "t30": 15, "t60": 30, "t90": 45}


class Shop(NamedTuple):
    """An instance as arrays. `cost` gets it as `data`, and algorithms as `search.data`."""

    times: NDArray[np.int32]  # by job and machine
    finish: NDArray[np.int32]  # by machine; scratch space for `cost`


class GeneratorOptions(BaseModel):
    """The flags of `rspbench generate`."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    jobs: int = Field(20, ge=1, le=5000, description="The number of jobs.")
    machines: int = Field(5, ge=1, le=200, description="The number of machines.")


class FileOptions(BaseModel):
    """The flags for reading a flow shop file."""

    model_config = ConfigDict(extra="forbid", defer_build=True, coerce_numbers_to_str=True)

    part: str | None = Field(None, description="One of a file's instances, by number or name.")

    @classmethod
    def for_part(cls, label: str) -> dict[str, str] | None:
        """The options that select one instance, so that a name such as `shops-02` can be read."""
        return {"part": label} if re.fullmatch(r"[A-Za-z]*\d+", label) else None


@njit(inline="always")
def _makespan_and_flowtime(data: Shop, solution: Solution) -> tuple[float, float]:
    times, finish = data
    finish[:] = 0
    flowtime = 0
    for job in solution[0]:
        time = 0
        for machine in range(len(finish)):
            # An unsigned index spares numba's test for a negative one.
            time = max(time, finish[machine]) + times[np.uint64(job), machine]
            finish[machine] = time
        flowtime += time
    return float(finish[-1]), float(flowtime)


@problem
class Flowshop(Problem):
    """Order the jobs that pass through a line of machines, for the least makespan.

    Attributes:
        times: A row for each machine, with the processing time of each job.
    """

    references = Path(__file__).with_name("references.csv")
    studies = Path(__file__).with_name("studies")
    suffixes = (".txt", ".dat", ".fsp")
    default_algorithm = "iterated-greedy"
    ReadOptions: ClassVar = FileOptions
    GenerateOptions: ClassVar = GeneratorOptions

    times: tuple[Annotated[tuple[Annotated[int, Field(ge=0)], ...], FailFast()], ...] = Field(
        min_length=1, fail_fast=True
    )

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        for machine, row in enumerate(self.times, start=1):
            if not row or len(row) != self.jobs:
                raise ValueError(
                    f"machine {machine} has {len(row)} times, but each row of 'times' needs one "
                    f"time for each job ({self.jobs or 'at least one'})"
                )
        if sum(map(sum, self.times)) > MAX_TOTAL_TIME:
            raise ValueError(f"the times add up to more than {MAX_TOTAL_TIME:,}. Use a larger unit")
        return self

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.times[0])

    @property
    def machines(self) -> int:
        """The number of machines."""
        return len(self.times)

    def space(self) -> Space:
        """A solution has one row: the order of the jobs."""
        return Space(self.jobs)

    def data(self) -> Shop:
        """Return the times by job and machine, so that one job's times lie together in memory."""
        return Shop(np.array(self.times, np.int32).T.copy(), np.zeros(self.machines, np.int32))

    @staticmethod
    @njit(cache=True)
    def cost(data: Shop, solution: Solution) -> float:
        """Return the makespan: the time at which the last job leaves the last machine."""
        return _makespan_and_flowtime(data, solution)[0]

    @staticmethod
    @njit(cache=True)
    def objective_values(data: Shop, solution: Solution) -> tuple[float, float]:
        """Return the makespan and the flowtime, which is the sum of the jobs' completion times."""
        return _makespan_and_flowtime(data, solution)

    def objectives(self) -> dict[str, tuple[float, float]]:
        """Return the low and the high end of the box for `makespan` and for `flowtime`."""
        return objective_box(self.times)

    def check(self, solution: Solution) -> Schedule:
        """Compute the start and the finish of every job on every machine, in plain Python."""
        rows, bars, free_at = [], [], [0] * self.machines
        for job in solution[0].tolist():
            finish = 0
            for machine, times in enumerate(self.times):
                start = max(finish, free_at[machine])
                finish = free_at[machine] = start + times[job]
                rows.append(
                    {"job": job + 1, "machine": machine + 1, "start": start, "finish": finish}
                )
                bars.append(Bar(str(job + 1), machine, start, finish))
        lanes = [f"Machine {machine + 1}" for machine in range(self.machines)]
        flowtime = sum(row["finish"] for row in rows if row["machine"] == self.machines)
        return Schedule(
            max(free_at),
            rows,
            timeline=Timeline(lanes, bars, unit="time"),
            objectives={"makespan": max(free_at), "flowtime": flowtime},
        )

    def scale(self) -> float:
        """Return the load of the busiest machine, which is a lower bound on the makespan."""
        return max(map(sum, self.times)) or 1

    def facts(self) -> dict[str, Any]:
        """Return the numbers of jobs and machines, which tables show."""
        return {"jobs": self.jobs, "machines": self.machines}

    def time_limits(self) -> dict[str, float]:
        """Return the time limits that `--seconds` accepts by name, in seconds."""
        return {name: ms * self.jobs * self.machines / 1000 for name, ms in _TIME_LIMITS.items()}

    def similar(self, seed: int) -> Self:
        """Return an instance of this size, in which each machine's times are drawn from its own."""
        rng = np.random.default_rng(seed)
        return type(self)(times=tuple(rng.choice(row, self.jobs).tolist() for row in self.times))

    @classmethod
    def generate(cls, seed: int, options: GeneratorOptions) -> Self:
        """Return a random instance with times from 1 to 99, like Taillard's."""
        return cls(times=random_times(seed, options.jobs, options.machines))

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        """Return the suites of Taillard's instances."""
        return suites(cls)

    @classmethod
    def read(cls, path: Path, options: Any = None) -> Self | Suite:
        """Read a text file. Several instances in one file are numbered from 1."""
        entries, part = read_entries(path), getattr(options, "part", None)
        if len(entries) == 1 and part is None:
            return cls(name=path.stem, times=entries[0].times)
        shops = [cls(name=f"{path.stem}-{i:02}", times=e.times) for i, e in enumerate(entries, 1)]
        if part is None:
            return Suite("", shops)
        for number, entry in enumerate(entries, start=1):
            if part.lstrip("0") == str(number):
                return shops[number - 1]
            if part.lower() == entry.caption.lower():
                return cls(name=f"{path.stem}-{entry.caption}", times=entry.times)
        names = [entry.caption or f"{number:02}" for number, entry in enumerate(entries, start=1)]
        raise InputError(f"{path} has no instance '{part}'. {suggest(part, names)}")
