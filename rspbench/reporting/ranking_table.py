"""The ranking: in full for the report, and in a short form for the terminal."""

from collections.abc import Callable

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    MISSING,
    TUNED_NOTE,
    format_seconds,
    join_sentences,
    lead_text,
)
from rspbench.analysis.hints import hints_note
from rspbench.analysis.notes import budget_note, friedman_note, missing_note, order_note
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import MIN_INSTANCES
from rspbench.reporting.summary_tables import dagger_note, gap_headings, gap_text, name_cell
from rspbench.reporting.table import Cell, Row, Table

_Columns = dict[str, Callable[[Sample], Cell | str]]  # the cell of an entrant, by the heading


def ranking_table(findings: Findings) -> Table:
    """Return the table of the entrants, best first."""
    mode = findings.mode
    columns = _first_columns(findings)
    columns["95% interval"] = lambda sample: mode.format_interval(*sample.gap_interval)
    for column in filter(lambda column: column.heading, mode.columns):
        columns[column.heading] = column.cell
    over = "instances and tunings" if findings.has_several_tunings else "instances"
    tuned = (
        f"For a tuned entrant, every column except Default {mode.heading} describes the runs with "
        "its tuned parameters."
        if _shows_defaults(findings)
        else TUNED_NOTE
    )
    note = join_sentences(
        mode.reference_note,
        f"The 95% confidence interval is of the mean {mode.gap} over {over}, in percent."
        if len(findings.references) >= MIN_INSTANCES
        else f"A confidence interval needs at least {MIN_INSTANCES} instances.",
        "Seconds is the mean time of a run." if findings.has_seconds else "",
        mode.columns_note,
        tuned if findings.tuning_pairs else "",
        *_common_notes(findings),
        budget_note(findings),
        friedman_note(findings),
    )
    return _table(findings, columns, note)


def short_ranking_table(findings: Findings) -> Table:
    """Return the ranking with the subject's lead over each rival, and only the needed notes."""
    columns, subject = _first_columns(findings), findings.subject
    leads = {
        pair.b: Cell(
            lead_text(pair.lead, *pair.lead_interval) + ("*" if pair.better else " "),
            bold=pair.better is not None,
        )
        for pair in findings.pairs_of(subject)
    }
    note = ""
    if leads:
        columns["Points behind (95% interval)"] = lambda sample: leads.get(sample, "")
        note = f"Points are percentage points behind {subject.label}, and * is significant."
    return _table(findings, columns, join_sentences(note, *_common_notes(findings)))


def _shows_defaults(findings: Findings) -> bool:
    """A published value is not known to be default or tuned, so it fits neither column."""
    published = any(entrant.is_published for entrant in findings.entrants.values())
    return bool(findings.tuning_pairs) and not published


def _first_columns(findings: Findings) -> _Columns:
    mode = findings.mode
    columns: _Columns = {
        "#": lambda sample: str(findings.place(sample)),
        "Algorithm": name_cell,
        "Mean rank": lambda sample: f"{findings.mean_rank(sample):.2f}",
    }
    if not _shows_defaults(findings):
        return columns | {f"Mean {mode.heading}": lambda sample: gap_text(sample, mode)}
    default, tuned = gap_headings(mode)
    columns[default] = lambda s: gap_text(findings.samples[s.label].get("default"), mode)
    columns[tuned] = lambda s: gap_text(findings.samples[s.label].get("tuned"), mode)
    return columns


def _table(findings: Findings, columns: _Columns, note: str) -> Table:
    """Add the columns that only some studies need, and fill the table."""
    ranked = findings.ranked
    if len({sample.tunings for sample in ranked} - {0}) > 1:
        columns["Tunings"] = lambda sample: str(sample.tunings or MISSING)
    if findings.has_missing:
        columns["Instances"] = lambda sample: f"{sample.is_present.sum():,}"
    if findings.has_seconds:
        columns["Seconds"] = lambda sample: format_seconds(sample.seconds)
    if any(sample.failures for sample in ranked):
        columns["Failed"] = lambda sample: f"{sample.failures}/{len(sample.runs)}"
    if len(findings.record.sources) > 1:
        columns["From"] = lambda sample: findings.entrants[sample.label].origin
    align = "".join("l" if name in ("Algorithm", "From") else "r" for name in columns)
    rows: list[Row] = [[cell(sample) for cell in columns.values()] for sample in ranked]
    return Table("ranking", "Ranking", align, list(columns), rows, note)


def _common_notes(findings: Findings) -> list[str]:
    decoder = findings.record.decoder
    decoded = f"All that search had the decoder {decoder}." if decoder else ""
    return [
        hints_note(findings.record),
        decoded,
        order_note(findings),
        missing_note(findings),
        dagger_note(findings),
    ]
