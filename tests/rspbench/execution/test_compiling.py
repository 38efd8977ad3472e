"""A study compiles each thing once, and different things in different workers."""

import re
from collections import Counter
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import rspbench
from rspbench.execution.compile_step import CompilePlanner
from rspbench.execution.jobs import Activity
from rspbench.execution.worker import Worker
from rspbench.records.run import Limits
from rspbench.studies.context import open_study
from rspbench.studies.participants import job_for
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from rspbench.studies.test_runs import run_tests
from rspbench.studies.tuning import first_round, tuned_parameters
from support import RANDOM_LOOP, SMALL_STUDY, results_of, write, write_algorithm

# Logs each real compilation. Those of `one` and `two` each wait until the other has begun.
SPY = """
import os, sys, time
from numba.core import event
from rspbench.reuse.watching import unwatched

class Spy(event.Listener):
    @unwatched()
    def on_start(self, started):
        function = started.data["dispatcher"].py_func
        if os.path.dirname(function.__code__.co_filename) == {folder!r}:
            with open(os.path.join({folder!r}, "compiled.log"), "a") as log:
                print(function.__name__, os.getpid(), file=log)
        if other := {{"one": "two", "two": "one"}}.get(function.__name__):
            open(function.__name__, "w").close()
            deadline = time.monotonic() + 120
            while other not in os.listdir():
                assert time.monotonic() < deadline, "the other was not compiled meanwhile"
                time.sleep(0.05)

    def on_end(self, _):
        pass

if not hasattr(sys, "spy") and "serve(" in " ".join(sys.orig_argv):
    sys.spy = Spy()
    event.register("numba:compile", sys.spy)
"""
KERNEL = """
import spy
@njit(cache=True)
def {name}(count):
    return count + 1
"""


def write_driver(path, kernel, parameters=""):
    """A plain Python algorithm that logs its runs, and calls a compiled function."""
    body = f"print({path!r}, file=open('runs.log', 'a'))\n{kernel}(1)\n{RANDOM_LOOP}"
    write_algorithm(path, body, parameters, KERNEL.format(name=kernel))


def plan_for(algorithms, **settings):
    return make_plan(*load_study(None, SMALL_STUDY | settings | {"algorithms": algorithms}))


def study(algorithms, **settings):
    with open_study(plan := plan_for(algorithms, **settings)) as context:
        trials = first_round(context)
        return trials, run_tests(context, tuned_parameters(plan, trials))


def take_lines(name):
    path = Path(name)
    lines = path.read_text().splitlines() if path.exists() else []
    path.unlink(missing_ok=True)
    return lines


