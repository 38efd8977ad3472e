"""The library versions and the machine with which runs are made."""

import platform
import re
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import TYPE_CHECKING

from rspbench import __version__
from rspbench.execution.machine import usable_cores
from rspbench.messages.notes import count
from rspbench.records.study import Environment

if TYPE_CHECKING:
    from rspbench.studies.context import StudyContext

_LIBRARIES = ("numpy", "numba", "scipy", "optuna", "pymoo", "mlflow", "ortools", "moocore")


def environment_of(context: "StudyContext") -> Environment:
    """Return the environment in which this study makes its new runs."""
    if context.plan.study.scheduler:
        machine = f"a Dask cluster started from {_machine()}; {count(context.pool.size, 'thread')}"
    else:
        machine = f"{_machine()}; {count(context.pool.size, 'worker')}"
    return Environment(dict(_versions()), machine, 0)


def count_reused_run(others: list[Environment], made_in: Environment, here: Environment) -> int:
    """Count a reused run towards its environment, and return that environment's number.

    Args:
        others: The other environments found so far, with their counts of runs. It is updated.
        made_in: The environment in which the run was made.
        here: The present environment.

    Returns:
        0 for the present environment, and otherwise the position in `others`, counted from 1.
    """
    if _is_same(made_in, here):
        return 0
    if not any(_is_same(made_in, other) for other in others):
        others.append(made_in)
    index = next(index for index, other in enumerate(others) if _is_same(made_in, other))
    others[index] = replace(others[index], runs=others[index].runs + 1)
    return index + 1


def _is_same(one: Environment, other: Environment) -> bool:
    """Compare two environments, ignoring the number of workers, which follows the semicolon."""
    machines = {each.machine.rpartition(";")[0] for each in (one, other)}
    return one.versions == other.versions and len(machines) == 1


@cache
def _versions() -> dict[str, str]:
    own = {"rspbench": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(PackageNotFoundError):  # ortools is optional
            own[name] = version(name)
    return own


def _machine() -> str:
    cpu_info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpu_info.read_text()) if cpu_info.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {usable_cores()} cores, {platform.system()}"
    )
