"""Real programs through `run_program`, and real libraries through `KeyFunction`."""

import copy
import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rspbench
from rspbench import InputError, RunError, Search
from rspbench.algorithms.external import KeyFunction, run_program
from rspbench.algorithms.programs import scorer
from rspbench.contract.space import find_fault
from rspbench.evaluation.termination import SearchOver
from rspbench.problems.flowshop import Flowshop
from support import ROOT, is_running, started, wait_for, write

SHOP = Flowshop(name="três", times=((5, 1, 3), (1, 5, 3)))  # [0, 2, 1] costs 16, [1, 2, 0] 10
DBAP = rspbench.load("dbap-02")  # 20 ships, with forbidden berths
WORSE, BETTER = "print('[[0, 2, 1]]')", "print('[[1, 2, 0]]')"


def script(*lines):
    text = "\n".join(["import os, signal, subprocess, sys, time", *lines])
    return [sys.executable, "-S", write("program.py", text).resolve()]


def run(command, budget=100, seconds=None, reply=False, seed=0):
    search = Search(SHOP, budget, seconds=seconds, seed=seed, hints=["instance"])
    run_program(search, command, reply=reply)
    return search


def test_solutions_are_scored_in_turn_and_other_lines_are_a_log():
    log = r"print('[INFO] go\n[[main]] x\n[1]\n[ 50%]'); os.write(1, b'\xff\n')"
    last = r"os.write(1, b' [[1, \x1b[33m2\x1b[0m,0]] ')"  # in colour, and without a line end
    search = run(script(log, r"print('50%\r[[0, 2, 1]]\r')", "os.write(2, b'[[x\\n')", last))
    assert search.trace == [(1, 16), (2, 10)] and search.evaluations == 2


def test_arguments_arrive_as_they_are_with_placeholders_filled_in(tmp_path):
    seen = tmp_path / "seen"
    given = "[open(path).read() for path in sys.argv[1:3]] + sys.argv[3:]"
    record = f"open({str(seen)!r}, 'w').write(repr({given}))"
    words = ["{instance}", "{space}", "--seed={seed}", "{budget}", "{seconds}", "$HOME; * {x}", 0.5]
    command = [*script(record, WORSE), *words]
    run(command, seed=2**31 + 7)
    instance, *rest = eval(seen.read_text())
    assert json.loads(instance) == {
        "problem": "flowshop",
        "name": "três",
        "times": [[5, 1, 3], [1, 5, 3]],
    }
    assert rest == ["3 0\n", "--seed=7", "100", "1000000", "$HOME; * {x}", "0.5"]
    run(command, budget=None, seconds=600)
    budget, seconds = eval(seen.read_text())[3:5]
    assert int(budget) == 2**31 - 1 and 500 < float(seconds) <= 600


def test_it_is_stopped_at_the_budget_even_if_it_never_flushes():
    assert run(script(f"while True: {WORSE}"), budget=777).evaluations == 777
    assert run(script(WORSE, "time.sleep(600)"), budget=1).evaluations == 1


def test_costs_are_sent_back_if_asked_for():
    command = script(WORSE, "assert input() == '16.0'", BETTER, "assert input() == '10.0'")
    assert run(command, reply=True).evaluations == 2
    with pytest.raises(RunError, match="does not read the costs"):
        run(script(f"while True: {WORSE}"), budget=10**7, reply=True)


def family(tmp_path):
    """Lines that ignore SIGTERM, and start children in a group and a session of their own."""
    return [
        "signal.signal(signal.SIGTERM, signal.SIG_IGN)",
        "ways = [{}, {'process_group': 0}, {'start_new_session': True}]",
        "pids = [os.getpid()] + [subprocess.Popen(['sleep', '600'], **way).pid for way in ways]",
        f"open({str(tmp_path / 'pids')!r}, 'w').write(repr(pids) + '\\n')",
    ]


def survivors(tmp_path):
    pids = json.loads((tmp_path / "pids").read_text())
    return [p.pid for p in psutil.process_iter() if p.pid in pids and is_running(p)]


def test_at_the_time_limit_all_its_processes_end_and_later_lines_do_not_count(tmp_path):
    late = ["time.sleep(float(sys.argv[1]) + 0.01)", BETTER, "time.sleep(600)"]
    search = run([*script(*family(tmp_path), WORSE, *late), "{seconds}"], seconds=2)
    assert search.best_cost == 16 and not survivors(tmp_path)


