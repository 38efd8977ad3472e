from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rspbench.analysis import statistics

quick = settings(derandomize=True, max_examples=40, deadline=None)
small_numbers = st.integers(-4, 4).map(float)


def test_signed_rank_p_is_the_published_one_for_darwins_maize():
    # Fisher's worked example, as in scipy's documentation of `wilcoxon`.
    heights = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75.0])
    assert statistics.signed_rank_p(heights) == pytest.approx(0.041259765625)


def enumerated_p(differences):
    """Tries every assignment of signs, with ranks counted from their definition."""
    kept = [d for d in differences if d]
    ranks = [
        sum(abs(e) < abs(d) for e in kept) + (sum(abs(e) == abs(d) for e in kept) + 1) / 2
        for d in kept
    ]
    sums = np.zeros(1)
    for rank in ranks:
        sums = np.concatenate([sums + rank, sums - rank])
    return np.mean(np.abs(sums) >= abs(np.dot(np.sign(kept), ranks)))


@settings(quick, max_examples=150)
@given(st.lists(small_numbers | st.integers(-99, 99).map(float), max_size=18), st.integers(0, 40))
def test_signed_rank_p_is_that_of_enumeration_however_many_instances_tie(differences, ties):
    p = statistics.signed_rank_p(np.array(differences + [0.0] * ties))
    assert p == pytest.approx(enumerated_p(differences), rel=1e-12)


@pytest.mark.parametrize(("wins", "ties"), [(5, 8), (5, 9), (12, 8), (60, 600)])
def test_winning_every_untied_instance_has_the_chance_of_so_many_heads(wins, ties):
    differences = np.r_[-np.arange(1.0, wins + 1), np.zeros(ties)]
    assert statistics.signed_rank_p(differences) == 2 / 2**wins


@pytest.mark.parametrize(("size", "wins"), [(60, 22), (500, 228), (1200, 560)])
def test_differences_of_one_size_give_the_sign_test(size, wins):
    expected = 2 * sum(comb(size, k) for k in range(wins + 1)) / 2**size
    p = statistics.signed_rank_p(np.r_[-np.ones(wins), np.ones(size - wins)])
    assert p == pytest.approx(expected, rel=1e-12)


def test_beyond_the_exact_size_the_approximation_is_close(monkeypatch):
    differences = np.random.default_rng(0).normal(0.12, 1, 560).round(1)
    exact = statistics.signed_rank_p(differences)
    monkeypatch.setattr(statistics, "_MAX_STEPS", 0)
    approximate = statistics.signed_rank_p(differences)
    assert approximate != exact
    assert approximate == pytest.approx(exact, rel=0.02)


def test_no_difference_at_all_has_p_one():
    assert statistics.signed_rank_p(np.zeros(20)) == 1
    assert statistics.rank_sum_p(np.ones(9), np.ones(9)) == 1


def test_differences_that_are_equal_but_for_noise_share_a_rank():
    assert statistics.signed_ranks(np.array([0.3 - 0.2, 0.1 - 0.2, 0.5])).tolist() == [1.5, -1.5, 3]


def test_holm_on_a_worked_example():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([]) == []


@quick
@given(st.lists(st.floats(0, 1), min_size=1, max_size=6))
def test_holm_is_the_closed_bonferroni_test(p_values):
    subsets = [np.flatnonzero(mask) for mask in product([0, 1], repeat=len(p_values))]
    p = np.array(p_values)
    closed = [max(min(1, len(s) * p[s].min()) for s in subsets if i in s) for i in range(len(p))]
    assert statistics.holm(p_values) == pytest.approx(closed)


@pytest.mark.parametrize(("tests", "needed"), [(1, 6), (3, 7), (6, 8), (55, 12)])
def test_instances_needed_is_where_a_clean_sweep_first_counts(tests, needed):
    assert statistics.instances_needed(tests) == needed
    sweeps = [stats.wilcoxon(np.arange(1, n + 1)).pvalue * tests for n in (needed - 1, needed)]
    assert sweeps[1] <= 0.05 < sweeps[0]


@quick
@given(*[st.lists(small_numbers, min_size=1, max_size=9)] * 2)
def test_a12_is_the_mann_whitney_statistic_as_a_share(a, b):
    ranks_of_b = stats.rankdata(a + b)[len(a) :].sum()
    expected = (ranks_of_b / len(b) - (len(b) + 1) / 2) / len(a)
    assert statistics.a12(np.array(a), np.array(b)) == pytest.approx(expected)


def test_rank_sum_p_of_separated_samples_is_two_in_all_the_ways_to_deal_them():
    assert statistics.rank_sum_p(np.arange(4.0), np.arange(4.0) + 9) == pytest.approx(2 / 70)


def test_friedman_on_a_worked_example():
    # Rank sums 5, 8 and 11: 12 / (4 * 3 * 4) * 210 - 3 * 4 * 4 = 4.5, on two degrees of freedom.
    ranks = np.array([[1, 2, 3], [1, 2, 3], [1, 3, 2], [2, 1, 3]])
    assert statistics.friedman(ranks) == pytest.approx((4.5, np.exp(-4.5 / 2)))


@pytest.mark.parametrize("ranks", [[[1, 2], [1, 2]], [[1, 2, 3]], [[2, 2, 2], [2, 2, 2]]])
def test_friedman_declines_where_it_is_undefined(ranks):
    assert statistics.friedman(np.array(ranks)) is None


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6), st.floats(0.001, 0.5))
def test_hochberg_rejects_what_the_step_up_rule_does(p_values, level):
    ordered = sorted(p_values)
    passing = [p for i, p in enumerate(ordered) if p * (len(ordered) - i) <= level]
    expected = [p <= max(passing, default=-1) for p in p_values]
    assert [p <= level for p in statistics.hochberg(p_values)] == expected


@given(st.lists(st.sampled_from([-1.5, 0, 1, 2, np.inf]), min_size=1, max_size=9))
def test_ranks_are_scipys(values):
    rows = np.array([values, values[::-1]])
    assert np.array_equal(statistics.ranks_of(rows), stats.rankdata(rows, axis=1))
