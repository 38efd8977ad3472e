"""The compiled Metropolis loop."""

import math
from typing import NamedTuple

import numpy as np

from rspbench import Search, Solution, below, kernel

from ..operators import copy_into
from .choice_weights import WEIGHT, ChoiceWeights, record_trial
from .moves import ORDER, apply_move, chance_of_evaluation
from .roulette import OPTION, Roulette, credit, select
from .scalarisation import Scalarisation, scalarised

# How a changed solution is completed. A move option is `move * DECODERS + decoder`.
AS_IS, FIRST_FREE, GREEDY = range(DECODERS := 3)
_QUANTILE, _LEARNING_RATE = 0.25, 0.01  # of the estimate of a typical rise in cost
_ROUNDING = 1e-12
_MOST_REWARD = 3.0  # in temperatures
_ACCEPTED_BETWEEN_SORTS = 4
_MOST_POSITION_DRAWS = 20  # of one move, before another is drawn
_FEWEST_FOR_INCREMENTAL = 100  # with fewer items, scoring in full is as fast


class Chain(NamedTuple):
    """The arrays that the loop changes in place."""

    current: Solution
    trial: Solution
    moves: Roulette
    distances: Roulette
    choice_weights: ChoiceWeights


class AnnealingState(NamedTuple):
    """The numbers that pass from one stage to the next."""

    cost: float
    typical_rise: float = 0.0  # 0 until the first rise
    unsorted: int = 0  # moves accepted since the order was last sorted by start


@kernel
def metropolis(
    search: Search,
    chain: Chain,
    state: AnnealingState,
    heat: float,
    draws: int,
    scalarisation: Scalarisation | None = None,
) -> tuple[float, float, int]:
    """Draw `draws` moves at a temperature of `heat` typical rises, and return the new state.

    With a `scalarisation`, its value takes the place of the cost.
    """
    current, trial, moves, distances, choice_weights = chain
    cost, typical_rise, unsorted = state
    rng, weights, hints, size = search.rng, choice_weights[WEIGHT], search.hints, current.shape[1]
    base_is_current = False
    for _ in range(draws):
        if search.done:
            break
        slot = select(moves, rng.random())
        move, decoder = divmod(int(moves[OPTION, slot]), DECODERS)
        has_queues = hints.by_start and len(current) > 1 and decoder == AS_IS
        for _ in range(_MOST_POSITION_DRAWS):
            distance_slot = select(distances, rng.random())
            first, second = draw_positions(rng, size, int(distances[OPTION, distance_slot]))
            if rng.random() < chance_of_evaluation(
                weights, current, move, first, second, has_queues
            ):
                break
        else:
            continue
        copy_into(trial, current)
        if not apply_move(weights, trial, move, first, second, rng.random()):
            continue

        if decoder == FIRST_FREE:
            trial_cost = search.evaluate_first_free(trial)
        elif decoder == GREEDY:
            trial_cost = search.evaluate_greedy(trial)
        elif hints.incremental and size >= _FEWEST_FOR_INCREMENTAL:
            if not base_is_current:
                search.rebase(current)
            trial_cost, base_is_current = search.evaluate_change(trial), True
        else:
            trial_cost = search.evaluate(trial)
        if scalarisation is not None:
            trial_cost = scalarised(scalarisation, trial_cost)

        rise = trial_cost - cost if abs(trial_cost - cost) > _ROUNDING * abs(cost) else 0.0
        typical_rise = _track_quantile(typical_rise, rise, cost, size)
        temperatures = rise / (heat * typical_rise + 1e-300)
        accepted = rise <= 0 or (temperatures < 30 and rng.random() < math.exp(-temperatures))
        reward = min(abs(temperatures), _MOST_REWARD) if accepted else 0.0
        credit(moves, slot, reward)
        credit(distances, distance_slot, reward)
        if decoder == AS_IS:
            record_trial(choice_weights, current, trial, current[ORDER, first], accepted)
            record_trial(choice_weights, current, trial, current[ORDER, second], accepted)
        if accepted:
            cost, unsorted, base_is_current = trial_cost, unsorted + 1, False
            # Sorting keeps items that are near in the order near in time.
            if hints.by_start and unsorted >= _ACCEPTED_BETWEEN_SORTS and not search.done:
                cost, unsorted = search.evaluate_by_start(trial), 0
                if scalarisation is not None:
                    cost = scalarised(scalarisation, cost)
            copy_into(current, trial)
    return cost, typical_rise, unsorted


@kernel
def draw_positions(rng: np.random.Generator, size: int, limit: int) -> tuple[int, int]:
    """Draw two positions whose distance is above `limit / 2` and at most `limit`, if it fits."""
    nearest, farthest = limit // 2 + 1, min(limit, size - 1)
    distance = min(nearest + below(rng, farthest - nearest + 1), farthest)
    low = below(rng, size - distance)
    return (low, low + distance) if rng.random() < 0.5 else (low + distance, low)


@kernel
def _track_quantile(typical_rise: float, rise: float, cost: float, size: int) -> float:
    """Update the running estimate of the lower quartile of the rises in cost."""
    if rise > 0 and typical_rise == 0:
        return min(rise, abs(cost) / size) if cost else rise
    # A rise that doubles the cost is ignored. It is usually a penalty for an infeasible solution.
    if 0 < rise < abs(cost):
        return typical_rise * (1 + _LEARNING_RATE * (_QUANTILE - (rise < typical_rise)))
    return typical_rise
