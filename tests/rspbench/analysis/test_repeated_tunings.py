import re

import numpy as np
import pytest
from scipy import stats

from rspbench.analysis import frames
from rspbench.analysis.findings import Findings
from rspbench.analysis.variance import Side, estimate
from rspbench.analysis.verdict import headline, verdict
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


def plain_analysis(a, b):
    """The variance of the mean of b - a and its degrees of freedom, by a two-way ANOVA of each."""
    n, parts, noise = len(a), [], 0
    for table in (a, b):
        k = table.shape[1]
        design = np.hstack([np.repeat(np.eye(n), k, axis=0), np.tile(np.eye(k), (n, 1))])
        residuals = table.ravel() - design @ np.linalg.lstsq(design, table.ravel())[0]
        noise += residuals @ residuals / ((n - 1) * (k - 1)) / (k * n)
        parts.append((stats.sem(table.mean(axis=0)) ** 2, k - 1))
    parts.append((max(0, stats.sem(b.mean(axis=1) - a.mean(axis=1)) ** 2 - noise), n - 1))
    return parts


def satterthwaite(parts):
    total = sum(variance for variance, _ in parts)
    return total, total**2 / sum(variance**2 / degrees for variance, degrees in parts)


@pytest.mark.parametrize("seed", range(5))
def test_p_and_the_interval_follow_the_documented_formula(seed):
    rng = np.random.default_rng(seed)
    a, b = (
        level + rng.normal(0, 0.5, 4) + rng.normal(0, 1, (20, 1)) + rng.normal(0, 1, (20, 4))
        for level in (10, 13)
    )
    costs = {("A", "tuned"): 100 + a, ("B", "tuned"): 100 + b}
    (pair,) = frames.pairs_frame(Findings(study_of(costs, [100] * 20, tunings=4))).itertuples()
    lead, ((own, degrees), *rest) = b.mean() - a.mean(), plain_analysis(a, b)
    variance, df = satterthwaite([(own * min((b.mean() / a.mean()) ** 2, 2), degrees), *rest])
    assert pair.p == pytest.approx(max(2 * stats.t.sf(lead / variance**0.5, df), 2**-19))
    variance, df = satterthwaite([(own, degrees), *rest])
    half = stats.t.ppf(0.975, df) * variance**0.5
    skew = max(stats.skew((b - a).mean(axis=1)), 0) / 20**0.5
    johnson = rest[-1][0] ** 0.5 * skew * (2 * stats.t.ppf(0.975, df) ** 2 + 1) / 6
    expected = lead - half, lead + half * (1 + half / b.mean()) + 2 * johnson
    assert (100 * pair.lead_low, 100 * pair.lead_high) == pytest.approx(expected)
    welch = stats.ttest_ind(a.mean(axis=0), b.mean(axis=0), equal_var=False)
    assert pair.p_tunings == pytest.approx(welch.pvalue)


def test_a_far_rival_loses_however_much_its_three_tunings_differ():
    hardness = np.random.default_rng(0).lognormal(0, 0.6, (24, 1))
    gaps = {"ivgga": [3.2, 3.4, 3.6], "acs": [75, 85, 104]}
    costs = {(label, "tuned"): 100 + hardness * each for label, each in gaps.items()}
    assert headline(Findings(study_of(costs, [100] * 24, tunings=3))) == "ivgga beats acs"


def test_a_tuning_does_not_gain_by_failing_on_a_costly_instance():
    table = np.array([[1, 1, 1, np.nan], [90, 90, np.nan, np.nan], [np.nan] * 4])
    means = np.array([1, 90, np.nan])
    assert estimate(means, Side(means, table, 1 / 4)).tuning_variance == 0


def test_one_lucky_tuning_wins_every_instance_but_not_the_study():
    findings = findings_of(5, A=tuned([1, 9, 9, 9, 9]), B=tuned([9, 8, 9, 9, 10]))
    (pair,) = findings.pairs
    assert (pair.wins, pair.p_instances < 1e-4, pair.better) == (20, True, None)
    assert pair.lead_interval.low < 0 < pair.lead_interval.high
    assert re.match(r"About \d+ tunings would probably settle", verdict(findings)[1])


def test_a_difference_in_every_tuning_but_on_few_instances_is_none():
    ahead = tuned([5, 5.01, 5.02])
    ahead[:4] -= 4
    (pair,) = findings_of(3, A=ahead, B=tuned([5, 5.01, 5.02])).pairs
    assert (pair.p_tunings < 0.001, pair.p, pair.better) == (True, 0.125, None)


def test_one_heavy_loss_counts_in_full_and_one_huge_lead_hides_nothing():
    ahead, behind = tuned([5, 5.01, 5.02]), tuned([6, 6.01, 6.02])
    huge = np.r_[500, [0] * 19][:, None]
    (pair,) = findings_of(3, A=ahead + huge, B=behind).pairs
    assert (pair.p_instances < 0.01, pair.p > 0.2, pair.better) == (True, True, None)
    (pair,) = findings_of(3, A=ahead, B=behind + huge).pairs
    assert pair.better is pair.a and 0 < pair.lead_interval.low < 0.01


def test_tunings_count_by_their_runs_when_runs_are_no_multiple_of_tunings():
    costs = {("A", "tuned"): np.tile(100 + np.resize([1, 2, 6], 4), (20, 1)), "b": [110] * 20}
    (pair,) = Findings(study_of(costs, [100] * 20, tunings=3)).pairs
    assert pair.lead == pytest.approx(0.1 - np.mean([1, 2, 6, 1]) / 100)
    expected = np.var([0.01, 0.02, 0.06], ddof=1) * (0.5**2 + 2 * 0.25**2)
    assert pair.estimate.variance == pytest.approx(expected)


def test_without_spread_the_instances_alone_decide():
    several, one = (findings_of(k, A=tuned([1] * 5), B=tuned([2] * 5)) for k in (5, 1))
    assert headline(several) == "A beats B"
    assert several.pairs[0].p == one.pairs[0].p == 2**-19
    assert several.pairs[0].lead_interval == pytest.approx(one.pairs[0].lead_interval)
    assert headline(findings_of(5, A=tuned([1] * 5), B=tuned([1] * 5))) == "a tie on every instance"


def test_an_untuned_rival_and_the_defaults_must_be_beaten_over_tunings_too():
    findings = findings_of(4, A=tuned([1, 49, 50, 51]), b=tuned([45] * 4), c=tuned([46] * 4))
    pairs = {(pair.a.label, pair.b.label): pair for pair in findings.pairs}
    expected = stats.ttest_1samp([1, 49, 50, 51], 45).pvalue
    assert pairs["A", "b"].p >= pairs["A", "b"].p_tunings == pytest.approx(expected)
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
