"""Moving ships along the quay, without changing their times or their left-to-right order."""

import numpy as np

from rspbench import kernel

from .closure import Graph, add_arc, add_node, choose_closure, clear
from .plan import RIGHT, Plan, gap, gap_to_end, move


@kernel
def push_neighbours(plan: Plan, origin: int) -> None:
    """Push away the ships that overlap a ship, and in turn the ships that these then overlap."""
    for side in range(2):
        plan.stack[0], size = origin, 1
        while size:
            size -= 1
            ship = plan.stack[size]
            for slot in range(plan.berthings[ship].degree[side]):
                other = plan.neighbours[slot, side, ship]
                sections = gap(plan, ship, other, side)
                if sections < 0:
                    move(plan, other, side, -sections)
                    plan.stack[size] = other
                    size += 1


@kernel(inline=True)
def _distance_to_desired(plan: Plan, ship: int, side: int) -> int:
    """Return how far the desired position lies towards a side, or a negative number if not."""
    distance = plan.ships[ship].desired - plan.berthings[ship].position
    return distance if side == RIGHT else -distance


@kernel
def optimise_positions(plan: Plan, graph: Graph, tolerance: float) -> None:
    """Give the changed ships, and all ships in contact with them, the cheapest positions.

    The cost is convex in the positions. So the positions are optimal when no set of ships can lower
    the cost by moving one section to the same side.
    """
    for side in range(2):
        while _choose_ships_to_move(plan, graph, side, tolerance):
            sections = plan.quay_length
            for index in range(graph.size):
                ship = graph.members[index]
                if graph.nodes[ship].is_chosen:
                    sections = min(sections, _longest_move(plan, graph, ship, side))
            for index in range(graph.size):
                ship = graph.members[index]
                if graph.nodes[ship].is_chosen:
                    move(plan, ship, side, sections)


@kernel(inline=True)
def _choose_ships_to_move(plan: Plan, graph: Graph, side: int, tolerance: float) -> bool:
    """Mark the set of ships that gains most by moving to this side. Return whether there is one."""
    clear(graph)
    for index in range(plan.changed_count):
        add_node(graph, plan.changed[index])
    done = 0
    while done < graph.size:
        ship = graph.members[done]
        gain = plan.ships[ship].position_cost * (
            1 if _distance_to_desired(plan, ship, side) > 0 else -1
        )
        graph.nodes[ship].weight = gain if gap_to_end(plan, ship, side) else -np.inf
        for towards in range(2):
            for slot in range(plan.berthings[ship].degree[towards]):
                other = plan.neighbours[slot, towards, ship]
                if gap(plan, ship, other, towards) == 0:
                    add_node(graph, other)
                    if towards == side:
                        add_arc(graph, ship, other)
        done += 1
    return choose_closure(graph, tolerance)


@kernel(inline=True)
def _longest_move(plan: Plan, graph: Graph, ship: int, side: int) -> int:
    """Return how far a chosen ship can move before it meets an obstacle or its desired position."""
    sections = gap_to_end(plan, ship, side)
    if _distance_to_desired(plan, ship, side) > 0:
        sections = min(sections, _distance_to_desired(plan, ship, side))
    for slot in range(plan.berthings[ship].degree[side]):
        other = plan.neighbours[slot, side, ship]
        if not graph.nodes[other].is_chosen:
            sections = min(sections, gap(plan, ship, other, side))
    return sections
