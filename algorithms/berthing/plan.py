"""A partial schedule that is changed in place, and whose last changes can be undone.

Two ships that are at work at once are neighbours, one on the left and one on the right. Cranes are
not numbered. They can be numbered exactly if no left-to-right chain of neighbours needs more
cranes than there are, and ships can be pushed apart exactly if no chain is longer than the quay.
So each ship keeps the needs of the longest chains from itself to both ends of the quay.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .records import MOST_CRANES, MOST_SHIPS, Record, compiled, fields, inlined, new_record

LEFT, RIGHT = np.arange(2)  # not plain ints, for each of which numba would compile a function anew
Plan = Record

_SHIP = np.dtype(
    [
        *fields(np.int64, "length arrival due desired fewest most"),
        *fields(np.float64, "position_cost wait_cost delay_cost"),
        ("least_cost", np.float64),  # with the quay to itself
    ]
)
_BERTHING = np.dtype(
    [
        *fields(np.int64, "start finish"),  # both 0 while the ship is not placed
        *fields(np.int64, "position count is_changed"),
        *fields(np.int64, "chain_length chain_cranes", 2),  # by side, with the ship itself
        ("degree", np.int64, 2),  # by side: the number of neighbours
        ("cost", np.float64),
    ]
)
# Ship `size + i` is ship i as it was at the last `commit`.
_PLAN = np.dtype(
    [
        *fields(np.int64, "size quay_length cranes horizon changes"),
        *fields(np.float64, "overrun_cost cost saved_cost"),
        ("ships", _SHIP, MOST_SHIPS),
        ("berthings", _BERTHING, 2 * MOST_SHIPS),
        ("changed", np.int64, MOST_SHIPS),  # the `changes` ships touched since the last `commit`
        ("hours", np.int64, (MOST_CRANES, MOST_SHIPS)),  # by number of cranes less 1
        ("stack", np.int64, MOST_CRANES * MOST_SHIPS),  # a chain has no more ships than cranes
        ("neighbours", np.int64, (MOST_SHIPS, 2, 2 * MOST_SHIPS)),  # by slot, side and ship
    ]
)


def empty_plan(terminal: Any) -> Plan:
    """A plan without placed ships, for the `data()` of a BACASP instance."""
    plan, (size, counts) = new_record(_PLAN), terminal.hours.shape
    plan["size"], plan["overrun_cost"] = size, terminal.ceiling
    plan["hours"][:counts, :size] = terminal.hours.T
    for name in ("quay_length", "cranes", "horizon"):
        plan[name] = getattr(terminal, name)
    ships, allowed = plan["ships"][:size], terminal.hours > 0
    for name in set(ships.dtype.names).intersection(terminal._fields):
        ships[name] = getattr(terminal, name)
    ships["fewest"] = allowed.argmax(axis=1) + 1
    ships["most"] = ships["fewest"] + allowed.sum(axis=1) - 1
    finish = terminal.arrival + shortest_hours(terminal)
    nearest = terminal.desired.clip(0, terminal.quay_length - terminal.length)
    ships["least_cost"] = terminal.position_cost * abs(nearest - terminal.desired)
    ships["least_cost"] += terminal.delay_cost * np.maximum(0, finish - 1 - terminal.due)
    return plan


def shortest_hours(terminal: Any) -> NDArray[np.int64]:
    """Each ship's least handling time."""
    return np.where(terminal.hours > 0, terminal.hours, terminal.hours.max()).min(axis=1)


@inlined
def time_cost(plan: Plan, ship: Record, start: int, finish: int) -> float:
    """The cost of waiting and delay. An hour past the horizon outweighs any feasible schedule."""
    return (
        ship.wait_cost * (start - ship.arrival)
        + ship.delay_cost * max(0, finish - 1 - ship.due)
        + plan.overrun_cost * max(0, finish - plan.horizon)
    )


@inlined
def position_cost(ship: Record, position: int) -> float:
    """The cost of lying away from the desired position."""
    return ship.position_cost * abs(position - ship.desired)


@inlined
def gap(plan: Plan, ship: int, other: int, side: int) -> int:
    """The free sections between a ship and its neighbour on a side; negative if they overlap."""
    left, right = (other, ship) if side == LEFT else (ship, other)
    return plan.berthings[right].position - plan.berthings[left].position - plan.ships[left].length


@inlined
def gap_to_end(plan: Plan, ship: int, side: int) -> int:
    """The sections between a ship and one end of the quay."""
    position = plan.berthings[ship].position
    if side == LEFT:
        return position
    return plan.quay_length - plan.ships[ship].length - position


