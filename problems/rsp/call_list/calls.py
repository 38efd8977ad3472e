"""What a call list holds once it is read."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

Time = Any  # a datetime in a list with dates, and a float in a list of hours


@dataclass(frozen=True)
class Call:
    """One visit of one ship. `arrival` is in hours."""

    name: str | None
    arrival: float
    containers: float


@dataclass(frozen=True)
class CallList:
    """Calls in file order, and the moment of hour 0 if they are dated."""

    calls: list[Call]
    origin: datetime | None


@dataclass(frozen=True)
class Reading(CallList):
    """A file's calls, with what the user is told about them.

    `left_out` gives a reason by row number, for the rows that no filter removed. `remarks` are
    whole sentences: they sum up those rows, the filters and the columns that are not counted.
    """

    headline: str
    assumptions: list[str]
    left_out: dict[int, str]
    remarks: list[str]


def hours_between(start: Time, end: Time) -> float:
    """The hours from one time of a list to another."""
    span = end - start
    return span / timedelta(hours=1) if isinstance(span, timedelta) else span


def as_words(moment: Time) -> str:
    """A time as a message shows it."""
    if isinstance(moment, datetime):
        return f"{moment:%Y-%m-%d %H:%M %Z}".strip()
    return f"hour {moment:g}"
