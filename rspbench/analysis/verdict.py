"""The headline and the verdict. A paper can quote them, so they name no flag and no hint."""

import math
from collections import Counter
from itertools import combinations, compress
from operator import attrgetter

import numpy as np

from rspbench.analysis.ablation import ablation_sentence
from rspbench.analysis.caveats import caveats
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    format_interval,
    join_sentences,
    join_words,
    margin_text,
    one_line,
    p_clause,
    points,
)
from rspbench.analysis.pairs import Pair
from rspbench.analysis.sample_size import sample_size
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import ALPHA, instances_needed
from rspbench.messages.notes import count
from rspbench.records.tolerance import same_cost

_MAX_NAMES = 4
_OTHER_PAIR = "other pair"


def headline(findings: Findings) -> str:
    """Return the main finding in a few words. Programs read it, so its wording must not change."""
    return one_line(_headline(findings))


def qualified_headline(findings: Findings) -> str:
    """Return the headline with the tags of its caveats, such as 'a beats b (one tuning)'."""
    tags = "; ".join(caveat.tag for caveat in caveats(findings))
    return headline(findings) + (f" ({tags})" if tags else "")


def _headline(findings: Findings) -> str:
    ranked, leaders = findings.ranked, findings.unbeaten
    if not findings.has_results:
        all_failed = len(findings.failures) == len(findings.record.runs)
        return "no result: every run failed" if all_failed else "no result: runs failed"
    if len(ranked) == 1:
        return f"{ranked[0].label} alone: nothing to compare"
    if winner := findings.winner:
        beaten = ranked[1].label if len(ranked) == 2 else f"all {len(ranked) - 1} others"
        return f"{winner.label} beats {beaten}"
    if not any(pair.untied for pair in findings.pairs):
        return "a tie on every instance"
    if all(pair.p_adjusted > ALPHA for pair in findings.pairs):
        too_few = _has_too_few_instances(findings)
        return "too few instances to tell" if too_few else "no significant difference"
    if not leaders:
        return "no clear winner: each is beaten by another"
    return f"no clear winner: {_names(leaders, 3)} lead{'s' if len(leaders) == 1 else ''}"


def verdict(findings: Findings) -> list[str]:
    """Return a few short paragraphs: what was found, how large it is, and what is still open."""
    if findings.has_results:
        paragraphs = [
            join_sentences(_main_finding(findings), *(each.text for each in caveats(findings))),
            ablation_sentence(findings),
            _subject_against_rivals(findings),
            _what_would_settle(findings),
            _effect_of_tuning(findings),
        ]
    else:
        tuned = " after tuning" if findings.tuning_pairs else ""
        paragraphs = [f"Nothing can be compared, because no algorithm had a successful run{tuned}."]
    paragraphs += [_failures(findings), _missing(findings), _against_references(findings)]
    return [one_line(text) for text in paragraphs if text]


def _main_finding(findings: Findings) -> str:
    mode, first, pairs = findings.mode, findings.ranked[0], findings.pairs
    n = len(findings.references)
    these = "this instance" if n == 1 else f"these {n:,} instances"
    where = f"on {these}" + (f", with {mode.name}" if mode.name else "")
    if not pairs:
        return (
            f"{first.label} is the only algorithm, so there is nothing to compare it with. Its "
            f"{mode.measure} is {mode.percent(first.mean_gap)} {where}."
        )
    if findings.winner:
        others = pairs[0].b.label if len(pairs) == 1 else "every other algorithm"
        if not all(pair.shared.all() for pair in findings.pairs_of(first)):
            where = where.replace(these, "the instances that both have")
        return f"{first.label} is significantly better than {others} {where}. {_size(findings)}"
    if not any(pair.untied for pair in pairs):
        return f"{_names(findings.ranked, 12)} tie on every instance, so none is better here."
    if all(pair.untied < instances_needed(1) for pair in pairs):
        opening = f"No winner can be named {where}, because "
        opening += "they are too few." if n > 1 else "one is too few."
        if ties := min(pair.ties for pair in pairs):
            opening += f" On {ties} of them, every pair of algorithms ties."
            opening += " Harder instances would show more." * (n >= instances_needed(1))
    elif len(pairs) == 1:
        opening = f"Neither algorithm is significantly better {where}."
    else:
        opening = f"No algorithm is significantly better than all the others {where}."
    return join_sentences(opening, _ranks_against_means(findings), _spread_of_leaders(findings))


