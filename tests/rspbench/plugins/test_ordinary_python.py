"""What works in a script works in a plugin, and the same in `solve` and in a worker."""

import importlib
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

import rspbench
from rspbench.execution.jobs import Job
from rspbench.execution.worker import Worker
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import serialise
from rspbench.records.run import Limits, Task
from rspbench.studies.instances import instance_json
from support import RSP_DATA, write, write_algorithm

CASE = str(RSP_DATA / "paper-8x2.json")
LOOP = "for _ in range({}):\n    search.evaluate(search.random_solution())"


@pytest.fixture(scope="module")
def worker():
    with closing(Worker()) as worker:
        yield worker


def job_of(algorithm):
    instance = rspbench.load(CASE)
    problem = serialise(Registry("problem").one(type(instance)))
    serialised = serialise(Registry("algorithm").one(algorithm))
    return Job(problem, instance_json(instance), serialised, Task({}, (), 0, 99))


@pytest.fixture
def in_worker(worker):
    return lambda algorithm: worker.run(job_of(algorithm), Limits())


@pytest.fixture
def counts(in_worker):
    """The evaluations that an algorithm makes in `solve`, and in a worker."""

    def run(algorithm):
        outcome = in_worker(algorithm)
        here = rspbench.solve(CASE, algorithm, budget=99, track=False)
        return here.evaluations, outcome.error or outcome.evaluations

    return run


@pytest.fixture
def imported(monkeypatch):
    """Imports a module of the test's folder, as a script would."""
    monkeypatch.delitem(sys.modules, "helper", raising=False)  # another test's
    before = set(sys.modules)
    monkeypatch.syspath_prepend(folder := Path.cwd())
    yield importlib.import_module
    for name in sys.modules.keys() - before:
        if str(folder) in str(vars(sys.modules[name]).get("__file__")):
            del sys.modules[name]


POOLS = {
    "threads": "with ThreadPoolExecutor(2) as pool: return sum(pool.map(square, (1, 2)))",
    "fork": "with get_context('fork').Pool(1) as pool: return sum(pool.map(square, (1, 2)))",
    "spawn": "with get_context('spawn').Pool(1) as pool: return sum(pool.map(square, (1, 2)))",
    "joblib": "return sum(Parallel(2)(delayed(square)(n) for n in (1, 2)))",
}
POOL_HEADER = """
from concurrent.futures import ThreadPoolExecutor
from multiprocessing import get_context
from joblib import Parallel, delayed
def square(number): return number * number
def count():
    {}
"""


@pytest.mark.parametrize("kind", POOLS)
def test_a_pool_can_call_the_plugins_own_functions(in_worker, kind):
    write_algorithm(
        "my folder/mine.py", LOOP.format("count()"), header=POOL_HEADER.format(POOLS[kind])
    )
    outcome = in_worker("my folder/mine.py")
    assert (outcome.error, outcome.evaluations) == ("", 5)


def test_a_pool_can_call_the_functions_of_a_script(in_worker):
    names = {"__name__": "__main__"}
    source = POOL_HEADER.format(POOLS["spawn"]) + "\nimport functools\nsquared = square"
    source += "\nsquare = functools.cache(square)"
    exec(write_algorithm("cell.py", LOOP.format("count()"), header=source).read_text(), names)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys.modules["__main__"], "square", names["square"], raising=False)
        outcome = in_worker(names["cell"])
    assert (outcome.error, outcome.evaluations) == ("", 5)


def test_each_run_starts_in_the_studys_folder(counts, tmp_path):
    write("draws.txt", "4")
    write_algorithm(
        "mover.py", "os.makedirs('a/b')\nos.chdir('a')\nos.rmdir('b')\n" + LOOP.format(1)
    )
    write_algorithm("reader.py", LOOP.format("int(open('draws.txt').read())"))
    assert [counts("mover.py"), counts("reader.py"), Path.cwd()] == [(1, 1), (4, 4), tmp_path]


def test_a_change_of_folder_at_import_holds_for_that_plugin_alone(counts, tmp_path):
    write("home/draws.txt", "4")
    body, header = (
        LOOP.format("int(open('draws.txt').read())"),
        "os.chdir(os.path.dirname(__file__))",
    )
    write_algorithm("home/mine.py", body, header=header)
    assert counts("home/mine.py") == (4, 4) and Path.cwd() == tmp_path


def test_two_plugins_find_their_own_helpers_in_other_folders(counts):
    for name, count in (("one", 3), ("two", 4)):
        header = f"import sys; sys.path.insert(0, os.path.abspath('for-{name}'))"
        write_algorithm(f"{name}.py", "import far\n" + LOOP.format("far.N"), header=header)
        write(f"for-{name}/far.py", f"N = {count}")
    assert [counts(f"{name}.py") for name in ("one", "two", "one")] == [(3, 3), (4, 4), (3, 3)]


def test_solve_sees_an_edited_data_file_behind_a_shared_helper():
    write("helper.py", "N = int(open('n.txt').read())")
    for name in ("one", "two"):
        write_algorithm(f"{name}.py", LOOP.format("N"), header="from helper import N")
    for count in (3, 7):
        write("n.txt", str(count))
        results = [rspbench.solve(CASE, f"{n}.py", track=False) for n in ("one", "two")]
        assert [result.evaluations for result in results] == [count, count]


