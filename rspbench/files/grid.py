"""The rows of a user's table, which look the same for every kind of file."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from types import MappingProxyType
from typing import ClassVar, NamedTuple, Self
from unicodedata import normalize

MAX_ROWS = 1_048_576  # Excel's own limit, which includes empty rows
MAX_COLUMNS = 500
TOO_MANY_ROWS = f"it has more than {MAX_ROWS:,} rows, which is the limit. Delete the empty ones."

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff]")


class NumberCell(str):
    """Every cell is text. A workbook's number cell also keeps its exact `value`."""

    value: float

    def __new__(cls, value: float) -> Self:
        cell = super().__new__(cls, f"{value:.15g}")
        cell.value = value
        return cell


class Row(NamedTuple):
    """A row that is not empty, with its number as a spreadsheet shows it.

    Args:
        number: The row's number, from 1.
        cells: Its cells, as text.
        merged: The cells that are merged down into it from above, by their column.
    """

    number: int
    cells: Sequence[str]
    merged: Mapping[int, str] = MappingProxyType({})

    def at(self, index: int) -> str:
        """The row's own cell in a column, without extra spaces and invisible characters.

        Args:
            index: The column, from 0.
        """
        return _cleaned(self.cells[index]) if index < len(self.cells) else ""

    def shown_at(self, index: int) -> str:
        """The cell that is merged down into this row, or else the row's own cell.

        Args:
            index: The column, from 0.
        """
        return self.merged[index] if index in self.merged else self.at(index)

    def texts(self) -> list[str]:
        """All the row's own cells, cleaned as by `at`."""
        return list(map(_cleaned, self.cells))


@dataclass
class Grid:
    """A sheet, or a text file cut at one delimiter. `head` holds its first 200 rows.

    A workbook's date is ISO text. A formula with no saved value is `Grid.UNSAVED_FORMULA`.

    Args:
        rows: Gives the rows that are not empty. It raises InputError for a damaged one.
        sheet: The sheet's name, in a workbook.
        delimiter: The character between the cells, in a text file.
        from_1904: Whether the workbook's day numbers count from 1904, and not from 1900.
    """

    HEAD_ROWS: ClassVar[int] = 200
    UNSAVED_FORMULA: ClassVar[str] = "#UNSAVED FORMULA"

    rows: Callable[[], Iterator[Row]]
    sheet: str = ""
    delimiter: str = ""
    from_1904: bool = False

    def __post_init__(self) -> None:
        self.head = list(islice(self.rows(), self.HEAD_ROWS))


class RowLimit(NamedTuple):
    """The most filled rows that a reader takes, and its message for more."""

    rows: int
    message: str


def _cleaned(text: str) -> str:
    if isinstance(text, NumberCell):
        return text
    if not text.isascii():
        text = normalize("NFC", text)  # macOS may store an accent apart from its letter
    if not text.isprintable():
        text = " ".join(_INVISIBLE.sub("", text).split())
    text = " ".join(text.split()) if "  " in text else text.strip()
    # Exports write ="007" or '007 to keep Excel from converting the text.
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1].strip()
    return text[1:] if text.startswith("'") and text[1:2].isdigit() else text


def quoted(text: str) -> str:
    """Text for a message, in quotes and cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
