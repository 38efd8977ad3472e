"""The RSP's compiled cost (Eqs. 21-29), objectives and hints.

Each function serves terminals with and without shared equipment; sharing.py explains how. Indices
are unsigned, because numba tests every signed index for being negative.
"""

import numpy as np
from numba import uint64

from rspbench import Solution, kernel

from . import sharing
from .arrays import BERTH, ORDER, SPEED, Terminal, first_free_berth
from .wait_estimate import wait_caused

_TIE = 1e-7  # two speeds whose costs differ by less than this are tied


@kernel(inline=True)
def _reset(terminal: Terminal) -> None:
    """Return to the state before the first ship."""
    for berth in range(len(terminal.free)):
        terminal.free[berth] = terminal.free_from[berth]
    sharing.reset(terminal.shared)


@kernel(inline=True)
def _serve(terminal: Terminal, ship: int, berth: int, speed: int) -> float:
    """Start the ship as early as it can, occupy its berth and equipment, and return its start."""
    ready = max(terminal.arrival[ship], terminal.free[berth])  # Eqs. 23 and 24
    start = sharing.earliest_start(terminal.shared, terminal.free, speed, ready)
    terminal.free[berth] = start + terminal.hours[ship, speed]  # Eq. 28
    sharing.hold(terminal.shared, berth, speed, start)
    return start


@kernel(inline=True)
def cost(terminal: Terminal, solution: Solution) -> float:
    """Return the cost of waiting and handling."""
    _reset(terminal)
    waiting = handling = 0.0
    for position in range(solution.shape[1]):
        ship = uint64(solution[ORDER, position])
        berth, speed = uint64(solution[BERTH, ship]), uint64(solution[SPEED, ship])  # Eq. 22
        waiting += _serve(terminal, ship, berth, speed) - terminal.arrival[ship]  # Eq. 25
        handling += terminal.price[ship, speed]
    return waiting * terminal.waiting_cost + handling  # Eqs. 21 and 26


@kernel(inline=True)
def objective_values(terminal: Terminal, solution: Solution) -> tuple[float, float, float]:
    """Return the two terms of Eq. 21, and the hour at which the last ship is finished."""
    _reset(terminal)
    waiting, handling, makespan = 0.0, 0.0, terminal.arrival[0]
    for position in range(solution.shape[1]):
        ship = uint64(solution[ORDER, position])
        berth, speed = uint64(solution[BERTH, ship]), uint64(solution[SPEED, ship])
        waiting += _serve(terminal, ship, berth, speed) - terminal.arrival[ship]
        handling += terminal.price[ship, speed]
        makespan = max(makespan, terminal.free[berth])
    return waiting * terminal.waiting_cost, handling, makespan


@kernel(inline=True)
def first_free(terminal: Terminal, solution: Solution) -> float:
    """Give each ship the berth that is free first. Some order decoded this way is optimal."""
    _reset(terminal)
    waiting = handling = 0.0
    for position in range(solution.shape[1]):
        ship = uint64(solution[ORDER, position])
        berth, speed = first_free_berth(terminal.free), uint64(solution[SPEED, ship])
        solution[BERTH, ship] = berth
        waiting += _serve(terminal, ship, berth, speed) - terminal.arrival[ship]
        handling += terminal.price[ship, speed]
    return waiting * terminal.waiting_cost + handling


@kernel(inline=True)
def preselect(terminal: Terminal, solution: Solution) -> float:
    """Choose each ship's speed by Eq. 30.

    It minimises the ship's handling cost plus the waiting cost of the next ship at its berth.
    The ship's own wait for shared equipment counts too. On a tie the faster speed wins.
    """
    free, next_arrival = terminal.free, terminal.times
    # Go backwards to find, for each ship, when the next ship at its berth arrives.
    for berth in range(len(free)):
        free[berth] = np.inf
    for position in range(solution.shape[1] - 1, -1, -1):
        ship = uint64(solution[ORDER, position])
        next_arrival[ship] = free[solution[BERTH, ship]]
        free[solution[BERTH, ship]] = terminal.arrival[ship]
    _reset(terminal)
    waiting = handling = 0.0
    for position in range(solution.shape[1]):
        ship = uint64(solution[ORDER, position])
        its_berth = uint64(solution[BERTH, ship])
        ready, chosen, least = max(terminal.arrival[ship], free[its_berth]), 0, np.inf
        for speed in range(terminal.hours.shape[1] - 1, -1, -1):
            start = sharing.earliest_start(terminal.shared, free, uint64(speed), ready)
            slack = next_arrival[ship] - start
            wait = start - ready + max(0.0, terminal.hours[ship, speed] - slack)
            total = terminal.price[ship, speed] + terminal.waiting_cost * wait
            if total < least - _TIE:
                chosen, least = speed, total
        solution[SPEED, ship] = chosen
        waiting += _serve(terminal, ship, its_berth, uint64(chosen)) - terminal.arrival[ship]
        handling += terminal.price[ship, uint64(chosen)]
    return waiting * terminal.waiting_cost + handling


