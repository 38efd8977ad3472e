"""The BACASP's compiled decoder, cost and hints. Positions and cranes count from 0 here.

The decoder is a serial schedule generation scheme. It takes the ships in order, and gives each the
earliest start at which its sections and cranes are free and no cranes cross. That start may be
before the starts of ships that were placed earlier.

Starting a ship earlier never raises the cost. So any feasible schedule, given in the order of its
starts, decodes to one that costs no more, and some solution decodes to an optimal schedule.
"""

from typing import NamedTuple

import numpy as np

from rspbench import Solution, kernel

from ..common.arrays import Floats, Integers

# The rows of a solution. The row COUNT holds the number of cranes minus 1.
ORDER, POSITION, COUNT, FIRST_CRANE = range(4)
# The columns of `Terminal.placed`. A ship takes the sections from LEFT up to RIGHT and the cranes
# from LOW up to HIGH, where RIGHT and HIGH are not included.
START, FINISH, LEFT, RIGHT, LOW, HIGH = range(PLACED_COLUMNS := 6)
_NEVER = 2**62


class Terminal(NamedTuple):
    """An instance as arrays, by ship. Algorithms get it as `search.data`."""

    quay_length: int
    horizon: int
    cranes: int
    length: Integers
    arrival: Integers
    due: Integers
    desired: Integers  # the desired position, counted from 0
    position_cost: Floats
    wait_cost: Floats
    delay_cost: Floats
    hours: Integers  # by ship and number of cranes minus 1; 0 where that number is not allowed
    ceiling: float  # no feasible schedule costs more
    placed: Integers  # scratch: the ships placed so far, sorted by finish
    at_work: Integers  # scratch: the rows of `placed` that overlap a period


@kernel(inline=True)
def _first_after(placed: Integers, size: int, time: int) -> int:
    """Return the first of the `size` rows whose ship finishes after `time`."""
    while size and placed[size - 1, FINISH] > time:
        size -= 1
    return size


@kernel(inline=True)
def _ship_cost(terminal: Terminal, ship: int, position: int, start: int, finish: int) -> float:
    return (
        terminal.position_cost[ship] * abs(position - terminal.desired[ship])
        + terminal.wait_cost[ship] * (start - terminal.arrival[ship])
        + terminal.delay_cost[ship] * max(0, finish - 1 - terminal.due[ship])
    )


@kernel(inline=True)
def _place(terminal: Terminal, solution: Solution, size: int) -> tuple[float, int]:
    """Place the next ship, after `size` others. Return its cost and its hours past the horizon."""
    placed, ship = terminal.placed, solution[ORDER, size]
    count = solution[COUNT, ship] + 1
    left, low = solution[POSITION, ship], min(solution[FIRST_CRANE, ship], terminal.cranes - count)
    right, high = left + terminal.length[ship], low + count
    start, hours = terminal.arrival[ship], terminal.hours[ship, count - 1]
    row = first = _first_after(placed, size, start)
    while row < size:
        is_left = (placed[row, RIGHT] <= left) & (placed[row, HIGH] <= low)
        is_right = (placed[row, LEFT] >= right) & (placed[row, LOW] >= high)
        overlaps = (placed[row, START] < start + hours) & (placed[row, FINISH] > start)
        if overlaps & ~(is_left | is_right):
            start = placed[row, FINISH]  # the rows before this one have finished by then too
        row += 1
    finish = start + hours
    while row > first and placed[row - 1, FINISH] > finish:
        for column in range(PLACED_COLUMNS):
            placed[row, column] = placed[row - 1, column]
        row -= 1
    placed[row, START], placed[row, FINISH] = start, finish
    placed[row, LEFT], placed[row, RIGHT] = left, right
    placed[row, LOW], placed[row, HIGH] = low, high
    return _ship_cost(terminal, ship, left, start, finish), max(0, finish - terminal.horizon)


@kernel(inline=True)
def _score(terminal: Terminal, total: float, overrun: int) -> float:
    return terminal.ceiling * (1 + overrun) if overrun else total


@kernel(inline=True)
def cost(terminal: Terminal, solution: Solution) -> float:
    """Return the cost, or a multiple of `ceiling` if some ship finishes after the horizon."""
    total, overrun = 0.0, 0
    for size in range(solution.shape[1]):
        ship_cost, late = _place(terminal, solution, size)
        total, overrun = total + ship_cost, overrun + late
    return _score(terminal, total, overrun)


