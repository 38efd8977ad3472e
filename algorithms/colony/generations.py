"""The colony's main loop (section 3.5)."""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from rspbench import Search, Solution

from ..operators import first_come
from .graph import Graph, build_graph
from .pheromone import Pheromone, evaporate, reinforce, uniform_pheromone
from .stream import Stream, below, new_stream, toss_coins, uniform
from .transition import Unvisited, any_node, exploit, explore, new_unvisited, reset, step, visit

_LEAST_LEVEL = 1e-3  # with less pheromone, the roulette would reject too many draws


class Settings(NamedTuple):
    """The paper's parameters."""

    q0: float
    rho: float
    epsilon: float
    xi: float
    preselect: bool  # whether to apply Eq. 30


def run_colony(search: Search, settings: Settings, beta: float, ants_factor: float) -> None:
    """Run the paper's colony until the search is done. Without release times, xi is 0."""
    release_times = search.release_times if search.hints.release_times else None
    if release_times is None:
        settings = settings._replace(xi=0.0)
    _, first_cost = first_solution(search, settings.preselect)
    resources = search.space.choices[0] if search.space.choices else 1
    ants = max(1, round(ants_factor * search.space.size * resources))
    graph = build_graph(search.space, release_times, beta)
    _run_generations(search, graph, settings, ants, first_cost)


def first_solution(search: Search, preselect: bool) -> tuple[Solution, float]:
    """Step 1: first come, first served, and its cost, which sets tau0.

    Without release times no item comes first, so the solution is random.
    """
    solution = first_come(search, False) if search.hints.release_times else search.random_solution()
    score = search.evaluate_first_free if search.hints.first_free else search.evaluate
    cost = score(solution)
    if preselect:
        cost = search.evaluate_preselected(solution)
    return solution, cost


@njit(cache=True)
def _run_generations(
    search: Search, graph: Graph, settings: Settings, ants: int, first_cost: float
) -> None:
    pheromone, unvisited = uniform_pheromone(len(graph.number), 2), new_unvisited(graph)
    solution = np.empty(search.space.shape, dtype=np.int64)
    iteration_best, stream = solution.copy(), new_stream(search.rng)
    scratch = np.empty((2, search.space.size), dtype=np.int64)
    best_path, best_cost = np.empty(search.space.size, dtype=np.int64), np.inf
    while not search.done:
        iteration_cost = np.inf
        for _ in range(ants):
            walk(graph, pheromone, unvisited, settings, stream, scratch, solution)  # steps 2, 3
            cost = search.evaluate(solution)
            if search.done:
                return
            if cost < iteration_cost:
                iteration_best, solution, iteration_cost = solution, iteration_best, cost
        if settings.preselect:  # step 4
            solution = iteration_best.copy()
            cost = search.evaluate_preselected(solution)
            if cost < iteration_cost:
                iteration_best, solution, iteration_cost = solution, iteration_best, cost
        if iteration_cost < best_cost:
            best_path, best_cost = path_of(graph, iteration_best), iteration_cost
        goal = goal_level(search.space.size, first_cost, best_cost)
        pheromone = reinforce(pheromone, best_path, settings.epsilon, goal)  # step 5


@step
def goal_level(size: int, first_cost: float, cost: float) -> float:
    """The 1 / cost of Eq. 36, in units of tau0 = 1 / (size * first_cost)."""
    ratio = first_cost / cost if min(first_cost, cost) > 0 else 1.0
    return max(size * ratio, _LEAST_LEVEL)


@njit(cache=True, _nrt=False)
def walk(
    graph: Graph,
    pheromone: Pheromone,
    unvisited: Unvisited,
    settings: Settings,
    stream: Stream,
    scratch: NDArray[np.int64],
    solution: Solution,
) -> None:
    """One ant's path, written into `solution`. `scratch` has two rows as long as the path."""
    size, exploits, node_of_item = solution.shape[1], scratch[0], scratch[1]
    reset(unvisited, graph)
    toss_coins(stream, settings.q0, exploits)  # in advance, so that no branch waits for its draw
    starters = max(1, size // 4) if uniform(stream) < settings.xi else size  # Eq. 31
    here = uint64(1) + below(stream, starters)
    node = any_node(graph, here, stream)
    for position in range(size):
        item = graph.item[here]
        solution[0, position], node_of_item[item] = item, node
        if position == size - 1:
            break
        visit(unvisited, here)
        if exploits[position]:
            here, target = exploit(graph, pheromone, unvisited, here, node, stream)
        else:
            here, target = explore(graph, pheromone, unvisited, here, node, stream)
        # No path leaves a node twice, so Eq. 35 need not wait for the path's end.
        evaporate(pheromone, node, target, settings.rho)
        node = target
    for j in range(graph.choices.shape[1]):
        for index in range(size):
            solution[1 + j, index] = graph.choices[uint64(node_of_item[index]), j]


@njit(cache=True)
def path_of(graph: Graph, solution: Solution) -> NDArray[np.int64]:
    """The nodes that a solution stands for, in its order."""
    node_of_item = np.empty(solution.shape[1], dtype=np.int64)
    path = np.empty(solution.shape[1], dtype=np.int64)
    for node in range(len(graph.number)):
        item, matches = graph.item[graph.number[node]], True
        for j in range(graph.choices.shape[1]):
            matches &= graph.choices[node, j] == solution[1 + j, item]
        if matches:
            node_of_item[item] = node
    for position in range(len(path)):
        path[position] = node_of_item[solution[0, position]]
    return path
