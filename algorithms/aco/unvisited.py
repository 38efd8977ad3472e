"""The items that an ant has yet to visit."""

from typing import NamedTuple

import numpy as np
from numba import int64, njit
from numpy.typing import NDArray

from rspbench import kernel

from .graph import Graph


class Unvisited(NamedTuple):
    """The items that an ant has yet to visit, by number: a linked list and a mask."""

    earlier: NDArray[np.uint64]
    later: NDArray[np.uint64]
    nodes: NDArray[np.float64]  # the item's number of nodes; 0 once visited
    candidates: NDArray[np.uint64]  # room for the nodes of these items
    weights: NDArray[np.float64]  # room for the weights of those nodes


@njit(cache=True)
def new_unvisited(graph: Graph) -> Unvisited:
    """Room for the list; `reset` fills it."""
    length, nodes = len(graph.item), len(graph.number)
    earlier, later = np.empty(length, np.uint64), np.empty(length, np.uint64)
    return Unvisited(earlier, later, np.empty(length), np.empty(nodes, np.uint64), np.empty(nodes))


@kernel(inline=True)
def reset(unvisited: Unvisited, graph: Graph) -> None:
    """Make every item unvisited."""
    end = len(graph.item) - 1
    for number in range(end + 1):
        unvisited.earlier[number] = max(number - 1, 0)
        unvisited.later[number] = min(number + 1, end)
        unvisited.nodes[number] = int64(graph.first_node[number + 1] - graph.first_node[number])


@kernel(inline=True)
def visit(unvisited: Unvisited, number: int) -> None:
    """Take an item out of the list. Its own links stay, and lead to its unvisited neighbours."""
    earlier, later = unvisited.earlier[number], unvisited.later[number]
    unvisited.later[earlier], unvisited.earlier[later] = later, earlier
    unvisited.nodes[number] = 0
