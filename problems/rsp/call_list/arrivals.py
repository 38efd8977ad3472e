"""A column of times, whether it holds hours, times of day or dates."""

import re
from datetime import timedelta
from itertools import pairwise

from rspbench import InputError

from ..options import CallListOptions
from .calls import Time
from .cells import Entry, Grid, as_text, quoted
from .dates import is_clock, parse_clock, parse_date
from .moments import is_moment, read_moments
from .numerals import Numbers, readings

_HOUR = timedelta(hours=1)
_MOST_HOURS = 1e7
_LATEST_START = 100_000
_UNITS = {
    "hours": (r"h|hrs?|hours?", 1.0),
    "days": (r"d|days?", 24.0),
    "minutes": (r"mins?|minutes?", 1 / 60),
    "seconds": (r"s|secs?|seconds?", 1 / 3600),
}


class TimeReader:
    """Reads the arrivals of one list, and its berthing times and departures.

    Args:
        grid: The sheet or text that they come from.
        options: For --date-order and --decimal.
        all_times: Every time in the list. They may settle day against month.
        amount_marks: The decimal marks that the workloads prove.
        notes: Gains what is assumed.
    """

    def __init__(
        self,
        grid: Grid,
        options: CallListOptions,
        all_times: list[Entry],
        amount_marks: set[str],
        notes: list[str],
    ) -> None:
        self.grid, self.options, self.notes = grid, options, notes
        self.all_times, self.amount_marks = all_times, amount_marks
        self.marks: set[str] = set()  # the decimal marks that the times have

    def by_row(self, calls: list[list[Entry]]) -> dict[int, Time]:
        """The time of each call, which has one cell, or a date and a time of day."""
        times = self._read(calls) if calls else []
        return {parts[0].row: time for parts, time in zip(calls, times, strict=True)}

    def _read(self, calls: list[list[Entry]]) -> list[Time]:
        entries = [parts[0] for parts in calls]
        if any(len(parts) == 2 for parts in calls) or _are_dates(entries):
            order, from_1904 = self.options.date_order, self.grid.from_1904
            return read_moments(calls, order, self.all_times, from_1904, self.notes)
        if any(is_clock(as_text(entry.cell)) for entry in entries):
            return _clock_hours(entries, self.notes)
        numbers = Numbers(entries, "a number of hours or a date with its year (2024-01-15 14:30)")
        mark = self.options.decimal or _decimal_mark(
            numbers, self.amount_marks, self.grid.delimiter
        )
        self.marks |= {mark} if mark and numbers.doubtful else numbers.marks
        return _in_hours(entries, numbers.values(mark, self.notes), self.notes)


def _unit(header: str) -> str | None:
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header.replace("'s", ""))).lower()
    return next(
        (u for u, (names, _) in _UNITS.items() if re.search(rf"\b({names})\b", words)), None
    )


def _are_dates(entries: list[Entry]) -> bool:
    """Most are written as dates, or all are numbers so large that they can only be dates."""
    sample = entries[:: len(entries) // 500 + 1]
    written = sum(parse_date(as_text(entry.cell)) is not None for entry in sample)
    if written:
        return 2 * sum(map(is_moment, sample)) >= len(sample)
    return _unit(entries[0].header) != "hours" and 2 * sum(map(is_moment, sample)) > len(sample)


def _decimal_mark(numbers: Numbers, marks_elsewhere: set[str], delimiter: str) -> str | None:
    if shown := numbers.marks or marks_elsewhere:
        return next(iter(shown)) if len(shown) == 1 else None
    # 1.250 is a decimal if the delimiter goes with that mark and no hour is in the hundreds.
    usual = "comma" if delimiter == ";" else "point"
    hundreds = any(100 <= found["point"] == found["comma"] for found in numbers.readings)
    return usual if numbers.mark_giving(min) == usual and not hundreds else None


def _in_hours(entries: list[Entry], values: list[float], notes: list[str]) -> list[float]:
    units = {header: _unit(header) for header in dict.fromkeys(e.header for e in entries)}
    factors = (_UNITS[units[entry.header] or "hours"][1] for entry in entries)
    hours = [value * factor for value, factor in zip(values, factors, strict=True)]
    for header, unit in units.items():
        if unit not in (None, "hours"):
            notes.append(f"{quoted(header)} is in {unit}, as its header says")
    if max(hours) > _MOST_HOURS or (not any(units.values()) and min(hours) > _LATEST_START):
        raise InputError(
            f"{entries[hours.index(max(hours))]}, which is too large for hours and is not a date. "
            "Write arrivals as hours from the start, or as in 2024-01-15 14:30."
        )
    return hours


def _clock_hours(entries: list[Entry], notes: list[str]) -> list[float]:
    hours = []
    for entry in entries:
        text = as_text(entry.cell)
        clock = parse_clock(text)
        if clock is None or (readings(text) and not re.fullmatch(r"\d{4}", text)):
            raise InputError(f"{entry}, but others are times such as 14:30. Write all one way.")
        hours.append(clock.time / _HOUR)
    if max(hours) <= 24 and _unit(entries[0].header) != "hours":
        for entry, (before, after) in zip(entries[1:], pairwise(hours), strict=True):
            if after < before:
                raise InputError(
                    f"{entry}, a time with no date that may be on a later day. Name the dates too, "
                    "with --column arrival=DATE+TIME, or sort the rows if all are on one day."
                )
        notes.append("the times have no date and count as one day's")
    return hours
