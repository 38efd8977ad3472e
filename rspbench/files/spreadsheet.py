"""Writing tables as CSV, TSV or XLSX, so that they open properly in Excel."""

import csv
import errno
import math
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from numbers import Integral, Real
from os import W_OK, access
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

from rspbench.errors import InputError

_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"-\d+(\.\d+)?([eE][-+]?\d+)?")
_DATETIME = re.compile(r"(19|2\d)\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)?")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAX_WIDTH = 60

Table = list[list[Any]]


def check_table_path(path: Path) -> None:
    """Refuse a path that `write_table` could not write to. Nothing is created."""
    if path.suffix.lower() not in (*_DELIMITERS, ".xlsx"):
        raise InputError(f"Cannot write a table to {path}: end its name in .csv, .tsv or .xlsx.")
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another name.") from None
    if not folder.is_dir():
        raise InputError(f"Cannot write {path}: {folder} is not a folder. Choose another place.")
    for target in (folder, path):
        if target.exists() and not access(target, W_OK):
            raise InputError(f"Cannot write {path}: {target} is read-only. Choose another place.")


def write_table(
    rows: Iterable[Mapping[str, Any]],
    path: Path,
    *,
    columns: Sequence[str] | None = None,
    for_excel: bool = True,
) -> None:
    """Write rows in the format of the path's extension. If writing fails, an old file is kept.

    With `for_excel`, a CSV or TSV file gets a byte-order mark, and text that Excel would run as a
    formula is escaped. Without it the file holds exactly the values, which suits scripts.
    """
    check_table_path(path)
    records = list(rows)
    header = list(columns or dict.fromkeys(key for row in records for key in row))
    table: Table = [header, *([_python_value(row.get(key)) for key in header] for row in records)]
    target = path.resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if delimiter := _DELIMITERS.get(path.suffix.lower()):
            _write_delimited(table, temporary, delimiter, for_excel)
        else:
            _write_workbook(table, temporary)
        temporary.replace(target)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        advice = "Free some space" if is_full else "Close it if it is open in Excel"
        raise InputError(
            f"Cannot write {path}: {error.strerror}. {advice}, or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _python_value(value: Any) -> bool | int | float | str | None:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return None if math.isnan(value) else float(value)
    return str(value)


def _write_delimited(table: Table, path: Path, delimiter: str, for_excel: bool) -> None:
    encoding = "utf-8-sig" if for_excel else "utf-8"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter)
        writer.writerows(map(escaped, row) if for_excel else row for row in table)


def escaped(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = isinstance(value, str) and value.startswith(_FORMULA_STARTS)
    return f"'{value}" if risky and not _NUMBER.fullmatch(value) else value


def unescaped(text: str) -> str:
    """Undo `escaped`."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def _write_workbook(table: Table, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.active
    for row_number, row in enumerate(table, 1):
        for column_number, value in enumerate(row, 1):
            _set_cell(sheet.cell(row_number, column_number), value)
    for number, column in enumerate(zip(*table, strict=True), 1):
        sheet.cell(1, number).font = Font(name="Calibri", size=11, bold=True)
        width = min(max(map(_width, column)) + 3, _MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.freeze_panes = "A2"
    book.save(path)


def _set_cell(cell: Any, value: Any) -> None:
    if isinstance(value, float) and math.isfinite(value):
        cell.value = repr(value)  # openpyxl would round a float to 16 digits
        cell.data_type = "n"
    elif value is None or isinstance(value, int):
        cell.value = value
    elif time := _as_datetime(str(value)):
        cell.value = time
        cell.number_format = "yyyy-mm-dd hh:mm:ss"
    else:
        cell.value = _NOT_IN_XML.sub("\ufffd", str(value))
        cell.data_type = "s"


def _as_datetime(text: str) -> datetime | None:
    """The date and time in an ISO text, or None. An offset is dropped, as Excel has none."""
    if _DATETIME.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text).replace(tzinfo=None)
    return None


def _width(value: Any) -> int:
    text = f"{value:.11g}" if isinstance(value, float) else str(value)[:_MAX_WIDTH]
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)
