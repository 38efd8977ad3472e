import os
import shutil

import pytest
from reuse_plugins import CASE, OneWorker

from rspbench.store.location import locate_store
from rspbench.store.store import open_store
from rspbench.studies.context import StudyContext
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from rspbench.studies.test_runs import run_tests


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder of libraries, and a PATH folder in it, that this process and its workers share."""
    folder = tmp_path_factory.mktemp("python") / "site-packages"
    (folder.parent / "bin").mkdir()
    folder.mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.setenv("PATH", f"{folder.parent / 'bin'}{os.pathsep}{os.environ['PATH']}")
        patch.setenv("DRAWS", "3")
        yield folder


@pytest.fixture(scope="module")
def pool(installed):
    (pool := OneWorker()).start()
    yield pool
    pool.stop()


@pytest.fixture(scope="module")
def opened(_empty_store, tmp_path_factory):
    folder = shutil.copytree(_empty_store, tmp_path_factory.mktemp("reuse") / "mlruns")
    with open_store(locate_store(folder)) as store:
        yield store


@pytest.fixture
def context(pool, opened, tmp_path):
    def make(algorithms="mine.py", **settings):
        usual = {"name": tmp_path.name, "instances": CASE, "budget": 50, "runs": 1, "trials": 0}
        plan = make_plan(*load_study(None, usual | settings | {"algorithms": algorithms}))
        OneWorker.studies += 1
        return StudyContext(plan, opened, pool)

    return make


@pytest.fixture
def study(context):
    """Runs a study, and gives the evaluations of its runs, with a star on each that was reused."""
    seen = set()

    def run(*algorithms, **settings):
        runs = run_tests(context(*algorithms, **settings), {})
        assert [run.error for run in runs if run.error] == []
        result = " ".join(f"{run.evaluations}{'*' * (run.run_id in seen)}" for run in runs)
        seen.update(run.run_id for run in runs)
        return result

    return run
