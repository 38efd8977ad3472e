"""A stored run is reused while all that decided it is unchanged, and no longer."""

import os
import time
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest
from reuse_plugins import HELPER, READ, write_counter, write_program

import rspbench
from rspbench.execution.worker import Worker
from rspbench.records.run import Limits
from rspbench.store.comparisons import attempt_at
from rspbench.studies import environment, reuse
from rspbench.studies.participants import job_for
from rspbench.studies.recording import study_record
from rspbench.studies.test_runs import run_tests
from rspbench.studies.tuning import first_round, tuned_parameters
from support import RSP_DATA, write, write_algorithm


def change(value):
    return lambda path: write(path, value)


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
    "folder that is not there yet": (
        "3 + 4 * len(list(Path('d').glob('*.txt')))",
        "",
        {},
        "d/a.txt",
        change(""),
    ),
    "pattern": ("3 + 4 * len(glob.glob('d/*/more'))", "", {"d/e/a": ""}, "d/e/more", change("")),
    "spawn": (
        "in_spawn()",
        "import multiprocessing\n"
        "def in_spawn():\n"
        "    with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        "        return pool.apply(Path('data.txt').read_text)",
        {"data.txt": "3"},
        "data.txt",
        change("7"),
    ),
    "shell": ("os.popen('cat <data.txt').read()", "", {"data.txt": "3"}, "data.txt", change("7")),
}
# rspbench cannot see what these depend on, so it always runs them again.
UNDECLARED = {
    *("missing file", "missing path", "size", "link"),
    *("fork", "spawn", "python program", "argument", "folder argument", "shell"),
}


@pytest.mark.parametrize("kind", INPUTS)
def test_a_run_is_made_again_when_what_it_read_has_changed(study, kind, capsys):
    count, header, files, path, edit = INPUTS[kind]
    for name, text in files.items():
        Path(name).symlink_to(text) if isinstance(text, Path) else write(name, text)
    write_counter(count, header)
    assert study() == "3"
    write("unrelated.txt", "1")
    write("unrelated.py", "N = 1")
    assert study() == ("3" if kind in UNDECLARED else "3*")
    messages = capsys.readouterr().err
    for line in ("kept only to resume this study", "so what they read is not known"):
        assert (line in messages) == (kind in UNDECLARED)
    edit(path)
    assert study() == "7"


def reused(study):
    return study().endswith("*")


def test_a_rebuilt_program_is_run_again_but_its_log_does_not_count(study, installed):
    write_program("run.sh", 'echo started >> calls.log; "$(dirname "$0")/solver"')
    write_program("solver", "on-path")
    write_program(installed.parent / "bin" / "on-path", "echo 3")
    header = f"""
import rspbench
def count():
    with rspbench.declared_inputs("run.sh", "solver", {str(installed.parent / "bin")!r}):
        return subprocess.check_output(["./run.sh"])
"""
    write_counter("count()", header)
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
    assert reused(study) == (count == "os.environ['DRAWS']")  # the others may read any variable
    monkeypatch.setenv("DRAWS", "7")
    assert not reused(study)


def test_a_program_that_comes_earlier_on_the_path_counts(study, installed):
    write_counter("subprocess.check_output(['expr', '3'])")
    assert study() == "3"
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
        Path(folder, "n.txt").write_text("3")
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
    token = reuse.Reuse(first).token(outcome, "mine")
    assert outcome.status == "timeout" and reuse.Reuse(context(timeout=0.3)).is_valid(token, "mine")
    assert not reuse.Reuse(context(timeout=99)).is_valid(token, "mine")
    write("data.txt", "0")
    assert not reuse.Reuse(context(timeout=0.3)).is_valid(token, "mine")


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
    header += """
import rspbench
def solved():
    with rspbench.declared_inputs(HERE / "solver"):
        return int(subprocess.check_output(HERE / "solver"))
"""
    write_counter("N + solved()", header, "home/a/mine.py")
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
    token = reuse.Reuse(first).token(outcome, "mine")
    assert (outcome.error, outcome.evaluations) == ("", 7) and reuse.Reuse(first).is_valid(
        token, "mine"
    )
    write("home/n.txt", "3")
    assert not reuse.Reuse(first).is_valid(token, "mine")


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


