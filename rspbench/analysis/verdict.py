"""The headline and the verdict, which state the findings of a study in plain words."""

import math
from collections import Counter

from rspbench.analysis.caveats import caveat_tags, caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_sentences, join_words, one_line, p_clause, points
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.pairs import Pair
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import instances_needed
from rspbench.analysis.tuning import chosen_settings
from rspbench.messages.notes import count

_MAX_TO_DESCRIBE = 4
_ADVISED_TUNINGS = 5  # see the calibration in docs/statistics.md


def headline(findings: Findings) -> str:
    """Return the main finding in a few words. Programs read it, so its wording must not change."""
    return one_line(_headline(findings))


def qualified_headline(findings: Findings) -> str:
    """Return the headline with the tags of its caveats, such as 'a beats b (unequal hints)'."""
    return headline(findings) + caveat_tags(caveats(findings))


def _headline(findings: Findings) -> str:
    ranked, leaders = findings.ranked, findings.unbeaten
    if not findings.has_results:
        all_failed = len(findings.failures) == len(findings.record.runs)
        return "no result: every run failed" if all_failed else "no result: runs failed"
    if len(ranked) == 1:
        return f"{ranked[0].label} alone: nothing to compare"
    if winner := findings.winner:
        rivals = [sample.label for sample in ranked if sample is not winner]
        beaten = rivals[0] if len(rivals) == 1 else f"all {len(rivals)} others"
        return f"{winner.label} beats {beaten}"
    if _all_tied(findings.pairs):
        return "a tie on every instance"
    if _too_few_instances(findings.pairs):
        return "too few instances to tell"
    if not any(pair.better for pair in findings.pairs):
        return "no significant difference"
    if not leaders:
        return "no clear winner: each is beaten by another"
    return f"no clear winner: {_names(leaders, 3)} lead{'s' if len(leaders) == 1 else ''}"


def verdict(findings: Findings) -> list[str]:
    """Return a few short paragraphs. The first has the main finding, followed by any caveats."""
    if findings.has_results:
        paragraphs = [
            *_opening(findings),
            _number_of_tunings(findings),
            _other_significant_pairs(findings),
            _insignificant_pairs(findings),
            _effect_of_tuning(findings),
        ]
    else:
        tuned = " after tuning" if findings.tuning_pairs else ""
        paragraphs = [f"Nothing can be compared, because no entrant had a successful run{tuned}."]
    return [one_line(text) for text in [*paragraphs, _failures(findings)] if text]


def _opening(findings: Findings) -> list[str]:
    finding, support = _main_finding(findings)
    if not (found := caveats(findings)):
        return [join_sentences(f"{finding}.", support)]
    if len(found) > 1:  # only one caveat can be the second sentence, so the first names them all
        finding += caveat_tags(found)
    return [join_sentences(f"{finding}.", *(caveat.text for caveat in found)), support]


def _main_finding(findings: Findings) -> tuple[str, str]:
    """Return the first sentence without its full stop, and the sentences that support it."""
    first, pairs = findings.ranked[0], findings.pairs
    instances = count(len(findings.references), "instance")
    if not pairs:
        return (
            f"{first.label} is the only entrant, so there is nothing to compare it with",
            f"On {instances} its {findings.mode.measure} is "
            f"{findings.mode.percent(first.mean_gap)}.",
        )
    if winner := findings.winner:
        closest = findings.significant_wins(winner)[0]
        rivals = closest.b.label if len(pairs) == 1 else "every other entrant"
        which = "" if len(pairs) == 1 else " the best ranked of the others,"
        return (
            f"{winner.label} is significantly better than {rivals} on these {instances}, with "
            f"a {findings.mode.measure} of {findings.mode.percent(winner.mean_gap)}",
            f"Against {closest.b.label},{which} {_evidence(closest, findings.mode)}.",
        )
    if _all_tied(pairs):
        return f"{_names(findings.ranked)} tie on every instance, so none is better here", ""
    if _too_few_instances(pairs):
        return _explain_too_few_instances(findings)
    if not any(pair.better for pair in pairs):
        return (
            f"No entrant is significantly better than another on these {instances}",
            "This does not show that the entrants are equally good. "
            f"{_best_mean_rank(findings)}, but that may be due to chance.",
        )
    no_winner = f"There is no clear winner on these {instances}"
    if not findings.unbeaten:
        return f"{no_winner}: every entrant is significantly worse than some other one", ""
    return (
        f"{no_winner}: no entrant is significantly better than all the others",
        f"{_best_mean_rank(findings)}. {_beaten_entrants(findings)}",
    )


