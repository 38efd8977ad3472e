"""Writes tables and text as GitHub-flavoured Markdown."""

import re

from rspbench.analysis.formatting import one_line
from rspbench.reporting.table import Row, Table, cells


def markdown_text(text: str) -> str:
    """Escape text for Markdown."""
    return re.sub(r"[\\`*_\[\]<>|$&~#]", r"\\\g<0>", one_line(text))


def markdown_table(table: Table) -> str:
    """Return the table with its title and its note."""
    rule = "|" + "|".join(":--" if side == "l" else "--:" for side in table.align) + "|"
    header = table.header
    if table.groups:  # Markdown has only one row of headings
        names = [name for name, span in table.groups for _ in range(span)]
        header = [
            f"{n} {c.text.lower()}" if n else c for n, c in zip(names, cells(header), strict=True)
        ]
    lines = [f"**{markdown_text(table.title.strip())}**", "", _row(header), rule]
    lines += [*map(_row, table.rows + table.footer), "", markdown_text(table.note)]
    return "\n".join(lines).rstrip() + "\n"


def _row(row: Row) -> str:
    texts = (
        f"**{markdown_text(c.text)}**" if c.bold else markdown_text(c.text) for c in cells(row)
    )
    return "| " + " | ".join(texts) + " |"
