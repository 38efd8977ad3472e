"""The caveats of a verdict: what made the comparison unequal, and which flag would mend it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_words, one_line
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.samples import Sample
from rspbench.contract.hints import DECODERS
from rspbench.messages.notes import count
from rspbench.records.study import EntrantRecord, StudyRecord

_INSTANCE = "instance"
_MAX_TO_DESCRIBE = 3
_REMEDIES = {
    "timeout": "raise --timeout",
    "out-of-memory": "raise --memory",
    "infeasible": "raise --budget",
}


class Caveat(NamedTuple):
    """One way in which a comparison was unequal."""

    tag: str  # a few words for the headline; empty if the caveat favours no entrant
    text: str  # the sentences for the verdict


def caveats(findings: Findings) -> list[Caveat]:
    """Return the caveats, the most serious first. An equal comparison has none."""
    if not findings.has_results:
        return []
    record = findings.record
    found = [
        _failures(findings),
        _instance_access(findings),
        _unequal_hints(findings),
        _withheld_hints(record),
        _decoder(record),
        _unavailable_hints(findings),
    ]
    return [Caveat(each.tag, one_line(each.text)) for each in found if each]


def caveat_tags(found: list[Caveat]) -> str:
    """Return the tags as a suffix, such as ' (unequal hints; hints withheld)', or ''."""
    tags = "; ".join(caveat.tag for caveat in found if caveat.tag)
    return f" ({tags})" if tags else ""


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
        clauses.append(f"failures also counted against {count(others, 'other entrant')}")
    statuses = {run.status for sample in rivals for run in sample.runs} - {"ok"}
    remedies = {_REMEDIES.get(status, "find the fault with rspbench check") for status in statuses}
    whole = len(pairs) == len(findings.pairs)
    return Caveat(
        "decided by failures" if whole else "partly decided by failures",
        f"Failed runs decided {'the' if whole else 'part of the'} ranking: {'; '.join(clauses)}. "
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


def _instance_readers(findings: Findings) -> list[str]:
    """Return the entrants that can read the instance, if the comparison limits evaluations."""
    if len(findings.ranked) < 2 or not any(each.budget for each in findings.record.instances):
        return []
    return [entrant.label for entrant in findings.record.entrants if _INSTANCE in entrant.hints]


def _instance_access(findings: Findings) -> Caveat | None:
    if not (readers := _instance_readers(findings)):
        return None
    reads, them = ("reads", "it") if len(readers) == 1 else ("read", "them")
    return Caveat(
        "instance read outside the budget",
        f"{join_words(readers)} {reads} the instance and can work without spending evaluations, so "
        f"the evaluation budget does not limit {them}; use --seconds without a budget to give "
        "every entrant the same time.",
    )


def _unequal_hints(findings: Findings) -> Caveat | None:
    record, entrants = findings.record, _entrants_compared_on_hints(findings)
    reported = {_INSTANCE} if _instance_readers(findings) else set()  # it has its own caveat
    held = {entrant.label: _effective_hints(record, entrant) - reported for entrant in entrants}
    common = set.intersection(*held.values())
    extra = {label: hints - common for label, hints in held.items()}
    if not (unequal := set().union(*extra.values())):
        return None
    details = _describe_hints(extra, "had")
    if common:
        details = f"besides {join_words(sorted(common))}, {details}"
    if without := [label for label, hints in extra.items() if not hints]:
        details += f"; {join_words(without, 4)} had {'no other hint' if common else 'none'}"
    remedy = _effect_of_equal_hints(record, entrants, unequal)
    text = f"The entrants had unequal hints from the problem ({details}), and {remedy}"
    decoder = next((hint for hint in reversed(DECODERS) if hint in unequal), None)
    if decoder and not record.decoder:
        text += f" To give {decoder} to every searching entrant, use --decoder {decoder}."
    return Caveat("unequal hints", text)


def _effective_hints(record: StudyRecord, entrant: EntrantRecord) -> set[str]:
    """Return the hints that the entrant was given, and the decoder if that was applied to it."""
    if record.decoder and not entrant.constructive:
        return {*entrant.hints, record.decoder}
    return set(entrant.hints)


def _entrants_compared_on_hints(findings: Findings) -> list[EntrantRecord]:
    """Return the entrants whose hints must be equal for a fair comparison.

    A constructive heuristic counts only if it ranks ahead of a searching entrant that lacks one of
    its hints, or if fewer than two entrants search.
    """
    by_label = {entrant.label: entrant for entrant in findings.record.entrants}
    ranked = [by_label[sample.label] for sample in findings.ranked]
    if sum(not entrant.constructive for entrant in ranked) < 2:
        return ranked

    def has_advantage(place: int) -> bool:
        hints = set(ranked[place].hints)
        behind = (other for other in ranked[place + 1 :] if not other.constructive)
        return any(hints - _effective_hints(findings.record, other) for other in behind)

    return [e for place, e in enumerate(ranked) if not e.constructive or has_advantage(place)]


def _effect_of_equal_hints(
    record: StudyRecord, entrants: list[EntrantRecord], unequal: set[str]
) -> str:
    """Say whether --equal-hints would make these hints equal, and if not, why."""
    declared_by_all = set.intersection(*({*each.hints, *each.withheld} for each in entrants))
    needs = {e.label: set(e.required) & unequal - declared_by_all for e in record.entrants}
    if remaining := set().union(*needs.values()):
        effect = "cannot make them" if remaining == unequal else "would make them only partly"
        return (
            f"--equal-hints {effect} equal. That flag never withholds a hint that an entrant needs "
            f"({_describe_hints(needs, 'needed')})."
        )
    if not record.offered_hints:  # an older record does not say which hints were required
        return "--equal-hints may make them equal."
    instead = "" if record.optional_hints else " in place of --no-hints"
    return f"--equal-hints{instead} would make them equal."


def _withheld_hints(record: StudyRecord) -> Caveat | None:
    lost = _describe_hints({entrant.label: entrant.withheld for entrant in record.entrants}, "lost")
    if record.optional_hints and not lost:
        return None
    flag = "--equal-hints" if record.optional_hints else "--no-hints"
    return Caveat(
        "hints withheld",
        f"Optional hints were withheld by {flag}{f' ({lost})' if lost else ''}. Without that flag, "
        "each entrant runs with all the hints that it can use.",
    )


def _decoder(record: StudyRecord) -> Caveat | None:
    if not record.decoder:
        return None
    return Caveat(
        f"with the decoder {record.decoder}",
        f"The hint {record.decoder} completed every candidate of every searching entrant "
        f"(--decoder {record.decoder}), so the results hold for the algorithms with that decoder. "
        "Without that flag, they run unchanged.",
    )


def _unavailable_hints(findings: Findings) -> Caveat | None:
    record = findings.record
    lacking = {entrant.label: entrant.unavailable for entrant in record.entrants}
    if not (lacked := _describe_hints(lacking, "ran without")):
        return None
    identical = [
        f"{pair.a.label} and {pair.b.label}"
        for pair in findings.pairs
        if not pair.differences.any()
        and pair.a.succeeded
        and lacking[pair.a.label] != lacking[pair.b.label]
    ]
    same = f", and the results of {'; of '.join(identical)} are the same" if identical else ""
    return Caveat(
        "same results without a hint" if identical else "",
        f"The problem {record.problem} does not offer every hint that the entrants can use "
        f"({lacked}){same}.",
    )


def _describe_hints(hints: Mapping[str, Collection[str]], verb: str) -> str:
    """Return text such as 'a and b had greedy; c had preselect'. Skip entrants with no hint."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for label, names in hints.items():
        if names:
            groups.setdefault(tuple(sorted(names)), []).append(label)
    return "; ".join(
        f"{join_words(labels, 5)} {verb} {join_words(names)}" for names, labels in groups.items()
    )