def _size(findings: Findings) -> str:
    """Describe the winner's lead over its closest rival."""
    mode, margin, winner = findings.mode, findings.record.margin, findings.ranked[0]
    text = f"Its {mode.measure} is {mode.percent(winner.mean_gap)}"
    if not (pairs := [pair for pair in findings.pairs_of(winner) if _leads(pair)]):
        return f"{text}, and it failed less often."
    closest = min(pairs, key=lambda pair: pair.lead)
    is_next = len(pairs) == len(findings.ranked) - 1 > 1
    evidence = [p_clause(closest.p)]
    if math.isfinite(closest.within):
        evidence.insert(0, f"95% confidence interval {format_interval(*closest.lead_interval)}")
    start = (
        ", which is"
        if closest.shared.all()
        else f". On the {closest.shared.sum()} instances that both have, it is"
    )
    text += (
        f"{start} {points(closest.lead)} percentage points below that of {closest.b.label}"
        f"{', the next best' if is_next else ''} ({'; '.join(evidence)})."
    )
    if margin and closest.is_equivalent(margin):
        text += (
            f" That lead lies within the margin of {margin_text(margin)}, so it does not matter."
        )
    return text


def _leads(win: Pair) -> bool:
    """Return whether the mean gaps show this win of `a`, which may also rest on failed runs."""
    return win.lead > 0 and not win.lead_interval.low < 0


def _leaders(findings: Findings) -> list[Sample]:
    """Return the unbeaten entrants or, if there is just one, it and those that it does not beat."""
    if len(findings.unbeaten) > 1:
        return findings.unbeaten
    first = findings.ranked[0]
    return [first, *(pair.b for pair in findings.pairs_of(first) if pair.better is not first)]


def _spread_of_leaders(findings: Findings) -> str:
    mode, margin = findings.mode, findings.record.margin
    leaders = [sample for sample in _leaders(findings) if sample.succeeded]
    among = set(combinations(leaders, 2))
    pairs = [pair for pair in findings.pairs if (pair.a, pair.b) in among]
    gaps = [
        f"{mode.percent(s.mean_gap)} for {s.label}"
        for s in sorted(leaders, key=attrgetter("mean_gap"))
    ]
    if not gaps:
        return ""
    text = f"The {mode.measure} is {join_words(gaps)}."
    if len(gaps) > _MAX_NAMES:
        text = f"Among the {len(gaps)} leaders, the {mode.measure} is from {gaps[0]} to {gaps[-1]}."
    if not pairs or not all(math.isfinite(pair.within) for pair in pairs):
        return text
    if not any(pair.untied for pair in pairs):
        return f"{text} They tie on every instance."
    bound = points(max(pair.within for pair in pairs))
    text += f" With 95% confidence, they lie within {bound} percentage points of each other"
    if margin and all(pair.is_equivalent(margin) for pair in pairs):
        return f"{text}, so they are equivalent at the margin of {margin_text(margin)}."
    if not all(pair.fails_equally for pair in pairs):
        return f"{text} in their successful runs."
    if margin is not None:
        return f"{text}, which does not show equivalence at the margin of {margin_text(margin)}."
    return f"{text}."


def _ranks_against_means(findings: Findings) -> str:
    """Explain a significant signed-rank test that the mean gaps contradict."""
    for pair in findings.pairs_of(findings.ranked[0]):
        if pair.p_adjusted <= ALPHA and not pair.better:
            pair = pair if pair.lead <= 0 else pair.reversed()
            return (
                f"The signed ranks favour {pair.a.label} over {pair.b.label} ({p_clause(pair.p)}), "
                f"but its mean {findings.mode.gap} is not lower, because it loses heavily on a "
                "few instances."
            )
    return ""


def _subject_against_rivals(findings: Findings) -> str:
    """Compare the focus, or else the leader, with each rival that the main finding leaves out."""
    subject, margin = findings.subject, findings.record.margin
    if subject is findings.winner or len(findings.pairs) < 2:
        return ""
    pairs = findings.pairs_of(subject)
    if subject.label == findings.record.ablate:  # its variants have a sentence of their own
        pairs = [pair for pair in pairs if not findings.entrants[pair.b.label].change]
    covered = [] if findings.winner or subject not in (lead := _leaders(findings)) else lead
    unclear = [p for p in pairs if not p.better and p.b not in covered and math.isfinite(p.within)]
    clauses = [
        _by_how_much("better", [pair for pair in pairs if pair.better is subject]),
        _by_how_much("worse", [pair.reversed() for pair in pairs if pair.better is pair.b]),
    ]
    text = " It is ".join(filter(None, clauses))
    sentences = [f"{subject.label} is {text}" if text else ""]
    same = [pair.b for pair in unclear if pair.is_equivalent(margin)]
    if same and margin:
        sentences.append(
            f"At the margin of {margin_text(margin)}, {subject.label} is equivalent to "
            f"{_names(same)}."
        )
    if rest := [pair for pair in unclear if pair.b not in same]:
        bounds = (f"{points(pair.within)} points of {pair.b.label}" for pair in rest)
        sentences.append(
            f"With 95% confidence, {subject.label} lies within {join_words(bounds, _MAX_NAMES)}."
        )
    if margin is not None and subject is findings.focus:
        near = [p.b for p in pairs if p.is_no_worse(margin) and not p.is_equivalent(margin)]
        if near := [rival for rival in near if not findings.beats(subject, rival)]:
            sentences.append(
                f"{subject.label} is at most {margin_text(margin)} worse than {_names(near)}."
            )
    return join_sentences(*sentences)


