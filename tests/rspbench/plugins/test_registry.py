"""The four ways to register, and what happens when they go wrong."""

import subprocess
import sys

import pytest

import rspbench
from rspbench import InputError, RunError
from rspbench.plugins.registry import Registry
from support import RANDOM_LOOP, SMALL_STUDY, run_study, write, write_algorithm


def evaluations(algorithm):
    return rspbench.solve("paper-01", algorithm, budget=50, track=False).evaluations


def test_all_four_ways_work_in_one_study_on_two_workers(store, monkeypatch):
    write_algorithm("named.py", RANDOM_LOOP)
    write_algorithm("algorithms/dropped.py", RANDOM_LOOP)
    write("algorithms/__init__.py", "raise SystemExit('the folder was imported')")
    write("algorithms/unrelated.py", "open('was-run', 'w')")
    write_algorithm("theirs/installed.py", RANDOM_LOOP)
    write(
        "theirs/pyproject.toml",
        """
        [project]
        name = "theirs"
        version = "1"
        entry-points."rspbench.algorithms".installed = "installed"
        """,
    )
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", "site-packages", "./theirs"], check=True)
    monkeypatch.syspath_prepend(store.parent / "site-packages")
    limit = 9

    @rspbench.algorithm
    def in_a_cell(search):
        for _ in range(limit):
            search.evaluate(search.random_solution())

    _, runs = run_study(["named.py", "dropped", "installed", in_a_cell], workers=2)
    spent = {(run.algorithm, run.status, run.evaluations) for run in runs}
    expected = {"named": 200, "dropped": 200, "installed": 200, "in-a-cell": 9}
    assert spent == {(name, "ok", count) for name, count in expected.items()}
    assert not (store.parent / "was-run").exists()


def test_a_script_with_no_main_guard_defines_a_problem_and_an_algorithm(store):
    problem = rspbench.new("problem", "vans").read_text()
    algorithm = rspbench.new("algorithm", "mine").read_text()
    study = "problem=Vans, algorithms=mine, instances='vans-1', budget=99, trials=2, workers=2"
    write("script.py", f"{problem}\n{algorithm}\nimport rspbench\nprint(rspbench.tune({study}))")
    printed = subprocess.check_output([sys.executable, "script.py"], text=True)
    assert printed.count("status='ok'") == 2


def test_two_plugins_with_one_name_are_both_shown():
    write_algorithm("algorithms/pacs.py", RANDOM_LOOP)
    with pytest.raises(InputError, match=r"(?s)Two algorithms.*pacs.py:\d+.*algorithms/pacs.py:7"):
        evaluations("pacs")
    assert evaluations("fcfs") == 1


@pytest.mark.parametrize("fault", ["import no_such_module", "def (", "raise SystemExit(3)"])
def test_a_broken_file_spoils_only_what_asks_for_it(cli, fault):
    write_algorithm("algorithms/broken.py", RANDOM_LOOP, header=fault)
    assert evaluations("fcfs") == 1
    listing = cli("list")
    assert listing.code == 0 and "pacs" in listing.out and "broken.py:6" in listing.err
    with pytest.raises(InputError, match=r"algorithms/broken\.py:6"):
        evaluations("broken")


@pytest.mark.parametrize(
    ("body", "compiled", "words"),
    [
        ("x = 1\nnp.zeros(3).reshape(2, 2)", False, "mine.py:11: ValueError"),
        ("search.evaluate(np.zeros((3, 16), int))", False, "mine.py:10: MalformedSolution"),
        ("x = 1\nsearch.evalute(x)", True, "mine.py:11: TypingError"),
    ],
)
def test_an_exception_starts_with_the_users_file_and_line(body, compiled, words):
    write_algorithm("mine.py", body, compiled=compiled)
    with pytest.raises(RunError) as error:
        evaluations("mine.py")
    assert str(error.value).startswith(words)


def test_an_edit_is_seen_without_starting_python_again():
    body = "for _ in range(helper.COUNT):\n    search.evaluate(search.random_solution())"
    write_algorithm("mine.py", body, header="import helper")
    for count in (3, 4):
        write("helper.py", f"COUNT = {count}")
        assert evaluations("mine.py") == count


def test_two_plugins_keep_their_own_helpers_of_one_name(store):
    body = "for _ in range(helper.COUNT):\n    search.evaluate(search.random_solution())"
    for name, count in (("one", 3), ("two", 4)):
        write_algorithm(f"{name}/{name}.py", body, header="import helper")
        write(f"{name}/helper.py", f"COUNT = {count}")
    _, runs = run_study(["one/one.py", "two/two.py"], instances=SMALL_STUDY["instances"][0])
    assert [run.evaluations for run in runs] == [3, 3, 4, 4]


def test_a_named_file_does_not_stay_registered():
    write_algorithm("mine.py", RANDOM_LOOP)
    assert evaluations("mine.py") == 50
    assert not Registry("algorithm").knows("mine")


def test_a_dropped_in_problem_is_found_by_its_suite_and_its_files():
    rspbench.new("problem", "problems/vans")
    (instance,) = rspbench.generate("vans-3", out="case.json")
    assert rspbench.load("case.json") == instance and instance.problem_name == "vans"


def test_common_mistakes_with_njit_get_their_remedy():
    header = "from numba import njit\nfrom rspbench import algorithm\n"
    write("swapped.py", header + "@njit\n@algorithm\ndef swapped(search): pass")
    with pytest.raises(InputError, match="Swap the two decorators"):
        evaluations("swapped.py")
    body = "best = None\nif search.done: best = search.random_solution()\nsearch.neighbour(best)"
    write_algorithm("mine.py", body, compiled=True)
    with pytest.raises(RunError, match="may be None") as error:
        evaluations("mine.py")
    assert "None" not in str(error.value).splitlines()


@pytest.mark.parametrize("named", ["vans", "vans.py"])
def test_an_instance_of_a_problem_in_a_loose_file_names_the_flag(named):
    rspbench.new("problem", "vans")
    write("case.json", f'{{"problem": "{named}", "vans": 2, "stops": [[3, 4], [1, 7]]}}')
    with pytest.raises(InputError, match=r"--problem vans\.py"):
        rspbench.load("case.json")
