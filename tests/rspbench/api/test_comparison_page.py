"""A comparison's page in MLflow. test_ui.py opens it in a browser."""

import json
import re
from dataclasses import replace

import pytest

import rspbench
from rspbench.api.comparison_page import comparison_page
from rspbench.store.location import locate_store
from rspbench.store.store import MOST_CHARACTERS, open_store
from support import RANDOM_LOOP, SMALL_STUDY, write_algorithm
from synthetic import study_of, with_entrants

pytestmark = pytest.mark.usefixtures("warm_workers")


def linked_runs(store, comparison):
    """For each link, the runs that its saved view selects."""
    description = store.client.get_run(comparison.run_id).data.tags["mlflow.note.content"]
    links = re.findall(r"\[([^]]+)\]\(#/experiments/(\d+)/runs\?(.*?)\)", description)
    found = {}
    for text, experiment, query in links:
        assert "workflowType=machine_learning" in query
        key = "mlflow.sharedViewState." + re.search(r"viewStateShareKey=([\w-]+)", query)[1]
        view = json.loads(json.loads(store.client.get_experiment(experiment).tags[key])["state"])
        found[text] = {run.info.run_id: run for run in store.runs(experiment, view["searchFilter"])}
    return found


def test_it_shows_the_settings_and_links_to_its_own_runs_only(store):
    for name in "abc":
        write_algorithm(f"{name}.py", RANDOM_LOOP, "flag: bool = True" * (name == "a"))
    study = SMALL_STUDY | {"runs": 1, "budget": 20}
    first = rspbench.compare(**study | {"algorithms": "a.py,b.py", "trials": 2})
    second = rspbench.compare(**study | {"algorithms": "fcfs-fast,c.py,b.py"})
    ids = [{run.run_id for run in each.record.runs} for each in (first, second)]
    assert len(ids[0] & ids[1]) == 2  # those of b were reused

    with open_store(locate_store(store)) as opened:
        newest = opened.client.search_experiments(order_by=["last_update_time DESC"])[0]
        assert newest.name == "comparisons" and "Start here" in newest.tags["mlflow.note.content"]
        for comparison, own in zip((first, second), ids, strict=True):
            links = linked_runs(opened, comparison)
            assert links[f"Its {len(own)} runs"].keys() == own
            curves = links["curves on tradeoff-20x2"]
            colours = {run.data.tags["mlflow.runColor"] for run in curves.values()}
            assert curves.keys() <= own and len(colours) == len(comparison.record.entrants)
        links, trials = linked_runs(opened, first), {t.run_id for t in first.record.trials}
        assert links["its 2 trials"].keys() == links["tuning of a"].keys() == trials

        params = opened.client.get_run(first.run_id).data.params
        assert params["suite"] == "paper-8x2.json, tradeoff-20x2.json"
        assert params["best_params.a"] == f"flag = {first.best_params['a']['flag']}"
        assert (params["tuner"], params["tunings"], params["equal_hints"]) == ("race", "1", "False")
        tagged = with_entrants(study_of({"a": [1] * 9, "b": [2] * 9}), a={"hints": ("greedy",)})
        page = comparison_page(opened, rspbench.Comparison(replace(tagged, sources=("x",))), {})
        assert page.name.endswith("(unequal hints)")
        assert "a had knowledge" in page.tags["mlflow.note.content"].splitlines()[2]

        wide = {f"parameter_{number}": 0.5 for number in range(400)}
        entrants = [replace(first.record.entrants[0], tuned=wide, tunings=[wide])]
        record = replace(first.record, entrants=entrants + first.record.entrants[1:])
        page = comparison_page(opened, rspbench.Comparison(record), {})
        text = page.tags["mlflow.note.content"]
        assert len(text) <= MOST_CHARACTERS and "best_params.json" in text and "Its 4 runs" in text


def test_it_names_the_mode_and_calls_the_cost_what_it_is(store):
    study = SMALL_STUDY | {"algorithms": "random-search", "runs": 1, "budget": 20}
    fronts = rspbench.compare(**study, objectives="waiting,handling")
    rolling = rspbench.compare(**study, lookahead=2)
    with open_store(locate_store(store)) as opened:
        page = opened.client.get_run(fronts.run_id)
        assert "with the objectives waiting and handling: " in page.info.run_name
        share = page.data.metrics["undominated_share.random-search"]
        assert share == pytest.approx(fronts.results.cost.mean())
        assert "mean_gap.random-search" not in page.data.metrics
        (run_id,) = linked_runs(opened, fronts)["fronts on tradeoff-20x2"]
        series = [
            [metric.value for metric in opened.client.get_metric_history(run_id, f"front.{name}")]
            for name in ("waiting", "handling")
        ]
        (front,) = (run.front for run in fronts.record.runs if run.run_id == run_id)
        assert sorted(zip(*series, strict=True)) == sorted(front)

        page = opened.client.get_run(rolling.run_id)
        assert "with a lookahead of 2 hours: " in page.info.run_name
        assert page.data.metrics["plans.random-search"] == rolling.results.plans.mean() > 1
        assert list(linked_runs(opened, rolling)) == ["Its 2 runs"]
