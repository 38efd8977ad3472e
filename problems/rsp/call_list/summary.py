"""The sentences that tell the user what was read, what was assumed and what was left out."""

from collections import Counter, defaultdict
from itertools import chain

from . import vocabulary
from .calls import Call, Time, format_time
from .cells import format_rows, quoted, quoted_list
from .columns import Columns, column_flag, is_sum_of
from .header import Table
from .numerals import rough_sum
from .records import Omission, Record

_MAX_LINES_OF_A_KIND = 3


def headline(source: str, table: Table, columns: Columns, arrivals: list[Time]) -> str:
    """How many calls were read, for which period, and from which columns."""
    roles = [
        f"{role} from "
        + " or ".join(" + ".join(quoted(table.label(i)) for i in group) for group in groups)
        for role, groups in columns._asdict().items()
        if groups
    ]
    count = f"{len(arrivals):,} call{'s' if len(arrivals) > 1 else ''}"
    period = f"{format_time(min(arrivals))} to {format_time(max(arrivals))}"
    return f"Read {count} from {source}, {period}: {', '.join(roles)}."


def about_columns(table: Table, columns: Columns) -> list[str]:
    """The assumptions that were made in choosing the header and the columns."""
    notes = []
    if table.titles():
        row = table.header_rows[0].number
        notes.append(f"the header is row {row}, and nothing above it is read")
    if vocabulary.is_named(table.headers[columns.arrival[0][0]], vocabulary.BERTHING):
        notes.append("the berthing time stands for the arrival")
    for header in (table.headers[index] for index in chain(*columns.containers)):
        if "teu" in header.casefold():
            notes.append(f"each TEU of {quoted(header)} counts as one container")
        elif vocabulary.is_named(header, vocabulary.CAPACITY):
            notes.append(f"{quoted(header)} is the workload, though it looks like the ship's size")
    if not columns.name:
        notes.append("the ships have no names (--column name=HEADER gives them)")
    return notes


def about_calls(records: list[Record], calls: list[Call], columns: Columns) -> list[str]:
    """The assumptions about the calls that were kept."""
    notes = []
    first_row: dict[Call, int] = {}
    named = ((record.row, call) for record, call in zip(records, calls, strict=True) if call.name)
    if repeats := [row for row, call in named if first_row.setdefault(call, row) != row]:
        notes.append(f"a call that is listed twice counts twice ({format_rows(repeats)})")
    if cancelled := [record.row for record in records if record.is_cancelled]:
        notes.append(f"a call marked as cancelled still counts ({format_rows(cancelled)})")
    if len(columns.arrival) > 1:
        sources = Counter(record.arrival[0].header for record in records)
        shares = (f"{quoted(header)} in {count:,}" for header, count in sources.items())
        notes.append(f"the arrival is {' and '.join(shares)} of the calls")
    return notes


def rows_by_kind(omissions: dict[int, Omission]) -> dict[str, list[int]]:
    """The numbers of the rows for each kind of omission."""
    kinds = defaultdict(list)
    for row, omission in sorted(omissions.items()):
        kinds[omission.kind].append(row)
    return kinds


def about_left_out(omissions: dict[int, Omission]) -> list[str]:
    """A line for each row that is left out, or one line for many rows of one kind."""
    lines = {}
    for kind, rows in rows_by_kind(omissions).items():
        if len(rows) > _MAX_LINES_OF_A_KIND:
            lines[rows[0]] = f"Left out {len(rows):,} rows that have {kind}: {format_rows(rows)}."
        else:
            lines |= {row: f"Left out row {row}: {omissions[row].reason}." for row in rows}
    return [lines[row] for row in sorted(lines)]


def about_uncounted(table: Table, columns: Columns) -> list[str]:
    """A sentence on the columns that look like moves but are not part of the workload, if any."""

    def uncounted(*kinds: vocabulary.Names) -> list[int]:
        named = {index for kind in kinds for index in vocabulary.find(table.headers, kind)}
        others = sorted(named.difference(*columns.containers))
        return [i for i in others if any(rough_sum([text]) for text in table.values(i))]

    halves = (vocabulary.DISCHARGE, vocabulary.LOAD)
    if not columns.containers:
        found = uncounted(vocabulary.WORKLOAD, *halves, vocabulary.OTHER_MOVES)
        advice = "The workload comes from --containers or --stay-rate instead."
    else:
        chosen, found = columns.containers[0], uncounted(*halves, vocabulary.OTHER_MOVES)
        if len(chosen) == 1 and not vocabulary.find([table.headers[chosen[0]]], *halves):
            # The column is a total, which includes discharge and load, and perhaps the rest.
            includes_all = is_sum_of(table, chosen[0], tuple(found))
            found = [] if includes_all else uncounted(vocabulary.OTHER_MOVES)
        advice = f"To count it, give {column_flag(table, 'containers', (*chosen, *found))}."
    headers = quoted_list(map(table.label, found))
    return [f"Not counted, though it looks like moves: {headers}. {advice}"] if found else []
