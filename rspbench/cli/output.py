"""Prints tables and JSON to stdout."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from rspbench.messages.notes import printable

_DATE_WITH_SECONDS = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\Z")
_MOST_RICH_ROWS = 100  # rich can wrap long cells, but takes about 2 ms per row


@dataclass(frozen=True)
class _LongTable:
    """A table that is already laid out as text."""

    text: str


def show(*renderables: Any) -> None:
    """Print texts and tables. Nothing is read as markup, and tables in a file get a wide page."""
    from rich.console import Console

    width = None if sys.stdout.isatty() else 200 if any(map(_is_table, renderables)) else 100
    console = Console(markup=False, highlight=False, emoji=False, width=width)
    for renderable in renderables:
        if isinstance(renderable, str):
            console.print(printable(renderable), soft_wrap=True)
        elif isinstance(renderable, _LongTable):
            print(renderable.text, flush=True)
        else:
            console.print(renderable)


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]], title: str | None = None) -> Any:
    """Return a table for `show`, in which columns of numbers are aligned to the right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    numeric = [
        all(isinstance(row[index], int | float | None) for row in rows)
        for index in range(len(headers))
    ]
    if len(rows) > _MOST_RICH_ROWS:
        return _long_table(headers, rows, numeric, title)
    made = Table(box=box.SIMPLE_HEAD, title=title, title_justify="left", title_style="bold")
    made.show_edge = made.pad_edge = False
    for header, is_numeric in zip(headers, numeric, strict=True):
        made.add_column(Text(header), justify="right" if is_numeric else "left", overflow="fold")
    for row in rows:
        made.add_row(*(Text(_cell(value)) for value in row))
    return made


def _long_table(
    headers: Sequence[str], rows: list[Sequence[Any]], numeric: list[bool], title: str | None
) -> _LongTable:
    """Lay out a long table quickly. It looks like rich's, except that no cell is wrapped."""
    from rich.cells import cell_len

    height = max(header.count("\n") for header in headers) + 1
    columns = []
    for index, header in enumerate(headers):
        texts = ([""] * height + header.split("\n"))[-height:]
        texts += [_cell(row[index]).replace("\n", " ").replace("\t", " ") for row in rows]
        widths = [len(text) if text.isascii() else cell_len(text) for text in texts]
        pad, widest = str.rjust if numeric[index] else str.ljust, max(widths)
        columns.append([pad(t, len(t) + widest - w) for t, w in zip(texts, widths, strict=True)])
    lines = ["   ".join(cells) for cells in zip(*columns, strict=True)]
    is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
    lines.insert(height, ("\u2500" if is_unicode else "-") * cell_len(lines[0]))
    return _LongTable("\n".join([title, *lines] if title else lines))


def print_json(document: Any) -> None:
    """Print a document as indented JSON."""
    print(json.dumps(document, indent=1, default=str))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}"
    text = "" if value is None else str(value)
    if _DATE_WITH_SECONDS.match(text):
        return text[:-3]  # the seconds would only widen the table
    return text if text.isprintable() else printable(text)


def _is_table(renderable: Any) -> bool:
    return hasattr(renderable, "add_row")
