"""A real Dask cluster and a real MLflow server, as processes on this machine."""

import ntpath
import os
import re
import shutil
import socket
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

import rspbench
from rspbench.execution import session
from rspbench.execution.jobs import Job
from rspbench.execution.worker import Worker
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import serialise
from rspbench.records.run import Limits, Task
from rspbench.studies.instances import instance_json
from support import (
    RANDOM_LOOP,
    SMALL_STUDY,
    free_port,
    results_of,
    run_study,
    started,
    stored_runs,
    wait_for,
    write,
    write_algorithm,
)

pytest.importorskip("distributed")
BODY = f"""
open(os.path.join(helper.MARKS, str(os.getppid())), "a").write(".")
time.sleep(0.1)
search.rng.random(helper.same(draws))
{RANDOM_LOOP}
"""
COMPILED = "import numba\n@numba.njit(cache=True)\ndef same(number): return number"


def test_a_cluster_that_loses_a_worker_gives_the_local_results(store, tmp_path, capsys):
    marks = tmp_path / "marks"
    marks.mkdir()
    write("helper.py", f"MARKS = {str(marks)!r}\n{COMPILED}")
    write_algorithm("mine.py", BODY, "draws: Annotated[int, Range(1, 9)] = 1", "import helper")
    address, dask = f"tcp://127.0.0.1:{free_port()}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(started([*dask, "scheduler", *local, "--port", address.split(":")[2]]))
        worker = [*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"]
        workers = [stack.enter_context(started(worker, cwd=marks)) for _ in range(2)]

        def has_begun_three_runs(process):
            mark = marks / str(process.pid)
            return mark.exists() and len(mark.read_text()) >= 3

        def kill_in_a_run():  # Dask may give all runs of `mine` to either worker
            wait_for(lambda: next(filter(has_begun_three_runs, workers), None)).kill()

        threading.Thread(target=kill_in_a_run, daemon=True).start()
        study = {"algorithms": ["mine.py", "pacs"], "trials": 3, "runs": 8}
        remote = run_study(**study, scheduler=address)
        assert [each.poll() for each in workers].count(None) == 1
    assert re.search("^Compiling.* mine", capsys.readouterr().err, re.MULTILINE)
    assert results_of(*remote) == results_of(*run_study(**study, name="local"))
    assert {run.status for run in remote[1]} == {"ok"}


def test_plugin_files_reach_a_worker_that_cannot_see_them():
    rspbench.new("problem", "home/vans")
    write("home/helper.py", "COUNT = 3")
    body = "for _ in range(helper.COUNT):\n    search.evaluate(search.random_solution())"
    write_algorithm("home/mine.py", body, header="import helper")
    instance = instance_json(rspbench.load("vans-1", problem="home/vans.py"))
    problem, algorithm = (
        serialise(Registry(kind).one(file))
        for kind, file in (("problem", "home/vans.py"), ("algorithm", "home/mine.py"))
    )
    shutil.rmtree("home")
    worker = Worker()
    outcome = worker.run(Job(problem, instance, algorithm, Task({}, (), 0, 9)), Limits())
    worker.close()
    assert (outcome.status, outcome.evaluations) == ("ok", 3)


def test_a_study_is_stored_resumed_and_reported_on_an_mlflow_server(store, cli):
    port = free_port()
    uri = f"http://127.0.0.1:{port}"
    server = [sys.executable, "-m", "mlflow", "server", "--workers", "1", "--port", str(port)]
    server += ["--host", "127.0.0.1", "--backend-store-uri", f"sqlite:///{store}/mlflow.db"]
    Path("server").mkdir()
    settings = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    study = SMALL_STUDY | {"algorithms": "pacs,fcfs", "trials": 2, "store": uri}
    with started(server, cwd="server", env=settings):
        wait_for(lambda: cli("report", "--store", uri).code == 0)
        comparison = rspbench.compare(**study)
        assert [run.run_id for run in run_study(**study)[1]] == list(comparison.results.run_id)
        assert rspbench.report(store=uri).results.equals(comparison.results)
        assert len(comparison.results) == 12 and comparison.record.best_schedules
        stored = {run.info.run_id for run in stored_runs("quick", uri)}
        assert stored == set(comparison.results.run_id)
    answer = cli("compare", "--store", uri)
    assert answer.code == 2 and "No MLflow server answers" in answer.err


def test_a_tls_address_without_certificates_is_explained(cli):
    with socket.create_server(("127.0.0.1", 0)) as own:
        answer = cli("compare", "--scheduler", f"tls://127.0.0.1:{own.getsockname()[1]}")
    assert answer.code == 2 and "needs certificates" in answer.err


@pytest.mark.parametrize("path", [r"C:\work\mine.py", r"\\server\share\work\mine.py"])
def test_a_windows_path_is_found_again_from_its_copy(path, monkeypatch):
    monkeypatch.setattr(session, "os", SimpleNamespace(sep="\\", path=ntpath))
    copied = session._path_in_copy(r"D:\copy", path)
    assert copied.count(":") == 1 and session._original_path(r"D:\copy", copied) == path
