"""The rules of a fair comparison, on real Optuna and MLflow."""

import csv
import io
from collections import Counter
from itertools import product
from statistics import fmean

import pytest

import rspbench
from rspbench import InputError, RunError
from rspbench.store.location import locate_store
from rspbench.store.store import open_store
from rspbench.studies import training
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import (
    RANDOM_LOOP,
    RSP_DATA,
    SMALL_STUDY,
    results_of,
    run_study,
    stored_runs,
    write,
    write_algorithm,
)

pytestmark = pytest.mark.usefixtures("warm_workers")


def training_runs(trial):
    with open_store(locate_store(None), writing=False) as opened:
        text = opened.read_file(trial.run_id, "training_runs.csv").decode()
    return list(csv.DictReader(io.StringIO(text)))


def test_every_entrant_is_tuned_alike_on_what_is_not_tested(store):
    mine = rspbench.new("algorithm", "mine")
    trials, runs = run_study(["pacs", "pymoo-ga", mine, "fcfs"], trials=3, budget=107, tuner="tpe")
    assert [(t.algorithm, t.trial, t.evaluations) for t in trials] == [
        (name, trial, 2 * 107) for name in ("pacs", "pymoo-ga", "mine") for trial in range(3)
    ]
    assert trials[0].params["q0"] == 0.6 and trials[6].params == {"memory": 10}
    tables = [training_runs(trial) for trial in trials]
    (cases,) = {tuple((row["instance"], int(row["seed"])) for row in rows) for rows in tables}
    for trial, rows in zip(trials, tables, strict=True):
        assert trial.score == pytest.approx(
            fmean(float(r["cost"]) / float(r["scale"]) for r in rows)
        )
    for name, seed in cases:
        assert all(name != run.instance and seed != run.seed for run in runs)
    assert len({(run.instance, run.run, run.seed) for run in runs}) == 4
    assert len({(run.algorithm, run.variant) for run in runs}) == 7


def test_a_race_spends_equal_runs_on_common_seeds_and_says_why_it_dropped_each_setting(store):
    trials, runs = run_study(["pacs", "aea"], trials=6, train_runs=2, tunings=2, runs=3)
    seeds = {}
    for name, tuning in product(("pacs", "aea"), (0, 1)):
        own = [t for t in trials if (t.algorithm, t.tuning) == (name, tuning)]
        assert [t.trial for t in own] == list(range(6))
        assert sum(t.evaluations for t in own) == 6 * 2 * 2 * 200
        assert len({t.runs for t in own}) > 1 and sum(t.chosen for t in own) == 1
        assert all(t.reason.startswith("chosen" if t.chosen else "dropped") for t in own)
        tables = [training_runs(trial) for trial in own]
        assert [len(rows) for rows in tables] == [t.runs for t in own]
        seeds[name, tuning] = set.intersection(*({row["seed"] for row in rows} for rows in tables))
    assert seeds["pacs", 0] == seeds["aea", 0] and len(seeds["pacs", 0]) == 2
    assert not seeds["pacs", 0] & seeds["pacs", 1]
    stored = {run.info.run_id: run.data for run in stored_runs("quick")}
    chosen = {t.tuning: t.params for t in trials if t.chosen and t.algorithm == "pacs"}
    for run in (r for r in runs if (r.algorithm, r.variant) == ("pacs", "tuned")):
        assert run.tuning == run.run % 2
        assert stored[run.run_id].params["q0"] == str(chosen[run.tuning]["q0"])
    marked = [run for run in stored_runs("quick/tuning") if run.data.tags["chosen"] == "True"]
    assert {run.info.run_id for run in marked} == {t.run_id for t in trials if t.chosen}


