"""The state transition rule (Eqs. 33 and 34), without visiting every node.

Eta falls with distance along the line of release times, so among edges at tau0 the best leads to
the nearest unvisited item on one side or the other, and a roulette wheel mostly stops close by.
Both rules take the ant's item (`here`, by number) and node, and return its next item and node.
"""

from typing import NamedTuple

import numpy as np
from numba import int64, njit, uint64
from numpy.typing import NDArray

from .graph import Graph
from .pheromone import Pheromone, slot_of
from .stream import Stream, below, uniform

# These run at every step of an ant. They allocate nothing, so they need no reference counts.
step = njit(cache=True, _nrt=False, forceinline=True, error_model="numpy")

_NONE, _ONE = uint64(0), uint64(1)
_MINUS_ONE = ~_NONE  # as unsigned numbers wrap around
_CHEAP_ATTEMPTS = 2


class Unvisited(NamedTuple):
    """The items that an ant has yet to visit, by number: a linked list and a mask."""

    earlier: NDArray[np.uint64]
    later: NDArray[np.uint64]
    nodes: NDArray[np.float64]  # the item's number of nodes; 0 once visited


@njit(cache=True)
def new_unvisited(graph: Graph) -> Unvisited:
    """Room for the list; `reset` fills it."""
    length = len(graph.item)
    return Unvisited(np.empty(length, np.uint64), np.empty(length, np.uint64), np.empty(length))


@step
def reset(unvisited: Unvisited, graph: Graph) -> None:
    """Make every item unvisited."""
    end = len(graph.item) - 1
    for number in range(end + 1):
        unvisited.earlier[number] = max(number - 1, 0)
        unvisited.later[number] = min(number + 1, end)
        unvisited.nodes[number] = int64(graph.first_node[number + 1] - graph.first_node[number])


@step
def visit(unvisited: Unvisited, number: int) -> None:
    """Take an item out of the list. Its own links stay, and lead to its unvisited neighbours."""
    earlier, later = unvisited.earlier[number], unvisited.later[number]
    unvisited.later[earlier], unvisited.earlier[later] = later, earlier
    unvisited.nodes[number] = 0


@step
def any_node(graph: Graph, number: int, stream: Stream) -> int:
    """A random one of an item's nodes."""
    first = graph.first_node[number]
    return first + below(stream, graph.first_node[number + _ONE] - first)


@step
def _nearest(graph: Graph, unvisited: Unvisited, here: int, stream: Stream) -> int:
    """The unvisited item of greatest eta. In a tie, each node has the same chance."""
    attraction, earlier, later = graph.attraction, unvisited.earlier[here], unvisited.later[here]
    left, right = attraction[here, earlier], attraction[here, later]
    chosen, top = earlier if left >= right else later, max(left, right)
    behind = max(
        attraction[here, unvisited.earlier[earlier]], attraction[here, unvisited.later[later]]
    )
    if max(min(left, right), behind) < top:
        return chosen
    while not graph.has_visibility:  # all tie, so draw nodes until one is unvisited
        number = graph.number[below(stream, len(graph.number))]
        if unvisited.nodes[number]:
            return number
    tied_nodes = 0.0
    for number, onward in ((earlier, unvisited.earlier), (later, unvisited.later)):
        while attraction[here, number] == top and unvisited.nodes[number]:
            tied_nodes += unvisited.nodes[number]
            if uniform(stream) * tied_nodes < unvisited.nodes[number]:
                chosen = number
            number = onward[number]
    return chosen


@step
def exploit(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, here: int, node: int, stream: Stream
) -> tuple[int, int]:
    """Eq. 33: the node of greatest tau * eta ** beta."""
    nearest = _nearest(graph, unvisited, here, stream)
    chosen = any_node(graph, nearest, stream)
    if not pheromone.kept[node]:
        return nearest, chosen
    top, is_rare = graph.attraction[here, nearest], False
    for slot in range(pheromone.kept[node]):
        target, level = pheromone.target[node, slot], pheromone.level[node, slot]
        number = graph.number[target]
        weight = level * graph.attraction[here, number] * (unvisited.nodes[number] > 0)
        is_rare |= (level < 1) | ((level > 1) & (weight == top))
        chosen, top = target if weight > top else chosen, max(weight, top)
    if is_rare:
        chosen = _exploit_densely(graph, pheromone, unvisited, node, stream)
    return graph.number[chosen], chosen


