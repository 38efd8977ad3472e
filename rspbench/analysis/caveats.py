"""The caveats of a verdict: what else, besides the algorithms, could explain its claims."""

from typing import NamedTuple

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_words, one_line
from rspbench.analysis.hints import describe_hints, remedy_for
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.samples import Sample
from rspbench.messages.notes import count

ONE_TUNING = "one tuning"
_INSTANCE = "instance"
_MAX_TO_DESCRIBE = 3
_MOST_STARVED_SHARE = 0.1  # of an entrant's runs
_REMEDIES = {
    "timeout": "raise --timeout",
    "out-of-memory": "raise --memory",
    "infeasible": "raise --budget",
}


class Caveat(NamedTuple):
    """One thing that could explain the result."""

    tag: str  # a few words for the headline
    text: str  # a sentence for the verdict, which names no flag and no hint
    advice: str = ""  # how to rule it out


def caveats(findings: Findings) -> list[Caveat]:
    """Return the caveats, the most serious first."""
    if not findings.has_results:
        return []
    found = [_elsewhere(findings), _failures(findings), _starved(findings)]
    found += [*_unequal_help(findings), _one_tuning(findings)]
    return [Caveat(*map(one_line, each)) for each in found if each]


def _elsewhere(findings: Findings) -> Caveat | None:
    if labels := [label for label, entrant in findings.entrants.items() if entrant.is_published]:
        return Caveat(
            "unchecked values from elsewhere, other budgets",
            f"The values of {join_words(labels, 4)} come from elsewhere. They were not checked, "
            "and may have had other budgets and machines.",
        )
    budgets = {(run.instance, run.budget) for run in findings.record.runs if run.budget}
    if len(findings.record.sources) > 1 and len(budgets) > len(dict(budgets)):
        return Caveat("unequal budgets", "The algorithms did not all have the same budget.")
    return None


def _starved(findings: Findings) -> Caveat | None:
    starved = {sample: sum(run.starved for run in sample.runs) for sample in findings.ranked}
    if not any(n > _MOST_STARVED_SHARE * len(sample.runs) for sample, n in starved.items()):
        return None
    who = join_words((f"{n:,} of {sample.label}" for sample, n in starved.items() if n), 4)
    return Caveat(
        "runs starved of CPU time",
        f"{count(sum(starved.values()), 'run')} ({who}) had a processor for less than three "
        "quarters of the time limit, because the machine was busy or the algorithm waited.",
        "To count only working time, add --clock cpu. Or add --fresh on a quiet machine.",
    )


def _failures(findings: Findings) -> Caveat | None:
    if not (pairs := findings.decided_by_failures):
        return None
    rivals: dict[Sample, list[Sample]] = {}  # for each sample, those that failed less often
    for pair in pairs:
        reliable, failing = sorted((pair.a, pair.b), key=lambda s: s.failed_share.sum())
        rivals.setdefault(failing, []).append(reliable)
    clauses = [
        _failure_clause(findings.mode, *each) for each in list(rivals.items())[:_MAX_TO_DESCRIBE]
    ]
    if (others := len(rivals) - len(clauses)) > 0:
        clauses.append(f"failures also counted against {count(others, 'other algorithm')}")
    statuses = {run.status for sample in rivals for run in sample.runs} - {"ok"}
    remedies = {_REMEDIES.get(status, "find the fault with rspbench check") for status in statuses}
    whole = len(pairs) == len(findings.pairs)
    return Caveat(
        "decided by failures" if whole else "partly decided by failures",
        f"Failed runs decided {'the' if whole else 'part of the'} ranking: {'; '.join(clauses)}.",
        f"To compare the costs alone, {join_words(sorted(remedies))}, then run the study again.",
    )


def _failure_clause(mode: CostMode, failing: Sample, rivals: list[Sample]) -> str:
    if not failing.succeeded:
        return f"{failing.label} failed every run"
    theirs = join_words((f"{mode.percent(each.mean_gap)} for {each.label}" for each in rivals), 3)
    return (
        f"{failing.label} failed {failing.failures:,} of {count(len(failing.runs), 'run')}, and "
        f"its mean {mode.gap} in the other runs is {mode.percent(failing.mean_gap)}, against "
        f"{theirs}"
    )


def _unequal_help(findings: Findings) -> list[Caveat]:
    """Report help that an entrant which is called better had, and that the other lacked.

    Under a time limit alone, all pay for their hints with time, so nothing is reported.
    """
    record = findings.record
    if not any(instance.budget for instance in record.instances):
        return []
    held = {entrant.label: record.help_of(entrant) for entrant in record.entrants}
    unknown = {entrant.label for entrant in record.entrants if entrant.is_published}
    claims = [pair for pair in findings.claims if pair.b.label not in unknown]
    extra = {(p.a.label, p.b.label): held[p.a.label] - held[p.b.label] for p in claims}
    found = []
    if readers := list(dict.fromkeys(a for (a, _), hints in extra.items() if _INSTANCE in hints)):
        text = (
            f"{join_words(readers)} could study each problem directly, and so could do work that "
            "the evaluation budget did not count."
        )
        advice = "To give all entrants the same time, use --seconds without --budget."
        found.append(Caveat("instance read outside the budget", text, advice))
    extra = {pair: hints - {_INSTANCE} for pair, hints in extra.items() if hints - {_INSTANCE}}
    if extra:
        ahead, behind = (list(dict.fromkeys(side)) for side in zip(*extra, strict=True))
        text = (
            f"{join_words(ahead, 4)} had knowledge of the problem that {join_words(behind, 4)} "
            "lacked, which may explain the difference."
        )
        had = {a: set().union(*(extra.get((a, b), ()) for b in behind)) for a in ahead}
        remedy = remedy_for(record, set().union(*had.values()))
        found.append(Caveat("unequal hints", text, f"{describe_hints(had, 'had')}. {remedy}"))
    return found


def _one_tuning(findings: Findings) -> Caveat | None:
    if not any(1 in (pair.a.tunings, pair.b.tunings) for pair in findings.claims):
        return None
    return Caveat(
        ONE_TUNING,
        "Tuning was done only once, so this result holds for the chosen settings, and may be due "
        "to luck in tuning.",
    )
