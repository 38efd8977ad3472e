"""Nothing counts that is late, past the budget, or scored in another process."""

import multiprocessing
import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from numba import njit

from rspbench import RunError, Search, algorithm, solve
from rspbench.checking.probe import Probe
from rspbench.evaluation import clock
from rspbench.evaluation.termination import SearchOver
from support import write

PROBE = Probe(size=4, choices=(2,))
POOR, GOOD = (np.stack([np.arange(4), np.full(4, choice)]) for choice in (1, 0))


@pytest.fixture
def hours(monkeypatch):
    """Lets a test move the clock on, so that no result depends on the machine's speed."""
    passed = np.zeros(1)
    monkeypatch.setattr(clock, "now", lambda: 3600 * passed[0])
    return passed


def answers_late(search, hours, poor, good):
    for _ in range(5000):  # so that the clock is read as seldom as it ever is
        search.evaluate(poor)
    hours[0] = 2
    search.evaluate(good)
    while True:
        search.evaluate(good)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_solution_after_the_time_limit_does_not_count(hours, compiled):
    search = Search(PROBE, seconds=3600)
    with pytest.raises(SearchOver):
        (njit(answers_late) if compiled else answers_late)(search, hours, POOR, GOOD)
    assert (search.best_solution == POOR).all() and len(search.trace) == 1
    assert search.done and search.seconds_left == 0 and search.evaluations <= 5002


def test_a_run_whose_first_answer_is_late_fails_and_says_so():
    @algorithm
    def slow(search):
        time.sleep(0.05)
        search.evaluate(search.random_solution())

    with pytest.raises(RunError, match=r"no solution within the time limit of 0\.01 s"):
        solve("paper-01", slow, seconds=0.01, track=False)


def test_compiled_code_that_does_not_evaluate_still_sees_the_time_end(hours):
    @njit
    def waits(search, hours):
        while not search.done:
            hours[0] += 1e-4
        return search.progress

    assert waits(Search(PROBE, seconds=3600), hours) == 1 and 1 <= hours[0] < 1.03


def test_an_import_is_not_timed(monkeypatch, tmp_path):
    write("slow_to_import.py", "import time\ntime.sleep(0.2)")
    monkeypatch.syspath_prepend(tmp_path)
    wall, ours = time.perf_counter(), clock.now()
    with clock.imports_untimed():
        import slow_to_import  # noqa: F401
    ours = clock.now() - ours
    assert time.perf_counter() - wall - ours >= 0.2
    del sys.modules["slow_to_import"]


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ThreadPool])
def test_threads_share_the_budget_and_end_with_it(pool):
    search = Search(PROBE, 1001)
    with pytest.raises(SearchOver), pool(4) as threads:
        list(threads.map(search.evaluate, [POOR] * 2000))
    assert search.evaluations == 1001


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_search_refuses_another_process_and_a_copy_shares_its_budget():
    search, context = Search(PROBE, 10_000), multiprocessing.get_context("fork")
    search.evaluate_batch([POOR] * 1000)
    said = context.SimpleQueue()

    def child():
        try:
            said.put(str(search.evaluate(GOOD)))
        except RuntimeError as error:
            said.put(str(error))

    process = context.Process(target=child)
    process.start()
    assert "another process" in said.get()
    process.join()
    with pytest.raises(TypeError, match="another process"):
        pickle.dumps(search.evaluate)
    deepcopy({"search": search})["search"].evaluate(GOOD)
    assert search.evaluations == 1001
