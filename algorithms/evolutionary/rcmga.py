"""The red colobus monkey algorithm with a genetic algorithm (Hameed et al. 2022), on random keys.

It resembles particle swarm optimisation. A monkey is a particle, and its body power is a velocity.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench import Range, Search, When, algorithm

from ..operators import (
    KeyPopulation,
    adopt_trial,
    below,
    copy_into,
    key_population,
    redraw_keys,
    score_keys,
    tournament,
)

Floats = NDArray[np.float64]
_WORST_WEIGHT, _LEADER_WEIGHT = 4.0, 6.0
_INITIAL_POWER = 0.5  # the source uses 5, but its keys have ten times the range of ours


class GaSettings(NamedTuple):
    """The parameters of the genetic algorithm within a team."""

    children: int
    crossover_rate: float
    mutated_keys: int


@algorithm(uses=["release_times"])
def rcmga(
    search: Search,
    teams: Annotated[int, Range(1, 12, log=True)] = 8,
    monkeys: Annotated[int, Range(3, 30, log=True)] = 5,
    children: Annotated[int, Range(2, 60, log=True)] = 4,
    combat_power: Annotated[float, Range(0, 1)] = 0.03,
    crossover_rate: Annotated[float, Range(0, 1)] = 0.95,
    mutated_keys: Annotated[int, Range(1, 10, log=True)] = 6,
    disorder: Annotated[float, Range(0.01, 1, log=True), When(release_times=True)] = 0.012,
) -> None:
    """Monkeys move towards the best so far; each team's best child replaces its worst monkey.

    Args:
        search: The run.
        teams: The number of teams (subpopulations).
        monkeys: The number of monkeys in a team.
        children: The number of children of a team in each generation.
        combat_power: The share of its body power that a monkey keeps (the inertia weight).
        crossover_rate: The probability that a child is made by crossover.
        mutated_keys: A mutation changes between 1 and this many keys.
        disorder: How far an item may be from its place in the order of release at the start, as a
            share of the items.
    """
    population = key_population(search, teams * monkeys, disorder)
    power = search.rng.uniform(-_INITIAL_POWER, _INITIAL_POWER, population.keys.shape)
    settings = GaSettings(children, crossover_rate, mutated_keys)
    _run(search, population, power, monkeys, combat_power, settings)


@njit(cache=True)
def _run(
    search: Search,
    population: KeyPopulation,
    power: Floats,
    monkeys: int,
    combat_power: float,
    settings: GaSettings,
) -> None:
    costs = population.costs
    while not search.done:
        for first in range(0, len(costs), monkeys):
            weights, best, least = rank_weights(costs[first : first + monkeys]), 0, np.inf
            for monkey in range(len(costs)):  # numba is slow to compile `argmin`
                if costs[monkey] < least:
                    best, least = monkey, costs[monkey]
            for monkey in range(first, first + monkeys):
                if search.done:
                    return
                attraction = _LEADER_WEIGHT - weights[monkey - first]
                move(search.rng, population, monkey, best, power[monkey], combat_power, attraction)
                cost = score_keys(search, population)
                if cost < costs[monkey]:
                    adopt_trial(population, monkey, cost)
            breed(search, population, first, first + monkeys, settings)


@njit(cache=True)
def rank_weights(costs: Floats) -> Floats:
    """Return the weights of a team's monkeys by rank, from 6 for the best to 4 for the worst."""
    weights, span = np.empty(len(costs)), _LEADER_WEIGHT - _WORST_WEIGHT
    for monkey in range(len(costs)):
        weights[monkey] = _LEADER_WEIGHT
        for other in range(len(costs)):
            weights[monkey] -= (costs[other] < costs[monkey]) * span / (len(costs) - 1)
    return weights


@njit(cache=True)
def move(
    rng: np.random.Generator,
    population: KeyPopulation,
    monkey: int,
    best: int,
    power: Floats,
    combat_power: float,
    attraction: float,
) -> None:
    """Update a monkey's body power, and write its next position into `population.trial`.

    The power becomes PB' = PA * PB + (W_leader - W_i) * r1 * (X_best - X_i), and the position is
    X_i + PB' * r2. PA is `combat_power`, and W_leader - W_i is `attraction`.
    """
    keys, best_keys, step = population.keys[monkey], population.keys[best], rng.random()
    for row in range(len(keys)):
        for item in range(keys.shape[1]):
            towards_best = attraction * rng.random() * (best_keys[row, item] - keys[row, item])
            kept = combat_power * power[row, item]
            # Tiny values become 0, because arithmetic on subnormal numbers is slow.
            power[row, item] = towards_best + (kept if abs(kept) > 1e-12 else 0.0)
            moved = keys[row, item] + power[row, item] * step
            population.trial[row, item] = min(max(moved, 0.0), 1.0)


@njit(cache=True)
def breed(
    search: Search, population: KeyPopulation, first: int, stop: int, settings: GaSettings
) -> None:
    """Make children of the team `range(first, stop)`. The best one replaces its worst monkey."""
    rng, costs, child = search.rng, population.costs[first:stop], population.trial
    best_child, best_cost = np.empty(child.shape), np.inf
    for _ in range(settings.children):
        if search.done:
            return
        mother = population.keys[first + tournament(rng, costs, 2)]
        father = population.keys[first + tournament(rng, costs, 2)]
        _crossover(rng, mother, father if rng.random() < settings.crossover_rate else mother, child)
        redraw_keys(rng, child, 1 + below(rng, settings.mutated_keys))
        cost = score_keys(search, population)
        if cost < best_cost:
            copy_into(best_child, child)
            best_cost = cost
    if best_cost < np.inf:
        worst = 0
        for monkey in range(len(costs)):
            worst = monkey if costs[monkey] > costs[worst] else worst
        copy_into(child, best_child)
        adopt_trial(population, first + worst, best_cost)


@njit(cache=True)
def _crossover(rng: np.random.Generator, mother: Floats, father: Floats, child: Floats) -> None:
    """Items before a random cut in the mother's order get her keys. The rest get the father's."""
    cut = rng.random()
    for row in range(len(child)):
        for item in range(child.shape[1]):
            child[row, item] = mother[row, item] if mother[0, item] < cut else father[row, item]
