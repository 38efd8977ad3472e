"""`search.log`, from the algorithm to the store and the figures."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

import rspbench
from rspbench.contract.search import logs_of
from rspbench.store.location import locate_store
from rspbench.store.store import open_store
from support import RSP_DATA, SMALL_STUDY, rsp_case, write, write_algorithm

CASE = str(RSP_DATA / "paper-8x2.json")
NAMES = ("weight", "온도")
LOGGING = """
while not search.done:
    cost = search.evaluate(search.random_solution())
    search.log("cost", cost)
    search.log("a/b*", search.evaluations)
"""


@njit
def log_after_steps(search, steps):
    solution = search.random_solution()
    for index in range(len(steps)):
        for _ in range(steps[index]):
            search.evaluate(solution)
        search.log("index", index)
        search.log(NAMES[index % 2], index > 3)


def thinned(points):
    """The rule of the manual, written plainly."""
    first = [point for point in points if point[0] == points[0][0]][-1]
    for shift in range(64):
        last = {at >> shift: (at, value) for at, value in points if at > first[0]}
        if len(last) < 100:
            return [first, *last.values()]


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.integers(1, 700), st.integers(1, 30))
def test_a_series_keeps_its_first_value_and_the_last_of_each_bin(seed, length, longest):
    steps = np.random.default_rng(seed).integers(0, longest + 1, length)
    found = []
    for function in (log_after_steps, log_after_steps.py_func):
        function(search := rspbench.Search(rsp_case("paper-8x2"), 10**6), steps)
        found.append(logs_of(search))
        assert search.evaluations == steps.sum()
    assert found[0] == found[1] and list(found[0]) == ["index", *NAMES[:length]]
    expected = thinned(list(zip(steps.cumsum().tolist(), range(length), strict=True)))
    assert list(zip(*found[0]["index"], strict=True)) == expected


@pytest.mark.parametrize(
    ("line", "compiled", "words"),
    [
        ("search.log('t', 'hot')", False, "one number, but 't' is 'hot'"),
        ("search.log('t', np.ones(2))", False, "give each a name of its own"),
        ("search.log(3.0, 't')", False, "takes a name first"),
        ("search.log('', 1)", False, "1 to 80 printable"),
        ("for n in range(99): search.log(f'w{n}', 1)", False, "20 names in a run, and 'w20'"),
        ("for n in range(99): search.log(f'w{n}', 1)", True, "20 names in a run, and 'w20'"),
        ("search.log('t', 1); search.log('t', np.nan)", True, "finite number, but 't' is nan"),
        ("search.log('t', 'hot')", True, "takes one number"),
    ],
)
def test_a_wrong_call_is_explained(line, compiled, words):
    write_algorithm("mine.py", line, compiled=compiled)
    with pytest.raises(rspbench.RunError, match=words):
        rspbench.solve(CASE, "mine.py", track=False)


@pytest.mark.figures
def test_logs_change_no_result_and_reach_the_store_the_frame_and_the_report(store, warm_workers):
    write_algorithm("loud.py", LOGGING)
    write_algorithm("quiet.py", LOGGING.partition("    search.log")[0])
    study = SMALL_STUDY | {"algorithms": "loud.py,quiet.py"}
    first, again = rspbench.compare(**study, out="out"), rspbench.compare(**study)
    costs = first.results.groupby("algorithm").cost.apply(list)
    assert costs["loud"] == costs["quiet"]
    assert first.logs.equals(again.logs) and first.logs.equals(rspbench.report().logs)
    assert again.record.runs[0].run_id == first.record.runs[0].run_id
    counts = first.logs[first.logs.name == "a/b*"]
    assert (counts.evaluations == counts.value).all() and set(counts.algorithm) == {"loud"}
    assert set(counts.groupby(["instance", "run"]).value.max()) == {200}
    assert [axes.get_title("left") for axes in first.figure("logs").axes] == ["cost", "a/b*"]
    assert "figure-logs" in Path("out/report.html").read_text() and Path("out/logs.csv").exists()
    run = first.record.runs[0]
    with open_store(locate_store(store)) as opened:
        history = opened.client.get_metric_history(run.run_id, "log.cost")
        assert opened.client.get_run(run.run_id).data.metrics["cost"] == run.cost
    assert sorted((m.step, m.value) for m in history) == list(zip(*run.logs["cost"], strict=True))


def test_under_a_lookahead_a_series_runs_on_through_the_plans():
    write_algorithm("loud.py", LOGGING)
    found = rspbench.solve(CASE, "loud.py", budget=90, lookahead=0, track=False, plot="p.svg")
    steps = found.logs["cost"].evaluations
    assert found.plans > 2 and 40 < len(steps) <= 100 and (np.diff(steps) > 0).all()
    assert (steps[0], steps[-1]) == (1, found.evaluations)
    assert ">best cost<" in Path("p.svg").read_text() and ">a/b*<" in Path("p.svg").read_text()


def test_a_program_logs_with_a_line():
    body = f"run_program(search, [{sys.executable!r}, 'solver.py'])"
    write_algorithm("mine.py", body, header="from rspbench.algorithms.external import run_program")
    solution = "print([list(range(8)), [0] * 8, [0] * 8])\n"
    write("solver.py", f"{solution}print('rspbench-log step size 1e-3', flush=True)\n")
    assert rspbench.solve(CASE, "mine.py", track=False).logs == {"step size": ((1,), (0.001,))}
    write("solver.py", f"{solution}print('rspbench-log size large')\n")
    with pytest.raises(rspbench.RunError, match="Print: rspbench-log NAME NUMBER"):
        rspbench.solve(CASE, "mine.py", track=False)
