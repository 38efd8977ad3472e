"""Choosing the ships to take out, and the order in which they go back."""

import numpy as np

from .plan import Plan, remove, update_changed_chains
from .records import MOST_SHIPS, Record, compiled

Removed = Record
REMOVED = np.dtype([("ships", np.int64, MOST_SHIPS), ("keys", np.float64, MOST_SHIPS)])
# These three are in stays, the mean of the ships' shortest handling times.
_REACH = 3.5  # ships farther than this from the chosen moment are left alone
_QUAY_WEIGHT = 3.0  # the whole quay counts as a distance of up to this
_DISORDER = 2.0  # a ship's place in the order of insertion is blurred by up to this
_SHARE_BY_DUE_TIME, _SHARE_AT_RANDOM = 0.2, 0.05  # of the orders; the rest are by former start


@compiled
def ruin(
    plan: Plan, removed: Removed, rng: np.random.Generator, most_removed: int, stay: float
) -> int:
    """Remove a ship and some near it, list them in their order of insertion, and count them."""
    seed, rival = int(rng.random() * plan.size), int(rng.random() * plan.size)
    if plan.berthings[rival].cost > plan.berthings[seed].cost:
        seed = rival
    found = _list_by_distance(plan, removed, rng, seed, stay)
    count = min(found, 2 + int(rng.random() * (most_removed - 1)))
    rule, blur = rng.random(), _DISORDER * stay * rng.random()
    for index in range(count):
        ship = removed.ships[index]
        time = plan.ships[ship].due if rule < _SHARE_BY_DUE_TIME else plan.berthings[ship].start
        removed.keys[index] = (time if rule < 1 - _SHARE_AT_RANDOM else 0) + blur * rng.random()
        remove(plan, ship)
    _sort(removed, count)
    update_changed_chains(plan)
    return count


@compiled
def _list_by_distance(
    plan: Plan, removed: Removed, rng: np.random.Generator, seed: int, stay: float
) -> int:
    """List `seed`, then the ships around a point where it is or would like to be, nearest first."""
    ship, berthing = plan.ships[seed], plan.berthings[seed]
    moment = ship.arrival + rng.random() * (berthing.finish - ship.arrival)
    spot = (berthing.position if rng.random() < 0.5 else ship.desired) + ship.length // 2
    first, last, found = int(moment - _REACH * stay), int(moment + _REACH * stay), 0
    for other in range(plan.size):
        removed.ships[found] = other
        is_near = (plan.berthings[other].start <= last) & (plan.berthings[other].finish >= first)
        found += is_near | (other == seed)
    per_section = _QUAY_WEIGHT * stay * rng.random() / plan.quay_length
    for index in range(found):
        other = removed.ships[index]
        berthing = plan.berthings[other]
        distance = max(0.0, berthing.start - moment, moment - berthing.finish)
        distance += per_section * abs(berthing.position + plan.ships[other].length // 2 - spot)
        removed.keys[index] = -1.0 if other == seed else distance + stay * rng.random()
    _sort(removed, found)
    return found


@compiled
def _sort(removed: Removed, size: int) -> None:
    """Insertion sort of the first `size` ships by their keys."""
    for index in range(1, size):
        ship, key, slot = removed.ships[index], removed.keys[index], index
        while slot and removed.keys[slot - 1] > key:
            removed.ships[slot] = removed.ships[slot - 1]
            removed.keys[slot] = removed.keys[slot - 1]
            slot -= 1
        removed.ships[slot], removed.keys[slot] = ship, key
