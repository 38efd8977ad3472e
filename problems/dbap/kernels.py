"""The DBAP's compiled cost and hints.

Indices in hot loops are unsigned, because numba tests every signed index for being negative.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64

from rspbench import Solution, kernel

from ..common.arrays import Floats, Integers
from .parts import MOST_BERTHS

ORDER, BERTH = range(2)  # the rows of a solution
NEVER = 2**60  # stands for a deadline or a closing time that is not given
_CLOSED, _FORBIDDEN = 2**48, 2**49  # both are later than any finish that the limits allow
_BERTH_BITS = MOST_BERTHS.bit_length()


class Base(NamedTuple):
    """The schedule that `rebase` stores, with each berth's queue as a linked list of positions."""

    berth: Integers  # by position
    ship: Integers  # by position
    finish: Integers  # by position
    follower: Integers  # by position: the next position at that berth, or else the number of ships
    first: Integers  # by berth: its first position
    totals: Floats  # the weighted time in port, and the lateness
    cursor: Integers  # scratch, by berth: its next position, or -1 if the change has not met it

    @classmethod
    def allocate(cls, ships: int, berths: int) -> "Base":
        """Make empty arrays for an instance with these numbers of ships and berths."""
        berth, ship, finish, follower = np.zeros((4, ships), np.int64)
        first, cursor = np.zeros((2, berths), np.int64)
        return cls(berth, ship, finish, follower, first, np.zeros(2), cursor)


class Port(NamedTuple):
    """An instance as arrays. Algorithms get it as `search.data`."""

    arrival: Integers
    handling: Integers  # by ship and berth; 0 where forbidden
    deadline: Integers
    weight: Floats
    opens: Integers
    closes: Integers
    longest_stay: int  # this and the next score an infeasible solution; see `Dbap.penalty`
    total_weight: float
    free: Integers  # scratch: when each berth is free
    starts: Integers  # scratch, by position
    base: Base


@kernel(inline=True)
def _open_berths(port: Port) -> None:
    for berth in range(len(port.free)):
        port.free[berth] = port.opens[berth]


@kernel(inline=True)
def _serve(port: Port, ship: int, berth: int) -> int:
    """Serve the ship at the berth as early as possible, and return its finish."""
    finish = max(port.arrival[ship], port.free[berth]) + port.handling[ship, berth]
    port.free[berth] = finish
    return finish


@kernel(inline=True)
def _lateness(port: Port, ship: int, berth: int, finish: int) -> int:
    return max(0, finish - min(port.deadline[ship], port.closes[berth]))


@kernel(inline=True)
def _score(port: Port, stay: float, lateness: int) -> float:
    return port.total_weight * (port.longest_stay + lateness) if lateness else stay


@kernel(inline=True)
def cost(port: Port, solution: Solution) -> float:
    """Return the weighted time in port, or the penalty if some ship is late."""
    _open_berths(port)
    stay, lateness = 0.0, 0
    for position in range(solution.shape[1]):
        ship = uint64(solution[ORDER, position])
        berth = uint64(solution[BERTH, ship])
        finish = _serve(port, ship, berth)
        stay += port.weight[ship] * (finish - port.arrival[ship])
        lateness += _lateness(port, ship, berth, finish)
    return _score(port, stay, lateness)


@kernel(inline=True)
def _assign(port: Port, solution: Solution, by_finish: bool) -> float:
    """Give each ship in turn the allowed berth that is free first, or that finishes it first."""
    _open_berths(port)
    stay, lateness = 0.0, 0
    for position in range(solution.shape[1]):
        ship, least = uint64(solution[ORDER, position]), NEVER
        arrival = port.arrival[ship]
        for place in range(uint64(len(port.free))):
            moment, hours = port.free[place], port.handling[ship, place]
            if by_finish:
                moment = max(moment, arrival) + hours
                moment |= _CLOSED * (moment > port.closes[place])
            # The time, the two flags and the berth are packed into one integer. Its minimum then
            # chooses the berth without a branch, which the processor would often mispredict.
            least = min(least, (moment | _FORBIDDEN * (hours == 0)) << _BERTH_BITS | int64(place))
        berth = uint64(least & (1 << _BERTH_BITS) - 1)
        solution[BERTH, ship] = berth
        finish = _serve(port, ship, berth)
        stay += port.weight[ship] * (finish - arrival)
        lateness += _lateness(port, ship, berth, finish)
    return _score(port, stay, lateness)


