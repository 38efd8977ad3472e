"""From a file to its calls."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from rspbench import InputError, read_text

from ..options import CallListOptions
from . import summary
from .arrivals import TimeReader
from .calls import Call, Reading, Time, as_words, hours_between
from .cells import quoted, rows_named
from .columns import Columns, choose_columns, column_named, parse_column_flags
from .delimited import text_grids
from .filters import Condition, Period, asked_period, parse_where_flags
from .header import Table, find_table
from .numerals import marks_shown
from .records import Omission, Record
from .rows import SortedRows, Sorter
from .workbook import is_workbook, sheet_grids
from .workloads import read_workloads, stay_hours


def read_calls(path: Path, options: CallListOptions) -> Reading:
    """Read a call list from a text file or a workbook.

    Raises:
        InputError: The list is damaged or in doubt, or the options do not fit it.
    """
    asked, conditions = parse_column_flags(options), parse_where_flags(options.where)
    period = asked_period(options)
    notes: list[str] = []
    text = None if is_workbook(path) else read_text(path, options.encoding)
    with _naming(str(path)):
        grids = sheet_grids(path, options.sheet) if text is None else text_grids(text)
        headers = [*asked.values(), *(condition.header for condition in conditions)]
        needs_workload = options.containers is None and options.stay_rate is None
        table = find_table(grids, headers, needs_workload, notes)
    within = f", sheet {quoted(table.grid.sheet)}" if table.grid.sheet else ""
    if options.sheet is not None and text is not None:
        notes.append("--sheet does not apply to a text file")
    with _naming(f"{path}{within}"):
        columns = choose_columns(table, asked, options, notes)
        for condition in conditions:
            condition.index = column_named(table, condition.header, "--where")
        return _read_table(table, columns, conditions, period, options, path.name + within, notes)


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _read_table(
    table: Table,
    columns: Columns,
    conditions: list[Condition],
    period: Period | None,
    options: CallListOptions,
    place: str,
    notes: list[str],
) -> Reading:
    notes += summary.about_columns(table, columns)
    rows = Sorter(table, columns, conditions).sort()
    remarks = summary.about_filters(rows, conditions)
    # A call outside the period need not be complete, so there its arrival is read first.
    timed = [*rows.calls, *rows.with_arrival_only] if period else rows.calls
    if not period or not timed:
        _check_complete(table, rows, options.skip_incomplete)
    amount_marks = marks_shown(entry.cell for call in rows.calls for entry in call.containers)
    times = TimeReader(table.grid, options, rows.time_entries, amount_marks, notes)
    arrivals = times.by_row([record.arrival for record in timed])
    if period:
        period = period.in_terms_of(min(arrivals.values()))
        remarks += _keep_period(rows, arrivals, period)
        _check_complete(table, rows, options.skip_incomplete)

    if options.stay_rate is not None:
        stays = stay_hours(rows.calls, arrivals, times, notes)
        rows.leave_out({r.row: _early_departure(r) for r in rows.calls if stays[r.row] < 0})
        _check_complete(table, rows, options.skip_incomplete)
        workloads = [round(options.stay_rate * stays[call.row], 6) for call in rows.calls]
    elif options.containers is not None:
        workloads = [options.containers] * len(rows.calls)
        notes.append(f"every call has {options.containers:g} containers")
    else:
        amounts = [call.containers for call in rows.calls]
        workloads = read_workloads(amounts, options.decimal, times.marks | amount_marks, notes)

    moments = [arrivals[call.row] for call in rows.calls]
    origin = None  # a list of hours keeps its own hours
    if isinstance(moments[0], datetime):
        origin = (period and period.start) or min(moments)
        if options.from_ and not options.weekly:
            notes.append(f"hour 0 is {as_words(origin)}")
    calls = [
        Call(record.name or None, hours_between(origin or 0.0, moment), workload)
        for record, moment, workload in zip(rows.calls, moments, workloads, strict=True)
    ]
    notes += summary.about_calls(rows, calls, columns)
    remarks += summary.about_left_out(rows) + summary.about_uncounted(table, columns)
    headline = summary.headline(place, table, columns, moments)
    left_out = {row: why.reason for row, why in sorted((rows.other | rows.incomplete).items())}
    return Reading(calls, origin, headline, list(dict.fromkeys(notes)), left_out, remarks)


def _keep_period(rows: SortedRows, arrivals: dict[int, Time], period: Period) -> list[str]:
    """Remove the calls outside the period, and say how many they are."""
    outside = {row for row, moment in arrivals.items() if not period.holds(moment)}
    if len(outside) == len(arrivals):
        first, last = (as_words(end(arrivals.values())) for end in (min, max))
        raise InputError(f"no call arrives {period}. Choose a period between {first} and {last}.")
    rows.calls = [call for call in rows.calls if call.row not in outside]
    rows.incomplete = {row: why for row, why in rows.incomplete.items() if row not in outside}
    return [
        f"Kept the calls that arrive {period}, and left out {len(outside):,} of {len(arrivals):,}."
    ]


def _early_departure(record: Record) -> Omission:
    who = quoted(record.name) if record.name else "it"
    began = (record.berthing or record.arrival)[0]
    cells = f"{quoted(record.departure[0].cell)} is before {quoted(began.cell)}"
    return Omission("a departure before the stay begins", f"{who} leaves too early ({cells})")


def _check_complete(table: Table, rows: SortedRows, skip_incomplete: bool) -> None:
    if not rows.calls and not rows.incomplete:
        raise InputError(
            f"it has no calls below the header in row {table.header_rows[-1].number}. "
            "Add a row for each call."
        )
    if rows.calls and (skip_incomplete or not rows.incomplete):
        return
    (number, first), *others = sorted(rows.incomplete.items())
    if not rows.calls:
        raise InputError(
            f"no row is a complete call: {first.at(number)}. Correct the rows, "
            "or name another column with --column."
        )
    kinds = summary.by_kind(dict(others))
    also = "".join(
        f" Also with {kind}: {rows_named(found, counted=True)}." for kind, found in kinds.items()
    )
    raise InputError(
        f"{first.at(number)}.{also} Correct such rows, or leave them out with --skip-incomplete."
    )
