"""Finding rows of a text file whose cells are shifted by a stray delimiter or quotation mark."""

import re
from collections import Counter
from functools import cached_property
from itertools import chain

from rspbench import InputError, Row

from .cells import quoted
from .columns import Columns
from .dates import is_clock, is_date, parse_date
from .header import Table
from .numerals import parse_amount
from .records import Omission

_THOUSANDS = re.compile(r"[1-9],\d{3}")
_KINDS = (("number", parse_amount), ("date", parse_date), ("time", is_clock))


class Alignment:
    """Checks that the cells of a row are under their headers. Rows may differ in length."""

    def __init__(self, table: Table, columns: Columns, filter_columns: list[int]) -> None:
        self.delimiter = table.grid.delimiter
        self.width = len(table.headers)
        self.used = {*chain(*columns.arrival, *columns.containers)}
        self.used |= {*chain(*columns.berthing, *columns.departure)}
        self.last_used = max(self.used)
        # A shift in such a column cannot be detected, as no time or number is read to its right.
        self.filters_further_right = any(index > self.last_used for index in filter_columns)
        lengths = Counter(len(row.cells) for row in table.sample if not self._overflows(row))
        self.usual_length = max([self.width, *(length for length, _ in lengths.most_common(1))])
        self.usual_rows = [row for row in table.sample if not self._is_long(row)]

    @cached_property
    def usual_kinds(self) -> set[tuple[int, str]]:
        """The kinds of value that each column has in the rows of the usual length."""
        return set().union(*map(_kinds_in, self.usual_rows))

    def check_quotes(self, row: Row) -> None:
        """Refuse a cell that holds whole rows, which means that a quotation mark is not closed."""
        for text in row.cells if self.delimiter else ():
            if "\n" in text and text.count(self.delimiter) >= max(self.last_used, 1):
                pieces = map(str.strip, re.split(f"[\n{re.escape(self.delimiter)}]", text))
                if any(parse_amount(piece) or is_date(piece) for piece in pieces):
                    raise InputError(
                        f'row {row.number} opens a quotation mark ("), which makes the next rows '
                        f"part of one cell: {quoted(text)}. Close or remove it."
                    )

    def fault(self, row: Row) -> Omission | None:
        """The omission of a row in which a delimiter inside a value has shifted later cells."""
        if not self.delimiter or len(row.cells) <= self.width:
            return None
        rejoined = row.at(self.last_used) + self.delimiter + row.at(self.last_used + 1)
        if not _THOUSANDS.fullmatch(rejoined) and not (
            self._is_long(row) and self._is_shifted(row)
        ):
            return None
        return Omission(
            "more cells than headers",
            f"it has {len(row.cells)} cells under {self.width} headers: put quotes round a value "
            f"that holds {self.delimiter!r}, or give each column a header",
        )

    def _is_shifted(self, row: Row) -> bool:
        if self.filters_further_right:
            return True
        kinds = _kinds_in(row)
        unusual = kinds - self.usual_kinds
        if self.usual_rows and len(row.cells) >= 2 * self.usual_length - 1 > 3:
            beyond = {kind for index, kind in kinds if index >= self.usual_length}
            if beyond >= {kind for index, kind in kinds if index in self.used}:
                return True  # two calls, with the line end between them lost
        last, following = (dict(kinds).get(self.last_used + step) for step in (0, 1))
        if unusual and last and last == following:
            return True  # the last value that is read may have moved to the next column
        missing = {kind for index, kind in self.usual_kinds - kinds if index in self.used}
        is_in_place = self.used <= {index for index, _ in kinds - unusual}
        return not is_in_place and any(kind in missing for _, kind in unusual)

    def _is_long(self, row: Row) -> bool:
        return len(row.cells) > self.usual_length or self._overflows(row)

    def _overflows(self, row: Row) -> bool:
        return any(map(str.strip, row.cells[self.width :]))


def _kinds_in(row: Row) -> set[tuple[int, str]]:
    """The column and the kind of each cell that is a number, a date or a time of day."""
    kinds = (next((k for k, test in _KINDS if test(text)), None) for text in row.texts())
    return {(index, kind) for index, kind in enumerate(kinds) if kind}
