"""Each command, as a user runs it."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest

import rspbench
from support import RSP_DATA, known_values, outside_data, stored_runs, write

pytestmark = pytest.mark.usefixtures("warm_workers")

HOSTILE = ["<b>x</b>", "=1+1", "a_b & 50%", "$x^$", "it's", "../x"]


def test_a_comparison_is_tracked_repeated_and_rebuilt_from_the_store_alone(store, cli):
    shutil.copytree(RSP_DATA, "cases", ignore=shutil.ignore_patterns("*[2-7][05]x*"))
    rspbench.new("algorithm", "mine")
    flags = "--algorithms pacs,mine.py --instances cases --budget 300 --runs 2 --trials 2"
    answer = cli("compare", *flags.split(), "--references", "cases/values.csv", "--out", "out")
    assert answer.code == 0 and "Verdict" in answer.out and "rspbench ui" in answer.out
    results = pd.read_csv("out/results.csv")
    runs = {run.info.run_id: run for run in stored_runs("quick")}
    assert len(results) == 2 * 2 * 4 * 2 and set(results.run_id) == runs.keys()
    for row in results.itertuples():
        run, optimum = runs[row.run_id], known_values()[row.instance][0]
        assert run.info.status == "FINISHED" and row.reference_kind == "optimal"
        assert run.data.metrics["best_cost"] == pytest.approx(row.cost)
        assert run.data.metrics["gap"] == pytest.approx(row.cost / optimum - 1, abs=1e-9)
    assert pd.read_csv("out/tuning.csv").groupby("algorithm").evaluations.sum().nunique() == 1

    command = shlex.split(rspbench.report().record.command)[1:]
    for repeat in (command, ["compare", "out/study.toml"]):
        assert f"Reused {len(runs)} of {len(runs)} test runs" in cli(*repeat).err
    shutil.rmtree("cases")
    Path("mine.py").unlink()
    first = rspbench.history().id.iloc[-1][:8]
    assert first in cli("report").out and cli("report", first, "--out", "again").code == 0
    for name in ("results.csv", "tuning.csv", "pairs.csv"):
        assert Path("again", name).read_bytes() == Path("out", name).read_bytes()


def test_awkward_names_stay_text_in_the_store_and_the_terminal(store, cli):
    entrants = ", ".join(f'{{label = "{name}", algorithm = "fcfs"}}' for name in HOSTILE)
    study = f'name = "../it\'s <b>"\ninstances = "paper-01"\nruns = 1\nalgorithms = [{entrants}]'
    answer = cli("compare", write("study.toml", study))
    assert answer.code == 0 and all(name in answer.out for name in HOSTILE)
    assert {run.data.tags["algorithm"] for run in stored_runs("../it's <b>")} == set(HOSTILE)
    assert sorted(rspbench.report("../it's <b>").ranking.algorithm) == sorted(HOSTILE)
    assert sorted(path.name for path in Path().iterdir()) == ["mlflow.db", "mlruns", "study.toml"]


def test_compare_names_the_study_files_store_though_a_flag_overrides_a_bad_key(
    store, cli, monkeypatch
):
    store.rename("kept")
    write("study.toml", 'algorithms = "fcfs"\ninstances = "paper-01"\nruns = 0\nstore = "kept"')
    answer = cli("compare", "study.toml", "--runs", 1, "--workers", 1)
    assert answer.code == 0 and "rspbench ui --store kept" in answer.out


def test_solve_prints_json_and_writes_a_plan_and_a_chart(store, cli):
    answer = cli(
        "solve", RSP_DATA / "paper-8x2.json", "--json", "--out", "a.csv", "--gantt", "a.png"
    )
    result = json.loads(answer.out)
    assert result["cost"] == pytest.approx(known_values()["paper-8x2"][0])
    assert (result["algorithm"], result["evaluations"]) == ("anneal", 16_000)
    assert {"ship", "berth", "speed", "start", "finish"} <= result["schedule"][0].keys()
    assert len(pd.read_csv("a.csv")) == 8 and Path("a.png").read_bytes()[1:4] == b"PNG"
    assert [run.info.run_id for run in stored_runs("solves")] == [result["run_id"]]


def test_a_long_solve_shows_its_progress(cli, monkeypatch):
    monkeypatch.setattr("rspbench.execution.search_progress._LINE_SECONDS", 0.01)
    answer = cli("solve", "paper-25", "--budget", 10**6, "--no-track", "--json")
    assert "Solving: " in answer.err and " left" in answer.err and json.loads(answer.out)


def test_bound_and_references_give_the_optimum(cli):
    case, optimum = RSP_DATA / "tradeoff-8x2.json", known_values()["tradeoff-8x2"][0]
    result = json.loads(cli("bound", case, "--json", "--no-track").out)
    assert result["optimal"] and result["cost"] == result["lower_bound"] == pytest.approx(optimum)
    assert cli("references", "--instances", case, "--out", "values.csv").code == 0
    (row,) = pd.read_csv("values.csv").itertuples()
    assert (row.kind, row.value) == ("optimal", pytest.approx(optimum))
    assert not Path("mlruns").exists()


def test_tune_prints_flags_that_solve_takes(store, cli):
    flags = "--algorithms pacs --instances paper-small --budget 99 --trials 3 --workers 1 --out out"
    answer = cli("tune", *flags.split())
    tuned = shlex.split(answer.out.rpartition("pacs:")[2])
    assert len(tuned) == 12 and len(pd.read_csv("out/tuning.csv")) == 3
    assert cli("solve", "paper-01", "--algorithm", "pacs", "--no-track", *tuned).code == 0


def test_a_sweep_varies_one_parameter_at_a_time(store, cli):
    flags = "--parameter q0=0.1,0.9 --parameter xi=0,1 --set beta=3 --instances paper-01 --runs 2"
    assert cli("sweep", "pacs", *flags.split(), "--budget", 99, "--workers", 1).code == 0
    varied = [
        [run.data.params[key] for key in ("q0", "xi", "beta")] for run in stored_runs("sweep-pacs")
    ]
    expected = [["0.1", "0.9"], ["0.6", "0.0"], ["0.6", "1.0"], ["0.9", "0.9"]]
    assert sorted(varied) == [[*pair, "3.0"] for pair in expected for _ in range(2)]
    assert len(pd.read_csv("sweep/sweep.csv")) == 8 and Path("sweep/sweep.png").exists()


def test_list_shows_parameters_problems_suites_and_studies(cli):
    listing = cli("list").out
    for words in ("q0 = 0.6  (0 to 1)", "requires: release_times", "dbap", "paper-tuned"):
        assert words in listing


def test_generated_files_are_read_back_and_never_overwritten(cli):
    assert cli("generate", "--ships", 9, "--berths", 3, "--out", "a.json").code == 0
    assert rspbench.load("a.json").facts() == {"ships": 9, "berths": 3}
    assert cli("generate", "--ships", 8, "--out", "a.json").code == 2


@pytest.mark.parametrize("name", [entry["name"] for entry in rspbench.catalogue()["studies"]])
def test_a_built_in_study_is_sound_and_large_enough_for_a_verdict(name):
    from rspbench.studies.plan import make_plan
    from rspbench.studies.settings import load_study

    plan = make_plan(*load_study(name, {}))
    # A front is judged against its box, and a cost against its reference.
    assert len(plan.test) >= 20 and all(c.record.box or c.record.reference for c in plan.test)
    groups = [case.record.facts.get("group") for case in plan.test]
    assert "paper" not in name or groups == ["paper-small"] * 15 + ["paper-large"] * 10


def test_a_real_call_list_is_compared_in_weeks(store, cli):
    calls = outside_data("call-lists", "busan_hpnt_2024.xlsx")
    flags = "--weekly --berths 2 --algorithms pacs,fcfs-fast --budget 200 --runs 1 --trials 2"
    assert cli("compare", "--instances", calls, *flags.split()).code == 0
    record = rspbench.report().record
    trained, tested = (
        [one.name for one in part] for part in (record.train_instances, record.instances)
    )
    assert max(trained) < min(tested)
    assert sum(one.size for one in (*record.instances, *record.train_instances)) == 839


@pytest.mark.parametrize("command", ["compare", "tune", "sweep"])
def test_help_lists_the_flags_by_purpose(cli, command):
    first, *_, files = cli(command, "--help").out.partition("Start with these:")[2].split("\n\n")
    assert "--budget" in first and first.count("\n  --") <= 8
    assert "--berths" in files and files.count("\n  --") == len(re.findall(r"  \(\w+\) ", files))
