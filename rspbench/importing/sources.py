"""Reads a file or a data frame as a long or a wide table."""

import math
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from rspbench.errors import InputError
from rspbench.files.grid import Grid, NumberCell, Row
from rspbench.files.tables import find_table, key_of, read_grids, widest_row
from rspbench.files.vocabulary import INSTANCE
from rspbench.importing.long_table import NEEDED, is_long_header, read_long
from rspbench.importing.results import Results
from rspbench.importing.wide_table import is_wide_header, read_wide

_LONG_ONLY = {"algorithm", "method", "solver", "run", "seed"}


def read_file(path: Path, maximise: bool) -> Results:
    """Read a table, or the results.csv of an `--out` folder."""
    file = path / "results.csv" if path.is_dir() else path
    return _read(str(file), read_grids(file), file.stem, maximise)


def read_frame(frame: pd.DataFrame, name: str, maximise: bool) -> Results:
    """Read a data frame. Its index counts as a column, unless it only numbers the rows."""
    levels = [level for level in frame.index.names if level and level not in frame.columns]
    keys = [key_of(str(column)) for column in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    elif not any(map(INSTANCE.fullmatch, keys)) and frame.index.inferred_type == "string":
        frame = frame.rename_axis("instance").reset_index()
    header = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    cells = zip(*(map(_cell, column.tolist()) for _, column in frame.items()), strict=True)
    rows = [Row(0, header), *(Row(number, row) for number, row in enumerate(cells, start=1))]
    return _read(name, [Grid(rows.__iter__)] if header else [], name, maximise)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        return NumberCell(float(value))
    return "" if pd.isna(value) is True else str(value)


def _read(name: str, grids: list[Grid], label: str, maximise: bool) -> Results:
    if table := find_table(name, grids, is_long_header):
        return read_long(table, maximise)
    table = find_table(name, grids, is_wide_header, most_cells=500_000)
    if table and not _LONG_ONLY.intersection(table.keys):
        return read_wide(table, label, maximise)
    lacking = [column for column in NEEDED if not table or column not in table.keys]
    raise InputError(
        f"{name} has no column named {', '.join(lacking)}: {widest_row(grids)}. Give a row for "
        f"each run under the columns {', '.join(NEEDED)}. Or give a row for each instance, with "
        "its name first, and a column for each algorithm."
    )
