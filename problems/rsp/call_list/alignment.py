"""Rows of a text file that a stray delimiter or quotation mark has put out of line."""

import re
from collections import Counter
from collections.abc import Callable
from functools import cached_property

from rspbench import InputError

from .cells import Row, as_text, quoted
from .columns import Columns
from .dates import is_clock, is_date, parse_date
from .header import Table
from .numerals import readings
from .records import Omission

_THOUSANDS = re.compile(r"[1-9],\d{3}")
_KINDS: dict[str, Callable[[str], object]] = {
    "number": readings,
    "date": parse_date,
    "time": is_clock,
}


class Alignment:
    """Finds a row whose cells may not be under their headers. Other ragged rows pass."""

    def __init__(self, table: Table, columns: Columns, filtered: list[int]) -> None:
        self.delimiter = table.grid.delimiter
        self.width = len(table.headers)
        choices = columns.arrival + columns.containers + columns.berthing + columns.departure
        self.used = {index for indices in choices for index in indices}
        self.last_used = max(self.used)
        # No time or amount to the right of such a column shows whether it is in its place.
        self.filters_further_right = any(index > self.last_used for index in filtered)
        lengths = Counter(len(row.cells) for row in table.sample if not self._overflows(row))
        self.usual_length = max([self.width, *(length for length, _ in lengths.most_common(1))])
        self.usual_rows = [row for row in table.sample if not self._is_long(row)]

    @cached_property
    def usual_kinds(self) -> set[tuple[int, str]]:
        """The kinds of value that each column has in the rows of the usual length."""
        return {kind for row in self.usual_rows for kind in _kinds_in(row)}

    def check_quotes(self, row: Row) -> None:
        """Refuse a cell that holds whole rows."""
        if not self.delimiter or "\n" not in "".join(map(as_text, row.cells)):
            return
        for text in map(as_text, row.cells):
            pieces = re.split(f"[\n{re.escape(self.delimiter)}]", text)
            values = sum(bool(readings(p.strip())) or is_date(p.strip()) for p in pieces)
            if "\n" in text and values and text.count(self.delimiter) >= max(self.last_used, 1):
                raise InputError(
                    f'row {row.number} opens a quotation mark (") that swallows the rows after it: '
                    f"{quoted(text)}. Close or remove it."
                )

    def misplaced(self, row: Row) -> Omission | None:
        """A split cell makes its row long, and pushes the values after it to the right."""
        if not self.delimiter or len(row.cells) <= self.width:
            return None
        used, following = (as_text(row.at(self.last_used + step)) for step in (0, 1))
        is_split_number = _THOUSANDS.fullmatch(used + self.delimiter + following)
        if not is_split_number and not (self._is_long(row) and self._is_pushed(row)):
            return None
        return Omission(
            "more cells than headers",
            f"it has {len(row.cells)} cells under {self.width} headers: put quotes round a value "
            f"that holds {self.delimiter!r}, or give each column a header",
        )

    def _is_pushed(self, row: Row) -> bool:
        if self.filters_further_right:
            return True
        kinds = _kinds_in(row)
        strays = kinds - self.usual_kinds
        if self.usual_rows and len(row.cells) >= 2 * self.usual_length - 1 > 3:
            beyond = {kind for index, kind in kinds if index >= self.usual_length}
            if beyond >= {kind for index, kind in kinds if index in self.used}:
                return True  # two calls, with the line end between them lost
        here, there = (dict(kinds).get(self.last_used + step) for step in (0, 1))
        if strays and here and here == there:
            return True
        missing = {kind for index, kind in self.usual_kinds - kinds if index in self.used}
        is_in_place = self.used <= {index for index, _ in kinds - strays}
        return not is_in_place and any(kind in missing for _, kind in strays)

    def _is_long(self, row: Row) -> bool:
        return len(row.cells) > self.usual_length or self._overflows(row)

    def _overflows(self, row: Row) -> bool:
        return any(as_text(cell).strip() for cell in row.cells[self.width :])


def _kinds_in(row: Row) -> set[tuple[int, str]]:
    texts = enumerate(row.texts())
    kinds = ((i, next((k for k, test in _KINDS.items() if test(text)), "")) for i, text in texts)
    return {(index, kind) for index, kind in kinds if kind}
