"""The step "Compiling": which jobs go first so that workers compile different things at once.

The problem's kernels, and an algorithm that is itself an `@njit` function, are compiled by jobs
that run nothing. Any other algorithm may call compiled code with types that only a run reveals. It
is therefore compiled by its first counted run, which is moved to the front of the queue.
"""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace

from rspbench.contract.hints import HINTS_COMPILED_AHEAD
from rspbench.execution.compiling import COMPILING_NOTICE
from rspbench.execution.jobs import ALGORITHM, SEARCH, Job
from rspbench.execution.progress import Display
from rspbench.messages.notes import note


class CompilePlanner:
    """Chooses the jobs that compile a study's plugins. It chooses each part only once."""

    def __init__(self) -> None:
        self._planned: set[object] = set()

    def first_jobs(self, runs: Iterable[Job]) -> list[Job]:
        """The jobs to start with, in order: new jobs that only compile, then some of `runs`."""
        kernels, algorithms, first_runs = [], [], []
        for run in runs:
            plugin, task = run.algorithm, run.task
            if self._is_new((task.hints, task.decoder)):
                kernels += [replace(run, part=p) for p in _problem_parts(run) if self._is_new(p)]
            if self._is_new((plugin.file, plugin.name, plugin.digest)):
                if plugin.is_njit:
                    algorithms.append(replace(run, part=ALGORITHM))
                else:
                    first_runs.append(run)
        # A run needs the problem's kernels before it can compile anything else.
        return kernels + _least_shared_first(algorithms) + _least_shared_first(first_runs)

    def _is_new(self, key: object) -> bool:
        is_new = key not in self._planned
        self._planned.add(key)
        return is_new


def _problem_parts(run: Job) -> list[str]:
    given = {*run.task.hints, run.task.decoder}
    return [SEARCH, *(hint for hint in HINTS_COMPILED_AHEAD if hint in given)]


def _least_shared_first(jobs: list[Job]) -> list[Job]:
    """Put off an algorithm that shares its files with an earlier one: it would wait for that."""
    seen: set[str] = set()
    shares = []
    for job in jobs:
        files = job.algorithm.sources.keys() | job.algorithm.built_in.keys()
        shares.append(len(files & seen) / max(len(files), 1))
        seen |= files
    return [jobs[index] for index in sorted(range(len(jobs)), key=shares.__getitem__)]


class CompileStep:
    """Follows the first jobs, and shows their progress from the moment that one compiles."""

    def __init__(self, jobs: list[Job]) -> None:
        self._jobs_left = Counter(job.name for job in jobs)
        self._display = Display("Compiling", len(self._jobs_left))

    @property
    def is_shown(self) -> bool:
        """Whether the user has been told of the step."""
        return self._display.is_shown

    @property
    def is_complete(self) -> bool:
        """Whether every plugin is ready."""
        return not any(self._jobs_left.values())

    def job_is_ready(self, job: Job) -> None:
        """Note that one of the first jobs has ended, or has stopped compiling."""
        self._jobs_left[job.name] -= 1

    def show(self, compiling: Collection[str]) -> None:
        """Show the step, with the names of the plugins that workers are compiling now."""
        if not self.is_shown:
            note(COMPILING_NOTICE)
        ready = sum(not left for left in self._jobs_left.values())
        names = [name for name, left in self._jobs_left.items() if left and name in compiling]
        status = f"{ready}/{len(self._jobs_left)} plugins ready"
        status += f", working on {', '.join(names)}" if names else ""
        self._display.show(ready, status, is_news=bool(names) or self.is_complete)

    def close(self) -> None:
        """End the display."""
        self._display.close()
