from dataclasses import replace

import numpy as np
import pytest

from rspbench.analysis.findings import Findings
from rspbench.analysis.sample_size import sample_size
from rspbench.analysis.verdict import headline, verdict
from synthetic import study_of

BASE = np.linspace(100, 200, 20)
WOBBLE = np.resize([1, -1], 20) * np.linspace(2, 1, 20)


def simulated(rng, advantages):
    """Twenty instances of very different size, three noisy runs on each."""
    size = rng.lognormal(5, 1, (20, 1))
    costs = {
        f"e{i}": size * (1 + rng.lognormal(-3 - advantage, 0.5, (20, 3)))
        for i, advantage in enumerate(advantages)
    }
    return Findings(study_of(costs))


@pytest.mark.parametrize(("entrants", "studies"), [(2, 600), (4, 300)])
def test_equal_algorithms_rarely_show_any_difference(entrants, studies):
    rng = np.random.default_rng(0)
    found = [simulated(rng, [0] * entrants) for _ in range(studies)]
    false_alarms = sum(any(pair.better for pair in findings.pairs) for findings in found)
    assert false_alarms / studies <= 0.05 + 2 * np.sqrt(0.05 * 0.95 / studies)


def test_a_real_difference_is_found():
    rng = np.random.default_rng(0)
    winners = [simulated(rng, [0, 0.5, 0, 0]).winner for _ in range(40)]
    assert sum(winner is not None and winner.label == "e1" for winner in winners) >= 0.8 * 40


@pytest.mark.parametrize(
    ("costs", "expected", "phrase"),
    [
        ({"a": BASE, "b": BASE * 1.1}, "a beats b", "10.0 percentage points below that of b"),
        (
            {"c": BASE * 2, "a": BASE, "b": BASE * 1.5},
            "a beats all 2 others",
            "50.0 percentage points below that of b, the next best",
        ),
        (
            {"a": BASE, "b": BASE + WOBBLE, "c": BASE * 2},
            "no clear winner: a and b lead",
            "a is significantly better than c (by 10",
        ),
        (
            {"a": BASE, "b": BASE + WOBBLE},
            "no significant difference",
            "With 95% confidence, they lie within ",
        ),
        ({"a": BASE, "b": BASE, "c": BASE}, "a tie on every instance", "a, b and c tie"),
        ({"a": [0] * 9, "b": [0] * 9}, "a tie on every instance", "none is better"),
        (
            {"a": [[1] * 50], "b": [[2] * 50]},
            "too few instances to tell",
            "About 6 instances would",
        ),
        (
            {"a": BASE[:5], "b": BASE[:5] * 2},
            "too few instances to tell",
            "these 5 instances, because they are too few",
        ),
        (
            {"a": BASE[:14], "b": BASE[:14] + np.r_[1:6, [0] * 9]},
            "too few instances to tell",
            "On 9 of them, every pair of algorithms ties",
        ),
        (
            {"a": BASE, "b": BASE + np.r_[1:4, [0] * 17], "c": BASE * 2},
            "no clear winner: a and b lead",
            "instances would probably settle the comparison of a and b",
        ),
        (
            {"z": BASE * 2} | dict.fromkeys("abcd", BASE),
            "no clear winner: a, b and 2 more lead",
            "They tie on every instance. a is significantly better than z",
        ),
        ({"a": BASE[:6], "b": BASE[:6] * 2}, "a beats b", "p = 0.031"),
        ({"a": BASE}, "a alone: nothing to compare", "cost found in this study is 0.00%"),
        ({"a": [None], "b": [None]}, "no result: every run failed", "2 of 2 runs failed"),
        ({"a": BASE, "b": [None] * 20}, "a beats b", "b failed every run"),
        (
            {"a": [[9, 9]] * 9, "b": [[1, None]] * 9},
            "a beats b",
            "is 800%, and it failed less often",
        ),
    ],
)
def test_each_outcome_gets_a_true_statement(costs, expected, phrase):
    findings = Findings(study_of(costs))
    text = " ".join(verdict(findings))
    assert headline(findings) == expected
    assert phrase in text
    assert "nan" not in text and "--" not in text


