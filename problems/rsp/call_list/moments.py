"""Times that are dates: written out, or as the numbers that Excel and Unix keep."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, time, timedelta, timezone

from rspbench import InputError

from .cells import Entry, as_text, rows_named
from .date_order import read_days
from .dates import Clock, Written, is_excel_day, parse_clock, parse_date

_EXCEL_EPOCH = datetime(1899, 12, 30)
_UNIX_TIME = re.compile(r"1\d{9}(\d{3}|\.\d+)?")  # to 2033; 2401150800 is more likely a date
_EXCEL_DAY_ZERO = re.compile(r"^(1899-12-3[01]|190[04]-01-0[01]|1970-01-01)[ T]")
_YEARS = range(1950, 2150)  # outside them lie typing slips and stand-ins such as 1900-01-01
_DAY = timedelta(days=1)


def is_moment(entry: Entry) -> bool:
    """Whether the cell is a date, or a number that can stand for one."""
    return _written(as_text(entry.cell), False, []) is not None


def read_moments(
    calls: list[list[Entry]],
    order: str | None,
    all_times: list[Entry],
    from_1904: bool,
    notes: list[str],
) -> list[datetime]:
    """The moment of each call, which has one cell, or a date and a time of day.

    Args:
        calls: The cells of each call.
        order: The value of --date-order.
        all_times: Every time in the list, in case these dates do not tell day from month.
        from_1904: Whether day numbers count from 1904.
        notes: Gains what is assumed.
    """
    dates = [parts[0] for parts in calls]
    column = [(entry, _date(entry, from_1904, notes)) for entry in dates]
    days = read_days(column, order, all_times, notes)
    clocks = [written.clock for _, written in column]
    for header in dict.fromkeys(parts[1].header for parts in calls if len(parts) == 2):
        places = [i for i, parts in enumerate(calls) if parts[1:] and parts[1].header == header]
        found = _times_of_day([calls[i][1] for i in places], [clocks[i] for i in places])
        for place, clock in zip(places, found, strict=True):
            clocks[place] = clock
    _check_zones(dates, clocks)
    if untimed := [entry.row for entry, clock in zip(dates, clocks, strict=True) if not clock]:
        where = "" if len(untimed) == len(dates) else f" ({rows_named(untimed)})"
        notes.append(f"a date with no time of day counts as 00:00{where}")
    moments = []
    for entry, day, clock in zip(dates, days, clocks, strict=True):
        if day.year not in _YEARS:
            raise InputError(
                f"{entry}, which is in the year {day.year}. Correct or empty that cell."
            )
        since_midnight, zone = clock or Clock(timedelta())
        offset = timezone(zone) if isinstance(zone, timedelta) else None
        moments.append(datetime.combine(day, time.min, offset) + since_midnight)
    return moments


def _date(entry: Entry, from_1904: bool, notes: list[str]) -> Written:
    if written := _written(as_text(entry.cell), from_1904, notes):
        return written
    raise InputError(
        f"{entry}, which is not a date like the others. Write it with its year, "
        "as in 2024-01-15 14:30."
    )


def _written(text: str, from_1904: bool, notes: list[str]) -> Written | None:
    zone: timedelta | str = ""
    if written := parse_date(text):
        return written
    if is_excel_day(text):
        seconds = round(float(text.replace(",", ".")) * _DAY.total_seconds())
        moment = datetime(1904, 1, 1) if from_1904 else _EXCEL_EPOCH
        moment, note = moment + timedelta(seconds=seconds), "Excel's day numbers"
    elif match := _UNIX_TIME.fullmatch(text):
        in_milliseconds = (match[1] or "").isdecimal()
        moment = datetime.fromtimestamp(float(text) / (1000 if in_milliseconds else 1), UTC)
        note, zone = "Unix times", timedelta()
    else:
        return None
    if (note := f"the arrivals' numbers are {note}, not hours") not in notes:
        notes.append(note)
    since_midnight = moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)
    return Written((moment.year, moment.month, moment.day), ("ymd",), Clock(since_midnight, zone))


def _times_of_day(entries: list[Entry], in_dates: list[Clock | None]) -> list[Clock | None]:
    texts = [as_text(entry.cell) for entry in entries]
    plain = [text for text in texts if re.fullmatch(r"\d+([.,]\d+)?(e-\d+)?", text)]
    read = _plain_time_reader(plain)
    clocks: list[Clock | None] = []
    numbers = set(plain)
    for entry, text, own in zip(entries, texts, in_dates, strict=True):
        clock = read(text) if text in numbers else parse_clock(_EXCEL_DAY_ZERO.sub("", text))
        if clock is None or clock.time > _DAY:
            raise InputError(f"{entry}, which is not clearly a time of day. Write it as 14:30.")
        if own and own.time and own.time != clock.time:
            raise InputError(
                f"{entry}, but its date has another time of day. "
                "Name just one of the two with --column arrival=HEADER."
            )
        clocks.append(clock)
    return clocks


def _plain_time_reader(texts: list[str]) -> Callable[[str], Clock | None]:
    """Bare numbers are 1430, 14.30, hours, or Excel's fractions of a day: the column says which."""

    def number(text: str) -> float:
        return min(float(text.replace(",", ".")), 1e6)

    if all(text.isdecimal() for text in texts) and (longest := max(map(len, texts), default=0)) > 2:
        return lambda text: parse_clock(text.zfill(4 if longest <= 4 else 6))
    if all(number(text) < 1 for text in texts):
        return lambda text: Clock(timedelta(seconds=round(number(text) * _DAY.total_seconds())))
    if all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in texts):
        return parse_clock
    if all(text.isdecimal() for text in texts) or any(number(text) % 1 > 0.595 for text in texts):
        return lambda text: Clock(timedelta(hours=number(text)))
    return lambda text: parse_clock(text) if text.isdecimal() else None  # 14.3: 14:30 or 14:18?


def _check_zones(entries: list[Entry], clocks: list[Clock | None]) -> None:
    kinds: dict[str | None, Entry] = {}
    for entry, clock in zip(entries, clocks, strict=True):
        zone = clock.zone if clock else ""
        kinds.setdefault(zone if isinstance(zone, str) else None, entry)
    if len(kinds) > 1:
        first, second, *_ = kinds.values()
        raise InputError(
            f"{first} and {second}, and their time zones cannot be compared. "
            "Give every arrival an offset such as +09:00, or none."
        )
