"""Complete schedules: saving, loading, evaluating and recombining them."""

import numpy as np
from numpy.typing import NDArray

from rspbench import Search, Solution, kernel

from .closure import Graph, add_arc, add_node, choose_closure, clear
from .plan import LEFT, Plan, commit, link, place, remove, update_changed_chains

Schedule = NDArray[np.void]  # an entry for each ship
_ENTRY = np.dtype(
    [
        *((name, np.int64) for name in ("start", "finish", "position", "cranes", "first_crane")),
        ("cost", np.float64),
    ]
)


def empty_schedule(ships: int) -> Schedule:
    """Return a schedule of zeros for this number of ships."""
    return np.zeros(ships, _ENTRY)


@kernel
def save(plan: Plan, schedule: Schedule) -> None:
    """Copy a complete plan into `schedule`. Each ship gets the leftmost cranes that it can have."""
    for ship, entry in enumerate(schedule):
        berthing = plan.berthings[ship]
        entry.start, entry.finish = berthing.start, berthing.finish
        entry.position, entry.cranes, entry.cost = berthing.position, berthing.cranes, berthing.cost
        entry.first_crane = berthing.chain_cranes[LEFT] - berthing.cranes


@kernel
def load(plan: Plan, schedule: Schedule) -> None:
    """Make the plan equal to `schedule`."""
    for ship in range(len(schedule)):
        remove(plan, ship)
    plan.cost = 0.0  # this also discards the rounding errors that have accumulated
    for ship, entry in enumerate(schedule):
        place(plan, ship, entry.start, entry.cranes, entry.position)
        for other, earlier in enumerate(schedule[:ship]):
            if entry.start < earlier.finish and earlier.start < entry.finish:
                left, right = (ship, other) if entry.position < earlier.position else (other, ship)
                link(plan, left, right)
    update_changed_chains(plan)
    commit(plan)


@kernel
def evaluate(search: Search, schedule: Schedule, solution: Solution) -> None:
    """Write a schedule into `solution`, and evaluate it.

    Row 0 of `solution` must already be a permutation. Sorting it is fastest if it is still the
    order of the previous call.
    """
    for ship, entry in enumerate(schedule):
        solution[1, ship], solution[2, ship] = entry.position, entry.cranes - 1
        solution[3, ship] = entry.first_crane
    for index in range(1, len(schedule)):  # insertion sort by start
        ship, slot = solution[0, index], index
        while slot and schedule[solution[0, slot - 1]].start > schedule[ship].start:
            solution[0, slot] = solution[0, slot - 1]
            slot -= 1
        solution[0, slot] = ship
    search.evaluate(solution)


@kernel
def recombine(
    plan: Plan, graph: Graph, target: Schedule, donor: Schedule, tolerance: float
) -> None:
    """Make `target` the cheapest schedule in which each ship is as in `target` or as in `donor`.

    If a ship is taken from the donor, every ship of the target that conflicts with it must be taken
    from the donor too. So the best set of ships to take is a maximum-weight closure.
    """
    clear(graph)
    for ship in range(len(target)):
        add_node(graph, ship)
        graph.nodes[ship].weight = target[ship].cost - donor[ship].cost
    for ship, new in enumerate(donor):
        for other, old in enumerate(target):
            if (new.start < old.finish) & (old.start < new.finish) & (ship != other):
                left, right = (new, old) if new.position < old.position else (old, new)
                length = plan.ships[ship if new.position < old.position else other].length
                overlaps = left.position + length > right.position
                if overlaps or left.first_crane + left.cranes > right.first_crane:
                    add_arc(graph, ship, other)
    choose_closure(graph, tolerance)
    for ship in range(len(target)):
        if graph.nodes[ship].is_chosen:
            target[ship] = donor[ship]
