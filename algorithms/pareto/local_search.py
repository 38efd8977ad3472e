"""Pareto local search, which finds the points that are the optimum of no weighted sum.

Some of those lie two or three moves from every other point of the front. So the search keeps a
pool that also holds dominated solutions, and tries the neighbours of those least behind the front.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Search, Solution

from ..annealing.choice_weights import WEIGHT
from ..annealing.compiling import njit_inner
from ..annealing.metropolis import AS_IS, DECODERS, Chain, copy_solution, draw_positions
from ..annealing.moves import apply_move, chance_of_evaluation
from ..annealing.roulette import OPTION, select
from .weights import Floats

_MOST_MEMBERS, _MOST_BYTES = 4000, 20 * 2**20
_SLOTS = 32_749  # of each hash table; a prime
_LEVELS = 1e9  # in the box's width; values on one level differ only by rounding
_DRAWS = 24  # from one member, before the next is chosen
_TRIES_PER_ITEM = 15  # so many count as a lag of the spacing between two points of the front
_DISTANCE_WEIGHT = 0.3
_RIVALS = 8  # for the place of a new member


class Pool(NamedTuple):
    """Solutions on and near the front, each with other objective values."""

    solutions: NDArray[np.int64]
    values: Floats
    priority: Floats  # the least is next; infinite where there is no member yet
    tries: Floats
    seen: Floats  # for each objective, a hash table from the other values to its least
    filled: NDArray[np.int64]  # one entry: the members so far


def empty_pool(search: Search) -> Pool:
    """A pool with room for as many solutions as its limits allow."""
    shape = search.space.shape
    room = min(max(_MOST_BYTES // (8 * math.prod(shape)), _RIVALS), _MOST_MEMBERS)
    return Pool(
        solutions=np.empty((room, *shape), np.int64),
        values=np.empty((room, len(search.box))),
        priority=np.full(room, np.inf),
        tries=np.zeros(room),
        seen=np.full((len(search.box), _SLOTS, 2), np.nan),
        filled=np.zeros(1, np.int64),
    )


@njit(cache=True, no_cfunc_wrapper=True)
def search_near_front(search: Search, chain: Chain, pool: Pool, extent: Floats, draws: int) -> None:
    """Draw about so many moves from members of the pool. `extent` is that of the front."""
    front, latest, box = search.front, search.last_objectives, search.box
    for index in range(len(front)):
        if _is_new(pool, front[index], box):
            _add(search, pool, search.front_solution(index), front[index], 0.0)
    for _ in range(draws // _DRAWS):
        front = search.front
        copy_solution(chain.current, pool.solutions[_next_member(pool, front, extent)])
        for _ in range(_DRAWS):
            if not search.done and _try_move(search, chain) and _is_new(pool, latest, box):
                _add(search, pool, chain.trial, latest, _lag(front, latest, extent))


@njit_inner
def _next_member(pool: Pool, front: Floats, extent: Floats) -> int:
    """The member with the least sum of its lag and of a penalty for its tries so far."""
    priority, spacing = pool.priority, 1 / len(front)
    usual_tries = _TRIES_PER_ITEM * pool.solutions.shape[2]
    while True:
        member = 0
        for index in range(pool.filled[0]):
            member = index if priority[index] < priority[member] else member
        lag, former = _lag(front, pool.values[member], extent), priority[member]
        priority[member] = lag + spacing * (pool.tries[member] / usual_tries) ** 2
        # If the front has moved far since its priority was set, another member may come first.
        if not priority[member] > former + spacing / 2:
            pool.tries[member] += _DRAWS
            priority[member] = lag + spacing * (pool.tries[member] / usual_tries) ** 2
            return member


@njit_inner
def _try_move(search: Search, chain: Chain) -> bool:
    """Evaluate a random neighbour of the current solution, if the move that is drawn applies."""
    current, trial, moves, distances, choice_weights = chain
    rng, weights = search.rng, choice_weights[WEIGHT]
    move, decoder = divmod(int(moves[OPTION, select(moves, rng.random())]), DECODERS)
    limit = int(distances[OPTION, select(distances, rng.random())])
    first, second = draw_positions(rng, current.shape[1], limit)
    has_queues = search.hints.by_start and len(current) > 1 and decoder == AS_IS
    if not chance_of_evaluation(weights, current, move, first, second, has_queues):
        return False
    copy_solution(trial, current)
    if not apply_move(weights, trial, move, first, second, rng.random()):
        return False
    if decoder == AS_IS:
        search.evaluate(trial)
    else:
        search.evaluate_first_free(trial)
    return True


@njit_inner
def _lag(front: Floats, values: Floats, extent: Floats) -> float:
    """How far the values lie behind the front, as a share of its extent.

    That is the additive epsilon to a point that dominates them, plus a part of the whole distance.
    """
    lag = 0.0
    for point in range(len(front)):
        least, total = np.inf, 0.0
        for objective in range(len(values)):
            excess = (values[objective] - front[point, objective]) / extent[objective]
            least, total = min(least, excess), total + excess
        if least >= -1e-9:
            lag = max(lag, least + _DISTANCE_WEIGHT * total)
    return lag


@njit_inner
def _is_new(pool: Pool, values: Floats, box: Floats) -> bool:
    """Note the values. They are not new if earlier ones differ only by being better in one.

    Without this rule the pool would fill with, say, the worse orders of one choice of speeds.
    """
    is_new = True
    for free in range(len(values)):
        key = own = 0.0
        for objective in range(len(values)):
            low, high = box[objective, 0], box[objective, 1]
            level = np.rint((values[objective] - low) / (high - low) * _LEVELS)
            key, own = (key, level) if objective == free else (key * math.pi + level, own)
        slot = int(abs(key) % _SLOTS)
        if pool.seen[free, slot, 0] == key and pool.seen[free, slot, 1] <= own:
            is_new = False
        else:
            pool.seen[free, slot, 0], pool.seen[free, slot, 1] = key, own
    return is_new


@njit_inner
def _add(search: Search, pool: Pool, solution: Solution, values: Floats, lag: float) -> None:
    """In a full pool, it takes the place of the least promising of a few members, if any."""
    place = pool.filled[0]
    if place < len(pool.tries):
        pool.filled[0] += 1
    else:
        place = int(search.rng.random() * (len(pool.tries) - _RIVALS + 1))
        for rival in range(place + 1, place + _RIVALS):
            place = rival if pool.priority[rival] > pool.priority[place] else place
        if pool.priority[place] < lag:
            return
    copy_solution(pool.solutions[place], solution)
    for objective in range(len(values)):
        pool.values[place, objective] = values[objective]
    pool.priority[place], pool.tries[place] = lag, 0
