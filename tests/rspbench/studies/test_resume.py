"""Running a study again does only what is missing, however it was stopped."""

import os
import random
import runpy
import signal
import sqlite3
import subprocess
import time
from collections import Counter
from contextlib import closing

import psutil
import pytest

from support import (
    COMMAND,
    RANDOM_LOOP,
    SMALL_STUDY,
    as_arguments,
    is_running,
    results_of,
    run_study,
    started,
    stored_runs,
    wait_for,
    write,
    write_algorithm,
)

SLOW = """
time.sleep(0.05)
while True:
    for _ in range(draws):
        solution = search.random_solution()
    search.evaluate(solution)
"""
STUDY = {"algorithms": "slow.py", "budget": 50, "trials": 8, "runs": 8, "workers": 2}


def run_ids(trials, runs):
    return {(each.algorithm, each.run_id) for each in (*trials, *runs)}


def test_only_what_is_missing_is_run(store, capsys, warm_workers):
    # The flag changes nothing, so tuning keeps the defaults, and both variants share their runs.
    write_algorithm("mine.py", RANDOM_LOOP, "flag: bool = True")
    seen = run_ids(*run_study(["mine.py", "fcfs"], trials=2))

    def newly_run(*algorithms, **settings):
        fresh = run_ids(*run_study(list(algorithms), **{"trials": 2} | settings)) - seen
        seen.update(fresh)
        return Counter(name for name, _ in fresh)

    assert newly_run("mine.py", "fcfs") == {}
    said = capsys.readouterr().err
    assert "Reused 2 of 2 tuning trials" in said and "Reused 8 of 8 test runs" in said
    assert newly_run("mine.py", "fcfs", "fcfs-fast") == {"fcfs-fast": 4}
    assert newly_run("mine.py", "fcfs", runs=3) == {"mine": 2, "fcfs": 2}
    write_algorithm("mine.py", f"search.rng.random()\n{RANDOM_LOOP}", "flag: bool = True")
    assert newly_run("mine.py", "fcfs") == {"mine": 6}
    assert len(stored_runs("quick")) + len(stored_runs("quick/tuning")) == len(seen)


def count_finished(store):
    with closing(sqlite3.connect(store / "mlflow.db", timeout=60)) as database:
        return database.execute("SELECT count(*) FROM runs WHERE status = 'FINISHED'").fetchone()[0]


@pytest.fixture
def settings(store):
    write_algorithm("slow.py", SLOW, "draws: Annotated[int, Range(1, 9)] = 1")
    return SMALL_STUDY | STUDY


def test_a_study_killed_again_and_again_ends_as_an_unbroken_one(
    store, settings, in_new_process, warm_workers
):
    draw = random.Random(0)
    script = f"""
    import rspbench
    from rspbench.store import batches

    batches._MOST_RUNS = 2  # or a whole stage of this quick study would be written at once
    rspbench.compare(**{settings})
    """
    for finished in (2, 5, 10, 15):  # twice in tuning, twice in testing
        study = in_new_process(runpy.run_path, path_name=str(write("study.py", script).resolve()))
        wait_for(lambda: count_finished(store) >= finished)  # noqa: B023
        time.sleep(draw.uniform(0, 0.05))
        workers = psutil.Process(study.pid).children(recursive=True)
        study.kill()
        study.join()
        assert workers and wait_for(lambda: not any(map(is_running, workers)))  # noqa: B023
    resumed = run_study(**STUDY)
    assert results_of(*resumed) == results_of(*run_study(**STUDY, name="unbroken"))
    stored = stored_runs("quick") + stored_runs("quick/tuning")
    assert {run.info.run_id for run in stored} == {run_id for _, run_id in run_ids(*resumed)}
    assert len(stored) >= 8 + 16 and {run.info.status for run in stored} == {"FINISHED"}
    assert [run.info.status for run in stored_runs("comparisons")] == ["KILLED"] * 4


def test_ctrl_c_keeps_finished_work_and_leaves_no_process(store, settings):
    command = [*COMMAND, "compare", *as_arguments(settings | {"runs": 200})]
    with started(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as study:
        wait_for(lambda: count_finished(store) >= 10)
        workers = study.children(recursive=True)
        os.killpg(study.pid, signal.SIGINT)  # as a terminal does
        said = study.stderr.read()
        assert study.wait() == 130 and "goes on from there" in said and "Traceback" not in said
    assert workers and not any(map(is_running, workers))
    statuses = Counter(
        run.info.status for run in stored_runs("quick") + stored_runs("quick/tuning")
    )
    assert statuses.keys() == {"FINISHED"} and 10 <= statuses["FINISHED"] < 400


def test_ctrl_c_does_not_wait_for_the_first_run_to_end(store):
    began = store.parent / "began"
    plugin = write_algorithm("endless.py", f"open({str(began)!r}, 'w').close()\ntime.sleep(3600)")
    command = [*COMMAND, "compare", *as_arguments(SMALL_STUDY | {"algorithms": [str(plugin)]})]
    with started(command, start_new_session=True) as study:
        wait_for(began.exists)
        os.killpg(study.pid, signal.SIGINT)
        assert study.wait(60) == 130