def test_a_users_ask_and_tell_tuner_works_and_inactive_parameters_are_left_out(store):
    write(
        "fixed.py",
        """
        from rspbench import tuner

        @tuner
        class Fixed:
            def __init__(self, domains, defaults, seed):
                self.left = [defaults, {"move": "b", "rate": 0.9}, {"move": "a", "rate": 0.9}]

            def ask(self):
                return self.left.pop(0)

            def tell(self, score):
                assert score > 0
        """,
    )
    parameters = (
        'move: Literal["a", "b"] = "a", rate: Annotated[float, Range(0, 1), When(move="a")] = 0.1'
    )
    header = "from typing import Literal; from rspbench import When"
    body = f"assert move == 'a' or rate == 0.1\n{RANDOM_LOOP}"
    write_algorithm("mine.py", body, parameters, header)
    trials, _ = run_study(["mine.py"], trials=3, tuner="fixed.py")
    assert [t.params for t in trials][1:] == [{"move": "b"}, {"move": "a", "rate": 0.9}]
    assert [(t.status, t.chosen) for t in trials] == [("ok", True), ("ok", False), ("ok", False)]
    frame = rspbench.sweep(
        "mine.py", {"rate": [0.1, 0.2]}, **SMALL_STUDY | {"train": None, "runs": 1}
    )
    assert set(frame["condition"]) == {""}
    with pytest.raises(InputError, match="rate has no effect while move is b"):
        rspbench.sweep("mine.py", "rate", params={"move": "b"})


def test_workers_order_and_rivals_change_no_result(store):
    alone = run_study(["pacs", "aea"], trials=7)
    crowded = run_study(["aea", "acs", "pacs"], trials=7, workers=2, name="other")
    without_acs = [[each for each in part if each.algorithm != "acs"] for part in crowded]
    assert results_of(*alone) == results_of(*without_acs)
    assert not {run.run_id for run in alone[1]} & {run.run_id for run in crowded[1]}


def test_solve_repeats_a_run_from_its_seed(store):
    run = run_study(["pacs"])[1][-1]
    again = rspbench.solve(SMALL_STUDY["instances"][-1], "pacs", budget=200, seed=run.seed)
    assert again.cost == run.cost


def test_one_algorithm_enters_twice_with_fixed_parameters(store):
    fixed = {"label": "greedy", "algorithm": "pacs", "params": {"q0": 0.95}}
    trials, runs = run_study([fixed, fixed | {"label": "frozen", "tune": False}], trials=2)
    assert {t.algorithm for t in trials} == {"greedy"} and "q0" not in trials[1].params
    costs = {
        name: [r.cost for r in runs if (r.algorithm, r.variant) == (name, "default")]
        for name in ("greedy", "frozen")
    }
    assert costs["greedy"] == costs["frozen"] and len(runs) == 12


def test_optional_hints_can_be_withheld_from_everyone(store):
    for hints, expected in ((True, {"preselect", "first_free"}), (False, set())):
        _, runs = run_study(["pacs"], hints=hints)
        assert set(runs[0].hints) == expected | {"release_times"}


def test_a_time_limit_holds_for_a_compiled_algorithm(store):
    _, runs = run_study(["aea"], budget=None, seconds=0.1, runs=1)
    assert all(run.status == "ok" and run.seconds >= 0.1 and run.evaluations > 1 for run in runs)


def test_a_result_below_a_proved_optimum_stops_the_study(store):
    write("values.csv", "instance,value,kind\npaper-8x2,1e9,optimal")
    with pytest.raises(RunError, match="below its proved optimum"):
        run_study(["fcfs"], references="values.csv")


def plan(**settings):
    return make_plan(*load_study(None, {"algorithms": "pacs"} | settings))


def test_users_files_are_tuned_on_lookalikes_and_that_is_said():
    made = plan(instances=RSP_DATA)
    assert len(made.test) == 13 and "generated instances like" in made.training
    assert made.train and not {c.digest for c in made.train} & {c.digest for c in made.test}


def test_files_of_a_problem_without_lookalikes_are_split():
    rspbench.new("problem", "problems/vans")
    rspbench.generate("vans", out="cases")
    made = plan(instances="cases", algorithms="aea")
    assert (len(made.train), len(made.test)) == (7, 13) and "every third" in made.training


def test_a_split_follows_no_pattern_in_the_order_of_the_files():
    chosen = training._hold_out(rspbench.generate("tradeoff"))
    for part in (chosen.train, chosen.test):
        berths = Counter(instance.berths for instance in part)
        assert berths.keys() == {2, 3, 4} and max(berths.values()) - min(berths.values()) <= 1


