from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rspbench.analysis import frames, notes
from rspbench.analysis.findings import Findings
from rspbench.analysis.pairs import rank_sum_signs
from synthetic import full_study, study_of, tuned_by_luck


def order(findings):
    return [sample.label for sample in findings.ranked]


def test_pairs_and_ranking_agree_with_pandas_and_scipy_on_the_results():
    record = full_study(instances=15)
    scales = np.random.default_rng(1).uniform(1e5, 1e7, 15)
    instances = [replace(i, scale=s) for i, s in zip(record.instances, scales, strict=True)]
    findings = Findings(replace(record, instances=instances))
    runs, pairs = frames.results_frame(findings), frames.pairs_frame(findings)
    means = runs.pivot_table("gap", "instance", ["algorithm", "variant"])
    costs = runs.groupby(["algorithm", "variant", "instance"]).cost.apply(list)
    for pair in pairs.itertuples():
        a, b = (pair.a, pair.a_variant), (pair.b, pair.b_variant)
        assert pair.p == pytest.approx(stats.wilcoxon(means[a], means[b], method="exact").pvalue)
        assert (pair.wins, pair.losses) == (sum(means[a] < means[b]), sum(means[a] > means[b]))
        duels = [x < y for name in means.index for x in costs[*a, name] for y in costs[*b, name]]
        assert pair.a12 == pytest.approx(np.mean(duels))
    assert pairs.family.value_counts().to_dict() == {"entrants": 6, "tuning": 3}
    for _, family in pairs.sort_values("p").groupby("family"):
        stepped = (family.p * np.arange(len(family), 0, -1)).cummax().clip(upper=1)
        assert family.p_holm.tolist() == pytest.approx(stepped.tolist())

    ranking = frames.ranking_frame(findings)
    finals = list(zip(ranking.algorithm, ranking.variant, strict=True))
    assert ranking.variant.tolist() == ["tuned", "tuned", "tuned", "default"]
    assert ranking.mean_rank.tolist() == pytest.approx(means[finals].rank(axis=1).mean().tolist())
    gaps = (runs.cost / runs.reference - 1).groupby([runs.algorithm, runs.variant]).mean()
    assert ranking.mean_gap.tolist() == pytest.approx(gaps[finals].tolist())
    assert ranking.default_gap[0] == pytest.approx(gaps["pacs", "default"])
    assert findings.friedman == pytest.approx(stats.friedmanchisquare(*means[finals].T.values))


def test_costs_that_differ_only_by_noise_tie():
    costs = np.linspace(1e5, 2e5, 20)
    findings = Findings(study_of({"a": costs, "b": costs * (1 + 1e-12), "c": costs * (1 + 1e-7)}))
    assert [pair.ties for pair in findings.pairs] == [20, 0, 0]
    assert [findings.place(sample) for sample in findings.ranked] == [1, 1, 3]
    assert findings.pairs[0].a12 == 0.5
    assert findings.ranked[1].mean_gap == 0


def test_one_failure_ranks_an_entrant_behind_however_good_its_other_runs():
    costs = {"never": [[None, None]] * 9, "flaky": [[1, None]] * 9, "steady": [[900, 901]] * 9}
    findings = Findings(study_of(costs))
    assert order(findings) == ["steady", "flaky", "never"]
    assert findings.winner.label == "steady"


def test_a_failure_weighs_more_than_any_difference_in_cost():
    findings = Findings(study_of({"a": [None, 1, 1], "b": [5, 1e9, 2]}))
    assert np.argmax(np.abs(findings.pairs[0].differences)) == 0


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.sampled_from([None, -3, 0, 0, 1, 7]), min_size=18, max_size=18))
def test_wins_follow_the_ranks_whatever_the_order_of_entry(values):
    tables = dict(zip("abc", np.array(values, object).reshape(3, 3, 2).tolist(), strict=True))
    findings, backwards = (
        Findings(study_of(tables)),
        Findings(study_of(dict(reversed(tables.items())))),
    )
    assert frames.pairs_frame(findings).equals(frames.pairs_frame(backwards))
    for pair in findings.pairs:
        by_rank = findings.ranks[pair.a.label] - findings.ranks[pair.b.label]
        assert np.sign(pair.differences).tolist() == np.sign(by_rank).tolist()
        assert 0 < pair.p <= pair.p_holm <= 1


def test_the_better_side_is_the_one_that_the_signed_ranks_favour_not_the_one_with_most_wins():
    small_wins, large_losses = -np.linspace(1, 2, 51), np.linspace(50, 60, 49)
    findings = Findings(study_of({"a": 100 + np.r_[small_wins, large_losses], "b": [100] * 100}))
    assert (findings.winner.label, order(findings)) == ("b", ["b", "a"])
    assert [findings.place(sample) for sample in findings.ranked] == [1, 2]
    assert "significantly better entrant comes first" in notes.order_note(findings)


def test_the_scales_of_the_instances_change_no_test():
    record = study_of({"a": [101] * 9 + [108] * 3, "b": np.r_[102:111, [107.5] * 3]}, [100] * 12)
    small = [replace(each, scale=1e-3) for each in record.instances[9:]]
    rescaled = replace(record, instances=[*record.instances[:9], *small])
    assert frames.pairs_frame(Findings(rescaled)).equals(frames.pairs_frame(Findings(record)))


def test_a_winner_needs_no_correction_and_nothing_shown_contradicts_it():
    steps = np.linspace(0, 0.5, 6)
    costs = {label: 100 + (1 + steps) * place for place, label in enumerate("abcde", 1)}
    findings = Findings(study_of(costs, [100] * 6))
    pairs = frames.pairs_frame(findings)
    assert findings.winner.label == "a" and (pairs.p == 1 / 32).all() and (pairs.p_holm > 0.3).all()
    assert pairs.better.tolist() == ["a"] * 4 + ["neither"] * 6
    assert ((pairs.p_adjusted <= 0.05) == (pairs.better == "a")).all()
    assert frames.ranking_frame(findings).beats[0] == 4
    assert not any(findings.winner in group for group in findings.groups)