def test_children_left_behind_neither_hold_up_the_run_nor_live_on(tmp_path):
    lines = [line.replace(", {'start_new_session': True}", "") for line in family(tmp_path)]
    assert run(script(*lines, BETTER)).best_cost == 10 and not survivors(tmp_path)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_its_processes_and_files_end_with_the_process_that_runs_it(ending, tmp_path):
    command = [str(word) for word in script(*family(tmp_path), "time.sleep(600)")]
    host = f"""
        import signal
        from rspbench import Search
        from rspbench.algorithms.external import run_program
        from rspbench.problems.flowshop import Flowshop
        signal.signal(signal.SIGINT, signal.default_int_handler)
        run_program(Search(Flowshop(times=[[1]]), 9), {command})
    """
    pids, environment = tmp_path / "pids", os.environ | {"TMPDIR": str(tmp_path)}
    with started(
        [sys.executable, write("host.py", host)], start_new_session=True, env=environment
    ) as process:
        wait_for(lambda: pids.exists() and pids.read_text().endswith("\n"))
        assert len(survivors(tmp_path)) == 4 and list(tmp_path.glob("rspbench-program-*"))
        os.killpg(process.pid, ending)
        wait_for(lambda: not survivors(tmp_path) and not list(tmp_path.glob("rspbench-pro*")), 30)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sys.exit(3)", "ended with exit code 3"),
        ("os.kill(os.getpid(), signal.SIGSEGV)", "Segmentation fault"),
        ("print('[[0, 1,')", "malformed solution, .* not a table of whole numbers"),
        ("print('[[0 1 2]]')", "not a table"),
        ("print('[[0, 1.0, 2]]')", "not a table"),
        ("print('[[0, true, 2]]')", "not a table"),
        ("print('[[0, 1, 2], [1]]')", "not a table"),
        ("print([[0, 1, 10**30]])", "not a table"),
        ("print('[' * 50_000)", "not a table"),
        ("print([0, 1, 2])", "one row, not a list of rows"),
        ("print([[0, 1]])", "not 1 x 3"),
        ("print([[1, 2, 3]])", "row 0 holds 3"),
        ("print([[0, 1, 1]])", "repeats item 1"),
        ("while True: os.write(1, b'[[0,' * 999)", "the line does not end"),
    ],
)
def test_a_fault_fails_the_run_with_the_end_of_the_log(line, cause):
    log = "os.write(2, b'early\\n' + b'filler\\n' * 999 + b'last words\\n')"
    with pytest.raises(RunError, match=cause) as caught:
        run(script(log, WORSE, line))
    assert "last words" in str(caught.value) and "early" not in str(caught.value)
    assert len(str(caught.value)) < 1500


def test_no_solution_is_a_failure_that_says_why(monkeypatch):
    with pytest.raises(RunError, match=r"(?s)ended without printing a solution.*best: 0 1 2"):
        run(script("print('best: 0 1 2')"))
    with pytest.raises(RunError, match="no solution within the time limit"):
        run(script("os.close(1); os.close(2); time.sleep(600)"), seconds=0.1)
    monkeypatch.setattr(scorer, "_MOST_SILENT_SECONDS", 0.1)
    with pytest.raises(RunError, match="Give --seconds"):
        run([*script(WORSE, "time.sleep(float(sys.argv[1]))"), "{seconds}"])


@pytest.mark.parametrize("flood", ["1, b'x' * 9999", "1, b'log\\n' * 999", "2, b'x' * 9999"])
def test_endless_output_is_bounded(flood, monkeypatch):
    monkeypatch.setattr(scorer, "_MOST_LOG_BYTES", 4_000_000)
    run(script(WORSE))  # loads what is needed
    tracemalloc.start()
    try:
        with pytest.raises(RunError, match="printed 4 MB without a solution"):
            run(script(f"while True: os.write({flood})"))
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()


def test_the_rest_of_an_overlong_log_line_is_no_solution():
    assert run(script("print('x' + ' ' * 500_000 + '[[1, 2, 0]]')", WORSE)).trace == [(1, 16)]


def test_a_command_that_cannot_start_says_how_to_mend_it(tmp_path):
    plain = write("plain", "no first line").resolve()
    for command, cause in [
        (["./absent"], "there is no program .*absent. Build it"),
        (["absent-from-path"], "on the PATH"),
        ([plain], "is not executable"),
        ([sys.executable, "{second}"], "Did you mean {seconds}"),
    ]:
        with pytest.raises(RunError, match=cause):
            run(command)
    plain.chmod(0o755)
    with pytest.raises(RunError, match="could not be started"):
        run([plain])
    with pytest.raises(TypeError, match="takes a list"):
        run("./solver --fast")


