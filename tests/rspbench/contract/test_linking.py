"""Link-only copies of our functions must behave as the functions themselves do."""

import numpy as np
import pytest
from numba import jit, njit, objmode, prange

import rspbench
from rspbench import Search
from rspbench._jit.kernels import follow_changed_globals
from rspbench._jit.linking import link_only_copies
from rspbench.algorithms.evolutionary import aea
from rspbench.algorithms.operators import insert


@njit
def rotate(solution, times):
    if times:
        insert(solution, 0, 2)
        rotate(solution, times - 1)
    insert(solution, 1, 1)


def test_a_recursive_function_calls_one_copy_of_ours_whatever_the_constants():
    solution = np.arange(4).reshape(1, 4)
    rotate(solution, 2)
    assert solution.tolist() == [[2, 0, 1, 3]]
    assert [signature[1:] for signature in link_only_copies[insert].signatures] == [
        (rotate.signatures[0][1],) * 2
    ]
    assert rotate not in link_only_copies
    insert(solution, 0, 2)  # from Python it is the function itself
    assert solution.tolist() == [[0, 1, 2, 3]]


def test_a_copy_follows_a_changed_constant(monkeypatch):
    genes_to_mutate = aea.genes_to_mutate
    caller = njit(lambda: genes_to_mutate(0, 1, 12))
    assert caller() == 2
    with monkeypatch.context() as patch:
        patch.setattr(aea, "FEWEST_GENES", 3)
        follow_changed_globals()
        assert caller() == 3
    follow_changed_globals()
    assert caller() == 2


def test_an_error_in_a_copy_reaches_python():
    search = Search(rspbench.load("paper-13"), 5)
    with pytest.raises(ValueError, match="no best solution before"):
        njit(lambda search: search.best_solution)(search)


def with_objmode(rows):
    with objmode(target="int64"):
        target = len(str(100)) - 1
    insert(rows[0], 0, target)


def in_parallel(rows):
    for index in prange(1):
        insert(rows[index], 0, 2)


def as_an_argument(rows):
    call(insert, rows[0])


def by_keyword(rows):
    insert(rows[0], target=2, source=0)


@njit
def call(operator, solution):
    operator(solution, 0, 2)


def in_a_loop(rows):
    for index in range(1):
        insert(rows[index], 0, 2)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (with_objmode, {}),
        (in_parallel, {"parallel": True}),
        (as_an_argument, {}),
        (by_keyword, {"boundscheck": True}),
        (in_a_loop, {"forceobj": True, "looplift": True}),
    ],
)
def test_numbas_other_features_still_call_ours(function, options):
    rows = np.arange(4).reshape(1, 1, 4)
    jit(**options)(function)(rows)
    assert rows.tolist() == [[[1, 2, 0, 3]]]