def test_each_plugin_is_compiled_once_in_one_step_before_tuning(store, tmp_path, capsys):
    write("spy.py", SPY.format(folder=str(tmp_path)))
    rspbench.new("problem", "vans")
    write_driver("tuned.py", "one", "flag: bool = True")
    write_driver("other.py", "two", "flag: bool = True")
    write_algorithm("direct.py", RANDOM_LOOP, "flag: bool = True", "import spy", compiled=True)
    files = ["tuned.py", "other.py", "direct.py"]
    settings = {"problem": "vans.py", "instances": "vans-1", "train": "vans-2", "trials": 2}
    settings |= {"runs": 4, "workers": 2}

    trials, runs = study(files, **settings)
    assert {each.status for each in (*trials, *runs)} == {"ok"}
    compiled = [line.split() for line in take_lines("compiled.log")]
    assert Counter(name for name, _ in compiled) == {"cost": 1, "one": 1, "two": 1, "direct": 1}
    assert dict(compiled)["one"] != dict(compiled)["two"]
    # The flag changes nothing, so each keeps its defaults, and its variants share 4 test runs.
    counted = dict.fromkeys(files[:2], sum(trial.runs for trial in trials) // 3 + 4)
    assert Counter(take_lines("runs.log")) == counted
    said = capsys.readouterr().err
    assert "Compiling: 4/4 plugins ready\n" in said
    steps = re.findall(r"^(Compiling|Tuning|Testing)\b", said, re.MULTILINE)
    assert steps == sorted(steps, key=["Compiling", "Tuning", "Testing"].index)

    warm = study(files, **settings | {"name": "warm", "workers": 1})
    assert results_of(*warm) == results_of(trials, runs)
    assert Counter(take_lines("runs.log")) == counted and not take_lines("compiled.log")
    study(files, **settings)
    assert not take_lines("runs.log")
    said = capsys.readouterr().err
    assert "Tuning: " in said and "Reused 12 of 12" in said and "compiling" not in said.lower()


def test_workers_that_need_one_function_wait_for_the_first(store, tmp_path):
    write("spy.py", SPY.format(folder=str(tmp_path)))
    # Both workers reach the call before either makes it.
    meet = (
        "open(f'{os.getpid()}.pid', 'w')\nwhile len(glob.glob('*.pid')) < 2:\n    time.sleep(0.01)"
    )
    header = f"import glob{KERNEL.format(name='shared')}"
    write_algorithm("mine.py", f"{meet}\nshared(1)\n{RANDOM_LOOP}", header=header)
    assert {run.status for run in study(["mine.py"], workers=2)[1]} == {"ok"}
    assert [line.split()[0] for line in take_lines("compiled.log")] == ["shared"]


def first_runs(plan):
    case = plan.test[0]
    return [
        job_for(plan.serialised_problem, e, case, plan.task(e, e.defaults, case, "test", 0))
        for e in plan.entrants
    ]


@pytest.fixture(scope="module")
def worker():
    with closing(Worker()) as started:
        yield started


def test_a_plugin_that_cannot_be_compiled_fails_as_it_does_without_the_step(store, worker):
    write_algorithm("mine.py", "search.nothing()", compiled=True)
    alone = worker.run(*first_runs(plan_for(["mine.py"])), Limits())
    assert alone.status == "error" and "mine.py:10: TypingError" in alone.error
    assert {(run.status, run.error) for run in study(["mine.py"])[1]} == {("error", alone.error)}


def test_a_run_compiles_nothing_of_the_problem_after_the_jobs_that_only_compile(worker, tmp_path):
    source = """
    from numba import njit
    from rspbench import problem
    from rspbench.problems.rsp import Rsp

    @problem
    class Free(Rsp):
        cost = staticmethod(njit(lambda data, solution: 0.0))
        greedy = staticmethod(njit(lambda data, solution: 0.0))
    """
    write("free.py", source)
    plugin = "@algorithm(uses=['greedy'])\ndef idle(search):\n    pass"
    write("idle.py", f"from rspbench import algorithm\n{plugin}")
    plan = plan_for(["idle.py"], problem="free.py", instances="paper-01")
    *parts, run = CompilePlanner().first_jobs(first_runs(plan))
    assert [job.part for job in parts] == ["search", "greedy"]
    for job in parts:
        heard = []
        assert worker.run(job, Limits(), heard.append).status == "ok"
        assert Activity.COMPILING in heard
    heard = []
    assert "without evaluating" in worker.run(run, Limits(), heard.append).error
    assert Activity.COMPILING not in heard


def test_an_algorithm_that_shares_its_code_with_an_earlier_one_is_put_off():
    runs = first_runs(plan_for(["pacs", "acs", "anneal", "random-search"]))
    again = [replace(run, task=run.task._replace(seed=1)) for run in runs]
    planner = CompilePlanner()
    names = [job.name for job in planner.first_jobs(runs + again)]
    assert [name for name in names if name != "rsp"] == ["random-search", "pacs", "anneal", "acs"]
    assert planner.first_jobs(again) == []


def test_solve_says_once_that_it_is_compiling_and_then_no_more(cli):
    write_algorithm("mine.py", RANDOM_LOOP, compiled=True)
    command = ("solve", "paper-01", "--algorithm", "mine.py", "--budget", 9, "--no-track")
    assert [cli(*command).err.count("Compiling") for _ in range(2)] == [1, 0]
