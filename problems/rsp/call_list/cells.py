"""Rows and cells, the same whichever kind of file they came from."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from types import MappingProxyType
from typing import NamedTuple
from unicodedata import normalize

from .limits import HEAD_ROWS

Cell = str | float  # a float is a workbook's number cell; its date cells become ISO text

UNSAVED_FORMULA = "#UNSAVED FORMULA"  # the cell of a formula whose value the workbook lacks

_DIGIT = re.compile(r"\d")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")


class Row(NamedTuple):
    """A row that is not empty, with its number as a spreadsheet shows it."""

    number: int
    cells: Sequence[Cell]
    merged: Mapping[int, Cell] = MappingProxyType({})  # by column: cells merged down from above

    def at(self, index: int) -> Cell:
        """The row's own cell in a column, trimmed."""
        return _tidy(self.cells[index]) if index < len(self.cells) else ""

    def shown_at(self, index: int) -> Cell:
        """As `at`, or the cell that is merged down into this row."""
        return self.merged[index] if index in self.merged else self.at(index)

    def texts(self) -> list[str]:
        """All its cells as trimmed text."""
        return [as_text(_tidy(cell)) for cell in self.cells]


class Grid:
    """A sheet, or a text file cut at one delimiter. `rows()` streams it, and `head` is its top."""

    def __init__(
        self,
        rows: Callable[[], Iterator[Row]],
        *,
        sheet: str = "",
        delimiter: str = "",
        from_1904: bool = False,
    ) -> None:
        self.rows = rows
        self.head = list(islice(rows(), HEAD_ROWS))
        self.sheet = sheet
        self.delimiter = delimiter
        self.from_1904 = from_1904  # the workbook's day numbers count from 1904, not from 1900


class Entry(NamedTuple):
    """A cell with the place that a message about it names."""

    row: int
    header: str
    cell: Cell

    def __str__(self) -> str:
        return f"row {self.row} has {quoted(self.cell)} under {quoted(self.header)}"


def _tidy(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = normalize("NFC", cell)  # macOS may store an accent apart from its letter
    if not cell.isprintable():
        cell = _INVISIBLE.sub("", cell)
    text = " ".join(cell.split())
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from converting text
        return text[2:-1].strip()
    return text[1:] if text.startswith("'") and text[1:2].isdigit() else text


def as_text(cell: Cell) -> str:
    """A cell as text."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def has_value(cell: Cell) -> bool:
    """Whether it could be a time or an amount, unlike a blank, `-`, `TBA` or `#N/A`."""
    return not isinstance(cell, str) or (_DIGIT.search(cell) is not None and cell[0] != "#")


def quoted(cell: Cell) -> str:
    """A cell as a message shows it: in quotes, and shortened."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first `most` items with commas between them, and the number of the rest."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def rows_named(numbers: Sequence[int], counted: bool = False) -> str:
    """Such as `rows 3 to 10, 14`. With `counted`, their number follows if they are several."""
    spans = []
    for _, group in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        spans += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    if len(set(numbers)) == 1:
        return f"row {spans[0]}"
    shown = ", ".join(spans[:8]) + (" and more" if len(spans) > 8 else "")
    return f"rows {shown}" + (f" ({len(numbers):,} in all)" if counted or len(spans) > 8 else "")
