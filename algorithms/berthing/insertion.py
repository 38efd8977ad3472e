"""Putting one ship into a partial schedule at a cheap place."""

import numpy as np

from .plan import LEFT, RIGHT, Plan, link, place, position_cost, time_cost, update_chains
from .positions import push_neighbours
from .records import MOST_SHIPS, Record, compiled, inlined

Lists = Record
LISTS = np.dtype(
    [
        ("nearby", np.int64, MOST_SHIPS),  # the ships that the new one may meet, from the left
        ("at_work", np.int64, MOST_SHIPS),  # the places in `nearby` of those met by one option
        ("from_right", np.int64, (MOST_SHIPS, 3)),  # by place in `at_work`: see `_best_slot`
    ]
)
_NEVER = 2**60


@compiled
def insert(
    plan: Plan,
    lists: Lists,
    rng: np.random.Generator,
    number: int,
    limit: float,
    noise: float,
    blink: float,
) -> bool:
    """Place a ship where it adds least cost, and say whether any place costs less than `limit`.

    Every crane count is tried, with every start at the arrival or at another ship's finish, and
    every slot between the ships then at work. To vary the choice, each option's cost is raised by
    a random amount of up to `noise`, and each crane count is skipped with the chance `blink`.
    """
    ship = plan.ships[number]
    nearby = _find_nearby(plan, lists, number, limit)
    least, best = np.inf, (0, 0, 0, 0)
    for count in range(ship.most, ship.fewest - 1, -1):
        if blink and rng.random() < blink:
            continue
        start, hours = ship.arrival, plan.hours[count - 1, number]
        while start < _NEVER:
            cost = time_cost(plan, ship, start, start + hours)
            if cost >= min(limit, least):
                break
            at_work, next_start = 0, _NEVER
            for index in range(nearby):
                other = plan.berthings[lists.nearby[index]]
                meets = (other.start < start + hours) & (other.finish > start)
                next_start = min(next_start, other.finish if meets else _NEVER)
                lists.at_work[at_work] = index
                at_work += meets
            room = min(least, limit + noise) - cost
            extra, position, cut = _best_slot(plan, lists, rng, number, count, at_work, room, noise)
            if extra < room:
                least, best = cost + extra, (start, count, position, cut)
            start = next_start
    if least == np.inf:
        return False
    start, count, position, cut = best
    place(plan, number, start, count, position)
    for index in range(nearby):
        other = lists.nearby[index]
        berthing = plan.berthings[other]
        if berthing.start < plan.berthings[number].finish and berthing.finish > start:
            left, right = (other, number) if index < cut else (number, other)
            link(plan, left, right)
    update_chains(plan, number)
    push_neighbours(plan, number)
    return True


@inlined
def _find_nearby(plan: Plan, lists: Lists, number: int, limit: float) -> int:
    """List the ships that one may meet at a cost under `limit`, sorted by their middles."""
    ship, longest = plan.ships[number], 0
    for count in range(ship.fewest, ship.most + 1):
        longest = max(longest, plan.hours[count - 1, number])
    # In floats, as a cost of 0 or an infinite limit gives no latest finish.
    latest = np.inf
    if ship.wait_cost > 0:
        latest = ship.arrival + limit / ship.wait_cost + longest
    if ship.delay_cost > 0:
        latest = min(latest, ship.due + limit / ship.delay_cost + 1)
    until, found = int(min(latest + 1, _NEVER)), 0
    for other in range(plan.size):
        berthing = plan.berthings[other]
        lists.nearby[found] = other
        found += (berthing.finish > ship.arrival) & (berthing.start < until)
    for index in range(1, found):
        other, slot = lists.nearby[index], index
        while slot and _middle(plan, lists.nearby[slot - 1]) > _middle(plan, other):
            lists.nearby[slot] = lists.nearby[slot - 1]
            slot -= 1
        lists.nearby[slot] = other
    return found


@inlined
def _middle(plan: Plan, ship: int) -> int:
    return 2 * plan.berthings[ship].position + plan.ships[ship].length


@inlined
def _best_slot(
    plan: Plan,
    lists: Lists,
    rng: np.random.Generator,
    number: int,
    count: int,
    at_work: int,
    limit: float,
    noise: float,
) -> tuple[float, int, int]:
    """The cheapest slot between the ships at work, if it costs less than `limit`.

    Gives its cost, the position, and how many of the nearby ships are to the left.
    """
    ship, from_right = plan.ships[number], lists.from_right
    # What the ships from each slot to the right leave: cranes, sections if pushed, sections now.
    cranes, pushed, free = plan.cranes, plan.quay_length, plan.quay_length
    for slot in range(at_work, -1, -1):
        if slot < at_work:
            other = plan.berthings[lists.nearby[lists.at_work[slot]]]
            cranes = min(cranes, plan.cranes - other.chain_cranes[RIGHT])
            pushed = min(pushed, plan.quay_length - other.chain_length[RIGHT])
            free = min(free, other.position)
        from_right[slot, 0], from_right[slot, 1], from_right[slot, 2] = cranes, pushed, free
    best = (limit, 0, 0)
    cranes = pushed = free = cut = 0  # now what the ships to the left take
    for slot in range(at_work + 1):
        if slot:
            cut = lists.at_work[slot - 1] + 1
            index = lists.nearby[cut - 1]
            other = plan.berthings[index]
            cranes = max(cranes, other.chain_cranes[LEFT])
            pushed = max(pushed, other.chain_length[LEFT])
            free = max(free, other.position + plan.ships[index].length)
        last_pushed, last_free = (
            from_right[slot, 1] - ship.length,
            from_right[slot, 2] - ship.length,
        )
        if (cranes + count > from_right[slot, 0]) | (pushed > last_pushed):
            continue
        position = min(max(ship.desired, min(free, last_free)), max(free, last_free))
        position = min(max(position, pushed), last_pushed)
        cost = position_cost(ship, position)
        if free > last_free:
            cost += _cost_of_pushing(plan, lists, at_work, slot, position, ship.length)
        if cost < best[0]:
            cost += noise * rng.random()
            best = (cost, position, cut) if cost < best[0] else best
    return best


@inlined
def _cost_of_pushing(
    plan: Plan, lists: Lists, at_work: int, slot: int, position: int, length: int
) -> float:
    """An estimate that counts only the ships that the new one would overlap."""
    cost = 0.0
    for index in range(at_work):
        other = lists.nearby[lists.at_work[index]]
        ship, before = plan.ships[other], plan.berthings[other].position
        after = (
            min(before, position - ship.length) if index < slot else max(before, position + length)
        )
        cost += position_cost(ship, after) - position_cost(ship, before)
    return max(cost, 0.0)
