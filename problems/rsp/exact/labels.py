"""The compiled steps of label setting. A label is a set of ships served, in order of their starts.

Both steps stop after a fixed amount of work and say where, so that Python can look at the clock.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, njit, uint64
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from .fronts import Fronts, bucket_of, dominated, insert
from .multipliers import Multipliers, added_cost, potential_at
from .plans import Ships
from .profiles import Profile
from .running import njit_without_refcounts

_WORK = 5_000_000


class Labels(NamedTuple):
    """Partial schedules that have served the same number of ships."""

    served: NDArray[np.uint64]  # by label, one bit a ship
    state: Floats  # by label: the berths' free times, ascending, those of the profile, the cost
    remaining: Floats  # the sum of the least relaxed costs of the ships not served
    move: NDArray[np.int32]  # the move that made it

    @classmethod
    def blank(cls, count: int, ships: Ships) -> "Labels":
        """Room for `count` labels."""
        served = np.zeros((count, (len(ships.arrival) + 63) // 64), np.uint64)
        state = np.zeros((count, ships.berths + len(ships.profile.units) + 1))
        return cls(served, state, np.zeros(count), np.zeros(count, np.int32))


class Moves(NamedTuple):
    """Extensions of labels by one ship."""

    bound: Floats
    parent: NDArray[np.int32]
    service: NDArray[np.int32]  # ship x speeds + speed


@njit_without_refcounts
def _has(served: NDArray[np.uint64], label: int, ship: int) -> bool:
    return (served[uint64(label), uint64(ship >> 6)] >> uint64(ship & 63)) & uint64(1) != 0


@njit_without_refcounts
def _next_unserved(served: NDArray[np.uint64], label: int, size: int) -> int:
    ship = 0
    while ship < size and _has(served, label, ship):
        ship += 1
    return ship


@njit_without_refcounts
def _start(profile: Profile, berths: int, times: Floats, speed: int, arrival: float) -> float:
    """When a ship can start at this speed, given a label's free times."""
    start = max(times[0], arrival)
    for resource in range(len(profile.capacity)):
        column = profile.needed[speed, resource]
        if column >= 0:
            start = max(start, times[berths + column])
    return start


@njit_without_refcounts
def _occupy(
    profile: Profile,
    berths: int,
    times: Floats,
    speed: int,
    earliest: float,
    finish: float,
    after: Floats,
) -> None:
    """The free times once a ship works until `finish`, if nothing starts before `earliest`."""
    for column in range(len(profile.units)):
        hour = max(times[berths + column], finish)
        with_the_ship = profile.added[speed, column]
        if with_the_ship >= 0:
            hour = min(hour, times[berths + with_the_ship])
        after[berths + column] = hour
    for berth in range(1, berths):
        after[berth - 1] = max(earliest, min(times[berth], finish))
        finish = max(times[berth], finish)
    after[berths - 1] = max(earliest, finish)
    if len(profile.units):
        next_start = np.inf
        for other in range(len(profile.needed)):
            next_start = min(next_start, _start(profile, berths, after, other, earliest))
        for column in range(berths + len(profile.units)):
            after[column] = max(after[column], next_start)


@njit_without_refcounts
def _free_potential(
    profile: Profile, berths: int, multipliers: Multipliers, times: Floats
) -> float:
    """Minus the price of all the berth time and equipment that is still free."""
    total = 0.0
    for column in range(berths + len(profile.units)):
        cell = (times[column] - multipliers.origin) * multipliers.cells_per_hour
        if column < berths:
            total += potential_at(multipliers.potential, 0, cell)
        else:
            resource, units = profile.resource[column - berths], profile.units[column - berths]
            total += units * potential_at(multipliers.potential, resource, cell)
    return total


