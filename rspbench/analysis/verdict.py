"""The findings in plain words."""

import math
from collections import Counter

from rspbench.analysis.caveats import caveat_tags, caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.notes import gap_clause, mode_note
from rspbench.analysis.pairs import Pair
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import instances_needed
from rspbench.analysis.terms import Terms
from rspbench.analysis.tuning import chosen_settings
from rspbench.analysis.wording import listing, one_line, p_clause, points
from rspbench.messages.notes import count

_MOST_TO_DESCRIBE = 4
_ADVISED_TUNINGS = 5  # see the calibration in docs/statistics.md


def headline(findings: Findings) -> str:
    """The finding in a few words. Programs read it, so its forms are fixed."""
    return one_line(_headline(findings))


def qualified_headline(findings: Findings) -> str:
    """The headline as people are shown it, such as 'a beats b (unequal hints)'."""
    return headline(findings) + caveat_tags(caveats(findings))


def _headline(findings: Findings) -> str:
    ranked, leaders = findings.ranked, findings.unbeaten
    if not findings.has_results:
        return "no result: " + ("every run failed" if _all_failed(findings) else "runs failed")
    if len(ranked) == 1:
        return f"{ranked[0].label} alone: nothing to compare"
    if winner := findings.winner:
        rivals = [sample.label for sample in ranked if sample is not winner]
        beaten = rivals[0] if len(rivals) == 1 else f"all {len(rivals)} others"
        return f"{winner.label} beats {beaten}"
    if _all_tied(findings.pairs):
        return "a tie on every instance"
    if _too_few(findings.pairs):
        return "too few instances to tell"
    if not any(pair.better for pair in findings.pairs):
        return "no significant difference"
    if not leaders:
        return "no clear winner: each is beaten by another"
    return f"no clear winner: {_names(leaders, 3)} lead{'s' if len(leaders) == 1 else ''}"


def verdict(findings: Findings) -> list[str]:
    """A few short paragraphs. The first holds the main finding, and at once any caveats."""
    if findings.has_results:
        paragraphs = [*_opening(findings), mode_note(findings), _luck_of_tuning(findings)]
        paragraphs += [_order(findings), _alike(findings), _tuning(findings)]
    else:
        paragraphs = ["Nothing can be compared: no entrant, in its final form, has a result."]
    return [one_line(text) for text in [*paragraphs, _failures(findings)] if text]


def _opening(findings: Findings) -> list[str]:
    finding, support = _outcome(findings)
    if not (found := caveats(findings)):
        return [f"{finding}. {support}".strip()]
    if len(found) > 1:  # only one can have the next sentence, so this one names them all
        finding += caveat_tags(found)
    return [" ".join([f"{finding}.", *(caveat.text for caveat in found)]), support]


def _outcome(findings: Findings) -> tuple[str, str]:
    """The main finding, as a sentence without its full stop, and the sentences that support it."""
    first, pairs = findings.ranked[0], findings.pairs
    instances = count(len(findings.references), "instance")
    if not pairs:
        return (
            f"{first.label} is the only entrant, so there is nobody to compare it with",
            f"On {instances} it has {gap_clause(findings, first.mean_gap)}.",
        )
    if winner := findings.winner:
        closest = findings.victories(winner)[0]
        rivals = closest.b.label if len(pairs) == 1 else "every other entrant"
        return (
            f"{winner.label} is significantly better than {rivals} on these {instances}, with "
            f"{gap_clause(findings, winner.mean_gap)}",
            f"Against {closest.b.label}{'' if len(pairs) == 1 else ', the next in rank,'} "
            f"{winner.label} {_evidence(closest, findings.terms)}.",
        )
    if _all_tied(pairs):
        return f"{_names(findings.ranked)} tie on every instance, so none is better here", ""
    if _too_few(pairs):
        return _shortage(findings)
    if not any(pair.better for pair in pairs):
        return (
            f"No entrant is significantly better than another on these {instances}",
            "Finding no difference between the entrants does not show them to be equal. "
            f"{_front(findings)}, which may be chance.",
        )
    if not findings.unbeaten:
        return f"No clear winner on these {instances}: every entrant is beaten by another", ""
    return (
        f"No clear winner on these {instances}: no entrant is significantly better than all the "
        "others",
        f"{_front(findings)}. {_defeats(findings)}",
    )


