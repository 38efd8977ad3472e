"""Finding the table: which sheet or delimiter is right, and which row is the header."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest

from rspbench import Grid, InputError, Row

from . import vocabulary
from .cells import has_digit, quoted, quoted_list
from .dates import is_clock, parse_date
from .limits import MAX_FILLED_ROWS
from .numerals import parse_amount
from .vocabulary import is_named, normalised, role_of

_POINTS = {"arrival": 2, "containers": 2, "name": 1, None: 0}  # for naming a role in a header
_LIKELY_HEADER = 3  # the score of a header that names two roles
_FULL_HEADER = 4  # the score of a header that names both an arrival and a workload
_NO_HEADER = -1


@dataclass(frozen=True)
class Table:
    """The header of a grid, with the first rows below it as a `sample` of each column."""

    grid: Grid
    header_rows: list[Row]
    headers: list[str]
    sample: list[Row]
    wanted: set[str]  # the normalised headers that flags name
    score: int

    def body(self) -> Iterator[Row]:
        """All the rows below the header."""
        return (row for row in self.grid.rows() if row.number > self.header_rows[-1].number)

    def titles(self) -> list[Row]:
        """The rows above the header."""
        return [row for row in self.grid.head if row.number < self.header_rows[0].number]

    def values(self, index: int) -> list[str]:
        """The first cells of a column that could be times or numbers."""
        found = [text for row in self.sample if has_digit(text := row.at(index))]
        return found or self._later_values.get(index, [])

    def are_empty(self, indices: Sequence[int]) -> bool:
        """Whether these columns hold no time, number or formula."""
        has_formula = any(row.at(i) == Grid.UNSAVED_FORMULA for row in self.sample for i in indices)
        return not has_formula and not any(map(self.values, indices))

    def mostly(self, index: int, test: Callable[[str], object]) -> bool:
        """Whether more than half of a column's `values` pass the test."""
        values = self.values(index)
        return 2 * sum(bool(test(text)) for text in values) > len(values)

    def label(self, index: int) -> str:
        """A column's header, or its number if it has none."""
        return self.headers[index] or f"#{index + 1}"

    def looks_like_header(self, row: Row, among_calls: bool) -> bool:
        """Whether a row could be a header. `among_calls` ignores words that calls have there."""
        ignored = self._cells_of_calls if among_calls else ()
        texts = [text for index, text in enumerate(row.texts()) if (index, text) not in ignored]
        return not _value_columns(row) and _score(texts, self.wanted) >= _LIKELY_HEADER

    @cached_property
    def _cells_of_calls(self) -> set[tuple[int, str]]:
        return {c for row in filter(_value_columns, self.sample) for c in enumerate(row.texts())}

    @cached_property
    def _later_values(self) -> dict[int, list[str]]:
        """Values that begin below the sample, as those of ATA do if the newest call is first."""
        found: dict[int, list[str]] = defaultdict(list)
        if len(self.grid.head) < Grid.HEAD_ROWS:
            return found
        columns = range(len(self.headers))
        empty = [i for i in columns if not any(has_digit(row.at(i)) for row in self.sample)]
        for row in islice(self.body(), len(self.sample), MAX_FILLED_ROWS):
            for index in empty:
                if len(found[index]) < Grid.HEAD_ROWS and has_digit(text := row.at(index)):
                    found[index].append(text)
        return found


def is_value(text: str) -> bool:
    """Whether the whole cell is a number, a date or a time of day."""
    return has_digit(text) and bool(parse_amount(text) or parse_date(text) or is_clock(text))


