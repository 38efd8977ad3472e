"""The ruin step: choosing the ships to remove, and the order in which they are inserted again."""

import numpy as np

from rspbench import below, kernel

from .plan import Plan, remove, update_changed_chains
from .ship_list import ShipList, sort_by_key

# These three are multiples of `mean_hours`, the mean of the ships' shortest handling times.
_TIME_RADIUS = 3.5  # a ship that is farther than this from the chosen moment is not removed
_QUAY_WEIGHT = 3.0  # the length of the whole quay counts as a time difference of up to this
_ORDER_NOISE = 2.0  # the largest random addition to the time by which the removed ships are sorted
# How often the removed ships are sorted by due time, or at random. Otherwise it is by their start.
_SHARE_BY_DUE_TIME, _SHARE_AT_RANDOM = 0.2, 0.05


@kernel
def ruin(
    plan: Plan, removed: ShipList, rng: np.random.Generator, most_removed: int, mean_hours: float
) -> int:
    """Remove a ship and some ships near it, and return their number.

    `removed` then lists them in the order in which they are to be inserted.
    """
    seed, other = below(rng, plan.size), below(rng, plan.size)
    if plan.berthings[other].cost > plan.berthings[seed].cost:
        seed = other
    found = _list_by_distance(plan, removed, rng, seed, mean_hours)
    count = min(found, 2 + below(rng, most_removed - 1))
    rule, noise = rng.random(), _ORDER_NOISE * mean_hours * rng.random()
    for index in range(count):
        ship = removed.ships[index]
        time = plan.ships[ship].due if rule < _SHARE_BY_DUE_TIME else plan.berthings[ship].start
        removed.keys[index] = (time if rule < 1 - _SHARE_AT_RANDOM else 0) + noise * rng.random()
        remove(plan, ship)
    sort_by_key(removed, count)
    update_changed_chains(plan)
    return count


@kernel
def _list_by_distance(
    plan: Plan, nearest: ShipList, rng: np.random.Generator, seed: int, mean_hours: float
) -> int:
    """List the ship `seed` and then the ships around it, nearest first. Return their number.

    Distances are measured from a random moment between the seed's arrival and its finish, and from
    either its current or its desired position.
    """
    ship, berthing = plan.ships[seed], plan.berthings[seed]
    moment = ship.arrival + rng.random() * (berthing.finish - ship.arrival)
    centre = (berthing.position if rng.random() < 0.5 else ship.desired) + ship.length // 2
    radius = _TIME_RADIUS * mean_hours
    first, last, found = int(moment - radius), int(moment + radius), 0
    for other in range(plan.size):
        nearest.ships[found] = other
        is_near = (plan.berthings[other].start <= last) & (plan.berthings[other].finish >= first)
        found += is_near | (other == seed)
    per_section = _QUAY_WEIGHT * mean_hours * rng.random() / plan.quay_length
    for index in range(found):
        other = nearest.ships[index]
        berthing = plan.berthings[other]
        distance = max(0.0, berthing.start - moment, moment - berthing.finish)
        distance += per_section * abs(berthing.position + plan.ships[other].length // 2 - centre)
        nearest.keys[index] = -1.0 if other == seed else distance + mean_hours * rng.random()
    sort_by_key(nearest, found)
    return found
