"""Finding the table: which sheet or delimiter, and which row is its header."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from rspbench import InputError

from . import vocabulary
from .cells import UNSAVED_FORMULA, Cell, Grid, Row, as_text, has_value, listed, quoted
from .dates import is_clock, parse_date
from .limits import HEAD_ROWS, MAX_FILLED_ROWS
from .numerals import readings
from .vocabulary import is_named, role_of, squeezed


@dataclass(frozen=True)
class Table:
    """A grid's header, and the first rows below it as a sample of what each column holds.

    `wanted` are the headers that flags name. `evidence` is `header_evidence`, or -1 if the grid
    has no row that could be a header.
    """

    grid: Grid
    header_rows: list[Row]
    headers: list[str]
    sample: list[Row]
    wanted: set[str]
    evidence: int

    def body(self) -> Iterator[Row]:
        """All the rows below the header."""
        return (row for row in self.grid.rows() if row.number > self.header_rows[-1].number)

    def titles(self) -> list[Row]:
        """The rows above the header."""
        return [row for row in self.grid.head if row.number < self.header_rows[0].number]

    def values(self, index: int) -> list[str]:
        """The first cells of one column that could be times or amounts."""
        found = [as_text(cell) for row in self.sample if has_value(cell := row.at(index))]
        return found or self._later_values.get(index, [])

    def is_empty(self, index: int) -> bool:
        """Whether no row has a time or an amount in this column."""
        is_formula = any(row.at(index) == UNSAVED_FORMULA for row in self.sample)
        return not is_formula and not self.values(index)

    def mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether more than half of a column's `values` pass the test."""
        values = self.values(index)
        return 2 * sum(bool(test(text)) for text in values) > len(values)

    def label(self, index: int) -> str:
        """A column's header, or its number if it has none."""
        return self.headers[index] or f"#{index + 1}"

    def is_another_header(self, row: Row) -> bool:
        """Words such as `Container` and `Arrived` do not count where calls have them too."""
        texts = row.texts()
        unusual = [
            text for place, text in enumerate(texts) if (place, text) not in self._call_cells
        ]
        return not any(map(is_value, texts)) and header_evidence(unusual, self.wanted) >= 3

    @cached_property
    def _call_cells(self) -> set[tuple[int, str]]:
        rows = (row.texts() for row in self.sample)
        return {cell for texts in rows if any(map(is_value, texts)) for cell in enumerate(texts)}

    @cached_property
    def _later_values(self) -> dict[int, list[str]]:
        """Of columns that begin below the sample, as the ATA does when the newest call is first."""
        found: dict[int, list[str]] = defaultdict(list)
        if len(self.grid.head) < HEAD_ROWS:
            return found
        columns = range(len(self.headers))
        empty = [i for i in columns if not any(has_value(row.at(i)) for row in self.sample)]
        for row in islice(self.body(), len(self.sample), MAX_FILLED_ROWS):
            for index in empty:
                if len(found[index]) < HEAD_ROWS and has_value(cell := row.at(index)):
                    found[index].append(as_text(cell))
        return found


def is_value(cell: Cell) -> bool:
    """Whether the whole cell is a number, a date or a time of day."""
    text = as_text(cell)
    return has_value(cell) and bool(readings(cell) or parse_date(text) or is_clock(text))


def find_table(
    grids: list[Grid], asked: Sequence[str], needs_workload: bool, notes: list[str]
) -> Table:
    """The table of calls. `asked` holds the headers that flags name, which count as usual names."""
    pieces = (one for text in asked for one in (text, *vocabulary.OR.split(text)))
    wanted = {
        squeezed(part) for text in pieces for part in (text, *text.split("+")) if part[:1] != "#"
    }
    tables = [_table(grid, wanted - {""}) for grid in grids if grid.head]
    if not tables:
        raise InputError("it is empty. A call list has a header row and then a row for each call.")

    def merit(table: Table) -> tuple[bool, int, int]:
        has_calls = bool(table.sample) or table.evidence < 0
        return has_calls, max(table.evidence, 0), _usual_width(table.grid.head)

    best = max(tables, key=merit)
    if best.evidence < 0:
        row = best.header_rows[0]
        raise InputError(
            f"it has no header: row {row.number} holds {listed(map(quoted, row.texts()))}, and a "
            "header holds no dates or numbers. If that is a call, add a row of headers above it."
        )
    if best.grid.sheet:
        others = [table for table in tables if table is not best]
        enough = 4 if needs_workload and best.evidence >= 4 else 3
        _check_other_sheets(best, others, enough, notes)
    return best


