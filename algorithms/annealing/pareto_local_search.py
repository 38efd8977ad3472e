"""Pareto local search. It finds the unsupported points, which no weighted sum has as its optimum.

Some of these points are two or three moves away from every other point of the front. So the search
keeps a pool that also holds dominated solutions. It tries the neighbours of the members that are
closest to the front.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Search, Solution, below, kernel

from ..operators import copy_into
from .choice_weights import WEIGHT
from .metropolis import AS_IS, DECODERS, Chain, draw_positions
from .moves import apply_move, chance_of_evaluation
from .objective_weights import Floats
from .roulette import OPTION, select

_MOST_MEMBERS, _MOST_BYTES = 4000, 20 * 2**20
_HASH_SLOTS = 32_749  # the size of each hash table, a prime number
_LEVELS = 1e9  # values are rounded to this many levels across the box, to hide rounding errors
_DRAWS_PER_MEMBER = 24  # this many moves are drawn from one member before the next is chosen
# After this many tries per item, a member's penalty equals the spacing of the front's points.
_TRIES_PER_ITEM = 15
_SUM_WEIGHT = 0.3  # see `_distance_behind`
_TOURNAMENT_SIZE = 8  # in a full pool, a new solution replaces the worst of this many members


class Pool(NamedTuple):
    """Solutions on and near the front, with different objective values."""

    solutions: NDArray[np.int64]
    values: Floats  # the objective values of each member
    priority: Floats  # the member with the least is tried next; infinite for an empty place
    tries: Floats  # the number of moves that have been drawn from each member
    # A hash table for each objective. It maps the values of the other objectives to the least
    # value of this objective that has been seen with them.
    seen: Floats
    size: NDArray[np.int64]  # the number of members, in an array so that it can be changed


def empty_pool(search: Search) -> Pool:
    """Return an empty pool, as large as the limits on its members and its memory allow."""
    shape = search.space.shape
    room = min(max(_MOST_BYTES // (8 * math.prod(shape)), _TOURNAMENT_SIZE), _MOST_MEMBERS)
    return Pool(
        solutions=np.empty((room, *shape), np.int64),
        values=np.empty((room, len(search.box))),
        priority=np.full(room, np.inf),
        tries=np.zeros(room),
        seen=np.full((len(search.box), _HASH_SLOTS, 2), np.nan),
        size=np.zeros(1, np.int64),
    )


@njit(cache=True)
def search_near_front(search: Search, chain: Chain, pool: Pool, ranges: Floats, draws: int) -> None:
    """Try about `draws` random moves on members of the pool. `ranges` is from `front_ranges`."""
    front, latest, box = search.front, search.last_objectives, search.box
    for index in range(len(front)):
        if _is_new(pool, front[index], box):
            _add(search, pool, search.front_solution(index), front[index], 0.0)
    for _ in range(draws // _DRAWS_PER_MEMBER):
        front = search.front
        copy_into(chain.current, pool.solutions[_next_member(pool, front, ranges)])
        for _ in range(_DRAWS_PER_MEMBER):
            if not search.done and _try_move(search, chain) and _is_new(pool, latest, box):
                _add(search, pool, chain.trial, latest, _distance_behind(front, latest, ranges))


@kernel
def _next_member(pool: Pool, front: Floats, ranges: Floats) -> int:
    """Return the member with the least distance behind the front, plus a penalty for its tries."""
    priority, spacing = pool.priority, 1 / len(front)
    usual_tries = _TRIES_PER_ITEM * pool.solutions.shape[2]
    while True:
        member = 0
        for index in range(pool.size[0]):
            member = index if priority[index] < priority[member] else member
        distance, old_priority = (
            _distance_behind(front, pool.values[member], ranges),
            priority[member],
        )
        priority[member] = distance + spacing * (pool.tries[member] / usual_tries) ** 2
        # If the front has moved far since this priority was set, another member may now be better.
        if not priority[member] > old_priority + spacing / 2:
            pool.tries[member] += _DRAWS_PER_MEMBER
            priority[member] = distance + spacing * (pool.tries[member] / usual_tries) ** 2
            return member


@kernel
def _try_move(search: Search, chain: Chain) -> bool:
    """Draw a move, and evaluate the neighbour that it gives. Return False if it gives none."""
    current, trial, moves, distances, choice_weights = chain
    rng, weights = search.rng, choice_weights[WEIGHT]
    move, decoder = divmod(int(moves[OPTION, select(moves, rng.random())]), DECODERS)
    limit = int(distances[OPTION, select(distances, rng.random())])
    first, second = draw_positions(rng, current.shape[1], limit)
    has_queues = search.hints.by_start and len(current) > 1 and decoder == AS_IS
    if not chance_of_evaluation(weights, current, move, first, second, has_queues):
        return False
    copy_into(trial, current)
    if not apply_move(weights, trial, move, first, second, rng.random()):
        return False
    if decoder == AS_IS:
        search.evaluate(trial)
    else:
        search.evaluate_first_free(trial)
    return True


@kernel
def _distance_behind(front: Floats, values: Floats, ranges: Floats) -> float:
    """Return how far the values lie behind the front, as a share of the front's ranges.

    The distance to a point that dominates the values is the least difference in any objective (the
    additive epsilon), plus `_SUM_WEIGHT` times the sum of the differences. The largest counts.
    """
    distance = 0.0
    for point in range(len(front)):
        least, total = np.inf, 0.0
        for objective in range(len(values)):
            excess = (values[objective] - front[point, objective]) / ranges[objective]
            least, total = min(least, excess), total + excess
        if least >= -1e-9:
            distance = max(distance, least + _SUM_WEIGHT * total)
    return distance


@kernel
def _is_new(pool: Pool, values: Floats, box: Floats) -> bool:
    """Record the values, and return whether they are new.

    They are not new if an earlier solution was at least as good in one objective and equal in all
    the others. Without this rule the pool would fill with useless solutions, such as the worse
    orders for one choice of speeds.
    """
    is_new = True
    for varying in range(len(values)):
        key = own = 0.0
        for objective in range(len(values)):
            low, high = box[objective, 0], box[objective, 1]
            level = np.rint((values[objective] - low) / (high - low) * _LEVELS)
            key, own = (key, level) if objective == varying else (key * math.pi + level, own)
        slot = int(abs(key) % _HASH_SLOTS)
        if pool.seen[varying, slot, 0] == key and pool.seen[varying, slot, 1] <= own:
            is_new = False
        else:
            pool.seen[varying, slot, 0], pool.seen[varying, slot, 1] = key, own
    return is_new


@kernel
def _add(search: Search, pool: Pool, solution: Solution, values: Floats, distance: float) -> None:
    """Add a solution. In a full pool it replaces the worst of a few members, unless it is worse."""
    place = pool.size[0]
    if place < len(pool.tries):
        pool.size[0] += 1
    else:
        place = below(search.rng, len(pool.tries) - _TOURNAMENT_SIZE + 1)
        for rival in range(place + 1, place + _TOURNAMENT_SIZE):
            place = rival if pool.priority[rival] > pool.priority[place] else place
        if pool.priority[place] < distance:
            return
    copy_into(pool.solutions[place], solution)
    for objective in range(len(values)):
        pool.values[place, objective] = values[objective]
    pool.priority[place], pool.tries[place] = distance, 0
