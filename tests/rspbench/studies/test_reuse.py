"""A stored run is reused while all that decided it is unchanged, and no longer."""

import importlib
import os
import random
import shutil
import sys
import time
from concurrent.futures import Future
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import rspbench
from rspbench.execution.jobs import InputQuery, Job
from rspbench.execution.worker import Worker
from rspbench.records.run import Limits
from rspbench.store.location import locate_store
from rspbench.store.store import open_store
from rspbench.studies import environment, reuse
from rspbench.studies.context import StudyContext
from rspbench.studies.participants import job_for
from rspbench.studies.plan import make_plan
from rspbench.studies.recording import study_record
from rspbench.studies.settings import load_study
from rspbench.studies.testing import run_tests
from support import RSP_DATA, results_of, write, write_algorithm

CASE = str(RSP_DATA / "paper-8x2.json")
HEADER = "import glob, importlib, subprocess, sys; from pathlib import Path"


def write_counter(count, header="", path="mine.py", **options):
    """A plugin that evaluates as many solutions as the expression `count` gives."""
    body = f"for _ in range(int({count})):\n    search.evaluate(search.random_solution())"
    return write_algorithm(path, body, header=f"{HEADER}\n{header}", **options)


def write_program(path, text):
    write(path, f"#!/bin/sh\n{text}\n").chmod(0o755)


class OneWorker:
    """A pool whose process serves many studies, since starting one takes a second."""

    size, studies = 1, 0

    worker = Worker()

    def start(self):
        self.worker.close()
        self.worker = Worker()
        self.worker.run(InputQuery(()), Limits())  # so that it has the environment as it is now

    def submit(self, job, on_activity=None):
        future = Future()
        if isinstance(job, Job):  # so that each study loads its plugins anew
            digest = f"{job.algorithm.digest} {self.studies}"
            job = replace(job, algorithm=replace(job.algorithm, digest=digest))
        future.set_result(self.worker.run(job, Limits()))
        return future

    def result(self, future):
        return future.result()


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
    pool.worker.close()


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


def change(value):
    return lambda path: write(path, value)


