"""The calls that the user asked for: `--where`, `--from`, `--until` and `--week`."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, timezone
from typing import Any, NamedTuple
from unicodedata import normalize

from rspbench import InputError, suggest

from ..options import CallListOptions
from .calls import Time, as_words
from .cells import Cell, Row, as_text, quoted
from .dates import Clock, parse_date
from .weeks import week_bounds


@dataclass
class Condition:
    """The values that one column must have, and must not have. `seen` counts those it has."""

    header: str
    index: int = 0
    wanted: dict[str, str] = field(default_factory=dict)  # as compared -> as typed
    excluded: dict[str, str] = field(default_factory=dict)
    seen: Counter[str] = field(default_factory=Counter)

    def accepts(self, row: Row) -> bool:
        """Whether the row passes."""
        cell = row.shown_at(self.index)
        self.seen[as_text(cell)] += 1
        key = _comparable(cell)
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


def _comparable(cell: Cell) -> str:
    """Letter case and spacing do not matter, 2.0 is 2, and a date cell is its date."""
    text = " ".join(normalize("NFKC", as_text(cell)).casefold().split()).removesuffix(" 00:00:00")
    return re.sub(r"^(\d+)\.0+$", r"\1", text)


class Period(NamedTuple):
    """From `start`, and before `end`. Either may be open."""

    start: Any
    end: Any

    def holds(self, moment: Time) -> bool:
        """Whether a call that arrives at this moment is kept."""
        return (self.start is None or self.start <= moment) and (
            self.end is None or moment < self.end
        )

    def in_terms_of(self, first: Time) -> "Period":
        """Bounds that can be compared with the arrivals, of which `first` is the earliest."""
        period = Period(*(bound if bound is None else _like(bound, first) for bound in self))
        if None not in period and period.start >= period.end:
            raise InputError(f"no time lies {period}. Give an --until that is later than --from.")
        return period

    def __str__(self) -> str:
        bounds = zip(("from", "before"), self, strict=True)
        return " and ".join(f"{word} {as_words(b)}" for word, b in bounds if b is not None)


def asked_period(options: CallListOptions) -> Period | None:
    """The period that the options name, if they name one."""
    bounds = {"--from": options.from_, "--until": options.until}
    if options.week and any(bounds.values()):
        raise InputError("A week is a period already. Leave out --from and --until.")
    if options.week:
        return Period(*week_bounds(options.week))
    if not any(bounds.values()):
        return None
    return Period(
        *(_bound(f, text, options.date_order) if text else None for f, text in bounds.items())
    )


def _bound(flag: str, text: str, order: str | None) -> Time:
    written = parse_date(text)
    if written is None and re.fullmatch(r"\d{1,7}(\.\d+)?", text):
        return float(text)
    days: set[date | None] = set()
    if written:
        days = {written.day(o) for o in ([order] if order in written.orders else written.orders)}
    days.discard(None)
    if len(days) != 1 or not written or not (day := days.pop()):
        fault = "could be more than one date" if days else "is not a date"
        raise InputError(
            f"{flag} {quoted(text)} {fault}. Write it as 2024-05-20 or '2024-05-20 06:00'."
        )
    since_midnight, zone = written.clock or Clock(timedelta())
    offset = timezone(zone) if isinstance(zone, timedelta) else None
    return datetime.combine(day, time.min, offset) + since_midnight


def _like(bound: Time, first: Time) -> Time:
    if not isinstance(bound, datetime) or not isinstance(first, datetime):
        if isinstance(bound, datetime) or isinstance(first, datetime):
            raise InputError(
                f"the period names {as_words(bound)}, but the list begins at {as_words(first)}. "
                "Give dates for a list of dates, and hours for a list of hours."
            )
        return bound
    if bound.tzinfo and not first.tzinfo:
        raise InputError(
            f"the period names {as_words(bound)}, but the arrivals have no time zone. "
            "Leave the offset out."
        )
    return bound if bound.tzinfo else bound.replace(tzinfo=first.tzinfo)
