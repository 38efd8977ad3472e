"""One run, in this process: search, then recompute the best solution by the plain check."""

import csv
import io
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from rspbench.contract.algorithm import Algorithm
from rspbench.contract.problem import Problem
from rspbench.contract.schedule import Schedule
from rspbench.contract.search import Search, cpu_use, front_of, hints_used, logs_of, score_sum
from rspbench.contract.space import find_fault
from rspbench.evaluation import clock
from rspbench.evaluation.front import undominated_share
from rspbench.evaluation.termination import SearchOver
from rspbench.execution.compiling import announcing_compilation
from rspbench.execution.overrun import WatchedSearch, ended_after_grace
from rspbench.execution.rolling import run_rolling
from rspbench.execution.search_progress import showing_progress
from rspbench.files.spreadsheet import escaped
from rspbench.messages.notes import note
from rspbench.plugins.loading import own_folder
from rspbench.plugins.user_traceback import user_traceback
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Curve, Status, as_series
from rspbench.records.tolerance import same_cost

_CURVE_POINTS = 1000
_note_once = cache(note)
_WORSE_THAN_ANY_FRONT = 2.0


def run(
    instance: Problem, algorithm: Algorithm, task: Task, place: str, *, follow: bool = False
) -> Outcome:
    """Make one run. If a plugin fails, the outcome says so and nothing is raised.

    Args:
        instance: The instance to solve.
        algorithm: The algorithm to run.
        task: Its parameters, hints, seed and limits.
        place: The file and line at which the algorithm is defined, for error messages.
        follow: True if a user waits for the run. It then shows progress and keeps its schedules.
    """
    with announcing_compilation() if follow else nullcontext(), _ending_mlflow_runs():
        if task.lookahead is None:
            outcome = _search(instance, algorithm, task, place, follow)
        else:
            try:
                plan = partial(_search, algorithm=algorithm, place=place, follow=False)
                with redirect_stdout(sys.stderr):
                    outcome = run_rolling(instance, task, plan, follow)
            except Exception as error:
                outcome = Outcome("error", error=user_traceback(error, place))
    if outcome.schedules:
        best = min(outcome.schedules, key=lambda schedule: schedule.cost)
        outcome = replace(outcome, schedule_csv=schedule_csv(best))
    return outcome if follow else replace(outcome, schedules=())


@contextmanager
def _ending_mlflow_runs() -> Iterator[None]:
    """End an MLflow run that a plugin has opened, as `mlflow.log_metric` does without a word."""

    def active() -> Any:
        return getattr(sys.modules.get("mlflow"), "active_run", lambda: None)()

    before = active()
    yield
    if before is None and active():
        sys.modules["mlflow"].end_run()
        _note_once("A plugin logs to MLflow itself, outside the study. Use search.log for that.")


def _search(
    instance: Problem, algorithm: Algorithm, task: Task, place: str, follow: bool
) -> Outcome:
    search = None
    try:
        with redirect_stdout(sys.stderr):
            search = (Search if task.seconds is None else WatchedSearch)(
                instance,
                task.budget,
                seconds=task.seconds,
                seed=task.seed,
                hints=task.hints,
                decoder=task.decoder,
                objectives=task.objectives,
                clock=task.clock,
            )
            with showing_progress(search) if follow else nullcontext():
                run_to_its_end(search, algorithm, task)
            return _checked(instance, search, place, follow)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        status: Status = "out-of-memory" if isinstance(error, MemoryError) else "error"
        message = user_traceback(error, place)
        return replace(_unchecked_outcome(search), status=status, error=message)


def run_to_its_end(search: Search, algorithm: Algorithm, task: Task) -> None:
    """Call the algorithm until it returns, or its budget or time is spent."""
    try:
        with (
            clock.imports_untimed(),
            own_folder(algorithm),
            ended_after_grace(search, task, algorithm.name),
        ):
            algorithm(search, **task.params)
    except SearchOver as over:
        if over.args:
            raise over.args[0].with_traceback(over.__traceback__) from None


