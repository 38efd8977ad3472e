"""The rows of an .xlsx, .xlsm, .xlsb, .xls or .ods workbook, read by python-calamine."""

import math
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, time, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import python_calamine
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from rspbench.errors import InputError, suggest
from rspbench.files import extents
from rspbench.files.archive import MAX_UNPACKED_BYTES, SHRINK_WORKBOOK, prepare
from rspbench.files.grid import (
    MAX_COLUMNS,
    MAX_ROWS,
    TOO_MANY_ROWS,
    Grid,
    NumberCell,
    Row,
    RowLimit,
    quoted,
)

MAX_SHEETS, MAX_CELLS = 200, 17_000_000
_MEMORY = 700_000_000  # for loading, besides what a large file needs
_TOO_SPARSE = f"a sheet's cells are too far apart, or too many. {SHRINK_WORKBOOK}"
_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip file, and the container of .xls
_DURATION = re.compile(r"PT(\d{1,6})H(\d\d?)M([\d.]{1,12})S")  # in .ods, for 24 hours or more


def is_workbook(path: Path) -> bool:
    """Whether the file begins like a workbook. Exports often have the wrong file extension."""
    with suppress(OSError):  # `read_text` will say what is wrong with the path
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4) in _SIGNATURES
    return False


def sheet_grids(path: Path, wanted: str | None, limit: RowLimit) -> list[Grid]:
    """The sheet that has the name or number `wanted`, or else all the visible ones."""
    with _explaining_errors(), TemporaryDirectory() as folder:
        if (size := path.stat().st_size) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it exceeds the limit of {MAX_UNPACKED_BYTES / 1e6:.0f} MB. {SHRINK_WORKBOOK}"
            )
        copy, from_1904 = prepare(path, Path(folder), limit)
        _check_extents(copy)
        with CalamineWorkbook.from_path(copy) as book:
            sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
            if len(sheets) > MAX_SHEETS:
                raise InputError(f"it exceeds the limit of {MAX_SHEETS} sheets. {SHRINK_WORKBOOK}")
            loaded = map(book.get_sheet_by_name, _sheet_names(sheets, wanted))
            return [
                Grid(partial(_rows, sheet, limit, size), sheet=sheet.name, from_1904=from_1904)
                for sheet in loaded
            ]


def _check_extents(path: Path) -> None:
    memory, libraries = _MEMORY + 3 * path.stat().st_size, Path(python_calamine.__file__).parents[1]
    command = [sys.executable, "-I", "-S", extents.__file__, *map(str, (path, memory, libraries))]
    trial = subprocess.run(command, capture_output=True, check=False)
    # Any other error happens again in this process, where it is explained.
    if trial.returncode not in (0, 1) or int(trial.stdout or 0) > MAX_CELLS:
        raise InputError(_TOO_SPARSE)


@contextmanager
def _explaining_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except OSError as error:
        raise InputError(f"it cannot be read, or copied to a temporary folder: {error}.") from None
    except PasswordError:
        raise InputError("the workbook has a password. Save a copy without one.") from None
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        if "limit exceeded" in str(error):
            raise InputError(_TOO_SPARSE) from None
        raise InputError(
            f"the workbook is damaged or incomplete ({quoted(str(error))}). "
            "Export it again, or open it in Excel and save it as .xlsx or CSV."
        ) from None


def _sheet_names(sheets: list[Any], wanted: str | None) -> list[str]:
    names = [sheet.name for sheet in sheets]
    if wanted is None:
        return [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible] or names
    named = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if found := named or [name for number, name in enumerate(names, 1) if str(number) == wanted]:
        return found[:1]
    raise InputError(f"--sheet {quoted(wanted)} is not in the workbook. {suggest(wanted, names)}")


def _rows(sheet: Any, limit: RowLimit, file_size: int) -> Iterator[Row]:
    if sheet.end is None:
        return
    if sheet.end[0] >= MAX_ROWS:
        raise InputError(TOO_MANY_ROWS)
    margin = [""] * min(sheet.start[1], MAX_COLUMNS)  # calamine skips empty columns on the left
    merges = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merges[top + 1].append((left, bottom + 1))
    from_above: dict[int, tuple[str, int]] = {}  # a merged cell and its last row, by column
    with _explaining_errors():
        for count, (number, values) in enumerate(_filled_rows(sheet)):
            # This comes after the head, so that a huge sheet that is not used is not refused.
            if count == 2 * Grid.HEAD_ROWS:
                _check_size(sheet, limit, file_size)
            row = Row(number, [*margin, *map(_cell, values[: MAX_COLUMNS - len(margin)])])
            merged = {index: cell for index, (cell, last) in from_above.items() if number <= last}
            from_above |= {index: (row.at(index), last) for index, last in merges.get(number, ())}
            if any(map(str.strip, row.cells)):
                yield row._replace(merged=merged) if merged else row


def _filled_rows(sheet: Any) -> Iterator[tuple[int, list[Any]]]:
    numbered = enumerate(sheet.iter_rows(), 1)
    return ((number, values) for number, values in numbered if values.count("") < len(values))


def _check_size(sheet: Any, limit: RowLimit, file_size: int) -> None:
    left = 200_000 + 10 * file_size  # a small file has more values only if it repeats them
    if sheet.height > limit.rows or sheet.height * sheet.width > left:
        for count, (_, values) in enumerate(_filled_rows(sheet)):
            if count == limit.rows:
                raise InputError(limit.message)
            if (left := left - len(values) + values.count("")) < 0:
                raise InputError(f"it repeats the same cells too often. {SHRINK_WORKBOOK}")


def _cell(value: Any) -> str:
    """A value from calamine as text. A date becomes ISO text, and a duration `hh:mm:ss`."""
    if isinstance(value, str):
        if not (match := _DURATION.fullmatch(value)):
            return value
        value = timedelta(hours=int(match[1]), minutes=int(match[2]), seconds=float(match[3]))
    if type(value) in (int, float) and math.isfinite(value):
        return NumberCell(float(value))
    if isinstance(value, datetime):
        return str(datetime.min + _rounded(value - datetime.min))
    if isinstance(value, date):
        return f"{value} 00:00:00"
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(_rounded(value).total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(value)


def _rounded(span: timedelta) -> timedelta:
    """Excel keeps times as fractions of a day, so 11:00 may come back as 10:59:59.999."""
    whole = timedelta(seconds=round(span.total_seconds()))
    return whole if abs(span - whole) <= timedelta(milliseconds=5) else span
