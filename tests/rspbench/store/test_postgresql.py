"""A store in a real PostgreSQL server, which these tests start for themselves."""

import os
import runpy
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

import rspbench
from support import (
    SMALL_STUDY,
    free_port,
    run_study,
    started,
    stored_runs,
    wait_for,
    write,
    write_algorithm,
)

pytest.importorskip("psycopg")


@pytest.fixture
def server(monkeypatch, tmp_path):
    """The address of an empty database, and its server's process."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
    )
    if not found:
        pytest.skip("needs a PostgreSQL server, such as Debian's package postgresql")
    programs, port = Path(found).resolve().parent, str(free_port())
    monkeypatch.setenv("MLFLOW_DEFAULT_ARTIFACT_ROOT", str(tmp_path / "artifacts"))
    with tempfile.TemporaryDirectory() as data:
        options = {"cwd": data, "stdout": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            shutil.chown(data, "nobody")
            options["user"] = "nobody"
        create = [programs / "initdb", "-D", data, "-U", "me", "-A", "trust", "-E", "UTF8", "-N"]
        subprocess.run(create, check=True, **options)
        command = [programs / "postgres", "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F"]
        with started(command, **options) as process:
            ready = [programs / "pg_isready", "-q", "-h", "127.0.0.1", "-p", port]
            wait_for(lambda: subprocess.run(ready).returncode == 0)
            yield f"postgresql+psycopg://me@127.0.0.1:{port}/postgres", process
            if process.poll() is None:
                process.send_signal(signal.SIGINT)  # it then frees its shared memory
                process.wait()


def test_studies_start_together_fail_alone_resume_and_are_reported(
    server, in_new_process, warm_workers, cli
):
    uri, process = server
    script = "import os, rspbench\nos.environ.update(VARIABLES)\nrspbench.tune(**SETTINGS)"
    variables = {"MLFLOW_DEFAULT_ARTIFACT_ROOT": os.environ["MLFLOW_DEFAULT_ARTIFACT_ROOT"]}
    settings = {"algorithms": "pacs", "budget": 99, "trials": 2, "workers": 1, "store": uri}
    studies = [
        in_new_process(
            runpy.run_path,
            path_name=str(write("tuning.py", script).resolve()),
            init_globals={"VARIABLES": variables, "SETTINGS": settings | {"name": name}},
        )
        for name in "ab"
    ]
    for study in studies:
        study.join()
        assert study.exitcode == 0
    assert len(stored_runs("a/tuning", uri)) == len(stored_runs("b/tuning", uri)) == 2

    write_algorithm("nul.py", "raise ValueError('ab\\0cd')")
    study = SMALL_STUDY | {"algorithms": "nul.py,pacs", "store": uri}
    comparison = rspbench.compare(**study)
    assert {run.algorithm for run in comparison.failures} == {"nul"}
    assert rspbench.report(store=uri).results.equals(comparison.results)
    assert [run.run_id for run in run_study(**study)[1]] == list(comparison.results.run_id)

    process.send_signal(signal.SIGINT)
    process.wait()
    answer = cli("report", "--store", uri)
    assert answer.code == 2 and "Check that the server is running" in answer.err
