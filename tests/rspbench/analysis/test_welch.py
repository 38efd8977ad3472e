import numpy as np
import pytest
from scipy import stats

from rspbench.analysis import frames
from rspbench.analysis.findings import Findings
from rspbench.analysis.verdict import headline, verdict
from rspbench.analysis.welch import lower_mean_p, tuning_means
from synthetic import study_of, tuned_by_luck

BASE = np.linspace(100, 200, 20)


def tuned(effects, runs=None):
    """Costs of `runs` runs, of which run r adds the effect of tuning r mod K."""
    return BASE[:, None] + np.resize(effects, runs or len(effects))


def findings_of(tunings, **entrants):
    """Those named with a capital are tuned, and cost 50 more with their defaults."""
    costs = {}
    for label, table in entrants.items():
        defaults = tuned([50], len(table[0]))
        costs |= {label: defaults, (label, "tuned"): table} if label.isupper() else {label: table}
    return Findings(study_of(costs, list(BASE), tunings=tunings))


def test_the_test_is_welchs_and_has_a_direction():
    low, high = np.array([1.0, 2.5, 1.2]), np.array([4.0, 9.0, 5.5, 6.1])
    expected = stats.ttest_ind(low, high, equal_var=False).pvalue
    assert lower_mean_p(low, high) == pytest.approx(expected)
    assert lower_mean_p(high, low) == 1


def test_a_tuning_does_not_gain_by_failing_on_a_costly_instance():
    table = np.array([[1, 1, 1, np.nan], [90, 90, np.nan, np.nan], [np.nan] * 4])
    assert tuning_means(table).tolist() == [45.5] * 3


def test_one_lucky_tuning_wins_every_instance_but_not_the_study():
    findings = findings_of(5, A=tuned([1, 9, 9, 9, 9]), B=tuned([9, 8, 9, 9, 10]))
    (pair,) = findings.pairs
    assert (pair.wins, pair.p_instances < 1e-4, pair.better) == (20, True, None)
    assert pair.lead_interval.low < 0 < pair.lead_interval.high
    assert "For A against B, the difference holds over the instances only" in verdict(findings)[1]


def test_luck_in_tuning_is_not_offered_as_the_reason_for_an_untuned_pair():
    behind_on_six = tuned([45] * 4)
    behind_on_six[:6] += 1
    findings = findings_of(4, A=tuned([1, 49, 50, 51]), b=tuned([45] * 4), c=behind_on_six)
    (untuned,) = (pair for pair in findings.pairs if pair.p_tunings is None)
    assert untuned.p < 0.05 < untuned.p_holm
    assert "For A against b and A against c, the difference holds" in verdict(findings)[1]


def test_a_difference_in_every_tuning_but_on_few_instances_is_none():
    ahead = tuned([5, 5.01, 5.02])
    ahead[:4] -= 4
    (pair,) = findings_of(3, A=ahead, B=tuned([5, 5.01, 5.02])).pairs
    assert (pair.p_tunings < 0.001, pair.p, pair.better) == (True, 0.125, None)


def test_instances_and_tunings_must_agree_on_the_direction():
    mostly_ahead = tuned([5, 5.01, 5.02])
    mostly_ahead[0] += 500
    (pair,) = findings_of(3, A=mostly_ahead, B=tuned([6, 6.01, 6.02])).pairs
    assert (pair.p_instances < 0.01, pair.p_tunings, pair.better) == (True, 1, None)


def test_p_follows_from_the_results_when_runs_are_no_multiple_of_tunings():
    rng = np.random.default_rng(0)
    noisy = [tuned(each, 7) + rng.random((20, 7)) for each in ([1, 2, 4], [6, 9, 7])]
    findings = findings_of(3, A=noisy[0], B=noisy[1])
    results = frames.results_frame(findings)
    assert results.query("variant == 'default'").tuning.isna().all()
    means = results.groupby(["algorithm", "tuning"]).cost.mean()
    expected = stats.ttest_ind(means["A"], means["B"], equal_var=False).pvalue
    assert frames.pairs_frame(findings).p[0] == pytest.approx(expected)