def _check_other_sheets(best: Table, others: list[Table], enough: int, notes: list[str]) -> None:
    """Refuse a second list: a sheet like the first, or whose header has `enough` evidence."""

    def holds_calls(table: Table) -> bool:
        if table.evidence < 0:  # the list may go on here, without its header
            return _value_columns(table.grid.head) == _value_columns(best.sample)
        is_alike = table.headers == best.headers or table.evidence >= enough
        return is_alike and bool(table.sample)

    if rivals := [table for table in others if holds_calls(table)]:
        names = listed(quoted(table.grid.sheet) for table in (best, *rivals))
        raise InputError(
            f"several sheets look like call lists: {names}. "
            f"Choose one, as in --sheet {quoted(best.grid.sheet)}."
        )
    if unread := [quoted(table.grid.sheet) for table in others if table.sample]:
        notes.append(f"the other sheets are not read: {listed(unread)} (--sheet chooses one)")


def header_evidence(texts: Sequence[str], wanted: set[str]) -> int:
    """2 each for naming an arrival and a workload, 1 for a ship, 2 for each header asked for."""
    words = [text for text in texts if text and not text[0].isdigit()]
    usual = sum((2, 2, 1)[role] for role in set(map(role_of, words)) if role is not None)
    return usual + 2 * len(wanted and wanted.intersection(map(squeezed, texts)))


def _table(grid: Grid, wanted: set[str]) -> Table:
    head, width = grid.head, _usual_width(grid.head)
    texts = [row.texts() for row in head]
    values = [{place for place, text in enumerate(row) if is_value(text)} for row in texts]
    first_wide = next((i for i, row in enumerate(head) if _filled(row) >= width), 0)

    def evidence(index: int) -> int:
        """`Arrived` or `Container` names a column only if times or amounts stand below it."""
        below = set().union(*values[index + 1 :])
        names = [
            text
            for place, text in enumerate(texts[index])
            if place in below or not below or role_of(text) not in (0, 1)
        ]
        return header_evidence(names, wanted)

    def may_be_header(index: int) -> bool:
        if _filled(head[index]) == 1 < width:
            return False
        # A row with values is a call, unless they head columns as in `Vessel, ETA, 20, 40`.
        heads_values = index == first_wide and any(values[index + 1 :])
        return not values[index] or (heads_values and evidence(index) >= 3)

    candidates = list(filter(may_be_header, range(len(head))))
    if not candidates:
        return Table(grid, [head[first_wide]], [], [], wanted, -1)
    index = max(candidates, key=lambda i: (evidence(i), _filled(head[i]) >= width))
    rows = _header_rows(head, index)
    headers = _stacked(*rows) if len(rows) == 2 else rows[0].texts()
    sample = [row for row in head if row.number > rows[-1].number]
    return Table(grid, rows, headers, sample, wanted, header_evidence(headers, wanted))


def _value_columns(rows: list[Row]) -> set[int]:
    return {place for row in rows for place, text in enumerate(row.texts()) if is_value(text)}


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(map(_filled, rows))
    return max(widths, key=lambda width: (widths[width] * (width > 1), width))


def _header_rows(head: list[Row], index: int) -> list[Row]:
    """The header's row, with the one below or above it if the two form one header."""
    for top in (index, index - 1):
        pair = head[top : top + 2] if top >= 0 else []
        if len(pair) == 2 and _is_two_row_header(*pair):
            return pair
    return [head[index]]


def _is_two_row_header(upper: Row, lower: Row) -> bool:
    above, below = upper.texts(), lower.texts()
    if lower.number != upper.number + 1 or sum(map(bool, above)) < 2:
        return False
    if any(map(has_value, above + below)) or header_evidence(below, set()) >= 4:
        return False
    return any(is_named(text, vocabulary.SUBHEADING) for text in below)


def _stacked(upper: Row, lower: Row) -> list[str]:
    """`Arrival` merged over `Date` and `Time` gives `Arrival Date` and `Arrival Time`."""
    headers, group = [], ""
    for above, below in zip_longest(upper.texts(), lower.texts(), fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        needs_group = is_named(below, vocabulary.DATE) or is_named(group, vocabulary.CAPACITY)
        stands_alone = role_of(both) is None and role_of(below) is not None
        headers.append(below if stands_alone and not needs_group else both)
    return headers
