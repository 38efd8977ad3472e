"""The compiled side of a search: every score passes through here and is counted.

Each function takes the address of the search's state. Anything out of the ordinary is handed to
Python, which words the error or ends the run.
"""

import math

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from rspbench.contract.hints import RELEASE_TIMES
from rspbench.contract.native import call_kernel, call_python
from rspbench.contract.space import Solution
from rspbench.contract.state import (
    CHECKPOINT,
    IMPROVED,
    MALFORMED,
    NO_HINT,
    NOT_FINITE,
    POLL,
    TRACE_BUFFER,
    state_at,
)

# Nothing here allocates, so reference counting would only cost time.
njit_without_refcounts = njit(cache=True, _nrt=False)


@njit_without_refcounts
def call_back(address: int, reason: int) -> None:
    state = state_at(address)
    state.tally[0].reason = reason
    call_python(state.callback)


@njit(inline="always")
def _row_is_below(solution: Solution, row: int, bound: int) -> bool:
    highest = uint64(0)  # unsigned, so that a negative entry counts as huge
    for item in range(solution.shape[1]):
        highest = max(highest, uint64(solution[row, item]))
    return highest < uint64(bound)


@njit(inline="always")
def _three_rows_hold(solution: Solution, choices: NDArray[np.int64]) -> bool:
    """Checks the order of up to 128 items, and the first and last assignments.

    One loop that vectorises does all three, since on so few items a loop's start costs the most.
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


@njit(inline="always")
def _lowest_bits(count: int) -> int:
    return ~uint64(0) >> uint64(64 - min(count, 64)) if count > 0 else uint64(0)


@njit(inline="always")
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


@njit_without_refcounts
def is_well_formed(address: int, solution: Solution) -> bool:
    state = state_at(address)
    space = state.space
    if solution.shape != space.shape:
        return False
    is_few, count = space.size <= 128, len(space.choices)
    if not (
        _three_rows_hold(solution, space.choices)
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


@njit_without_refcounts
def require_well_formed(address: int, solution: Solution) -> None:
    if not is_well_formed(address, solution):
        detail = state_at(address).tally[0].detail
        detail[0], detail[1], detail[2] = solution.ctypes.data, len(solution), solution.shape[1]
        call_back(address, MALFORMED)


@njit_without_refcounts
def use_hint(address: int, hint: int) -> None:
    state = state_at(address)
    if not state.hints[hint]:
        state.tally[0].detail[0] = hint
        call_back(address, NO_HINT)
    state.tally[0].hints_used |= 1 << hint


@njit_without_refcounts
def copy_solution(source: Solution, target: Solution) -> None:
    for row in range(len(source)):
        for item in range(source.shape[1]):
            target[row, item] = source[row, item]


@njit_without_refcounts
def is_done(address: int) -> bool:
    """It calls back now and then, for an algorithm that works long between evaluations."""
    tally = state_at(address).tally[0]
    tally.polls -= 1
    if tally.polls < 0:
        call_back(address, POLL)
    return tally.evaluations >= tally.limit


@njit(inline="always")
def is_in_time(address: int) -> bool:
    """Whether the evaluation just made may count. Under a time limit, Python reads the clock."""
    tally = state_at(address).tally[0]
    if tally.evaluations > tally.admitted:
        call_back(address, IMPROVED)
    return tally.evaluations <= tally.admitted


@njit_without_refcounts
def _record_best(address: int, solution: Solution, cost: float) -> None:
    if not math.isfinite(cost):
        call_back(address, NOT_FINITE)
    state = state_at(address)
    tally = state.tally[0]
    if not is_in_time(address):
        return
    tally.best_cost = cost
    copy_solution(solution, state.best)
    state.trace_evaluations[tally.traced] = tally.evaluations
    state.trace_costs[tally.traced] = cost
    tally.traced += 1
    if tally.traced == TRACE_BUFFER:
        tally.checkpoint = tally.evaluations


@njit(inline="always")
def require_budget(address: int) -> None:
    tally = state_at(address).tally[0]
    if tally.evaluations >= tally.checkpoint:
        call_back(address, CHECKPOINT)


@njit(inline="always")
def counted(address: int, solution: Solution, cost: float) -> float:
    state = state_at(address)
    tally = state.tally[0]
    tally.evaluations += 1
    tally.score_sum += cost
    if not tally.best_cost <= cost < math.inf:
        _record_best(address, solution, cost)
    if state.offer:
        call_kernel(state.offer, (address, solution))
    return cost


@njit_without_refcounts
def _score(address: int, kernel: int, solution: Solution) -> float:
    require_budget(address)
    require_well_formed(address, solution)
    state = state_at(address)
    if state.decoder and kernel != state.decoder:
        if kernel != state.cost:
            call_kernel(kernel, (state.data, solution))  # a hint still rewrites the candidate
        copy_solution(solution, state.decoded)
        solution, kernel = state.decoded, state.decoder
    return counted(address, solution, call_kernel(kernel, (state.data, solution)))


@njit_without_refcounts
def evaluate(address: int, solution: Solution) -> float:
    return _score(address, state_at(address).cost, solution)


@njit_without_refcounts
def evaluate_by_hint(address: int, solution: Solution, hint: int) -> float:
    use_hint(address, hint)
    return _score(address, state_at(address).hint_kernels[hint], solution)


@njit(cache=True)
def evaluate_batch(address: int, solutions: NDArray[np.int64]) -> NDArray[np.float64]:
    tally = state_at(address).tally[0]
    costs = np.full(len(solutions), np.inf)
    for index in range(len(solutions)):
        if index and tally.evaluations >= tally.limit:
            break
        costs[index] = evaluate(address, solutions[index])
    return costs


@njit(cache=True)
def release_times(address: int) -> NDArray[np.float64]:
    use_hint(address, RELEASE_TIMES)
    return state_at(address).release_times