def write_wrapper(inputs):
    """A program that prints as many solutions as a file in a folder with a space says."""
    solution = "[[0,1,2,3,4,5,6,7],[0,0,0,0,0,0,0,0],[0,0,0,0,0,0,0,0]]"
    write_program(
        "run.sh", f"cd 'my classes'; for _ in $(seq $(cat tests/n)); do echo {solution}; done"
    )
    write("my classes/tests/n", "3")
    header = "from rspbench.algorithms.external import run_program"
    write_algorithm("mine.py", f"run_program(search, ['./run.sh'], inputs={inputs})", header=header)


def test_a_program_with_inputs_is_reused_until_it_or_one_of_them_changes(study, capsys):
    write_wrapper(["my classes"])
    assert [study(), study()] == ["3", "3*"]
    write("my classes/tests/n", "7")
    assert study() == "7" and "again: my classes has changed" in capsys.readouterr().err
    write("run.sh", Path("run.sh").read_text().replace("$(cat tests/n)", "2"))
    assert study() == "2"


def test_a_misspelt_input_fails_the_run(context):
    write_wrapper(["my class"])
    (run,) = run_tests(context(), {})
    assert "my class does not exist" in run.error


def test_a_program_without_inputs_is_kept_only_to_resume_its_study(context, opened, capsys):
    def attempt(ending=None):
        base = context()
        with (
            suppress(KeyboardInterrupt),
            attempt_at(opened, base.plan.study.name, fresh=False) as id_,
        ):
            (run,) = run_tests(replace(base, attempt=id_), {})
            if ending:
                raise ending
        return run.run_id

    write_wrapper(None)
    first = attempt(KeyboardInterrupt)
    assert "run_program(inputs=...)" in capsys.readouterr().err
    assert attempt() == first and "Resuming with stored runs" in capsys.readouterr().err
    assert (second := attempt(KeyboardInterrupt)) != first
    write("run.sh", Path("run.sh").read_text() + "true")
    assert attempt() != second


def test_comments_docstrings_and_layout_repeat_no_run(study):
    header = "import named"
    write("named.py", "N = 1")
    write("helper.py", "N = 2")
    write_counter(f"named.N + {HELPER}.N", header)
    assert study() == "3"
    for name in ("mine.py", "named.py", "helper.py"):
        write(name, f'"""Now documented."""\n\n# and commented\n{Path(name).read_text()}')
    assert study() == "3*"
    for count in (3, 7):  # a docstring that the code reads is code
        write("mine.py", f'"{"x" * count}"\n{write_counter("len(__doc__)").read_text()}')
        assert study() == str(count)


@pytest.mark.parametrize(
    ("count", "settings", "reason"),
    [
        ("4", {}, "the code of mine has changed"),
        ("3", {"budget": 51}, "the budget has changed"),
        ("3", {"seed": 1}, "the seed has changed"),
    ],
)
def test_whatever_is_run_again_a_line_says_why(context, capsys, count, settings, reason):
    def run(count, **settings):
        write_counter(count, parameters="flag: bool = True")
        tuned = context(train=str(RSP_DATA / "tradeoff-8x2.json"), trials=2, **settings)
        run_tests(tuned, tuned_parameters(tuned.plan, first_round(tuned)))
        return capsys.readouterr().err

    assert "again" not in run("3")
    messages = run(count, **settings)
    assert f"stored test runs again: {reason}" in messages
    assert (f"training runs of mine again: {reason}" in messages) == ("seed" not in settings)


def test_swapping_two_helpers_of_one_name_is_a_change(study):
    write_counter(
        "near.N + 2 * far.N", "from near import rule as near; from far import rule as far"
    )
    for near, far in ((1, 2), (2, 1)):
        write("near/rule.py", f"N = {near}"), write("far/rule.py", f"N = {far}")
        assert study() == str(near + 2 * far)
