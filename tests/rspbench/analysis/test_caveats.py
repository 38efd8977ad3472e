from dataclasses import replace

import numpy as np
import pytest

from rspbench.comparison import Comparison
from synthetic import study_of, with_entrants

BASE = np.linspace(100, 200, 20)
TWO = study_of({"a": BASE, "b": BASE * 1.1})
THREE = study_of({"a": BASE, "b": BASE * 1.1, "rule": BASE * 2})
GREEDY, TIMES = ("greedy",), ("release_times",)


def timed(record):
    instances = [replace(instance, budget=None) for instance in record.instances]
    return replace(record, budget=None, seconds=1.0, instances=instances)


@pytest.mark.parametrize(
    ("record", "tag", "phrases"),
    [
        (
            with_entrants(TWO, a={"hints": GREEDY + TIMES}, b={"hints": TIMES}),
            "unequal hints",
            [
                "besides release_times, a had greedy; b had no other hint",
                "--equal-hints would make them equal.",
                "--decoder greedy",
            ],
        ),
        (
            with_entrants(TWO, a={"hints": TIMES, "required": TIMES}),
            "unequal hints",
            ["b had none", "--equal-hints cannot make them equal", "a needed release_times"],
        ),
        (
            with_entrants(TWO, a={"hints": GREEDY + TIMES, "required": TIMES}),
            "unequal hints",
            ["--equal-hints would make them only partly equal"],
        ),
        (
            replace(with_entrants(TWO, a={"withheld": GREEDY}), equal_hints=True),
            "hints withheld",
            ["withheld by --equal-hints (a lost greedy)"],
        ),
        (replace(TWO, optional_hints=False), "hints withheld", ["withheld by --no-hints."]),
        (
            replace(with_entrants(TWO, a={"hints": GREEDY}), decoder="greedy"),
            "with the decoder greedy",
            ["--decoder greedy"],
        ),
        (
            with_entrants(study_of({"a": BASE, "b": BASE}), b={"unavailable": GREEDY}),
            "same results without a hint",
            ["b ran without greedy", "the results of a and b are the same"],
        ),
        (
            with_entrants(TWO, a={"hints": ("instance",)}),
            "instance read outside the budget",
            ["a reads the instance", "--seconds"],
        ),
        (
            timed(with_entrants(TWO, a={"hints": ("instance",)})),
            "unequal hints",
            ["a had instance"],
        ),
        (
            study_of({"a": [[9] * 10] * 9, "b": [[1] * 9 + [None]] * 9}),
            "decided by failures",
            ["b failed 9 of 90 runs", "0.00%, against 800% for a", "rspbench check"],
        ),
        (
            study_of({"a": BASE, "b": BASE * 2, "c": [None] * 20}),
            "partly decided by failures",
            ["c failed every run"],
        ),
    ],
)
def test_what_was_unequal_is_said_in_the_second_sentence(record, tag, phrases):
    comparison = Comparison(record)
    (sentence,) = comparison.caveats
    assert all(phrase in sentence for phrase in phrases), sentence
    assert comparison.verdict.splitlines()[0].split(". ", 1)[1] == sentence
    assert comparison.qualified_headline == f"{comparison.headline} ({tag})"
    assert comparison.qualified_headline in " ".join(str(comparison).split())
    assert comparison.qualified_headline in comparison._repr_html_()


def test_no_hints_that_favours_the_entrant_which_requires_one_is_said_in_the_first_sentence():
    record = with_entrants(TWO, a={"hints": TIMES, "required": TIMES}, b={"withheld": TIMES})
    comparison = Comparison(replace(record, optional_hints=False))
    assert comparison.verdict.split(". ")[0].endswith("(unequal hints; hints withheld)")
    assert "--equal-hints in place of --no-hints" in comparison.caveats[0]
    assert "b lost release_times" in comparison.caveats[1]


@pytest.mark.parametrize(
    "record",
    [
        TWO,
        with_entrants(TWO, a={"hints": TIMES}, b={"hints": TIMES}),
        with_entrants(THREE, rule={"hints": TIMES, "constructive": True}),
        timed(with_entrants(TWO, a={"hints": ("instance",)}, b={"hints": ("instance",)})),
        study_of({"a": [[1, 1]] * 9, "b": [[2, None]] * 9}),
    ],
    ids=["no hints", "same hints", "a rule in last place", "timed readers", "worse anyway"],
)
def test_an_equal_contest_has_no_caveat(record):
    comparison = Comparison(record)
    assert (comparison.caveats, comparison.qualified_headline) == ([], comparison.headline)


def test_a_hint_that_a_rule_requires_stays_with_the_search_that_can_use_it():
    rule = {"hints": GREEDY, "required": GREEDY, "constructive": True}
    (caveat,) = Comparison(with_entrants(THREE, a={"hints": GREEDY}, rule=rule)).caveats
    assert "--equal-hints cannot make them equal" in caveat and "rule needed greedy" in caveat


def test_a_rule_that_is_ahead_with_more_hints_is_named():
    record = with_entrants(THREE, a={"hints": TIMES, "required": TIMES, "constructive": True})
    assert "a had release_times" in Comparison(record).caveats[0]


def test_timeouts_that_cost_an_entrant_its_win_name_their_flag():
    record = study_of({"a": [[2, 2]] * 12, "b": [[1, None]] * 3 + [[1, 1]] * 9})
    runs = [run if run.status == "ok" else replace(run, status="timeout") for run in record.runs]
    comparison = Comparison(replace(record, runs=runs))
    assert comparison.qualified_headline == "no significant difference (decided by failures)"
    assert "raise --timeout" in comparison.caveats[0]
