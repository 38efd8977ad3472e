"""`history` and `report`: read past comparisons from the store."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from rspbench.comparison import Comparison
from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.records.sources import Files
from rspbench.records.study import StudyRecord
from rspbench.store.comparisons import past_comparisons, read_comparison
from rspbench.store.location import Location, StoreArgument, locate_store, store_flag
from rspbench.store.store import open_store

_COLUMNS = [
    "id",
    "started",
    "study",
    "entrants",
    "status",
    "winner",
    "headline",
    "qualified_headline",
]


def history(store: StoreArgument = None) -> pd.DataFrame:
    """List the comparisons in the store, with a row for each, newest first.

    Args:
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.

    Returns:
        The columns `id`, `started`, `study`, `entrants`, `status`, `winner`, `headline`, and
        `qualified_headline`, which adds the tags of its caveats.

    Raises:
        InputError: If there is no such store, or it cannot be read.
    """
    with open_store(locate_store(store), writing=False) as opened:
        rows = [
            {key: run.data.tags.get(key, "") for key in _COLUMNS}
            | {"id": run.info.run_id, "status": run.info.status.lower()}
            | {"started": datetime.fromtimestamp(run.info.start_time // 1000).astimezone()}
            for run in past_comparisons(opened)
        ]
    for row in rows:
        row["qualified_headline"] = row["qualified_headline"] or row["headline"]
    return pd.DataFrame(rows, columns=_COLUMNS)


def report(
    comparison: str = "latest",
    *,
    store: StoreArgument = None,
    out: str | PathLike[str] | None = None,
) -> Comparison:
    """Rebuild a past comparison from the store. This needs no plugin or instance file.

    Args:
        comparison: The start of its id, a study's name for its newest comparison, or `latest`.
        store: A folder or a tracking URI; by default MLFLOW_TRACKING_URI, or `mlruns`.
        out: A folder for the report and the exports.

    Returns:
        The comparison. Its statistics are computed again, by this release of rspbench. The store
        keeps the verdict that it was given, and the report says why if the two differ.

    Raises:
        InputError: If there is no such store or comparison, or it cannot be read.
    """
    with open_store(location := locate_store(store), writing=False) as opened:
        record, run_id, headline = read_comparison(opened, comparison)
    record = replace(record, store=store_flag(store))
    found = Comparison(record, run_id, headline, partial(_study_files, location, record))
    if out:
        found.save(Path(out))
    return found


def _study_files(location: Location, record: StudyRecord) -> Files:
    """Return the files of study/. A report does not depend on them, so it goes on without."""
    if record.sources:
        return {}
    from rspbench.studies.restoring import stored_study

    try:
        with open_store(location, writing=False) as opened:
            return stored_study(opened, record).files
    except InputError as error:
        note(f"The folder study/ is not written. {error}")
        return {}
