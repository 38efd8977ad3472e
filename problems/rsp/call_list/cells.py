"""Rows and cells, which look the same for every kind of file, and how messages show them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from types import MappingProxyType
from typing import NamedTuple, Self
from unicodedata import normalize

from .limits import HEAD_ROWS

UNSAVED_FORMULA = "#UNSAVED FORMULA"  # stands for a formula whose value is not in the workbook

_DIGIT = re.compile(r"\d")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")


class NumberCell(str):
    """Every cell is text. A workbook's number cell also keeps its exact `value`."""

    value: float

    def __new__(cls, value: float) -> Self:
        cell = super().__new__(cls, f"{value:.15g}")
        cell.value = value
        return cell


class Row(NamedTuple):
    """A row that is not empty, with its number as a spreadsheet shows it."""

    number: int
    cells: Sequence[str]
    merged: Mapping[int, str] = MappingProxyType({})  # cells merged down from above, by column

    def at(self, index: int) -> str:
        """The row's own cell in a column, without extra spaces and invisible characters."""
        return _cleaned(self.cells[index]) if index < len(self.cells) else ""

    def shown_at(self, index: int) -> str:
        """The cell that is merged down into this row, or else the row's own cell."""
        return self.merged[index] if index in self.merged else self.at(index)

    def texts(self) -> list[str]:
        """All the row's own cells, cleaned as by `at`."""
        return list(map(_cleaned, self.cells))


@dataclass
class Grid:
    """A sheet, or a text file cut at one delimiter. `head` holds the first of its `rows()`."""

    rows: Callable[[], Iterator[Row]]
    sheet: str = ""
    delimiter: str = ""
    from_1904: bool = False  # the workbook's day numbers count from 1904, not from 1900

    def __post_init__(self) -> None:
        self.head = list(islice(self.rows(), HEAD_ROWS))


class Cell(NamedTuple):
    """The text of a cell with its position, so that a message can point to it."""

    row: int
    header: str
    text: str

    def __str__(self) -> str:
        return f"row {self.row} has {quoted(self.text)} under {quoted(self.header)}"


def _cleaned(text: str) -> str:
    if isinstance(text, NumberCell):
        return text
    if not text.isascii():
        text = normalize("NFC", text)  # macOS may store an accent apart from its letter
    if not text.isprintable():
        text = _INVISIBLE.sub("", text)
    text = " ".join(text.split())
    # Exports write ="007" or '007 to keep Excel from converting the text.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:] if text.startswith("'") and text[1:2].isdigit() else text


def has_digit(text: str) -> bool:
    """Whether a cell has a digit and is not an error. `-`, `TBA` and `#DIV/0!` do not pass."""
    return _DIGIT.search(text) is not None and text[0] != "#"


def quoted(text: str) -> str:
    """Text for a message, in quotes and cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def quoted_list(texts: Iterable[str], limit: int = 8) -> str:
    """The first `limit` texts in quotes, followed by the number of the others."""
    items = list(map(quoted, texts))
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def format_rows(numbers: Sequence[int], with_count: bool = False) -> str:
    """Row numbers for a message, such as `rows 3 to 10, 14`."""
    spans = []
    for _, group in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        spans += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    if len(set(numbers)) == 1:
        return f"row {spans[0]}"
    shown = ", ".join(spans[:8]) + (" and more" if len(spans) > 8 else "")
    return f"rows {shown}" + (f" ({len(numbers):,} in all)" if with_count or len(spans) > 8 else "")
