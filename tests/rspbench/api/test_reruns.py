"""A study does nothing twice: no run, and no report."""

import os
import threading
from pathlib import Path

import pytest

import rspbench
from rspbench.reporting.forking import run_forked
from support import RANDOM_LOOP, SMALL_STUDY, run_study, stored_runs, write_algorithm

pytestmark = pytest.mark.usefixtures("store", "warm_workers")
STUDY = SMALL_STUDY | {"algorithms": "mine.py,fcfs", "runs": 1, "budget": 20}


def files_in(*folders):
    paths = (path for folder in folders for path in Path(folder).rglob("*"))
    return {path: path.stat().st_mtime_ns for path in paths if path.is_file()}


def test_a_rerun_with_nothing_new_is_the_stored_comparison():
    write_algorithm("mine.py", RANDOM_LOOP, "flag: bool = True")
    study = STUDY | {"trials": 2, "out": "out"}
    first, files = rspbench.compare(**study), files_in("out", "mlruns/artifacts")
    assert {"moocore", "ortools"} < first.record.versions.keys()
    again = rspbench.compare(**study)
    assert again.run_id == first.run_id and str(again) == str(first)
    assert again.results.equals(first.results) and again.tuning.equals(first.tuning)
    assert files_in("out", "mlruns/artifacts") == files and len(rspbench.history()) == 1

    other = rspbench.compare(**STUDY, margin=1)  # the same runs, but another verdict
    assert other.run_id != first.run_id and rspbench.report().run_id == other.run_id
    report = Path("out/report.html").read_bytes()
    Path("out/pairs.csv").unlink()
    assert rspbench.compare(**study).run_id == rspbench.report().run_id == first.run_id
    assert files_in("out").keys() == {path for path in files if path.parts[0] == "out"}
    assert Path("out/report.html").read_bytes() == report


def test_a_comparison_whose_files_are_lost_is_stored_again():
    write_algorithm("mine.py", RANDOM_LOOP)
    first = rspbench.compare(**STUDY)
    next(Path("mlruns").rglob("record.json.gz")).write_bytes(b"damaged")
    assert rspbench.compare(**STUDY).run_id == rspbench.report().run_id != first.run_id


def test_a_tuned_entrant_that_keeps_its_defaults_shares_their_runs():
    write_algorithm("mine.py", RANDOM_LOOP, "unused: Annotated[int, Range(1, 9)] = 1")
    _, runs = run_study(["mine.py"], trials=2, tunings=2)
    default, tuned = ([r.run_id for r in runs if r.variant == v] for v in ("default", "tuned"))
    assert default == tuned and len(stored_runs("quick")) == len(default) == 4
    assert {run.tuning for run in runs if run.variant == "tuned"} == {0, 1}


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_forked_copies_share_the_work_and_a_dead_one_loses_none(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 1)  # the tasks below take no lock
    parent, (began, beginning) = os.getpid(), os.pipe()

    def task(number, dies):
        if os.getpid() != parent and os.write(beginning, b".") and dies:
            os._exit(1)
        return number, os.getpid()

    for dies in (True, False):
        tasks = [lambda n=n, dies=dies: task(n, dies) for n in range(5)]
        numbers, makers = zip(*run_forked(tasks, lambda: os.read(began, 99)), strict=True)
        assert numbers == (0, 1, 2, 3, 4) and (set(makers) == {parent}) == dies
    with pytest.raises(ZeroDivisionError):
        run_forked([lambda: 1 / 0, int], int)