SETTINGS = """
import helper, threading
LOCK, STEPS, TABLE = threading.Lock(), 1, {"steps": np.ones(2000, int)}
class Settings: steps = 1
def more(steps=1): return steps
"""
SUM = "STEPS + TABLE['steps'][999] + Settings.steps + more() + helper.STEPS"
CHANGES = {
    "global": "mine.STEPS = 6",
    "in place": "mine.TABLE['steps'][999] = 6",
    "class": "mine.Settings.steps = 6",
    "function": "mine.more = lambda: 6",
    "default": "mine.more.__defaults__ = (6,)",
    "helper": "mine.helper.STEPS = 6",
}


@pytest.mark.parametrize("change", CHANGES)
def test_what_a_script_changes_in_a_module_reaches_the_worker(counts, imported, change):
    write("helper.py", "STEPS = 1")
    write_algorithm("mine.py", LOOP.format(SUM), header=SETTINGS)
    mine = imported("mine")
    digest = serialise(Registry("algorithm").one(mine.mine)).digest
    assert (
        counts(mine.mine) == (5, 5)
        and serialise(Registry("algorithm").one(mine.mine)).digest == digest
    )
    exec(CHANGES[change], {"mine": mine, "__name__": "__main__"})
    assert counts(mine.mine) == (10, 10)


def test_a_module_of_the_same_name_on_the_workers_path_is_not_used(imported, monkeypatch):
    write("other/helper.py", "STEPS = 2")
    write("helper.py", "STEPS = 1")
    write_algorithm("mine.py", LOOP.format("helper.STEPS"), header="import helper")
    mine = imported("mine")
    mine.helper.STEPS = 6
    job = job_of(mine.mine)
    monkeypatch.setattr(sys, "path", [str(Path("other").resolve()), *sys.path[1:]])
    write("other/mine.py", "")
    with closing(Worker()) as worker:
        outcome = worker.run(job, Limits())
    assert (outcome.error, outcome.evaluations) == ("", 6)
    assert not any("other" in Path(found.name).parts for found in outcome.inputs)


def test_a_changed_helper_of_a_plugin_file_reaches_the_worker(counts, imported):
    write("helper.py", "STEPS = 1")
    write_algorithm("mine.py", LOOP.format("helper.STEPS"), header="import helper")
    assert counts("mine.py") == (1, 1)
    imported("helper").STEPS = 6
    assert counts("mine.py") == (6, 6)


def test_what_solve_leaves_in_a_plugins_globals_is_not_sent(counts):
    body = "global SEARCH, RUNS\nSEARCH, RUNS = search, RUNS + 1\n" + LOOP.format(3)
    write_algorithm("mine.py", body, header="RUNS = 0")
    digest = serialise(Registry("algorithm").one("mine.py")).digest
    assert (
        counts("mine.py") == (3, 3)
        and serialise(Registry("algorithm").one("mine.py")).digest == digest
    )


def test_a_change_that_cannot_be_sent_is_refused(in_worker, imported):
    write_algorithm("mine.py", LOOP.format("len(STEPS)"), header="STEPS = [1]")
    mine = imported("mine")
    mine.STEPS.append(threading.Lock())
    assert "mine.STEPS was changed after its file was loaded" in in_worker(mine.mine).error


def test_a_changed_constant_of_a_built_in_changes_its_digest(monkeypatch):
    from rspbench.digests.sources import content, dependencies
    from rspbench.plugins.module_state import _literals

    entry = Registry("algorithm").one("anneal")
    digest, files = serialise(entry).digest, set(map(str, dependencies(Path(entry.file))))
    modules = [m for m in list(sys.modules.values()) if vars(m).get("__file__") in files]
    module, name = next((m, n) for m in modules for n in _literals(content(Path(m.__file__))))
    monkeypatch.setattr(module, name, "changed")
    assert serialise(entry).digest != digest


def test_compiled_code_follows_a_changed_global(counts, imported):
    header = "STEPS = 3\n@njit(cache=True)\ndef steps(): return STEPS"
    write_algorithm("mine.py", LOOP.format("steps()"), header=header)
    mine = imported("mine")
    assert counts(mine.mine) == (3, 3)
    mine.STEPS = 7
    assert counts(mine.mine) == (7, 7)


FLAT = """
from pathlib import Path
import numpy as np
from rspbench import Problem, Schedule, Space, problem
COST = float(Path(__file__).with_name("cost.txt").read_text())

@problem
class Flat(Problem):
    def space(self): return Space(2)
    def data(self): return 0
    @staticmethod
    def cost(data, solution): return COST
    def check(self, solution): return Schedule(COST)
"""


def test_a_problems_cost_follows_its_data_file():
    write("flat.py", FLAT)
    write("case.json", "{}")
    for cost in (3, 7):
        write("cost.txt", str(cost))
        result = rspbench.solve(
            "case.json", "random-search", problem="flat.py", budget=1, track=False
        )
        assert result.cost == cost
