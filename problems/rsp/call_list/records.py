"""The cells of a row by role, and the reasons why a row may not be read as a call."""

import re
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from rspbench import Grid, InputError, Row

from .cells import Cell, has_digit, quoted
from .columns import ROLE_NAMES, Alternatives, Columns
from .dates import parse_clock, parse_date
from .header import Table
from .numerals import rough_sum
from .pairing import is_followed_by_am_pm

_BLANKS = ("", "-", "\u2013", "\u2014")
_CANCELLED = frozenset(
    form(word)
    for word in ("cancelled", "canceled", "cancel", "omit", "omitted", "취소")
    for form in (str.lower, str.upper, str.title)
)
_TWO_IN_A_CELL = {
    "dates": re.compile(r"\d+([-/.])\d\d?\1\d+\D.*\d+\1\d\d?\1\d+"),
    "times": re.compile(r"\d:\d\d(?::\d\d)?[^\d:].*\d:\d\d"),
    "numbers": re.compile(r"^[\d.,]+ ?[|;] ?\d"),
}


class Omission(NamedTuple):
    """Why a row is not read as a call. `kind` completes "rows that have ...", to group rows."""

    kind: str
    reason: str

    @classmethod
    def of(cls, kind: str, detail: str = "", ship: str = "") -> "Omission":
        """An omission whose reason is "SHIP has KIND (DETAIL)"."""
        reason = f"{quoted(ship) if ship else 'it'} has {kind}"
        return cls(kind, f"{reason} ({detail})" if detail else reason)

    def at(self, row: int) -> str:
        """The reason as a clause that names the row."""
        if self.reason.startswith("it has "):
            return f"row {row} {self.reason.removeprefix('it ')}"
        return f"in row {row}, {self.reason}"


class Record(NamedTuple):
    """The cells of one row, by role. A role that the list does not use has none."""

    row: int
    name: str
    arrival: list[Cell]
    containers: list[Cell]
    berthing: list[Cell]
    departure: list[Cell]
    is_cancelled: bool

    def fault(self, roles: Iterable[str] = ()) -> Omission | None:
        """The first cell that keeps the row from being a call, in these roles or else in all."""
        for role in roles or ("arrival", "containers", "berthing", "departure"):
            for kind, cell in _faults(getattr(self, role), role):
                content = f"holds {quoted(cell.text)}" if cell.text else "is empty"
                return Omission.of(kind, f"{quoted(cell.header)} {content}", self.name)
        return None

    def rough_workload(self) -> float:
        """The workload while the decimal mark is still unknown."""
        return rough_sum(cell.text for cell in self.containers)


class RecordReader:
    """Takes the cells of each role from a row, using the first alternative that is filled."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.columns = table, columns
        times = (*columns.arrival, *columns.berthing, *columns.departure)
        self.before_am_pm = {one[-1] for one in times if is_followed_by_am_pm(table, one[-1])}
        self.workloads = set(chain(*columns.containers))

    def read(self, row: Row) -> Record:
        """The record of a row."""
        names = (str(row.shown_at(index)) for (index,) in self.columns.name)
        berthing = self._first_filled(row, self.columns.berthing)
        return Record(
            row.number,
            next((name for name in names if name and name != Grid.UNSAVED_FORMULA), ""),
            self._first_filled(row, self.columns.arrival),
            self._first_filled(row, self.columns.containers, partly=True),
            berthing if any(map(_is_filled, berthing)) else [],
            self._first_filled(row, self.columns.departure),
            not _CANCELLED.isdisjoint(row.cells),
        )

    def _first_filled(self, row: Row, groups: Alternatives, partly: bool = False) -> list[Cell]:
        found = [[self._cell(row, index) for index in group] for group in groups]
        filled = (cells for cells in found if (any if partly else all)(map(_is_filled, cells)))
        return next(filled, found[0]) if found else []

    def _cell(self, row: Row, index: int) -> Cell:
        # A workload that is merged over two calls must not count for both.
        text = row.at(index) if index in self.workloads else row.shown_at(index)
        if index in self.before_am_pm and has_digit(text):
            text = f"{text} {row.at(index + 1)}".strip()
        return Cell(row.number, self.table.label(index), text)


def require_saved_values(cells: Iterable[Cell]) -> None:
    """Refuse a formula whose value is not in the workbook."""
    for cell in cells:
        if cell.text == Grid.UNSAVED_FORMULA:
            raise InputError(
                f"row {cell.row} has a formula with no saved value under {quoted(cell.header)}. "
                "Open the workbook in Excel or LibreOffice and save it, which calculates formulas."
            )


def _is_filled(cell: Cell) -> bool:
    return has_digit(cell.text) or cell.text == Grid.UNSAVED_FORMULA


def _faults(cells: list[Cell], role: str) -> Iterable[tuple[str, Cell]]:
    missing = [cell for cell in cells if not has_digit(cell.text)]
    if role == "containers":  # a blank beside a number counts as 0, but `TBA` does not
        unknown = [cell for cell in missing if cell.text not in _BLANKS]
        missing = unknown or (missing if len(missing) == len(cells) else [])
    yield from ((f"no {ROLE_NAMES[role]}", cell) for cell in missing)
    for cell in cells:
        text = cell.text[:100]
        for what, pattern in _TWO_IN_A_CELL.items():
            if pattern.search(text) and not (parse_date(text) or parse_clock(text)):
                yield f"two {what} in one cell", cell