def test_without_spread_the_instances_alone_decide():
    several, one = (findings_of(k, A=tuned([1] * 5), B=tuned([2] * 5)) for k in (5, 1))
    assert headline(several) == "A beats B"
    assert several.pairs[0].p == one.pairs[0].p
    assert several.pairs[0].lead_interval == pytest.approx(one.pairs[0].lead_interval)
    assert headline(findings_of(5, A=tuned([1] * 5), B=tuned([1] * 5))) == "a tie on every instance"


def test_an_untuned_rival_and_the_defaults_must_be_beaten_over_tunings_too():
    findings = findings_of(4, A=tuned([1, 49, 50, 51]), b=tuned([45] * 4), c=tuned([46] * 4))
    pairs = {(pair.a.label, pair.b.label): pair for pair in findings.pairs}
    expected = stats.ttest_1samp([1, 49, 50, 51], 45).pvalue
    assert pairs["A", "b"].p == pytest.approx(expected)
    assert (pairs["b", "c"].p_tunings, pairs["b", "c"].better.label) == (None, "b")
    assert findings.tuning_pairs[0].better is None
    assert findings_of(4, A=tuned([1, 2, 3, 4])).tuning_pairs[0].better.variant == "tuned"


@pytest.mark.parametrize(("broken", "winner"), [([0], None), ([0, 1, 2, 3, 4], "A")])
def test_failures_decide_only_if_they_recur_over_tunings(broken, winner):
    failing = tuned([1, 2, 3, 2, 1], 10).astype(object)
    failing[:, broken] = None
    found = findings_of(5, A=tuned([3, 2, 1, 2, 3], 10), B=failing).winner
    assert (found and found.label) == winner


@pytest.mark.parametrize("loser", ["A", "B"])
def test_a_stray_failure_does_not_undo_a_clear_difference_in_cost(loser):
    tables = {
        "A": tuned([1, 2, 3, 2, 1]).astype(object),
        "B": tuned([9, 8, 9, 10, 9]).astype(object),
    }
    tables[loser][3, 2] = None
    assert headline(findings_of(5, **tables)) == "A beats B"


def test_one_tuning_is_said_to_compare_settings():
    one, untuned = findings_of(1, A=tuned([1]), B=tuned([2])), findings_of(1, a=tuned([1]))
    assert "compares the settings" in verdict(one)[1] and "--tunings 5" in verdict(one)[1]
    assert "--tunings" not in " ".join(verdict(untuned))


@pytest.mark.parametrize("tunings", [2, 3, 5])
def test_luck_in_tuning_rarely_tells_equal_algorithms_apart(tunings):
    rng = np.random.default_rng(0)
    pairs = [Findings(tuned_by_luck(rng, [0, 0], tunings)).pairs[0] for _ in range(250)]
    assert np.mean([pair.p_instances <= 0.05 for pair in pairs]) > 0.5
    assert np.mean([pair.better is not None for pair in pairs]) <= 0.06


def test_among_eight_one_that_is_five_deviations_worse_loses_to_nearly_all():
    rng = np.random.default_rng(0)
    studies = [Findings(tuned_by_luck(rng, [0] * 7 + [5], 5)) for _ in range(15)]
    lost = [p.better is p.a for each in studies for p in each.pairs if p.b.label == "e7"]
    assert sum(lost) >= 0.9 * 7 * 15


def test_an_interval_covers_the_mean_over_all_tunings():
    rng = np.random.default_rng(0)
    pairs = [Findings(tuned_by_luck(rng, [0, 0], 5)).pairs[0] for _ in range(100)]
    assert sum(low < 0 < high for low, high in (p.lead_interval for p in pairs)) >= 92


def test_tunings_that_all_keep_the_defaults_have_a_lead_of_exactly_zero():
    costs = np.random.default_rng(0).uniform(100, 200, (8, 5))
    record = study_of({"a": costs, ("a", "tuned"): costs}, [50.0] * 8, tunings=5)
    (pair,) = Findings(record).tuning_pairs
    assert tuple(pair.lead_interval) == (0, 0)