@kernel(inline=True)
def greedy(terminal: Terminal, solution: Solution) -> float:
    """Give each ship the berth that is free first, and the speed that costs least.

    A speed costs its price plus the waiting that it causes to several later ships. Eq. 30 counts
    only one later ship, so it lets a queue grow where speed is expensive. On a tie the faster
    speed wins.
    """
    _reset(terminal)
    waiting = handling = 0.0
    for position in range(solution.shape[1]):
        ship, berth = uint64(solution[ORDER, position]), first_free_berth(terminal.free)
        chosen, least = 0, np.inf
        for speed in range(terminal.hours.shape[1] - 1, -1, -1):
            wait = wait_caused(terminal.shared, terminal, solution, position, berth, uint64(speed))
            total = terminal.price[ship, speed] + terminal.waiting_cost * wait
            if total < least - _TIE:
                chosen, least = speed, total
        solution[BERTH, ship], solution[SPEED, ship] = berth, chosen
        waiting += _serve(terminal, ship, berth, uint64(chosen)) - terminal.arrival[ship]
        handling += terminal.price[ship, uint64(chosen)]
    return waiting * terminal.waiting_cost + handling


@kernel(inline=True)
def _serve_position(terminal: Terminal, solution: Solution, position: int) -> tuple[float, float]:
    """Serve the ship at this position of the order, and return its start and cost."""
    ship = uint64(solution[ORDER, position])
    speed = uint64(solution[SPEED, ship])
    start = _serve(terminal, ship, uint64(solution[BERTH, ship]), speed)
    waiting = (start - terminal.arrival[ship]) * terminal.waiting_cost
    return start, waiting + terminal.price[ship, speed]


@kernel(inline=True)
def by_start(terminal: Terminal, solution: Solution) -> float:
    """Sort the order by start. With shared equipment every order is sorted already."""
    order, starts = solution[ORDER], terminal.times
    _reset(terminal)
    for position in range(len(order)):
        ship, start = order[position], _serve_position(terminal, solution, position)[0]
        while position and starts[position - 1] > start:
            order[position], starts[position] = order[position - 1], starts[position - 1]
            position -= 1
        order[position], starts[position] = ship, start
    return cost(terminal, solution)


@kernel(inline=True)
def rebase(terminal: Terminal, solution: Solution) -> None:
    """Store the solution's schedule in `terminal.base`."""
    base = terminal.base
    _reset(terminal)
    for position in range(solution.shape[1]):
        base.start[position], ship_cost = _serve_position(terminal, solution, position)
        base.cost_before[position + 1] = base.cost_before[position] + ship_cost
        base.berth[position] = solution[BERTH, solution[ORDER, position]]
        base.finish[position] = terminal.free[base.berth[position]]


@kernel(inline=True)
def _rewind(terminal: Terminal, solution: Solution, position: int) -> None:
    """Give the berths and the equipment the state that the base has before this position."""
    base, unknown = terminal.base, len(terminal.free)
    _reset(terminal)
    for berth in range(len(base.free)):
        base.free[berth] = np.inf
    while position and unknown:
        position -= 1
        berth = base.berth[position]
        if base.free[berth] == np.inf:
            terminal.free[berth] = base.free[berth] = base.finish[position]
            speed = uint64(solution[SPEED, solution[ORDER, position]])
            sharing.hold(terminal.shared, uint64(berth), speed, base.start[position])
            unknown -= 1
    for berth in range(len(base.free)):
        base.free[berth] = terminal.free[berth]


@kernel(inline=True)
def incremental(terminal: Terminal, solution: Solution, start: int, stop: int) -> float:
    """Return the cost of a solution that differs from the base only from `start` to `stop`.

    Ships are served from `start` on. After `stop`, this ends once the berths and the equipment
    are in the same state as in the base, because the remaining ships then cost the same too.
    """
    base, free, size = terminal.base, terminal.free, solution.shape[1]
    _rewind(terminal, solution, start)
    total, position = base.cost_before[start], start
    differing = 0  # the number of berths whose free time differs from the base's
    changed_until = -np.inf  # after this hour, equipment is in use as in the base
    while position < size and (
        position < stop or differing or sharing.may_start_by(terminal.shared, changed_until)
    ):
        berth, base_berth = solution[BERTH, solution[ORDER, position]], base.berth[position]
        differing -= free[berth] != base.free[berth]
        total += _serve_position(terminal, solution, position)[1]
        differing += free[berth] != base.free[berth]
        differing -= free[base_berth] != base.free[base_berth]
        base.free[base_berth] = base.finish[position]
        differing += free[base_berth] != base.free[base_berth]
        if position < stop or free[berth] != base.finish[position]:
            changed_until = max(changed_until, free[berth], base.finish[position])
        position += 1
    return total + (base.cost_before[size] - base.cost_before[position])
