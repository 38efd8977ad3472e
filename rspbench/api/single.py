"""What `solve` and `bound` share: they read one instance, then save and track one schedule."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from rspbench.contract.problem import Problem
from rspbench.contract.registration import Registration
from rspbench.contract.schedule import Schedule, Timeline
from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import InstanceRecord
from rspbench.store.location import StoreArgument, locate_store
from rspbench.studies.instances import choose_problem, read_instances
from rspbench.studies.parts import find_part
from rspbench.studies.plan import require_writable_folder
from rspbench.studies.settings import Options

PathArgument = str | PathLike[str] | None
Track = Callable[[str, Mapping[str, Any], InstanceRecord, Task, Outcome], str]


@dataclass(frozen=True, kw_only=True)
class Scheduled:
    """The fields that the results of `solve` and `bound` share."""

    instance: str
    schedule: list[dict[str, Any]] = field(repr=False)
    timeline: Timeline | None = field(repr=False)
    seconds: float
    run_id: str  # empty if not tracked


def one_instance(
    source: Any, problem: Any, options: Mapping[str, Any]
) -> tuple[Registration, Problem]:
    """Return the problem and the instance that `source` names. Several instances are refused."""
    entry = choose_problem(problem, [source])
    instances = read_instances(entry, [source], Options(options)).instances
    if len(instances) != 1:
        raise InputError(
            f"'{source}' stands for {len(instances)} instances, such as {instances[0].name}. Use "
            "`rspbench compare --instances` for them all, or give a single instance."
        )
    return entry, instances[0]


def require_writable(out: PathArgument, gantt: PathArgument, plot: PathArgument = None) -> None:
    """Raise `InputError`, before any work is done, if an output file could not be written."""
    if out:
        from rspbench.files.spreadsheet import check_table_path

        check_table_path(Path(out))
        require_writable_folder(Path(out).parent, "--out")
    for figure, flag in ((gantt, "--gantt"), (plot, "--plot")):
        if figure:
            from rspbench.reporting.figure_files import check_figure_path

            check_figure_path(Path(figure))
            require_writable_folder(Path(figure).parent, flag)


def save_schedule(schedule: Schedule, title: str, out: PathArgument, gantt: PathArgument) -> None:
    """Show the schedule's remarks, and write its table and its Gantt chart if they are wanted."""
    for remark in schedule.remarks:
        note(remark)
    if out:
        from rspbench.files.spreadsheet import write_table

        write_table(schedule.rows, Path(out))
    if gantt and schedule.timeline is None:
        note(f"{gantt} is not written: this problem's check() returns no Schedule.timeline.")
    elif gantt and schedule.timeline:
        from rspbench.reporting.gantt import save_gantt

        save_gantt(schedule.timeline, Path(gantt), title)


def refuse_overwriting(source: Any, *outputs: PathArgument) -> None:
    """Raise `InputError` if an output would replace the file that the instance is read from."""
    if not isinstance(source, str | PathLike) or not any(outputs):
        return
    read = Path(source).expanduser()
    if not read.exists() and (part := find_part(read)):
        read = part.file
    for output in filter(None, outputs):
        if Path(output).resolve() == read.resolve():
            raise InputError(f"{output} is the file being read. Write the plan to another path.")


@contextmanager
def tracker(store: StoreArgument, track: bool) -> Iterator[Track]:
    """Yield a function that stores a run. A bad store is refused at once, before any work."""
    if not track:
        yield lambda *_: ""
        return
    from rspbench.store.names import SOLVES
    from rspbench.store.runs import run_entry
    from rspbench.store.store import open_store

    with open_store(locate_store(store)) as opened:
        opened.experiment(SOLVES)

        def write(*details: Any) -> str:
            try:
                return opened.write(SOLVES, run_entry(*details))
            except InputError as error:
                note(f"The result is not tracked. {error}")
                return ""

        yield write
