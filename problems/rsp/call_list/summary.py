"""Saying what was read."""

from collections import Counter, defaultdict

from rspbench import InputError

from . import vocabulary
from .calls import Call, Time, as_words
from .cells import listed, quoted, rows_named
from .columns import Columns, adds_up, column_flag
from .filters import Condition
from .header import Table
from .numerals import readings
from .records import Omission
from .rows import SortedRows

_MOST_LINES_OF_A_KIND = 3


def headline(place: str, table: Table, columns: Columns, arrivals: list[Time]) -> str:
    """How many calls were read, of which period, and from which columns."""
    sources = [
        f"{role} from "
        + " or ".join(" + ".join(quoted(table.label(i)) for i in indices) for indices in choice)
        for role, choice in columns._asdict().items()
        if choice
    ]
    count = f"{len(arrivals):,} call{'s' if len(arrivals) > 1 else ''}"
    period = f"{as_words(min(arrivals))} to {as_words(max(arrivals))}"
    return f"Read {count} from {place}, {period}: {', '.join(sources)}."


def about_columns(table: Table, columns: Columns) -> list[str]:
    """The assumptions that the choice of header and columns makes."""
    notes = []
    if table.titles():
        notes.append(
            f"the header is row {table.header_rows[0].number}, and nothing above it is read"
        )
    if vocabulary.is_named(table.headers[columns.arrival[0][0]], vocabulary.BERTHING):
        notes.append("the berthing time stands for the arrival")
    for header in (table.headers[index] for indices in columns.containers for index in indices):
        if "teu" in header.casefold():
            notes.append(f"each TEU of {quoted(header)} counts as one container")
        elif vocabulary.is_named(header, vocabulary.CAPACITY):
            notes.append(f"{quoted(header)} is the workload, as asked, though it reads as a size")
    if not columns.name:
        notes.append("the ships have no names (--column name=HEADER gives them)")
    return notes


def about_calls(rows: SortedRows, calls: list[Call], columns: Columns) -> list[str]:
    """The assumptions about the calls that were kept."""
    notes = []
    seen: Counter[Call] = Counter()
    repeats = []
    for record, call in zip(rows.calls, calls, strict=True):
        seen[call] += 1
        if call.name and seen[call] > 1:
            repeats.append(record.row)
    if repeats:
        notes.append(f"a call that is listed twice counts twice ({rows_named(repeats)})")
    if cancelled := [call.row for call in rows.calls if call.row in rows.cancelled]:
        notes.append(f"a call marked as cancelled still counts ({rows_named(cancelled)})")
    if len(columns.arrival) > 1:
        sources = Counter(call.arrival[0].header for call in rows.calls)
        shares = (f"{quoted(header)} in {count:,}" for header, count in sources.items())
        notes.append(f"the arrival is {' and '.join(shares)} of the calls")
    return notes


def about_filters(rows: SortedRows, conditions: list[Condition]) -> list[str]:
    """What --where removed. It is refused if that is every call."""
    if not conditions:
        return []
    doubts = [doubt for condition in conditions for doubt in condition.unmatched()]
    if rows.filtered and not rows.calls and not rows.incomplete:
        raise InputError(" ".join(["no call is left by --where.", *doubts]))
    return [f"Left out {rows.filtered:,} row{'s' * (rows.filtered != 1)} by --where.", *doubts]


def by_kind(omissions: dict[int, Omission]) -> dict[str, list[int]]:
    """The rows' numbers for each kind of omission."""
    kinds = defaultdict(list)
    for row, omission in sorted(omissions.items()):
        kinds[omission.kind].append(row)
    return kinds


def about_left_out(rows: SortedRows) -> list[str]:
    """A line for each row that is left out, or one line for many of a kind."""
    omissions = rows.other | rows.incomplete
    lines = {}
    for kind, found in by_kind(omissions).items():
        if len(found) > _MOST_LINES_OF_A_KIND:
            lines[found[0]] = f"Left out {len(found):,} rows that have {kind}: {rows_named(found)}."
        else:
            lines |= {row: f"Left out row {row}: {omissions[row].reason}." for row in found}
    return [lines[row] for row in sorted(lines)]


def about_uncounted(table: Table, columns: Columns) -> list[str]:
    """A sentence on the columns that look like moves and are no part of the workload."""
    counted = {index for indices in columns.containers for index in indices}

    def uncounted(*kinds: vocabulary.Names) -> list[int]:
        named = {index for kind in kinds for index in vocabulary.find(table.headers, kind)}
        return [
            index
            for index in sorted(named - counted)
            if any(max(readings(text).values(), default=0) for text in table.values(index))
        ]

    main, extra = (
        uncounted(vocabulary.DISCHARGE, vocabulary.LOAD),
        uncounted(vocabulary.OTHER_MOVES),
    )
    if not counted:
        found = sorted({*uncounted(vocabulary.WORKLOAD), *main, *extra})
        mend = "The workload comes from --containers or --stay-rate instead."
    else:
        chosen = columns.containers[0]
        is_total = len(chosen) == 1 and not vocabulary.find(
            [table.headers[chosen[0]]], vocabulary.DISCHARGE, vocabulary.LOAD
        )
        if is_total and adds_up(table, chosen[0], (*main, *extra)):
            return []
        found = extra if is_total else sorted({*main, *extra})
        mend = f"To count it, give {column_flag(table, 'containers', (*chosen, *found))}."
    if not found:
        return []
    headers = listed(quoted(table.label(index)) for index in found)
    return [f"Not counted, though it looks like moves: {headers}. {mend}"]