def _unchecked_outcome(search: Search | None) -> Outcome:
    if search is None:
        return Outcome("error")
    seconds, (cpu_seconds, starved) = search.seconds, cpu_use(search)
    trace = front_of(search).curve(search.evaluations) if search.objectives else search.trace
    return Outcome(
        "error",
        evaluations=search.evaluations,
        seconds=seconds,
        cpu_seconds=cpu_seconds,
        starved=starved,
        curve=Curve(*zip(*trace, strict=True)).thinned(_CURVE_POINTS),
        hints=hints_used(search),
        score_sum=score_sum(search),
        logs=as_series(logs_of(search)),
    )


def _checked(instance: Problem, search: Search, place: str, keep_all: bool) -> Outcome:
    outcome = _unchecked_outcome(search)
    if search.best_cost == math.inf and not search.seconds_left:
        error = f"it handed in no solution within the time limit of {search.time_limit:g} s"
        return replace(outcome, error=f"{place}: {error}. Evaluate one sooner, or raise --seconds.")
    if search.best_cost == math.inf:
        advice = "Pass its candidates to search.evaluate; what it returns is ignored."
        return replace(outcome, error=f"{place}: it returned without evaluating anything. {advice}")
    if search.objectives:
        return _checked_front(instance, search, outcome, keep_all)
    solution = search.best_solution
    if fault := find_fault(search.space, solution):
        return replace(outcome, status="mismatch", error=f"a hint spoilt the solution: {fault}")
    schedule = instance.check(solution.copy())
    if schedule.violations:
        error = f"it found no feasible solution. In its best one: {schedule.violations[0]}"
        return replace(outcome, status="infeasible", score=search.best_cost, error=error)
    if not same_cost(schedule.cost, search.best_cost):
        error = (
            f"the compiled cost of the best solution is {search.best_cost!r}, but the plain check "
            f"gives {schedule.cost!r}. Run `rspbench check` on the problem."
        )
        return replace(outcome, status="mismatch", error=error)
    return replace(
        outcome,
        status="ok",
        cost=float(schedule.cost),
        score=float(schedule.cost),
        solution=solution.tolist(),
        schedules=(schedule,),
    )


def _checked_front(instance: Problem, search: Search, outcome: Outcome, keep_all: bool) -> Outcome:
    """Recompute every point by the plain check. The run's solution is the one of least cost."""
    front, points, schedules = front_of(search), [], []
    best, violation = None, "none was handed in before the time limit."
    for index in np.lexsort(front.points.T[::-1]):
        solution, claimed = front.solutions[index], front.points[index].tolist()
        if fault := find_fault(search.space, solution):
            return replace(outcome, status="mismatch", error=f"a hint spoilt a solution: {fault}")
        if (schedule := instance.check(solution.copy())).violations:
            violation = schedule.violations[0]
            continue
        point = tuple(schedule.objectives.get(name, math.nan) for name in search.objectives)
        if not all(map(same_cost, point, claimed)):
            error = (
                f"the compiled {', '.join(search.objectives)} of a solution are {claimed}, but the "
                f"plain check gives {schedule.objectives}. Run `rspbench check` on the problem."
            )
            return replace(outcome, status="mismatch", error=error)
        points.append(point)
        schedules += [schedule] * keep_all
        if best is None or schedule.cost < best[0].cost:
            best = schedule, solution.tolist()
    if best is None:
        error = f"it found no feasible solution: {violation}"
        return replace(outcome, status="infeasible", score=_WORSE_THAN_ANY_FRONT, error=error)
    cost = undominated_share(points, search.box)
    found = replace(outcome, status="ok", cost=cost, score=cost, front=tuple(points))
    return replace(found, solution=best[1], schedules=tuple(schedules or best[:1]))


def schedule_csv(schedule: Schedule) -> str:
    """A schedule's rows as the text of a CSV file."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in schedule.rows for key in row}))
    writer.writeheader()
    writer.writerows({key: escaped(cell) for key, cell in row.items()} for row in schedule.rows)
    return text.getvalue()
