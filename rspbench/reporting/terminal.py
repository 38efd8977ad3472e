"""A comparison as the terminal shows it. Names are always `Text`, so none is read as markup."""

from collections.abc import Iterator

from rich import box
from rich.console import RenderableType
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from rspbench.analysis.findings import Findings
from rspbench.analysis.notes import design_note, name_of_test
from rspbench.analysis.pairs import Pair
from rspbench.analysis.verdict import qualified_headline, verdict
from rspbench.analysis.wording import one_line, p_value
from rspbench.reporting.parameter_tables import chosen_lines
from rspbench.reporting.summary_tables import failures_table, ranking_table
from rspbench.reporting.table import Cell, Row, Table, cells

_MOST_PAIRS = 15
_MOST_FAILURES = 6
_MOST_MESSAGE_LINES = 6


def terminal_view(findings: Findings) -> Iterator[RenderableType]:
    title = Text(one_line(findings.record.name), style="bold")
    yield Text.assemble(title, ": ", one_line(design_note(findings)))
    if findings.has_results:
        yield from _drawn(ranking_table(findings))
        if findings.pairs or findings.tuning_pairs:
            yield from _drawn(_pairs(findings))
    if lines := chosen_lines(findings):
        yield Text("\nChosen settings", style="bold")
        yield from (Text(one_line(f"{whose}: {values}")) for whose, values in lines)
    yield from _failures(failures_table(findings))
    yield Text(f"\nVerdict: {qualified_headline(findings)}", style="bold")
    yield from map(Text, verdict(findings))


def _drawn(table: Table) -> Iterator[RenderableType]:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading, side in zip(cells(table.header), table.align, strict=True):
        # Headings take two lines and only names fold, so figures stay whole at 80 columns.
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
        "W/T/L: instances that A wins, ties and loses. A12: the chance that a run of A beats one "
        f"of B. Holm p: {name_of_test(findings)}, corrected. >: A is significantly better; <: B is."
    )
    if len(pairs) > _MOST_PAIRS:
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
    for row in table.rows[:_MOST_FAILURES]:
        label, status, where, message = (cell.text for cell in cells(row))
        yield Text(one_line(f"{label}: {status} in {where}"))
        for line in message.splitlines()[:_MOST_MESSAGE_LINES]:
            yield Padding.indent(Text(one_line(line[:400])), 2)
    if len(table.rows) > _MOST_FAILURES:
        yield Text("There are more in the report.")
