"""One evaluation of 75 ships, against the bare C++ cost function on 64 random solutions."""

from typing import Any

import numpy as np
from numba import njit

import rspbench
from benchmarks.yardsticks import cpp_seconds, seconds_of
from rspbench.evaluation.scoring import is_well_formed

_ROUNDS = 8000


@njit
def _singly(search: Any, solutions: Any, rounds: int) -> None:
    for _ in range(rounds):
        for solution in solutions:
            search.evaluate(solution)


@njit
def _logging(search: Any, solutions: Any, rounds: int) -> None:
    for _ in range(rounds):
        for solution in solutions:
            search.log("temperature", search.evaluate(solution))


def _in_batches(search: Any, solutions: Any, rounds: int) -> None:
    batch = np.tile(solutions, (4, 1, 1))
    for _ in range(rounds // 4):
        search.evaluate_batch(batch)


@njit
def _only_validating(address: int, solutions: Any, rounds: int) -> int:
    valid = 0
    for _ in range(rounds):
        for index in range(len(solutions)):
            valid += is_well_formed(address, solutions[index])
    return valid


def measure() -> dict[str, float]:
    instance: Any = rspbench.load("paper-25")
    search = rspbench.Search(instance, 10**12)
    solutions = np.stack([search.random_solution() for _ in range(64)])

    def each(loop: Any, first: Any, rounds: int, given: Any = solutions) -> float:
        loop(first, given, 4)
        return seconds_of(loop, first, given, rounds) / (64 * rounds)

    cpp = cpp_seconds(instance, "evaluate", 64 * _ROUNDS)
    compiled = each(_singly, search, _ROUNDS)
    logging = each(_logging, search, _ROUNDS)
    batch = each(_in_batches, search, _ROUNDS)
    python = each(_singly.py_func, search, _ROUNDS // 8, list(solutions))
    with_sharing = rspbench.Search(rspbench.load("shared-25"), 10**12)
    shared = each(_singly, with_sharing, _ROUNDS // 4)
    validation = each(_only_validating, search._address, _ROUNDS)
    return {
        "C++ cost function, nanoseconds": cpp * 1e9,
        "from compiled code / C++": compiled / cpp,
        "logging at every evaluation / not logging": logging / compiled,
        "in a batch / C++": batch / cpp,
        "singly from Python / C++": python / cpp,
        "with shared equipment / without": shared / compiled,
        "validation / an evaluation from compiled code": validation / compiled,
    }
