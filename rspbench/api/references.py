"""`references`: make a file of reference values."""

from os import PathLike
from pathlib import Path
from typing import Any

from rspbench.api.bound import DEFAULT_SECONDS
from rspbench.api.solve import solve
from rspbench.contract.problem import Problem, provides
from rspbench.contract.registration import Registration
from rspbench.errors import RunError
from rspbench.execution.exact import checked_bound
from rspbench.files.spreadsheet import check_table_path, write_table
from rspbench.messages.notes import note
from rspbench.records.tolerance import same_cost
from rspbench.studies.instances import (
    choose_problem,
    content_digest,
    distinct,
    read_instances,
    suites_of,
)
from rspbench.studies.plan import require_writable_folder
from rspbench.studies.references import COLUMNS
from rspbench.studies.settings import Options, as_list, check_seconds

_RESTARTS = 4


def references(
    instances: Any = (),
    *,
    seconds: float = DEFAULT_SECONDS,
    problem: Any = None,
    out: str | PathLike[str] | None = None,
    **options: Any,
) -> list[dict[str, Any]]:
    """Compute a reference value for each instance, including a suite's training instances.

    The exact method runs first. If it does not prove an optimum, the problem's default algorithm
    makes four runs, which together take a quarter of `seconds`. The lowest cost found then counts
    as `best-known`.

    Args:
        instances: Suites, files or folders; by default every built-in suite.
        seconds: The exact method's time limit for each instance.
        problem: The problem's name or file. By default it follows from the instances.
        out: A CSV file for `compare --references`. It is written again after each instance.
        **options: The options of the problem's reader.

    Returns:
        A row for each instance, with `instance`, `digest`, `value`, `kind` and `lower_bound`.

    Raises:
        InputError: If an argument is not allowed.
    """
    check_seconds(seconds=seconds)
    sources = as_list(instances)
    entry = choose_problem(problem, sources)
    loaded = read_instances(entry, sources or list(suites_of(entry)), Options(options))
    if out:
        check_table_path(Path(out))
        require_writable_folder(Path(out).parent, "--out")
    rows, wanted = [], distinct([*loaded.instances, *loaded.train])
    for number, instance in enumerate(wanted, start=1):
        row = _reference(entry, instance, seconds)
        found = f"{row['value']:,.2f}, {row['kind']}" if row else "nothing feasible found"
        note(f"{number}/{len(wanted)} {instance.name}: {found}")
        rows += [row] if row else []
        if out:
            write_table(rows, Path(out), columns=COLUMNS, for_excel=False)
    return rows


def _reference(entry: Registration, instance: Problem, seconds: float) -> dict[str, Any] | None:
    """Return an instance's row, or None if no feasible solution was found."""
    costs, lower_bound, optimal = [], None, False
    if provides(entry.plugin, "bound"):
        (_, lower_bound, optimal), schedule = checked_bound(entry, instance, seconds)
        costs += [schedule.cost] if schedule else []
    for seed in range(0 if optimal else _RESTARTS):
        try:
            costs.append(
                solve(instance, seconds=seconds / 4 / _RESTARTS, seed=seed, track=False).cost
            )
        except RunError as error:
            note(str(error))
    if not costs:
        return None
    optimal = optimal or (lower_bound is not None and same_cost(min(costs), lower_bound))
    kind = "optimal" if optimal else "best-known"
    values = (instance.name, content_digest(instance), min(costs), kind, lower_bound)
    return dict(zip(COLUMNS, values, strict=True))
