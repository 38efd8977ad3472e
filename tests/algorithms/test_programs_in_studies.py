"""A program in a study: it is tuned, run again once it has changed, and runs on other machines."""

from contextlib import closing
from pathlib import Path

import pytest

from rspbench.execution.worker import Worker
from rspbench.records.run import Limits
from rspbench.studies.participants import job_for
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from support import run_study, write

PLUGIN = """
    from typing import Annotated

    from rspbench import Range, algorithm
    from rspbench.algorithms.external import run_program

    @algorithm(requires=["instance"])
    def built(search, lines: Annotated[int, Range(1, 9)] = 1):
        run_program(search, ["./solver", lines, "{instance}"], inputs=[])

    @algorithm
    def scripted(search):
        run_program(search, ["sh", "solver.sh", 1], inputs=["solver.sh"])
"""
WORSE, BETTER = "[[0, 2, 1]]", "[[1, 2, 0]]"  # with makespans of 16 and 10


def write_solver(name, solution):
    text = f"#!/bin/sh\nfor i in $(seq $1); do echo '{solution}'; done\n"
    write(f"home/{name}", text).chmod(0o755)


@pytest.fixture
def study():
    write("home/mine.py", PLUGIN)
    write_solver("solver", WORSE)
    write_solver("solver.sh", WORSE)
    test = write("test.json", '{"problem": "flowshop", "times": [[5, 1, 3], [1, 5, 3]]}')
    train = write("train.json", '{"problem": "flowshop", "times": [[1, 2, 3]]}')
    return {"algorithms": ["home/mine.py"], "instances": [test], "train": [train], "runs": 1}


def test_only_a_changed_program_or_script_is_run_again(study, store):
    def results():
        return {run.algorithm: (run.cost, run.seconds) for run in run_study(**study)[1]}

    first = results()
    write_solver("solver", BETTER)
    second = results()
    assert (first["built"][0], second["built"][0]) == (16, 10)
    write_solver("solver.sh", BETTER)
    assert (second["scripted"][0], results()["scripted"][0]) == (16, 10)
    assert second["scripted"] == first["scripted"]  # the same duration, so it was not run again


def test_it_is_tuned_and_run_on_a_dask_cluster(study, store):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **local
    ) as cluster:
        trials, runs = run_study(**study, trials=3, scheduler=cluster.scheduler_address)
    assert len(trials) == 3 and {run.cost for run in runs} == {16}


def test_it_reaches_a_worker_that_has_another_disk(study):
    plan = make_plan(*load_study(None, study))
    (case,) = plan.test
    jobs = [
        job_for(plan.serialised_problem, one, case, one.task({}, case, 0)) for one in plan.entrants
    ]
    jobs = [job.for_another_machine() for job in jobs]
    Path("home").rename("away")
    with closing(Worker()) as worker:
        outcomes = [worker.run(job, Limits()) for job in jobs]
    assert [(outcome.error, outcome.cost) for outcome in outcomes] == [("", 16)] * 2
