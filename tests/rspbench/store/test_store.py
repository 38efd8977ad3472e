"""A store survives what happens to folders, and says what to do where it cannot."""

import errno
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pandas as pd
import pytest

import rspbench
from rspbench import InputError
from rspbench.store.location import locate_store
from rspbench.store.store import open_store
from support import ROOT, SMALL_STUDY, as_arguments, run_study, stored_runs, write, write_algorithm

pytestmark = pytest.mark.usefixtures("warm_workers")

FIXTURES = sorted((ROOT / "tests" / "data" / "stores").glob("*.tar.xz"))
RETESTED = ["p", "p_holm", "p_instances", "p_tunings", "better", "lead_low", "lead_high"]
SOLVE = ["solve", "paper-01", "--algorithm", "fcfs"]


def unpack(fixture):
    with tarfile.open(fixture) as archive:
        archive.extractall(filter="data")


def client_of(store="mlruns"):
    with open_store(locate_store(store)) as opened:
        return opened.client


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
@pytest.mark.figures
def test_a_released_store_opens_whole(fixture):
    """Never remake these fixtures: add one for each new format."""
    unpack(fixture)
    (row,) = rspbench.history().itertuples()
    assert (row.study, row.status) == ("fixture", "finished")
    rspbench.report(row.id[:8], out="again")
    for name in ("results.csv", "tuning.csv", "pairs.csv"):
        then, now = pd.read_csv(f"out/{name}"), pd.read_csv(f"again/{name}")
        # A rebuilt report has today's tests and intervals, and says so.
        is_retested = name == "pairs.csv" and then.lead_low.notna().any()
        kept = then.columns.difference(RETESTED if is_retested else [], sort=False)
        pd.testing.assert_frame_equal(now[kept], then[kept])
    client = client_of()
    for run in pd.read_csv("out/results.csv").itertuples():
        assert client.get_metric_history(run.run_id, "best_cost")[-1].value == pytest.approx(
            run.cost
        )
        assert "schedule.csv" in [file.path for file in client.list_artifacts(run.run_id)]
    assert len(stored_runs("solves")) == 1
    # Its study file and instance files still run, into the same store.
    assert {run.status for run in run_study_file("study.toml")} == {"ok"}
    for file in Path("mlruns").rglob("instances/*.json"):
        assert rspbench.load(file).ships


def test_a_stored_comparison_keeps_its_verdict_and_a_rebuilt_one_says_why_it_differs(cli):
    unpack(FIXTURES[0].with_name("format-1-of-0.2.0.tar.xz"))
    (stored,) = rspbench.history().qualified_headline
    assert stored.endswith("(unequal hints)")
    answer = cli("report", "latest", "--out", "again")
    assert f"Verdict: {stored}" not in answer.out
    for text in (answer.out, Path("again/report.html").read_text(encoding="utf-8")):
        text = " ".join(text.split())
        assert stored in text and "This rebuilt report differs because" in text
    assert rspbench.history().qualified_headline.tolist() == [stored]
    assert "earlier release" not in str(rspbench.report(rspbench.compare("study.toml").run_id))


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_released_comparison_has_no_source_but_is_restored_and_repeated(
    fixture, cli, warm_workers
):
    unpack(fixture)
    stored = rspbench.report()
    assert not rspbench.versions() and not stored.record.plugin_versions and stored.logs.empty
    again = rspbench.compare(rspbench.restore(out="restored"), workers=1, trials=0)
    defaults = stored.results.query("variant == 'default'")
    assert again.results.instance.tolist() == defaults.instance.tolist()
    row = defaults.query("algorithm == 'pacs'").iloc[-1]
    assert f'"cost": {row.cost}' in cli(*shlex.split(row.command)[1:], "--json").out


def run_study_file(file):
    return rspbench.compare(file, workers=1).record.runs


def test_there_is_a_fixture_of_the_present_format():
    from rspbench.store.names import FORMAT

    assert f"format-{FORMAT}.tar.xz" in [fixture.name for fixture in FIXTURES]


def test_two_studies_start_on_one_new_store_at_once(in_new_process):
    settings = {"algorithms": "pacs", "budget": 99, "trials": 3, "workers": 1}
    studies = [in_new_process(rspbench.tune, name=name, **settings) for name in "ab"]
    for study in studies:
        study.join()
        assert study.exitcode == 0
    assert len(stored_runs("a/tuning")) == len(stored_runs("b/tuning")) == 3


@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_a_moved_or_copied_store_keeps_its_artifacts(store, relocate):
    run_id = rspbench.solve("paper-01", "fcfs").run_id
    there = relocate(store, store.parent / "it's 100% new?")
    rspbench.solve("paper-02", "fcfs", store=there)
    shutil.rmtree(store, ignore_errors=True)
    with open_store(locate_store(there), writing=False) as opened:
        assert opened.read_file(run_id, "schedule.csv").startswith(b"ship,berth")
    assert len(list(Path(there).rglob("schedule.csv"))) == 2


