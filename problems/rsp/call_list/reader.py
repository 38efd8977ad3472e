"""Reading the calls in a file, from the first step to the last."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from rspbench import InputError, read_grids

from ..options import CallListOptions
from . import summary
from .calls import Call, CallList, Time, format_time, hours_between
from .cells import format_rows, quoted
from .columns import choose_columns, column_named, parse_column_flags
from .filters import Condition, Period, parse_period_flags, parse_where_flags
from .header import Table, find_table
from .limits import MAX_FILLED_ROWS, TOO_MANY_CALLS
from .numerals import parse_amount, proven_marks, read_workloads
from .records import Omission
from .rows import ClassifiedRows
from .times import TimeReader


@dataclass(frozen=True)
class Reading(CallList):
    """The calls of a file, with what the user is told about them."""

    headline: str
    assumptions: list[str]
    left_out: dict[int, str]  # the reason for each row that is not a call and was not filtered
    remarks: list[str]  # sentences on those rows, the filters and the columns that are not counted


def read_calls(path: Path, options: CallListOptions) -> Reading:
    """Read a call list from a text file or a workbook.

    Raises:
        InputError: If the list is damaged or ambiguous, or the options do not fit it.
    """
    asked, conditions = parse_column_flags(options), parse_where_flags(options.where)
    period = parse_period_flags(options)
    notes: list[str] = []
    grids = read_grids(path, options.sheet, options.encoding, (MAX_FILLED_ROWS, TOO_MANY_CALLS))
    with _errors_prefixed(str(path)):
        headers = [*asked.values(), *(condition.header for condition in conditions)]
        needs_workload = options.containers is None and options.stay_rate is None
        table = find_table(grids, headers, needs_workload, notes)
    sheet = f", sheet {quoted(table.grid.sheet)}" if table.grid.sheet else ""
    if options.sheet is not None and not table.grid.sheet:
        notes.append("--sheet does not apply to a text file")
    with _errors_prefixed(f"{path}{sheet}"):
        return _TableReader(table, asked, conditions, options, notes).read(
            path.name + sheet, period
        )


@contextmanager
def _errors_prefixed(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


class _TableReader:
    """Turns the rows of a table into calls, and collects the notes and remarks on them."""

    def __init__(
        self,
        table: Table,
        asked: dict[str, str],
        conditions: list[Condition],
        options: CallListOptions,
        notes: list[str],
    ) -> None:
        self.table, self.options, self.notes = table, options, notes
        self.columns = choose_columns(table, asked, options, notes)
        notes += summary.about_columns(table, self.columns)
        for condition in conditions:
            condition.index = column_named(table, condition.header, "--where")
        self.rows = rows = ClassifiedRows(table, self.columns, conditions)
        self.remarks = [remark for condition in conditions for remark in condition.unmatched()]
        if rows.filtered and not rows.calls and not rows.incomplete:
            raise InputError(" ".join(["--where leaves out every call.", *self.remarks]))
        if conditions:
            count = f"{rows.filtered:,} row{'s' * (rows.filtered != 1)}"
            self.remarks.insert(0, f"Left out {count} by --where.")
        marks = proven_marks(parse_amount(c.text) for call in rows.calls for c in call.containers)
        self.times = TimeReader(table.grid, options, rows.all_times, marks, notes)

    def read(self, source: str, period: Period | None) -> Reading:
        rows, options, notes = self.rows, self.options, self.notes
        # A call outside the period need not be complete, so a period is applied first.
        timed = [*rows.calls, *rows.incomplete_with_arrival] if period else rows.calls
        if not period or not timed:
            self._check_complete()
        by_row = self.times.by_row([record.arrival for record in timed])
        if period:
            period = period.comparable_with(min(by_row.values()))
            self._keep_period(period, by_row)
        workloads = self._workloads(by_row)
        arrivals = [by_row[record.row] for record in rows.calls]
        origin = None  # a list of hours keeps its own hours
        if isinstance(arrivals[0], datetime):
            origin = (period and period.start) or min(arrivals)
            if options.from_ and not options.weekly:
                notes.append(f"hour 0 is {format_time(origin)}")
        calls = [
            Call(record.name or None, hours_between(origin or 0.0, arrival), workload)
            for record, arrival, workload in zip(rows.calls, arrivals, workloads, strict=True)
        ]
        notes += summary.about_calls(rows.calls, calls, self.columns)
        omissions = rows.not_calls | rows.incomplete
        self.remarks += summary.about_left_out(omissions)
        self.remarks += summary.about_uncounted(self.table, self.columns)
        headline = summary.headline(source, self.table, self.columns, arrivals)
        left_out = {row: omissions[row].reason for row in sorted(omissions)}
        return Reading(calls, origin, headline, list(dict.fromkeys(notes)), left_out, self.remarks)

    def _keep_period(self, period: Period, arrivals: dict[int, Time]) -> None:
        outside = {row for row, time in arrivals.items() if not period.includes(time)}
        if len(outside) == len(arrivals):
            first, last = (format_time(end(arrivals.values())) for end in (min, max))
            raise InputError(
                f"no call arrives {period}. Choose a period between {first} and {last}."
            )
        self.rows.calls = [call for call in self.rows.calls if call.row not in outside]
        for row in outside:
            self.rows.incomplete.pop(row, None)
        count = f"{len(outside):,} of {len(arrivals):,}"
        self.remarks.append(f"Kept the calls that arrive {period}, and left out {count}.")
        self._check_complete()

    def _workloads(self, arrivals: dict[int, Time]) -> list[float]:
        options = self.options
        if options.stay_rate is not None:
            return [round(options.stay_rate * hours, 6) for hours in self._stays(arrivals)]
        if options.containers is not None:
            self.notes.append(f"every call has {options.containers:g} containers")
            return [options.containers] * len(self.rows.calls)
        cells = [call.containers for call in self.rows.calls]
        marks = self.times.marks | self.times.workload_marks
        return read_workloads(cells, options.decimal, marks, self.notes)

    def _stays(self, arrivals: dict[int, Time]) -> list[float]:
        """The hours of each stay. A call whose stay is negative becomes incomplete."""
        calls, stays = self.rows.calls, {}
        berthings = self.times.by_row([call.berthing for call in calls if call.berthing])
        departures = self.times.by_row([call.departure for call in calls])
        for call in calls:
            start, end = berthings.get(call.row, arrivals[call.row]), departures[call.row]
            try:
                stays[call.row] = hours_between(start, end)
            except TypeError:
                raise InputError(
                    f"in row {call.row}, the stay from {format_time(start)} to {format_time(end)} "
                    "cannot be measured. Write both as dates or both as hours, and give a time "
                    "zone to both or to neither."
                ) from None
            if stays[call.row] < 0:
                first = (call.berthing or call.arrival)[0]
                detail = f"{quoted(call.departure[0].text)} is before {quoted(first.text)}"
                kind = "a departure before the stay begins"
                self.rows.incomplete[call.row] = Omission.of(kind, detail, call.name)
        begins = "berthing" if berthings else "arrival"
        if berthings and (others := [row for row in stays if row not in berthings]):
            begins += f" (in {format_rows(others)}, arrival)"
        rate = self.options.stay_rate
        self.notes.append(
            f"a call has {rate:g} containers for each hour from {begins} to departure"
        )
        self.rows.calls = [call for call in calls if stays[call.row] >= 0]
        self._check_complete()
        return [stays[call.row] for call in self.rows.calls]

    def _check_complete(self) -> None:
        """Refuse a list with no calls, or with incomplete rows that no flag leaves out."""
        calls, incomplete = self.rows.calls, self.rows.incomplete
        if calls and (self.options.skip_incomplete or not incomplete):
            return
        if not incomplete:
            raise InputError(
                f"it has no calls below the header in row {self.table.header_rows[-1].number}. "
                "Add a row for each call."
            )
        (row, first), *others = sorted(incomplete.items())
        if not calls:
            raise InputError(
                f"no row is a complete call: {first.at(row)}. Correct the rows, "
                "or name another column with --column."
            )
        also = "".join(
            f" Other rows with {kind}: {format_rows(rows, with_count=True)}."
            for kind, rows in summary.rows_by_kind(dict(others)).items()
        )
        raise InputError(
            f"{first.at(row)}.{also} Correct such rows, or leave them out with --skip-incomplete."
        )
