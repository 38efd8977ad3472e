"""What a reader must know to read the figures rightly."""

from collections import Counter

from rspbench.analysis.findings import Findings
from rspbench.analysis.samples import Sample
from rspbench.analysis.wording import amount, listing, p_clause, percent
from rspbench.messages.notes import count
from rspbench.records.study import StudyRecord

IGD_NOTE = (
    "IGD+ is the distance to the non-dominated union of this study's fronts, with each side of the "
    "box as the unit. It changes with the entrants, and no test uses it."
)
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
    """A kind of reference, for a table."""
    return _KIND_NAMES[kind] + _knowledge(findings, kind)


def _kind_phrase(findings: Findings, kind: str) -> str:
    return _KIND_PHRASES[kind] + _knowledge(findings, kind)


def _knowledge(findings: Findings, kind: str) -> str:
    """A reference from outside the study is that of planning with every item known."""
    if not findings.has_lookahead:
        return ""
    return " under the lookahead" if kind == "best-in-study" else " with full knowledge"


def mode_name(record: StudyRecord) -> str:
    """Such as 'a lookahead of 24 hours'; empty for an ordinary study."""
    if record.objectives:
        return f"the objectives {listing(record.objectives)}"
    if record.lookahead is None:
        return ""
    timelines = (best.schedule.timeline for best in record.best_schedules)
    unit = next((timeline.unit for timeline in timelines if timeline), "")
    unit = unit.removesuffix("s") if record.lookahead == 1 else unit
    return f"a lookahead of {record.lookahead:g} {unit}".strip()


def mode_note(findings: Findings) -> str:
    """What the figures of a study in one of the modes mean; empty for an ordinary study."""
    if findings.has_lookahead:
        return (
            f"With {mode_name(findings.record)}, each run planned again whenever an item became "
            f"known, and its cost is that of what was carried out. {reference_note(findings)}"
        )
    return reference_note(findings) if findings.record.objectives else ""


def limited_unit(findings: Findings) -> str:
    """What the budget and the time limit apply to."""
    return "plan" if findings.has_lookahead else "run"


def design_note(findings: Findings) -> str:
    """The size of the study, in one line."""
    record = findings.record
    parts = [
        count(len(record.entrants), "entrant"),
        f"{count(len(record.instances), 'instance')} of {record.problem}",
        f"{count(record.runs_each, 'run')} each",
        *filter(None, [mode_name(record)]),
        run_limit(findings) + (" per plan" if findings.has_lookahead else " a run"),
    ]
    if not record.trials:
        parts.append("no tuning")
    elif record.tunings_each > 1:
        parts.append(f"{record.tunings_each} tunings of {count(record.trials_each, 'trial')}")
    else:
        parts.append(count(record.trials_each, "tuning trial"))
    return ", ".join(parts)


def run_limit(findings: Findings) -> str:
    """Such as '20,000 evaluations' or '32,000 to 150,000 evaluations or 5 s'."""
    record = findings.record
    budgets = sorted({each.budget for each in record.instances if each.budget})
    limits = []
    if findings.has_lookahead and isinstance(record.budget, str):
        limits.append(f"the '{record.budget}' budget")  # the instance's own does not apply
    elif budgets:
        least = f"{budgets[0]:,} to " if len(budgets) > 1 else ""
        limits.append(least + count(budgets[-1], "evaluation"))
    if findings.has_lookahead and isinstance(record.seconds, str):
        limits.append(f"the '{record.seconds}' time")
    elif isinstance(record.seconds, str):
        times = sorted(
            {f"{each.seconds:g}" for each in record.instances if each.seconds}, key=float
        )
        limits.append(" to ".join(dict.fromkeys([*times[:1], *times[-1:]])) + " s")
    elif record.seconds:
        limits.append(f"{record.seconds:g} s")
    return " or ".join(limits)