def test_a_deleted_run_is_run_again_and_a_deleted_experiment_stays_deleted(store, capsys):
    first = [run.run_id for run in run_study(["fcfs"])[1]]
    client_of().delete_run(first[0])
    second = [run.run_id for run in run_study(["fcfs"])[1]]
    assert second[0] != first[0] and second[1:] == first[1:]
    client_of().delete_experiment(client_of().get_experiment_by_name("quick").experiment_id)
    third = {run.run_id for run in run_study(["fcfs"])[1]}
    assert {run.info.run_id for run in stored_runs("quick")} == third and not third & {*first}
    assert "a new one starts" in capsys.readouterr().err
    client = client_of()
    client.delete_experiment(client.get_experiment_by_name("comparisons").experiment_id)
    assert rspbench.history().empty  # reading does not write
    assert client.get_experiment_by_name("comparisons").lifecycle_stage == "deleted"


def test_a_newer_format_is_refused_untouched(store):
    client = client_of()
    history = client.get_experiment_by_name("comparisons").experiment_id
    client.set_experiment_tag(history, "rspbench.format", "99")
    for action in (lambda: run_study(["fcfs"]), rspbench.history):
        with pytest.raises(InputError, match=r"has format 99.*Upgrade"):
            action()
    assert client.get_experiment_by_name("quick") is None


def test_a_damaged_database_is_left_as_it_is(cli):
    database = write("mlruns/mlflow.db", "not a database " * 99)
    answer = cli(*SOLVE)
    assert answer.code == 2 and "damaged" in answer.err
    assert database.read_text() == "not a database " * 99


READ_THEN_WRITE = f"""
import sys
from rspbench.cli.main import main

for sys.argv[1:] in (["report", "latest"], {SOLVE}):
    try:
        main()
    except SystemExit as ending:
        print("exit code", ending.code)
"""


def test_a_read_only_store_is_read_and_not_written():
    unpack(FIXTURES[-1])
    subprocess.run(["chmod", "-R", "a-w", "mlruns"], check=True)
    # Permissions bind root only once it gives up its capabilities.
    as_user = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*as_user, sys.executable, "-P", "-c", READ_THEN_WRITE]
    done = subprocess.run(command, capture_output=True, text=True)
    subprocess.run(["chmod", "-R", "u+w", "mlruns"], check=True)
    reading, _, writing = done.stdout.partition("exit code 0\n")
    assert "Verdict" in reading and writing == "exit code 2\n"
    assert "cannot be written to" in done.stderr


def test_a_full_disk_stops_a_study_and_loses_nothing(store, in_new_process):
    """A limit on file size stands in for the disk: the write-ahead log soon reaches it."""
    study = {"algorithms": "fcfs", "runs": 40}
    run_study(**study | {"runs": 1})  # compiles
    limit = (store / "mlflow.db").stat().st_size
    script = f"""
        import os, resource, sys
        from rspbench.cli.main import main
        from rspbench.store import batches

        batches._MOST_RUNS = 4  # or all these quick runs would be written at once
        os.dup2(os.open("stderr.txt", os.O_WRONLY | os.O_CREAT), 2)
        resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))
        sys.argv[1:] = {["compare", *as_arguments(SMALL_STUDY | study)]}
        main()
    """
    process = in_new_process(runpy.run_path, path_name=str(write("limited.py", script)))
    process.join()
    said = Path("stderr.txt").read_text()
    assert process.exitcode == 2 and "seems to be full" in said and "Traceback" not in said
    kept = {run.info.run_id for run in stored_runs("quick") if run.info.status == "FINISHED"}
    assert 2 < len(kept) < 80 and kept < {run.run_id for run in run_study(**study)[1]}
    assert len(stored_runs("quick")) == 80


def test_the_tracking_uri_of_the_environment_is_honoured(store, monkeypatch):
    there = store.rename("there").resolve()
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{there}/mlflow.db")
    rspbench.solve("paper-01", "fcfs")
    assert len(stored_runs("solves", there)) == 1 and not store.exists()


def test_mlflows_telemetry_is_off_outside_tests_too():
    script = "import rspbench.api.report, mlflow.telemetry as t; print(t.get_telemetry_client())"
    printed = subprocess.check_output([sys.executable, "-c", script], env={"HOME": str(Path.cwd())})
    assert printed.strip() == b"None"


def test_a_folder_that_cannot_be_written_does_not_hide_the_verdict(store, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("rspbench.reporting.folder._move_in", full)
    with pytest.raises(InputError, match=r"(?s)Free some space.*Verdict: .*rspbench report \w+"):
        rspbench.compare(**SMALL_STUDY, algorithms="fcfs", out="out")
    assert rspbench.history().status.tolist() == ["finished"]


def test_a_plugins_own_mlflow_run_is_ended_with_its_run(store, monkeypatch, capsys):
    monkeypatch.setattr("mlflow.tracking._tracking_service.utils._tracking_uri", None)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", locate_store(store).uri)
    body = "mlflow.log_metric('heat', 1)\nsearch.evaluate(search.random_solution())"
    write_algorithm("logs.py", body, header="import mlflow")
    for _ in range(2):
        rspbench.solve("paper-01", "logs.py", track=False)
    assert [run.info.status for run in stored_runs("Default")] == ["FINISHED"] * 2
    assert "Use search.log" in capsys.readouterr().err
