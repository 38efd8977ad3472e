from dataclasses import replace

import numpy as np
import pytest

from rspbench.analysis.findings import Findings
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
        ({"a": BASE, "b": BASE * 1.1}, "a beats b", "10.0 percentage points lower"),
        (
            {"c": BASE * 2, "a": BASE, "b": BASE * 1.5},
            "a beats all 2 others",
            "b is significantly better than c (by 50.0",
        ),
        (
            {"a": BASE, "b": BASE + WOBBLE, "c": BASE * 2},
            "no clear winner: a and b lead",
            "no significant difference between a and b",
        ),
        (
            {"a": BASE, "b": BASE + WOBBLE},
            "no significant difference",
            "not show that the entrants are equally good",
        ),
        ({"a": BASE, "b": BASE, "c": BASE}, "a tie on every instance", "a, b and c tie"),
        ({"a": [0] * 9, "b": [0] * 9}, "a tie on every instance", "none is better"),
        ({"a": [[1] * 50], "b": [[2] * 50]}, "too few instances to tell", "fewer than 6 instances"),
        ({"a": BASE[:5], "b": BASE[:5] * 2}, "too few instances to tell", "this study has 5"),
        (
            {"a": BASE[:14], "b": BASE[:14] + np.r_[1:6, [0] * 9]},
            "too few instances to tell",
            "they tie on 9 of the 14",
        ),
        (
            {"a": BASE, "b": BASE + np.r_[1:4, [0] * 17], "c": BASE * 2},
            "no clear winner: a and b lead",
            "Too many instances are ties to test a against b",
        ),
        (
            {"z": BASE * 2} | dict.fromkeys("abcd", BASE),
            "no clear winner: a, b and 2 more lead",
            "z is significantly worse than at least one other entrant, and the remaining 4 are not",
        ),
        ({"a": BASE[:6], "b": BASE[:6] * 2}, "a beats b", "p = 0.031"),
        ({"a": BASE}, "a alone: nothing to compare", "cost found in this study is 0.00%"),
        ({"a": [None], "b": [None]}, "no result: every run failed", "2 of 2 runs failed"),
        ({"a": BASE, "b": [None] * 20}, "a beats b", "because runs of b failed"),
        ({"a": [[9, 9]] * 9, "b": [[1, None]] * 9}, "a beats b", "However, its mean gap is 800"),
    ],
)
def test_each_outcome_gets_a_true_statement(costs, expected, phrase):
    findings = Findings(study_of(costs))
    text = " ".join(verdict(findings))
    assert headline(findings) == expected
    assert phrase in text
    assert "nan" not in text


def test_the_verdict_says_what_tuning_did_to_each_entrant():
    tuned = {"up": BASE * 1.1, "down": BASE * 1.5, "level": BASE * 1.2 + WOBBLE, "kept": BASE * 1.2}
    costs = dict.fromkeys(tuned, BASE * 1.2) | {(name, "tuned"): tuned[name] for name in tuned}
    record = study_of(costs, list(BASE))
    entrants = [replace(e, tuned=e.defaults) if e.label == "kept" else e for e in record.entrants]
    text = " ".join(verdict(Findings(replace(record, entrants=entrants))))
    assert "significantly improved up (mean gap from 20.0% to 10.0%)" in text
    assert "significantly worsened down (mean gap from 20.0% to 50.0%)" in text
    assert "no significant difference to level" in text
    assert "nothing better than the defaults of kept" in text


@pytest.mark.parametrize(("outlier", "is_explained"), [(101, False), (25, True)])
def test_a_significant_win_whose_interval_includes_zero_is_explained(outlier, is_explained):
    costs = {"a": [100] * 20, "b": [*range(101, 120), outlier]}
    first, *_ = verdict(Findings(study_of(costs, [20.0] * 20)))
    assert "a is significantly better" in first
    assert ("interval includes zero" in first) == is_explained