@njit(cache=True)
def extend(
    ships: Ships,
    predecessor: Integers,
    multipliers: Multipliers,
    labels: Labels,
    moves: Moves,
    label: int,
    count: int,
    cutoff: float,
) -> tuple[int, int]:
    """Append the moves with a bound under `cutoff`, from `label` on. Give both new positions."""
    arrival, hours, surcharge, waiting_cost, free_from, _, _, profile, _, _ = ships
    berths, columns = len(free_from), len(free_from) + len(profile.units)
    served, relaxed_cost, (size, speeds) = labels.served, multipliers.relaxed_cost, hours.shape
    after, pending, work = np.empty(columns), np.empty(size, np.uint64), 0
    while label < len(labels.state) and count + hours.size <= len(moves.bound) and work < _WORK:
        left = 0
        for ship in range(size):
            pending[left] = ship
            left += not _has(served, label, ship)
        work, times = work + size, labels.state[label]
        latest = np.inf  # a later start leaves a gap into which another ship fits at no loss
        for place in range(left):
            ship = int64(pending[place])
            if max(times[0], arrival[ship]) > latest:
                break
            if predecessor[ship] >= 0 and not _has(served, label, predecessor[ship]):
                continue
            next_arrival = arrival[pending[int(place == 0)]] if left > 1 else -np.inf
            for speed in range(speeds):
                start = _start(profile, berths, times, speed, arrival[ship])
                if surcharge[ship, speed] == np.inf or start > latest:
                    continue
                finish = start + hours[ship, speed]
                latest = min(latest, max(finish, start + surcharge[ship, speed] / waiting_cost))
                cost = times[columns] + surcharge[ship, speed]
                cost += waiting_cost * (start - arrival[ship])
                _occupy(profile, berths, times, speed, max(start, next_arrival), finish, after)
                bound = (
                    cost + labels.remaining[label] - relaxed_cost[ship, 0] - multipliers.rounding
                )
                bound += _free_potential(profile, berths, multipliers, after)
                for index in range(left):
                    wait = after[0] - arrival[pending[index]]
                    if wait <= 0 or bound >= cutoff:
                        break
                    if index != place:
                        bound += added_cost(multipliers, pending[index], wait, waiting_cost)
                        work += 1
                work += columns
                bound = max(bound, cost) if left > 1 else cost
                if bound < cutoff:
                    moves.bound[count], moves.parent[count] = bound, label
                    moves.service[count] = ship * speeds + speed
                    count += 1
        label += 1
    return label, count


@njit(cache=True)
def admit(
    ships: Ships,
    multipliers: Multipliers,
    parents: Labels,
    moves: Moves,
    labels: Labels,
    fronts: Fronts,
    left: int,
    move: int,
    count: int,
) -> tuple[int, int]:
    """Append a label for each undominated move, from `move` on. Give both new positions.

    Moves come in order of bound, so that a label comes before those that it dominates.
    """
    arrival, hours, surcharge, waiting_cost, free_from, _, _, profile, _, _ = ships
    berths, columns = len(free_from), len(free_from) + len(profile.units)
    served, state, (size, speeds), work = labels.served, labels.state, hours.shape, 0
    hourly, time_error = waiting_cost * left, multipliers.time_rounding * left
    while move < len(moves.bound) and count < len(state) and work < _WORK:
        parent = int64(moves.parent[move])
        ship, speed = divmod(moves.service[move], speeds)
        for word in range(served.shape[1]):
            served[count, word] = parents.served[parent, word]
        served[count, ship >> 6] |= uint64(1) << uint64(ship & 63)
        times, after = parents.state[parent], state[count]
        start = _start(profile, berths, times, speed, arrival[ship])
        earliest = max(start, arrival[_next_unserved(served, count, size)]) if left else start
        _occupy(profile, berths, times, speed, earliest, start + hours[ship, speed], after)
        after[columns] = times[columns] + surcharge[ship, speed]
        after[columns] += waiting_cost * (start - arrival[ship])
        bucket = bucket_of(fronts.root, served, count)
        is_dominated, seen = dominated(fronts, bucket, state, count, hourly, time_error)
        if not is_dominated:
            labels.remaining[count] = parents.remaining[parent] - multipliers.relaxed_cost[ship, 0]
            labels.move[count] = move
            insert(fronts, bucket, state, count)
            count += 1
        move, work = move + 1, work + size + columns * (seen + 1)
    return move, count