def test_the_template_works_from_another_folder_on_every_kind_of_space(cli, warm_workers):
    if not shutil.which("g++"):
        pytest.skip("needs g++")
    printed = cli("new", "algorithm", "sub dir/My_solver", "--program").out
    (build,) = (line for line in printed.splitlines() if "g++" in line)
    subprocess.run(build.replace("-O2", "-O0 -Wall -Werror"), shell=True, check=True)
    for case in ("paper-01", "dbap-02", "ta001"):
        costs = [
            rspbench.solve(case, "sub dir/My_solver.py", budget=b, track=False) for b in (30, 900)
        ]
        assert costs[1].evaluations == 900 and costs[1].cost < costs[0].cost
    assert not [f for f in rspbench.check("sub dir/My_solver.py") if f.level == "fault"]


@pytest.mark.parametrize("file", ["mine.cpp", "mine"])
def test_the_template_overwrites_nothing(file):
    write(file, "precious")
    with pytest.raises(InputError, match="exists already"):
        rspbench.new("algorithm", "mine", style="program")
    assert [path.name for path in Path().iterdir()] == [file]


@given(st.lists(st.floats(allow_nan=False), min_size=40, max_size=40))
def test_any_keys_give_a_solution_in_the_order_of_the_keys(keys):
    search = Search(DBAP, 1)
    solution = KeyFunction(search).decode(keys)
    assert find_fault(search.space, solution) is None
    assert (np.diff(np.clip(keys, -1e9, 1e9)[solution[0]]) >= 0).all()


def test_the_key_function_counts_every_call_and_cannot_be_duplicated():
    function = KeyFunction(search := Search(SHOP, 2))
    assert function([0.9, 0.1, 0.5]) == 10 and copy.deepcopy(function)([0.1, 0.9, 0.5]) == 16
    for keys, cause in (([0.1] * 4, "takes 3 keys"), ([0, np.nan, 1], "NaN")):
        with pytest.raises(ValueError, match=cause):
            function(keys)
    with pytest.raises(TypeError, match="parallel"):
        pickle.dumps(function)
    with pytest.raises(SearchOver):
        function([0.1, 0.2, 0.3])
    assert search.evaluations == 2


def recipe(name, guide="other-programs.md"):
    page = (ROOT / "docs" / guide).read_text("utf-8")
    return write(
        f"algorithms/{name}", page.partition(f"# algorithms/{name}\n")[2].partition("```")[0]
    )


@pytest.mark.parametrize(
    ("library", "name"),
    [("cma", "cma_es.py"), ("scipy", "scipy_de.py"), ("mealpy", "grey_wolf.py")],
)
def test_a_recipe_follows_its_seed_and_ends_cleanly_at_either_limit(library, name):
    pytest.importorskip(library)
    plugin = recipe(name)
    runs = [rspbench.solve("paper-01", plugin, budget=237, seed=s, track=False) for s in (1, 2, 1)]
    assert runs[0].evaluations == 237 and runs[0].cost == runs[2].cost != runs[1].cost
    assert rspbench.solve("ta001", plugin, seconds=0.3, track=False).seconds >= 0.3
    assert [path.name for path in Path().iterdir()] == ["algorithms"]  # it writes no log files


def test_the_documented_wrapper_and_program_work_together():
    recipe("solver.py")
    result = rspbench.solve("ta001", recipe("my_solver.py"), budget=50, track=False)
    assert result.evaluations == 50


def test_the_documented_dispatch_rule_takes_the_shortest_job_first():
    rule = recipe("shortest_first.py", "writing-an-algorithm.md")
    result = rspbench.solve("ta001", rule, track=False)
    totals = np.sum(rspbench.load("ta001").times, axis=0)
    taken = [totals[row["job"] - 1] for row in result.schedule if row["machine"] == 1]
    assert taken == sorted(totals)


@pytest.mark.parametrize("progress", [r"\r 50% |####", "....", r"\rstep 7 of 9 "])
def test_a_solution_that_lands_on_a_line_of_progress_is_scored(progress):
    assert run(script(WORSE, f"print('{progress}', end='')", BETTER)).best_cost == 10


def test_a_solution_behind_words_is_not_lost_in_silence(capsys):
    assert run(script(WORSE, "print('best: [[1, 2, 0]]')")).best_cost == 16
    assert "behind other text" in capsys.readouterr().err


def test_a_solution_behind_a_pipe_is_scored_or_the_user_is_told(capsys, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    python = " ".join(map(str, script(WORSE, BETTER, "time.sleep(600)")))
    assert run(["sh", "-c", f"{python} | cat"], budget=2, seconds=600).best_cost == 10
    run(["sh", "-c", "echo '[[0, 2, 1]]'; sleep 600 | cat"], seconds=1)
    assert "sleep prints into a pipe" in capsys.readouterr().err


def test_a_shells_own_variables_are_left_to_the_shell():
    line = 'seed=1; test "${seed}{seed}" = 17 && test -n "${SECONDS}" && echo "[[1, 2, 0]]"'
    assert run(["bash", "-c", line], seed=7).best_cost == 10
