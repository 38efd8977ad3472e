"""Reads a user's table, from a text file or a workbook, as rows under a header."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rspbench.errors import InputError
from rspbench.files.spreadsheet import unescaped
from rspbench.files.text import MAX_BYTES, read_text

_DELIMITERS = ",;\t|"
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # a zip file, and an .xls file
_MOST_TITLE_ROWS = 20
_PADDING = re.compile(r"\A[\s\u200b\ufeff]+|[\s\u200b\ufeff]+\Z")

Rows = Iterator[tuple[int, list[Any]]]  # each row with its number, counted from 1


class Table(NamedTuple):
    """A table. A cell is text or, in a workbook or a data frame, a number."""

    name: str
    header: list[str]  # in lower case
    rows: list[tuple[int, list[Any]]]
    delimiter: str = ""


def read_table(path: Path, needed: Collection[str]) -> Table:
    """Read the table whose header has the needed columns. Title rows above it are skipped."""
    if _is_workbook(path):
        readings = [(f"{path}, sheet {name!r}", "", rows) for name, rows in _sheets(path)]
    else:
        text = read_text(path)
        readings = [(str(path), mark, _text_rows(path, text, mark)) for mark in _DELIMITERS]
    tables, seen = [], []
    for name, delimiter, rows in readings:
        for _, (_, cells) in zip(range(_MOST_TITLE_ROWS), rows, strict=False):
            seen.append(header := column_names(cells))
            if set(needed) <= set(header):
                tables.append(Table(name, header, _body(name, header, rows), delimiter))
                break
    if not tables:
        nearest = max(seen, key=lambda row: (len(set(row) & set(needed)), len(row)), default=[])
        raise lacking_columns(str(path), nearest, needed)
    if len(tables) > 1:
        raise InputError(f"{path} has such a table on {len(tables)} sheets. Keep only one of them.")
    return tables[0]


def column_names(cells: Collection[Any]) -> list[str]:
    """Return a header's names in the form in which they are compared."""
    return [_PADDING.sub("", str(cell)).lower() for cell in cells]


def lacking_columns(name: str, header: list[str], needed: Collection[str]) -> InputError:
    """Return the error for a table that lacks some of the needed columns."""
    found = f"its columns are {', '.join(header)!r:.200}" if any(header) else "it is empty"
    lacking = ", ".join(column for column in needed if column not in header)
    return InputError(
        f"{name} has no column named {lacking}: {found}. Its first row must name the columns "
        f"{', '.join(needed)}."
    )


def _body(name: str, header: list[str], rows: Rows) -> list[tuple[int, list[Any]]]:
    width, body = max(index for index, column in enumerate(header, 1) if column), []
    for number, cells in rows:
        if len(cells) < width or any(cell != "" for cell in cells[width:]):
            raise InputError(
                f"{name}, row {number} has {len(cells)} cells, but the header names {width}. Check "
                "that the row is whole, and put quotation marks around a cell with a separator."
            )
        # Files that were joined repeat their header.
        if str(cells[0]).lower() != header[0] or column_names(cells) != header:
            body.append((number, cells))
    return body


def _text_rows(path: Path, text: str, delimiter: str) -> Rows:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cleaned := list(map(_cleaned, cells))):
                yield reader.line_num, cleaned
    except csv.Error as error:
        raise InputError(
            f"{path}, row {reader.line_num}: {error}. Look for an open quotation mark."
        ) from None


def _cleaned(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    return unescaped(cell.strip() if cell.isascii() else _PADDING.sub("", cell))


def _is_workbook(path: Path) -> bool:
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            return False  # `read_text` will say what is wrong
        with path.open("rb") as file:
            return file.read(4) in _WORKBOOK_SIGNATURES
    except OSError:
        return False


def _sheets(path: Path) -> list[tuple[str, Rows]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        cells = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in shown}
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust code is not an Exception
        raise InputError(
            f"{path} cannot be read as a workbook ({error!s:.100}). Save it again as .xlsx or CSV."
        ) from None
    return [(name, _filled(rows)) for name, rows in cells.items()]


def _filled(rows: list[list[Any]]) -> Rows:
    for number, row in enumerate(rows, 1):
        if (cells := list(map(_cleaned, row))).count("") < len(cells):
            yield number, cells
