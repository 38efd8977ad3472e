"""One run, in this process: search, then recompute the best solution by the plain check."""

import csv
import io
import math
import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace

from rspbench.contract import clock
from rspbench.contract.algorithm import Algorithm
from rspbench.contract.pacing import SearchOver
from rspbench.contract.problem import Problem
from rspbench.contract.schedule import Schedule
from rspbench.contract.search import Search, hints_used, score_sum
from rspbench.contract.space import find_fault
from rspbench.execution.search_progress import followed
from rspbench.outcomes import Outcome, Task
from rspbench.plugins.blame import blame
from rspbench.records import Curve
from rspbench.spreadsheet import defused

_CURVE_POINTS = 1000


def run(
    instance: Problem, algorithm: Algorithm, task: Task, place: str, *, follow: bool = False
) -> Outcome:
    """Never raises for a plugin's fault. `place` is where the algorithm is defined."""
    search = None
    try:
        with redirect_stdout(sys.stderr):
            search = Search(
                instance,
                task.budget,
                seconds=task.seconds,
                seed=task.seed,
                hints=task.hints,
                decoder=task.decoder,
            )
            with followed(search) if follow else nullcontext():
                run_to_its_end(search, algorithm, task)
            return _checked(instance, search, place)
    except KeyboardInterrupt:
        raise
    except BaseException as error:
        status = "out-of-memory" if isinstance(error, MemoryError) else "error"
        return replace(_tallied(search), status=status, error=blame(error, place))  # type: ignore[arg-type]


def run_to_its_end(search: Search, algorithm: Algorithm, task: Task) -> None:
    try:
        with clock.imports_untimed():
            algorithm(search, **task.params)
    except SearchOver as over:
        if over.args:
            raise over.args[0].with_traceback(over.__traceback__) from None


def same_cost(one: float, other: float) -> bool:
    """Equal but for the order in which floating-point numbers were added."""
    return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-6)


def _tallied(search: Search | None) -> Outcome:
    if search is None:
        return Outcome("error")
    return Outcome(
        "error",
        evaluations=search.evaluations,
        seconds=search.seconds,
        curve=Curve(*zip(*search.trace, strict=True)).thinned(_CURVE_POINTS),
        hints=hints_used(search),
        score_sum=score_sum(search),
    )


def _checked(instance: Problem, search: Search, place: str) -> Outcome:
    outcome = _tallied(search)
    if search.best_cost == math.inf and not search.seconds_left:
        error = f"it handed in no solution within the time limit of {search.time_limit:g} s"
        return replace(outcome, error=f"{place}: {error}. Evaluate one sooner, or raise --seconds.")
    if search.best_cost == math.inf:
        mend = "Pass its candidates to search.evaluate; what it returns is ignored."
        return replace(outcome, error=f"{place}: it returned without evaluating anything. {mend}")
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
        schedule_csv=schedule_csv(schedule),
    )


def schedule_csv(schedule: Schedule) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in schedule.rows for key in row}))
    writer.writeheader()
    writer.writerows({key: defused(cell) for key, cell in row.items()} for row in schedule.rows)
    return text.getvalue()
