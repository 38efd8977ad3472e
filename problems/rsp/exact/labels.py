"""The two compiled steps of label setting.

A label is a partial schedule that serves a set of ships in the order of their starts. A move
extends a label by one ship at one speed. Both steps return after a fixed amount of work and say
where they stopped, so that Python can check the clock.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, uint64
from numpy.typing import NDArray

from rspbench import kernel

from ...common.arrays import Floats, Integers
from .dominance import LabelTrees, bucket_of, find_dominating, insert
from .multipliers import Multipliers, added_cost, potential_at
from .plans import Ships
from .profiles import Profile

_WORK = 5_000_000  # about the number of operations in one call of a step


class Labels(NamedTuple):
    """Partial schedules that have served the same number of ships."""

    served: NDArray[np.uint64]  # by label: a bit for each ship
    # By label: the berths' free times in ascending order, then the profile's, and then the cost.
    state: Floats
    remaining: Floats  # the sum of the least relaxed costs of the ships not served
    move: NDArray[np.int32]  # the move that made it

    @classmethod
    def allocate(cls, count: int, ships: Ships) -> "Labels":
        """Make room for `count` labels."""
        served = np.zeros((count, (len(ships.arrival) + 63) // 64), np.uint64)
        state = np.zeros((count, ships.berths + len(ships.profile.units) + 1))
        return cls(served, state, np.zeros(count), np.zeros(count, np.int32))


class Moves(NamedTuple):
    """Extensions of labels by one ship, each with a lower bound on all its completions."""

    bound: Floats
    parent: NDArray[np.int32]
    service: NDArray[np.int32]  # ship x speeds + speed


@kernel(inline=True)
def _has_served(served: NDArray[np.uint64], label: int, ship: int) -> bool:
    return (served[uint64(label), uint64(ship >> 6)] >> uint64(ship & 63)) & uint64(1) != 0


@kernel(inline=True)
def _next_unserved(served: NDArray[np.uint64], label: int, size: int) -> int:
    """Return the first ship that the label has not served, or `size` if it has served all."""
    for ship in range(size):
        if not _has_served(served, label, ship):
            return ship
    return size


@kernel(inline=True)
def _earliest_start(
    profile: Profile, berths: int, times: Floats, speed: int, arrival: float
) -> float:
    """Return when a ship can start at this speed, given a label's free times."""
    start = max(times[0], arrival)
    for resource in range(len(profile.capacity)):
        column = profile.needed[speed, resource]
        if column >= 0:
            start = max(start, times[berths + column])
    return start


@kernel(inline=True)
def _occupy(
    profile: Profile,
    berths: int,
    times: Floats,
    speed: int,
    earliest: float,
    finish: float,
    after: Floats,
) -> None:
    """Write to `after` the free times that follow when a ship is served until `finish`.

    No later ship starts before `earliest`, so all times are raised to that hour.
    """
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
            next_start = min(next_start, _earliest_start(profile, berths, after, other, earliest))
        for column in range(berths + len(profile.units)):
            after[column] = max(after[column], next_start)


@kernel(inline=True)
def _free_potential(
    profile: Profile, berths: int, multipliers: Multipliers, times: Floats
) -> float:
    """Return minus the price of all the berth time and equipment that is still free."""
    total = 0.0
    for column in range(berths + len(profile.units)):
        cell = (times[column] - multipliers.origin) * multipliers.cells_per_hour
        if column < berths:
            total += potential_at(multipliers.potential, 0, cell)
        else:
            resource, units = profile.resource[column - berths], profile.units[column - berths]
            total += units * potential_at(multipliers.potential, resource, cell)
    return total


@kernel
def add_moves(
    ships: Ships,
    predecessor: Integers,
    multipliers: Multipliers,
    labels: Labels,
    moves: Moves,
    label: int,
    count: int,
    cutoff: float,
    after: Floats,
    pending: NDArray[np.uint64],
) -> tuple[int, int]:
    """Append to the first `count` moves those with a bound under `cutoff`, starting at `label`.

    `after` and `pending` are scratch space, for a label's state and for all ships.

    Returns:
        The label to continue with, and the new number of moves.
    """
    arrival, hours, surcharge, waiting_cost, free_from, _, _, profile, _, _ = ships
    berths, columns = len(free_from), len(free_from) + len(profile.units)
    served, relaxed_cost, (size, speeds) = labels.served, multipliers.relaxed_cost, hours.shape
    work = 0
    while label < len(labels.state) and count + hours.size <= len(moves.bound) and work < _WORK:
        left = 0
        for ship in range(size):
            pending[left] = ship
            left += not _has_served(served, label, ship)
        work, times = work + size, labels.state[label]
        # A start after `latest` would leave a gap in which another ship could be served at no loss.
        latest = np.inf
        for place in range(left):
            ship = int64(pending[place])
            if max(times[0], arrival[ship]) > latest:
                break
            if predecessor[ship] >= 0 and not _has_served(served, label, predecessor[ship]):
                continue
            next_arrival = arrival[pending[int(place == 0)]] if left > 1 else -np.inf
            for speed in range(speeds):
                start = _earliest_start(profile, berths, times, speed, arrival[ship])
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


@kernel
def add_labels(
    ships: Ships,
    multipliers: Multipliers,
    parents: Labels,
    moves: Moves,
    labels: Labels,
    trees: LabelTrees,
    left: int,
    move: int,
    count: int,
) -> tuple[int, int]:
    """Append to the first `count` labels one for each undominated move, starting at `move`.

    The moves are sorted by bound, so that a label comes before those that it dominates. `left` is
    the number of ships that the new labels have not served.

    Returns:
        The move to continue with, and the new number of labels.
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
        start = _earliest_start(profile, berths, times, speed, arrival[ship])
        earliest = max(start, arrival[_next_unserved(served, count, size)]) if left else start
        _occupy(profile, berths, times, speed, earliest, start + hours[ship, speed], after)
        after[columns] = times[columns] + surcharge[ship, speed]
        after[columns] += waiting_cost * (start - arrival[ship])
        bucket = bucket_of(trees.root, served, count)
        is_dominated, seen = find_dominating(trees, bucket, state, count, hourly, time_error)
        if not is_dominated:
            labels.remaining[count] = parents.remaining[parent] - multipliers.relaxed_cost[ship, 0]
            labels.move[count] = move
            insert(trees, bucket, state, count)
            count += 1
        move, work = move + 1, work + size + columns * (seen + 1)
    return move, count