@inlined
def _copy_ship(plan: Plan, target: int, source: int) -> None:
    plan.berthings[target] = plan.berthings[source]
    for side in range(2):
        for slot in range(plan.berthings[source].degree[side]):
            plan.neighbours[slot, side, target] = plan.neighbours[slot, side, source]


@inlined
def touch(plan: Plan, ship: int) -> None:
    """Save a ship for `undo`. Call this before any change to it."""
    if not plan.berthings[ship].is_changed:
        _copy_ship(plan, ship + plan.size, ship)
        plan.berthings[ship].is_changed = True
        plan.changed[plan.changes] = ship
        plan.changes += 1


@inlined
def commit(plan: Plan) -> None:
    """Keep all changes."""
    for index in range(plan.changes):
        plan.berthings[plan.changed[index]].is_changed = False
    plan.changes, plan.saved_cost = 0, plan.cost


@inlined
def undo(plan: Plan) -> None:
    """Return to the plan of the last `commit`."""
    for index in range(plan.changes):
        _copy_ship(plan, plan.changed[index], plan.changed[index] + plan.size)
    plan.changes, plan.cost = 0, plan.saved_cost


@inlined
def move(plan: Plan, ship: int, side: int, sections: int) -> None:
    """Move a ship along the quay towards a side, without regard to its neighbours."""
    touch(plan, ship)
    berthing, before = plan.berthings[ship], plan.berthings[ship].position
    berthing.position += sections if side == RIGHT else -sections
    rise = position_cost(plan.ships[ship], berthing.position)
    rise -= position_cost(plan.ships[ship], before)
    berthing.cost += rise
    plan.cost += rise


@inlined
def place(plan: Plan, ship: int, start: int, count: int, position: int) -> None:
    """Give a ship its berthing. `link` and `update_chains` must follow."""
    touch(plan, ship)
    berthing = plan.berthings[ship]
    berthing.start, berthing.finish = start, start + plan.hours[count - 1, ship]
    berthing.count, berthing.position = count, position
    berthing.cost = time_cost(plan, plan.ships[ship], start, berthing.finish)
    berthing.cost += position_cost(plan.ships[ship], position)
    plan.cost += berthing.cost


@inlined
def link(plan: Plan, left: int, right: int) -> None:
    """Make two ships neighbours."""
    for ship, side, other in ((left, RIGHT, right), (right, LEFT, left)):
        touch(plan, ship)
        plan.neighbours[plan.berthings[ship].degree[side], side, ship] = other
        plan.berthings[ship].degree[side] += 1


@compiled
def remove(plan: Plan, ship: int) -> None:
    """Take a ship out. `update_changed_chains` must follow."""
    touch(plan, ship)
    berthing = plan.berthings[ship]
    for side in range(2):
        for index in range(berthing.degree[side]):
            other, slot = plan.neighbours[index, side, ship], 0
            touch(plan, other)
            while plan.neighbours[slot, 1 - side, other] != ship:
                slot += 1
            last = plan.berthings[other].degree[1 - side] - 1
            plan.neighbours[slot, 1 - side, other] = plan.neighbours[last, 1 - side, other]
            plan.berthings[other].degree[1 - side] = last
        berthing.degree[side] = berthing.chain_length[side] = berthing.chain_cranes[side] = 0
    plan.cost -= berthing.cost
    berthing.start = berthing.finish = berthing.cost = 0


@compiled
def update_chains(plan: Plan, first: int) -> None:
    """Recompute the chains of a ship, and of all ships whose chains change with them."""
    for side in range(2):
        plan.stack[0], size = first, 1
        while size:
            size -= 1
            ship, length, cranes = plan.stack[size], 0, 0
            berthing = plan.berthings[ship]
            for slot in range(berthing.degree[side]):
                other = plan.berthings[plan.neighbours[slot, side, ship]]
                length = max(length, other.chain_length[side])
                cranes = max(cranes, other.chain_cranes[side])
            length, cranes = length + plan.ships[ship].length, cranes + berthing.count
            if length != berthing.chain_length[side] or cranes != berthing.chain_cranes[side]:
                touch(plan, ship)
                berthing.chain_length[side], berthing.chain_cranes[side] = length, cranes
                for slot in range(berthing.degree[1 - side]):
                    plan.stack[size] = plan.neighbours[slot, 1 - side, ship]
                    size += 1


@inlined
def update_changed_chains(plan: Plan) -> None:
    """Recompute the chains of every placed ship that has changed."""
    for index in range(plan.changes):
        if plan.berthings[plan.changed[index]].finish:
            update_chains(plan, plan.changed[index])
