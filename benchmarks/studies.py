"""Times the testing phase of a study, once its workers are up."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import replace
from io import StringIO
from typing import Any

from rspbench.records.study import RunRecord
from rspbench.studies.context import StudyContext, open_study
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from rspbench.studies.test_runs import run_tests


@contextmanager
def warm_study(**settings: Any) -> Iterator[StudyContext]:
    """An untuned study on a new store, whose workers have each made some runs."""
    with tempfile.TemporaryDirectory(prefix="rspbench-") as store, redirect_stderr(StringIO()):
        plan = make_plan(*load_study(None, {"store": store, "trials": 0} | settings))
        with open_study(plan) as context:
            warm_up = plan.study.model_copy(
                update={"name": "warm-up", "runs": 2 * context.pool.size}
            )
            run_tests(replace(context, plan=replace(plan, study=warm_up, test=plan.test[:1])), {})
            yield context


def timed_tests(context: StudyContext) -> tuple[float, list[RunRecord]]:
    began = time.perf_counter()
    runs = run_tests(context, {})
    assert all(run.status == "ok" for run in runs)
    return time.perf_counter() - began, runs
