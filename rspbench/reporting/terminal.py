"""Shows a comparison in the terminal. Names are passed as `Text`, so Rich finds no markup."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import one_line, p_value
from rspbench.analysis.notes import design_note, name_of_test
from rspbench.analysis.pairs import Pair
from rspbench.analysis.verdict import qualified_headline, verdict
from rspbench.reporting.parameter_tables import chosen_lines
from rspbench.reporting.summary_tables import failures_table, ranking_table
from rspbench.reporting.table import Cell, Row, Table, cells

_MAX_PAIRS = 15
_MAX_FAILURES = 6
_MAX_MESSAGE_LINES = 6


def terminal_view(findings: Findings) -> Iterator[RenderableType]:
    """Yield the ranking, the pairs, the chosen settings, any failures and the verdict."""
    title = Text(one_line(findings.record.name), style="bold")
    yield Text.assemble(title, ": ", one_line(design_note(findings)))
    if findings.has_results:
        yield from _rich_table(ranking_table(findings))
        if findings.pairs or findings.tuning_pairs:
            yield from _rich_table(_pairs(findings))
    if lines := chosen_lines(findings):
        yield Text("\nChosen settings", style="bold")
        yield from (Text(one_line(f"{whose}: {values}")) for whose, values in lines)
    yield from _failures(failures_table(findings))
    yield Text(f"\nVerdict: {qualified_headline(findings)}", style="bold")
    yield from map(Text, verdict(findings))


def _rich_table(table: Table) -> Iterator[RenderableType]:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, side in zip(cells(table.header), table.align, strict=True):
        # Headings take two lines and only names may wrap, so no number is cut at 80 columns.
        text = Text(heading.text.replace(" ", "\n"))
        if side == "l":
            grid.add_column(text, overflow="fold")
        else:
            grid.add_column(text, justify="right", no_wrap=True)
    for row in table.rows:
        grid.add_row(*(Text(one_line(c.text), "bold" if c.bold else "") for c in cells(row)))
    yield Text()
    yield grid
    yield Text(one_line(table.note), style="dim")


def _pairs(findings: Findings) -> Table:
    pairs = findings.pairs
    note = (
        "The sign shows whether A is significantly better (>), significantly worse (<) or neither "
        "(~). W/T/L counts the instances on which A wins, ties and loses. A12 is the probability "
        f"that a run of A beats a run of B. Holm p is from {name_of_test(findings)}, with Holm's "
        "correction."
    )
    if len(pairs) > _MAX_PAIRS:
        neighbours = set(zip(findings.ranked, findings.ranked[1:], strict=False))
        pairs = [pair for pair in pairs if (pair.a, pair.b) in neighbours]
        note += f" Only neighbours in rank are shown; the report has all {len(findings.pairs)}."
    rows = [_pair_row(pair, pair.a.label, pair.b.label) for pair in pairs]
    rows += [_pair_row(p, f"{p.a.label} tuned", "its default") for p in findings.tuning_pairs]
    return Table("pairs", "Pairs", "lrlrrr", ["A", "", "B", "W/T/L", "A12", "Holm p"], rows, note)


def _pair_row(pair: Pair, a: str, b: str) -> Row:
    sign = {pair.a: ">", pair.b: "<", None: "~"}[pair.better]
    significance = Cell(p_value(pair.p_holm), bold=pair.better is not None)
    return [a, sign, b, f"{pair.wins}/{pair.ties}/{pair.losses}", f"{pair.a12:.2f}", significance]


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
