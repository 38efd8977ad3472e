"""Iterated greedy (Ruiz and Stützle 2007). The defaults are that paper's."""

import math
from typing import Annotated

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, algorithm, kernel

from ..operators import below
from .sequence import Sequence, insert_best, neh_sequence, remove_at, restore


@algorithm(problem="flowshop", requires=["instance"])
def iterated_greedy(
    search: Search,
    removed: Annotated[int, Range(1, 10)] = 4,
    temperature_factor: Annotated[float, Range(0.02, 2, log=True)] = 0.4,
) -> None:
    """Flow shop: remove some jobs, insert each at its best position, and improve locally.

    Args:
        search: The run.
        removed: The number of jobs that each iteration removes (the paper's d).
        temperature_factor: The constant temperature, in tenths of the mean processing time (the
            paper's T).
    """
    times, jobs = search.data.times, search.space.size
    temperature = temperature_factor * int(times.sum()) / (10 * times.size)
    _run(search, times, np.arange(jobs), min(removed, jobs), temperature)


@njit(cache=True)
def _run(
    search: Search,
    times: NDArray[np.int32],
    visit_order: NDArray[np.int64],
    removed: int,
    temperature: float,
) -> None:
    sequence, removed_jobs = neh_sequence(times), np.empty(removed, np.int64)
    cost = search.evaluate(sequence.order.reshape(1, -1))
    current_cost = _local_search(search, sequence, visit_order, cost)
    current = sequence.order.copy()
    while not search.done:
        for i in range(removed):
            removed_jobs[i] = remove_at(sequence, below(search.rng, len(times) - i))
        for job in removed_jobs:
            cost = insert_best(sequence, job)
        cost = _local_search(search, sequence, visit_order, cost)
        # This is the same as accepting with the probability exp(-increase / temperature).
        if cost <= current_cost - temperature * math.log(1 - search.rng.random()):
            current, current_cost = sequence.order.copy(), cost
        else:
            restore(sequence, current)


@kernel
def _local_search(
    search: Search, sequence: Sequence, visit_order: NDArray[np.int64], cost: float
) -> float:
    """Move each job, in random order, to its best position, until a whole pass improves nothing.

    The result of each pass is evaluated, so a pass uses one evaluation of the budget.
    """
    order, before = sequence.order, math.inf
    while cost < before and not search.done:
        for i in range(len(visit_order)):
            j = i + below(search.rng, len(visit_order) - i)
            visit_order[i], visit_order[j] = visit_order[j], visit_order[i]
            position = 0
            while order[position] != visit_order[i]:
                position += 1
            insert_best(sequence, remove_at(sequence, position))
        before, cost = cost, search.evaluate(order.reshape(1, -1))
    return cost
