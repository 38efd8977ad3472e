"""Arrivals whose date is in one column and whose time of day is in another."""

import re

from rspbench import InputError

from . import vocabulary
from .cells import as_text, quoted
from .dates import is_clock, is_date, is_date_alone
from .header import Table
from .numerals import readings
from .vocabulary import find, is_named, squeezed

_HHMM = re.compile(r"([01]?\d|2[0-3])?[0-5]\d|\d|2400")
_HALF_OF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)


def with_partner(table: Table, index: int) -> tuple[int, ...]:
    """Dates alone with the column of their times of day, or the reverse, where there is one."""
    if _holds_dates_alone(table, index):
        partners = _partners(table, index, vocabulary.TIME)
        times = [i for i in partners if table.values(i) and not table.mostly(i, is_date)]
        return (index, times[0]) if times else (index,)
    if _holds_times_of_day(table, index) and (dates := _dates_for(table, index)):
        return (dates[0], index)
    return (index,)


def doubtful_pairs(table: Table, index: int) -> list[tuple[int, ...]]:
    """The other readings of a lone arrival column: `9.30` beside a date may be a time of day."""
    if table.mostly(index, is_date):
        return []
    if is_named(table.headers[index], vocabulary.DATE):
        halves = [(index, time) for time in find(table.headers, vocabulary.TIME)]
    elif table.mostly(index, is_clock):
        halves = [(day, index) for day in find(table.headers, vocabulary.DATE)]
    else:
        possible = all(map(_may_be_time_of_day, table.values(index)))
        return [(date, index) for date in _dates_for(table, index)] if possible else []
    for day, time in halves:
        if len({row.at(day) for row in table.sample} - {""}) > 1:
            raise InputError(
                f"{quoted(table.label(day))} seems to hold the days of the times in "
                f"{quoted(table.label(time))}, but not as dates with a year. Write them as in "
                "2024-01-15, or take one column alone with --column arrival=HEADER."
            )
    return []


def half_of_day_column(table: Table, time: int) -> int | None:
    """The column after the times, if it holds their AM and PM."""
    texts = [text for row in table.sample if (text := as_text(row.at(time + 1)))]
    halves = sum(_HALF_OF_DAY.fullmatch(text) is not None for text in texts)
    return time + 1 if 2 * halves > len(texts) else None


def _holds_dates_alone(table: Table, index: int) -> bool:
    texts = table.values(index)
    dates = [text for text in texts if is_date(text)]
    return 2 * len(dates) > len(texts) and all(map(is_date_alone, dates))


def _holds_times_of_day(table: Table, index: int) -> bool:
    """Written as 14:30, or as 1430 with an 0800 among them."""
    texts = table.values(index)
    as_hhmm = all(map(_HHMM.fullmatch, texts)) and any(map(is_clock, texts))
    return as_hhmm or table.mostly(index, is_clock)


def _may_be_time_of_day(text: str) -> bool:
    return bool(_HHMM.fullmatch(text)) or min(readings(text).values(), default=0) <= 24


def _dates_for(table: Table, index: int) -> list[int]:
    return [i for i in _partners(table, index, vocabulary.DATE) if _holds_dates_alone(table, i)]


def _partners(table: Table, index: int, bare: vocabulary.Names) -> list[int]:
    """Columns named like this one but for `date` or `time`, then others that may go with it."""
    headers = table.headers
    stem = _stem(headers[index])
    alike = [i for i, header in enumerate(headers) if header and _stem(header) == stem]
    is_departure = is_named(headers[index], vocabulary.DEPARTURE)
    plain = find(headers, bare)
    same_role = find(headers, *([vocabulary.DEPARTURE] if is_departure else vocabulary.ARRIVAL))
    beside = index + 1 if bare is vocabulary.TIME else index - 1
    if len(plain) > 1:
        plain = [i for i in plain if i == beside]
    elif bare is vocabulary.TIME:  # a `Time` that follows other dates belongs to those
        plain = [i for i in plain if i in (0, beside) or not _holds_dates_alone(table, i - 1)]
    unnamed = [beside] if 0 <= beside < len(headers) and not headers[beside] else []
    loose = [i for i in (*same_role, *unnamed) if i == beside and table.mostly(i, is_clock)]
    alike.sort(key=lambda i: i != beside)
    return [i for i in dict.fromkeys((*alike, *plain, *loose)) if i != index]


def _stem(header: str) -> str:
    return re.sub("date|day|time|hour|hhmm|일자|시간|시각|일", "", squeezed(header))
