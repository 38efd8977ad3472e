"""The `incremental` hint: scoring a solution by how it differs from a base.

The search finds the difference itself, so an algorithm cannot describe its move wrongly.
"""

from typing import TYPE_CHECKING

from numba import int32, int64, types, uint64

from rspbench._jit.decorator import kernel
from rspbench._jit.kernels import SOLUTION, Kernels
from rspbench._jit.native import address_of, call_kernel
from rspbench.contract.space import Solution
from rspbench.evaluation.scoring import (
    PLAIN,
    copy_solution,
    counted,
    require_budget,
    require_well_formed,
)
from rspbench.evaluation.state import PROBLEM_CHANGE, PROBLEM_REBASE, state_at

if TYPE_CHECKING:
    from rspbench.contract.problem import Problem


@kernel
def rebase(address: int, solution: Solution) -> float:
    """Make the solution the base. It returns 0, as `call_kernel` needs a float."""
    require_well_formed(address, solution)
    state = state_at(address)
    state.counters.has_base = 0  # stays so if the problem's function raises
    copy_solution(solution, state.base)
    for position in range(solution.shape[1]):
        state.base_position[uint64(solution[0, position])] = position
    call_kernel(state.incremental[PROBLEM_REBASE], (state.data, state.base))
    state.counters.has_base = 1
    return 0.0


@kernel(inline=True)
def _changed_span(address: int, solution: Solution) -> tuple[int, int]:
    """Return the shortest range of positions that holds every change. It is never empty."""
    state = state_at(address)
    base, size = state.base, solution.shape[1]
    end, zero = int32(size - 1), int32(0)
    first, last = end, zero
    # No branches and 32 bits, so that both loops vectorise.
    for position in range(size):
        same = solution[0, position] == base[0, position]
        first = min(first, end if same else int32(position))
        last = max(last, zero if same else int32(position))
    for row in range(1, len(solution)):
        for item in range(size):
            same, place = solution[row, item] == base[row, item], state.base_position[item]
            first = min(first, end if same else place)
            last = max(last, zero if same else place)
    return int64(min(first, last)), last + 1


@kernel(inline=True)
def _span_is_well_formed(address: int, solution: Solution, start: int, stop: int) -> bool:
    """Whether the span holds the base's items of that span, each with allowed choices."""
    state = state_at(address)
    space = state.space
    for position in range(start, stop):
        state.seen[uint64(state.base[0, uint64(position)])] = False
    for position in range(start, stop):
        item = uint64(solution[0, uint64(position)])
        if item >= uint64(space.size) or state.seen[item]:
            return False
        if not start <= state.base_position[item] < stop:
            return False
        state.seen[item] = True
        for j in range(len(space.choices)):
            choice = uint64(solution[1 + j, item])
            if choice >= uint64(space.choices[j]) or not space.allowed[j, item, choice]:
                return False
    return True


@kernel
def evaluate_change(address: int, solution: Solution) -> float:
    state = state_at(address)
    if state.decoder or not state.counters.has_base or solution.shape != state.space.shape:
        return call_kernel(state.score, (address, solution, PLAIN))
    start, stop = _changed_span(address, solution)
    if not _span_is_well_formed(address, solution, start, stop):
        return call_kernel(state.score, (address, solution, PLAIN))  # it reports the fault
    require_budget(address)
    cost = call_kernel(state.incremental[PROBLEM_CHANGE], (state.data, solution, start, stop))
    if cost < state.counters.best_cost:
        # A new best is scored in full, so that a rounding error cannot pass for an improvement.
        cost = call_kernel(state.cost, (state.data, solution))
    return counted(address, solution, cost)


def addresses(instance: "Problem", kernels: Kernels) -> tuple[int, int, int, int]:
    """Compile the hint for an instance, and give the entries of `State.incremental`."""
    return (
        kernels.address(instance.rebase, "rebase"),
        kernels.address(instance.incremental, "incremental"),
        address_of(rebase, (types.intp, SOLUTION)),
        address_of(evaluate_change, (types.intp, SOLUTION)),
    )
