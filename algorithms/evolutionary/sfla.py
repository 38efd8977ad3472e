"""The shuffled frog leaping algorithm (Eusuff, Lansey and Pasha 2006), on random keys."""

from typing import Annotated, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, When, algorithm

from ..operators import (
    KeyPopulation,
    adopt_trial,
    copy_into,
    key_population,
    redraw_keys,
    score_keys,
    triangular_rank,
)


class LeapSettings(NamedTuple):
    """The parameters for improving one frog."""

    reach: float
    max_step: float
    redrawn_keys: int  # the number of keys that are drawn again when a frog is replaced


@algorithm(uses=["release_times"])
def sfla(
    search: Search,
    memeplexes: Annotated[int, Range(2, 20, log=True)] = 7,
    frogs: Annotated[int, Range(3, 30, log=True)] = 4,
    drawn: Annotated[float, Range(0.2, 1)] = 0.9,
    leaps: Annotated[int, Range(1, 50, log=True)] = 1,
    reach: Annotated[float, Range(1, 3)] = 1.25,
    max_step: Annotated[float, Range(0.02, 1, log=True)] = 1.0,
    renewal: Annotated[float, Range(0.01, 1, log=True)] = 0.03,
    disorder: Annotated[float, Range(0.01, 1, log=True), When(release_times=True)] = 0.02,
) -> None:
    """Shuffled frog leaping: in each memeplex the worst frog leaps towards the best.

    Args:
        search: The run.
        memeplexes: The number of memeplexes (subpopulations).
        frogs: The number of frogs in a memeplex.
        drawn: The share of a memeplex that is drawn for a leap (the submemeplex).
        leaps: The number of leaps in each memeplex between two shuffles.
        reach: The longest leap, as a multiple of the distance to the frog that it leaps towards.
        max_step: The most that one key can change in a leap.
        renewal: The share of the keys that are drawn again when a frog is replaced.
        disorder: How far an item may be from its place in the order of release at the start, as a
            share of the items.
    """
    redrawn = max(1, round(renewal * np.prod(search.space.shape)))
    population = key_population(search, memeplexes * frogs, disorder)
    settings = LeapSettings(reach, max_step, redrawn)
    _shuffle_and_leap(search, population, memeplexes, max(2, round(drawn * frogs)), leaps, settings)


@njit(cache=True)
def _shuffle_and_leap(
    search: Search,
    population: KeyPopulation,
    memeplexes: int,
    drawn: int,
    leaps: int,
    settings: LeapSettings,
) -> None:
    while not search.done:
        partitioned = partition(population.costs, memeplexes)
        global_best = partitioned[0, 0]
        for index in range(memeplexes):
            memeplex = partitioned[index]
            for _ in range(leaps):
                if search.done:
                    return
                best, worst = draw_best_and_worst(search.rng, len(memeplex), drawn)
                frog = memeplex[worst]
                improve(search, population, frog, (memeplex[best], global_best), settings)
                if population.costs[frog] < population.costs[global_best]:
                    global_best = frog
                _sort_by_cost(memeplex, population.costs)


@njit(cache=True)
def partition(costs: NDArray[np.float64], memeplexes: int) -> NDArray[np.int64]:
    """Rank the frogs, and give one to each memeplex in turn.

    Returns:
        A row for each memeplex, with its frogs from best to worst.
    """
    ranked = np.empty(len(costs), np.int64)
    for frog in range(len(costs)):
        ranked[frog] = frog
    _sort_by_cost(ranked, costs)
    rows = np.empty((memeplexes, len(costs) // memeplexes), np.int64)
    for rank in range(len(costs)):
        rows[rank % memeplexes, rank // memeplexes] = ranked[rank]
    return rows


@njit(cache=True)
def _sort_by_cost(frogs: NDArray[np.int64], costs: NDArray[np.float64]) -> None:
    for rank in range(1, len(frogs)):
        while rank and costs[frogs[rank]] < costs[frogs[rank - 1]]:
            frogs[rank], frogs[rank - 1] = frogs[rank - 1], frogs[rank]
            rank -= 1


@njit(cache=True)
def draw_best_and_worst(rng: np.random.Generator, frogs: int, drawn: int) -> tuple[int, int]:
    """Draw different ranks, and return the best and the worst. Better ranks are more likely."""
    taken, best, worst = 0, frogs, 0  # `taken` has a bit for each rank
    while drawn:
        rank = triangular_rank(rng, frogs)
        drawn -= not taken >> rank & 1
        taken, best, worst = taken | 1 << rank, min(best, rank), max(worst, rank)
    return best, worst


@njit(cache=True)
def improve(
    search: Search,
    population: KeyPopulation,
    frog: int,
    guides: tuple[int, int],
    settings: LeapSettings,
) -> None:
    """Let a frog leap towards its `guides`, the local and then the global best, until it improves.

    If neither leap improves it, it is replaced by a mutated copy of the local best.
    """
    trial = population.trial
    for guide in guides:
        if search.done:
            return
        leap_towards(search.rng, population.keys[frog], population.keys[guide], settings, trial)
        cost = score_keys(search, population)
        if cost < population.costs[frog]:
            return adopt_trial(population, frog, cost)
    if not search.done:
        copy_into(trial, population.keys[guides[0]])
        redraw_keys(search.rng, trial, settings.redrawn_keys)
        adopt_trial(population, frog, score_keys(search, population))


@njit(cache=True)
def leap_towards(
    rng: np.random.Generator,
    frog: NDArray[np.float64],
    guide: NDArray[np.float64],
    settings: LeapSettings,
    landing: NDArray[np.float64],
) -> None:
    """Write the frog's new keys into `landing`. Each takes a random step towards the guide's."""
    for row in range(len(frog)):
        for item in range(frog.shape[1]):
            step = settings.reach * rng.random() * (guide[row, item] - frog[row, item])
            moved = frog[row, item] + min(max(step, -settings.max_step), settings.max_step)
            landing[row, item] = min(max(moved, 0.0), 1.0)
