"""Helpers that several test files share."""

import csv
import shlex
import socket
import sys
import textwrap
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from rspbench import Search, load
from rspbench.execution.run import run_to_its_end
from rspbench.plugins.registry import Registry
from rspbench.records.run import Task
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import as_flags, load_study

ROOT = Path(__file__).parents[2]
RSP_DATA = ROOT / "tests" / "data" / "rsp"


def outside_data(*parts):
    """A path among other people's data files, which lie beside the checkout and not in it."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"needs {'/'.join(parts)}, which is other people's data and not shipped")
    return path


def known_values(folder=RSP_DATA):
    """Instance name -> (value, status), as computed by a separate solver."""
    with (folder / "values.csv").open() as file:
        return {r["instance"]: (float(r["value"]), r["status"]) for r in csv.DictReader(file)}


def write(path, text):
    """Write dedented text, making its folder if need be."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def write_algorithm(path, body, parameters="", header="", compiled=False):
    """A plugin file whose algorithm is named for the file. Its body starts on line 10."""
    lines = [
        "import os, signal, time",
        "from typing import Annotated",
        "import numpy as np",
        "from numba import njit",
        "from rspbench import Range, Search, algorithm",
        header,
        "@algorithm",
        "@njit(cache=True)" if compiled else "",
        f"def {Path(path).stem}(search: Search, {parameters}):",
    ]
    return write(path, "\n".join([*lines, textwrap.indent(textwrap.dedent(body).strip(), "    ")]))


RANDOM_LOOP = "while True:\n    search.evaluate(search.random_solution())"


def built_in(name):
    return Registry("algorithm").one(name).plugin


def searched(name, instance, budget, seed=0, **params):
    """The search after a run of a built-in algorithm with all the hints that it can use."""
    algorithm = built_in(name)
    wanted = (*algorithm.requires, *algorithm.prefers, *algorithm.uses)
    hints = [hint for hint in wanted if hint in instance.hints()]
    search = Search(instance, budget, seed=seed, hints=hints)
    run_to_its_end(search, algorithm, Task(params, (), seed, budget))
    return search


def rsp_case(name):
    return load(RSP_DATA / f"{name}.json")


SMALL_STUDY = {
    "instances": [str(RSP_DATA / "paper-8x2.json"), str(RSP_DATA / "tradeoff-20x2.json")],
    "train": [str(RSP_DATA / "tradeoff-8x2.json"), str(RSP_DATA / "paper-16x2.json")],
    "budget": 200,
    "runs": 2,
    "trials": 0,
    "workers": 1,
}


def run_study(algorithms, **settings):
    """The trials and test runs of a small study, without the seconds that its report takes."""
    from rspbench.studies.context import open_study
    from rspbench.studies.test_runs import run_tests
    from rspbench.studies.tuning import first_round, tuned_parameters

    plan = make_plan(*load_study(None, SMALL_STUDY | settings | {"algorithms": algorithms}))
    with open_study(plan) as context:
        trials = first_round(context)
        return trials, run_tests(context, tuned_parameters(plan, trials))


def results_of(trials, runs):
    """All of a study's results that must not depend on how it was run."""
    return (
        sorted((t.algorithm, t.trial, sorted(t.params.items()), t.score) for t in trials),
        sorted((r.algorithm, r.variant, r.instance, r.run, r.seed, r.cost, r.curve) for r in runs),
    )


def stored_runs(experiment, store="mlruns"):
    from rspbench.store.location import locate_store
    from rspbench.store.store import open_store

    with open_store(locate_store(store), writing=False) as opened:
        found = opened.find_experiment(experiment)
        return list(opened.runs(found.experiment_id)) if found else []


COMMAND = [sys.executable, "-P", "-m", "rspbench"]


def as_arguments(settings):
    return shlex.split(as_flags(settings))


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_running(process):
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def started(command, **options):
    """A process that ends with the block, as do its children."""
    process = psutil.Popen(command, **options)
    try:
        yield process
    finally:
        with suppress(psutil.Error):
            for each in [*process.children(recursive=True), process]:
                with suppress(psutil.Error):
                    each.kill()
        process.communicate()