def test_the_focus_is_corrected_over_its_own_rivals_only():
    record = replace(full_study(list("abcde"), instances=9, trials=0), focus="c")
    pairs = frames.pairs_frame(Findings(record))
    own = pairs[(pairs.a == "c") | (pairs.b == "c")].sort_values("p", ascending=False)
    assert own.p_focus.tolist() == pytest.approx((own.p * [1, 2, 3, 4]).cummin().tolist())
    assert pairs.p_focus.notna().sum() == 4 and (own.p_focus < own.p_holm).any()
    assert (own.better != "neither")[own.p_focus <= 0.05].all()


@settings(max_examples=150)
@given(st.integers(0, 10**6), st.sampled_from([1, 3]), st.integers(5, 14))
def test_the_ranking_the_intervals_and_the_tests_always_agree(seed, tunings, instances):
    rng = np.random.default_rng(seed)
    gaps = rng.lognormal(rng.normal(0, 1.5, (3, 1, 1)), 1, (3, instances, tunings))
    gaps *= rng.random((instances, 1)) < 0.9
    costs = {(label, "tuned"): 100 + each for label, each in zip("abc", gaps, strict=True)}
    findings = Findings(study_of(costs, [100] * instances, tunings=tunings))
    assert findings.winner in (None, findings.ranked[0])
    for pair in findings.pairs:
        low, high = pair.lead_interval
        assert low <= pair.lead <= high
        assert tuple(pair.reversed().lead_interval) == (-high, -low)
        if pair.better:
            assert pair.better is pair.a and low >= 0 and pair.a.mean_gap < pair.b.mean_gap
        else:
            assert low <= 0 <= high


@pytest.mark.parametrize("tunings", [1, 3])
def test_within_is_the_smallest_margin_at_which_a_pair_is_equivalent(tunings):
    record = tuned_by_luck(np.random.default_rng(0), [0, 4], tunings)
    pairs = frames.pairs_frame(Findings(record))
    assert not {"equivalent", "no_worse"} & set(pairs)
    for factor in (0.99, 1.01):
        found = frames.pairs_frame(Findings(replace(record, margin=pairs.within[0] * factor)))
        assert (found.equivalent[0], found.no_worse[0]) == (factor > 1, True)
    (pair,) = Findings(record).pairs
    assert not pair.reversed().is_no_worse(pairs.within[0] * 0.99)


def test_an_entrant_that_fails_more_often_is_neither_equivalent_nor_no_worse():
    costs = {"a": [[100, 100]] * 9, "b": [[100, 100]] * 8 + [[100, None]]}
    (pair,) = Findings(study_of(costs)).pairs
    assert not pair.is_equivalent(5) and pair.is_no_worse(5) and not pair.reversed().is_no_worse(5)


def test_groups_join_only_entrants_that_no_test_tells_apart():
    base, wobble = np.linspace(100, 200, 20), np.resize([1, -1], 20) * np.linspace(3, 4, 20)
    findings = Findings(
        study_of({"a": base, "b": base + 0.05 + wobble, "c": base + 0.1, "d": base * 2})
    )
    assert [[sample.label for sample in group] for group in findings.groups] == [
        ["a", "b"],
        ["b", "c"],
    ]
    assert findings.winner is None


def test_rank_sum_signs_compare_the_runs_on_each_instance():
    low, high = [1, 2, 3, 4, 5], [6, 7, 8, 9, 10]
    findings = Findings(study_of({"a": [low, low, low, high], "b": [high, high, low, low]}))
    assert rank_sum_signs(findings.ranked[1], findings.ranked[0]) == [-1, -1, 0, 1]


@pytest.mark.parametrize(
    ("known", "kind", "costs", "reference", "final_kind", "gaps"),
    [
        (100, "optimal", [110, 150], 100, "optimal", [0.1, 0.5]),
        (100, "best-known", [100 - 1e-10, 150], 100, "best-known", [0, 0.5]),
        (100, "best-known", [80, 100], 80, "best-in-study", [0, 0.25]),
        (None, "best-in-study", [80, 100], 80, "best-in-study", [0, 0.25]),
        (-200, "optimal", [-200, -150], -200, "optimal", [0, 0.25]),
        (0, "optimal", [0, 30], 0, "optimal", [0, 0.3]),
    ],
)
def test_gaps_and_the_kind_of_their_reference(known, kind, costs, reference, final_kind, gaps):
    results = frames.results_frame(Findings(study_of({"a": [costs]}, [known], kind, scale=100)))
    assert (set(results.reference), set(results.reference_kind)) == ({reference}, {final_kind})
    assert results.gap.tolist() == pytest.approx(gaps)


def test_the_note_on_references_names_every_kind_and_what_was_beaten():
    record = study_of({"a": [80, 100, 0]}, [100, 100, 0], "best-known")
    note = Findings(record).mode.reference_note
    assert "the best known cost (2 instances) and the best cost found in this study (1" in note
    assert "improved the best known cost of case-1 (from 100 to 80)" in note
    assert "zero on case-3" in note


def test_a_run_one_evaluation_short_of_its_budget_is_shown():
    record = study_of({"a": [1], "b": [2]})
    assert notes.budget_note(Findings(record)) == ""
    runs = [record.runs[0], replace(record.runs[1], evaluations=19_999)]
    assert notes.budget_note(Findings(replace(record, runs=runs))).endswith("b spent 99.9%.")