def _shortage(findings: Findings) -> tuple[str, str]:
    pairs, total = findings.pairs, len(findings.references)
    rule = (
        f"Too few instances to tell: with {len(findings.ranked)} entrants no difference can be "
        f"significant on fewer than {instances_needed(len(pairs))} instances"
    )
    front = f"{_front(findings)}, which describes this study and proves nothing beyond it."
    if total < instances_needed(len(pairs)):
        return (
            f"{rule}, and this study has {total}",
            f"More runs will not help; add instances. {front}",
        )
    ties = f"{'they tie on' if len(pairs) == 1 else 'every pair ties on at least'}"
    return (
        f"{rule} that are not ties, and {ties} {min(pair.ties for pair in pairs)} of the {total}",
        f"Add instances on which the entrants differ, such as harder ones. {front}",
    )


def _defeats(findings: Findings) -> str:
    """Names the unbeaten or the beaten, whichever are fewer."""
    unbeaten = findings.unbeaten
    beaten = [sample for sample in findings.ranked if sample not in unbeaten]
    if len(unbeaten) <= len(beaten):
        return f"Every entrant except {_names(unbeaten)} loses significantly to another."
    return (
        f"{_names(beaten)} {'loses' if len(beaten) == 1 else 'lose'} significantly to another "
        f"entrant; the other {len(unbeaten)} do not."
    )


def _luck_of_tuning(findings: Findings) -> str:
    if not findings.tuning_pairs:
        return ""
    if not findings.has_several_tunings:
        return (
            "With one tuning each, this compares the settings that were chosen, not the "
            "algorithms: another tuning could choose better or worse ones. To test the algorithms, "
            f"run with --tunings {_ADVISED_TUNINGS} and at least as many runs."
        )
    text = (
        f"Each tuned entrant was tuned {findings.record.tunings_each} times, and a difference "
        "counts only if it holds both over instances and over tunings."
    )
    if findings.record.tunings_each < _ADVISED_TUNINGS:
        text += f" So few tunings make a weak test; {_ADVISED_TUNINGS} or more are advised."
    if lucky := findings.within_tuning_luck:
        names = listing((f"{pair.a.label} against {pair.b.label}" for pair in lucky), 4)
        text += (
            f" It holds over instances alone for {names}, where it may be luck in tuning; a higher "
            "--tunings could settle that."
        )
    return text


def _front(findings: Findings) -> str:
    front = [sample for sample in findings.ranked if findings.place(sample) == 1]
    if len(front) > 1:
        return f"{_names(front)} share the best mean rank"
    gap = f"mean {findings.terms.gap} {findings.terms.percent(front[0].mean_gap)}"
    return f"{front[0].label} has the best mean rank ({gap})"


def _evidence(pair: Pair, terms: Terms) -> str:
    score = (
        f"wins on {count(pair.wins, 'instance')}, ties on {pair.ties} and loses on {pair.losses}"
    )
    if not math.isfinite(pair.lead):
        return f"{score} (Holm {p_clause(pair.p_holm)}), through the other's failures"
    low, high = pair.lead_interval if pair.lead >= 0 else pair.reversed().lead_interval
    interval = f"95% interval {points(low)} to {points(high)}; " if math.isfinite(low) else ""
    link = "and" if pair.lead > 0 else "though"
    return (
        f"{score}, {link} its mean {terms.gap} is {_margin(pair)} "
        f"({interval}Holm {p_clause(pair.p_holm)})"
    )


def _margin(pair: Pair) -> str:
    if pair.lead == 0:
        return "the same"
    return f"{points(abs(pair.lead))} points {'lower' if pair.lead > 0 else 'higher'}"


def _order(findings: Findings) -> str:
    victors = [s for s in findings.ranked if s is not findings.winner and findings.victories(s)]
    sentences = [
        _victories(findings.victories(s), findings.terms) for s in victors[:_MOST_TO_DESCRIBE]
    ]
    if len(victors) > _MOST_TO_DESCRIBE:
        sentences.append("The table of pairs has the rest.")
    return " ".join(sentences)