@kernel(inline=True)
def _find_at_work(terminal: Terminal, size: int, start: int, finish: int) -> int:
    """List in `at_work` the placed ships that overlap a period, and return their number."""
    found = 0
    for row in range(_first_after(terminal.placed, size, start), size):
        terminal.at_work[found] = row
        found += terminal.placed[row, START] < finish
    return found


@kernel(inline=True)
def _first_crane(terminal: Terminal, at_work: int, left: int, length: int, count: int) -> int:
    """Return the first of `count` cranes that are free at a position, or -1 if there is no room.

    Spare cranes are divided between the two sides in proportion to the free quay on each side.
    """
    placed, right = terminal.placed, left + length
    low, high, gap_left, gap_right = 0, terminal.cranes, 0, terminal.quay_length
    for row in terminal.at_work[:at_work]:
        if placed[row, RIGHT] <= left:
            low, gap_left = max(low, placed[row, HIGH]), max(gap_left, placed[row, RIGHT])
        elif placed[row, LEFT] >= right:
            high, gap_right = min(high, placed[row, LOW]), min(gap_right, placed[row, LEFT])
        else:
            return -1
    if left < 0 or right > terminal.quay_length or high - low < count:
        return -1
    share = (left - gap_left) / max(gap_right - gap_left - length, 1)
    return low + int(share * (high - low - count) + 0.5)


@kernel(inline=True)
def _nearest_place(
    terminal: Terminal, at_work: int, ship: int, count: int, fixed: int
) -> tuple[int, int]:
    """Return the free position that is nearest to the desired one, and the first crane there.

    The crane is -1 if no position is free. Unless `fixed` is -1, only that position is tried.
    """
    length, desired = terminal.length[ship], terminal.desired[ship]
    best = fixed if fixed >= 0 else max(0, min(desired, terminal.quay_length - length))
    crane = _first_crane(terminal, at_work, best, length, count)
    if crane < 0 and fixed < 0:
        for row in terminal.at_work[:at_work]:
            for left in (terminal.placed[row, LEFT] - length, terminal.placed[row, RIGHT]):
                if crane < 0 or abs(left - desired) < abs(best - desired):
                    found = _first_crane(terminal, at_work, left, length, count)
                    best, crane = (left, found) if found >= 0 else (best, crane)
    return best, crane


@kernel(inline=True)
def _complete(
    terminal: Terminal, solution: Solution, keeps_position: bool, keeps_count: bool
) -> float:
    """Give each ship in turn the choices that cost it least, and return the solution's cost.

    With `keeps_position` the ship stays at its position. With `keeps_count` it keeps its number of
    cranes, and takes the earliest start instead of the cheapest.
    """
    total, overrun = 0.0, 0
    for size in range(solution.shape[1]):
        ship, least = solution[ORDER, size], (_NEVER, np.inf)
        fixed, given = solution[POSITION, ship] if keeps_position else -1, solution[COUNT, ship]
        for choice in range(terminal.hours.shape[1] - 1, -1, -1):  # ties go to the most cranes
            start, hours = terminal.arrival[ship], terminal.hours[ship, choice]
            if hours == 0 or (keeps_count and choice != given):
                continue
            while True:
                finish = start + hours
                late = max(0, finish - terminal.horizon)
                lower_bound = _ship_cost(terminal, ship, terminal.desired[ship], start, finish)
                if (late, lower_bound) >= least:
                    break
                at_work = _find_at_work(terminal, size, start, finish)
                left, crane = _nearest_place(terminal, at_work, ship, choice + 1, fixed)
                option = late, _ship_cost(terminal, ship, left, start, finish)
                if crane >= 0 and option < least:
                    least, solution[COUNT, ship] = option, choice
                    solution[POSITION, ship], solution[FIRST_CRANE, ship] = left, crane
                if at_work == 0 or (keeps_count and crane >= 0):
                    break
                start = terminal.placed[terminal.at_work[0], FINISH]
        ship_cost, late = _place(terminal, solution, size)
        total, overrun = total + ship_cost, overrun + late
    return _score(terminal, total, overrun)


@kernel(inline=True)
def first_free(terminal: Terminal, solution: Solution) -> float:
    """Keep the crane counts, and give each ship the sections and cranes that are free first."""
    return _complete(terminal, solution, False, True)


@kernel(inline=True)
def preselect(terminal: Terminal, solution: Solution) -> float:
    """Keep the positions, and give each ship the cranes with which it costs least."""
    return _complete(terminal, solution, True, False)


@kernel(inline=True)
def greedy(terminal: Terminal, solution: Solution) -> float:
    """Give each ship the position and the cranes with which it costs least."""
    return _complete(terminal, solution, False, False)
