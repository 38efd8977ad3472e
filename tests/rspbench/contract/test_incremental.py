"""Scoring by the difference from a base is `evaluate`, only faster."""

import pytest

import rspbench
from rspbench import Search
from rspbench.evaluation.candidates import MalformedSolution


@pytest.mark.parametrize("name", ["paper-01", "tradeoff-24", "dbap-01", "dbap-24"])
def test_a_change_scores_as_it_does_in_full(name):
    instance = rspbench.load(name)
    search = Search(instance, 10**6, hints=["incremental"])
    base = search.random_solution()
    for step in range(1500):
        search.rebase(base)
        trial = base
        for _ in range(step % 4):
            trial = search.neighbour(trial)
        score = search.evaluate_change(trial)
        assert score == pytest.approx(instance.check(trial).cost, rel=1e-12)
        # A descent, since good schedules have idle berths, which end the rescoring early.
        base = trial if score <= search.best_cost else base
    assert search.evaluations == 1500


def test_it_needs_no_base_and_keeps_its_own_copy_of_one():
    search = Search(rspbench.load("paper-01"), 9, hints=["incremental"])
    one, other = search.random_solution(), search.random_solution()
    assert search.evaluate_change(one) == search.evaluate(one)
    search.rebase(one)
    one[...] = other
    assert search.evaluate_change(one) == pytest.approx(search.evaluate(other))


@pytest.mark.parametrize(("row", "value"), [(0, -1), (0, 99), (0, 3), (1, 2), (2, -1)])
def test_a_malformed_change_is_refused_and_not_counted(row, value):
    search = Search(rspbench.load("paper-01"), 9, hints=["incremental"])
    solution = search.random_solution()
    solution[0].sort()
    search.rebase(solution)
    solution[row, 5] = value
    with pytest.raises(MalformedSolution):
        search.evaluate_change(solution)
    assert search.evaluations == 0