def _explain_too_few_instances(findings: Findings) -> tuple[str, str]:
    pairs, total = findings.pairs, len(findings.references)
    needed = instances_needed(len(pairs))
    rule = (
        f"There are too few instances to tell which entrant is better: with {len(findings.ranked)} "
        f"entrants, no difference can be significant on fewer than {needed} instances"
    )
    best = f"{_best_mean_rank(findings)}, but that may not hold on other instances."
    if total < needed:
        return (
            f"{rule}, and this study has {total}",
            f"Add instances, because more runs on the same ones will not help. {best}",
        )
    tie = "they tie on" if len(pairs) == 1 else "every pair ties on at least"
    return (
        f"{rule} that are not ties, and {tie} {min(pair.ties for pair in pairs)} of the {total}",
        f"Add instances on which the entrants differ, such as harder ones. {best}",
    )


def _best_mean_rank(findings: Findings) -> str:
    best = [sample for sample in findings.ranked if findings.place(sample) == 1]
    if len(best) > 1:
        return f"{_names(best)} share the best mean rank"
    gap = f"{findings.mode.measure} {findings.mode.percent(best[0].mean_gap)}"
    return f"{best[0].label} has the best mean rank ({gap})"


def _beaten_entrants(findings: Findings) -> str:
    """Name the unbeaten entrants or the beaten ones, whichever are fewer."""
    unbeaten = findings.unbeaten
    beaten = [sample for sample in findings.ranked if sample not in unbeaten]
    worse = "significantly worse than at least one other"
    if len(unbeaten) <= len(beaten):
        return f"Every entrant except {_names(unbeaten)} is {worse}."
    verb = "is" if len(beaten) == 1 else "are each"
    return f"{_names(beaten)} {verb} {worse} entrant, and the remaining {len(unbeaten)} are not."


def _evidence(pair: Pair, mode: CostMode) -> str:
    """Describe a significant win of `a`: the instances won, the lead and the p-value."""
    tally = (
        f"{pair.a.label} wins on {count(pair.wins, 'instance')}, ties on {pair.ties} and loses on "
        f"{pair.losses} (Holm-adjusted {p_clause(pair.p_holm)})"
    )
    if not math.isfinite(pair.lead):
        return f"{tally}, because runs of {pair.b.label} failed"
    low, high = pair.lead_interval if pair.lead >= 0 else pair.reversed().lead_interval
    interval = f" (95% confidence interval {points(low)} to {points(high)})"
    if low < 0 < pair.lead:
        interval += (
            ". That interval includes zero, so the size of the lead is uncertain. The test over "
            "instances uses ranks, and can be significant although the mean's interval is wide"
        )
    return (
        f"{tally}. {'Its' if pair.lead > 0 else 'However, its'} mean {mode.gap} is {_lead(pair)}"
        + (interval if math.isfinite(low) else "")
    )


def _lead(pair: Pair) -> str:
    if pair.lead == 0:
        return "the same"
    return f"{points(abs(pair.lead))} percentage points {'lower' if pair.lead > 0 else 'higher'}"


def _number_of_tunings(findings: Findings) -> str:
    """Say what the number of tunings allows the study to claim."""
    if not findings.tuning_pairs:
        return ""
    if not findings.has_several_tunings:
        return (
            "Tuning was done only once, so this study compares the settings that were chosen, not "
            "the algorithms. Another tuning could choose better or worse settings. To compare the "
            f"algorithms, use --tunings {_ADVISED_TUNINGS} with at least {_ADVISED_TUNINGS} runs."
        )
    tunings = findings.record.tunings_each
    text = (
        f"Each tuned entrant was tuned {tunings} times. A difference counts as significant only if "
        "it holds both over the instances and over the tunings."
    )
    if tunings < _ADVISED_TUNINGS:
        text += (
            f" With so few tunings the test can miss real differences, so use {_ADVISED_TUNINGS} "
            "or more."
        )
    if doubtful := findings.significant_over_instances_only:
        text += (
            f" For {_pair_names(doubtful, 4)}, the difference holds over the instances only, so it "
            "may come from luck in tuning. A higher --tunings could settle this."
        )
    return text


def _other_significant_pairs(findings: Findings) -> str:
    """List the significant wins of the entrants other than the winner."""
    others = (sample for sample in findings.ranked if sample is not findings.winner)
    wins = [pairs for sample in others if (pairs := findings.significant_wins(sample))]
    sentences = [_describe_wins(pairs, findings.mode) for pairs in wins[:_MAX_TO_DESCRIBE]]
    if len(wins) > _MAX_TO_DESCRIBE:
        sentences.append("The table of pairs has the other significant differences.")
    return " ".join(sentences)


