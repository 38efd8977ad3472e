"""The race, on made-up algorithms whose true quality is known."""

import runpy
from collections import Counter, defaultdict

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rspbench import Domain
from rspbench.studies.racing import start_race
from rspbench.tuning.optuna_tpe import Tpe
from rspbench.tuning.race import Race
from support import ROOT

DOMAINS = {
    "rate": Domain("float", 0.01, 1, log=True, when={"move": ("swap",)}),
    "move": Domain("choice", choices=("swap", "insert", None)),
    "size": Domain("int", 1, 50),
}
DEFAULTS = {"rate": 0.5, "move": "insert", "size": None}


def raced(score, trials=12, instances=5, runs=1, seed=0, tuner=Race, domains=DOMAINS):
    """Each trial's setting and runs, the chosen trial, and the reasons."""
    defaults = {name: DEFAULTS[name] for name in domains}
    race = start_race(tuner(domains, defaults, seed), trials, instances, runs)
    settings, made, scores = {}, defaultdict(list), None
    try:
        while True:
            requests = race.send(scores)
            for trial, setting, numbers in requests:
                assert settings.setdefault(trial, setting) == setting
                made[trial] += numbers
            scores = [[score(each, run) for run in numbers] for _, each, numbers in requests]
    except StopIteration as end:
        return settings, made, *end.value


def quality(setting, run):
    return run % 5 + abs((setting.get("size") or 50) - 10) / 50 + (setting["move"] != "swap")


@settings(max_examples=25)
@given(
    st.integers(1, 9),
    st.integers(1, 7),
    st.integers(1, 3),
    st.integers(0, 99),
    st.sampled_from([0, 0.02, 0.3, 1]),
)
def test_it_spends_exactly_its_runs_on_the_same_instances_whatever_fails(
    trials, instances, runs, seed, failing
):
    rng = np.random.default_rng(seed)

    def score(setting, run):
        return None if rng.random() < failing else quality(setting, run) + rng.normal()

    tried, made, chosen, reasons = raced(score, trials, instances, runs, seed)
    assert sorted(tried) == sorted(reasons) == list(range(trials))
    assert sum(len(set(numbers)) for numbers in made.values()) == trials * instances * runs
    assert sum(map(len, made.values())) == trials * instances * runs
    _, rivals, _, _ = raced(
        quality, trials, instances, runs, seed, domains={"move": DOMAINS["move"]}
    )
    mine, theirs = (
        Counter(run % instances for numbers in each.values() for run in numbers)
        for each in (made, rivals)
    )
    assert mine == theirs  # so evaluations are equal too, where instances differ in their budgets
    assert [trial for trial in reasons if reasons[trial].startswith("chosen")] == [chosen]


@pytest.mark.parametrize("tuner", [Race, Tpe])
def test_it_starts_at_the_defaults_repeats_and_tunes_only_active_parameters(tuner):
    tried, _, chosen, _ = first = raced(quality, 20, tuner=tuner)
    assert tried[0] == {"move": "insert", "size": None} and tried[chosen]["move"] == "swap"
    assert all(("rate" in setting) == (setting["move"] == "swap") for setting in tried.values())
    assert all(type(setting["size"]) is int for trial, setting in tried.items() if trial)
    assert first == raced(quality, 20, tuner=tuner) != raced(quality, 20, seed=1, tuner=tuner)


def test_it_keeps_the_defaults_on_a_tie_and_leaves_them_if_they_fail():
    assert raced(lambda setting, run: run % 5)[2] == 0
    assert raced(lambda setting, run: setting["size"] and 1.0)[2] != 0


def test_a_space_with_fewer_settings_than_trials_is_raced_too():
    def score(setting, run):
        return run % 5 + (setting["move"] is not None)

    tried, made, chosen, _ = raced(score, domains={"move": DOMAINS["move"]})
    assert tried[chosen] == {"move": None} and sum(map(len, made.values())) == 60


def test_it_improves_poor_defaults_and_seldom_harms_good_ones():
    """benchmarks/tuners.py measures this on 150 tunings of each landscape."""
    made_up = runpy.run_path(str(ROOT / "benchmarks" / "landscapes.py"))
    poor, good = (made_up["LANDSCAPES"][f"{kind} defaults"] for kind in ("poor", "good"))
    tuned_regret = made_up["tuned_regret"]
    assert np.mean([tuned_regret(Race, poor, seed) for seed in range(20)]) <= 0.0075
    regrets = np.array([tuned_regret(Race, good, seed) for seed in range(40)])
    assert regrets.mean() <= 0.001 and np.mean(regrets > good.regret(good.defaults)) <= 0.15


def test_beside_a_cliff_it_is_not_far_behind_tpe():
    """Both have a regret of about 1.5% on 150 tunings. A process that ignores cliffs has 2.5%."""
    made_up = runpy.run_path(str(ROOT / "benchmarks" / "landscapes.py"))
    cliff = made_up["LANDSCAPES"]["a cliff, unlike instances"]
    assert np.mean([made_up["tuned_regret"](Race, cliff, seed) for seed in range(25)]) <= 0.019


@pytest.mark.parametrize("seed", range(8))
def test_defaults_that_fail_on_one_instance_are_never_chosen_over_a_setting_that_works(seed):
    def score(setting, run):
        return None if setting["rate"] > 0.1 and run % 9 == 4 else 1 - setting["rate"]

    domains = {"rate": Domain("float", 0.01, 1, log=True)}
    tried, made, chosen, _ = raced(score, instances=9, seed=seed, domains=domains)
    assert None not in [score(tried[chosen], run) for run in made[chosen]]


@pytest.mark.parametrize("tuner", [Race, Tpe])
@pytest.mark.parametrize("seed", range(4))
def test_no_setting_is_tried_twice_while_another_is_left(tuner, seed):
    domains = {"move": Domain("choice", choices=("insert", *"bcdef"))}
    tried, _, chosen, _ = raced(
        lambda setting, run: run + (setting["move"] != "f"), 6, 9, 1, seed, tuner, domains
    )
    assert len({setting["move"] for setting in tried.values()}) == 6
    assert tried[chosen] == {"move": "f"}
