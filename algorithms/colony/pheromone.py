"""Sparse pheromone: only the edges that differ from tau0 are kept, in units of tau0.

Only the edges of a best-so-far path move away from tau0, and each ant that takes one moves it back.
"""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray


class Pheromone(NamedTuple):
    kept: NDArray[np.int64]  # by node: how many of its edges are kept
    target: NDArray[np.uint64]  # by node and slot
    level: NDArray[np.float64]  # by node and slot: tau / tau0


@njit(cache=True)
def uniform_pheromone(nodes: int, slots: int) -> Pheromone:
    """Every edge at tau0, with room to keep `slots` edges of each node."""
    kept = np.empty(nodes, dtype=np.int64)
    for node in range(nodes):
        kept[node] = 0
    return Pheromone(kept, np.empty((nodes, slots), dtype=np.uint64), np.empty((nodes, slots)))


@njit(cache=True, _nrt=False, forceinline=True)
def slot_of(pheromone: Pheromone, node: int, target: int) -> int:
    """Where an edge is kept, or -1 if it is at tau0."""
    found = -1
    for slot in range(pheromone.kept[node]):
        found = slot if pheromone.target[node, slot] == uint64(target) else found
    return found


@njit(cache=True, _nrt=False, forceinline=True)
def evaporate(pheromone: Pheromone, node: int, target: int, rho: float) -> None:
    """Eq. 35, the local update."""
    for slot in range(pheromone.kept[node]):
        level = pheromone.level[node, slot]
        level += rho * (1 - level) * (pheromone.target[node, slot] == uint64(target))
        pheromone.level[node, slot] = level
        if level == 1:
            last = pheromone.kept[node] = pheromone.kept[node] - 1
            pheromone.target[node, slot] = pheromone.target[node, last]
            pheromone.level[node, slot] = pheromone.level[node, last]
            break


@njit(cache=True)
def reinforce(
    pheromone: Pheromone, path: NDArray[np.int64], epsilon: float, goal: float
) -> Pheromone:
    """Eq. 36, the global update: move each edge of the path towards the level `goal`."""
    for step in range(len(path) - 1):
        node, target = path[step], path[step + 1]
        slot = slot_of(pheromone, node, target)
        if slot < 0:
            slot = pheromone.kept[node]
            if slot == pheromone.target.shape[1]:
                pheromone = _widened(pheromone)
            pheromone.kept[node] += 1
            pheromone.target[node, slot], pheromone.level[node, slot] = target, 1.0
        pheromone.level[node, slot] += epsilon * (goal - pheromone.level[node, slot])
    return pheromone


@njit(cache=True)
def _widened(pheromone: Pheromone) -> Pheromone:
    nodes, slots = pheromone.target.shape
    wider = uniform_pheromone(nodes, 2 * slots)
    for node in range(nodes):
        wider.kept[node] = pheromone.kept[node]
        for slot in range(slots):
            wider.target[node, slot] = pheromone.target[node, slot]
            wider.level[node, slot] = pheromone.level[node, slot]
    return wider