def _by_how_much(direction: str, wins: list[Pair]) -> str:
    """List the rivals in these wins of `a`, each with the size of the difference."""
    rivals = [
        f"{(pair.b if direction == 'better' else pair.a).label} "
        + (f"(by {points(pair.lead)} points)" if _leads(pair) else "(because of failed runs)")
        for pair in wins
    ]
    return f"significantly {direction} than {join_words(rivals, _MAX_NAMES)}." if wins else ""


def _what_would_settle(findings: Findings) -> str:
    if not (pair := findings.open_pair):
        return ""
    size = sample_size(pair, findings.record.margin)
    sizes = {"instance": size.instances, "tuning": size.tunings, "run": size.runs}
    needed = join_words(count(number, noun) for noun, number in sizes.items() if number)
    needed += " on each instance" if size.runs else ""
    both = f"{pair.a.label} and {pair.b.label}"
    if not size.settles:
        return (
            f"The lead between {both} is so small beside its uncertainty that no study of "
            "practical size is likely to show it. "
            f"About {needed} would halve its confidence interval."
        )
    text = f"About {needed} would probably settle the comparison of {both}"
    if size.instances and not size.tunings and not size.runs:
        return f"{text}; more {'tunings' if pair.has_several_tunings else 'runs'} would help less."
    return f"{text}."


def _effect_of_tuning(findings: Findings) -> str:
    pairs = findings.tuning_pairs
    effects = {
        "improved": [pair.a for pair in pairs if pair.better is pair.a],
        "worsened": [pair.a for pair in pairs if pair.better is pair.b],
    }
    clauses = [f"{effect} {_names(samples, 12)}" for effect, samples in effects.items() if samples]
    trials = findings.record.trials
    failed = sum(trial.status != "ok" for trial in trials)
    return join_sentences(
        f"Tuning significantly {', and '.join(clauses)}." if clauses else "",
        f"{failed:,} of {count(len(trials), 'tuning trial')} failed." if failed else "",
    )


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
        f"{tally} On each instance, an algorithm ranks behind all that failed less often there. "
        f"Mean {findings.mode.gap}s leave out the failed runs."
    )


def _missing(findings: Findings) -> str:
    """Say on which instances each pair was compared, if that is not on all."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for pair in sorted(findings.pairs, key=lambda pair: findings.subject not in (pair.a, pair.b)):
        if lacking := tuple(compress(findings.references, ~pair.shared)):
            groups.setdefault(lacking, []).append(f"{pair.a.label} and {pair.b.label}")
    clauses = [
        f"{pairs[0]}{f' (and {count(len(pairs) - 1, _OTHER_PAIR)})' if pairs[1:] else ''} on "
        f"{len(findings.references) - len(lacking)}, without {join_words(lacking, _MAX_NAMES)}"
        for lacking, pairs in list(groups.items())[:_MAX_NAMES]
    ]
    clauses += ["and so on"] * (len(groups) > _MAX_NAMES)
    alone = findings.record.left_out
    return join_sentences(
        "Some values are missing, so each pair was compared on the instances that both have: "
        f"{'; '.join(clauses)}."
        if clauses
        else "",
        f"The comparison leaves out {count(len(alone), 'instance')} on which only one algorithm "
        f"has a result: {join_words(alone, _MAX_NAMES)}."
        if alone
        else "",
    )


def _against_references(findings: Findings) -> str:
    """Point out new best known values, and values that cannot be right."""
    shown, impossible, improved = findings.mode.format_cost, [], []
    lowest = {
        s.label: np.fmin.reduce([v.best_costs for v in findings.variants(s)])
        for s in findings.ranked
    }
    for index, each in enumerate(findings.record.instances):
        is_proved = each.reference_kind == "optimal"
        bound = each.reference if is_proved else each.lower_bound
        for label, costs in lowest.items():
            cost = costs[index]
            if bound is not None and cost < bound and not same_cost(cost, bound):
                what = "the proved optimum" if is_proved else "the bound"
                impossible.append(
                    f"{label} has {shown(cost, 9)} on {each.name}, but {what} is {shown(bound, 9)}"
                )
        if findings.references[each.name].beaten is not None:
            improved.append(each.name)
    side = "above" if findings.record.maximise else "below"
    if impossible:
        return (
            f"{count(len(impossible), 'result')} cannot be right, being {side} a proved optimum or "
            f"bound: {'; '.join(impossible[:_MAX_NAMES])}."
        )
    return f"The best known value is improved on {join_words(improved, _MAX_NAMES)}." * bool(
        improved
    )


def _has_too_few_instances(findings: Findings) -> bool:
    """Return whether no pair could pass Holm's correction, even with no loss on any instance."""
    return all(pair.untied < instances_needed(len(findings.pairs)) for pair in findings.pairs)


def _names(samples: list[Sample], limit: int = _MAX_NAMES) -> str:
    return join_words((sample.label for sample in samples), limit)
