"""Changes to a solution, made in place around two positions of the order.

The moves assume that row 1 is each item's resource, and that later rows are its modes. If not, they
are still valid, and the roulette learns to avoid them. A move that does not apply returns False,
and may leave the solution half changed. `uniform` is a draw from [0, 1).
"""

import numpy as np
from numpy.typing import NDArray

from rspbench import Solution, kernel

Weights = NDArray[np.float64]  # by assignment, item and choice: from 0, if forbidden, to 1
ORDER, RESOURCE = range(2)

SWAP, SHIFT, REVERSE = ORDER_MOVES = range(3)
REASSIGN, TRANSFER, EXCHANGE_PLACES, EXCHANGE, EXCHANGE_RUNS, EXCHANGE_TAILS = RESOURCE_MOVES = (
    range(3, 9)
)
CHANGE_MODE, SWAP_UNDER_MODES = MODE_MOVES = range(9, 11)


@kernel
def apply_move(
    weights: Weights, solution: Solution, move: int, first: int, second: int, uniform: float
) -> bool:
    """Make the move at the positions `first` and `second`, and say whether it applied."""
    low, high = min(first, second), max(first, second)
    one, other = solution[ORDER, first], solution[ORDER, second]
    if move == SWAP:
        return _swap(solution, first, second)
    if move == SHIFT:
        return _shift(solution, first, second)
    if move == REVERSE:
        return _reverse(solution, low, high)
    row = RESOURCE
    if move >= CHANGE_MODE:
        # The whole part of this draw picks the row, and the rest is a new uniform draw.
        spread = uniform * (len(solution) - 2)
        row, uniform = 2 + int(spread), spread - int(spread)
    if move in (REASSIGN, CHANGE_MODE):
        return _reassign(weights, solution, row, one, uniform)
    if move == TRANSFER:
        return _reassign(weights, solution, row, one, uniform) and _shift(solution, first, second)
    if move in (EXCHANGE_PLACES, SWAP_UNDER_MODES):
        return _exchange(weights, solution, row, one, other) and _swap(solution, first, second)
    if solution[row, one] == solution[row, other]:
        return False
    if move == EXCHANGE:
        return _exchange(weights, solution, row, one, other)
    stop = high + 1 if move == EXCHANGE_RUNS else solution.shape[1]
    return _exchange_runs(weights, solution, low, high, stop)


@kernel
def chance_of_evaluation(
    weights: Weights, solution: Solution, move: int, first: int, second: int, has_queues: bool
) -> float:
    """The chance that a move deserves an evaluation.

    With `has_queues`, only the order among the items of one resource changes the cost.
    """
    is_exchange = EXCHANGE_PLACES <= move <= EXCHANGE_TAILS
    if not is_exchange and not (has_queues and move <= SHIFT):
        return 1.0
    one, other = solution[ORDER, first], solution[ORDER, second]
    mine, theirs = solution[RESOURCE, one], solution[RESOURCE, other]
    if is_exchange:
        return weights[0, one, theirs] * weights[0, other, mine] * (mine != theirs)
    return 1.0 * (mine == theirs if move == SWAP else _passes_its_queue(solution, first, second))


@kernel
def _passes_its_queue(solution: Solution, source: int, target: int) -> bool:
    """Whether an item moved to `target` would pass another of its own resource."""
    resource, position = solution[RESOURCE, solution[ORDER, source]], source
    while position != target:
        position += 1 if target > source else -1
        if solution[RESOURCE, solution[ORDER, position]] == resource:
            return True
    return False


@kernel
def _swap(solution: Solution, first: int, second: int) -> bool:
    item = solution[ORDER, first]
    solution[ORDER, first] = solution[ORDER, second]
    solution[ORDER, second] = item
    return first != second


@kernel
def _shift(solution: Solution, source: int, target: int) -> bool:
    item, position, step = solution[ORDER, source], source, 1 if target > source else -1
    while position != target:
        solution[ORDER, position] = solution[ORDER, position + step]
        position += step
    solution[ORDER, target] = item
    return source != target


@kernel
def _reverse(solution: Solution, low: int, high: int) -> bool:
    for offset in range((high - low + 1) // 2):
        _swap(solution, low + offset, high - offset)
    return low != high


@kernel
def _reassign(weights: Weights, solution: Solution, row: int, item: int, uniform: float) -> bool:
    """Give an item another of its choices, drawn by weight."""
    own, total = solution[row, item], 0.0
    for choice in range(weights.shape[2]):
        total += weights[row - 1, item, choice] * (choice != own)
    left = uniform * total
    for choice in range(weights.shape[2]):
        left -= weights[row - 1, item, choice] * (choice != own)
        if left < 0:
            solution[row, item] = choice
            return True
    return False


@kernel
def _exchange(weights: Weights, solution: Solution, row: int, one: int, other: int) -> bool:
    """Two items exchange their choices in a row, equal or not."""
    mine, theirs = solution[row, one], solution[row, other]
    solution[row, one], solution[row, other] = theirs, mine
    return weights[row - 1, one, theirs] * weights[row - 1, other, mine] > 0


@kernel
def _exchange_runs(weights: Weights, solution: Solution, low: int, high: int, stop: int) -> bool:
    """The resources at `low` and `high` exchange their items up to `stop`, where allowed."""
    one, other = solution[RESOURCE, solution[ORDER, low]], solution[RESOURCE, solution[ORDER, high]]
    exchanged = False
    for position in range(low, stop):
        item = solution[ORDER, position]
        current = solution[RESOURCE, item]
        if current in (one, other) and weights[0, item, one + other - current] > 0:
            solution[RESOURCE, item], exchanged = one + other - current, True
    return exchanged
