"""The reduced instance that the exact method works on, and schedules for it."""

import heapq
import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Integers
from .profiles import Profile

# Speeds that cost the same per container differ in the last digits of their prices.
_SAME_PRICE = 1 + 1e-14
# A delay also affects ships that arrive after the service, so its estimated cost is multiplied.
_DELAY_FACTOR = 2.0


class Ships(NamedTuple):
    """The ships in order of arrival, and the terminal that serves them.

    Every schedule pays each ship's lowest handling cost, so all costs here leave that out. A
    speed's surcharge is what it costs above the lowest.
    """

    arrival: Floats
    hours: Floats  # by ship and speed, slowest first
    surcharge: Floats  # by ship and speed; infinite where a faster speed costs no more
    waiting_cost: float
    free_from: Floats  # by berth, ascending; the first is no later than the first arrival
    need: Integers  # by speed and kind of shared equipment
    limit: Integers  # by kind; empty if nothing is shared
    profile: Profile
    held: Integers  # by busy berth and kind: equipment that is in use at first
    held_until: Floats  # by busy berth

    @property
    def berths(self) -> int:
        return len(self.free_from)

    def between(self, first: int, stop: int) -> "Ships":
        """Return the ships from `first` to `stop - 1`, with at most a berth for each."""
        part = slice(first, stop)
        return self._replace(
            arrival=self.arrival[part],
            hours=self.hours[part],
            surcharge=self.surcharge[part],
            free_from=self.free_from[: stop - first],
        )


class Plan(NamedTuple):
    """A schedule. `order` is by position, and the other arrays are by ship."""

    order: Integers
    speed: Integers
    berth: Integers
    start: Floats
    finish: Floats
    cost: float


def surcharges(price: Floats, need: Integers) -> Floats:
    """Return each price minus the ship's lowest price, or infinity for a dominated speed.

    A speed is dominated by a faster one that costs no more and needs no more shared equipment.
    """
    useful = price.copy()
    for speed in range(len(need) - 1):
        rivals = speed + 1 + np.flatnonzero((need[speed + 1 :] <= need[speed]).all(axis=1))
        lowest = price[:, rivals].min(axis=1, initial=np.inf)
        useful[lowest <= price[:, speed] * _SAME_PRICE, speed] = np.inf
    return useful - useful.min(axis=1, keepdims=True)


class _Occupancy:
    """The berths and the shared equipment, while each ship in turn takes the first free berth."""

    def __init__(self, ships: Ships) -> None:
        self._need, self._limit = ships.need.tolist(), ships.limit.tolist()
        idle, self._last_start = [0] * len(self._limit), -math.inf
        self._berths = [(hour, berth, idle) for berth, hour in enumerate(ships.free_from.tolist())]
        at_first = zip(ships.held_until.tolist(), ships.held.tolist(), strict=True)
        self._held_at_first = [(hour, -1, held) for hour, held in at_first]

    @property
    def ready(self) -> float:
        """No further ship can start before this hour."""
        return max(self._berths[0][0], self._last_start)

    def earliest_start(self, speed: int, arrival: float) -> float:
        start = max(arrival, self.ready)
        for kind, limit in enumerate(self._limit):
            in_use = self._need[speed][kind]
            for finish, _, held in sorted(self._berths + self._held_at_first, reverse=True):
                if (in_use := in_use + held[kind]) > limit:
                    start = max(start, finish)
                    break
        return start

    def occupy(self, speed: int, start: float, finish: float) -> int:
        """Take the first free berth and the equipment for `speed`, and return that berth."""
        if self._limit:
            self._last_start = start
        berth = self._berths[0][1]
        heapq.heapreplace(self._berths, (finish, berth, self._need[speed]))
        return berth


def build_plan(ships: Ships, order: Integers, speed: Integers) -> Plan:
    """Serve the ships in this order, each at the berth that is free first."""
    everyone, occupancy = np.arange(len(order)), _Occupancy(ships)
    arrival, hours = ships.arrival.tolist(), ships.hours[everyone, speed].tolist()
    berth, start = np.empty_like(order), np.empty(len(order))
    for ship, choice in zip(order.tolist(), speed[order].tolist(), strict=True):
        start[ship] = hour = occupancy.earliest_start(choice, arrival[ship])
        berth[ship] = occupancy.occupy(choice, hour, hour + hours[ship])
    waiting = ships.waiting_cost * (start - ships.arrival).sum()
    cost = float(waiting + ships.surcharge[everyone, speed].sum())
    return Plan(order, speed, berth, start, start + hours, cost)


def dispatching_plan(ships: Ships) -> Plan:
    """Build a first schedule by a dispatching rule.

    The waiting ship with the shortest service goes next. The more ships queue behind it, the faster
    it is handled.
    """
    size, arrival = len(ships.arrival), ships.arrival.tolist()
    cheapest = ships.surcharge.argmin(axis=1)
    longest, shortest = ships.hours[np.arange(size), cheapest].tolist(), ships.hours[:, -1].tolist()
    order, speed = np.empty(size, np.int64), cheapest.astype(np.int64)
    occupancy, arrived, now = _Occupancy(ships), 0, -math.inf
    queue: list[tuple[float, int]] = []
    for position in range(size):
        now = max(occupancy.ready, now if queue else arrival[arrived])
        while arrived < size and arrival[arrived] <= now:
            heapq.heappush(queue, (longest[arrived], arrived))
            arrived += 1
        order[position] = ship = heapq.heappop(queue)[1]
        is_crowded = bisect_left(arrival, now + longest[ship], arrived) - position > ships.berths
        if is_crowded or len(ships.limit):
            behind = bisect_left(arrival, now + shortest[ship], arrived) - position - 1
            hourly = _DELAY_FACTOR * ships.waiting_cost * behind / ships.berths
            delay = np.array([occupancy.earliest_start(s, now) for s in range(len(ships.need))])
            total = ships.surcharge[ship] + hourly * ships.hours[ship]
            speed[ship] = (total + (hourly + ships.waiting_cost) * (delay - now)).argmin()
        start = occupancy.earliest_start(speed[ship], now)
        occupancy.occupy(speed[ship], start, start + float(ships.hours[ship, speed[ship]]))
    return build_plan(ships, order, speed)


def marginal_costs(ships: Ships, plan: Plan) -> Floats:
    """Return what the plan would save without each ship, if the others kept berths and order."""
    wait = plan.start - ships.arrival
    hours = wait.copy()
    for berth in range(ships.berths):
        served = plan.order[plan.berth[plan.order] == berth]
        for place, ship in enumerate(served):
            gain = np.minimum.accumulate(wait[served[place + 1 :]])
            hours[ship] += np.minimum(gain, plan.finish[ship] - plan.start[ship]).sum()
    return ships.waiting_cost * hours + ships.surcharge[np.arange(len(wait)), plan.speed]
