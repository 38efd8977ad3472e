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
    instances = count(len(record.instances), "instance")
    parts = [
        count(len(record.entrants), "entrant"),
        instances if record.sources else f"{instances} of {record.problem}",
        f"{runs_phrase(findings)} each",
        findings.mode.name,
    ]
    tunings = tunings_phrase(findings)
    if record.sources:
        parts += [tunings, f"read from {join_words(record.sources, 3)}"]
    elif not record.trials:
        parts += [findings.mode.limit, "no tuning"]
    elif record.tunings_each > 1:
        parts += [findings.mode.limit, f"{tunings} of {count(record.trials_each, 'trial')}"]
    else:
        parts += [findings.mode.limit, count(record.trials_each, "tuning trial")]
    return ", ".join(filter(None, parts))


def runs_phrase(findings: Findings) -> str:
    """Return the number of runs on each instance, such as '5 runs' or '3 to 12 runs'.

    A single published value may be the mean of many runs, so it is not called a run.
    """
    numbers, published = set[int](), ""
    for sample in findings.ranked:
        own = set(map(len, sample.runs_by_instance)) - {0}
        if own == {1} and findings.entrants[sample.label].is_published:
            published = "1 published value"
        else:
            numbers |= own
    return " or ".join(filter(None, [_range_of(numbers, "run"), published]))


def tunings_phrase(findings: Findings) -> str:
    """Return the number of tunings of the tuned entrants, or '' if there are none."""
    return _range_of({sample.tunings for sample in findings.ranked} - {0}, "tuning")


def _range_of(numbers: set[int], noun: str) -> str:
    least = f"{min(numbers):,} to " if len(numbers) > 1 else ""
    return least + count(max(numbers), noun) if numbers else ""


def order_note(findings: Findings) -> str:
    """Explain a ranking that is not in the order of the mean ranks. Otherwise return ''."""
    ranks = list(map(findings.mean_rank, findings.ranked))
    if ranks == sorted(ranks):
        return ""
    return "The order is by mean rank, except that a significantly better entrant comes first."


def missing_note(findings: Findings) -> str:
    """Explain the means of entrants that lack instances. Return '' if none does."""
    if not findings.has_missing:
        return ""
    return "An entrant's means are over its own instances, so compare entrants by their leads."


def budget_note(findings: Findings) -> str:
    """Name the entrants that did not use their whole budget. Return '' if all did."""
    labels_by_use: dict[str, list[str]] = {}
    for final in findings.ranked:
        used = {each.variant: _budget_used(findings, each) for each in findings.variants(final)}
        if len(set(used.values())) == 1:
            labels_by_use.setdefault(used[final.variant], []).append(final.label)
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
    """Name the test from which the p-value of a pair comes."""
    ranks = "Wilcoxon's signed-rank test over instances"
    if not findings.has_several_tunings:
        return ranks
    rounds = ", allowing for the rounds of tuning" if findings.record.auto_tunings else ""
    name = f"the Obuchowski-Rockette-Hillis test over instances and tunings{rounds}"
    if all(pair.has_several_tunings for pair in findings.pairs):
        return name
    return f"{name}, or from {ranks} where neither side was tuned repeatedly"


def correction_note(findings: Findings) -> str:
    """Say how the p-values of the pairs of entrants are corrected. Return '' for one pair."""
    if len(findings.pairs) < 2:
        return ""
    own = list(dict.fromkeys(s.label for s in (findings.winner, findings.focus) if s))
    holm = f"Holm's correction over all {len(findings.pairs):,} pairs"
    if not own:
        return f"The p-values have {holm}."
    return (
        f"The p-values of {join_words(own)} have Hochberg's correction over "
        f"{'its' if len(own) == 1 else 'their'} own rivals, and the others have {holm}."
    )


def friedman_note(findings: Findings) -> str:
    """Report Friedman's test, or say why there is none. Return '' for a single entrant."""
    if test := findings.friedman:
        where = ", on the instances that all have" * findings.has_missing
        return (
            f"Friedman's test of equal mean ranks{where}: chi-squared = {test.statistic:.2f} on "
            f"{len(findings.ranked) - 1} degrees of freedom, {p_clause(test.p)}."
        )
    if len(findings.ranked) == 1 or findings.has_missing:
        return ""
    if len(findings.ranked) < 3 or len(findings.references) < 2:
        return "Friedman's test needs at least three entrants and two instances."
    return "Friedman's test is undefined, because all entrants tie on every instance."
