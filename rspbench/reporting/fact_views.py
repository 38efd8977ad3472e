"""The table and the figure of the subject's lead by each fact of the instances."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rspbench.analysis.facts import varying_facts
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_sentences, points
from rspbench.analysis.samples import Sample, gap_differences
from rspbench.analysis.statistics import finite_mean
from rspbench.reporting import plotting
from rspbench.reporting.style import TEXT_COLOUR, WIDTH, shortened
from rspbench.reporting.summary_tables import name_cell
from rspbench.reporting.table import Row, Table

_MOST_DRAWN_RIVALS = 4
_NO_TEST = "This describes the results, and is no test."


def _leads(findings: Findings) -> dict[Sample, np.ndarray]:
    """Return the subject's lead over each rival on each instance, best rival first."""
    subject = findings.subject
    return {s: gap_differences(s, subject) for s in findings.ranked if s is not subject}


def facts_table(findings: Findings) -> Table:
    """Return the table with a row for each group of instances. It may have none."""
    leads, subject = _leads(findings), findings.subject.label
    rows: list[Row] = []
    for fact in varying_facts(findings.record) if leads else ():
        for number, (group, members) in enumerate(fact.groups.items()):
            means = (points(finite_mean(each[members])) for each in leads.values())
            rows.append(["" if number else fact.name, group, f"{len(members):,}", *means])
    note = join_sentences(
        f"Each value is the rival's mean {findings.mode.gap} minus that of {subject}, in "
        f"percentage points, so {subject} is better where it is above zero.",
        "Failed runs are left out." if findings.failures else "",
        findings.mode.caption_note,
        _NO_TEST,
    )
    header: Row = ["Fact", "Value", "Instances", *map(name_cell, leads)]
    title = f"The lead of {subject} by the facts of the instances"
    return Table("where-it-wins", title, "lr" + "r" * (len(header) - 2), header, rows, note)


def facts_caption(findings: Findings) -> str:
    """Return the caption of `draw_facts`."""
    is_cut = len(findings.ranked) - 1 > _MOST_DRAWN_RIVALS
    rivals = f"its {_MOST_DRAWN_RIVALS} best rivals" if is_cut else "each rival"
    return (
        f"The lead of {findings.subject.label} over {rivals}, by each fact of the instances. A "
        f"small marker is one instance, and a large one is the mean of a group. {_NO_TEST}"
    )


def draw_facts(findings: Findings) -> Figure:
    """Draw a panel for each fact, with the subject's lead on each instance and in each group."""
    facts, styles = varying_facts(findings.record), plotting.entrant_styles(findings)
    leads = dict(list(_leads(findings).items())[:_MOST_DRAWN_RIVALS])
    columns = 2 if len(facts) == 4 else min(len(facts), 3)
    rows = math.ceil(len(facts) / columns)
    figure = Figure(figsize=(WIDTH, 2.4 * rows + 0.6), layout="constrained")
    lines = {}
    for number, fact in enumerate(facts):
        axes = figure.add_subplot(rows, columns, number + 1, sharey=next(iter(figure.axes), None))
        groups = list(fact.groups.values())
        places = {i: place for place, members in enumerate(groups) for i in members}
        x = fact.values if fact.is_number else places
        centres = [np.mean([x[i] for i in members]) for members in groups]
        for rival, lead in leads.items():
            style = styles[rival.label].dot()
            axes.plot(list(x.values()), lead[list(x)], markersize=3, alpha=0.3, **style)
            means = [finite_mean(lead[members]) for members in groups]
            style["linestyle"] = "-" if fact.is_number else "none"
            (lines[rival.label],) = axes.plot(centres, means, markersize=6, linewidth=1.2, **style)
        axes.axhline(0, color=TEXT_COLOUR, linewidth=0.8, zorder=1)
        if not fact.is_number:
            axes.set_xticks(centres, [shortened(name, 12) for name in fact.groups], rotation=20)
        elif all(isinstance(value, int) for value in x.values()):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value + 0:,.10g}"))
        axes.set_xlabel(shortened(fact.name))
        if number % columns == 0:
            axes.set_ylabel(f"lead of {shortened(findings.subject.label, 14)}, in points")
        axes.grid(axis="y")
    labels = [f"over {shortened(label, 22)}" for label in lines]
    figure.legend(lines.values(), labels, loc="outside upper left", ncols=len(lines))
    return figure
