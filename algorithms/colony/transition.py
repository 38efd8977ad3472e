"""The state transition rule (Eqs. 33 and 34), without visiting every node.

Eta falls with distance along the line of release times, so among edges at tau0 the best leads to
the nearest unvisited item on one side or the other, and a roulette wheel mostly stops close by.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from .graph import Graph
from .pheromone import Pheromone, slot_of

# These run once a step and allocate nothing, so they are spared reference counting.
step = njit(cache=True, _nrt=False, forceinline=True, error_model="numpy")


class Unvisited(NamedTuple):
    """The items that an ant has yet to visit, by number: a linked list and a mask."""

    earlier: NDArray[np.uint64]
    later: NDArray[np.uint64]
    nodes: NDArray[np.float64]  # the item's number of nodes; 0 once visited


@njit(cache=True)
def new_unvisited(graph: Graph) -> Unvisited:
    length = len(graph.item)
    return Unvisited(np.empty(length, np.uint64), np.empty(length, np.uint64), np.empty(length))


@step
def reset(unvisited: Unvisited, graph: Graph) -> None:
    end = len(graph.item) - 1
    for number in range(end + 1):
        unvisited.earlier[number] = max(number - 1, 0)
        unvisited.later[number] = min(number + 1, end)
        unvisited.nodes[number] = graph.first_node[number + 1] - graph.first_node[number]


@step
def visit(unvisited: Unvisited, number: int) -> None:
    earlier, later = unvisited.earlier[number], unvisited.later[number]
    unvisited.later[earlier], unvisited.earlier[later] = later, earlier
    unvisited.nodes[number] = 0


@step
def any_node(graph: Graph, unvisited: Unvisited, number: int, draw: float) -> int:
    return graph.first_node[number] + int(draw * unvisited.nodes[number])


@step
def _nearest(graph: Graph, unvisited: Unvisited, here: int, rng: np.random.Generator) -> int:
    """The unvisited item of greatest eta. Ties fall at random, each of their nodes alike."""
    while not graph.has_visibility:  # all tie, so draw nodes until one is unvisited
        number = uint64(graph.number[int(rng.random() * len(graph.number))])
        if unvisited.nodes[number]:
            return number
    attraction, earlier, later = graph.attraction, unvisited.earlier[here], unvisited.later[here]
    chosen = earlier if attraction[here, earlier] >= attraction[here, later] else later
    if graph.has_ties:
        top, tied_nodes = attraction[here, chosen], 0.0
        for number, onward in ((earlier, unvisited.earlier), (later, unvisited.later)):
            while attraction[here, number] == top and unvisited.nodes[number]:
                tied_nodes += unvisited.nodes[number]
                if rng.random() * tied_nodes < unvisited.nodes[number]:
                    chosen = number
                number = onward[number]
    return chosen


@step
def exploit(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, node: int, rng: np.random.Generator
) -> int:
    """Eq. 33: the node of greatest tau * eta ** beta."""
    here = uint64(graph.number[node])
    nearest = _nearest(graph, unvisited, here, rng)
    chosen, top = any_node(graph, unvisited, nearest, rng.random()), graph.attraction[here, nearest]
    is_rare = False
    for slot in range(pheromone.kept[node]):
        target, level = pheromone.target[node, slot], pheromone.level[node, slot]
        number = uint64(graph.number[uint64(target)])
        weight = level * graph.attraction[here, number] * (unvisited.nodes[number] > 0)
        is_rare |= (level < 1) | ((level > 1) & (weight == top))
        chosen, top = target if weight > top else chosen, max(weight, top)
    return _exploit_densely(graph, pheromone, unvisited, node, rng) if is_rare else chosen


@njit(cache=True, _nrt=False)
def _exploit_densely(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, node: int, rng: np.random.Generator
) -> int:
    """For the rare node with an edge below tau0, or with a tie between edges above it."""
    chosen, top, ties = -1, -1.0, 0
    for target, number in enumerate(graph.number):
        if unvisited.nodes[number]:
            slot = slot_of(pheromone, node, target)
            level = pheromone.level[node, slot] if slot >= 0 else 1.0
            weight = level * graph.attraction[graph.number[node], number]
            ties = 1 if weight > top else ties + (weight == top)
            if weight >= top and rng.random() * ties < 1:
                chosen, top = target, weight
    return chosen


@njit(cache=True, _nrt=False, fastmath={"reassoc"})
def _weight_at_tau0(
    attraction: NDArray[np.float64], here: int, nodes: NDArray[np.float64]
) -> float:
    total = 0.0
    for number in range(len(nodes)):
        total += attraction[here, number] * nodes[number]
    return total


@step
def _surplus(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, node: int, slot: int
) -> float:
    """A kept edge's weight beyond what it would have at tau0."""
    number = uint64(graph.number[uint64(pheromone.target[node, slot])])
    attraction = graph.attraction[uint64(graph.number[node]), number]
    return max(pheromone.level[node, slot] - 1, 0.0) * attraction * (unvisited.nodes[number] > 0)


@step
def _spin_outwards(graph: Graph, unvisited: Unvisited, here: int, spin: float) -> int:
    """The item on which `spin` falls, with items laid out by turns to either side; 0 if none."""
    earlier, later = unvisited.earlier[here], unvisited.later[here]
    while earlier or unvisited.nodes[later]:
        left = graph.attraction[here, earlier] * unvisited.nodes[earlier]
        both = left + graph.attraction[here, later] * unvisited.nodes[later]
        if spin < both:
            return earlier if spin < left else later
        spin -= both
        earlier, later = unvisited.earlier[earlier], unvisited.later[later]
    return uint64(0)


@step
def explore(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, node: int, rng: np.random.Generator
) -> int:
    """Eq. 34: a node with a chance in proportion to tau * eta ** beta."""
    here = uint64(graph.number[node])
    base = total = _weight_at_tau0(graph.attraction, here, unvisited.nodes)
    for slot in range(pheromone.kept[node]):
        total += _surplus(graph, pheromone, unvisited, node, slot)
    chosen = -1
    while chosen < 0:  # again only after a rounding error, or on an edge below tau0
        spin = rng.random() * total
        if spin >= base:
            for slot in range(pheromone.kept[node]):
                spin -= _surplus(graph, pheromone, unvisited, node, slot)
                if spin < base:
                    chosen = pheromone.target[node, slot]
                    break
            continue
        number = _spin_outwards(graph, unvisited, here, spin)
        if number:
            target = any_node(graph, unvisited, number, rng.random())
            slot = slot_of(pheromone, node, target)
            level = pheromone.level[node, slot] if slot >= 0 else 1.0
            if level >= 1 or rng.random() < level:
                chosen = target
    return chosen
