"""The tables with a row for each instance, as this field's papers print them."""

from dataclasses import replace

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.notes import IGD_NOTE, kind_name, reference_note
from rspbench.analysis.pairs import rank_sum_signs
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import mean_of_known
from rspbench.analysis.terms import Terms
from rspbench.analysis.wording import amount, points, setting
from rspbench.messages.notes import count
from rspbench.records.study import GROUP
from rspbench.reporting.summary_tables import igd_text, name_cell
from rspbench.reporting.table import Cell, Row, Table

_MARKS = {1: "+", 0: "≈", -1: "\N{MINUS SIGN}"}
_FEWEST_RUNS_TO_MARK = 4  # with three a side, the least exact p is 0.1


def cost_tables(findings: Findings) -> list[Table]:
    """Mean costs in the form of the paper's Tables 3 and 4, a table for each group of instances."""
    groups: dict[str, list[int]] = {}
    for index, instance in enumerate(findings.record.instances):
        groups.setdefault(str(instance.facts.get(GROUP, "")), []).append(index)
    title = f"Mean {findings.terms.cost}" + " (and IGD+)" * bool(findings.record.objectives)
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
    texts = {sample: _mean_costs(findings, sample) for sample in findings.ranked}
    has_reference = not findings.record.objectives
    for index in indices:
        instance = instances[index]
        reference = [amount(findings.references[instance.name].cost)] * has_reference
        costs = [_cell(findings, sample, index, texts[sample][index]) for sample in findings.ranked]
        described = [setting(instance.facts.get(key, "")) for key in facts]
        rows.append([instance.name, *described, *costs, *reference])
    header: Row = ["Instance", *(key.capitalize() for key in facts)]
    header += [*map(name_cell, findings.ranked), *["Reference"] * has_reference]
    note = f"The mean of {count(findings.record.runs_each, 'run')}.{_common_note(findings)}"
    note += "" if has_reference else f" {IGD_NOTE}"
    table = Table(name, title, "l" + "r" * (len(header) - 1), header, rows, note)
    return _with_kinds(findings, table, [instances[index].name for index in indices])


def _mean_costs(findings: Findings, sample: Sample) -> list[str]:
    """For each instance."""
    if not findings.record.objectives:
        return [amount(mean_of_known(costs)) for costs in sample.costs]
    both = zip(sample.gaps, findings.fronts.igd_plus_by_instance(sample), strict=True)
    return [f"{findings.terms.percent(share)} ({igd_text(distance)})" for share, distance in both]


def rank_sum_table(findings: Findings) -> Table:
    """Gaps with their spread, each marked against the entrant that ranks first."""
    terms, (control, *rivals) = findings.terms, findings.ranked
    marked = rivals if findings.record.runs_each >= _FEWEST_RUNS_TO_MARK else []
    signs = {sample: rank_sum_signs(sample, control) for sample in marked}
    rows: list[Row] = []
    for index, name in enumerate(findings.references):
        row: Row = [name]
        for sample in findings.ranked:
            mark = f" {_MARKS[signs[sample][index]]}" if sample in signs else ""
            row.append(_cell(findings, sample, index, _mean_and_spread(terms, sample, index), mark))
        rows.append(row)
    footer: list[Row] = [
        [f"Mean {terms.heading}", *(terms.points(sample.mean_gap) for sample in findings.ranked)],
        ["Mean rank", *(f"{findings.mean_rank(sample):.2f}" for sample in findings.ranked)],
    ]
    note = f"Mean ± standard deviation over seeds.{_common_note(findings)}"
    if marked:
        tallies = ["/".join(str(signs[s].count(sign)) for sign in _MARKS) for s in marked]
        footer.append(["/".join(_MARKS.values()), "", *tallies])
        note += (
            f" {_MARKS[1]} and {_MARKS[-1]}: significantly better and worse than {control.label} "
            f"on that instance; {_MARKS[0]}: neither (two-sided Wilcoxon rank-sum test at 0.05). "
            "The marks are not corrected for their number, and the verdict does not rest on them."
        )
    elif rivals:
        note += f" Rank-sum marks need at least {_FEWEST_RUNS_TO_MARK} runs on each instance."
    header: Row = ["Instance", *map(name_cell, findings.ranked)]
    align = "l" + "r" * len(findings.ranked)
    title = f"{terms.gap.capitalize()} by instance, in percent"
    table = Table("gaps", title, align, header, rows, note, footer)
    return _with_kinds(findings, table, list(findings.references))


def _with_kinds(findings: Findings, table: Table, instances: list[str]) -> Table:
    """Say what each row's reference is: in the note, or in a column if they differ."""
    if findings.record.objectives:
        return replace(table, note=f"{table.note} {reference_note(findings)}")
    kinds = [kind_name(findings, findings.references[name].kind) for name in instances]
    if len(set(kinds)) == 1:
        return replace(table, note=f"{table.note} Kind of reference: {kinds[0]}.")
    return replace(
        table,
        align=table.align + "l",
        header=[*table.header, "Kind of reference"],
        rows=[[*row, kind] for row, kind in zip(table.rows, kinds, strict=True)],
        footer=[[*row, ""] for row in table.footer],
    )


def _mean_and_spread(terms: Terms, sample: Sample, index: int) -> str:
    gaps = sample.run_gaps[index][np.isfinite(sample.run_gaps[index])]
    if gaps.size < 2:
        return terms.points(sample.gaps[index])
    return f"{terms.points(sample.gaps[index])} ± {points(round(float(gaps.std(ddof=1)), 12))}"


def _cell(findings: Findings, sample: Sample, index: int, text: str, mark: str = "") -> Cell:
    if (failed := sample.failed_share[index]) == 1:
        return Cell(f"failed{mark}")
    best = min(ranks[index] for ranks in findings.ranks.values())
    bold = len(findings.ranked) > 1 and findings.ranks[sample.label][index] == best
    return Cell(text + ("†" if failed else "") + mark, bold)


def _common_note(findings: Findings) -> str:
    sentences = [
        " The best of each row is bold." if findings.pairs else "",
        " Entrants are in their tuned form, where they have one." if findings.tuning_pairs else "",
        " †: some runs failed, and are left out." if findings.failures else "",
    ]
    return "".join(sentences)
