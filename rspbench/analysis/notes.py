"""Sentences that explain a study's numbers. The verdict, tables and figures share them."""

from collections import Counter

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    budget_percent,
    format_number,
    join_words,
    lookahead_phrase,
    p_clause,
    percent,
)
from rspbench.analysis.samples import Sample
from rspbench.messages.notes import count
from rspbench.records.study import StudyRecord

IGD_NOTE = (
    "IGD+ measures the distance from a run's front to the non-dominated points of all fronts in "
    "this study, with the box scaled to sides of length 1. It depends on which entrants take part, "
    "so no test uses it."
)
TUNED_NOTE = "An entrant that was tuned is shown with its tuned parameters."
_KIND_NAMES = {
    "optimal": "proved optimum",
    "best-known": "best known",
    "best-in-study": "best in study",
}
_KIND_PHRASES = {
    "optimal": "the proved optimum",
    "best-known": "the best known cost",
    "best-in-study": "the best cost found in this study",
}


def kind_name(findings: Findings, kind: str) -> str:
    """Return the name of a kind of reference, for a table."""
    return _KIND_NAMES[kind] + _lookahead_suffix(findings, kind)


def _kind_phrase(findings: Findings, kind: str) -> str:
    return _KIND_PHRASES[kind] + _lookahead_suffix(findings, kind)


def _lookahead_suffix(findings: Findings, kind: str) -> str:
    """Say whether a reference was found with the lookahead, or with all items known."""
    if not findings.has_lookahead:
        return ""
    return " under the lookahead" if kind == "best-in-study" else " with full knowledge"


def mode_name(record: StudyRecord) -> str:
    """Return a phrase such as 'a lookahead of 24 hours', or '' for an ordinary study."""
    if record.objectives:
        return f"the objectives {join_words(record.objectives)}"
    if record.lookahead is None:
        return ""
    timelines = (best.schedule.timeline for best in record.best_schedules)
    return lookahead_phrase(record.lookahead, next((each.unit for each in timelines if each), ""))


def mode_note(findings: Findings) -> str:
    """Explain the cost with a lookahead or several objectives. Otherwise return ''."""
    if findings.has_lookahead:
        return (
            f"With {mode_name(findings.record)}, each run made a new plan whenever an item became "
            "known. The cost of a run is that of the schedule that was carried out. "
            + reference_note(findings)
        )
    return reference_note(findings) if findings.record.objectives else ""


def limited_unit(findings: Findings) -> str:
    """Return what the budget and the time limit apply to: a 'plan' or a 'run'."""
    return "plan" if findings.has_lookahead else "run"


def design_note(findings: Findings) -> str:
    """Describe the size of the study in one line."""
    record = findings.record
    parts = [
        count(len(record.entrants), "entrant"),
        f"{count(len(record.instances), 'instance')} of {record.problem}",
        f"{count(record.runs_each, 'run')} each",
        *filter(None, [mode_name(record)]),
        f"{run_limit(findings)} per {limited_unit(findings)}",
    ]
    if not record.trials:
        parts.append("no tuning")
    elif record.tunings_each > 1:
        parts.append(f"{record.tunings_each} tunings of {count(record.trials_each, 'trial')}")
    else:
        parts.append(count(record.trials_each, "tuning trial"))
    return ", ".join(parts)


def run_limit(findings: Findings) -> str:
    """Return text such as '20,000 evaluations' or '32,000 to 150,000 evaluations or 5 s'."""
    record = findings.record
    budgets = sorted({each.budget for each in record.instances if each.budget})
    limits = []
    if findings.has_lookahead and isinstance(record.budget, str):
        limits.append(f"the '{record.budget}' budget")  # it is computed anew for each plan
    elif budgets:
        least = f"{budgets[0]:,} to " if len(budgets) > 1 else ""
        limits.append(least + count(budgets[-1], "evaluation"))
    if findings.has_lookahead and isinstance(record.seconds, str):
        limits.append(f"the '{record.seconds}' time limit")
    elif isinstance(record.seconds, str):
        times = sorted(
            {f"{each.seconds:g}" for each in record.instances if each.seconds}, key=float
        )
        limits.append(" to ".join(dict.fromkeys([*times[:1], *times[-1:]])) + " s")
    elif record.seconds:
        limits.append(f"{record.seconds:g} s")
    return " or ".join(limits)


def reference_note(findings: Findings) -> str:
    """Say what the gaps are measured from. With several objectives, define the cost instead."""
    if names := findings.record.objectives:
        return (
            f"Each instance has a fixed box in objective space ({join_words(names)}). A run's cost "
            "is the share of that box that its front leaves undominated, which is 1 minus the "
            "normalised hypervolume. Lower is better, but even the best possible front does not "
            "reach zero."
        )
    references = findings.references
    kinds = Counter(reference.kind for reference in references.values())
    where = join_words(
        _kind_phrase(findings, kind) + (f" ({count(number, 'instance')})" if len(kinds) > 1 else "")
        for kind, number in kinds.most_common()
    )
    sentences = [f"Gaps are measured from {where}."]
    beaten = [
        f"{name} (from {format_number(each.beaten, 9)} to {format_number(each.cost, 9)})"
        for name, each in references.items()
        if each.beaten is not None
    ]
    if beaten:
        sentences.append(f"This study improved the best known cost of {join_words(beaten, 4)}.")
    if zero := [name for name, reference in references.items() if reference.is_zero]:
        sentences.append(
            f"The reference cost is zero on {join_words(zero, 4)}, so the gap there is the cost "
            "divided by the instance's scale."
        )
    return " ".join(sentences)


def gap_clause(findings: Findings, gap: float) -> str:
    """Return a phrase such as 'a mean gap of 1.20% to the proved optimum'."""
    if findings.record.objectives:
        return f"a mean of {findings.terms.percent(gap)} of the box left undominated"
    return f"a mean gap of {percent(gap)} to {_reference_phrase(findings)}"


def _reference_phrase(findings: Findings) -> str:
    kinds = {reference.kind for reference in findings.references.values()}
    if len(kinds) == 1:
        return _kind_phrase(findings, kinds.pop())
    known = "" if "best-in-study" in kinds else _lookahead_suffix(findings, "optimal")
    return f"the reference costs{known}"


def gap_label(findings: Findings) -> str:
    """Return the axis label 'mean gap'. With a lookahead it also names the reference."""
    target = f" to {_reference_phrase(findings)}" if findings.has_lookahead else ""
    return f"mean {findings.terms.gap}{target}"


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
        return f"1 evaluation per {limited_unit(findings)}"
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
