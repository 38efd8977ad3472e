"""The Lagrangian relaxation of "each ship is served once".

A path may serve a ship any number of times, and earns the ship's multiplier for each service. The
shortest such path gives a lower bound.
"""

import math
from time import perf_counter
from typing import NamedTuple

import numpy as np

from rspbench import kernel

from ...common.arrays import Floats, Integers
from .network import Arcs, Network

_MOST_STEPS = 5000
_PATIENCE = 20  # the step size shrinks after this many steps without a better bound
_SMALLEST_STEP_SIZE = 1e-4
_AVERAGING_WEIGHT = 0.05  # the weight of the newest subgradient in the direction of ascent
_ROUNDING = 1e-11


class Relaxation(NamedTuple):
    """Lower bounds on the cost of the modelled ships."""

    bound: float  # holds for every schedule
    arc_bounds: Floats  # by arc: holds for every schedule that uses the arc


@kernel
def _shortest_paths(arcs: Arcs, multipliers: Floats, least: Floats, last_arc: Integers) -> None:
    """Fill in the cost of the shortest path to each node, and its last arc or -1 for idle time."""
    for node in range(len(least)):
        least[node], last_arc[node] = 0.0, -1
    arc = 0
    for node in range(len(least)):
        if node and least[node - 1] <= least[node]:
            least[node], last_arc[node] = least[node - 1], -1
        while arc < len(arcs.tail) and arcs.tail[arc] == node:
            total = least[node] + arcs.cost[arc] - multipliers[arcs.ship[arc]]
            if total < least[arcs.head[arc]]:
                least[arcs.head[arc]], last_arc[arcs.head[arc]] = total, arc
            arc += 1


@kernel
def _subtract_services(arcs: Arcs, last_arc: Integers, unserved: Floats) -> None:
    """Subtract 1 from `unserved` for each service on the shortest path to the last node."""
    node = len(last_arc) - 1
    while node:
        if last_arc[node] < 0:
            node -= 1
        else:
            unserved[arcs.ship[last_arc[node]]] -= 1
            node = arcs.tail[last_arc[node]]


def lagrangian_bound(network: Network, multipliers: Floats) -> tuple[float, Floats]:
    """Return the bound that these multipliers give, and its subgradient.

    A ship's entry in the subgradient is 1 minus the number of times that the path serves it.
    """
    least, last_arc = _distances(network.arcs, multipliers, _node_count(network))
    unserved = network.modelled.astype(float)
    _subtract_services(network.arcs, last_arc, unserved)
    return float(least[-1] + multipliers.sum()), unserved


def relax(network: Network, cutoff: float, deadline: float) -> Relaxation:
    """Raise the bound by the volume algorithm, until it stalls or reaches `cutoff`."""
    multipliers = np.where(network.modelled, network.least_cost, 0.0)
    best, direction = lagrangian_bound(network, multipliers)
    step_size, stalls = 0.1, 0
    for _ in range(_MOST_STEPS):
        length = float(direction @ direction)
        if not length or best >= cutoff or step_size < _SMALLEST_STEP_SIZE:
            break
        if perf_counter() > deadline:
            break
        trial = multipliers + step_size * 0.1 * (best or cutoff) / max(length, 1e-3) * direction
        bound, unserved = lagrangian_bound(network, trial)
        if bound > best:
            step_size = min(step_size * 1.1, 2.0) if unserved @ direction >= 0 else step_size
            multipliers, best, stalls = trial, bound, 0
        elif (stalls := stalls + 1) % _PATIENCE == 0:
            step_size *= 0.66
        direction += _AVERAGING_WEIGHT * (unserved - direction)
    margin = _ROUNDING * math.fsum(np.abs(multipliers))
    return Relaxation(best - margin, _arc_bounds(network, multipliers) - margin)


def _arc_bounds(network: Network, multipliers: Floats) -> Floats:
    """Return, for each arc, the bound that the shortest path through it gives."""
    arcs, nodes = network.arcs, _node_count(network)
    order = np.argsort(-arcs.head, kind="stable")
    tail, head = nodes - 1 - arcs.head[order], nodes - 1 - arcs.tail[order]
    mirrored = Arcs(arcs.ship[order], tail, head, arcs.cost[order])
    before = _distances(arcs, multipliers, nodes)[0]
    after = _distances(mirrored, multipliers, nodes)[0][::-1]
    paths = before[arcs.tail] + arcs.cost - multipliers[arcs.ship] + after[arcs.head]
    return paths + multipliers.sum()


def _distances(arcs: Arcs, multipliers: Floats, nodes: int) -> tuple[Floats, Integers]:
    least, last_arc = np.empty(nodes), np.empty(nodes, np.int64)
    _shortest_paths(arcs, multipliers, least, last_arc)
    return least, last_arc


def _node_count(network: Network) -> int:
    return int(network.arcs.head.max(initial=0)) + 1
