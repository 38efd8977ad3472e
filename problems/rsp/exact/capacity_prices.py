"""Prices for the berths and the shared equipment, by subgradient ascent on the Lagrangian dual.

`Relaxation` treats each berth on its own, so it cannot handle equipment that berths share. This
module takes its place there. It too only proposes prices, and `multipliers.py` turns them into a
valid bound.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from rspbench import kernel

from ...common.arrays import Floats
from .ascent import subgradient
from .multipliers import capacities
from .plans import Plan, Ships
from .relaxation import Grid, grid_for

_FINEST_RESOLUTION = (
    32  # the most cells per mean service, since the ascent is too slow on finer grids
)
_CALLS = 100  # the number of calls is this times `AscentSettings.calls`
_STEP = 0.5


class Prices(NamedTuple):
    """By resource and cell of the grid, the price of holding one unit for that cell."""

    grid: Grid
    price: Floats

    def potential_on(self, grid: Grid) -> Floats:
        """Convert the prices to `Multipliers.potential` on another grid."""
        paid = np.pad(self.price.cumsum(axis=1), ((0, 0), (1, 0)))
        paid = np.array([np.interp(grid.points(), self.grid.points(), row) for row in paid])
        paid = np.maximum.accumulate(paid, axis=1)  # rounding must not make a price negative
        return np.pad(paid - paid[:, -1:], ((0, 0), (0, 1)))


def improved_prices(
    ships: Ships,
    plan: Plan,
    prices: Prices | None,
    resolution: int,
    calls: int,
    step: float,
    deadline: float,
    memory_bytes: int,
) -> Prices:
    """Improve `prices` by subgradient ascent, or start from zero if there are none.

    `resolution`, `calls` and `step` are those of `AscentSettings`.
    """
    capacity = np.maximum(capacities(ships), 1)[:, None]
    grid = grid_for(
        ships, plan, min(resolution, _FINEST_RESOLUTION), memory_bytes // (4 * len(capacity))
    )
    point = np.zeros((len(capacity), grid.cells))
    if prices:
        point = np.diff(prices.potential_on(grid))[:, :-1] * capacity
    # The plan's cost per cell estimates what the whole terminal is worth for one cell.
    step *= _STEP * plan.cost / grid.cells
    solve = CapacityRelaxation(ships, grid).solve
    point = subgradient(solve, point.ravel(), step, _CALLS * calls, deadline)
    return Prices(grid, np.maximum(point, 0).reshape(-1, grid.cells) / capacity)


class CapacityRelaxation:
    """Each ship starts on arrival or at a grid point, as if it were alone, and pays the prices."""

    def __init__(self, ships: Ships, grid: Grid) -> None:
        capacity = np.maximum(capacities(ships), 1)
        self._share = ships.profile.usage / capacity
        self._release, self._length = grid.cell_of(ships.arrival), ships.hours / grid.step
        self._surcharge, self._waiting_cost = ships.surcharge, ships.waiting_cost * grid.step
        self._free = np.ones((len(capacity), grid.cells))
        opening = grid.cell_of(ships.free_from)
        self._free[0] = np.searchsorted(opening, np.arange(grid.cells) + 0.5) / ships.berths

    def solve(self, point: Floats) -> tuple[float, Floats]:
        """Return the dual function's value and supergradient.

        `point` holds, for each resource and cell, the price of the resource's whole capacity. A
        negative price counts as zero.
        """
        price = np.maximum(point, 0).reshape(self._free.shape)
        changes = np.zeros((len(price), price.shape[1] + 2))
        paid = np.zeros((len(self._share), price.shape[1] + 2))
        paid[:, 1:-1] = np.einsum("sr,rc->sc", self._share, price.cumsum(axis=1))
        paid[:, -1] = paid[:, -2]
        ships = self._release, self._length, self._surcharge, self._waiting_cost
        cost = _choose_starts(*ships, self._share, paid, changes)
        excess = changes.cumsum(axis=1)[:, :-2] - self._free
        excess[(price == 0) & (excess < 0)] = 0
        return cost - float((price * self._free).sum()), excess.ravel()


@kernel
def _choose_starts(
    release: Floats,
    length: Floats,
    surcharge: Floats,
    waiting_cost: float,
    share: Floats,
    paid: Floats,
    changes: Floats,
) -> float:
    """Return the sum of the ships' least relaxed costs. Times are in cells.

    `paid` holds, by speed and grid point, the price of the speed's resources up to that point. This
    fills in `changes`, whose running sums are the share of each resource in use in each cell.
    """
    total, cells = 0.0, paid.shape[1] - 2.0
    for ship in range(len(release)):
        least, chosen, best_start = np.inf, 0, 0.0
        for speed in range(len(share)):
            start = release[ship]
            while start <= cells:
                cost = surcharge[ship, speed] + waiting_cost * (start - release[ship])
                if cost >= least:
                    break
                finish = min(start + length[ship, speed], cells)
                cost += _paid_until(paid, speed, finish) - _paid_until(paid, speed, start)
                if cost < least:
                    least, chosen, best_start = cost, speed, start
                start = int(start) + 1.0
        total += least
        for time, sign in ((best_start, 1), (min(best_start + length[ship, chosen], cells), -1)):
            for resource in range(len(changes)):
                changes[resource, int(time)] += sign * share[chosen, resource] * (1 - time % 1)
                changes[resource, int(time) + 1] += sign * share[chosen, resource] * (time % 1)
    return total


@kernel(inline=True)
def _paid_until(paid: Floats, speed: int, time: float) -> float:
    low, high = paid[speed, uint64(time)], paid[speed, uint64(time) + uint64(1)]
    return low + (time - int(time)) * (high - low)
