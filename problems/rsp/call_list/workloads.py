"""The containers that each call moves."""

from rspbench import InputError

from ..options import MOST_CONTAINERS
from .arrivals import TimeReader
from .calls import Time, as_words, hours_between
from .cells import Entry, has_value, quoted, rows_named
from .numerals import Numbers
from .records import Record

_MOST_BELIEVABLE = 30_000  # the largest ships carry 24,000 TEU


def read_workloads(
    calls: list[list[Entry]], decimal: str | None, marks_elsewhere: set[str], notes: list[str]
) -> list[float]:
    """The sum of each call's cells. A blank beside a number counts as 0."""
    filled = [entry for parts in calls for entry in parts if has_value(entry.cell)]
    numbers = Numbers(filled, "a number of containers")
    values = numbers.values(decimal or _decimal_mark(numbers, marks_elsewhere), notes)
    totals = {parts[0].row: 0.0 for parts in calls}
    for entry, value in zip(filled, values, strict=True):
        if value > MOST_CONTAINERS:
            raise InputError(f"{entry}, which is too many containers. Correct that cell.")
        totals[entry.row] += value
    if blanks := [entry for parts in calls for entry in parts if not has_value(entry.cell)]:
        headers = " or ".join(dict.fromkeys(quoted(entry.header) for entry in blanks))
        notes.append(f"a blank {headers} counts as 0 ({rows_named([e.row for e in blanks])})")
    return list(totals.values())


def stay_hours(
    calls: list[Record], arrivals: dict[int, Time], times: TimeReader, notes: list[str]
) -> dict[int, float]:
    """By row, the hours from berthing, or else from the arrival, to the departure."""
    berthings = times.by_row([call.berthing for call in calls if call.berthing])
    departures = times.by_row([call.departure for call in calls])
    stays = {}
    for row, end in departures.items():
        start = berthings.get(row, arrivals[row])
        try:
            stays[row] = hours_between(start, end)
        except TypeError:
            raise InputError(
                f"in row {row}, the stay from {as_words(start)} to {as_words(end)} cannot be "
                "measured. Write both as dates or both as hours, and both with an offset or none."
            ) from None
    begins = "berthing" if berthings else "arrival"
    if berthings and (unberthed := [row for row in stays if row not in berthings]):
        begins += f" (in {rows_named(unberthed)}, arrival)"
    rate = times.options.stay_rate
    notes.append(f"a call has {rate:g} containers for each hour from {begins} to departure")
    return stays


def _decimal_mark(numbers: Numbers, marks_elsewhere: set[str]) -> str | None:
    """Ships move 1,200 containers and never 1.2, so that reading needs the user's word."""
    shown = numbers.marks or marks_elsewhere
    as_thousands, as_decimals = numbers.mark_giving(max), numbers.mark_giving(min)
    doubtful = [found.values() for _, found in numbers.doubtful]
    if shown == {as_thousands}:
        return as_thousands
    if not shown:
        return as_thousands if all(max(pair) <= _MOST_BELIEVABLE for pair in doubtful) else None
    if shown == {as_decimals} and all(max(pair) > _MOST_BELIEVABLE for pair in doubtful):
        return as_decimals
    return None