def test_renamed_copies_of_an_instance_count_once(capsys):
    text = (RSP_DATA / "paper-8x2.json").read_text()
    for number in range(8):
        write(f"cases/{number}.json", text.replace("paper-8x2", f"copy-{number}"))
    assert len(plan(instances="cases").test) == 1
    assert "copy-1 is a copy of copy-0" in capsys.readouterr().err


def test_every_tuning_needs_a_test_run():
    assert plan(tunings=5).study.runs == 5  # the built-in study has 3
    with pytest.raises(InputError, match="Give --runs 5"):
        plan(tunings=5, runs=4)


def hints_given(algorithms, **settings):
    return {e.label: set(e.hints) for e in plan(algorithms=algorithms, **settings).entrants}


def test_equal_hints_are_those_that_all_searchers_declare_or_some_entrant_requires():
    alike = hints_given("anneal,aea", equal_hints=True)
    assert alike == {"anneal": {"release_times"}, "aea": {"release_times"}}
    assert hints_given("anneal,aea,random-search", equal_hints=True)["anneal"] == set()
    with_a_rule = hints_given("anneal,pymoo-ga-greedy,fcfs", equal_hints=True)
    assert with_a_rule["anneal"] == {"release_times", "greedy", "first_free"}


def test_a_decoder_is_for_searching_entrants_and_must_be_the_problems():
    entrants = plan(algorithms="aea,fcfs", decoder="greedy").entrants
    assert [entrant.given.decoder for entrant in entrants] == ["greedy", None]
    with pytest.raises(InputError, match="Choose from: first_free, preselect, greedy"):
        plan(decoder="by_start")


def test_a_refusal_names_every_entrant_that_does_not_fit():
    with pytest.raises(InputError) as refusal:
        plan(algorithms="fcfs,aea,fcfs-fast,cp-sat", instances="ta001")
    for words in ("fcfs requires", "fcfs-fast requires", "cp-sat suits only", "which are aea"):
        assert words in str(refusal.value)


def test_tuning_on_a_test_instance_is_refused_under_any_name():
    text = (RSP_DATA / "paper-8x2.json").read_text()
    write("twin.json", text.replace("paper-8x2", "twin"))
    with pytest.raises(InputError, match="Nothing tuned on may be tested on"):
        plan(instances=RSP_DATA, train="twin.json")


def test_a_plugin_that_ignores_the_budget_is_tuned_and_tested_at_the_budget(store):
    write_algorithm("mine.py", RANDOM_LOOP, "flag: bool = True")
    trials, runs = run_study(["mine.py"], trials=2, budget=7)
    assert sum(t.evaluations for t in trials) == 2 * 14 and {r.evaluations for r in runs} == {7}


def test_a_rival_changes_no_cost_of_a_front_and_a_stored_front_comes_back_whole(store):
    settings = {"objectives": "waiting,handling"}
    _, alone = run_study(["random-search"], **settings)
    _, crowded = run_study(["random-search", "aea"], **settings, name="crowded")
    assert [(r.cost, r.front) for r in alone] == [(r.cost, r.front) for r in crowded[:4]]
    assert all(0 < run.cost <= 1 and run.front for run in alone)
    assert run_study(["random-search"], **settings)[1] == alone


def test_no_entrant_pays_for_a_named_tuple_that_another_has_imported(store, warm_workers):
    """numba's compiler lock shows each call that has missed its quick dispatch."""
    helper = """
    from typing import NamedTuple
    from numba import njit

    class Weights(NamedTuple):
        first: float

    @njit
    def first(weights):
        return weights.first
    """
    body = """
    first(Weights(1.0))
    with event.install_recorder("numba:compiler_lock") as entered:
        first(Weights(2.0))
    assert not entered.buffer
    search.evaluate(search.random_solution())
    """
    write("weights.py", helper)
    header = "from numba.core import event; from weights import Weights, first"
    files = [str(write_algorithm(f"{name}.py", body, header=header)) for name in "abc"]
    assert {run.error for run in run_study(files, runs=1)[1]} == {""}