def find_table(
    grids: list[Grid], asked: Sequence[str], needs_workload: bool, notes: list[str]
) -> Table:
    """The table of calls. `asked` holds the headers that flags name, which count as usual names."""
    pieces = (one for text in asked for one in (text, *vocabulary.OR.split(text)))
    wanted = {normalised(p) for text in pieces for p in (text, *text.split("+")) if p[:1] != "#"}
    tables = [_table_in(grid, wanted - {""}) for grid in grids if grid.head]
    if not tables:
        raise InputError("it is empty. A call list has a header row and then a row for each call.")

    def rank(table: Table) -> tuple[bool, int, int]:
        has_calls = bool(table.sample) or table.score == _NO_HEADER
        return has_calls, max(table.score, 0), _usual_width(table.grid.head)

    best = max(tables, key=rank)
    if best.score == _NO_HEADER:
        row = best.header_rows[0]
        raise InputError(
            f"it has no header: row {row.number} holds {quoted_list(row.texts())}, and a "
            "header holds no dates or numbers. If that is a call, add a row of headers above it."
        )
    enough = _FULL_HEADER if needs_workload and best.score >= _FULL_HEADER else _LIKELY_HEADER

    def is_another_list(table: Table) -> bool:
        if table.score == _NO_HEADER:  # the list may continue here without its header
            return _value_columns(*table.grid.head) == _value_columns(*best.sample)
        return bool(table.sample) and (table.headers == best.headers or table.score >= enough)

    other_sheets = [table for table in tables if table.grid.sheet and table is not best]
    if lists := [table.grid.sheet for table in other_sheets if is_another_list(table)]:
        raise InputError(
            f"several sheets look like call lists: {quoted_list([best.grid.sheet, *lists])}. "
            f"Choose one, as in --sheet {quoted(best.grid.sheet)}."
        )
    if unread := quoted_list(table.grid.sheet for table in other_sheets if table.sample):
        notes.append(f"the other sheets are not read: {unread} (--sheet chooses one)")
    return best


def _score(texts: Sequence[str], wanted: set[str]) -> int:
    """How much a row looks like a header: points for its roles, and 2 for each header wanted."""
    roles = {role_of(text) for text in texts if text and not text[0].isdigit()}
    named = wanted.intersection(map(normalised, texts)) if wanted else ()
    return sum(_POINTS[role] for role in roles) + 2 * len(named)


def _table_in(grid: Grid, wanted: set[str]) -> Table:
    head, width = grid.head, _usual_width(grid.head)
    values = list(map(_value_columns, head))
    first_wide = next((i for i, row in enumerate(head) if _filled(row) >= width), 0)

    def score(index: int) -> int:
        """A word such as `Arrived` or `Container` counts only if its column has values below it."""
        below = set().union(*values[index + 1 :])
        names = [
            text
            for column, text in enumerate(head[index].texts())
            if column in below or not below or role_of(text) not in ("arrival", "containers")
        ]
        return _score(names, wanted)

    def may_be_header(index: int) -> bool:
        if _filled(head[index]) == 1 < width:
            return False
        # A row with values is a call, unless they are headers, as in `Vessel, ETA, 20, 40`.
        is_first = index == first_wide and any(values[index + 1 :])
        return not values[index] or (is_first and score(index) >= _LIKELY_HEADER)

    candidates = list(filter(may_be_header, range(len(head))))
    if not candidates:
        return Table(grid, [head[first_wide]], [], [], wanted, _NO_HEADER)
    index = max(candidates, key=lambda i: (score(i), _filled(head[i]) >= width))
    pairs = (head[top : top + 2] for top in (index, index - 1) if 0 <= top < len(head) - 1)
    rows = next((pair for pair in pairs if _is_two_row_header(*pair)), [head[index]])
    headers = _joined_headers(*rows) if len(rows) == 2 else rows[0].texts()
    sample = [row for row in head if row.number > rows[-1].number]
    return Table(grid, rows, headers, sample, wanted, _score(headers, wanted))


def _value_columns(*rows: Row) -> set[int]:
    return {index for row in rows for index, text in enumerate(row.texts()) if is_value(text)}


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _usual_width(rows: list[Row]) -> int:
    """The most common number of filled cells in a row. Rows of one cell count only if all are."""
    widths = Counter(map(_filled, rows))
    return max(widths, key=lambda width: (widths[width] * (width > 1), width))


def _is_two_row_header(upper: Row, lower: Row) -> bool:
    above, below = upper.texts(), lower.texts()
    if lower.number != upper.number + 1 or sum(map(bool, above)) < 2:
        return False
    if any(map(has_digit, above + below)) or _score(below, set()) >= _FULL_HEADER:
        return False
    return bool(vocabulary.find(below, vocabulary.SUBHEADING))


def _joined_headers(upper: Row, lower: Row) -> list[str]:
    """`Arrival` merged over `Date` and `Time` gives `Arrival Date` and `Arrival Time`."""
    headers, group = [], ""
    for above, below in zip_longest(upper.texts(), lower.texts(), fillvalue=""):
        group = above or (group if below else "")
        both = f"{group} {below}".strip()
        needs_group = is_named(below, vocabulary.DATE) or is_named(group, vocabulary.CAPACITY)
        stands_alone = role_of(both) is None and role_of(below) is not None
        headers.append(below if stands_alone and not needs_group else both)
    return headers
