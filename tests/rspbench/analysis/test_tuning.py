from dataclasses import replace

import pytest

from rspbench.analysis.tuning import importances, range_end, widenable_end
from rspbench.records.study import Domain
from synthetic import full_study, raced_study


@pytest.fixture(scope="module")
def record():
    return full_study(["a"], instances=1, runs=1, trials=60)


def test_the_one_parameter_that_matters_is_the_most_important(record):
    shares = importances(record, record.entrants[0])
    assert shares["rate"] > 0.5
    assert sum(shares.values()) == pytest.approx(1)


def test_few_trials_or_equal_scores_give_no_importance(record):
    level = [replace(trial, score=1.0) for trial in record.trials]
    assert importances(replace(record, trials=record.trials[:9]), record.entrants[0]) == {}
    assert importances(replace(record, trials=level), record.entrants[0]) == {}


def test_a_failed_trial_and_a_default_outside_the_range_are_left_out(record):
    first, second, *rest = record.trials
    odd = [replace(first, params=first.params | {"size": 0}), replace(second, score=None)]
    entrant = record.entrants[0]
    with_odd = importances(replace(record, trials=odd + rest), entrant)
    assert with_odd == pytest.approx(importances(replace(record, trials=rest), entrant))


@pytest.mark.parametrize(
    ("domain", "value", "end"),
    [
        (Domain("float", 0, 1), 0.99, "high"),
        (Domain("float", 0, 1), 0.5, ""),
        (Domain("int", 1, 10), 1, "low"),
        (Domain("int", 10, 5000, log=True), 50, ""),
        (Domain("choice", choices=("x", "y")), "y", ""),
    ],
)
def test_a_value_at_the_end_of_its_range_is_flagged(domain, value, end):
    assert range_end(domain, value) == end


@pytest.mark.parametrize(
    ("domain", "value", "end"),
    [
        (Domain("float", 0, 1), 0.99, ""),
        (Domain("float", 0, 1), 0.01, ""),
        (Domain("float", 0.01, 1, log=True), 1.0, ""),
        (Domain("float", 0.01, 1, log=True), 0.01, "low"),
        (Domain("float", 0.1, 0.9), 0.9, "high"),
        (Domain("int", 0, 10), 10, "high"),
        (Domain("int", 1, 10, log=True), None, ""),
    ],
)
def test_a_natural_limit_is_not_an_end_to_widen(domain, value, end):
    assert widenable_end(domain, value) == end


@pytest.mark.filterwarnings("error")
def test_importances_pool_tunings_whatever_their_levels_and_keep_inactive_trials():
    record = raced_study(tunings=4, trials=9, labels=["a"], instances=1, runs=4)
    shares = importances(record, record.entrants[0])
    assert max(shares, key=shares.get) == "rate" and set(shares) == {"rate", "size", "move"}
    shifted = [replace(trial, score=trial.score + 7 * trial.tuning) for trial in record.trials]
    assert importances(replace(record, trials=shifted), record.entrants[0]) == pytest.approx(shares)


def test_a_parameter_that_was_never_active_has_no_importance():
    record = raced_study(tunings=1, trials=40, labels=["a"], instances=1, runs=1)
    inserts = [trial for trial in record.trials if trial.params["move"] == "insert"]
    assert "size" not in importances(replace(record, trials=inserts), record.entrants[0])
