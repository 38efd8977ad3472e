"""The compiled side of a search: every score passes through here and is counted.

Each function takes the address of the search's state. On a fault or at a checkpoint it calls back
to Python, which raises the error or ends the run.
"""

import math

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from rspbench._jit.decorator import kernel
from rspbench._jit.native import call_kernel
from rspbench.contract.space import Solution
from rspbench.evaluation.state import (
    CHECKPOINT,
    IMPROVED,
    MALFORMED,
    NEW_HINT,
    NOT_FINITE,
    TRACE_BUFFER,
    call_back,
    state_at,
)

PLAIN = -1  # in place of a hint: score the solution as it is


@kernel(inline=True)
def _row_is_below(solution: Solution, row: int, bound: int) -> bool:
    highest = uint64(0)  # unsigned, so that a negative entry counts as huge
    for item in range(solution.shape[1]):
        highest = max(highest, uint64(solution[row, item]))
    return highest < uint64(bound)


@kernel(inline=True)
def _three_rows_are_valid(solution: Solution, choices: NDArray[np.int64]) -> bool:
    """Check the order of up to 128 items, and the first and the last assignment.

    With so few items, starting a loop takes most of its time. So one loop checks all three.
    """
    size, last = solution.shape[1], len(choices)
    first = min(1, last)
    first_top, last_top = (choices[0] - 1, choices[last - 1] - 1) if last else (size, size)
    one, low, high, signs = uint64(1), uint64(0), uint64(0), 0
    for column in range(size):
        item, early, late = solution[0, column], solution[first, column], solution[last, column]
        # Negative as soon as any entry is outside its range.
        signs |= item | (127 - item) | early | (first_top - early) | late | (last_top - late)
        bit = one << uint64(item & 63)
        low |= uint64(0) if item & 64 else bit
        high |= bit if item & 64 else uint64(0)
    return signs >= 0 and low == _lowest_bits(size) and high == _lowest_bits(size - 64)


@kernel(inline=True)
def _lowest_bits(count: int) -> int:
    return ~uint64(0) >> uint64(64 - min(count, 64)) if count > 0 else uint64(0)


@kernel(inline=True)
def _has_every_item(solution: Solution, seen: NDArray[np.bool_]) -> bool:
    if not _row_is_below(solution, 0, len(seen)):
        return False
    for item in range(len(seen)):
        seen[item] = False
    for position in range(len(seen)):
        seen[uint64(solution[0, position])] = True
    all_seen = True
    for item in range(len(seen)):
        all_seen &= seen[item]
    return all_seen


@kernel(inline=True)
def is_well_formed(address: int, solution: Solution) -> bool:
    state = state_at(address)
    space = state.space
    if solution.shape != space.shape:
        return False
    is_few, count = space.size <= 128, len(space.choices)
    if not (
        _three_rows_are_valid(solution, space.choices)
        if is_few
        else _has_every_item(solution, state.seen)
    ):
        return False
    for j in range(count):
        is_checked = is_few and (j == 0 or j == count - 1)
        if not is_checked and not _row_is_below(solution, 1 + j, space.choices[j]):
            return False
        if state.restricted[j]:
            allowed = True
            for item in range(space.size):
                allowed &= space.allowed[j, item, uint64(solution[1 + j, item])]
            if not allowed:
                return False
    return True


@kernel(inline=True)
def require_well_formed(address: int, solution: Solution) -> None:
    if not is_well_formed(address, solution):
        detail = state_at(address).counters.detail
        detail[0], detail[1], detail[2] = solution.ctypes.data, len(solution), solution.shape[1]
        call_back(address, MALFORMED)


@kernel(inline=True)
def use_hint(address: int, hint: int) -> None:
    """At a hint's first use, Python checks that the run has it and notes the use."""
    counters = state_at(address).counters
    if not counters.hints_used >> hint & 1:
        counters.detail[0] = hint
        call_back(address, NEW_HINT)


@kernel(inline=True)
def copy_solution(source: Solution, target: Solution) -> None:
    for row in range(len(source)):
        for item in range(source.shape[1]):
            target[row, item] = source[row, item]


@kernel(inline=True)
def is_in_time(address: int) -> bool:
    """Whether the evaluation just made may count. Under a time limit, Python reads the clock."""
    counters = state_at(address).counters
    if counters.evaluations > counters.admitted:
        call_back(address, IMPROVED)
    return counters.evaluations <= counters.admitted


@kernel(inline=True)
def _record_best(address: int, solution: Solution, cost: float) -> None:
    if not math.isfinite(cost):
        call_back(address, NOT_FINITE)
    state = state_at(address)
    counters = state.counters
    if not is_in_time(address):
        return
    counters.best_cost = cost
    copy_solution(solution, state.best)
    state.trace_evaluations[counters.traced] = counters.evaluations
    state.trace_costs[counters.traced] = cost
    counters.traced += 1
    if counters.traced == TRACE_BUFFER:
        counters.checkpoint = counters.evaluations


@kernel(inline=True)
def require_budget(address: int) -> None:
    counters = state_at(address).counters
    if counters.evaluations >= counters.checkpoint:
        call_back(address, CHECKPOINT)


@kernel(inline=True)
def counted(address: int, solution: Solution, cost: float) -> float:
    """Count one evaluation, keep the solution if it is the best so far, and return its cost."""
    state = state_at(address)
    counters = state.counters
    counters.evaluations += 1
    counters.score_sum += cost
    if not counters.best_cost <= cost < math.inf:
        _record_best(address, solution, cost)
    if state.offer:
        call_kernel(state.offer, (address, solution))
    return cost


@kernel
def score(address: int, solution: Solution, hint: int) -> float:
    """Score a solution for one evaluation. A `hint` other than `PLAIN` rewrites it first."""
    state = state_at(address)
    kernel = state.cost
    if hint != PLAIN:
        use_hint(address, hint)
        kernel = state.hint_kernels[hint]
    require_budget(address)
    require_well_formed(address, solution)
    if state.decoder and kernel != state.decoder:
        if kernel != state.cost:
            call_kernel(kernel, (state.data, solution))  # a hint still rewrites the candidate
        copy_solution(solution, state.decoded)
        solution, kernel = state.decoded, state.decoder
    return counted(address, solution, call_kernel(kernel, (state.data, solution)))


@njit(cache=True, no_cfunc_wrapper=True)
def evaluate_batch(address: int, solutions: NDArray[np.int64]) -> NDArray[np.float64]:
    state = state_at(address)
    counters, costs = state.counters, np.empty(len(solutions))
    for index in range(len(solutions)):
        if index and counters.evaluations >= counters.limit:
            costs[index] = np.inf
        else:
            costs[index] = call_kernel(state.score, (address, solutions[index], PLAIN))
    return costs
