"""`analyse`: give a verdict on results that already exist, from any program."""

import os
import re
import shlex
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rspbench.comparison import Comparison
from rspbench.errors import InputError, suggest
from rspbench.files.validation import flag, validated
from rspbench.importing.record import record_of
from rspbench.importing.results import Results
from rspbench.importing.sources import read_file, read_frame
from rspbench.records.study import StudyRecord
from rspbench.store.location import StoreArgument, locate_store
from rspbench.studies.plan import require_writable_folder
from rspbench.studies.references import reference_table
from rspbench.studies.settings import Margin, Settings, as_flags


class _Settings(Settings):
    focus: str | None
    margin: Margin
    references: Path | None
    maximise: bool


def analyse(
    *sources: "pd.DataFrame | Comparison | str | PathLike[str]",
    focus: str | None = None,
    margin: float | None = None,
    references: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    store: StoreArgument = None,
    track: bool = True,
    maximise: bool = False,
) -> Comparison:
    """Rank and test results that already exist, as `compare` does. Nothing is run.

    Args:
        *sources: Data frames, CSV files, workbooks, `--out` folders, or comparisons, which may
            be named as for `report`. A long table has a row for each run, and the columns
            `algorithm`, `instance` and `cost`. It may have `run`, `tuning`, `reference`,
            `seconds`, `status` and the other columns of results.csv. A wide table has a row for
            each instance, and a column for each algorithm.
        focus: The algorithm that the study is about.
        margin: Differences below so many percentage points of gap do not matter.
        references: A table of reference values, which replace those in the tables.
        out: A folder for the report and the exports.
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.
        track: Whether to store the comparison. If not, a store is opened only to read a source.
        maximise: Whether higher values are better. They are then negated, to become costs.

    Returns:
        The results, statistics and verdict.

    Raises:
        InputError: If a table or a setting is wrong, or the store cannot be used.
    """
    given = {"focus": focus, "margin": margin, "references": references, "maximise": maximise}
    settings = validated(_Settings, given, flag)
    if not sources:
        raise InputError("There is nothing to analyse. Give a table, such as results.csv.")
    if out:
        require_writable_folder(Path(out).expanduser(), "--out")
    tables: list[Results] = []
    for number, source in enumerate(sources, start=1):
        name = f"data frame {number}" if sources[1:] else "a data frame"
        tables.append(table := _read(source, name, store, settings.maximise))
        if table.name in [each.name for each in tables[:-1]]:
            raise InputError(f"{table.name} is given twice. Leave one out.")
        if maximise and any(entrant.is_checked for entrant in table.entrants.values()):
            raise InputError(f"{table.name} has costs from rspbench, so --maximise does not fit.")
    files = [str(source) for source in sources if isinstance(source, str | PathLike)]
    flags = as_flags({key: value for key, value in given.items() if value not in (None, False)})
    words = shlex.join(files if len(files) == len(sources) else ["results.csv"])
    record = record_of(
        (Path(files[0]).resolve().stem if files else "") or "analysis",
        tables,
        reference_table(settings.references, settings.maximise) if references else None,
        command=f"rspbench analyse {words} {flags}".strip(),
        focus=settings.focus or _of_studies(tables, "focus"),
        margin=settings.margin or _of_studies(tables, "margin"),
        maximise=settings.maximise,
    )
    labels = [entrant.label for entrant in record.entrants]
    if focus is not None and focus not in labels:
        raise InputError(f"The focus '{focus}' is not in the results. {suggest(focus, labels)}")
    record = record if record.focus in labels else replace(record, focus=None)
    comparison = _stored(record, store, bool(out)) if track else Comparison(record)
    if out:
        comparison.save(out)
    return comparison


analyze = analyse


def _of_studies(tables: list[Results], setting: str) -> Any:
    """Return a setting of the studies that made the tables, if they agree on it."""
    values = {table.settings.get(setting) for table in tables} - {None}
    return values.pop() if len(values) == 1 else None


def _read(source: Any, frame_name: str, store: StoreArgument, maximise: bool) -> Results:
    if isinstance(source, str) and _may_be_stored(source, store):
        from rspbench.api.report import report

        try:
            source = report(source, store=store)
        except InputError as error:
            raise InputError(f"There is no file {source}. {error}") from None
    if isinstance(source, Comparison):
        name = f"comparison {source.run_id[:8] or frame_name.split()[-1]}"
        return read_frame(source.results, name, maximise)
    if isinstance(source, str | PathLike):
        return read_file(Path(source).expanduser(), maximise)
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"A {type(source).__name__} cannot be analysed. Give a data frame or a path."
        )
    return read_frame(source, frame_name, maximise)


def _may_be_stored(source: str, store: StoreArgument) -> bool:
    if os.path.exists(Path(source).expanduser()) or re.search(r"[/\\]|\.[a-z]{3,4}$", source):  # noqa: PTH110
        return False
    database = locate_store(store).database
    return database is None or database.exists()


def _stored(record: StudyRecord, store: StoreArgument, will_be_saved: bool) -> Comparison:
    from rspbench.api.comparison_page import comparison_page
    from rspbench.store.comparisons import comparison_run, finish_comparison
    from rspbench.store.solutions import new_best
    from rspbench.store.store import open_store

    labels = [entrant.label for entrant in record.entrants]
    with (
        open_store(locate_store(store)) as opened,
        comparison_run(opened, record.name, labels) as begin,
    ):
        run = begin()
        record = replace(record, id=run.info.run_id, new_best=new_best(opened, record))
        comparison = Comparison(record, record.id)
        page = comparison_page(opened, comparison, {}, will_be_saved=will_be_saved)
        finish_comparison(opened, run, record, page)
    return comparison
