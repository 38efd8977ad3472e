"""Times whose date is in one column and whose time of day is in another."""

import re

from rspbench import InputError

from . import vocabulary
from .cells import quoted
from .dates import is_clock, is_date, is_date_only
from .header import Table
from .numerals import parse_amount
from .vocabulary import find, is_named, normalised

_HHMM = re.compile(r"([01]?\d|2[0-3])?[0-5]\d|\d|2400")
_AM_PM = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)


def with_partner(table: Table, index: int) -> tuple[int, ...]:
    """The columns (date, time of day) of which this column is one, or else this column alone."""
    if _holds_dates_only(table, index):
        partners = _partners(table, index, vocabulary.TIME)
        times = [i for i in partners if table.values(i) and not table.mostly(i, is_date)]
        return (index, times[0]) if times else (index,)
    texts = table.values(index)
    is_hhmm = all(map(_HHMM.fullmatch, texts)) and any(map(is_clock, texts))  # 1430 beside 0800
    if (is_hhmm or table.mostly(index, is_clock)) and (dates := _date_partners(table, index)):
        return (dates[0], index)
    return (index,)


def possible_pairs(table: Table, index: int) -> list[tuple[int, ...]]:
    """Other ways to read a lone arrival column: `9.30` beside a date may be a time of day."""
    if table.mostly(index, is_date):
        return []
    if is_named(table.headers[index], vocabulary.DATE):
        pairs = [(index, time) for time in find(table.headers, vocabulary.TIME)]
    elif table.mostly(index, is_clock):
        pairs = [(day, index) for day in find(table.headers, vocabulary.DATE)]
    else:
        may_be_times = all(
            _HHMM.fullmatch(text) or min(parse_amount(text).values(), default=0) <= 24
            for text in table.values(index)
        )
        return [(day, index) for day in _date_partners(table, index)] if may_be_times else []
    for day, time in pairs:
        if len({row.at(day) for row in table.sample} - {""}) > 1:
            raise InputError(
                f"{quoted(table.label(day))} seems to hold the days of the times in "
                f"{quoted(table.label(time))}, but not as dates with a year. Write them as in "
                "2024-01-15, or take one column alone with --column arrival=HEADER."
            )
    return []


def is_followed_by_am_pm(table: Table, index: int) -> bool:
    """Whether the next column holds the AM and PM of this one."""
    texts = [text for row in table.sample if (text := row.at(index + 1))]
    return 2 * sum(_AM_PM.fullmatch(text) is not None for text in texts) > len(texts)


def _holds_dates_only(table: Table, index: int) -> bool:
    dates = filter(is_date, table.values(index))
    return table.mostly(index, is_date) and all(map(is_date_only, dates))


def _date_partners(table: Table, index: int) -> list[int]:
    return [i for i in _partners(table, index, vocabulary.DATE) if _holds_dates_only(table, i)]


def _partners(table: Table, index: int, kind: vocabulary.Names) -> list[int]:
    """The columns that may hold this column's `DATE` or `TIME`, with the most likely first."""
    headers = table.headers
    neighbour = index + 1 if kind is vocabulary.TIME else index - 1
    stems = [
        re.sub("date|day|time|hour|hhmm|일자|시간|시각|일", "", normalised(h)) for h in headers
    ]
    same_stem = [i for i, header in enumerate(headers) if header and stems[i] == stems[index]]
    same_stem.sort(key=lambda i: i != neighbour)
    bare = find(headers, kind)  # called only `Date` or `Time`
    if len(bare) > 1:
        bare = [i for i in bare if i == neighbour]
    elif kind is vocabulary.TIME:  # a `Time` that follows other dates belongs to those
        bare = [i for i in bare if i in (0, neighbour) or not _holds_dates_only(table, i - 1)]
    is_departure = is_named(headers[index], vocabulary.DEPARTURE)
    same_role = find(headers, *([vocabulary.DEPARTURE] if is_departure else vocabulary.ARRIVAL))
    is_related = neighbour in same_role or headers[neighbour : neighbour + 1] == [""]
    beside = [neighbour] if is_related and table.mostly(neighbour, is_clock) else []
    return [i for i in dict.fromkeys((*same_stem, *bare, *beside)) if i != index]
