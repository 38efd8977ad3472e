"""Changes to a solution, made in place. Positions count along the order."""

import numpy as np
from numba import njit

from rspbench import Search, Solution, below

from .sampling import random_choice


@njit(cache=True)
def nearby_positions(rng: np.random.Generator, start: int, stop: int) -> tuple[int, int]:
    """Two positions in `range(start, stop)`, distinct if it has two, and most often close.

    Args:
        rng: The run's generator, `search.rng`.
        start: The first position of the stretch.
        stop: The position after its last.
    """
    span = stop - start
    if span < 2:
        return start, start
    # Half the distances are 1, a sixth are 2, a twelfth are 3, and so on.
    distance = min(int(1 / (1 - rng.random() * (1 - 1 / span))), span - 1)
    first = start + below(rng, span - distance)
    return (first, first + distance) if rng.random() < 0.5 else (first + distance, first)


@njit(cache=True)
def swap(search: Search, solution: Solution, first: int, second: int, resources: bool) -> None:
    """Swap the items at two positions; with `resources`, their row 1 too, where that is allowed.

    Args:
        search: The run's search.
        solution: The solution, which is changed in place.
        first: One position.
        second: The other.
        resources: Whether the two items also trade their choices in row 1.
    """
    one, other = solution[0, first], solution[0, second]
    solution[0, first], solution[0, second] = other, one
    if resources and len(solution) > 1:
        mine, theirs, allowed = solution[1, one], solution[1, other], search.space.allowed
        if allowed[0, one, theirs] and allowed[0, other, mine]:
            solution[1, one], solution[1, other] = theirs, mine


@njit(cache=True)
def insert(solution: Solution, source: int, target: int) -> None:
    """Move the item at one position to another.

    Args:
        solution: The solution, which is changed in place.
        source: The position that the item leaves.
        target: Its new position.
    """
    item, step = solution[0, source], 1 if target > source else -1
    for position in range(source, target, step):
        solution[0, position] = solution[0, position + step]
    solution[0, target] = item


@njit(cache=True)
def reassign(search: Search, solution: Solution, assignment: int, item: int) -> None:
    """Give an item another allowed choice, if it has one.

    Args:
        search: The run's search.
        solution: The solution, which is changed in place.
        assignment: Which assignment, from 0. It is row `1 + assignment`.
        item: The item.
    """
    current, others = solution[1 + assignment, item], -1
    for choice in range(search.space.choices[assignment]):
        others += search.space.allowed[assignment, item, choice]
    while others and solution[1 + assignment, item] == current:
        solution[1 + assignment, item] = random_choice(search, assignment, item)


@njit(cache=True)
def exchange_tails(search: Search, solution: Solution, start: int, stop: int) -> None:
    """Over a run of positions, two resources of row 1 trade their items, where that is allowed.

    Args:
        search: The run's search.
        solution: The solution, which is changed in place.
        start: The first position of the stretch.
        stop: The position after its last.
    """
    item = solution[0, start]
    one = solution[1, item]
    reassign(search, solution, 0, item)
    other = solution[1, item]
    for position in range(start + 1, stop):
        item = solution[0, position]
        current = solution[1, item]
        traded = other if current == one else one if current == other else current
        solution[1, item] = traded if search.space.allowed[0, item, traded] else current


@njit(cache=True)
def mutate(search: Search, solution: Solution, start: int, stop: int) -> None:
    """One random swap, insertion, reassignment or exchange of tails, in a stretch of positions.

    Args:
        search: The run's search.
        solution: The solution, which is changed in place.
        start: The first position of the stretch.
        stop: The position after its last.
    """
    rng, assignments = search.rng, len(solution) - 1
    first, second = nearby_positions(rng, start, stop)
    draw = rng.random() * (1.0 if assignments else 0.55)
    if draw < 0.35:
        swap(search, solution, first, second, draw < 0.28)
    elif draw < 0.55:
        insert(solution, first, second)
    elif draw < 0.85:
        reassign(search, solution, below(rng, assignments), solution[0, first])
    else:
        exchange_tails(search, solution, first, stop)
