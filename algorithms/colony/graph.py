"""The paper's graph (section 3.1): a node for each item and each combination of its choices."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rspbench import Space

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


def build_graph(space: Space, release_times: NDArray[np.float64] | None, beta: float) -> Graph:
    if max(space.size, np.prod(space.choices, dtype=float)) * space.size > _MOST_CELLS:
        raise MemoryError(f"the ants' graph of {space} is too large")
    if release_times is None:
        items, eta = np.arange(space.size), 1 - np.eye(space.size)
    else:
        items = np.argsort(release_times, kind="stable")
        eta = _heuristic(release_times[items])
    combinations = np.array(list(np.ndindex(*space.choices)), dtype=np.int64)
    is_node = np.ones((space.size, len(combinations)), dtype=bool)
    for allowed, choice in zip(space.allowed, combinations.T, strict=True):
        is_node &= allowed[items][:, choice]
    ranks, combination = np.nonzero(is_node)
    attraction = np.pad(eta**beta, 1)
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


def _heuristic(times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Eq. 32. Equal times count as closer than any real gap, so eta still falls with distance."""
    gaps = np.diff(times)
    floor = max(gaps[gaps > 0].min(initial=4e-6) / 4, 1e-15)
    lead = times[:, None] - times
    eta = np.where(lead > floor, 1.0, 0.5) / np.maximum(np.abs(lead), floor)
    np.fill_diagonal(eta, 0.0)
    return eta