@kernel(inline=True)
def first_free(port: Port, solution: Solution) -> float:
    """Give each ship the allowed berth that is free first."""
    return _assign(port, solution, False)


@kernel(inline=True)
def greedy(port: Port, solution: Solution) -> float:
    """Give each ship the berth that finishes it first, preferring berths that are open by then."""
    return _assign(port, solution, True)


@kernel(inline=True)
def by_start(port: Port, solution: Solution) -> float:
    """Sort the order by start time, with an insertion sort."""
    order, starts = solution[ORDER], port.starts
    _open_berths(port)
    for position in range(len(order)):
        ship = order[position]
        berth = solution[BERTH, ship]
        start = _serve(port, ship, berth) - port.handling[ship, berth]
        while position and starts[position - 1] > start:
            order[position], starts[position] = order[position - 1], starts[position - 1]
            position -= 1
        order[position], starts[position] = ship, start
    return cost(port, solution)


@kernel(inline=True)
def rebase(port: Port, solution: Solution) -> None:
    """Store the solution's schedule in `port.base`."""
    base, size = port.base, solution.shape[1]
    _open_berths(port)
    stay, lateness = 0.0, 0
    for position in range(size):
        ship = uint64(solution[ORDER, position])
        berth = uint64(solution[BERTH, ship])
        finish = _serve(port, ship, berth)
        base.ship[position], base.berth[position], base.finish[position] = ship, berth, finish
        stay += port.weight[ship] * (finish - port.arrival[ship])
        lateness += _lateness(port, ship, berth, finish)
    base.totals[0], base.totals[1] = stay, lateness
    for index in range(len(base.first)):
        base.first[index] = size
    for position in range(size - 1, -1, -1):
        berth = uint64(base.berth[uint64(position)])
        base.follower[uint64(position)], base.first[berth] = base.first[berth], position


@kernel(inline=True)
def _restore_berth(port: Port, berth: int, start: int) -> None:
    """When the change first meets a berth, give it the state that the base has before `start`."""
    base = port.base
    if base.cursor[berth] < 0:
        position, free = base.first[berth], port.opens[berth]
        while position < start:
            position, free = base.follower[uint64(position)], base.finish[uint64(position)]
        base.cursor[berth], port.free[berth] = position, free


@kernel(inline=True)
def incremental(port: Port, solution: Solution, start: int, stop: int) -> float:
    """Return the cost of a solution that differs from the base only from `start` to `stop`.

    Those positions are scored again. After them, each berth that they use is followed until a ship
    finishes at the same time as in the base, because nothing changes from there on.
    """
    base, size = port.base, solution.shape[1]
    for index in range(len(base.cursor)):
        base.cursor[index] = -1
    stay, lateness = base.totals[0], int(base.totals[1])
    for position in range(uint64(start), uint64(stop)):
        ship, berth = uint64(base.ship[position]), uint64(base.berth[position])
        _restore_berth(port, berth, start)
        base.cursor[berth] = base.follower[position]
        stay -= port.weight[ship] * (base.finish[position] - port.arrival[ship])
        lateness -= _lateness(port, ship, berth, base.finish[position])
        ship = uint64(solution[ORDER, position])
        berth = uint64(solution[BERTH, ship])
        _restore_berth(port, berth, start)
        finish = _serve(port, ship, berth)
        stay += port.weight[ship] * (finish - port.arrival[ship])
        lateness += _lateness(port, ship, berth, finish)
    for berth in range(len(port.free)):
        later = uint64(base.cursor[berth])  # -1 becomes huge, which skips an unchanged berth
        while later < uint64(size):
            ship, before = uint64(base.ship[later]), base.finish[later]
            finish = _serve(port, ship, berth)
            if finish == before:
                break
            stay += port.weight[ship] * (finish - before)
            lateness += _lateness(port, ship, berth, finish) - _lateness(port, ship, berth, before)
            later = uint64(base.follower[later])
    return _score(port, stay, lateness)
