"""The flags that select calls: `--where`, `--from`, `--until` and `--week`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple
from unicodedata import normalize

from rspbench import InputError, Row, suggest

from ..options import CallListOptions
from .calls import Time, format_time, week_bounds
from .cells import quoted
from .dates import Clock, parse_date


@dataclass
class Condition:
    """The values that --where requires or excludes in one column."""

    header: str
    index: int = 0
    wanted: dict[str, str] = field(default_factory=dict)  # from `_comparable` to the typed value
    excluded: dict[str, str] = field(default_factory=dict)
    seen: Counter[str] = field(default_factory=Counter)  # the values that the rows have

    def accepts(self, row: Row) -> bool:
        """Whether the row meets the condition. Its value is added to `seen`."""
        text = row.shown_at(self.index)
        self.seen[text] += 1
        key = _comparable(text)
        return key not in self.excluded and (not self.wanted or key in self.wanted)

    def unmatched(self) -> list[str]:
        """A sentence for each value that no row has, since it may be misspelt."""
        present = set(map(_comparable, self.seen))
        usual = [text for text, _ in self.seen.most_common(1000) if text]
        return [
            f"No row has {quoted(typed)} under {quoted(self.header)}. {suggest(typed, usual)}"
            for key, typed in (self.wanted | self.excluded).items()
            if key not in present
        ]


def parse_where_flags(flags: Sequence[str]) -> list[Condition]:
    """One condition for each header that the flags name."""
    conditions: dict[str, Condition] = {}
    for flag in flags:
        match = re.fullmatch(r"\s*([^=]+?)\s*(!=|==?)\s*(.*?)\s*", flag, re.DOTALL)
        if not match:
            raise InputError(f"--where {quoted(flag)} must be HEADER=VALUE or HEADER!=VALUE.")
        header, operator, value = match.groups()
        condition = conditions.setdefault(header.casefold(), Condition(header))
        (condition.excluded if operator == "!=" else condition.wanted)[_comparable(value)] = value
    return list(conditions.values())


def _comparable(text: str) -> str:
    """The text without what a comparison ignores: case, spacing, a final `.0` and `00:00:00`."""
    text = " ".join(normalize("NFKC", text).casefold().split()).removesuffix(" 00:00:00")
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


class Period(NamedTuple):
    """The times from `start` and before `end`. Either bound may be None."""

    start: Time
    end: Time

    def includes(self, time: Time) -> bool:
        """Whether a call that arrives at this time is kept."""
        return (self.start is None or self.start <= time) and (self.end is None or time < self.end)

    def comparable_with(self, first_arrival: Time) -> "Period":
        """The period in the list's time zone. It is refused if it does not fit the list."""
        period = Period(*(b if b is None else _in_zone_of(first_arrival, b) for b in self))
        if None not in period and period.start >= period.end:
            raise InputError(f"the period {period} is empty. --until must be later than --from.")
        return period

    def __str__(self) -> str:
        bounds = zip(("from", "before"), self, strict=True)
        return " and ".join(f"{word} {format_time(b)}" for word, b in bounds if b is not None)


def parse_period_flags(options: CallListOptions) -> Period | None:
    """The period that --week, --from and --until give, or None without them."""
    if not options.from_ and not options.until:
        return Period(*week_bounds(options.week)) if options.week else None
    if options.week:
        raise InputError("--from and --until cannot be used with a week. Give one or the other.")
    bounds = (("--from", options.from_), ("--until", options.until))
    return Period(*(text and _parse_bound(flag, text, options.date_order) for flag, text in bounds))


def _parse_bound(flag: str, text: str, order: str | None) -> Time:
    days = set()
    if parsed := parse_date(text):
        orders = [order] if order in parsed.orders else parsed.orders
        days = set(filter(None, map(parsed.day, orders)))
        if len(days) == 1:
            return (parsed.clock or Clock()).on(days.pop())
    elif re.fullmatch(r"\d{1,7}(\.\d+)?", text):
        return float(text)
    fault = "could be more than one date" if days else "is not a date"
    raise InputError(
        f"{flag} {quoted(text)} {fault}. Write it as 2024-05-20 or '2024-05-20 06:00'."
    )


def _in_zone_of(first: Time, bound: Time) -> Time:
    if isinstance(bound, datetime) != isinstance(first, datetime):
        raise InputError(
            f"the period names {format_time(bound)}, but the list begins at {format_time(first)}. "
            "Give dates for a list of dates, and hours for a list of hours."
        )
    if not isinstance(bound, datetime):
        return bound
    if bound.tzinfo and not first.tzinfo:
        raise InputError(
            f"the period names {format_time(bound)}, but the arrivals have no time zone. "
            "Leave the offset out."
        )
    return bound.replace(tzinfo=bound.tzinfo or first.tzinfo)
