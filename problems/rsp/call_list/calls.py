"""The calls of a list that has been read, and their division into weeks."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from rspbench import InputError

Time = Any  # a datetime in a list with dates, and a float in a list of hours

HOUR = timedelta(hours=1)
_WEEK = timedelta(weeks=1)
_WEEK_HOURS = 168


@dataclass(frozen=True)
class Call:
    """One visit of one ship. `arrival` is in hours."""

    name: str | None
    arrival: float
    containers: float


@dataclass(frozen=True)
class CallList:
    """Calls in the order of the file. `origin` is the date of hour 0, if the list has dates."""

    calls: list[Call]
    origin: datetime | None

    def weeks(self) -> dict[str, "CallList"]:
        """The weeks that have calls, by label and in order. Each counts hours from its start."""
        weeks = defaultdict(list)
        if self.origin is None:
            for call in self.calls:
                index, hours = divmod(call.arrival, _WEEK_HOURS)
                weeks[int(index) + 1].append(replace(call, arrival=hours))
            digits = max(2, len(str(max(weeks))))
            return {f"week-{n:0{digits}}": CallList(weeks[n], None) for n in sorted(weeks)}
        midnight = self.origin.replace(hour=0, minute=0, second=0, microsecond=0)
        first_monday = midnight - timedelta(days=self.origin.weekday())
        for call in self.calls:
            # A rounding error must not move a call at Monday 00:00 into the week before.
            after_origin = timedelta(milliseconds=round(call.arrival * 3_600_000))
            index, into_week = divmod(self.origin - first_monday + after_origin, _WEEK)
            weeks[index].append(replace(call, arrival=into_week / HOUR))
        mondays = {n: first_monday + n * _WEEK for n in sorted(weeks)}
        return {f"{monday:%G-W%V}": CallList(weeks[n], monday) for n, monday in mondays.items()}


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


def hours_between(start: Time, end: Time) -> float:
    """The hours from `start` to `end`, which are both dates or both hours."""
    span = end - start
    return span / HOUR if isinstance(span, timedelta) else span


def format_time(time: Time) -> str:
    """A date or an hour as text for a message."""
    return f"{time:%Y-%m-%d %H:%M %Z}".strip() if isinstance(time, datetime) else f"hour {time:g}"
