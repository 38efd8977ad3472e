"""The verdict on simulated studies whose truth is known. `make bench ONLY=calibration` has more."""

import runpy

import numpy as np
import pytest
from scipy import stats

import rspbench
from support import ROOT

SIMULATED = runpy.run_path(str(ROOT / "benchmarks" / "simulated_studies.py"))
EQUAL, BEST, Scene = SIMULATED["EQUAL"], SIMULATED["BEST"], SIMULATED["Scene"]
fixed, in_rounds = SIMULATED["fixed"], SIMULATED["in_rounds"]


def studies(study, scene, number, **settings):
    rng = np.random.default_rng(0)
    return [study(scene, rng, **settings) for _ in range(number)]


def is_at_most(rate, errors):
    """Whether so many errors are plausible at this rate. So few studies show only gross faults."""
    return stats.binomtest(sum(errors), len(errors), rate, alternative="greater").pvalue > 0.01


@pytest.mark.parametrize("name", EQUAL | BEST)
def test_a_simulated_study_has_the_verdict_of_its_table(name):
    scene = (EQUAL | BEST)[name]
    table = SIMULATED["long_table"](scene.costs(np.random.default_rng(0)))
    (simulated,), analysed = studies(fixed, scene, 1), rspbench.analyse(table, track=False)
    assert simulated.verdict == analysed.verdict and simulated.pairs.equals(analysed.pairs)


@pytest.mark.parametrize("name", EQUAL)
def test_equal_leaders_seldom_give_a_winner(name):
    found = studies(fixed, EQUAL[name], 400 // len(EQUAL[name].means))
    assert is_at_most(0.05, [each.winner is not None for each in found])


@pytest.mark.parametrize("name", BEST)
def test_the_best_is_named_and_its_lead_is_covered(name):
    scene = BEST[name]
    found = studies(fixed, scene, 240 // len(scene.means))
    assert is_at_most(0.05, [each.winner != "e0" for each in found])
    pairs = list(map(SIMULATED["first_against_last"], found))
    intervals = [pair.lead_interval for pair in pairs]
    assert is_at_most(0.07, [not low <= scene.lead / 100 <= high for low, high in intervals])
    assert is_at_most(0.06, [pair.is_equivalent(scene.lead) for pair in pairs])


@pytest.mark.parametrize("name", ["luck alone", "both", "one is steadier"])
def test_the_rounds_together_keep_the_error_rate(name):
    assert is_at_most(0.05, [bool(each.winner) for each in studies(in_rounds, EQUAL[name], 120)])


@pytest.mark.parametrize("name", ["half the gap", "far rivals, unsteady"])
def test_the_rounds_find_the_best_with_few_tunings(name):
    found = studies(in_rounds, BEST[name], 80)
    assert is_at_most(0.05, [each.winner != "e0" for each in found])
    assert np.mean([each.record.tunings_each for each in found]) <= 6


@pytest.mark.parametrize(
    ("scene", "settings", "tunings"),
    [
        (Scene([3, 3, 30], luck=[0.3, 0.3, 0.02]), {}, [12, 12, 3]),
        (Scene([3, 3], luck=0.1), {"margin": 5}, [3, 3]),
        (Scene([3, 3], suits=0.5, noise=0.02), {}, [3, 3]),
    ],
    ids=["one is beaten", "equivalent", "only instances help"],
)
def test_rounds_are_spent_only_where_they_can_help(scene, settings, tunings):
    found = [each.ranking.tunings for each in studies(in_rounds, scene, 15, **settings)]
    assert np.median(found, axis=0).tolist() == tunings
