"""Says which entrant had which hints, and how a study could make them equal."""

from collections.abc import Collection, Mapping

from rspbench.analysis.formatting import join_sentences, join_words
from rspbench.contract.hints import DECODERS
from rspbench.records.study import StudyRecord


def describe_hints(hints: Mapping[str, Collection[str]], verb: str, limit: int | None = 5) -> str:
    """Return text such as 'a and b had greedy; c had preselect'. Skip entrants with no hint."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for label, names in hints.items():
        if names:
            groups.setdefault(tuple(sorted(names)), []).append(label)
    return "; ".join(
        f"{join_words(labels, limit)} {verb} {join_words(names)}"
        for names, labels in groups.items()
    )


def hints_note(record: StudyRecord) -> str:
    """Say who had which hints, and which were withheld or not offered. It may be ''."""
    held = {each.label: set(each.hints) for each in record.entrants if not each.is_published}
    if record.sources and not any(held.values()):
        return ""  # a table need not say
    common = set.intersection(*held.values())
    extra = {label: hints - common for label, hints in held.items()}
    without = [label for label, hints in held.items() if not hints]
    holders = "all" if len(held) == len(record.entrants) else join_words(held, None)
    clauses = [
        f"{holders} had {join_words(sorted(common))}" if common else "",
        describe_hints(extra, "also had" if common else "had", None),
        f"{join_words(without, None)} had none" if without else "",
        describe_hints({each.label: each.withheld for each in record.entrants}, "went without"),
    ]
    lacked = describe_hints({e.label: e.unavailable for e in record.entrants}, "could have used")
    return join_sentences(
        f"Hints: {'; '.join(filter(None, clauses))}.",
        f"The problem does not offer every hint: {lacked}." if lacked else "",
    )


def remedy_for(record: StudyRecord, unequal: set[str]) -> str:
    """Say which flag would give all entrants these hints, or take them from all."""
    searching = [each for each in record.entrants if not each.constructive] or record.entrants
    declared_by_all = set.intersection(*({*each.hints, *each.withheld} for each in searching))
    needed = {hint for entrant in record.entrants for hint in entrant.required}
    remedies = []
    if not record.equal_hints and unequal - needed - declared_by_all:
        instead = "" if record.optional_hints else " in place of --no-hints"
        remedies.append(f"--equal-hints{instead} withholds optional hints that not all can use")
    decoder = next((hint for hint in reversed(DECODERS) if hint in unequal), None)
    if decoder and not record.decoder:
        remedies.append(f"--decoder {decoder} gives {decoder} to all that search")
    remedies.append("--seconds without --budget makes all pay for their hints with time")
    return f"For an equal contest: {'; or '.join(remedies)}."
