"""Adaptive large neighbourhood search (ALNS) for the flexible job shop."""

from typing import Annotated

import numpy as np
from shop_moves import BACKWARDS, FORWARDS, REMOVED, insert, longest_paths

from rspbench import Range, Search, When, algorithm

SEGMENT = 50  # iterations between two updates of the weights
NEW_BEST, BETTER, ACCEPTED = 10, 4, 1  # the rewards of a removal


@algorithm(problem="job-shop", requires=["instance"])
def alns(
    search: Search,
    most_removed: Annotated[int, Range(2, 40, log=True)] = 12,
    noise: Annotated[float, Range(0.05, 5, log=True)] = 0.5,
    critical: bool = True,
    annealing: bool = True,
    heat: Annotated[float, Range(0.01, 1, log=True), When(annealing=True)] = 0.1,
    adaptive: bool = True,
    reaction: Annotated[float, Range(0.02, 0.8, log=True), When(adaptive=True)] = 0.2,
) -> None:
    """Remove some operations and insert them again, and learn which removal pays."""
    shop, rng = search.data, search.rng
    unit = shop.times[shop.times >= 0].mean()  # `noise` and `heat` are shares of a mean time
    removals = [at_random, same_period, on_critical_path] if critical else [at_random, same_period]
    weights = np.ones(len(removals))
    rewards, uses = np.zeros_like(weights), np.zeros_like(weights)

    current = first_solution(shop, rng)
    cost = search.evaluate(current)
    while not search.done:
        chosen = roulette(weights, rng)
        candidate = current.copy()
        removed = destroy(shop, candidate, removals[chosen], rng.integers(most_removed) + 1, rng)
        repair(shop, candidate, rng.permutation(removed), noise * unit, rng)
        best, new_cost = search.best_cost, search.evaluate(candidate)

        temperature = heat * unit * (1 - search.progress) if annealing else 0.0
        uses[chosen] += 1
        if new_cost <= cost + temperature * rng.exponential():
            reward = NEW_BEST if new_cost < best else BETTER if new_cost < cost else ACCEPTED
            rewards[chosen] += reward * (new_cost != cost)
            current, cost = candidate, new_cost

        if search.evaluations % SEGMENT == 0:
            if adaptive:
                weights += reaction * (0.05 + rewards / np.maximum(uses, 1) - weights)
            rewards[:] = uses[:] = 0
            for removal, weight in zip(removals, weights / weights.sum(), strict=True):
                search.log(f"weight {removal.__name__}", weight)


# A removal gives each operation a key, and those with the lowest keys are removed.


def at_random(start, slack, rng):
    return rng.random(len(start))


def same_period(start, slack, rng):
    """Operations that start near a random moment."""
    return np.abs(start - rng.uniform(0, start.max()))


def on_critical_path(start, slack, rng):
    """Operations that cannot start later without raising the makespan."""
    return slack + rng.random(len(start))


def destroy(shop, solution, removal, count, rng):
    """Take `count` operations off their machines, and return them."""
    order, machine_of = solution
    start, finish = longest_paths(shop.job, shop.times, order, machine_of, FORWARDS)
    _, remaining = longest_paths(shop.job, shop.times, order, machine_of, BACKWARDS)
    slack = finish.max() - start - remaining
    # Sorting by time keeps the schedule, and shows `insert` the places that are near in time.
    order[:] = order[np.argsort((start + rng.random() * slack)[order], kind="stable")]
    removed = np.argsort(removal(start, slack, rng), kind="stable")[:count]
    machine_of[removed] = REMOVED
    return removed


def repair(shop, solution, removed, noise, rng):
    """Insert the operations one by one, each at its best place."""
    order, machine_of = solution
    penalties = noise * rng.random((len(removed), shop.times.shape[1]))
    for operation, penalty in zip(removed, penalties, strict=True):
        insert(shop.job, shop.times, order, machine_of, operation, penalty)


def first_solution(shop, rng):
    """Insert every job's first operation, then every second one, and so on."""
    steps = np.arange(len(shop.job)) - shop.first[shop.job]
    order = np.argsort(steps + rng.random(len(steps)))
    solution = np.array([order, np.full(len(order), REMOVED)])
    repair(shop, solution, order, 0.0, rng)
    return solution


def roulette(weights, rng):
    """A random index, with a chance in proportion to its weight."""
    return np.searchsorted(weights.cumsum(), rng.random() * weights.sum())