def _describe_wins(pairs: list[Pair], mode: CostMode) -> str:
    """Describe one entrant's significant wins. Of more than three, only the first is named."""
    beaten = [f"{pair.b.label} ({_reason_for_win(pair, mode)})" for pair in pairs]
    if len(pairs) > 3:
        beaten = [beaten[0], f"{len(pairs) - 1} others"]
    return f"{pairs[0].a.label} is significantly better than {join_words(beaten)}."


def _reason_for_win(pair: Pair, mode: CostMode) -> str:
    if pair.lead > 0:
        return f"by {points(pair.lead)} percentage points"
    if pair.b.failed_share.sum() > pair.a.failed_share.sum():
        return "by failing less often"
    return f"it wins on {count(pair.wins, 'instance')}, but its mean {mode.gap} is {_lead(pair)}"


def _insignificant_pairs(findings: Findings) -> str:
    """List the entrants that do not differ significantly, in a study where some others do."""
    groups = [*findings.groups, *([pair.a, pair.b] for pair in findings.ungrouped)]
    if not groups or not any(pair.better for pair in findings.pairs):
        return ""
    clauses = [f"{'between' if len(group) == 2 else 'among'} {_names(group)}" for group in groups]
    text = f"There is no significant difference {'; nor '.join(clauses)}."
    if tied := [pair for pair in findings.pairs if 0 < _untied(pair) < instances_needed(1)]:
        text += f" Too many instances are ties to test {_pair_names(tied, 3)}."
    return text


def _effect_of_tuning(findings: Findings) -> str:
    kept = [
        entrant.label
        for entrant in findings.record.entrants
        if entrant.tuned and all(each == entrant.defaults for each in chosen_settings(entrant))
    ]
    pairs = [pair for pair in findings.tuning_pairs if pair.a.label not in kept]
    pairs = [pair for pair in pairs if pair.a.succeeded or pair.b.succeeded]
    unclear = "Tuning made no significant difference to"
    if _too_few_instances(findings.tuning_pairs):
        unclear = "Too few instances differ to test the effect of tuning on"
    outcomes = {
        "Tuning significantly improved": [pair for pair in pairs if pair.better is pair.a],
        "Tuning significantly worsened": [pair for pair in pairs if pair.better is pair.b],
        unclear: [pair for pair in pairs if not pair.better],
    }
    sentences = [
        f"{outcome} {join_words(_gap_change(p, findings.mode, p is found[0]) for p in found)}."
        for outcome, found in outcomes.items()
        if found
    ]
    if kept:
        sentences.append(f"Tuning found nothing better than the defaults of {join_words(kept)}.")
    trials = findings.record.trials
    if failed := sum(trial.status != "ok" for trial in trials):
        sentences.append(f"{failed:,} of {count(len(trials), 'tuning trial')} failed.")
    return " ".join(sentences)


def _gap_change(pair: Pair, mode: CostMode, is_first: bool) -> str:
    """Give the gap before and after tuning. Only the first of a list names the measure."""
    before, after = (
        mode.percent(s.mean_gap) if s.succeeded else "no result" for s in (pair.b, pair.a)
    )
    return f"{pair.a.label} ({f'mean {mode.gap} from ' if is_first else ''}{before} to {after})"


def _failures(findings: Findings) -> str:
    if not findings.failures:
        return ""
    by_entrant = Counter(run.algorithm for run in findings.failures)
    who = join_words(f"{number:,} by {label}" for label, number in by_entrant.most_common())
    tally = (
        f"{len(findings.failures):,} of {count(len(findings.record.runs), 'run')} failed: {who}."
    )
    if not findings.has_results:
        return tally
    return (
        f"{tally} On each instance, an entrant ranks behind every entrant that failed less often "
        f"there. Mean {findings.mode.gap}s leave out the failed runs, so they may look better "
        "than they are."
    )


def _all_tied(pairs: list[Pair]) -> bool:
    return not any(map(_untied, pairs))


def _untied(pair: Pair) -> int:
    return pair.wins + pair.losses


def _too_few_instances(family: list[Pair]) -> bool:
    """Return whether no pair could be significant, even if one side won every untied instance."""
    return all(_untied(pair) < instances_needed(len(family)) for pair in family)


def _names(samples: list[Sample], limit: int = 12) -> str:
    return join_words((sample.label for sample in samples), limit)


def _pair_names(pairs: list[Pair], limit: int) -> str:
    return join_words((f"{pair.a.label} against {pair.b.label}" for pair in pairs), limit)
