"""`bound`: run a problem's exact method on one instance."""

import math
from dataclasses import dataclass, replace
from typing import Any

from rspbench.api.single import (
    PathArgument,
    Scheduled,
    one_instance,
    refuse_overwriting,
    require_writable,
    save_schedule,
    tracker,
)
from rspbench.contract.problem import provides
from rspbench.errors import InputError, RunError
from rspbench.evaluation import clock
from rspbench.execution.exact import checked_bound
from rspbench.execution.run import schedule_csv
from rspbench.records.run import Outcome, Task
from rspbench.store.location import StoreArgument
from rspbench.studies.participants import prepare_instance
from rspbench.studies.references import References, check_not_below_optimum
from rspbench.studies.settings import check_seconds

DEFAULT_SECONDS = 60.0


@dataclass(frozen=True, kw_only=True)
class BoundResult(Scheduled):
    """What an exact method found.

    Attributes:
        instance: The instance's name.
        cost: The cost of the best schedule found.
        lower_bound: No schedule costs less than this.
        optimal: Whether the schedule is proved optimal.
        schedule: A row for each item.
        timeline: Its Gantt chart, if the problem gives one.
        seconds: The time taken, without compilation.
        run_id: The id of the MLflow run; empty if the run was not stored.
    """

    cost: float
    lower_bound: float
    optimal: bool


def bound(
    instance: Any,
    *,
    seconds: float = DEFAULT_SECONDS,
    problem: Any = None,
    store: StoreArgument = None,
    track: bool = True,
    out: PathArgument = None,
    gantt: PathArgument = None,
    **options: Any,
) -> BoundResult:
    """Solve one instance with the problem's exact method, as far as the time allows.

    Args:
        instance: A file, the name of a built-in instance, or an instance object.
        seconds: The time limit.
        problem: The problem's name or file. By default it follows from the instance.
        store: The MLflow store, as a folder or a URI.
        track: Whether to store the run.
        out: A .csv, .tsv or .xlsx file for the schedule.
        gantt: A .png, .pdf or .svg file for its chart.
        **options: The options of the problem's reader.

    Returns:
        The best schedule found, with a lower bound on the optimal cost.

    Raises:
        InputError: If an argument is not allowed, or the problem has no exact method.
        RunError: If there is no feasible schedule, or none was found.
    """
    check_seconds(seconds=seconds)
    require_writable(out, gantt)
    refuse_overwriting(instance, out, gantt)
    entry, loaded = one_instance(instance, problem, options)
    if not provides(entry.plugin, "bound"):
        raise InputError(f"The problem '{entry.name}' has no exact method. Use `rspbench solve`.")
    record = prepare_instance(loaded, None, References(entry.plugin.references), entry).record
    with tracker(store, track) as write:
        began = clock.now()
        found, schedule = checked_bound(entry, loaded, seconds)
        spent = clock.now() - began
        if schedule is None or found.solution is None:
            reason = "none exists" if found.lower_bound == math.inf else "try more --seconds"
            raise RunError(f"{loaded.name}: no feasible schedule was found; {reason}.")
        check_not_below_optimum("bound", record, schedule.cost)
        outcome = Outcome("ok", schedule.cost, seconds=spent, schedule_csv=schedule_csv(schedule))
        outcome = replace(outcome, solution=found.solution.tolist(), lower_bound=found.lower_bound)
        labels = {"algorithm": "bound", "problem": entry.name, "optimal": found.optimal}
        run_id = write(
            f"bound, {loaded.name}", labels, record, Task({}, (), 0, None, seconds), outcome
        )
    proof = "optimal" if found.optimal else f"lower bound {found.lower_bound:,.2f}"
    save_schedule(schedule, f"{loaded.name}: cost {schedule.cost:,.2f}, {proof}", out, gantt)
    return BoundResult(
        instance=loaded.name,
        cost=schedule.cost,
        lower_bound=found.lower_bound,
        optimal=found.optimal,
        seconds=spent,
        schedule=schedule.rows,
        timeline=schedule.timeline,
        run_id=run_id,
    )
