"""The pheromone on the edges. Only the few edges that differ from tau0 are stored."""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from rspbench import kernel

from .graph import Graph

TAU0 = 1.0
_MOST_EDGES = 2**24  # room for these is reserved, but memory that is never written costs nothing


class Pheromone(NamedTuple):
    """Read it with `tau` or `read_row`, and change it with `set_tau`."""

    kept: NDArray[np.int64]  # by node: how many of its edges are stored
    target: NDArray[np.uint64]  # by slot and node
    level: NDArray[np.float64]  # by slot and node
    row: NDArray[np.float64]  # filled by `read_row`


@njit(cache=True)
def new_pheromone(graph: Graph) -> Pheromone:
    """Every edge at tau0."""
    nodes = len(graph.number)
    kept, shape = np.empty(nodes, dtype=np.int64), (min(nodes, _MOST_EDGES // nodes + 8), nodes)
    for node in range(nodes):
        kept[node] = 0
    return Pheromone(kept, np.empty(shape, dtype=np.uint64), np.empty(shape), np.empty(nodes))


@kernel(inline=True)
def _slot_of(pheromone: Pheromone, node: int, target: int) -> int:
    """Where an edge is stored, or -1 if it is at tau0."""
    found = -1
    for slot in range(pheromone.kept[node]):
        found = slot if pheromone.target[slot, node] == uint64(target) else found
    return found


@kernel(inline=True)
def tau(pheromone: Pheromone, node: int, target: int) -> float:
    """The pheromone on the edge from `node` to `target`."""
    slot = _slot_of(pheromone, node, target)
    return pheromone.level[slot, node] if slot >= 0 else TAU0


@kernel(inline=True)
def read_row(pheromone: Pheromone, node: int) -> None:
    """Write the pheromone on all edges from a node into `pheromone.row`."""
    for target in range(len(pheromone.row)):
        pheromone.row[target] = TAU0
    for slot in range(pheromone.kept[node]):
        pheromone.row[pheromone.target[slot, node]] = pheromone.level[slot, node]


@kernel(inline=True)
def set_tau(pheromone: Pheromone, node: int, target: int, level: float) -> None:
    """Set the pheromone on the edge from `node` to `target`."""
    slot, kept = _slot_of(pheromone, node, target), pheromone.kept[node]
    if level == TAU0:
        if slot >= 0:
            pheromone.kept[node] = last = kept - 1
            pheromone.target[slot, node] = pheromone.target[last, node]
            pheromone.level[slot, node] = pheromone.level[last, node]
        return
    if not 0 <= level < np.inf:
        raise ValueError("pheromone must be a finite number, and not below 0")
    if slot < 0:
        if kept == len(pheromone.level):
            raise MemoryError("the graph is too large for so many edges that differ from tau0")
        slot, pheromone.kept[node], pheromone.target[kept, node] = kept, kept + 1, target
    pheromone.level[slot, node] = level
