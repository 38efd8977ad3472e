"""`analyse`: give a verdict on results that already exist, from any program."""

import shlex
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rspbench.comparison import Comparison
from rspbench.errors import InputError, suggest
from rspbench.files.tables import Table, column_names, lacking_columns, read_table
from rspbench.files.validation import flag, validated
from rspbench.importing.long_table import NEEDED, Result, read_results
from rspbench.importing.record import record_of
from rspbench.records.study import StudyRecord
from rspbench.store.location import StoreArgument, locate_store
from rspbench.studies.plan import require_writable_folder
from rspbench.studies.references import References
from rspbench.studies.settings import Margin, Settings, as_flags


class _Settings(Settings):
    focus: str | None
    margin: Margin
    references: Path | None


def analyse(
    *sources: "pd.DataFrame | str | PathLike[str]",
    focus: str | None = None,
    margin: float | None = None,
    references: str | PathLike[str] | None = None,
    out: str | PathLike[str] | None = None,
    store: StoreArgument = None,
    track: bool = True,
) -> Comparison:
    """Rank and test results that already exist, as `compare` does. Nothing is run.

    Args:
        *sources: Data frames, CSV files, workbooks or `--out` folders. A table has a row for each
            run, and the columns `algorithm`, `instance` and `cost`. It may have `run`, `tuning`,
            `reference`, `seconds`, `status` and the other columns of results.csv.
        focus: The algorithm that the study is about.
        margin: Differences below so many percentage points of gap do not matter.
        references: A CSV file of reference values, which replace those in the tables.
        out: A folder for the report and the exports.
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.
        track: Whether to store the comparison. If not, no store is opened.

    Returns:
        The results, statistics and verdict.

    Raises:
        InputError: If a table or a setting is wrong, or the store cannot be used.
    """
    given = {"focus": focus, "margin": margin, "references": references}
    settings = validated(_Settings, given, flag)
    if not sources:
        raise InputError("There is nothing to analyse. Give a table, such as results.csv.")
    if out:
        require_writable_folder(Path(out).expanduser(), "--out")
    tables: dict[str, list[Result]] = {}
    for number, source in enumerate(sources, start=1):
        table = _table(source, f"data frame {number}" if sources[1:] else "a data frame")
        if table.name in tables:
            raise InputError(f"{table.name} is given twice. Leave one out.")
        tables[table.name] = read_results(table)
    files = [str(source) for source in sources if not isinstance(source, pd.DataFrame)]
    flags = as_flags({key: value for key, value in given.items() if value is not None})
    words = shlex.join(files if len(files) == len(sources) else ["results.csv"])
    record = record_of(
        (Path(files[0]).resolve().stem if files else "") or "analysis",
        tables,
        References(users_file=settings.references).by_name,
        command=f"rspbench analyse {words} {flags}".strip(),
        focus=settings.focus,
        margin=settings.margin,
    )
    labels = [entrant.label for entrant in record.entrants]
    if focus is not None and focus not in labels:
        raise InputError(f"The focus '{focus}' is not in the results. {suggest(focus, labels)}")
    comparison = _stored(record, store) if track else Comparison(record)
    if out:
        comparison.save(out)
    return comparison


analyze = analyse


def _table(source: Any, frame_name: str) -> Table:
    if isinstance(source, str | PathLike):
        path = Path(source).expanduser()
        return read_table(path / "results.csv" if path.is_dir() else path, NEEDED)
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"A {type(source).__name__} cannot be analysed. Give a data frame or a path."
        )
    levels = [name for name in source.index.names if name and name not in source.columns]
    frame = source.reset_index(levels) if levels else source
    if not set(NEEDED) <= set(header := column_names(frame.columns)):
        raise lacking_columns("The data frame", header, NEEDED)
    cells = frame.to_numpy(dtype=object, copy=True)
    cells[pd.isna(cells)] = ""
    return Table(frame_name, header, list(enumerate(cells.tolist(), start=1)))


def _stored(record: StudyRecord, store: StoreArgument) -> Comparison:
    from rspbench.api.comparison_page import comparison_page
    from rspbench.store.comparisons import comparison_run, finish_comparison
    from rspbench.store.store import open_store

    labels = [entrant.label for entrant in record.entrants]
    with (
        open_store(locate_store(store)) as opened,
        comparison_run(opened, record.name, labels) as run,
    ):
        record = replace(record, id=run.info.run_id)
        comparison = Comparison(record, record.id)
        finish_comparison(opened, run, record, comparison_page(opened, comparison, {}))
    return comparison
