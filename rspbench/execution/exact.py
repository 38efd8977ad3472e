"""Runs a problem's exact method, and verifies its answer with the plain check."""

import numpy as np

from rspbench.contract.problem import Bound, Problem
from rspbench.contract.registration import Registration
from rspbench.contract.schedule import Schedule
from rspbench.contract.space import find_fault
from rspbench.errors import InputError, RunError
from rspbench.execution.compiling import announcing_compilation
from rspbench.plugins.loading import running_plugins
from rspbench.plugins.user_traceback import user_traceback
from rspbench.records.tolerance import same_cost


def checked_bound(
    entry: Registration, instance: Problem, seconds: float
) -> tuple[Bound, Schedule | None]:
    """Return the exact method's answer, and the schedule of its solution if it found one.

    Raises:
        RunError: If the method fails, or the plain check contradicts it.
    """
    try:
        with running_plugins(entry), announcing_compilation():
            solution, lower_bound, optimal = instance.bound(seconds)
    except InputError:
        raise
    except Exception as error:
        raise RunError(user_traceback(error, entry.place)) from None
    if solution is None:
        return Bound(None, float(lower_bound), False), None
    solution = np.asarray(solution)
    if fault := find_fault(instance.space(), solution):
        raise RunError(f"{entry.place}: bound() gave no valid solution: {fault}.")
    schedule = instance.check(solution)
    is_tight = same_cost(schedule.cost, lower_bound)
    if schedule.violations or (not is_tight and (optimal or lower_bound > schedule.cost)):
        raise RunError(
            f"{entry.place}: on {instance.name}, bound() claims {lower_bound!r} (optimal: "
            f"{optimal}), but the plain check gives its schedule {schedule.cost!r}. "
            f"{' '.join(schedule.violations[:1])}"
        )
    return Bound(
        solution, schedule.cost if is_tight else float(lower_bound), bool(optimal)
    ), schedule