def test_the_verdict_says_what_tuning_did_to_each_entrant():
    tuned = {"up": BASE * 1.1, "down": BASE * 1.5, "level": BASE * 1.2 + WOBBLE, "kept": BASE * 1.2}
    costs = dict.fromkeys(tuned, BASE * 1.2) | {(name, "tuned"): tuned[name] for name in tuned}
    record = study_of(costs, list(BASE))
    entrants = [replace(e, tuned=e.defaults) if e.label == "kept" else e for e in record.entrants]
    text = " ".join(verdict(Findings(replace(record, entrants=entrants))))
    assert text.endswith("Tuning significantly improved up, and worsened down.")


def test_signed_ranks_that_the_mean_gaps_contradict_name_no_winner():
    findings = Findings(study_of({"a": [100] * 19 + [900], "b": [*range(101, 121)]}, [20.0] * 20))
    assert findings.pairs[0].p < 0.001 and headline(findings) == "no clear winner: a and b lead"
    assert "favour a over b (p < 0.001), but its mean gap is not lower" in verdict(findings)[0]


FOUR = study_of({"a": BASE, "b": BASE * 1.1, "c": BASE * 1.1 + WOBBLE, "d": BASE * 2}, list(BASE))


@pytest.mark.parametrize(
    ("margin", "phrase"),
    [(None, "With 95% confidence, c lies within 0."), (2, "of 2 points, c is equivalent to b.")],
)
def test_the_focus_is_compared_with_each_rival(margin, phrase):
    first, second = verdict(Findings(replace(FOUR, focus="c", margin=margin)))
    assert first.startswith("a is significantly better than every other algorithm")
    assert second.startswith("c is significantly better than d (by ") and phrase in second
    assert "It is significantly worse than a (by 10." in second


@pytest.mark.parametrize(
    ("costs", "margin", "phrase"),
    [
        (BASE + WOBBLE, 2, "so they are equivalent at the margin of 2 points."),
        (BASE + WOBBLE, 0.4, "does not show equivalence at the margin of 0.4 points. About"),
        (BASE * 1.01, 2, "within the margin of 2 points, so it does not matter."),
    ],
)
def test_the_margin_decides_what_matters(costs, margin, phrase):
    record = replace(study_of({"a": BASE, "b": costs}), margin=margin)
    assert phrase in " ".join(verdict(Findings(record)))


def study_with(rng, runs=3, tunings=0, instances=20, noise=0.0, luck=0.0, suits=0.0):
    """Two entrants, of which the first truly leads by 1 point."""
    gaps = np.array([20, 21.0])[:, None, None] + rng.normal(0, suits, (2, instances, 1))
    runs = tunings or runs
    gaps = gaps + rng.normal(0, luck, (2, 1, runs)) + rng.normal(0, noise, (2, instances, runs))
    variant = "tuned" if tunings else "default"
    costs = {("a", variant): 100 + gaps[0], ("b", variant): 100 + gaps[1]}
    return Findings(study_of(costs, [100] * instances, tunings=tunings or 1))


@pytest.mark.parametrize(
    ("scene", "remedy"),
    [
        ({"runs": 6, "noise": 5}, "runs"),
        ({"suits": 2, "noise": 0.1}, "instances"),
        ({"tunings": 5, "luck": 1, "noise": 0.1}, "tunings"),
        ({"tunings": 5, "suits": 2, "luck": 0.05}, "instances"),
    ],
)
def test_the_size_that_an_open_verdict_asks_for_usually_settles_it(scene, remedy):
    rng = np.random.default_rng(0)
    studies = (study_with(rng, **scene) for _ in range(40))
    sizes = [sample_size(each.open_pair, None) for each in studies if each.open_pair]
    sizes = [size for size in sizes if size.settles]
    assert np.mean([getattr(size, remedy) > 0 for size in sizes]) > 2 / 3
    larger = [{k: v for k, v in size._asdict().items() if v > 1} for size in sizes]
    assert np.mean([bool(study_with(rng, **scene | size).winner) for size in larger]) >= 0.7
