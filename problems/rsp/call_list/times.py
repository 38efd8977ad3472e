"""Reading a column of times, which may hold dates, times of day or numbers of hours."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from rspbench import Grid, InputError

from ..options import CallListOptions
from .calls import HOUR, Time
from .cells import Cell, format_rows, quoted
from .date_order import read_days
from .dates import Clock, ParsedDate, is_clock, is_date, is_excel_day, parse_clock, parse_date
from .numerals import NumberColumn, parse_amount

_DAY = timedelta(days=1)
_MAX_HOURS = 1e7
_MAX_FIRST_HOUR = 100_000  # a column with no unit that begins later is probably not in hours
_YEARS = range(1950, 2150)  # other years are typing errors, or placeholders such as 1900-01-01
_UNIX_TIME = re.compile(r"1\d{9}(\d{3}|\.\d+)?")  # up to 2033: 2401150800 is more likely a date
_DAY_ZERO = re.compile(r"^(1899-12-3[01]|190[04]-01-0[01]|1970-01-01)[ T]")  # Excel adds it
_UNITS = {
    "hours": (r"h|hrs?|hours?", 1.0),
    "days": (r"d|days?", 24.0),
    "minutes": (r"mins?|minutes?", 1 / 60),
    "seconds": (r"s|secs?|seconds?", 1 / 3600),
}


@dataclass
class TimeReader:
    """Reads the arrivals, the berthing times and the departures of one list."""

    grid: Grid
    options: CallListOptions
    all_times: list[Cell]  # any of them may show whether the day or the month comes first
    workload_marks: set[str]  # the decimal marks that the workloads must have
    notes: list[str]  # what is assumed is added here
    marks: set[str] = field(default_factory=set)  # the decimal marks of the times read so far

    def by_row(self, calls: list[list[Cell]]) -> dict[int, Time]:
        """The time of each call, given as one cell or as a date and a time of day."""
        cells = [parts[0] for parts in calls]
        times: list[Time]
        if not calls:
            return {}
        if any(len(parts) == 2 for parts in calls) or _are_dates(cells):
            times = self._datetimes(calls)
        elif any(is_clock(cell.text) for cell in cells):
            times = self._hours_from_clocks(cells)
        else:
            times = self._hours_from_numbers(cells)
        return {cell.row: time for cell, time in zip(cells, times, strict=True)}

    def _hours_from_numbers(self, cells: list[Cell]) -> list[float]:
        column = NumberColumn(cells, "a number of hours or a date with its year (2024-01-15 14:30)")
        mark: str | None = self.options.decimal
        mark = mark or column.mark_of_hours(self.workload_marks, self.grid.delimiter)
        self.marks |= {mark} if mark and column.ambiguous else column.marks
        units = {header: _unit(header) for header in dict.fromkeys(c.header for c in cells)}
        factors = (_UNITS[units[cell.header] or "hours"][1] for cell in cells)
        hours = [v * f for v, f in zip(column.values(mark, self.notes), factors, strict=True)]
        for header, unit in units.items():
            if unit not in (None, "hours"):
                self.notes.append(f"{quoted(header)} is in {unit}, as its header says")
        if max(hours) > _MAX_HOURS or (not any(units.values()) and min(hours) > _MAX_FIRST_HOUR):
            raise InputError(
                f"{cells[hours.index(max(hours))]}, which is too large for hours and is not a "
                "date. Write times as hours from the start, or as in 2024-01-15 14:30."
            )
        return hours

    def _hours_from_clocks(self, cells: list[Cell]) -> list[float]:
        hours = []
        for cell in cells:
            clock = parse_clock(cell.text)
            if clock is None or (parse_amount(cell.text) and not re.fullmatch(r"\d{4}", cell.text)):
                raise InputError(f"{cell}, but others are times such as 14:30. Write all one way.")
            hours.append(clock.time / HOUR)
        if max(hours) <= 24 and _unit(cells[0].header) != "hours":
            for cell, (before, after) in zip(cells[1:], pairwise(hours), strict=True):
                if after < before:
                    raise InputError(
                        f"{cell}, which has no date and may be on a later day than the row above. "
                        "Name the column of dates too, with --column arrival=DATE+TIME, or sort "
                        "the rows if all are on one day."
                    )
            self.notes.append("the times have no date, so all are on the same day")
        return hours

    def _datetimes(self, calls: list[list[Cell]]) -> list[datetime]:
        dates = {parts[0]: self._date(parts[0]) for parts in calls}
        days = read_days(dates, self.options.date_order, self.all_times, self.notes)
        clocks = {cell: parsed.clock for cell, parsed in dates.items()}
        pairs = {parts[0]: parts[1] for parts in calls if len(parts) == 2}
        for header in dict.fromkeys(time.header for time in pairs.values()):
            column = {day: time for day, time in pairs.items() if time.header == header}
            parse = _clock_parser([time.text for time in column.values()])
            clocks |= {day: _time_of_day(time, parse, clocks[day]) for day, time in column.items()}
        _check_zones(clocks)
        if untimed := [cell.row for cell, clock in clocks.items() if not clock]:
            where = "" if len(untimed) == len(dates) else f" ({format_rows(untimed)})"
            self.notes.append(f"a date with no time of day counts as 00:00{where}")
        for cell, day in zip(dates, days, strict=True):
            if day.year not in _YEARS:
                raise InputError(f"{cell}, which is in the year {day.year}. Correct or empty it.")
        return [(c or Clock()).on(day) for c, day in zip(clocks.values(), days, strict=True)]

    def _date(self, cell: Cell) -> ParsedDate:
        """A written date, one of Excel's day numbers, or a Unix time."""
        if parsed := parse_date(cell.text):
            return parsed
        if is_excel_day(cell.text):
            epoch = datetime(1904, 1, 1) if self.grid.from_1904 else datetime(1899, 12, 30)
            time, kind = epoch + _days(float(cell.text.replace(",", "."))), "Excel's day numbers"
        elif match := _UNIX_TIME.fullmatch(cell.text):
            per_second = 1000 if (match[1] or "").isdecimal() else 1
            time, kind = datetime.fromtimestamp(float(cell.text) / per_second, UTC), "Unix times"
        else:
            raise InputError(
                f"{cell}, which is not a date like the others. Write it with its year, "
                "as in 2024-01-15 14:30."
            )
        self.notes.append(f"the times are {kind}, not hours")
        since_midnight = time - time.replace(hour=0, minute=0, second=0, microsecond=0)
        clock = Clock(since_midnight, timedelta() if time.tzinfo else "")
        return ParsedDate((time.year, time.month, time.day), ("ymd",), clock)


