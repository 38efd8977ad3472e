"""Eqs. 33 and 34 of pacs.py, computed without looking at every node.

Eta falls with distance along the line of release times, so among edges at tau0 the best leads to
the nearest unvisited item on one side or the other, and a roulette wheel mostly stops close by.
Both rules take the ant's item (`here`, by number) and node, and return its next item and node. In
rare cases they return the item 0, which leaves the choice to the plain rule.
"""

import ast
import hashlib
import inspect
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numba import uint64

from rspbench import kernel

from .graph import Graph, any_node
from .pheromone import Pheromone, tau
from .random_generator import RandomGenerator, below, uniform
from .unvisited import Unvisited

# The digest of the code of the plain rules that this file stands in for. See `can_be_quick`.
_PLAIN_RULES = "bddaf20cb275a090"
_LEAST_LEVEL = 1e-4  # with less pheromone, the roulette would reject too many draws
_NONE, _ONE = uint64(0), uint64(1)
_MINUS_ONE = ~_NONE  # as unsigned numbers wrap around
_CHEAP_ATTEMPTS = 2


def can_be_quick(graph: Graph, plain_rules: Sequence[Any]) -> bool:
    """Whether this file's choices have the probabilities that the plain rules would give."""
    attraction = graph.attraction[1:-1, 1:-1]
    rises = np.diff(attraction, axis=1)
    falls_outwards = np.all(np.triu(rises, 1) <= 0) and np.all(np.tril(rises, -2) >= 0)
    is_positive = np.count_nonzero(attraction > 0) == attraction.size - len(attraction)
    return bool(falls_outwards and is_positive) and _digest(*plain_rules) == _PLAIN_RULES


@cache
def _digest(*functions: Any) -> str:
    """A digest of the functions' statements, or '' if their source cannot be read."""
    try:
        parsed: list[Any] = [
            ast.parse(inspect.getsource(each.py_func)).body[0] for each in functions
        ]
    except (OSError, SyntaxError):
        return ""
    bodies = [each.body[1:] if ast.get_docstring(each) else each.body for each in parsed]
    text = "\n".join(ast.unparse(statement) for body in bodies for statement in body)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@kernel(inline=True)
def _nearest(graph: Graph, unvisited: Unvisited, here: int, rng: RandomGenerator) -> int:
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
        number = graph.number[below(rng, len(graph.number))]
        if unvisited.nodes[number]:
            return number
    tied_nodes = 0.0
    for number, onward in ((earlier, unvisited.earlier), (later, unvisited.later)):
        while attraction[here, number] == top and unvisited.nodes[number]:
            tied_nodes += unvisited.nodes[number]
            if uniform(rng) * tied_nodes < unvisited.nodes[number]:
                chosen = number
            number = onward[number]
    return chosen


@kernel(inline=True)
def quick_exploit(
    graph: Graph,
    pheromone: Pheromone,
    unvisited: Unvisited,
    here: int,
    node: int,
    rng: RandomGenerator,
) -> tuple[int, int]:
    """Eq. 33: the node of greatest tau * eta ** beta."""
    nearest = _nearest(graph, unvisited, here, rng)
    chosen = any_node(graph, nearest, rng)
    if not pheromone.kept[node]:
        return nearest, chosen
    top, is_rare = graph.attraction[here, nearest], False
    for slot in range(pheromone.kept[node]):
        target, level = pheromone.target[slot, node], pheromone.level[slot, node]
        number = graph.number[target]
        weight = level * graph.attraction[here, number] * (unvisited.nodes[number] > 0)
        is_rare |= (level < 1) | ((level > 1) & (weight == top))
        chosen, top = target if weight > top else chosen, max(weight, top)
    # An edge below tau0, or a tie between edges above it, needs a look at every node.
    return _NONE if is_rare else graph.number[chosen], chosen


@kernel(inline=True)
def _weight(graph: Graph, unvisited: Unvisited, here: int, number: int) -> float:
    """The weight of all edges to an item, if they are at tau0."""
    return graph.attraction[here, number] * unvisited.nodes[number]


@kernel(inline=True)
def _surplus(
    graph: Graph, pheromone: Pheromone, unvisited: Unvisited, here: int, node: int, slot: int
) -> float:
    """A kept edge's weight beyond what it would have at tau0."""
    number = graph.number[pheromone.target[slot, node]]
    extra = max(pheromone.level[slot, node] - 1, 0.0)
    return extra * graph.attraction[here, number] * (unvisited.nodes[number] > 0)


@kernel(inline=True)
def _spin_with_rejection(
    graph: Graph, unvisited: Unvisited, here: int, surplus: float, rng: RandomGenerator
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
    spin = uniform(rng) * (near + far + surplus)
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


@kernel(inline=True)
def _spin_exactly(
    graph: Graph, unvisited: Unvisited, here: int, surplus: float, rng: RandomGenerator
) -> tuple[int, float]:
    """The same with a wheel of the unvisited items alone, for when most draws are rejected."""
    total, number = 0.0, unvisited.later[0]
    while unvisited.nodes[number]:
        total += _weight(graph, unvisited, here, number)
        number = unvisited.later[number]
    spin, number = uniform(rng) * (total + surplus), unvisited.later[0]
    while unvisited.nodes[number]:
        spin -= _weight(graph, unvisited, here, number)
        if spin < 0:
            return number, 0.0
        number = unvisited.later[number]
    return _NONE, surplus - spin


@kernel(inline=True)
def quick_explore(
    graph: Graph,
    pheromone: Pheromone,
    unvisited: Unvisited,
    here: int,
    node: int,
    rng: RandomGenerator,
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
            number, rest = _spin_with_rejection(graph, unvisited, here, surplus, rng)
        else:
            number, rest = _spin_exactly(graph, unvisited, here, surplus, rng)
        if number:
            target = any_node(graph, number, rng)
            level = tau(pheromone, node, target)
            if level >= 1 or uniform(rng) < level:
                return number, target
            if level < _LEAST_LEVEL:
                return _NONE, _NONE
        elif rest > 0:
            for slot in range(kept):
                rest -= _surplus(graph, pheromone, unvisited, here, node, slot)
                if rest <= 0:
                    target = pheromone.target[slot, node]
                    return graph.number[target], target
