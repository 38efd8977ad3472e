import re
from dataclasses import replace

import numpy as np
import pytest

from rspbench.analysis.advice import advice
from rspbench.analysis.findings import Findings
from rspbench.comparison import Comparison
from rspbench.reporting.method import method_paragraph
from synthetic import study_of, with_entrants

BASE = np.linspace(100, 200, 20)
TWO = study_of({"a": BASE, "b": BASE * 1.1})
THREE = study_of({"a": BASE, "b": BASE * 1.1, "rule": BASE * 2})
GREEDY, TIMES = ("greedy",), ("release_times",)


def timed(record):
    instances = [replace(instance, budget=None) for instance in record.instances]
    return replace(record, budget=None, seconds=1.0, instances=instances)


TUNED_ONCE = study_of({"a": BASE * 2, ("a", "tuned"): BASE, "b": BASE * 1.1})
READER = {"hints": ("instance",)}


@pytest.mark.parametrize(
    ("record", "tag", "sentence", "advice"),
    [
        (
            with_entrants(TWO, a={"hints": GREEDY + TIMES}, b={"hints": TIMES}),
            "unequal hints",
            "a had knowledge of the problem that b lacked",
            "a had greedy. For an equal contest: --equal-hints withholds optional hints that not "
            "all can use; or --decoder greedy",
        ),
        (
            with_entrants(TWO, a={"hints": TIMES, "required": TIMES, "constructive": True}),
            "unequal hints",
            "that b lacked",
            "For an equal contest: --seconds",
        ),
        (
            replace(with_entrants(TWO, a={"hints": TIMES}), optional_hints=False),
            "unequal hints",
            "that b lacked",
            "--equal-hints in place of --no-hints",
        ),
        (
            replace(with_entrants(THREE, b={"hints": TIMES}), focus="b"),
            "unequal hints",
            "b had knowledge of the problem that rule lacked",
            "b had release_times",
        ),
        (with_entrants(TWO, a=READER), "instance read outside the budget", "a could", "--seconds"),
        (TUNED_ONCE, "one tuning", "only once", "rspbench compare study.toml --tunings auto"),
        (
            study_of({"a": [[9] * 10] * 9, "b": [[1] * 9 + [None]] * 9}),
            "decided by failures",
            "b failed 9 of 90 runs, and its mean gap in the other runs is 0.00%, against 800%",
            "rspbench check",
        ),
        (
            study_of({"a": BASE, "b": BASE * 2, "c": [None] * 20}),
            "partly decided by failures",
            "c failed every run",
            "rspbench check",
        ),
    ],
)
def test_what_could_explain_a_win_is_tagged_and_its_advice_stands_apart(
    record, tag, sentence, advice
):
    comparison = Comparison(record)
    (caveat,) = comparison.caveats
    assert sentence in caveat and comparison.verdict.splitlines()[0].endswith(caveat)
    assert advice in comparison.advice[-1]
    assert not re.search("--|greedy|release_times|rspbench", comparison.verdict)
    assert comparison.qualified_headline == f"{comparison.headline} ({tag})"
    shown = comparison.qualified_headline.replace("all 2", "both")
    assert shown in " ".join(str(comparison).split()) and shown in comparison._repr_html_()


UNTAGGED = {
    "no hints": TWO,
    "same hints": with_entrants(TWO, a={"hints": TIMES}, b={"hints": TIMES}),
    "the winner had less": with_entrants(TWO, b={"hints": GREEDY}),
    "the second had more than the third": with_entrants(THREE, b={"hints": GREEDY}),
    "nobody is better": with_entrants(study_of({"a": BASE, "b": BASE}), a={"hints": GREEDY}),
    "a time limit": timed(with_entrants(TWO, a={"hints": ("instance", *GREEDY)})),
    "both read the instance": with_entrants(TWO, a=READER, b=READER),
    "withheld": replace(with_entrants(TWO, b={"withheld": GREEDY}), equal_hints=True),
    "a decoder for all": replace(with_entrants(TWO, a={"hints": GREEDY}), decoder="greedy"),
    "not offered": with_entrants(TWO, b={"unavailable": GREEDY}),
    "worse anyway": study_of({"a": [[1, 1]] * 9, "b": [[2, None]] * 9}),
    "one tuning and no win": study_of({"a": BASE * 2, ("a", "tuned"): BASE, "b": BASE}),
}


@pytest.mark.parametrize("case", UNTAGGED)
def test_what_could_not_explain_the_result_has_no_tag(case):
    comparison = Comparison(UNTAGGED[case])
    assert (comparison.caveats, comparison.qualified_headline) == ([], comparison.headline)


@pytest.mark.parametrize(
    ("case", "in_ranking", "in_method"),
    [
        ("same hints", "all had release_times.", "all had release_times."),
        ("the winner had less", "b had greedy; a had none.", "b had greedy; a had none."),
        ("withheld", "b went without greedy", "b went without greedy"),
        ("a decoder for all", "the decoder greedy", "greedy rule completed"),
        ("not offered", "b could have used greedy", "b could have used greedy"),
    ],
)
def test_the_ranking_and_the_method_always_show_who_had_what(case, in_ranking, in_method):
    assert in_ranking in " ".join(str(Comparison(UNTAGGED[case])).split())
    assert in_method in method_paragraph(Findings(UNTAGGED[case]))


def test_the_command_that_settles_one_tuning_replaces_the_flag():
    command = "rspbench compare --tunings 1 --out 'a  b' --tunings=1"
    (line,) = advice(Findings(TUNED_ONCE), command)
    assert line.endswith(": rspbench compare --out 'a  b' --tunings auto")


def test_timeouts_that_cost_an_entrant_its_win_name_their_flag():
    record = study_of({"a": [[2, 2]] * 12, "b": [[1, None]] * 3 + [[1, 1]] * 9})
    runs = [run if run.status == "ok" else replace(run, status="timeout") for run in record.runs]
    comparison = Comparison(replace(record, runs=runs))
    assert comparison.qualified_headline == "no significant difference (decided by failures)"
    assert "raise --timeout" in comparison.advice[0]
