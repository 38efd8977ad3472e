"""Random solutions and random moves that suit any space."""

import numpy as np
from numba import njit

from rspbench._jit.decorator import kernel
from rspbench.contract.space import Solution
from rspbench.evaluation.scoring import require_well_formed
from rspbench.evaluation.state import state_at


@njit(cache=True)
def below(rng: np.random.Generator, bound: int) -> int:
    """A uniform integer from 0 to `bound - 1`, in a tenth of the time of `rng.integers`.

    Args:
        rng: The run's generator, `search.rng`.
        bound: The number of possible results.
    """
    return int(rng.random() * bound)


@kernel(inline=True)
def _draw_choice(address: int, j: int, item: int, avoid: int) -> int:
    """An allowed choice other than `avoid`, or `avoid` if there is none."""
    state = state_at(address)
    space = state.space
    count = space.choices[j]
    others = count - (avoid >= 0)
    if state.restricted[j]:
        for choice in range(count):
            others -= not space.allowed[j, item, choice]
    if others == 0:
        return avoid
    skips = below(state.rng, others)
    if not state.restricted[j]:
        return skips + (0 <= avoid <= skips)
    for choice in range(count):
        if space.allowed[j, item, choice] and choice != avoid:
            if skips == 0:
                return choice
            skips -= 1
    return avoid


@njit(cache=True, no_cfunc_wrapper=True)
def random_solution(address: int) -> Solution:
    state = state_at(address)
    space, rng = state.space, state.rng
    solution = np.empty(space.shape, dtype=np.int64)
    for item in range(space.size):
        position = below(rng, item + 1)
        solution[0, item] = solution[0, position]
        solution[0, position] = item
    for j in range(len(space.choices)):
        row, count = solution[1 + j], space.choices[j]
        if state.restricted[j]:
            for item in range(space.size):
                row[item] = _draw_choice(address, j, item, -1)
        else:
            for item in range(space.size):
                row[item] = below(rng, count)
    return solution


@kernel(inline=True)
def _reorder(rng: np.random.Generator, order: Solution) -> None:
    """Swap two items or move one. Distances are log-uniform: most moves are short."""
    size = len(order)
    distance = min(int(size ** rng.random()), size - 1)
    source = below(rng, size - distance)
    target, step = source + distance, 1
    if rng.random() < 0.5:
        order[source], order[target] = order[target], order[source]
        return
    if rng.random() < 0.5:
        source, target, step = target, source, -1
    item = order[source]
    for position in range(source, target, step):
        order[position] = order[position + step]
    order[target] = item


@njit(cache=True, no_cfunc_wrapper=True)
def neighbour(address: int, solution: Solution) -> Solution:
    require_well_formed(address, solution)
    state = state_at(address)
    space, rng = state.space, state.rng
    moved = solution.copy()
    if len(space.choices) and (space.size == 1 or rng.random() < 0.5):
        first, item = below(rng, len(space.choices)), below(rng, space.size)
        for offset in range(len(space.choices)):
            j = (first + offset) % len(space.choices)
            moved[1 + j, item] = _draw_choice(address, j, item, solution[1 + j, item])
            if moved[1 + j, item] != solution[1 + j, item]:
                return moved
    if space.size > 1:
        _reorder(rng, moved[0])
    return moved