@step
def _exploit_densely(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, node: int, stream: Stream
) -> int:
    """For the rare node with an edge below tau0, or with a tie between edges above it."""
    chosen, top, ties = -1, -1.0, 0
    for target in range(len(graph.number)):
        number = graph.number[target]
        if unvisited.nodes[number]:
            slot = slot_of(pheromone, node, target)
            level = pheromone.level[node, slot] if slot >= 0 else 1.0
            weight = level * graph.attraction[graph.number[node], number]
            ties = 1 if weight > top else ties + (weight == top)
            if weight >= top and uniform(stream) * ties < 1:
                chosen, top = target, weight
    return uint64(chosen)


@step
def _weight(graph: Graph, unvisited: Unvisited, here: int, number: int) -> float:
    """The weight of all edges to an item, if they are at tau0."""
    return graph.attraction[here, number] * unvisited.nodes[number]


@step
def _surplus(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, here: int, node: int, slot: int
) -> float:
    """A kept edge's weight beyond what it would have at tau0."""
    number = graph.number[pheromone.target[node, slot]]
    extra = max(pheromone.level[node, slot] - 1, 0.0)
    return extra * graph.attraction[here, number] * (unvisited.nodes[number] > 0)


@step
def _spin_with_rejection(
    graph: Graph, unvisited: Unvisited, here: int, surplus: float, stream: Stream
) -> tuple[int, float]:
    """Spin a roulette wheel whose sums are known in advance, and reject a visited item.

    The wheel holds the nearest unvisited item on each side, then all items from the next
    unvisited ones outwards, then `surplus`. Few draws are rejected.

    Returns:
        (item, 0) for an item, (0, a place in `surplus`) for that, and (0, 0) for a rejection.
    """
    earlier, later = unvisited.earlier[here], unvisited.later[here]
    left = _weight(graph, unvisited, here, earlier)
    near = left + _weight(graph, unvisited, here, later)
    next_earlier, next_later = unvisited.earlier[earlier], unvisited.later[later]
    far_left = graph.outward[here, next_earlier]
    far = far_left + graph.outward[here, next_later]
    spin = uniform(stream) * (near + far + surplus)
    if spin < near:
        return earlier if spin < left else later, 0.0
    spin -= near
    if spin >= far:
        return _NONE, surplus - (spin - far)
    is_left = spin < far_left
    number, direction = (next_earlier, _MINUS_ONE) if is_left else (next_later, _ONE)
    spin -= 0.0 if is_left else far_left
    if spin >= graph.outward[here, number]:  # a rounding error
        return _NONE, 0.0
    while graph.outward[here, number + direction] > spin:
        number += direction
    return number if unvisited.nodes[number] else _NONE, 0.0


@step
def _spin_exactly(
    graph: Graph, unvisited: Unvisited, here: int, surplus: float, stream: Stream
) -> tuple[int, float]:
    """The same with a wheel of the unvisited items alone, for when most draws are rejected."""
    total, number = 0.0, unvisited.later[0]
    while unvisited.nodes[number]:
        total += _weight(graph, unvisited, here, number)
        number = unvisited.later[number]
    spin, number = uniform(stream) * (total + surplus), unvisited.later[0]
    while unvisited.nodes[number]:
        spin -= _weight(graph, unvisited, here, number)
        if spin < 0:
            return number, 0.0
        number = unvisited.later[number]
    return _NONE, surplus - spin


@step
def explore(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, here: int, node: int, stream: Stream
) -> tuple[int, int]:
    """Eq. 34: a node with a chance in proportion to tau * eta ** beta.

    A rejected draw is simply repeated, which leaves the chances of the accepted ones as they are.
    """
    kept, surplus, attempts = pheromone.kept[node], 0.0, 0
    for slot in range(kept):
        surplus += _surplus(graph, pheromone, unvisited, here, node, slot)
    while True:
        attempts += 1
        if attempts <= _CHEAP_ATTEMPTS:
            number, rest = _spin_with_rejection(graph, unvisited, here, surplus, stream)
        else:
            number, rest = _spin_exactly(graph, unvisited, here, surplus, stream)
        if number:
            target = any_node(graph, number, stream)
            slot = slot_of(pheromone, node, target)
            level = pheromone.level[node, slot] if slot >= 0 else 1.0
            if level >= 1 or uniform(stream) < level:
                return number, target
        elif rest > 0:
            for slot in range(kept):
                rest -= _surplus(graph, pheromone, unvisited, here, node, slot)
                if rest <= 0:
                    target = pheromone.target[node, slot]
                    return graph.number[target], target
