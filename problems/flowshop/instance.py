"""The permutation flow shop as a registered problem: one order of the jobs for all machines."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numba import njit
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, model_validator

from rspbench import Bar, Problem, Schedule, Solution, Space, Suite, Timeline, problem

from .objectives import box_of
from .reading import MAX_TOTAL_TIME, read_tables
from .taillard import random_times, suites

# Milliseconds for each job and machine. The literature writes tN as jobs x (machines / 2) x N ms.
_TIME_LIMITS = {"quick": 0.5, "short": 3, "t30": 15, "t60": 30, "t90": 45}


class Shop(NamedTuple):
    """What compiled code gets: `data` in `cost`, and in an algorithm that reads the instance."""

    times: NDArray[np.int32]  # by job and machine
    finish: NDArray[np.int32]  # by machine; scratch space for `cost`


class Size(BaseModel):
    """The flags of `rspbench generate`."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    jobs: int = Field(20, ge=1, le=5000, description="The number of jobs.")
    machines: int = Field(5, ge=1, le=200, description="The number of machines.")


@problem
class Flowshop(Problem):
    """Order the jobs that pass through a line of machines, for the least makespan."""

    references = Path(__file__).with_name("references.csv")
    studies = Path(__file__).with_name("studies")
    suffixes = (".txt", ".dat", ".fsp")
    default_algorithm = "iterated-greedy"
    GenerateOptions: ClassVar = Size

    # A row for each machine, with a processing time for each job.
    times: tuple[tuple[Annotated[int, Field(ge=0)], ...], ...] = Field(min_length=1)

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
        """The times by job and machine, so that one job's times lie together in memory."""
        return Shop(np.array(self.times, np.int32).T.copy(), np.zeros(self.machines, np.int32))

    @staticmethod
    @njit(cache=True)
    def cost(data: Shop, solution: Solution) -> float:
        """The makespan: the time at which the last job leaves the last machine."""
        times, finish = data
        finish[:] = 0
        for job in solution[0]:
            time = 0
            for machine in range(len(finish)):
                time = max(time, finish[machine]) + times[np.uint64(job), machine]
                finish[machine] = time
        return float(finish[-1])

    @staticmethod
    @njit(cache=True)
    def objective_values(data: Shop, solution: Solution) -> tuple[float, float]:
        """The makespan, and the flowtime: the sum of the times at which the jobs leave."""
        times, finish = data
        finish[:] = 0
        flowtime = 0
        for job in solution[0]:
            time = 0
            for machine in range(len(finish)):
                time = max(time, finish[machine]) + times[np.uint64(job), machine]
                finish[machine] = time
            flowtime += time
        return float(finish[-1]), float(flowtime)

    def objectives(self) -> dict[str, tuple[float, float]]:
        """The box of `makespan` and `flowtime`."""
        return box_of(self.times)

    def check(self, solution: Solution) -> Schedule:
        """The start and finish of every job on every machine."""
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
        """The load of the busiest machine, which is a lower bound on the makespan."""
        return max(map(sum, self.times)) or 1

    def facts(self) -> dict[str, Any]:
        """The size, for tables."""
        return {"jobs": self.jobs, "machines": self.machines}

    def time_limits(self) -> dict[str, float]:
        """Seconds in proportion to jobs x machines, by the names that `--seconds` accepts."""
        return {name: ms * self.jobs * self.machines / 1000 for name, ms in _TIME_LIMITS.items()}

    def similar(self, seed: int) -> Self:
        """An instance of this size, with each machine's times drawn from those that it has here."""
        rng = np.random.default_rng(seed)
        return type(self)(times=tuple(rng.choice(row, self.jobs).tolist() for row in self.times))

    @classmethod
    def generate(cls, seed: int, options: Size) -> Self:
        """An instance with times from 1 to 99, like Taillard's."""
        return cls(times=random_times(seed, options.jobs, options.machines))

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        """Taillard's instances: by size, two of each size, and all."""
        return suites(cls)

    @classmethod
    def read(cls, path: Path, options: Any = None) -> Self | Suite:
        """Read a text file. Several instances in one file are numbered from 1."""
        tables = read_tables(path)
        if len(tables) == 1:
            return cls(name=path.stem, times=tables[0])
        numbered = enumerate(tables, start=1)
        return Suite("", [cls(name=f"{path.stem}-{i:02}", times=times) for i, times in numbered])
