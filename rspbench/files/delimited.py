"""The rows of a CSV or TSV file."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from rspbench.errors import InputError
from rspbench.files.grid import MAX_COLUMNS, MAX_ROWS, TOO_MANY_ROWS, Grid, Row, RowLimit

_MAX_ROW_CHARACTERS, _MAX_CELLS = 100_000, 10_000_000
_DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=([^\w\n"])"?[,;\t]*\n', re.IGNORECASE)
_FILLED_LINE = re.compile(r"\w.*")
_BLANK = re.compile(r'(?:[\s,;|]++|"")*+')
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|head|meta)", re.IGNORECASE)


def text_grids(text: str, limit: RowLimit) -> list[Grid]:
    """One grid for each delimiter that the text may have."""
    if _MARKUP.match(text):
        raise InputError("it is a web page or XML. Open it in Excel and save it as .xlsx or CSV.")
    # This quick count leaves room for line breaks in quoted cells.
    max_lines = limit.rows * (2 if '"' in text else 1)
    if next(islice(_FILLED_LINE.finditer(text), max_lines, None), None):
        raise InputError(limit.message)
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(TOO_MANY_ROWS)
    marks = [mark for mark in _DELIMITERS if mark in text]
    if any(text.count(mark) - 2 * text.count(2 * mark) > _MAX_CELLS for mark in marks):
        raise InputError(f"it has more than {_MAX_CELLS:,} filled cells. Delete some columns.")
    if declared := _SEP_LINE.match(text):  # Excel obeys this line and does not show it
        return [Grid(partial(_rows, text[declared.end() :], declared[1]), delimiter=declared[1])]
    grids, failures = [], []
    for delimiter in marks or ",":
        try:
            grids.append(Grid(partial(_rows, text, delimiter), delimiter=delimiter))
        except InputError as failure:
            failures.append(failure)
    if failures and not any(len(row.cells) > 1 for grid in grids for row in grid.head):
        raise failures[0]
    return grids


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    number = row_start = position = 0

    def lines() -> Iterator[str]:
        nonlocal number, row_start, position
        while position < len(text):
            if position == row_start and not text[position].isalnum():  # skips empty rows at once
                end = text.rfind("\n", position, _BLANK.match(text, position).end()) + 1  # type: ignore[union-attr]
                number += text.count("\n", position, end)
                row_start = position = max(position, end)
            start, position = position, text.find("\n", position) + 1 or len(text)
            if position - row_start > _MAX_ROW_CHARACTERS:
                raise InputError(
                    f"row {number + 1} is longer than {_MAX_ROW_CHARACTERS:,} characters, "
                    'which is the limit. Shorten it, or close any open quotation mark (").'
                )
            yield text[start:position]

    for cells in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
        number, row_start = number + 1, position
        if "".join(cells).strip(" \t\n\xa0\u200b\ufeff"):
            yield Row(number, cells[:MAX_COLUMNS])
