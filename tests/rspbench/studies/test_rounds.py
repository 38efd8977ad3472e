"""`--tunings auto`, `--focus` and `--json` in real studies."""

import json
import shlex

import pandas as pd
import pytest

import rspbench
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import SMALL_STUDY, as_arguments, write_algorithm

pytestmark = pytest.mark.usefixtures("store", "warm_workers")
STUDY = SMALL_STUDY | {"instances": [f"paper-{n:02}" for n in range(1, 11)], "runs": 1, "trials": 2}
CLIMB = """
current = search.random_solution()
cost = search.evaluate(current)
for _ in range({steps}):
    candidate = search.neighbour(current)
    if (new := search.evaluate(candidate)) <= cost:
        current, cost = candidate, new
"""


def climber(name, steps, parameter="steps: Annotated[int, Range(100, 199)] = 100"):
    return write_algorithm(f"{name}.py", CLIMB.format(steps=steps), parameter).name


def test_rounds_leave_out_the_beaten_and_a_resumed_study_stops_at_the_same_one(capsys, monkeypatch):
    monkeypatch.setattr("rspbench.studies.plan.AUTO_ROUNDS", (3, 5))
    monkeypatch.setattr("rspbench.analysis.rounds.AUTO_ROUNDS", (3, 5))
    files = [climber("a", "steps"), climber("b", "steps - 1"), climber("poor", "0")]
    study = STUDY | {"algorithms": files, "tunings": "auto"}
    three = rspbench.compare(**study | {"tunings": 3, "runs": 3})
    first = rspbench.compare(**study)
    assert first.ranking.set_index("algorithm").tunings.to_dict() == {"a": 5, "b": 5, "poor": 3}
    assert [len(first.all_best_params[label]) for label in ("a", "poor")] == [5, 3]
    assert set(three.results.run_id) < set(first.results.run_id)
    assert "Stopped after 5 tunings" in capsys.readouterr().err

    again = rspbench.compare(**study)
    assert set(again.results.run_id) == set(first.results.run_id) and again.verdict == first.verdict
    assert "Tuning: " not in capsys.readouterr().err

    read = rspbench.analyse(first.results, track=False)
    assert (read.qualified_headline, read.verdict) == (first.qualified_headline, first.verdict)
    pd.testing.assert_frame_equal(read.pairs, first.pairs)


def test_a_win_after_one_tuning_ends_with_the_command_that_settles_it(cli):
    study = STUDY | {"algorithms": f"{climber('a', 'steps')},{climber('poor', '0')}"}
    answer = cli("compare", *as_arguments(study))
    assert "Verdict: a beats poor (one tuning)" in answer.out and "steps" not in answer.out
    command = answer.out.splitlines()[-1].partition("run: rspbench ")[2]
    assert "Verdict: a beats poor\n" in cli(*shlex.split(command)).out


def test_tune_gives_optuna_studies_with_failed_trials_and_a_default_out_of_range():
    parameter = "steps: Annotated[int | None, Range(100, 199)] = None"
    file = climber("a", "1 // (steps is None)", parameter)
    result = rspbench.tune(**STUDY | {"algorithms": file, "tunings": "auto"})["a"]
    first, second = result.optuna_study("a", tuning=2).trials
    assert (first.params, first.state.name, second.state.name) == ({}, "COMPLETE", "FAIL")
    assert result.optuna_study().best_value == result.default_score


def test_json_is_all_that_stdout_holds_and_gives_the_cause_of_a_failure(cli):
    write_algorithm("noisy.py", "print('hello')\nraise KeyError('lost')", header="print('hi')")
    flags = as_arguments(STUDY | {"algorithms": "noisy.py,random-search", "margin": 1})
    answer = cli("compare", *flags, "--json")
    found = json.loads(answer.out, parse_constant=pytest.fail)
    assert (answer.code, found["winner"], found["caveats"]) == (
        1,
        "random-search",
        ["decided by failures"],
    )
    assert found["headline"] == "random-search beats noisy" and found["best_params"] == {}
    assert len(found["failures"]) == 10 and "KeyError" in found["failures"][0]["error"]
    assert [row["mean_gap"] is None for row in found["ranking"]] == [False, True]
    assert found["pairs"][0]["p_focus"] == found["pairs"][0]["p"]
    assert json.loads(cli("report", found["id"], "--json").out) == found


@pytest.mark.parametrize(
    ("algorithms", "given", "focus"),
    [
        ("mine.py,pacs", None, "mine"),
        ("mine.py,other.py,pacs", None, None),
        ("acs,pacs", None, None),
        ("mine.py,pacs", "pacs", "pacs"),
    ],
)
def test_the_focus_is_by_default_the_users_only_entrant(algorithms, given, focus):
    climber("mine", "1"), climber("other", "2")
    assert make_plan(*load_study(None, {"algorithms": algorithms, "focus": given})).focus == focus


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--focus pac", "Did you mean 'pacs'?"),
        ("--margin -1", "--margin"),
        ("--margin nan", "--margin"),
        ("--tunings many", "from 1 to 1000, or auto"),
        ("--tunings 2.5", "from 1 to 1000, or auto"),
    ],
)
def test_a_wrong_setting_is_refused_before_any_run(cli, flags, message):
    answer = cli("compare", *flags.split())
    assert answer.code == 2 and message in answer.err


def test_flags_alone_keep_the_released_defaults_and_built_in_studies_tune_repeatedly():
    study, _ = load_study(None, {"seed": 1})
    assert (study.tunings, study.runs, study.trials, study.budget) == (1, 3, 12, 2000)
    assert load_study(None, {"tunings": "5"})[0].runs == 5  # a flag's value is text
    assert load_study("tradeoff", {"runs": 2})[0].tunings == 1
    for entry in rspbench.catalogue()["studies"]:
        study, _ = load_study(entry["name"], {"out": "results"})
        assert not study.trials or study.tunings == "auto" or study.tunings > 1, entry["name"]
