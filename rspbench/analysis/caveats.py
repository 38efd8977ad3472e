"""What made a contest unequal, each said with the flag that settles it."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from rspbench.analysis.findings import Findings
from rspbench.analysis.samples import Sample
from rspbench.analysis.terms import Terms
from rspbench.analysis.wording import listing, one_line
from rspbench.contract.hints import DECODERS
from rspbench.messages.notes import count
from rspbench.records.study import EntrantRecord, StudyRecord

_INSTANCE = "instance"
_MOST_TO_DESCRIBE = 3
_REMEDIES = {
    "timeout": "raise --timeout",
    "out-of-memory": "raise --memory",
    "infeasible": "raise --budget",
}


class Caveat(NamedTuple):
    tag: str  # a few words for the headline; empty for a remark that puts nobody ahead
    text: str


def caveats(findings: Findings) -> list[Caveat]:
    """The gravest first. The list is empty for an equal contest."""
    if not findings.has_results:
        return []
    record = findings.record
    found = [
        _failures(findings),
        _unbound_budget(findings),
        _unequal_hints(findings),
        _withheld_hints(record),
        _decoder(record),
        _unavailable_hints(findings),
    ]
    return [Caveat(each.tag, one_line(each.text)) for each in found if each]


def caveat_tags(found: list[Caveat]) -> str:
    """Such as ' (unequal hints; hints withheld)', to follow a finding; empty without tags."""
    tags = "; ".join(caveat.tag for caveat in found if caveat.tag)
    return f" ({tags})" if tags else ""


def _failures(findings: Findings) -> Caveat | None:
    if not (pairs := findings.decided_by_failures):
        return None
    sides = [sorted((pair.a, pair.b), key=lambda s: s.failed_share.sum()) for pair in pairs]
    rivals: dict[Sample, list[Sample]] = {}
    for steadier, failing in sides:
        rivals.setdefault(failing, []).append(steadier)
    clauses = [
        _failure_clause(findings.terms, *each) for each in list(rivals.items())[:_MOST_TO_DESCRIBE]
    ]
    if (others := len(rivals) - len(clauses)) > 0:
        clauses.append(f"failures also held back {count(others, 'other entrant')}")
    statuses = {run.status for sample in rivals for run in sample.runs} - {"ok"}
    remedies = {_REMEDIES.get(status, "find the fault with rspbench check") for status in statuses}
    whole = len(pairs) == len(findings.pairs)
    return Caveat(
        "decided by failures" if whole else "partly decided by failures",
        f"Failed runs decided {'the' if whole else 'part of the'} order: {'; '.join(clauses)}. "
        f"To compare costs alone, {listing(sorted(remedies))}, then run the study again.",
    )


def _failure_clause(terms: Terms, failing: Sample, rivals: list[Sample]) -> str:
    if not failing.succeeded:
        return f"{failing.label} failed every run"
    return (
        f"{failing.label} failed {failing.failures:,} of {count(len(failing.runs), 'run')}, and "
        f"its mean {terms.gap} on the rest is {terms.percent(failing.mean_gap)}, against "
        + listing((f"{terms.percent(each.mean_gap)} for {each.label}" for each in rivals), 3)
    )


def _unbound_readers(findings: Findings) -> list[str]:
    """Who can work on the instance without evaluating, in a study that limits evaluations."""
    if len(findings.ranked) < 2 or not any(each.budget for each in findings.record.instances):
        return []
    return [entrant.label for entrant in findings.record.entrants if _INSTANCE in entrant.hints]


def _unbound_budget(findings: Findings) -> Caveat | None:
    if not (readers := _unbound_readers(findings)):
        return None
    reads, them = ("reads", "it") if len(readers) == 1 else ("read", "them")
    return Caveat(
        "instance read outside the budget",
        f"{listing(readers)} {reads} the instance and can work without evaluating, so the "
        f"evaluation budget does not bind {them}; --seconds without a budget gives all the same "
        "time.",
    )


def _unequal_hints(findings: Findings) -> Caveat | None:
    record, entrants = findings.record, _rivals_in_hints(findings)
    said = {_INSTANCE} if _unbound_readers(findings) else set()
    held = {entrant.label: _help(record, entrant) - said for entrant in entrants}
    common = set.intersection(*held.values())
    extra = {label: hints - common for label, hints in held.items()}
    if not (unequal := set().union(*extra.values())):
        return None
    beyond = f"beyond {listing(sorted(common))}, " if common else ""
    plain = [label for label, hints in extra.items() if not hints]
    rest = f"; {listing(plain, 4)} had {'no more' if common else 'none'}" if plain else ""
    effect, reason = _levelling(record, entrants, unequal)
    sentences = [
        f"The entrants had unequal hints, {effect}: {beyond}{_by_hints(extra, 'had')}{rest}.",
        reason,
    ]
    decoder = next((hint for hint in reversed(DECODERS) if hint in unequal), None)
    if decoder and not record.decoder:
        sentences.append(f"With --decoder {decoder}, every search gets the help of {decoder}.")
    return Caveat("unequal hints", " ".join(filter(None, sentences)))


def _help(record: StudyRecord, entrant: EntrantRecord) -> set[str]:
    """The hints that it was given, and any that completed its candidates for it."""
    if record.decoder and not entrant.constructive:
        return {*entrant.hints, record.decoder}
    return set(entrant.hints)


def _rivals_in_hints(findings: Findings) -> list[EntrantRecord]:
    """All entrants, less any construction rule whose hints put it ahead of no search."""
    by_label = {entrant.label: entrant for entrant in findings.record.entrants}
    ranked = [by_label[sample.label] for sample in findings.ranked]
    if sum(not entrant.constructive for entrant in ranked) < 2:
        return ranked

    def gained(place: int) -> bool:
        behind = (other for other in ranked[place + 1 :] if not other.constructive)
        return any(set(ranked[place].hints) - _help(findings.record, other) for other in behind)

    return [each for place, each in enumerate(ranked) if not each.constructive or gained(place)]


def _levelling(
    record: StudyRecord, entrants: list[EntrantRecord], unequal: set[str]
) -> tuple[str, str]:
    """What --equal-hints does to these unequal hints, and why if it cannot level them."""
    declared_by_all = set.intersection(*({*each.hints, *each.withheld} for each in entrants))
    needs = {e.label: set(e.required) & unequal - declared_by_all for e in record.entrants}
    if lasting := set().union(*needs.values()):
        extent = "cannot level" if lasting == unequal else "would level only in part"
        return (
            f"which --equal-hints {extent}",
            f"It never withholds a hint that an entrant needs ({_by_hints(needs, 'needed')}).",
        )
    if not record.offered_hints:  # an older record does not say which hints were required
        return "which --equal-hints may level", ""
    instead = "" if record.optional_hints else " in place of --no-hints"
    return f"which --equal-hints{instead} would level", ""


def _withheld_hints(record: StudyRecord) -> Caveat | None:
    lost = _by_hints({entrant.label: entrant.withheld for entrant in record.entrants}, "lost")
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
        f"(--decoder {record.decoder}), so this compares the algorithms with that decoder. "
        "Without the flag they run as written.",
    )


def _unavailable_hints(findings: Findings) -> Caveat | None:
    record = findings.record
    lacking = {entrant.label: entrant.unavailable for entrant in record.entrants}
    if not (lacked := _by_hints(lacking, "ran without")):
        return None
    twins = [
        f"{pair.a.label} and {pair.b.label}"
        for pair in findings.pairs
        if not pair.differences.any()
        and pair.a.succeeded
        and lacking[pair.a.label] != lacking[pair.b.label]
    ]
    doubled = f", and the results of {'; of '.join(twins)} are the same" if twins else ""
    return Caveat(
        "same results without a hint" if twins else "",
        f"The problem {record.problem} does not offer every hint that the entrants can use "
        f"({lacked}){doubled}.",
    )


def _by_hints(hints: Mapping[str, Collection[str]], verb: str) -> str:
    """Such as 'a and b had greedy; c had preselect'. Entrants with no hint are left out."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for label, names in hints.items():
        if names:
            groups.setdefault(tuple(sorted(names)), []).append(label)
    return "; ".join(
        f"{listing(labels, 5)} {verb} {listing(names)}" for names, labels in groups.items()
    )
