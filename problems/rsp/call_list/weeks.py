"""A long call list cut into weeks."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta

from rspbench import InputError

from .calls import Call, CallList, Time

_WEEK = timedelta(weeks=1)
_HOUR = timedelta(hours=1)
_WEEK_HOURS = 168


def split_weeks(call_list: CallList) -> list[tuple[str, CallList]]:
    """The weeks that have calls, labelled and in time order, each counting hours from its start."""
    if call_list.origin is None:
        return _blocks(call_list.calls)
    return _calendar_weeks(call_list.calls, call_list.origin)


def week_bounds(label: str) -> tuple[Time, Time]:
    """The start and the end of the week that has a label such as `2024-W21` or `week-03`."""
    if label.startswith("week-"):
        end = float(label.removeprefix("week-")) * _WEEK_HOURS
        return end - _WEEK_HOURS, end
    try:
        monday = datetime.fromisocalendar(int(label[:4]), int(label[6:]), 1)
        return monday, monday + _WEEK
    except (ValueError, OverflowError):
        raise InputError(f"There is no week {label}. A year has W01 to W52 or W53.") from None


def _blocks(calls: list[Call]) -> list[tuple[str, CallList]]:
    blocks = defaultdict(list)
    for call in calls:
        index, hours = divmod(call.arrival, _WEEK_HOURS)
        blocks[int(index) + 1].append(replace(call, arrival=hours))
    digits = max(2, len(str(max(blocks, default=0))))
    return [(f"week-{n:0{digits}}", CallList(blocks[n], None)) for n in sorted(blocks)]


def _calendar_weeks(calls: list[Call], origin: datetime) -> list[tuple[str, CallList]]:
    midnight = origin.replace(hour=0, minute=0, second=0, microsecond=0)
    first_monday = midnight - timedelta(days=origin.weekday())
    weeks = defaultdict(list)
    for call in calls:
        # Whole milliseconds, lest rounding put a call at Monday 00:00 into the week before.
        after_origin = timedelta(milliseconds=round(call.arrival * 3_600_000))
        index, into_week = divmod(origin - first_monday + after_origin, _WEEK)
        weeks[first_monday + index * _WEEK].append(replace(call, arrival=into_week / _HOUR))
    return [(f"{monday:%G-W%V}", CallList(weeks[monday], monday)) for monday in sorted(weeks)]
