"""Shows a comparison in the terminal. Names are passed as `Text`, so Rich finds no markup."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from rspbench.analysis.advice import change_note
from rspbench.analysis.edits import edit_notes
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import one_line, readable
from rspbench.analysis.notes import design_note
from rspbench.analysis.verdict import qualified_headline, verdict
from rspbench.reporting.ranking_table import short_ranking_table
from rspbench.reporting.summary_tables import failures_table
from rspbench.reporting.table import Table, cells

_MAX_FAILURES = 6
_MAX_MESSAGE_LINES = 6


def terminal_view(findings: Findings) -> Iterator[RenderableType]:
    """Yield the ranking, any failures and the verdict. The report has the rest."""
    title = Text(one_line(findings.record.name), style="bold")
    yield Text.assemble(title, ": ", one_line(design_note(findings)))
    if findings.has_results:
        yield from _rich_table(short_ranking_table(findings))
    yield from _failures(failures_table(findings))
    yield Text(f"\nVerdict: {readable(qualified_headline(findings))}", style="bold")
    yield from map(Text, verdict(findings))
    if notes := list(filter(None, [change_note(findings), *edit_notes(findings)])):
        yield Text("\n" + "\n".join(notes))


def _rich_table(table: Table) -> Iterator[RenderableType]:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, side in zip(cells(table.header), table.align, strict=True):
        # Headings take two lines and only names may wrap, so no number is cut at 80 columns.
        text = Text(heading.text.replace(*((" (", "\n(") if "(" in heading.text else (" ", "\n"))))
        if side == "l":
            grid.add_column(text, overflow="fold")
        else:
            grid.add_column(text, justify="right", no_wrap=True)
    for row in table.rows:
        grid.add_row(*(Text(one_line(c.text), "bold" if c.bold else "") for c in cells(row)))
    yield grid
    if table.note:
        yield Text(one_line(table.note), style="dim")


def _failures(table: Table) -> Iterator[RenderableType]:
    if table.rows:
        yield Text("\nFailures", style="bold red")
    for row in table.rows[:_MAX_FAILURES]:
        label, status, where, message = (cell.text for cell in cells(row))
        yield Text(one_line(f"{label}: {status} in {where}"))
        for line in message.splitlines()[:_MAX_MESSAGE_LINES]:
            yield Padding.indent(Text(one_line(line[:400])), 2)
    if len(table.rows) > _MAX_FAILURES:
        yield Text("The report lists more failures.")