READ = "Path('data.txt').read_text()"
HELPER = "importlib.import_module('hel' + 'per')"
# What a plugin reads: (its count, its header, the files at first, the file to change, the change).
INPUTS = {
    "file": (READ, "", {"data.txt": "3"}, "data.txt", change("7")),
    "file at import": ("N", f"N = {READ}", {"data.txt": "3"}, "data.txt", change("7")),
    "numpy": ("np.loadtxt('data.txt')", "", {"data.txt": "3"}, "data.txt", change("7")),
    "missing file": ("7 if os.path.exists('more') else 3", "", {}, "more", change("")),
    "missing path": ("7 if Path('more').is_file() else 3", "", {}, "more", change("")),
    "size": ("Path('a').stat().st_size", "", {"a": "123"}, "a", change("1234567")),
    "folder": ("4 * len(glob.glob('d/*')) - 1", "", {"d/a": ""}, "d/b", change("")),
    "importlib": (f"{HELPER}.N", "", {"helper.py": "N = 3"}, "helper.py", change("N = 7")),
    "sys.path": (
        "far.N",
        "sys.path.insert(0, os.path.abspath('common')); import far",
        {"common/far.py": "N = 3"},
        "common/far.py",
        change("N = 7"),
    ),
    "missing module": (
        "7 if importlib.util.find_spec('extra') else 3",
        "",
        {},
        "extra.py",
        change(""),
    ),
    "runpy": (
        "runpy.run_path('n.py')['N']",
        "import runpy",
        {"n.py": "N = 3"},
        "n.py",
        change("N = 7"),
    ),
    "thread": (
        "Threads(1).submit(Path('data.txt').read_text).result()",
        "from concurrent.futures import ThreadPoolExecutor as Threads",
        {"data.txt": "3"},
        "data.txt",
        change("7"),
    ),
    "fork": (
        "in_fork()",
        "import multiprocessing\n"
        f"def read(): return {READ}\n"
        "def in_fork():\n"
        "    with multiprocessing.get_context('fork').Pool(1) as pool: return pool.apply(read)",
        {"data.txt": "3"},
        "data.txt",
        change("7"),
    ),
    "python program": (
        "subprocess.check_output([sys.executable, 'solver.py'])",
        "",
        {"solver.py": "import n; print(n.N)", "n.py": "N = 3"},
        "n.py",
        change("N = 7"),
    ),
    "argument": (
        "subprocess.check_output(['cat', 'data.txt'])",
        "",
        {"data.txt": "3"},
        "data.txt",
        change("7"),
    ),
    "link": (
        "Path('now').resolve().read_text()",
        "",
        {"a": "3", "b": "7", "now": Path("a")},
        "now",
        lambda path: (Path(path).unlink(), Path(path).symlink_to("b")),
    ),
    "folder argument": (
        "subprocess.check_output(['grep', '-rh', '[0-9]', 'd'])",
        "",
        {"d/a": "3"},
        "d/a",
        change("7"),
    ),
    "shell": ("os.popen('cat <data.txt').read()", "", {"data.txt": "3"}, "data.txt", change("7")),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_a_run_is_made_again_when_what_it_read_has_changed(study, kind):
    count, header, files, path, edit = INPUTS[kind]
    for name, text in files.items():
        Path(name).symlink_to(text) if isinstance(text, Path) else write(name, text)
    write_counter(count, header)
    assert study() == "3"
    write("unrelated.txt", "1")
    write("unrelated.py", "N = 1")
    assert study() == "3*"
    edit(path)
    assert study() == "7"


def reused(study):
    return study().endswith("*")


def test_a_rebuilt_program_is_run_again_but_its_log_does_not_count(study, installed):
    write_program("run.sh", 'echo started >> calls.log; "$(dirname "$0")/solver"')
    write_program("solver", "on-path")
    write_program(installed.parent / "bin" / "on-path", "echo 3")
    write_counter("subprocess.check_output(['./run.sh'])")
    assert [study(runs=2), study(runs=2)] == ["3 3", "3* 3*"]
    write_program(installed.parent / "bin" / "on-path", "echo 5")
    assert study() == "5"
    write_program("solver", "echo 7")
    assert study() == "7"


@pytest.mark.parametrize(
    "count",
    [
        "os.environ['DRAWS']",
        "dict(os.environ)['DRAWS']",
        "subprocess.check_output('./solver')",
        "os.popen('echo $DRAWS').read()",
    ],
)
def test_an_environment_variable_counts_if_it_is_read(study, monkeypatch, count):
    write_program("solver", "echo $DRAWS")
    write_counter(count)
    assert study() == "3"
    monkeypatch.setenv("UNRELATED", "1")
    assert study() == "3*"
    monkeypatch.setenv("DRAWS", "7")
    assert not reused(study)


def test_a_program_that_comes_earlier_on_the_path_counts(study, installed):
    write_counter("subprocess.check_output(['expr', '3'])")
    assert [study(), study()] == ["3", "3*"]
    write_program(program := installed.parent / "bin" / "expr", "echo 7")
    try:
        assert study() == "7"
    finally:
        program.unlink()


def test_a_library_that_the_plugin_puts_on_the_path_counts(study):
    write("site-packages/vendored.py", "N = 3")
    header = "sys.path.append(os.path.abspath('site-packages')); import vendored"
    write_counter("vendored.N", header)
    assert [study(), study()] == ["3", "3*"]
    write("site-packages/vendored.py", "N = 7")
    assert not reused(study)


def test_no_value_of_a_variable_is_stored(study, opened, tmp_path):
    write_counter("bool(os.environ['PATH'])")
    study()
    stored = str(opened.find_experiment(tmp_path.name).tags)
    assert "PATH" in stored and os.environ["PATH"] not in stored


def test_a_library_counts_also_if_another_entrant_imported_it_first(study, installed, pool):
    source = write(installed / "theirs" / "__init__.py", "N = 3")
    record = write(installed / "theirs-1.0.dist-info" / "RECORD", "theirs/__init__.py,,\n")
    for name in ("first", "mine"):
        write_counter("__import__('theirs').N", path=f"{name}.py")
    try:
        assert [study(["first.py", "mine.py"]), study()] == ["3 3", "3*"]
        upgraded = record.parent.rename(installed / "theirs-1.1.dist-info")
        assert not reused(study)
        upgraded.rename(record.parent)
        assert reused(study)
        os.utime(write(source, "N = 7"), (time.time() + 1,) * 2)
        assert not reused(study)
    finally:
        pool.start()  # a worker keeps its libraries


def test_what_a_helper_has_cached_counts_for_each_entrant_that_uses_it(study):
    write("helper.py", f"import functools, pathlib\nread = functools.cache(lambda: pathlib.{READ})")
    write("data.txt", "3")
    write("other.txt", "4")
    for name in ("one", "two"):
        write_counter("helper.read()", "import helper", f"{name}.py")
    write_counter("Path('other.txt').read_text()", "import helper", "other.py")
    entrants = ["one.py", "two.py", "other.py"]
    assert study(entrants, runs=2) == "3 3 3 3 4 4"
    write("other.txt", "5")
    assert study(entrants, runs=2) == "3* 3* 3* 3* 5 5"
    write("data.txt", "7")
    assert study(entrants, runs=2) == "7 7 7 7 5* 5*"


def test_files_that_a_run_only_writes_or_makes_itself_do_not_count(study):
    header = """
import tempfile
def count(search):
    os.makedirs("logs", exist_ok=True)
    with open("logs/all.txt", "a") as log:
        log.write("run")
    Path("own.txt").write_text(str(search.rng.random()))
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(f"echo 3 > {folder}/n.txt", shell=True)
        return Path("own.txt").read_text() and Path(folder, "n.txt").read_text()
"""
    write_counter("count(search)", header)
    assert [study(runs=2), study(runs=2)] == ["3 3", "3* 3*"]


def test_a_file_that_changes_during_a_study_is_named_and_its_runs_are_not_reused(study, capsys):
    write("data.txt", "3")
    write_counter(f"[n := int({READ}), Path('data.txt').write_text(str(n + 1))][0]")
    assert study(runs=2) == "3 4"
    assert "Not all runs found data.txt the same" in capsys.readouterr().err
    assert study(runs=2) == "5 6"


def test_an_edit_that_is_undone_finds_the_first_runs_again(study, capsys):
    write_counter(READ)
    write("data.txt", "3")
    assert study() == "3"
    write("data.txt", "7")
    assert study() == "7" and "again: data.txt has changed" in capsys.readouterr().err
    write("data.txt", "3")
    assert [study(), reused(lambda: study(fresh=True))] == ["3*", False]


def test_a_copy_of_the_project_reads_its_own_files(study):
    for folder, count in (("old", "3"), ("new", "7")):
        write_counter("Path(__file__).with_name('n.txt').read_text()", path=f"{folder}/mine.py")
        write(f"{folder}/n.txt", count)
    assert [study("old/mine.py"), study("new/mine.py")] == ["3", "7"]


def test_a_moved_project_without_data_files_is_reused(study):
    write_counter("helper.N", "import helper", "old/mine.py")
    write("old/helper.py", "N = 3")
    assert study("old/mine.py") == "3"
    Path("old").rename("new")
    assert study("new/mine.py") == "3*"


def test_a_run_that_uses_the_network_is_never_reused(study, capsys):
    header = """
import socket
def ask():
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()
    return 3
"""
    write_counter("ask()", header)
    assert [study(), study()] == ["3", "3"] and "the network" in capsys.readouterr().err


def test_a_run_does_not_pass_where_its_twin_would_hit_a_limit(study):
    write_counter("time.sleep(0.2) or np.ones(40_000_000).any() + 2")
    assert [study(), study(timeout=60), study(memory=4000)] == ["3", "3*", "3*"]
    assert [study(timeout=0.1), study(memory=300)] == ["3", "3"]  # this pool has no limits


def test_a_run_that_was_stopped_is_final_until_its_limit_or_its_data_changes(context):
    write_counter(f"time.sleep(float({READ})) or 3")
    write("data.txt", "60")
    first = context(timeout=0.3)
    plan, (entrant,), (case,) = first.plan, first.plan.entrants, first.plan.test
    with closing(Worker()) as worker:
        job = job_for(plan.serialised_problem, entrant, case, entrant.task({}, case, 0))
        outcome = worker.run(job, plan.limits)
    token = reuse.Reuse(first).token(outcome)
    assert outcome.status == "timeout" and reuse.Reuse(context(timeout=0.3)).is_valid(token)
    assert not reuse.Reuse(context(timeout=99)).is_valid(token)
    write("data.txt", "0")
    assert not reuse.Reuse(context(timeout=0.3)).is_valid(token)


def test_on_a_cluster_the_workers_environment_counts(study, monkeypatch, capsys):
    monkeypatch.setenv("DRAWS", "7")  # the worker has 3
    write_counter("os.environ['DRAWS']")
    remote = {"scheduler": "not-connected-to"}  # the pool is this file's own
    assert [study(**remote), study(**remote)] == ["3", "3*"]
    assert "On a worker, the environment variable DRAWS is not as" in capsys.readouterr().err
    assert not reused(study)


def test_helpers_data_and_programs_reach_a_worker_with_another_disk(context, pool):
    header = """
HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parent / "common"))
import far
N = far.N + int((HERE.parent / ("n" + ".txt")).read_text())
"""
    write_counter("N + int(subprocess.check_output(HERE / 'solver'))", header, "home/a/mine.py")
    write("home/common/far.py", "N = 1")
    write("home/n.txt", "2")
    write_program("home/a/solver", "echo 4")
    first = context("home/a/mine.py")
    plan, (entrant,), (case,) = first.plan, first.plan.entrants, first.plan.test
    job = job_for(
        plan.serialised_problem, entrant, case, entrant.task({}, case, 0)
    ).for_another_machine()
    Path("home").rename("away")
    outcome = pool.worker.run(job, Limits())
    Path("away").rename("home")
    token = reuse.Reuse(first).token(outcome)
    assert (outcome.error, outcome.evaluations) == ("", 7) and reuse.Reuse(first).is_valid(token)
    write("home/n.txt", "3")
    assert not reuse.Reuse(first).is_valid(token)


def test_a_reused_run_keeps_its_own_versions_and_machine(context, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(environment, "_machine", lambda: "an old laptop")
        patch.setattr(environment, "_versions", lambda: {"python": "3.11.0"})
        run_tests(context("fcfs", runs=2), {})
    later = context("fcfs", runs=3)
    record = study_record(later, "", [], {}, run_tests(later, {}))
    assert [run.environment for run in record.runs] == [1, 1, 0]
    assert record.other_environments == [
        rspbench.records.study.Environment({"python": "3.11.0"}, "an old laptop; 1 worker", 2)
    ]
    assert "laptop" not in record.machine


def with_record(case, **changes):
    return replace(case, record=replace(case.record, **changes))


INGREDIENTS = {
    "params": ("task", lambda task: task._replace(params={"n": 2})),
    "hints": ("task", lambda task: task._replace(hints=("greedy",))),
    "seed": ("task", lambda task: task._replace(seed=1)),
    "budget": ("task", lambda task: task._replace(budget=51)),
    "seconds": ("task", lambda task: task._replace(seconds=1.0)),
    "decoder": ("task", lambda task: task._replace(decoder="greedy")),
    "problem": ("problem", lambda serialised: replace(serialised, digest="edited")),
    "label": ("entrant", lambda entrant: replace(entrant, label="other")),
    "instance name": ("case", lambda case: with_record(case, name="other")),
    "scale": ("case", lambda case: with_record(case, scale=2.0)),
    "instance": (
        "case",
        lambda case: replace(case, instance=rspbench.load(RSP_DATA / "tradeoff-8x2.json")),
    ),
}


@pytest.fixture
def parts(context):
    write_counter("n", parameters="n: int = 1")
    plan = context().plan
    (entrant,), (case,) = plan.entrants, plan.test
    task = entrant.task(entrant.defaults, case, 0)
    return {"problem": plan.serialised_problem, "entrant": entrant, "case": case, "task": task}


@pytest.mark.parametrize("ingredient", INGREDIENTS)
def test_each_ingredient_changes_the_key(parts, ingredient):
    part, changed = INGREDIENTS[ingredient]
    key = reuse.fingerprint(**parts)
    assert reuse.fingerprint(**parts | {part: changed(parts[part])}) != key


def test_the_role_and_the_code_around_a_run_change_the_key(parts, monkeypatch):
    key = reuse.fingerprint(**parts)
    assert reuse.fingerprint(*parts.values(), "tuned") != key
    monkeypatch.setattr(reuse, "_platform", lambda: "another version")
    assert reuse.fingerprint(**parts) != key


def test_the_contract_and_the_source_change_the_key(parts, context, monkeypatch):
    def key():
        return reuse.fingerprint(**parts | {"entrant": context().plan.entrants[0]})

    keys = [key(), key()]
    write_counter("n + 1", parameters="n: int = 1")
    keys.append(key())
    monkeypatch.setattr("rspbench.plugins.serialising.contract_digest", lambda: "edited")
    assert keys[0] == keys[1] and len({*keys, key()}) == 3


def test_after_random_edits_a_study_equals_a_fresh_one(context, monkeypatch, request):
    monkeypatch.syspath_prepend(Path.cwd())
    (pool := OneWorker()).start()  # with that search path
    request.addfinalizer(pool.worker.close)
    monkeypatch.delitem(sys.modules, "tweaked", raising=False)
    write("tweaked.py", "N = 0")
    tweaked, settings, draw = importlib.import_module("tweaked"), {}, random.Random(0)
    terms = f"n + tweaked.N + {HELPER}.N + AT_IMPORT + int({READ})"
    header = "import tweaked; AT_IMPORT = int(Path('early.txt').read_text())"
    sources = [RSP_DATA / f"{name}.json" for name in ("paper-8x2", "tradeoff-8x2", "paper-16x2")]
    edits = {
        "plugin": lambda n: write_counter(f"{n} + {terms}", header, parameters="n: int = 1"),
        "helper": lambda n: write("helper.py", f"N = {n}"),
        "data": lambda n: write("data.txt", str(n)),
        "data at import": lambda n: write("early.txt", str(n)),
        "global": lambda n: setattr(tweaked, "N", n),
        "parameter": lambda n: settings.update(n=n),
        "instance": lambda n: shutil.copy(sources[n - 1], "case.json"),
        "unrelated": lambda n: write("unrelated.py", f"N = {n}"),
    }
    values = dict.fromkeys(edits, 1)
    for edit in edits.values():
        edit(1)
    write_counter("3", path="rival.py")

    def run(**more):
        entrants = [{"algorithm": "mine.py", "params": settings}, "rival.py"]
        return run_tests(replace(context(entrants, instances="case.json", **more), pool=pool), {})

    last = run()
    for kind in draw.sample(list(edits) * 3, 3 * len(edits)):
        values[kind] = draw.choice([n for n in (1, 2, 3) if n != values[kind]])
        edits[kind](values[kind])
        runs = run()
        assert results_of([], runs) == results_of([], run(fresh=True, name="fresh")), kind
        counted = [n for name, n in values.items() if name not in ("instance", "unrelated")]
        assert runs[0].evaluations == sum(counted), kind
        kept = [one.run_id == other.run_id for one, other in zip(last, runs, strict=True)]
        assert kept == [kind == "unrelated", kind != "instance"], kind
        last = runs
