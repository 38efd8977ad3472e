"""Lower bounds from Lagrange multipliers on capacity: a price for each resource at each moment.

Resource 0 is the berths, and the other resources are those of the equipment's `Profile`. Each ship
chooses its start and speed as if it were alone, and pays for the resources that it holds. The sum
of its own cost and this payment is its relaxed cost.

No real schedule holds more of a resource than is available. So a lower bound on its cost is the sum
of the ships' least relaxed costs, minus the price of all available resources. This is true in
continuous time, and for any prices that are not negative.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64

from rspbench import kernel

from ...common.arrays import Floats
from .deadline import check_clock
from .plans import Ships
from .relaxation import Grid

_MOST_SLOTS = 8192  # each ship's relaxed cost is tabulated for at most this many waiting times


class Multipliers(NamedTuple):
    """The prices, and the relaxed costs that follow from them."""

    origin: float
    cells_per_hour: float
    potential: Floats  # by resource and grid point: minus the price of one unit from then on
    relaxed_cost: Floats  # by ship and slot: its least relaxed cost if it starts then or later
    slots_per_hour: Floats  # by ship; its slots count from its arrival
    rounding: float  # more than the rounding error of any bound
    time_rounding: float  # more than the rounding error of any time


def multipliers_from(
    ships: Ships, grid: Grid, potential: Floats, upper: float, memory_bytes: int, deadline: float
) -> Multipliers:
    """Tabulate the relaxed costs that follow from some prices.

    Each row of `potential` must rise to zero. `upper` is the cost of any schedule, and serves to
    estimate the rounding error.
    """
    size, span = len(ships.arrival), grid.step * grid.cells
    slots = max(2, min(_MOST_SLOTS, grid.cells, memory_bytes // (8 * size)))
    time_rounding = 8 * math.ulp(abs(grid.origin) + span)
    potential = potential[:, : grid.cells + 2].copy()
    relaxed_cost, slots_per_hour = np.empty((size, slots)), np.ones(size)
    multipliers = Multipliers(
        grid.origin, 1 / grid.step, potential, relaxed_cost, slots_per_hour, 0.0, time_rounding
    )
    for ship in range(size):
        check_clock(deadline)
        _tabulate(ships, multipliers, ship)
    magnitude = relaxed_cost[:, 0].sum() - (capacities(ships) * potential[:, 0]).sum() + upper
    terms = size + len(ships.profile.units)
    return multipliers._replace(rounding=4 * terms * math.ulp(magnitude))


def capacities(ships: Ships) -> Floats:
    """Return the number of units of each resource."""
    return np.array([ships.berths, *ships.profile.capacity], float)


def root_bound(ships: Ships, multipliers: Multipliers) -> float:
    """Return the lower bound before any ship is served."""
    potential, points = multipliers.potential, np.arange(multipliers.potential.shape[1])
    opening = np.maximum(ships.free_from - multipliers.origin, 0) * multipliers.cells_per_hour
    free = np.interp(opening, points, potential[0]).sum()
    free += (ships.profile.capacity * potential[1:, 0]).sum()
    return float(multipliers.relaxed_cost[:, 0].sum() + free - multipliers.rounding)


@kernel(inline=True)
def potential_at(potential: Floats, resource: int, cell: float) -> float:
    """Return a resource's potential at a time in cells, interpolated between the grid points."""
    cell = min(cell, potential.shape[1] - 2.0)
    whole = int(cell)
    low = potential[uint64(resource), uint64(whole)]
    return low + (cell - whole) * (potential[uint64(resource), uint64(whole + 1)] - low)


@kernel(inline=True)
def added_cost(multipliers: Multipliers, ship: int, wait: float, waiting_cost: float) -> float:
    """Return how much a ship's least relaxed cost rises if it must wait at least this long."""
    slot = min(wait * multipliers.slots_per_hour[ship], multipliers.relaxed_cost.shape[1] - 1.0)
    return (
        max(multipliers.relaxed_cost[ship, uint64(slot)], waiting_cost * wait)
        - multipliers.relaxed_cost[ship, 0]
    )


@kernel(inline=True)
def _resource_cost(
    potential: Floats, usage: Floats, speed: int, start: float, length: float
) -> float:
    """Return the price of the resources that a speed holds from `start` for `length` cells."""
    total = 0.0
    for resource in range(len(potential)):
        before = potential_at(potential, resource, start)
        total += usage[speed, resource] * (
            potential_at(potential, resource, start + length) - before
        )
    return total


@kernel
def _tabulate(ships: Ships, multipliers: Multipliers, ship: int) -> None:
    """Fill in one ship's row of relaxed costs. Times are in cells from the origin."""
    potential, scale = multipliers.potential, multipliers.cells_per_hour
    relaxed_cost = multipliers.relaxed_cost[ship]
    hours, surcharge, last = ships.hours[ship], ships.surcharge[ship], len(relaxed_cost) - 1
    release = (ships.arrival[ship] - multipliers.origin) * scale
    cell_cost = ships.waiting_cost / scale
    usage, points = ships.profile.usage, potential.shape[1]
    # The row ends where the wait alone costs twice as much as a start on arrival.
    window = points - release
    for speed in range(len(hours)):
        on_arrival = surcharge[speed] + _resource_cost(
            potential, usage, speed, release, hours[speed] * scale
        )
        if 2 * on_arrival < cell_cost * window:
            window = max(1.0, 2 * on_arrival / cell_cost)
    multipliers.slots_per_hour[ship] = last / window * scale
    for slot in range(last + 1):
        relaxed_cost[slot] = cell_cost * window
    for speed in range(len(hours)):
        # A finish is rounded, so the berth may be held for a little less than the hours.
        length = min(max(0.0, hours[speed] - multipliers.time_rounding) * scale, float(points))
        # The cost is piecewise linear in the start. It bends only where the start or the finish
        # meets a grid point, so only those starts and the slots' boundaries are tried.
        start, slot, point, end_point = release, 0, int(release) + 1, int(release + length) + 1
        while slot < last and surcharge[speed] < np.inf:
            total = (
                surcharge[speed]
                + cell_cost * (start - release)
                + _resource_cost(potential, usage, speed, start, length)
            )
            relaxed_cost[slot] = min(relaxed_cost[slot], total)
            boundary = release + (slot + 1) * window / last
            if start >= boundary:
                slot += 1
            else:
                start = min(float(point), end_point - length, boundary)
                point += start >= point
                end_point += start >= end_point - length
    for slot in range(last - 1, -1, -1):
        relaxed_cost[slot] = min(relaxed_cost[slot], relaxed_cost[slot + 1])
