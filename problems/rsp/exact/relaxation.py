"""The time-indexed relaxation: a berth may serve any ship any number of times, for a reward.

The rewards are the Lagrange multipliers of "each ship is served once". The relaxation only
proposes a price of berth time. `multipliers` turns any proposal into a valid bound, so the
interpolation between grid points here can weaken the bound but not falsify it.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64

from ..arrays import Floats, Integers
from .plans import Plan, Ships

_MOST_WORK = 50_000_000  # ships x speeds x cells, which keeps one compiled call short
_CELL_BYTES = 40
_SHORTEST = 1e-9  # hours; a plan of empty ships still needs a grid


class Grid(NamedTuple):
    origin: float
    step: float
    cells: int

    def points(self) -> Floats:
        """The hours at which the cells begin, and at which the last one ends."""
        return self.origin + self.step * np.arange(self.cells + 1)

    def cell_of(self, hours: Floats) -> Floats:
        """Hours as cells from the origin, kept within the grid."""
        return np.clip((hours - self.origin) / self.step, 0, self.cells)


class Services(NamedTuple):
    """Each ship at each useful speed, with times in cells from the grid's origin."""

    ship: Integers
    release: Floats
    length: Floats
    surcharge: Floats
    waiting_cost: float  # of one cell
    cells: int  # no service starts at or after this cell


def grid_for(ships: Ships, plan: Plan, resolution: int, memory_bytes: int) -> Grid:
    """A grid that outlasts the plan, with up to `resolution` cells to its mean service."""
    hours, origin = np.maximum(plan.finish - plan.start, _SHORTEST), float(ships.arrival[0])
    span = float(plan.finish.max() - origin + hours.max())
    most = min(_MOST_WORK // np.isfinite(ships.surcharge).sum(), memory_bytes // _CELL_BYTES)
    cells = max(1, int(min(resolution * span / hours.mean(), most)))
    return Grid(origin, span / cells, cells)


class Relaxation:
    """The relaxation on one grid, to be solved for many rewards."""

    def __init__(self, ships: Ships, grid: Grid) -> None:
        # A service within one cell could repeat without end, so such ships are left out.
        self.included = ships.hours[:, -1] / grid.step >= 1
        ship, speed = np.nonzero(np.isfinite(ships.surcharge) & self.included[:, None])
        self._opening = grid.cell_of(ships.free_from).astype(np.int64)  # by berth
        self._services = Services(
            np.ascontiguousarray(ship),
            (ships.arrival[ship] - grid.origin) / grid.step,
            np.minimum(ships.hours[ship, speed] / grid.step, grid.cells),
            ships.surcharge[ship, speed],
            ships.waiting_cost * grid.step,
            grid.cells,
        )
        # By cell: the least cost less rewards of a berth from then on. It rises to zero.
        self.value = np.zeros(2 * grid.cells + 3)
        self._choice = np.empty(grid.cells, np.int32)

    def solve(self, reward: Floats) -> tuple[float, Floats]:
        """The relaxation's cost, and its supergradient with respect to the rewards."""
        _best_paths(self._services, reward, self.value, self._choice)
        visits = _visits(self._services, self._choice, self._opening, len(reward))
        cost = reward[self.included].sum() + self.value[self._opening].sum()
        return float(cost), self.included - visits


@njit(cache=True)
def _best_paths(services: Services, reward: Floats, value: Floats, choice: Integers) -> None:
    """Fill in each cell's value, and the service that starts there or -1, from the last back."""
    # No service starts and ends within one stretch, so its cells do not depend on each other.
    stretch = services.cells
    for length in services.length:
        stretch = min(stretch, int(length))
    for stop in range(services.cells, 0, -stretch):
        first = max(0, stop - stretch)
        for cell in range(first, stop):
            value[cell] = 0.0
        for service in range(len(services.ship)):
            release, length = services.release[service], services.length[service]
            if release >= stop:
                break
            net = services.surcharge[service] - reward[services.ship[service]]
            if net + services.waiting_cost * max(0.0, first - release) >= 0:
                continue
            if release >= first:
                end = release + length
                total = net + value[int(end)] + end % 1 * (value[int(end) + 1] - value[int(end)])
                if total < value[int(release)]:
                    value[int(release)], choice[int(release)] = total, service
            whole, part = int(length), length - int(length)
            for cell in range(max(first, int(release) + 1), stop):
                low, high = value[uint64(cell + whole)], value[uint64(cell + whole + 1)]
                total = net + services.waiting_cost * (cell - release) + low + part * (high - low)
                if total < value[uint64(cell)]:
                    value[uint64(cell)], choice[uint64(cell)] = total, service
        for cell in range(stop - 1, first - 1, -1):
            if value[cell + 1] <= value[cell]:
                value[cell], choice[cell] = value[cell + 1], -1


@njit(cache=True)
def _visits(services: Services, choice: Integers, opening: Integers, size: int) -> Floats:
    """How often the berths' best paths serve each ship. A finish between cells divides a path."""
    visits, flow = np.zeros(size), np.zeros(services.cells + 2)
    for cell in opening:
        flow[cell] += 1
    for cell in range(services.cells):
        service = choice[cell]
        if service < 0:
            flow[cell + 1] += flow[cell]
        elif flow[cell] > 0:
            visits[services.ship[service]] += flow[cell]
            end = max(cell, services.release[service]) + services.length[service]
            if end < services.cells:
                flow[int(end)] += flow[cell] * (1 - end % 1)
                flow[int(end) + 1] += flow[cell] * (end % 1)
    return visits
