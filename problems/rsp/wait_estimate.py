"""How the hint `greedy` estimates the waiting that one ship's speed causes."""

import numpy as np
from numba import uint64

from rspbench import Solution, kernel

from ..common.arrays import Floats, Integers
from . import sharing
from .arrays import ORDER, SharedEquipment, Terminal, first_free_berth

# The number of later ships whose waits are counted. On the training cases, fewer than 3 did far
# worse, and more gained little.
_SHIPS_AT_ITS_BERTH = 4  # without shared equipment
_SHIPS_AT_ANY_BERTH = 3  # with shared equipment


def _wait_at_its_berth(
    shared: tuple[()], terminal: Terminal, solution: Solution, position: int, berth: int, speed: int
) -> float:
    """Return the hours that the next ships at this berth wait, if the ship takes this speed.

    The later ships are assumed to take the berths in turn, each at the fastest speed.
    """
    berths, fastest = len(terminal.free), uint64(terminal.hours.shape[1] - 1)
    ship = uint64(solution[ORDER, position])
    finish = max(terminal.arrival[ship], terminal.free[berth]) + terminal.hours[ship, speed]
    waiting = 0.0
    for _ in range(_SHIPS_AT_ITS_BERTH):
        position += berths
        if position >= solution.shape[1]:
            break
        ship = uint64(solution[ORDER, position])
        start = max(terminal.arrival[ship], finish)
        waiting += start - terminal.arrival[ship]
        finish = start + terminal.hours[ship, fastest]
    return waiting


@sharing.if_shared(otherwise=_wait_at_its_berth)
def wait_caused(
    shared: SharedEquipment,
    terminal: Terminal,
    solution: Solution,
    position: int,
    berth: int,
    speed: int,
) -> float:
    """Return the hours that the ship at `position` and the next ships wait, if it takes this speed.

    The next ships are simulated, each at the speed with which it finishes first. The state of the
    terminal is restored afterwards.
    """
    free, last_start, waiting = terminal.free, shared.last_start[0], 0.0
    _copy(free, shared.held, shared.saved_free, shared.saved_held)
    for later in range(position, min(position + _SHIPS_AT_ANY_BERTH + 1, solution.shape[1])):
        ship, berth = uint64(solution[ORDER, later]), first_free_berth(free)
        ready, start, finish = max(terminal.arrival[ship], free[berth]), np.inf, np.inf
        for option in range(uint64(terminal.hours.shape[1])):
            if later > position or option == speed:
                moment = sharing.earliest_start(shared, free, option, ready)
                if moment + terminal.hours[ship, option] < finish:
                    chosen, start, finish = option, moment, moment + terminal.hours[ship, option]
        free[berth] = finish
        sharing.hold(shared, berth, chosen, start)
        waiting += start - terminal.arrival[ship]
    _copy(shared.saved_free, shared.saved_held, free, shared.held)
    shared.last_start[0] = last_start
    return waiting


@kernel(inline=True)
def _copy(free: Floats, held: Integers, to_free: Floats, to_held: Integers) -> None:
    for berth in range(len(free)):
        to_free[berth] = free[berth]
        for kind in range(held.shape[1]):
            to_held[berth, kind] = held[berth, kind]
