"""The paper's graph (section 3.1): a node for each item and each combination of its choices."""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from rspbench import Solution, Space, kernel

from .random_generator import RandomGenerator, below

_MOST_CELLS = 200_000_000


class Graph(NamedTuple):
    """Items are numbered by release time from 1. The numbers 0 and n + 1 are sentinels.

    Indices are unsigned throughout the colony, so that numba need not test for negative ones.
    """

    item: NDArray[np.uint64]  # by number: the item
    first_node: NDArray[np.uint64]  # by number: its first node; its others follow
    number: NDArray[np.uint64]  # by node
    choices: NDArray[np.int64]  # by node and assignment
    attraction: NDArray[np.float64]  # by number and number: eta ** beta
    outward: NDArray[np.float64]  # by number and number: see `_outward_sums`
    has_visibility: bool  # without release times, eta is 1 on every edge
    is_quick: bool = False  # whether quick_transition.py may choose the steps


def check_size(space: Space) -> None:
    """Refuse a space whose graph would not fit in memory."""
    if max(space.size, np.prod(space.choices, dtype=float)) * space.size > _MOST_CELLS:
        raise MemoryError(f"the ants' graph of {space} is too large")


def build_graph(
    space: Space, release_times: NDArray[np.float64] | None, attraction: NDArray[np.float64]
) -> Graph:
    """The graph. `attraction` is eta ** beta between the items, in their order of release."""
    items = np.arange(space.size)
    if release_times is not None:
        items = np.argsort(release_times, kind="stable")
    attraction = np.where(np.eye(space.size, dtype=bool), 0.0, attraction)
    if not np.all((attraction >= 0) & (attraction < np.inf)):
        raise ValueError(
            "eta ** beta must be a finite number, and not below 0, for each pair of items"
        )
    combinations = np.array(list(np.ndindex(*space.choices)), dtype=np.int64)
    is_node = np.ones((space.size, len(combinations)), dtype=bool)
    for allowed, choice in zip(space.allowed, combinations.T, strict=True):
        is_node &= allowed[items][:, choice]
    ranks, combination = np.nonzero(is_node)
    attraction = np.pad(attraction, 1)
    first_node = np.searchsorted(ranks + 1, np.arange(space.size + 3))
    return Graph(
        item=np.pad(items, 1).astype(np.uint64),
        first_node=first_node.astype(np.uint64),
        number=(ranks + 1).astype(np.uint64),
        choices=combinations[combination],
        attraction=attraction,
        outward=_outward_sums(attraction * np.diff(first_node)),
        has_visibility=release_times is not None,
    )


def _outward_sums(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each row: the sum of the weights from each column to the end away from the diagonal."""
    rightwards = np.triu(weights[:, ::-1].cumsum(axis=1)[:, ::-1], 1)
    return np.tril(weights.cumsum(axis=1), -1) + rightwards


@kernel(inline=True)
def any_node(graph: Graph, number: int, rng: RandomGenerator) -> int:
    """A random one of an item's nodes."""
    first = graph.first_node[number]
    return first + below(rng, graph.first_node[number + uint64(1)] - first)


@kernel(inline=True)
def write_path(graph: Graph, path: NDArray[np.int64], solution: Solution) -> None:
    """Write the solution that a path of nodes stands for."""
    for position in range(len(path)):
        solution[0, position] = graph.item[graph.number[uint64(path[position])]]
    for j in range(graph.choices.shape[1]):  # unsigned indices spare numba a test of their sign
        for position in range(len(path)):
            item, node = uint64(solution[0, position]), uint64(path[position])
            solution[1 + j, item] = graph.choices[node, j]


@njit(cache=True)
def path_of(graph: Graph, solution: Solution) -> NDArray[np.int64]:
    """The nodes that a solution stands for, in its order."""
    node_of_item = np.empty(solution.shape[1], dtype=np.int64)
    path = np.empty(solution.shape[1], dtype=np.int64)
    for node in range(len(graph.number)):
        item, matches = graph.item[graph.number[node]], True
        for j in range(graph.choices.shape[1]):
            matches &= graph.choices[node, j] == solution[1 + j, item]
        if matches:
            node_of_item[item] = node
    for position in range(len(path)):
        path[position] = node_of_item[solution[0, position]]
    return path
