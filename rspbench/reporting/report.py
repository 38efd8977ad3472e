"""Builds report.html, and the tables and figures that it shares with the exports."""

from base64 import b64encode
from functools import cache, cached_property
from numbers import Real
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from rspbench.analysis.advice import advice, change_note
from rspbench.analysis.edits import edit_notes
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import format_number, readable
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.notes import design_note
from rspbench.analysis.verdict import qualified_headline, verdict
from rspbench.records.study import BestSchedule
from rspbench.reporting import summary_tables
from rspbench.reporting.charts import Chart, comparison_charts, render_charts, schedule_chart
from rspbench.reporting.fact_views import facts_table
from rspbench.reporting.instance_tables import cost_tables, rank_sum_table
from rspbench.reporting.method import method_paragraph
from rspbench.reporting.parameter_tables import (
    entrants_table,
    parameters_table,
    trial_tables,
)
from rspbench.reporting.plotting import entrant_styles
from rspbench.reporting.ranking_table import ranking_table, short_ranking_table
from rspbench.reporting.standard_table import standard_tables
from rspbench.reporting.table import Row, Table, cells


class Report:
    """The tables, figures and HTML page of a study. Each is built on first use, and cached."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables that are exported for a paper, by name. A table with no rows is left out."""
        findings, tables = self.findings, []
        if findings.has_results:
            tables += [ranking_table(findings), summary_tables.pairs_table(findings)]
            tables += [summary_tables.ablation_table(findings), *standard_tables(findings)]
            tables += [facts_table(findings), *cost_tables(findings), rank_sum_table(findings)]
            tables.append(summary_tables.tuning_effect_table(findings))
        tables += [parameters_table(findings), summary_tables.fairness_table(findings)]
        return {table.name: table for table in tables if table.rows}

    @cached_property
    def charts(self) -> dict[str, Chart]:
        """All figures, by name."""
        schedules = {chart.name: chart for chart, _ in self._schedules if chart}
        return comparison_charts(self.findings) | schedules

    @cached_property
    def _schedules(self) -> list[tuple[Chart | None, Table]]:
        mode = self.findings.mode
        return [
            (schedule_chart(mode, best, number), _schedule_table(mode, best, number))
            for number, best in enumerate(mode.record.best_schedules, start=1)
        ]

    def draw(self, *, with_pdf: bool) -> None:
        """Make the files of all figures. Making both formats at once saves drawing them twice."""
        render_charts(self.charts.values(), ["svg", *["pdf"] * with_pdf], lambda: self.tables)

    @cached_property
    def html(self) -> str:
        """The whole report as one page."""
        self.draw(with_pdf=False)
        return _render(
            "report.html.jinja",
            self.findings,
            tables=self.tables,
            charts=self.charts,
            schedules=self._schedules,
            failures=summary_tables.failures_table(self.findings),
            entrants=entrants_table(self.findings),
            trials=trial_tables(self.findings),
            colours={label: style.color for label, style in entrant_styles(self.findings).items()},
            method=method_paragraph(self.findings),
        )


def notebook_view(findings: Findings) -> str:
    """Return HTML for a notebook: the ranking, failures, verdict and advice."""
    tables = [short_ranking_table(findings), summary_tables.failures_table(findings)]
    shown = [table for table in tables if table.rows]
    page = _render("notebook.html.jinja", findings, tables=shown)
    # Notebooks typeset what lies between two dollar signs, unless an element separates them.
    return page.replace("$", "<span>$</span>")


def _schedule_table(mode: CostMode, best: BestSchedule, number: int) -> Table:
    items = best.schedule.rows
    keys = list(dict.fromkeys(key for item in items for key in item))
    align = "".join("r" if isinstance(items[0].get(key), Real) else "l" for key in keys)
    rows: list[Row] = [[_cell_text(item.get(key)) for key in keys] for item in items]
    return Table(f"schedule-{number}", mode.schedule_title(best), align, [*keys], rows)


def _cell_text(value: Any) -> str:
    return "" if value is None else format_number(value) if isinstance(value, float) else str(value)


def _render(template: str, findings: Findings, **parts: Any) -> str:
    return (
        _environment()
        .get_template(template)
        .render(
            record=findings.record,
            headline=readable(qualified_headline(findings)),
            design=design_note(findings),
            verdict=verdict(findings),
            advice=list(
                filter(None, [change_note(findings), *edit_notes(findings), *advice(findings)])
            ),
            **parts,
        )
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"cells": cells, "base64": lambda data: b64encode(data).decode()}
    return environment
