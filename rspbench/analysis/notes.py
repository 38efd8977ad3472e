"""What a reader must know to read the figures rightly."""

from collections import Counter

from rspbench.analysis.findings import Findings
from rspbench.analysis.samples import Sample
from rspbench.analysis.wording import amount, listing, p_clause, percent
from rspbench.messages import count

KIND_NAMES = {
    "optimal": "proved optimum",
    "best-known": "best known",
    "best-in-study": "best in study",
}
_KIND_PHRASES = {
    "optimal": "the proved optimum",
    "best-known": "the best known cost",
    "best-in-study": "the best cost found in this study",
}


def design_note(findings: Findings) -> str:
    """The size of the study, in one line."""
    record = findings.record
    parts = [
        count(len(record.entrants), "entrant"),
        f"{count(len(record.instances), 'instance')} of {record.problem}",
        f"{count(record.runs_each, 'run')} each",
        f"{run_limit(findings)} a run",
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
    if budgets:
        least = f"{budgets[0]:,} to " if len(budgets) > 1 else ""
        limits.append(least + count(budgets[-1], "evaluation"))
    if isinstance(record.seconds, str):
        times = sorted(
            {f"{each.seconds:g}" for each in record.instances if each.seconds}, key=float
        )
        limits.append(" to ".join(dict.fromkeys([*times[:1], *times[-1:]])) + " s")
    elif record.seconds:
        limits.append(f"{record.seconds:g} s")
    return " or ".join(limits)


def reference_note(findings: Findings) -> str:
    """Which kind of reference the gaps are measured from."""
    references = findings.references
    kinds = Counter(reference.kind for reference in references.values())
    where = listing(
        _KIND_PHRASES[kind] + (f" ({count(number, 'instance')})" if len(kinds) > 1 else "")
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
    kinds = {reference.kind for reference in findings.references.values()}
    target = _KIND_PHRASES[kinds.pop()] if len(kinds) == 1 else "the reference costs"
    return f"a mean gap of {percent(gap)} to {target}"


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
    if not (share := findings.budget_share(sample)) < 1:
        return ""
    if all(run.evaluations == 1 for run in sample.runs if run.status == "ok"):
        return "1 evaluation a run"
    return percent(min(share, 0.999))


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
