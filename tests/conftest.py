import gc
import os
import shutil
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from rspbench.cli.main import main
from rspbench.contract.registration import temporary_registry
from rspbench.reporting.charts import Chart

pytest_plugins = ["processes"]
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")
os.environ.pop("MLFLOW_TRACKING_URI", None)
gc.set_threshold(100_000)  # as the command does


@pytest.fixture(autouse=True)
def _own_folder_and_plugins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with temporary_registry():
        yield


@pytest.fixture(autouse=True)
def _empty_figures(request, monkeypatch):
    """Drawing takes most of a small study's time, so only tests marked `figures` get real files."""
    if not request.node.get_closest_marker("figures"):
        monkeypatch.setattr(Chart, "render", lambda _, formats: dict.fromkeys(formats, b""))


@pytest.fixture(scope="session")
def _empty_store(tmp_path_factory):
    from rspbench.store.location import locate_store
    from rspbench.store.store import open_store

    folder = tmp_path_factory.mktemp("empty") / "mlruns"
    with open_store(locate_store(folder)):
        return folder


@pytest.fixture
def store(_empty_store, tmp_path):
    """An empty default store; MLflow takes seconds to make one."""
    return shutil.copytree(_empty_store, tmp_path / "mlruns")


class Answer(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the `rspbench` command in this process."""

    def run(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["rspbench", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return Answer(ending.value.code or 0, *capsys.readouterr())

    return run
