"""The time-indexed Lagrangian relaxation of "each ship is served once".

A berth may serve a ship any number of times, and earns a reward for each service. The rewards are
the Lagrange multipliers. This relaxation only proposes prices for berth time, and `multipliers.py`
turns any such prices into a valid bound. So the interpolation between grid points that is used
here can make the bound weaker, but never wrong.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from rspbench import kernel

from ...common.arrays import Floats, Integers
from .plans import Plan, Ships

_MOST_WORK = 50_000_000  # a limit on ships x speeds x cells, which keeps one compiled call short
_CELL_BYTES = 40
_SHORTEST = 1e-9  # the least service in hours, since ships with no containers also need a grid


class Grid(NamedTuple):
    """A time axis that begins at the hour `origin`, and has `cells` cells of `step` hours each."""

    origin: float
    step: float
    cells: int

    def points(self) -> Floats:
        """Return the hours at which the cells begin, and at which the last one ends."""
        return self.origin + self.step * np.arange(self.cells + 1)

    def cell_of(self, hours: Floats) -> Floats:
        """Convert hours to cells from the origin, and clip them to the grid."""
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
    """Return a grid that goes beyond the plan, with up to `resolution` cells per mean service."""
    hours, origin = np.maximum(plan.finish - plan.start, _SHORTEST), float(ships.arrival[0])
    span = float(plan.finish.max() - origin + hours.max())
    most = min(_MOST_WORK // np.isfinite(ships.surcharge).sum(), memory_bytes // _CELL_BYTES)
    cells = max(1, int(min(resolution * span / hours.mean(), most)))
    return Grid(origin, span / cells, cells)


class Relaxation:
    """The relaxation on one grid, to be solved for many rewards."""

    def __init__(self, ships: Ships, grid: Grid) -> None:
        # A service that is shorter than a cell could repeat without end, so its ship is left out.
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
        # By cell: a berth's least cost minus rewards from that cell on. It rises to zero.
        self.value = np.zeros(2 * grid.cells + 3)
        self._choice = np.empty(grid.cells, np.int32)

    def solve(self, reward: Floats) -> tuple[float, Floats]:
        """Return the relaxation's cost, and its supergradient with respect to the rewards."""
        _best_paths(self._services, reward, self.value, self._choice)
        visits, flow = np.zeros(len(reward)), np.zeros(self._services.cells + 2)
        _count_visits(self._services, self._choice, self._opening, flow, visits)
        cost = reward[self.included].sum() + self.value[self._opening].sum()
        return float(cost), self.included - visits


@kernel
def _best_paths(services: Services, reward: Floats, value: Floats, choice: Integers) -> None:
    """Solve the relaxation for one berth by dynamic programming, from the last cell to the first.

    This fills in `value`, and in `choice` the service that starts in each cell, or -1 for none.
    """
    # The cells are taken in chunks that are no longer than the shortest service, so that the cells
    # of one chunk do not depend on each other.
    chunk = services.cells
    for length in services.length:
        chunk = min(chunk, int(length))
    for stop in range(services.cells, 0, -chunk):
        first = max(0, stop - chunk)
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


@kernel
def _count_visits(
    services: Services, choice: Integers, opening: Integers, flow: Floats, visits: Floats
) -> None:
    """Add to `visits` how often the berths' best paths serve each ship.

    A path that finishes between two grid points is divided between them. `flow` is scratch space,
    and must be zero.
    """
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
