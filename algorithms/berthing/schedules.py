"""Complete schedules: saving and loading them, handing them in, and mixing two."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Search, Solution

from .closure import Graph, add_arc, add_node, choose_closure, clear
from .plan import LEFT, Plan, commit, link, place, remove, update_changed_chains
from .records import compiled

Schedule = NDArray[np.void]  # by ship
_ENTRY = np.dtype(
    [
        *((name, np.int64) for name in ("start", "finish", "position", "count", "first_crane")),
        ("cost", np.float64),
    ]
)


def empty_schedule(ships: int) -> Schedule:
    """Room for the schedule of so many ships."""
    return np.zeros(ships, _ENTRY)


@compiled
def save(plan: Plan, schedule: Schedule) -> None:
    """Copy a complete plan, giving each ship the lowest cranes that it can have."""
    for ship, entry in enumerate(schedule):
        berthing = plan.berthings[ship]
        entry.start, entry.finish = berthing.start, berthing.finish
        entry.position, entry.count, entry.cost = berthing.position, berthing.count, berthing.cost
        entry.first_crane = berthing.chain_cranes[LEFT] - berthing.count


@compiled
def load(plan: Plan, schedule: Schedule) -> None:
    """Replace the plan's schedule."""
    for ship in range(len(schedule)):
        remove(plan, ship)
    plan.cost = 0.0  # drops the rounding errors that have added up
    for ship, mine in enumerate(schedule):
        place(plan, ship, mine.start, mine.count, mine.position)
        for other, theirs in enumerate(schedule[:ship]):
            if mine.start < theirs.finish and theirs.start < mine.finish:
                left, right = (ship, other) if mine.position < theirs.position else (other, ship)
                link(plan, left, right)
    update_changed_chains(plan)
    commit(plan)


@njit(cache=True, _nrt=False, no_cfunc_wrapper=True)
def evaluate(search: Search, schedule: Schedule, solution: Solution) -> None:
    """Hand a schedule in. Row 0 of `solution` must be a permutation, at best the last one used."""
    for ship, entry in enumerate(schedule):
        solution[1, ship], solution[2, ship] = entry.position, entry.count - 1
        solution[3, ship] = entry.first_crane
    for index in range(1, len(schedule)):  # insertion sort by start
        ship, slot = solution[0, index], index
        while slot and schedule[solution[0, slot - 1]].start > schedule[ship].start:
            solution[0, slot] = solution[0, slot - 1]
            slot -= 1
        solution[0, slot] = ship
    search.evaluate(solution)


@njit(cache=True, _nrt=False, no_cfunc_wrapper=True)
def recombine(
    plan: Plan, graph: Graph, target: Schedule, donor: Schedule, tolerance: float
) -> bool:
    """Make `target` the cheapest schedule in which each ship is as in `target` or as in `donor`.

    A ship that is taken from the donor forces the same on each ship of the target that it would
    clash with, so the best ships to take are a closure. Gives whether the target has improved.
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
                if overlaps or left.first_crane + left.count > right.first_crane:
                    add_arc(graph, ship, other)
    has_improved = choose_closure(graph, tolerance)
    for ship in range(len(target)):
        if graph.nodes[ship].is_chosen:
            target[ship] = donor[ship]
    return has_improved