def _victories(pairs: list[Pair], terms: Terms) -> str:
    if len(pairs) <= 3:
        beaten = listing(f"{pair.b.label} ({_reason(pair, terms)})" for pair in pairs)
    else:
        beaten = f"{pairs[0].b.label} ({_reason(pairs[0], terms)}) and {len(pairs) - 1} others"
    return f"{pairs[0].a.label} beats {beaten}."


def _reason(pair: Pair, terms: Terms) -> str:
    if pair.lead > 0:
        return f"by {points(pair.lead)} points"
    if pair.b.failed_share.sum() > pair.a.failed_share.sum():
        return "by failing less often"
    return f"on {count(pair.wins, 'instance')}, though its mean {terms.gap} is {_margin(pair)}"


def _alike(findings: Findings) -> str:
    if not any(pair.better for pair in findings.pairs):
        return ""
    groups = [*findings.groups, *([pair.a, pair.b] for pair in findings.ungrouped)]
    if not groups:
        return ""
    text = f"These cannot be told apart: {'; '.join(_names(group) for group in groups)}."
    if tied := [pair for pair in findings.pairs if 0 < _untied(pair) < instances_needed(1)]:
        names = listing((f"{pair.a.label} against {pair.b.label}" for pair in tied), 3)
        text += f" Ties leave too few instances to test {names}."
    return text


def _tuning(findings: Findings) -> str:
    kept = [
        entrant.label
        for entrant in findings.record.entrants
        if entrant.tuned and all(each == entrant.defaults for each in chosen_settings(entrant))
    ]
    pairs = [pair for pair in findings.tuning_pairs if pair.a.label not in kept]
    pairs = [pair for pair in pairs if pair.a.succeeded or pair.b.succeeded]
    unclear = "made no significant difference to"
    if _too_few(findings.tuning_pairs):
        unclear = "changed too few instances to be judged for"
    outcomes = {
        "significantly improved": [pair for pair in pairs if pair.better is pair.a],
        "significantly worsened": [pair for pair in pairs if pair.better is pair.b],
        unclear: [pair for pair in pairs if not pair.better],
    }
    sentences = [
        f"Tuning {outcome} {listing(_change(p, findings.terms, p is found[0]) for p in found)}."
        for outcome, found in outcomes.items()
        if found
    ]
    if kept:
        sentences.append(f"Tuning found nothing better than the defaults of {listing(kept)}.")
    if failed := sum(trial.status != "ok" for trial in findings.record.trials):
        sentences.append(f"{failed} of {count(len(findings.record.trials), 'trial')} failed.")
    return " ".join(sentences)


def _change(pair: Pair, terms: Terms, first: bool) -> str:
    before, after = (
        terms.percent(s.mean_gap) if s.succeeded else "no result" for s in (pair.b, pair.a)
    )
    return f"{pair.a.label} ({f'mean {terms.gap} from ' if first else ''}{before} to {after})"


def _failures(findings: Findings) -> str:
    if not findings.failures:
        return ""
    by_entrant = Counter(run.algorithm for run in findings.failures)
    who = listing(f"{label} ({number:,})" for label, number in by_entrant.most_common())
    tally = (
        f"{len(findings.failures):,} of {count(len(findings.record.runs), 'run')} failed: {who}."
    )
    if not findings.has_results:
        return tally
    return (
        f"{tally} On each instance an entrant ranks behind all that failed less often there. "
        f"{findings.terms.gap.capitalize()}s count only the runs that succeeded, so they may look "
        "better than they are."
    )


def _all_failed(findings: Findings) -> bool:
    return len(findings.failures) == len(findings.record.runs)


def _all_tied(pairs: list[Pair]) -> bool:
    return not any(pair.wins or pair.losses for pair in pairs)


def _untied(pair: Pair) -> int:
    return pair.wins + pair.losses


def _too_few(family: list[Pair]) -> bool:
    """Whether no pair could be significant, even if one side won every untied instance."""
    return all(_untied(pair) < instances_needed(len(family)) for pair in family)


def _names(samples: list[Sample], most: int = 12) -> str:
    return listing((sample.label for sample in samples), most)