def _days(number: float) -> timedelta:
    return timedelta(seconds=round(number * _DAY.total_seconds()))


def _unit(header: str) -> str | None:
    words = " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header.replace("'s", ""))).lower()
    units = (unit for unit, (names, _) in _UNITS.items() if re.search(rf"\b({names})\b", words))
    return next(units, None)


def _are_dates(cells: list[Cell]) -> bool:
    """Whether most cells are written dates, or numbers so large that they stand for dates."""
    sample = [cell.text for cell in cells[:: len(cells) // 500 + 1]]
    dates = sum(bool(is_date(text) or _UNIX_TIME.fullmatch(text)) for text in sample)
    if any(map(parse_date, sample)):
        return 2 * dates >= len(sample)
    return _unit(cells[0].header) != "hours" and 2 * dates > len(sample)


def _time_of_day(cell: Cell, parse: Callable[[str], Clock | None], in_date: Clock | None) -> Clock:
    clock = parse(cell.text)
    if clock is None or clock.time > _DAY:
        raise InputError(f"{cell}, which is not clearly a time of day. Write it as 14:30.")
    if in_date and in_date.time and in_date.time != clock.time:
        raise InputError(
            f"{cell}, but its date has another time of day. "
            "Name just one of the two columns with --column arrival=HEADER."
        )
    return clock


def _clock_parser(column: list[str]) -> Callable[[str], Clock | None]:
    """The parser for a column of times of day. All its bare numbers together show their form."""
    bare = (text for text in column if re.fullmatch(r"\d+([.,]\d+)?(e-\d+)?", text))
    numbers = {text: min(float(text.replace(",", ".")), 1e6) for text in bare}
    are_whole, longest = all(map(str.isdecimal, numbers)), max(map(len, numbers), default=0)
    clocks: dict[str, Clock | None]
    if are_whole and longest > 2:  # 1430 or 143000
        clocks = {text: parse_clock(text.zfill(4 if longest <= 4 else 6)) for text in numbers}
    elif all(number < 1 for number in numbers.values()):  # Excel's fractions of a day
        clocks = {text: Clock(_days(number)) for text, number in numbers.items()}
    elif all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in numbers):  # 14.30
        clocks = {text: parse_clock(text) for text in numbers}
    elif are_whole or any(number % 1 > 0.595 for number in numbers.values()):  # 14 or 14.75 hours
        clocks = {text: Clock(timedelta(hours=number)) for text, number in numbers.items()}
    else:  # 14.3 could be 14:30 or 14:18, so only whole numbers are read
        clocks = {text: parse_clock(text) if text.isdecimal() else None for text in numbers}
    return lambda text: clocks[text] if text in clocks else parse_clock(_DAY_ZERO.sub("", text))


def _check_zones(clocks: dict[Cell, Clock | None]) -> None:
    """All times must have an offset, or all none, or all the same unknown abbreviation."""
    examples: dict[str | None, Cell] = {}
    for cell, clock in clocks.items():
        zone = clock.zone if clock else ""
        examples.setdefault(zone if isinstance(zone, str) else None, cell)
    if len(examples) > 1:
        first, second, *_ = examples.values()
        raise InputError(
            f"{first} and {second}, and their time zones cannot be compared. "
            "Give an offset such as +09:00 to every time or to none."
        )
