"""A partial schedule that is changed in place, and whose latest changes can be undone.

Two ships that overlap in time are called neighbours. One is on the left and the other on the right.
A chain is a sequence of neighbours from left to right.

The plan stores how many cranes a ship has, but not which. Cranes can be assigned if and only if no
chain needs more cranes than there are. Likewise, ships can be pushed apart if and only if no chain
is longer than the quay. So each ship stores, for each side, the greatest length and the most cranes
of any chain that starts at it.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rspbench import kernel

from .records import MOST_CRANES, MOST_SHIPS, Record, fields, new_record

LEFT, RIGHT = range(2)
Plan = Record

_SHIP = np.dtype(
    [
        *fields(np.int64, "length arrival due desired fewest_cranes most_cranes"),
        *fields(np.float64, "position_cost wait_cost delay_cost"),
        ("least_cost", np.float64),  # the ship's cost if it were the only ship
    ]
)
_BERTHING = np.dtype(
    [
        *fields(np.int64, "start finish"),  # both 0 while the ship is not placed
        *fields(np.int64, "position cranes is_changed"),
        *fields(np.int64, "chain_length chain_cranes", 2),  # by side; they include the ship itself
        ("degree", np.int64, 2),  # by side: the number of neighbours
        ("cost", np.float64),
    ]
)
# In `berthings` and `neighbours`, index `size + i` holds ship i as it was at the last `commit`.
_PLAN = np.dtype(
    [
        *fields(np.int64, "size quay_length cranes horizon changed_count"),
        *fields(np.float64, "overrun_cost cost saved_cost"),
        ("ships", _SHIP, MOST_SHIPS),
        ("berthings", _BERTHING, 2 * MOST_SHIPS),
        ("changed", np.int64, MOST_SHIPS),  # the ships that have changed since the last `commit`
        ("hours", np.int64, (MOST_CRANES, MOST_SHIPS)),  # by number of cranes minus 1, and ship
        ("stack", np.int64, MOST_CRANES * MOST_SHIPS),  # a chain has no more ships than cranes
        ("neighbours", np.int64, (MOST_SHIPS, 2, 2 * MOST_SHIPS)),  # by slot, side and ship
    ]
)


def empty_plan(terminal: Any) -> Plan:
    """Return a plan in which no ship is placed. `terminal` is the `data()` of the instance."""
    plan, (size, counts) = new_record(_PLAN), terminal.hours.shape
    plan["size"], plan["overrun_cost"] = size, terminal.ceiling
    plan["hours"][:counts, :size] = terminal.hours.T
    for name in ("quay_length", "cranes", "horizon"):
        plan[name] = getattr(terminal, name)
    ships, allowed = plan["ships"][:size], terminal.hours > 0
    for name in ("length", "arrival", "due", "desired", "position_cost", "wait_cost", "delay_cost"):
        ships[name] = getattr(terminal, name)
    ships["fewest_cranes"] = allowed.argmax(axis=1) + 1
    ships["most_cranes"] = ships["fewest_cranes"] + allowed.sum(axis=1) - 1
    finish = terminal.arrival + shortest_hours(terminal)
    nearest = terminal.desired.clip(0, terminal.quay_length - terminal.length)
    ships["least_cost"] = terminal.position_cost * abs(nearest - terminal.desired)
    ships["least_cost"] += terminal.delay_cost * np.maximum(0, finish - 1 - terminal.due)
    return plan


def shortest_hours(terminal: Any) -> NDArray[np.int64]:
    """Return each ship's shortest handling time."""
    return np.where(terminal.hours > 0, terminal.hours, terminal.hours.max()).min(axis=1)


@kernel(inline=True)
def time_cost(plan: Plan, ship: Record, start: int, finish: int) -> float:
    """Return the cost of waiting and delay, plus a penalty for each hour past the horizon.

    The penalty for one hour is more than the cost of any feasible schedule.
    """
    return (
        ship.wait_cost * (start - ship.arrival)
        + ship.delay_cost * max(0, finish - 1 - ship.due)
        + plan.overrun_cost * max(0, finish - plan.horizon)
    )


@kernel(inline=True)
def position_cost(ship: Record, position: int) -> float:
    """Return the cost of the distance from the desired position."""
    return ship.position_cost * abs(position - ship.desired)


@kernel(inline=True)
def gap(plan: Plan, ship: int, other: int, side: int) -> int:
    """Count the free sections between a ship and a neighbour. It is negative if they overlap."""
    left, right = (other, ship) if side == LEFT else (ship, other)
    return plan.berthings[right].position - plan.berthings[left].position - plan.ships[left].length


@kernel(inline=True)
def gap_to_end(plan: Plan, ship: int, side: int) -> int:
    """Count the sections between a ship and one end of the quay."""
    position = plan.berthings[ship].position
    if side == LEFT:
        return position
    return plan.quay_length - plan.ships[ship].length - position