def reference_note(findings: Findings) -> str:
    """Which kind of reference the gaps are measured from, or what stands in their place."""
    if names := findings.record.objectives:
        return (
            f"A run's cost is the share of a fixed box of {listing(names)} that its front leaves "
            "undominated, which is 1 minus the normalised hypervolume. Lower is better, but even "
            "the best possible front leaves a share."
        )
    references = findings.references
    kinds = Counter(reference.kind for reference in references.values())
    where = listing(
        _kind_phrase(findings, kind) + (f" ({count(number, 'instance')})" if len(kinds) > 1 else "")
        for kind, number in kinds.most_common()
    )
    sentences = [f"Gaps are to {where}."]
    beaten = [
        f"{name} ({amount(reference.cost, 9)} for {amount(reference.beaten, 9)})"
        for name, reference in references.items()
        if reference.beaten is not None
    ]
    if beaten:
        sentences.append(f"This study improved on the best known cost of {listing(beaten, 4)}.")
    if zero := [name for name, reference in references.items() if reference.is_zero]:
        sentences.append(
            f"The reference is zero on {listing(zero, 4)}, so the gap there is a share of the "
            "instance's scale."
        )
    return " ".join(sentences)


def gap_clause(findings: Findings, gap: float) -> str:
    """Such as 'a mean gap of 1.20% to the proved optimum'."""
    if findings.record.objectives:
        return f"a mean of {findings.terms.percent(gap)} of the box left undominated"
    return f"a mean gap of {percent(gap)} to {_target(findings)}"


def _target(findings: Findings) -> str:
    kinds = {reference.kind for reference in findings.references.values()}
    if len(kinds) == 1:
        return _kind_phrase(findings, kinds.pop())
    known = "" if "best-in-study" in kinds else _knowledge(findings, "optimal")
    return f"the reference costs{known}"


def gap_label(findings: Findings) -> str:
    """For an axis: 'mean gap', and to what where a reader could mistake it."""
    target = f" to {_target(findings)}" if findings.has_lookahead else ""
    return f"mean {findings.terms.gap}{target}"


def budget_note(findings: Findings) -> str:
    """Who stopped short of the budget; empty if nobody did."""
    short: dict[str, list[str]] = {}
    for final in findings.ranked:
        spent = {form.variant: _spent(findings, form) for form in findings.forms(final)}
        if len(set(spent.values())) == 1:
            short.setdefault(spent["default"], []).append(final.label)
            continue
        for variant, share in spent.items():
            short.setdefault(share, []).append(f"{final.label} ({variant})")
    clauses = [f"{listing(labels)} spent {share}" for share, labels in short.items() if share]
    return f"Not every entrant used its whole budget: {'; '.join(clauses)}." if clauses else ""


def _spent(findings: Findings, sample: Sample) -> str:
    share = findings.budget_share(sample)
    if share >= 1 or not (sample.succeeded and any(i.budget for i in findings.record.instances)):
        return ""
    if all(run.evaluations == max(run.plans, 1) for run in sample.runs if run.status == "ok"):
        return f"1 evaluation a {limited_unit(findings)}"
    return percent(min(share, 0.999)) if share < 1 else ""


def name_of_test(findings: Findings) -> str:
    """The test behind a pair's p."""
    if findings.has_several_tunings:
        return "Wilcoxon's signed-rank test over instances and Welch's t-test over tunings"
    return "Wilcoxon's signed-rank test over instances"


def friedman_note(findings: Findings) -> str:
    """Friedman's test, or why there is none; empty for a single entrant."""
    if test := findings.friedman:
        return (
            f"Friedman's test of equal mean ranks: chi-squared = {test.statistic:.2f} on "
            f"{len(findings.ranked) - 1} degrees of freedom, {p_clause(test.p)}."
        )
    if len(findings.ranked) == 1:
        return ""
    if len(findings.ranked) < 3 or len(findings.references) < 2:
        return "Friedman's test needs three entrants and two instances."
    return "Friedman's test has nothing to judge: all entrants tie on every instance."
