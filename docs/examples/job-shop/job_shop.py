"""The flexible job shop as a problem for rspbench."""

from pathlib import Path
from random import Random
from typing import NamedTuple, Self

import numpy as np
from fjs_files import Job, read_fjs
from numba import njit
from pydantic import Field, model_validator

from rspbench import Bar, Problem, Schedule, Solution, Space, Suite, Timeline, problem, validated


class Shop(NamedTuple):
    """An instance as arrays. The operations are numbered from 0, one job after the other."""

    job: np.ndarray  # the job of each operation
    first: np.ndarray  # the first operation of each job
    times: np.ndarray  # by operation and machine; -1 if the machine cannot do it


@problem
class JobShop(Problem):
    """Give each operation a machine and a place in the order, for the least makespan."""

    suffixes = (".fjs", ".txt")

    machines: int = Field(ge=1, le=1000)
    jobs: list[Job] = Field(min_length=1)

    @model_validator(mode="after")
    def check_operations(self) -> Self:
        for number, job in enumerate(self.jobs, start=1):
            if not job or not all(job):
                raise ValueError(f"job {number} needs operations, each with a machine")
            for operation in job:
                if len(dict(operation)) < len(operation):
                    raise ValueError(f"job {number} names a machine twice for one operation")
                if not all(1 <= m <= self.machines and time >= 0 for m, time in operation):
                    raise ValueError(f"job {number} has an unknown machine or a negative time")
        return self

    def space(self) -> Space:
        """Row 0 orders the operations. Row 1 gives each one of the machines that can do it."""
        times = self.data().times
        return Space(len(times), choices=[self.machines], allowed=[times >= 0])

    def data(self) -> Shop:
        lengths = [len(job) for job in self.jobs]
        times = np.full((sum(lengths), self.machines), -1)
        for row, operation in enumerate(operation for job in self.jobs for operation in job):
            for machine, time in operation:
                times[row, machine - 1] = time
        return Shop(np.repeat(range(len(lengths)), lengths), np.cumsum([0, *lengths[:-1]]), times)

    @staticmethod
    @njit(cache=True)
    def cost(data: Shop, solution: Solution) -> float:
        next_operation = data.first.copy()
        job_free, machine_free = np.zeros(len(data.first)), np.zeros(data.times.shape[1])
        makespan = 0.0
        for item in solution[0]:
            job = data.job[item]  # an item only says whose turn it is
            operation = next_operation[job]
            next_operation[job] += 1
            machine = solution[1, operation]
            finish = max(job_free[job], machine_free[machine]) + data.times[operation, machine]
            job_free[job] = machine_free[machine] = finish
            makespan = max(makespan, finish)
        return makespan

    def check(self, solution: Solution) -> Schedule:
        """The same schedule by other code, from the instance's own fields."""
        items = [(j, step) for j, job in enumerate(self.jobs) for step in range(len(job))]
        machine_of = dict(zip(items, solution[1].tolist(), strict=True))
        finishes = [[] for _ in self.jobs]
        free_at, rows, bars = {}, [], []
        for j, _ in (items[item] for item in solution[0]):
            step = len(finishes[j])
            machine = machine_of[j, step] + 1
            start = max([free_at.get(machine, 0), *finishes[j]])
            free_at[machine] = finish = start + dict(self.jobs[j][step])[machine]
            finishes[j].append(finish)
            row = {"job": j + 1, "operation": step + 1, "machine": machine}
            rows.append(row | {"start": start, "finish": finish})
            bars.append(Bar(str(j + 1), machine - 1, start, finish))
        lanes = [f"Machine {machine + 1}" for machine in range(self.machines)]
        return Schedule(max(free_at.values()), rows, timeline=Timeline(lanes, bars, unit="time"))

    def scale(self) -> float:
        """A lower bound: the longest job, or the mean load, if each operation is at its fastest."""
        work = [sum(min(time for _, time in operation) for operation in job) for job in self.jobs]
        return max(*work, sum(work) / self.machines, 1)

    def facts(self) -> dict[str, int]:
        return {"jobs": len(self.jobs), "machines": self.machines}

    @classmethod
    def read(cls, path: Path, options: None = None) -> Self:
        machines, jobs = read_fjs(path)
        return validated(cls, {"name": path.stem, "machines": machines, "jobs": jobs}, path)

    @classmethod
    def random(cls, name: str, jobs: int, machines: int) -> Self:
        """Each job has 4 to 8 operations, and each of those has 1 to 5 machines."""
        rng = Random(name)

        def operation() -> list[tuple[int, int]]:
            able = rng.sample(range(1, machines + 1), rng.randint(1, 5))
            return [(machine, rng.randint(1, 20)) for machine in able]

        drawn = [[operation() for _ in range(rng.randint(4, 8))] for _ in range(jobs)]
        return cls(name=name, machines=machines, jobs=drawn)

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        sizes = [(jobs, machines) for jobs in (10, 15, 20) for machines in (6, 12)]
        test = [cls.random(f"shop-{n + 1:02}", *sizes[n // 3]) for n in range(18)]
        train = [cls.random(f"train-{n + 1:02}", *size) for n, size in enumerate(sizes)]
        return {"shops": Suite("Random flexible job shops", test, train)}
