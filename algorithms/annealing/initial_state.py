"""Where the search starts, and the moves and distances that it may choose from."""

from collections.abc import Iterable

import numpy as np

from rspbench import Search, Solution

from .metropolis import AS_IS, DECODERS, FIRST_FREE, GREEDY
from .moves import MODE_MOVES, ORDER, ORDER_MOVES, REASSIGN, RESOURCE, RESOURCE_MOVES, SHIFT, SWAP


def initial_solution(search: Search) -> tuple[Solution, float]:
    """First come, first served with greedy choices, as far as the hints allow; otherwise random."""
    solution, hints = search.random_solution(), search.hints
    if hints.release_times:
        solution[ORDER] = np.argsort(search.release_times, kind="stable")
    if hints.greedy:
        return solution, search.evaluate_greedy(solution)
    if hints.first_free:
        return solution, search.evaluate_first_free(solution)
    return solution, search.evaluate(solution)


def move_options(search: Search) -> tuple[list[int], list[int]]:
    """The options of the move roulette for the beginning of a run, and those for the rest."""
    assignments, hints = len(search.space.choices), search.hints
    modes = MODE_MOVES if assignments > 1 else ()
    greedy = _options([SWAP, SHIFT], GREEDY) if hints.greedy else []
    if hints.first_free and _first_free_suffices(search):
        # The order then decides the resources. One plain move keeps all solutions reachable.
        options = _options([*ORDER_MOVES, *modes], FIRST_FREE) + _options([REASSIGN], AS_IS)
        return options + greedy, options + greedy
    # If the order mixes the queues of several resources, a reversal would disturb them all.
    reordering = [SWAP, SHIFT] if assignments and hints.by_start else ORDER_MOVES
    options = _options([*reordering, *(RESOURCE_MOVES if assignments else ()), *modes], AS_IS)
    # Greedy choices improve a poor solution fast, but later they undo what the search has found.
    return options + greedy, options


def _options(moves: Iterable[int], decoder: int) -> list[int]:
    return [move * DECODERS + decoder for move in moves]


def distance_options(size: int) -> list[int]:
    """Powers of two, up to the first that spans the order."""
    return [2**power for power in range(max(size - 2, 0).bit_length() + 1)]


def _first_free_suffices(search: Search) -> bool:
    """Test, with two evaluations, whether the resource that is free first is as good as any."""
    space, hints = search.space, search.hints
    if not space.choices or not space.allowed[0, :, : space.choices[0]].all() or search.done:
        return False
    if hints.greedy and hints.release_times:
        # This also holds for equal resources that become free at different times.
        solution, cost = initial_solution(search)
        return not search.done and search.evaluate_first_free(solution) == cost
    # Equal resources can be renumbered at no cost.
    solution = search.random_solution()
    cost = search.evaluate(solution)
    solution[RESOURCE] = (solution[RESOURCE] + 1) % space.choices[0]
    return not search.done and search.evaluate(solution) == cost
