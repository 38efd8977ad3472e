"""The tables with a row for each instance, in the form that is usual in papers."""

from dataclasses import replace

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    MISSING,
    TUNED_NOTE,
    format_fact,
    join_sentences,
    points,
)
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.notes import runs_phrase
from rspbench.analysis.pairs import rank_sum_signs
from rspbench.analysis.samples import Sample
from rspbench.records.study import GROUP
from rspbench.reporting.summary_tables import DAGGER_NOTE, name_cell
from rspbench.reporting.table import Cell, Row, Table

_MARKS = {1: "+", 0: "≈", -1: "\N{MINUS SIGN}"}
_MIN_RUNS_TO_MARK = 4  # with three runs on each side, the smallest exact p-value is 0.1


def cost_tables(findings: Findings) -> list[Table]:
    """Return a table of mean costs for each group of instances, as in the PACS paper."""
    groups: dict[str, list[int]] = {}
    for index, instance in enumerate(findings.record.instances):
        groups.setdefault(str(instance.facts.get(GROUP, "")), []).append(index)
    title = findings.mode.costs_title
    if len(groups) == 1:
        return [_cost_table(findings, "costs", f"{title} by instance", *groups.values())]
    return [
        _cost_table(findings, f"costs-{number}", f"{title}: {group or 'other instances'}", rows)
        for number, (group, rows) in enumerate(groups.items(), start=1)
    ]


def _cost_table(findings: Findings, name: str, title: str, indices: list[int]) -> Table:
    instances = findings.record.instances
    facts = list(dict.fromkeys(key for i in indices for key in instances[i].facts if key != GROUP))
    rows: list[Row] = []
    texts = {sample: findings.mode.mean_costs(sample) for sample in findings.ranked}
    has_reference = findings.mode.has_reference
    for index in indices:
        instance = instances[index]
        reference = findings.mode.format_cost(findings.references[instance.name].cost)
        costs = [_cell(findings, sample, index, texts[sample][index]) for sample in findings.ranked]
        described = [format_fact(instance.facts.get(key, "")) for key in facts]
        rows.append([instance.name, *described, *costs, *([reference] if has_reference else [])])
    header: Row = ["Instance", *(key.capitalize() for key in facts)]
    header += [*map(name_cell, findings.ranked), *(["Reference"] if has_reference else [])]
    note = join_sentences(
        f"Each value is the mean of {runs_phrase(findings)}.",
        _common_note(findings),
        findings.mode.costs_note,
    )
    table = Table(name, title, "l" + "r" * (len(header) - 1), header, rows, note)
    return _with_reference_kinds(findings, table, [instances[index].name for index in indices])


def rank_sum_table(findings: Findings) -> Table:
    """Return the table of gaps, with rank-sum marks against the focus or else the leader."""
    mode, control = findings.mode, findings.subject
    rivals = [sample for sample in findings.ranked if sample is not control]
    fewest = {
        sample: min(filter(None, map(len, sample.runs_by_instance)), default=0)
        for sample in findings.ranked
    }
    marked = [s for s in rivals if min(fewest[s], fewest[control]) >= _MIN_RUNS_TO_MARK]
    signs = {sample: rank_sum_signs(sample, control) for sample in marked}
    rows: list[Row] = []
    for index, name in enumerate(findings.references):
        row: Row = [name]
        for sample in findings.ranked:
            is_marked = sample in signs and control.is_present[index]
            mark = f" {_MARKS[signs[sample][index]]}" if is_marked else ""
            row.append(
                _cell(findings, sample, index, _mean_and_deviation(mode, sample, index), mark)
            )
        rows.append(row)
    footer: list[Row] = [
        [f"Mean {mode.heading}", *(mode.points(sample.mean_gap) for sample in findings.ranked)],
        ["Mean rank", *(f"{findings.mean_rank(sample):.2f}" for sample in findings.ranked)],
    ]
    note = join_sentences("Mean ± standard deviation over the runs.", _common_note(findings))
    if marked:
        shared = {s: np.array(signs[s])[s.is_present & control.is_present] for s in marked}
        tallies = {s: "/".join(str(sum(shared[s] == sign)) for sign in _MARKS) for s in marked}
        footer.append(["/".join(_MARKS.values()), *(tallies.get(s, "") for s in findings.ranked)])
        note += (
            f" A mark compares the entrant with {control.label} on that instance: {_MARKS[1]} is "
            f"significantly better, {_MARKS[-1]} is significantly worse, and {_MARKS[0]} is "
            "neither (two-sided Wilcoxon rank-sum test at level 0.05). The marks are not corrected "
            "for multiple testing, and the verdict does not use them."
        )
    if len(marked) < len(rivals):
        note += f" Rank-sum marks need at least {_MIN_RUNS_TO_MARK} runs on each instance."
    header: Row = ["Instance", *map(name_cell, findings.ranked)]
    align = "l" + "r" * len(findings.ranked)
    title = f"{mode.gap.capitalize()} by instance, in percent"
    table = Table("gaps", title, align, header, rows, note, footer)
    return _with_reference_kinds(findings, table, list(findings.references))


def _with_reference_kinds(findings: Findings, table: Table, instances: list[str]) -> Table:
    """Add the kind of reference: to the note if all rows share it, and else as a column."""
    if not findings.mode.has_reference:
        return replace(table, note=f"{table.note} {findings.mode.reference_note}")
    kinds = [findings.mode.kind_name(findings.references[name].kind) for name in instances]
    if len(set(kinds)) == 1:
        return replace(table, note=f"{table.note} Kind of reference: {kinds[0]}.")
    return replace(
        table,
        align=table.align + "l",
        header=[*table.header, "Kind of reference"],
        rows=[[*row, kind] for row, kind in zip(table.rows, kinds, strict=True)],
        footer=[[*row, ""] for row in table.footer],
    )


def _mean_and_deviation(mode: CostMode, sample: Sample, index: int) -> str:
    gaps = sample.run_gaps[index][np.isfinite(sample.run_gaps[index])]
    if gaps.size < 2:
        return mode.points(sample.gaps[index])
    return f"{mode.points(sample.gaps[index])} ± {points(round(float(gaps.std(ddof=1)), 12))}"


def _cell(findings: Findings, sample: Sample, index: int, text: str, mark: str = "") -> Cell:
    if not sample.is_present[index]:
        return Cell(MISSING)
    if (failed := sample.failed_share[index]) == 1:
        return Cell(f"failed{mark}")
    best = np.nanmin([ranks[index] for ranks in findings.ranks.values()])
    bold = len(findings.ranked) > 1 and findings.ranks[sample.label][index] == best
    return Cell(text + ("†" if failed else "") + mark, bold)


def _common_note(findings: Findings) -> str:
    return join_sentences(
        "The best entrant in each row is bold." if findings.pairs else "",
        TUNED_NOTE if findings.tuning_pairs else "",
        DAGGER_NOTE if findings.failures else "",
    )
