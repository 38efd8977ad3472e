"""Reads a user's table, from a text file or a workbook. Every table goes through `read_grids`."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import dropwhile, islice
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from rspbench.errors import InputError
from rspbench.files.delimited import text_grids
from rspbench.files.grid import MAX_ROWS, TOO_MANY_ROWS, Grid, Row, RowLimit
from rspbench.files.text import read_text

_MOST_TITLE_ROWS = 30
_FOOTNOTE = re.compile(r"(notes?|sources?) ?:|[*\N{DAGGER}] |```", re.IGNORECASE)
_RULE = re.compile(r"[-:=+ ]*--[-:=+ ]*")  # under the header of a Markdown table
# The words with which a paper's table starts a row that sums up the others.
_SUMMARY = re.compile(
    r"(\w+ )?(averages?|avg|means?|totals?)([ .(].*|[\W_]\D*)?"
    r"|(# ?|(overall|friedman|number|no\.?|num|n|count) (of )?)?(ave|aver|median|sum|all|overall"
    r"|min|max|std|sd|st\.? ?dev|ranks?|wins?|bests?|opt|optima|a?rpd|mre|gaps?|p[ -]values?|times?"
    r"|cpu|seconds|w/t/l|mittelwert|durchschnitt|moyenne|media|média|promedio|평균|平均)"
    r"([ .(:]\D*)?"
)


def read_grids(
    path: Path,
    sheet: str | None = None,
    encoding: str | None = None,
    limit: tuple[int, str] = (MAX_ROWS, TOO_MANY_ROWS),
) -> list[Grid]:
    """Read a table from CSV or a workbook (.xlsx, .xlsb, .xls or .ods), whatever its file's name.

    Args:
        path: The file.
        sheet: The name or number of a workbook's sheet. By default all visible ones are read.
        encoding: A text file's encoding, if the user named one.
        limit: The most filled rows, and the message for a file that has far more.

    Returns:
        A grid for each sheet, or for each delimiter that a text file may have.

    Raises:
        InputError: If the file is missing, damaged or too large.
    """
    from rspbench.files.workbook import is_workbook, sheet_grids

    text = None if is_workbook(path) else read_text(path, encoding)
    with _naming(str(path)):
        most = RowLimit(*limit)
        return sheet_grids(path, sheet, most) if text is None else text_grids(text, most)


class Table(NamedTuple):
    """The rows under a header."""

    name: str
    header: list[str]
    rows: list[Row]
    delimiter: str = ""  # empty in a workbook or a data frame
    above: Sequence[str] = ()  # the row just above the header, which may name groups of columns

    @property
    def keys(self) -> list[str]:
        """The header's names in the form in which they are compared."""
        return list(map(key_of, self.header))

    def place(self, row: Row) -> str:
        """Name a row for a message."""
        return f"{self.name}, row {row.number}"


def key_of(name: str) -> str:
    """Return a column's name in lower case, with one space for any other signs between words."""
    return " ".join(re.findall(r"[^\W_]+|[#%]", name[:200].casefold()))


def is_summary(name: str) -> bool:
    """Whether a row's first cell, such as "Average", says that it sums up the other rows."""
    return bool(_SUMMARY.fullmatch(name[:200].casefold().strip("* ")))


def instance_key(name: str) -> str:
    """Return an instance's name without its letter case and the extension of its file."""
    return re.sub(r"(?<=.)\.[a-z]{2,5}$", "", normalize("NFKC", name).casefold().rstrip("."))


def find_table(
    name: str,
    grids: Sequence[Grid],
    is_header: Callable[[Row, Sequence[Row]], bool],
    most_cells: int = 20_000_000,
) -> Table | None:
    """Return the table under the first header, or None. Title rows above it are skipped.

    Args:
        name: The file's name, for messages.
        grids: What `read_grids` gave.
        is_header: Says whether a row is the header, given the rows below it.
        most_cells: The limit on its rows times its columns.
    """
    found = []
    for grid in grids:
        head = [row for row in grid.head if not _is_rule(row)]
        rows = enumerate(head[:_MOST_TITLE_ROWS])
        if (at := next((i for i, r in rows if is_header(r, head[i + 1 :])), None)) is not None:
            found.append((grid, head[at], head[at - 1].texts() if at else []))
    if not found:
        return None
    if len(found) > 1 and found[0][0].sheet:
        sheets = ", ".join(repr(grid.sheet) for grid, _, _ in found)
        raise InputError(f"{name} has such a table on the sheets {sheets}. Keep only one of them.")
    # Decimal commas can make a wrong delimiter look right, but not in the header.
    grid, header, above = max(found, key=lambda each: sum(map(bool, each[1].texts())))
    name += f", sheet {grid.sheet!r}" if grid.sheet and len(grids) > 1 else ""
    with _naming(name):
        most_rows = most_cells // sum(map(bool, header.cells))
        below = dropwhile(lambda row: row.number <= header.number, grid.rows())
        if len(rows_below := list(islice(below, most_rows + 1))) > most_rows:
            raise InputError(f"it has more than {most_cells:,} cells. Delete some.")
    return _checked(Table(name, header.texts(), rows_below, grid.delimiter, above))


def widest_row(grids: Iterable[Grid]) -> str:
    """Describe what a file has in place of the header that was looked for."""
    rows = [row.texts() for grid in grids for row in islice(grid.head, _MOST_TITLE_ROWS)]
    worded = max(
        rows, key=lambda row: sum(bool(re.match(r"[^\W\d]+\b", c)) for c in row), default=[]
    )
    return f"its columns are {', '.join(worded)!r:.200}" if any(worded) else "it is empty"


def _checked(table: Table) -> Table:
    """Drop the rows that hold no data, and refuse a text file's row of the wrong length."""
    header = table.header
    width = max(index for index, name in enumerate(header, 1) if name)
    first, kept = next(index for index, name in enumerate(header) if name), []
    for row in table.rows:
        if _is_rule(row) or (row.at(first) == header[first] and row.texts() == header):
            continue  # files that were joined repeat their header
        if _FOOTNOTE.match(row.cells[0]):
            continue
        is_long = len(row.cells) > width and any(map(str.strip, row.cells[width:]))
        if table.delimiter and (is_long or 1 < len(row.cells) < width):
            raise InputError(
                f"{table.place(row)} has {len(row.cells)} cells, but the header names {width}. "
                "Check that the row is whole, and put quotation marks around a cell with a "
                "separator."
            )
        kept.append(row)
    return table._replace(rows=kept)


def _is_rule(row: Row) -> bool:
    return "--" in row.cells[len(row.cells) // 2] and all(
        _RULE.fullmatch(cell) and len(cell.strip()) > 2 for cell in row.cells if cell.strip()
    )


@contextmanager
def _naming(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except csv.Error as error:
        raise InputError(f"{source}: {error}. Look for an open quotation mark.") from None
