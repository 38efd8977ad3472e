"""Sentences that explain a study's numbers. The verdict, tables and figures share them."""

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    budget_percent,
    join_words,
    p_clause,
)
from rspbench.analysis.samples import Sample
from rspbench.messages.notes import count


def design_note(findings: Findings) -> str:
    """Describe the size of the study in one line."""
    record = findings.record
    parts = [
        count(len(record.entrants), "entrant"),
        f"{count(len(record.instances), 'instance')} of {record.problem}",
        f"{count(record.runs_each, 'run')} each",
        *filter(None, [findings.mode.name]),
        findings.mode.limit,
    ]
    if not record.trials:
        parts.append("no tuning")
    elif record.tunings_each > 1:
        parts.append(f"{record.tunings_each} tunings of {count(record.trials_each, 'trial')}")
    else:
        parts.append(count(record.trials_each, "tuning trial"))
    return ", ".join(parts)


def budget_note(findings: Findings) -> str:
    """Name the entrants that did not use their whole budget. Return '' if all did."""
    labels_by_use: dict[str, list[str]] = {}
    for final in findings.ranked:
        used = {each.variant: _budget_used(findings, each) for each in findings.variants(final)}
        if len(set(used.values())) == 1:
            labels_by_use.setdefault(used["default"], []).append(final.label)
            continue
        for variant, use in used.items():
            labels_by_use.setdefault(use, []).append(f"{final.label} ({variant})")
    clauses = [f"{join_words(labels)} spent {use}" for use, labels in labels_by_use.items() if use]
    return f"Not every entrant used its whole budget: {'; '.join(clauses)}." if clauses else ""


def _budget_used(findings: Findings, sample: Sample) -> str:
    """Describe how much of its budget the sample used. Return '' if it used all, or had none."""
    share = findings.budget_share(sample)
    if share >= 1 or not (sample.succeeded and any(i.budget for i in findings.record.instances)):
        return ""
    if all(run.evaluations == max(run.plans, 1) for run in sample.runs if run.status == "ok"):
        return f"1 evaluation per {findings.mode.limited}"
    return budget_percent(share) if share < 1 else ""  # the share is NaN under a named budget


def name_of_test(findings: Findings) -> str:
    """Name the test or tests from which the p-value of a pair comes."""
    if findings.has_several_tunings:
        return "Wilcoxon's signed-rank test over instances and Welch's t-test over tunings"
    return "Wilcoxon's signed-rank test over instances"


def friedman_note(findings: Findings) -> str:
    """Report Friedman's test, or say why there is none. Return '' for a single entrant."""
    if test := findings.friedman:
        return (
            f"Friedman's test of equal mean ranks: chi-squared = {test.statistic:.2f} on "
            f"{len(findings.ranked) - 1} degrees of freedom, {p_clause(test.p)}."
        )
    if len(findings.ranked) == 1:
        return ""
    if len(findings.ranked) < 3 or len(findings.references) < 2:
        return "Friedman's test needs at least three entrants and two instances."
    return "Friedman's test is undefined, because all entrants tie on every instance."
