"""The recreate step: inserting one ship into a partial schedule at a cheap place."""

import numpy as np

from rspbench import kernel

from .plan import LEFT, RIGHT, Plan, link, place, position_cost, time_cost, update_chains
from .positions import push_neighbours
from .records import MOST_SHIPS, Record
from .ship_list import SHIP_LIST, sort_by_key

Buffers = Record
BUFFERS = np.dtype(
    [
        ("nearby", SHIP_LIST),  # the ships that may overlap the new one in time, from left to right
        ("at_work", np.int64, MOST_SHIPS),  # indices in `nearby` of those that overlap one option
        ("from_right", np.int64, (MOST_SHIPS, 3)),  # by index in `at_work`: see `_best_slot`
    ]
)
_NEVER = 2**60


@kernel
def insert(
    plan: Plan,
    buffers: Buffers,
    rng: np.random.Generator,
    ship: int,
    limit: float,
    noise: float,
    skip_rate: float,
) -> bool:
    """Place a ship where it adds the least cost. Return False if no place costs less than `limit`.

    The options are every number of cranes, every start at the ship's arrival or at another ship's
    finish, and every slot between the ships that are then at work. Two things vary the choice. Each
    option's cost is raised by a random amount of up to `noise`, and each number of cranes is
    skipped with the probability `skip_rate`.
    """
    data, nearby = plan.ships[ship], buffers.nearby.ships
    found = _find_nearby(plan, buffers, ship, limit)
    least, best = np.inf, (0, 0, 0, 0)
    for cranes in range(data.most_cranes, data.fewest_cranes - 1, -1):
        if skip_rate and rng.random() < skip_rate:
            continue
        start, hours = data.arrival, plan.hours[cranes - 1, ship]
        while start < _NEVER:
            cost = time_cost(plan, data, start, start + hours)
            if cost >= min(limit, least):
                break
            at_work, next_start = 0, _NEVER
            for index in range(found):
                other = plan.berthings[nearby[index]]
                overlaps = (other.start < start + hours) & (other.finish > start)
                next_start = min(next_start, other.finish if overlaps else _NEVER)
                buffers.at_work[at_work] = index
                at_work += overlaps
            room = min(least, limit + noise) - cost
            extra, position, split = _best_slot(
                plan, buffers, rng, data, cranes, at_work, room, noise
            )
            if extra < room:
                least, best = cost + extra, (start, cranes, position, split)
            start = next_start
    if least == np.inf:
        return False
    start, cranes, position, split = best
    place(plan, ship, start, cranes, position)
    for index in range(found):
        other = nearby[index]
        berthing = plan.berthings[other]
        if berthing.start < plan.berthings[ship].finish and berthing.finish > start:
            left, right = (other, ship) if index < split else (ship, other)
            link(plan, left, right)
    update_chains(plan, ship)
    push_neighbours(plan, ship)
    return True


@kernel(inline=True)
def _find_nearby(plan: Plan, buffers: Buffers, ship: int, limit: float) -> int:
    """List the ships that this one may overlap in time if it is to cost less than `limit`.

    They are sorted by the positions of their midpoints. Returns their number.
    """
    data, nearby, longest = plan.ships[ship], buffers.nearby, 0
    for cranes in range(data.fewest_cranes, data.most_cranes + 1):
        longest = max(longest, plan.hours[cranes - 1, ship])
    # The latest finish is a float, since it is infinite if the limit is, or if time costs nothing.
    latest = np.inf
    if data.wait_cost > 0:
        latest = data.arrival + limit / data.wait_cost + longest
    if data.delay_cost > 0:
        latest = min(latest, data.due + limit / data.delay_cost + 1)
    until, found = int(min(latest + 1, _NEVER)), 0
    for other in range(plan.size):
        berthing = plan.berthings[other]
        nearby.ships[found] = other
        found += (berthing.finish > data.arrival) & (berthing.start < until)
    for index in range(found):
        other = nearby.ships[index]
        nearby.keys[index] = 2 * plan.berthings[other].position + plan.ships[other].length
    sort_by_key(nearby, found)
    return found


@kernel(inline=True)
def _best_slot(
    plan: Plan,
    buffers: Buffers,
    rng: np.random.Generator,
    data: Record,
    needed_cranes: int,
    at_work: int,
    limit: float,
    noise: float,
) -> tuple[float, int, int]:
    """Find the cheapest slot between the ships at work, for the ship with this `data`.

    Returns:
        The slot's cost, the ship's position, and the number of nearby ships to its left. If no slot
        costs less than `limit`, the cost is `limit`.
    """
    nearby, from_right = buffers.nearby.ships, buffers.from_right
    # For each slot, find what the ships to its right leave free: the cranes, the sections if these
    # ships are pushed as far as they can go, and the sections if they stay where they are.
    cranes, pushed, unpushed = plan.cranes, plan.quay_length, plan.quay_length
    for slot in range(at_work, -1, -1):
        if slot < at_work:
            other = plan.berthings[nearby[buffers.at_work[slot]]]
            cranes = min(cranes, plan.cranes - other.chain_cranes[RIGHT])
            pushed = min(pushed, plan.quay_length - other.chain_length[RIGHT])
            unpushed = min(unpushed, other.position)
        from_right[slot, 0], from_right[slot, 1], from_right[slot, 2] = cranes, pushed, unpushed
    best = (limit, 0, 0)
    cranes = pushed = unpushed = split = 0  # from here on, these are what the ships to the left use
    for slot in range(at_work + 1):
        if slot:
            split = buffers.at_work[slot - 1] + 1
            index = nearby[split - 1]
            other = plan.berthings[index]
            cranes = max(cranes, other.chain_cranes[LEFT])
            pushed = max(pushed, other.chain_length[LEFT])
            unpushed = max(unpushed, other.position + plan.ships[index].length)
        last_pushed = from_right[slot, 1] - data.length
        last_unpushed = from_right[slot, 2] - data.length
        if (cranes + needed_cranes > from_right[slot, 0]) | (pushed > last_pushed):
            continue
        low, high = min(unpushed, last_unpushed), max(unpushed, last_unpushed)
        position = min(max(min(max(data.desired, low), high), pushed), last_pushed)
        cost = position_cost(data, position)
        if unpushed > last_unpushed:
            cost += _cost_of_pushing(plan, buffers, at_work, slot, position, data.length)
        if cost < best[0]:
            cost += noise * rng.random()
            best = (cost, position, split) if cost < best[0] else best
    return best


@kernel(inline=True)
def _cost_of_pushing(
    plan: Plan, buffers: Buffers, at_work: int, slot: int, position: int, length: int
) -> float:
    """Estimate the cost of making room. Only the ships that the new one would overlap count."""
    cost = 0.0
    for index in range(at_work):
        other = buffers.nearby.ships[buffers.at_work[index]]
        data, before = plan.ships[other], plan.berthings[other].position
        after = (
            min(before, position - data.length) if index < slot else max(before, position + length)
        )
        cost += position_cost(data, after) - position_cost(data, before)
    return max(cost, 0.0)
