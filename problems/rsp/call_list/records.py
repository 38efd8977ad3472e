"""The cells of one row that make a call, and what keeps them from making one."""

import re
from collections.abc import Callable
from typing import NamedTuple

from rspbench import InputError

from .cells import UNSAVED_FORMULA, Entry, Row, as_text, has_value, quoted
from .columns import Choice, Columns
from .dates import parse_clock, parse_date
from .header import Table
from .numerals import readings
from .pairing import half_of_day_column

_NOTHING = ("", "-", "\u2013", "\u2014")
_SEVERAL = {
    "dates": re.compile(r"\d+([-/.])\d\d?\1\d+\D.*\d+\1\d\d?\1\d+"),
    "times": re.compile(r"\d:\d\d(?::\d\d)?[^\d:].*\d:\d\d"),
    "numbers": re.compile(r"^[\d.,]+ ?[|;] ?\d"),
}


class Omission(NamedTuple):
    """Why a row is not read as a call: the kind of cause, and this row's own."""

    kind: str
    reason: str

    def at(self, row: int) -> str:
        """The reason as a clause that names the row."""
        if self.reason.startswith("it has "):
            return f"row {row} {self.reason.removeprefix('it ')}"
        return f"in row {row}, {self.reason}"


class Record(NamedTuple):
    """The cells of one row, by role. A role that the list does not use has none."""

    row: int
    name: str
    arrival: list[Entry]
    containers: list[Entry]
    berthing: list[Entry]
    departure: list[Entry]

    def lacks(self) -> Omission | None:
        """What keeps it from being a call."""
        fault = (
            _time_fault(self.arrival, "arrival")
            or _workload_fault(self.containers)
            or _time_fault(self.berthing, "berthing time")
            or _time_fault(self.departure, "departure")
        )
        if not fault:
            return None
        who = quoted(self.name) if self.name else "it"
        kind, entry = fault
        holds = "is empty" if entry.cell == "" else f"holds {quoted(entry.cell)}"
        return Omission(kind, f"{who} has {kind} ({quoted(entry.header)} {holds})")

    def has_arrival(self) -> bool:
        """Whether its arrival can be read, whatever else it lacks."""
        return not _time_fault(self.arrival, "arrival")

    def rough_workload(self) -> float:
        """The workload before the decimal mark is settled."""
        return sum(max(readings(entry.cell).values(), default=0.0) for entry in self.containers)


class RecordMaker:
    """Takes each role's cells from a row: those of the first alternative that is filled."""

    def __init__(self, table: Table, columns: Columns) -> None:
        self.table, self.columns = table, columns
        times = (*columns.arrival, *columns.berthing, *columns.departure)
        self.half_of_day = {one[-1]: half_of_day_column(table, one[-1]) for one in times}

    def record(self, row: Row) -> Record:
        """The row's record."""
        columns = self.columns
        names = (as_text(row.shown_at(index)) for (index,) in columns.name)
        berthing = self._first_filled(row, columns.berthing, all)
        return Record(
            row.number,
            next((name for name in names if name and name != UNSAVED_FORMULA), ""),
            self._first_filled(row, columns.arrival, all),
            self._first_filled(row, columns.containers, any),
            berthing if any(map(_is_filled, berthing)) else [],
            self._first_filled(row, columns.departure, all),
        )

    def _first_filled(self, row: Row, choice: Choice, enough: Callable[..., bool]) -> list[Entry]:
        found = [[self._entry(row, index) for index in indices] for indices in choice]
        if len(found) > 1:
            filled = [entries for entries in found if enough(map(_is_filled, entries))]
            found = filled or found
        return found[0] if found else []

    def _entry(self, row: Row, index: int) -> Entry:
        # A workload that is merged over two calls belongs to neither alone.
        is_amount = any(index in indices for indices in self.columns.containers)
        cell = row.at(index) if is_amount else row.shown_at(index)
        if (half := self.half_of_day.get(index)) and has_value(cell):
            cell = f"{as_text(cell)} {as_text(row.at(half))}".strip()
        return Entry(row.number, self.table.label(index), cell)


def require_saved_values(entries: list[Entry]) -> None:
    """Refuse a formula whose value the workbook does not hold."""
    for entry in entries:
        if entry.cell == UNSAVED_FORMULA:
            raise InputError(
                f"row {entry.row} has a formula with no saved value under {quoted(entry.header)}. "
                "Open the workbook in Excel or LibreOffice and save it, which calculates formulas."
            )


def _is_filled(entry: Entry) -> bool:
    return has_value(entry.cell) or entry.cell == UNSAVED_FORMULA


def _time_fault(entries: list[Entry], what: str) -> tuple[str, Entry] | None:
    for entry in entries:
        if not has_value(entry.cell):
            return f"no {what}", entry
    return _several_in_a_cell(entries)


def _workload_fault(entries: list[Entry]) -> tuple[str, Entry] | None:
    blank = [entry for entry in entries if not has_value(entry.cell)]
    unknown = [entry for entry in blank if entry.cell not in _NOTHING]
    if unknown or (blank and len(blank) == len(entries)):
        return "no workload", (unknown or blank)[0]
    return _several_in_a_cell(entries)


def _several_in_a_cell(entries: list[Entry]) -> tuple[str, Entry] | None:
    for entry in entries:
        text = as_text(entry.cell)[:100]
        for what, pattern in _SEVERAL.items():
            if pattern.search(text) and not (parse_date(text) or parse_clock(text)):
                return f"two {what} in one cell", entry
    return None