@kernel  # inlining it in all its callers would double the time to compile them
def _copy_ship(plan: Plan, target: int, source: int) -> None:
    plan.berthings[target] = plan.berthings[source]
    for side in range(2):
        for slot in range(plan.berthings[source].degree[side]):
            plan.neighbours[slot, side, target] = plan.neighbours[slot, side, source]


@kernel(inline=True)
def _save_for_undo(plan: Plan, ship: int) -> None:
    """Copy a ship's state, unless that is done already. Call this before any change to it."""
    if not plan.berthings[ship].is_changed:
        _copy_ship(plan, ship + plan.size, ship)
        plan.berthings[ship].is_changed = True
        plan.changed[plan.changed_count] = ship
        plan.changed_count += 1


@kernel(inline=True)
def commit(plan: Plan) -> None:
    """Make all changes permanent."""
    for index in range(plan.changed_count):
        plan.berthings[plan.changed[index]].is_changed = False
    plan.changed_count, plan.saved_cost = 0, plan.cost


@kernel(inline=True)
def undo(plan: Plan) -> None:
    """Return to the plan of the last `commit`."""
    for index in range(plan.changed_count):
        _copy_ship(plan, plan.changed[index], plan.changed[index] + plan.size)
    plan.changed_count, plan.cost = 0, plan.saved_cost


@kernel(inline=True)
def move(plan: Plan, ship: int, side: int, sections: int) -> None:
    """Move a ship along the quay towards a side, even if it then overlaps a neighbour."""
    _save_for_undo(plan, ship)
    berthing, before = plan.berthings[ship], plan.berthings[ship].position
    berthing.position += sections if side == RIGHT else -sections
    rise = position_cost(plan.ships[ship], berthing.position)
    rise -= position_cost(plan.ships[ship], before)
    berthing.cost += rise
    plan.cost += rise


@kernel(inline=True)
def place(plan: Plan, ship: int, start: int, cranes: int, position: int) -> None:
    """Give a ship a start, cranes and a position. Then call `link` and `update_chains`."""
    _save_for_undo(plan, ship)
    berthing = plan.berthings[ship]
    berthing.start, berthing.finish = start, start + plan.hours[cranes - 1, ship]
    berthing.cranes, berthing.position = cranes, position
    berthing.cost = time_cost(plan, plan.ships[ship], start, berthing.finish)
    berthing.cost += position_cost(plan.ships[ship], position)
    plan.cost += berthing.cost


@kernel(inline=True)
def link(plan: Plan, left: int, right: int) -> None:
    """Make two ships neighbours."""
    for ship, side, other in ((left, RIGHT, right), (right, LEFT, left)):
        _save_for_undo(plan, ship)
        plan.neighbours[plan.berthings[ship].degree[side], side, ship] = other
        plan.berthings[ship].degree[side] += 1


@kernel
def remove(plan: Plan, ship: int) -> None:
    """Remove a ship from the plan. Then call `update_changed_chains`."""
    _save_for_undo(plan, ship)
    berthing = plan.berthings[ship]
    for side in range(2):
        for index in range(berthing.degree[side]):
            other, slot = plan.neighbours[index, side, ship], 0
            _save_for_undo(plan, other)
            while plan.neighbours[slot, 1 - side, other] != ship:
                slot += 1
            last = plan.berthings[other].degree[1 - side] - 1
            plan.neighbours[slot, 1 - side, other] = plan.neighbours[last, 1 - side, other]
            plan.berthings[other].degree[1 - side] = last
        berthing.degree[side] = berthing.chain_length[side] = berthing.chain_cranes[side] = 0
    plan.cost -= berthing.cost
    berthing.start = berthing.finish = berthing.cost = 0


@kernel
def update_chains(plan: Plan, origin: int) -> None:
    """Recompute the chains of a ship, and of all ships whose chains change with them."""
    for side in range(2):
        plan.stack[0], size = origin, 1
        while size:
            size -= 1
            ship, length, cranes = plan.stack[size], 0, 0
            berthing = plan.berthings[ship]
            for slot in range(berthing.degree[side]):
                other = plan.berthings[plan.neighbours[slot, side, ship]]
                length = max(length, other.chain_length[side])
                cranes = max(cranes, other.chain_cranes[side])
            length, cranes = length + plan.ships[ship].length, cranes + berthing.cranes
            if length != berthing.chain_length[side] or cranes != berthing.chain_cranes[side]:
                _save_for_undo(plan, ship)
                berthing.chain_length[side], berthing.chain_cranes[side] = length, cranes
                for slot in range(berthing.degree[1 - side]):
                    plan.stack[size] = plan.neighbours[slot, 1 - side, ship]
                    size += 1


@kernel(inline=True)
def update_changed_chains(plan: Plan) -> None:
    """Recompute the chains of every placed ship that has changed."""
    for index in range(plan.changed_count):
        if plan.berthings[plan.changed[index]].finish:
            update_chains(plan, plan.changed[index])
