"""PACS that sets its own parameters while it runs. See docs/algorithms.md."""

from typing import Annotated

import numpy as np
from numba import njit

from rspbench import Range, Search, algorithm

from .adaptation import Control, adapted, settings_for
from .graph import Graph
from .guided import (
    is_same,
    new_colony,
    q0_for,
    ranked_graph,
    run_generation,
    score_first_solutions,
    set_guide,
)
from .pacs import Settings, deposit, global_update
from .pheromone import new_pheromone

_REMEMBERED_GUIDES = 32  # the costs of this many recent guides are kept, to detect cycles


@algorithm(prefers=["release_times"], uses=["first_free", "preselect"])
def pacs_adaptive(
    search: Search,
    adapt: bool = True,
    deviations: Annotated[float, Range(0.05, 10, log=True)] = 0.3,
    beta: Annotated[float, Range(0.5, 5, log=True)] = 1.7,
    rho: Annotated[float, Range(0, 1)] = 0.2,
    epsilon: Annotated[float, Range(0, 1)] = 0.1,
    xi: Annotated[float, Range(0, 1)] = 0.9,
    ants_per_item: Annotated[float, Range(0.1, 4, log=True)] = 1.5,
    first_free: Annotated[float, Range(0, 1)] = 0.9,
) -> None:
    """PACS with guided ants, which sets q0, rho, xi and the number of ants from its progress.

    Args:
        search: The run.
        adapt: If true, `deviations`, `rho`, `xi` and `ants_per_item` are only starting values.
            If false, they stay constant.
        deviations: The mean number of exploring steps of an ant. It sets q0 to
            1 - deviations / items.
        beta: How strongly an ant prefers items that are near in the order of release.
        rho: The rate of the local pheromone update.
        epsilon: The rate of the global pheromone update.
        xi: The probability that an ant starts at an early item, if its first step explores.
        ants_per_item: The number of ants in a generation, divided by the number of items.
        first_free: The share of ants whose resources are assigned by the hint `first_free`.
    """
    size, first_cost = search.space.size, score_first_solutions(search)
    xi = xi if search.hints.release_times else 0.0
    initial = Settings(q0_for(deviations, size), rho, epsilon, xi, search.hints.preselect)
    control = Control(deviations, max(1.0, ants_per_item * size), 0)
    graph = ranked_graph(search, beta)
    _run_generations(search, graph, initial, control, adapt, first_free, first_cost)


@njit(cache=True)
def _run_generations(
    search: Search,
    graph: Graph,
    initial: Settings,
    control: Control,
    adapt: bool,
    first_free: float,
    first_cost: float,
) -> None:
    colony, size = new_colony(search, graph, first_free), search.space.size
    pheromone, no_weights = new_pheromone(graph), np.empty(0)
    set_guide(colony, search.best_solution)
    guide_cost = search.best_cost
    recent_costs, generation = np.empty(_REMEMBERED_GUIDES), 0
    while not search.done:
        best_cost = search.best_cost
        delta = deposit(size, first_cost, guide_cost)
        global_update(pheromone, colony.guide, initial.epsilon, delta)
        settings, ants = settings_for(control, initial, size), round(control.ants)
        cost, repeats = run_generation(
            search, colony, pheromone, settings, ants, no_weights, guide_cost
        )
        if adapt:
            recent_costs[generation % _REMEMBERED_GUIDES] = guide_cost
            generation += 1
            is_cycling = False
            for recent in recent_costs[:generation]:
                is_cycling |= is_same(recent, cost)
            is_new_best = cost < best_cost and not is_same(best_cost, cost)
            control = adapted(control, size, repeats / ants, is_new_best, is_cycling)
        # The best ant becomes the guide even if it is worse, so as to escape from local optima.
        if cost < np.inf:
            set_guide(colony, colony.leader)
            guide_cost = cost
