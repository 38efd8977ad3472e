from dataclasses import replace

import pytest

from rspbench import Domain
from rspbench.analysis.findings import Findings
from rspbench.records.study import Environment
from rspbench.reporting.method import method_paragraph
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from rspbench.tuning import race
from rspbench.tuning.optuna_study import RANDOM_TRIALS
from rspbench.tuning.sampler import GaussianProcessSampler
from support import RSP_DATA
from synthetic import full_study, raced_study

RECORD = full_study(["a", "b"], instances=6, runs=3, trials=4)


def method(**changes):
    return method_paragraph(Findings(replace(RECORD, **changes)))


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"tuner": "race"}, "by racing"),
        (
            {"tuner": "race", "trials_each": 20},
            "proposed by a Gaussian process or a tree-structured Parzen estimator",
        ),
        ({"tuner": "grid"}, "with the tuner grid"),
        ({"study_file": 'tuner = "grid"'}, "with the tuner grid"),
    ],
)
def test_it_names_the_tuner_that_was_used(changes, phrase):
    assert phrase in method(**changes) and "TPE" not in method(**changes)
    assert "TPE" in method()


@pytest.mark.parametrize(
    ("settings", "sentence"),
    [
        ({}, "They came from the training set of the suite 'paper'."),
        ({"train": "tradeoff-01"}, "They were chosen for that purpose."),
        (
            {"instances": RSP_DATA / "paper-8x2.json"},
            "They were 8 generated instances like the test instances.",
        ),
    ],
)
def test_the_training_set_gets_a_whole_sentence(settings, sentence):
    plan = make_plan(*load_study(None, settings))
    text = method(training=plan.training, training_source=plan.training_source)
    assert sentence in text and "--" not in text
    assert plan.training in method(training=plan.training)  # as an older record has it


def test_it_is_true_to_tunings_help_and_named_time_limits():
    assert "tuned once" in method() and "Obuchowski" not in method()
    repeated = raced_study(labels=["a", "b"], instances=6, runs=3)
    text = method_paragraph(Findings(repeated))
    assert "tuned 3 times" in text and "Obuchowski" in text and "Wilcoxon" not in text
    text = method_paragraph(Findings(replace(repeated, auto_tunings=True)))
    assert "The number of tunings was 3 for a" in text and "multiplied by 2.5" in text
    assert "greedy rule completed every candidate" in method(decoder="greedy")
    assert "only if every searching algorithm" in method(equal_hints=True)
    instances = [replace(i, budget=None, seconds=i.size / 10) for i in RECORD.instances]
    assert "a limit of 2 to 2.5 s per run" in method(seconds="short", instances=instances)


@pytest.mark.parametrize(("runs", "rest"), [(9, "The rest were"), (54, "The analysis was")])
def test_reused_runs_keep_their_own_machine_and_versions(runs, rest):
    text = method(other_environments=[Environment({"numpy": "1.0"}, "an old laptop", runs)])
    assert f"54 test runs, {runs} had been made earlier on an old laptop, using numpy 1.0." in text
    assert f"{rest} made on a made-up machine" in text


@pytest.mark.parametrize("trials", [2, 5, 6])
def test_it_names_only_the_models_that_proposed_a_setting(trials, monkeypatch):
    given, propose = [], GaussianProcessSampler._propose
    monkeypatch.setattr(
        GaussianProcessSampler, "_propose", lambda *each: given.append(propose(*each)) or given[-1]
    )
    steps = race.Race({"x": Domain("float", 0, 1)}, {"x": 0.5}, 0).race(trials, 3, 1)
    requests = next(steps)
    while requests[0][0] < trials - 1:
        requests = steps.send([[setting["x"]] * len(runs) for _, setting, runs in requests])
    text = method(tuner="race", trials_each=trials)
    assert ("Gaussian process" in text) == any(given)
    assert ("Parzen" in method(tuner="tpe", trials_each=trials)) == (trials > RANDOM_TRIALS)
