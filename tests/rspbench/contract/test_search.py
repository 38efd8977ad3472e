"""`Search` gives the same guarantees to plain and to compiled algorithms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from rspbench import Search, Space
from rspbench.checking.probe import Probe
from rspbench.contract.search import hints_used
from rspbench.contract.space import find_fault
from rspbench.evaluation.termination import SearchOver
from support import rsp_case


def never_stops(search):
    while True:
        search.evaluate(search.random_solution())


def swallows_errors(search):
    while True:
        try:  # noqa: SIM105
            search.evaluate(search.random_solution())
        except Exception:
            pass


def in_batches(search):
    batch = np.empty((50, *search.space.shape), dtype=np.int64)
    while True:
        for index in range(50):
            batch[index] = search.random_solution()
        search.evaluate_batch(batch)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("loop", [never_stops, swallows_errors, in_batches])
def test_a_run_ends_exactly_at_its_budget(loop, compiled):
    loop = njit(loop) if compiled else loop
    for budget in (1, 7, 1050):
        search = Search(rsp_case("paper-8x2"), budget)
        with pytest.raises(SearchOver):
            loop(search)
        assert search.evaluations == budget and search.done and search.progress == 1


def test_compiled_and_plain_code_make_the_same_run():
    traces = []
    for loop in (never_stops, njit(never_stops)):
        search = Search(rsp_case("paper-20x2"), 3000, seed=5)
        with pytest.raises(SearchOver):
            loop(search)
        traces.append(search.trace)
    assert traces[0] == traces[1] and len(traces[0]) > 3


@pytest.mark.parametrize("compiled", [False, True])
def test_a_time_limit_ends_a_run(compiled):
    search = Search(rsp_case("paper-8x2"), seconds=0.05)
    with pytest.raises(SearchOver):
        (njit(never_stops) if compiled else never_stops)(search)
    assert search.done and search.evaluations >= 1 and search.seconds >= 0.05


def test_the_trace_is_every_improvement_even_past_its_buffer():
    instance = Probe(size=600, choices=(2,))
    search, solution = Search(instance, 1000), np.stack([np.arange(600), np.ones(600, int)])
    costs = []
    for item in range(600):
        solution[1, item] = 0
        costs.append(search.evaluate(solution))
    assert search.trace == list(enumerate(costs, start=1))
    assert search.best_cost == pytest.approx(instance.check(search.best_solution).cost)


def test_the_best_solution_is_a_copy():
    search = Search(rsp_case("paper-8x2"), 5)
    solution = search.random_solution()
    kept = solution.copy()
    search.evaluate(solution)
    solution[:] = search.best_solution[:] = 0
    assert (search.best_solution == kept).all()


def test_a_batch_is_cut_off_at_the_budget():
    search = Search(rsp_case("paper-8x2"), 3)
    costs = search.evaluate_batch([search.random_solution() for _ in range(5)])
    assert np.isfinite(costs).tolist() == [True] * 3 + [False] * 2


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        ([[0, 0, 2], [1, 0, 1]], "repeats item 0 and lacks item 1"),
        ([[0, 1, 3], [1, 0, 1]], "row 0 holds 3"),
        ([[0, 1, 2], [1, -1, 1]], "item 1 the choice -1"),
        ([[0, 1, 2], [1, 0, 2]], "run from 0 to 1"),
        ([[0, 1, 2], [0, 0, 1]], "forbids"),
        ([[0, 1, 2]], r"needs \(2, 3\)"),
        ([[0, 1, 2], [1, 0]], "rows differ"),
        ([[0.0, 1, 2], [1, 0, 1]], "integers"),
    ],
)
def test_a_malformed_solution_is_refused_and_not_counted(solution, words):
    search = Search(Probe(size=3, choices=(2,), restricted=True), 5)
    with pytest.raises(ValueError, match=words):
        search.evaluate(solution)
    assert search.evaluations == 0


@pytest.mark.parametrize("choices", [(), (4,), (3, 2), (5, 2, 3)])
@given(st.sampled_from([1, 2, 63, 64, 65, 128, 129, 200]), st.booleans(), st.data())
def test_compiled_validation_agrees_with_the_plain_one(choices, size, restricted, data):
    search = Search(Probe(size=size, choices=choices, restricted=restricted), 5)
    solution = search.random_solution()
    value = st.integers(-1, 5) | st.integers(0, size + 130) | st.sampled_from([-(2**63), 2**63 - 1])
    row, column = (data.draw(st.integers(0, count - 1)) for count in solution.shape)
    solution[row, column] = data.draw(value)
    if find_fault(search.space, solution):
        with pytest.raises(ValueError, match="not a valid solution"):
            search.evaluate(solution)
    else:
        assert search.evaluate(solution) > 0


def test_swallowing_every_rejection_still_ends():
    search = Search(rsp_case("paper-8x2"), 5)
    with pytest.raises(SearchOver):
        while True:
            try:  # noqa: SIM105
                search.evaluate(np.zeros((3, 8), int))
            except Exception:
                pass


@pytest.mark.parametrize("choices", [(), (1,), (3, 4)])
@pytest.mark.parametrize("size", [1, 2, 9])
def test_random_solutions_and_neighbours_stay_in_the_space(size, choices):
    search = Search(Probe(size=size, choices=choices, restricted=len(choices) == 2), 1)
    for _ in range(50):
        solution = search.random_solution()
        neighbour = search.neighbour(solution)
        assert find_fault(search.space, solution) is find_fault(search.space, neighbour) is None
        assert (neighbour != solution).any() or (size == 1 and choices != (3, 4))


def test_random_solutions_are_uniform():
    from scipy.stats import chisquare

    search = Search(Probe(size=3, choices=(3,), restricted=True), 1)
    drawn = [search.random_solution().ravel() for _ in range(10_000)]
    counts = np.unique(drawn, axis=0, return_counts=True)[1]
    assert len(counts) == 6 * 2**3 and chisquare(counts).pvalue > 0.001


def test_a_hint_counts_as_an_evaluation_and_must_be_given():
    search = Search(rsp_case("paper-8x2"), 5, hints=["greedy", "release_times"])
    search.evaluate_greedy(search.random_solution())
    with pytest.raises(ValueError, match="no hint 'preselect'"):
        search.evaluate_preselected(search.random_solution())
    assert search.evaluations == 1 and hints_used(search) == ("greedy",)


def test_a_space_must_leave_every_item_a_choice():
    with pytest.raises(ValueError, match="item 1 with no choice"):
        Space(2, [2], [[[True, False], [False, False]]])
