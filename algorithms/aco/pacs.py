"""PACS, as Wang et al. 2024 describe it. The defaults are the paper's.

Each of Eqs. 30 to 36 is one function here, and can be edited on its own. A node is an item (a
ship) with one combination of its choices (a berth and a speed). Pheromone is measured in units of
its starting level, so tau0 is 1.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numba import njit, uint64
from numba.extending import register_jitable
from numpy.typing import NDArray

from rspbench import Range, Search, Solution, algorithm, kernel

from ..operators import first_come
from .graph import Graph, any_node, build_graph, check_size, path_of, write_path
from .pheromone import TAU0, Pheromone, new_pheromone, read_row, set_tau, tau
from .quick_transition import can_be_quick, quick_exploit, quick_explore
from .random_generator import RandomGenerator, below, new_generator, toss_coins, uniform
from .unvisited import Unvisited, new_unvisited, reset, visit

Floats = NDArray[np.float64]


class Settings(NamedTuple):
    """The paper's parameters."""

    q0: float
    rho: float
    epsilon: float
    xi: float
    preselect: bool  # whether to apply Eq. 30


@algorithm(prefers=["release_times"], uses=["first_free", "preselect"])
def pacs(
    search: Search,
    q0: Annotated[float, Range(0, 1)] = 0.6,
    beta: Annotated[float, Range(0.5, 10)] = 2.0,
    rho: Annotated[float, Range(0, 1)] = 0.9,
    epsilon: Annotated[float, Range(0, 1)] = 0.1,
    xi: Annotated[float, Range(0, 1)] = 0.9,
    ants_factor: Annotated[float, Range(0.02, 4, log=True)] = 1.0,
) -> None:
    """The ant colony system with pre-selection of speeds and of the first ship.

    Without release times there is no visibility term, so `beta` and `xi` have no effect.
    """
    run_colony(search, Settings(q0, rho, epsilon, xi, search.hints.preselect), beta, ants_factor)


def run_colony(search: Search, settings: Settings, beta: float, ants_factor: float) -> None:
    """Run the colony until the search is done."""
    release_times = search.release_times if search.hints.release_times else None
    if release_times is None:
        settings = settings._replace(xi=0.0)
    first_cost = score_first_solution(search, settings.preselect)  # step 1
    resources = search.space.choices[0] if search.space.choices else 1
    ants = max(1, round(ants_factor * search.space.size * resources))
    run_generations(search, graph_for(search, release_times, beta), settings, ants, first_cost)


@njit(cache=True)
def run_generations(
    search: Search, graph: Graph, settings: Settings, ants: int, first_cost: float
) -> None:
    """The main loop (section 3.5)."""
    size, rng = search.space.size, new_generator(search.rng)
    pheromone, unvisited = new_pheromone(graph), new_unvisited(graph)
    solution = np.empty(search.space.shape, dtype=np.int64)
    iteration_best, path, exploits = solution.copy(), solution[0].copy(), solution[0].copy()
    best_path, best_cost = path.copy(), np.inf
    while not search.done:
        iteration_cost = np.inf
        for _ in range(ants):
            build_path(graph, pheromone, unvisited, settings, rng, exploits, path)  # steps 2 and 3
            write_path(graph, path, solution)
            cost = search.evaluate(solution)
            if search.done:
                return
            if cost < iteration_cost:
                iteration_best, solution, iteration_cost = solution, iteration_best, cost
        if settings.preselect:  # step 4
            solution = iteration_best.copy()
            cost = preselect_speeds(search, solution)
            if cost < iteration_cost:
                iteration_best, solution, iteration_cost = solution, iteration_best, cost
        if iteration_cost < best_cost:
            best_path, best_cost = path_of(graph, iteration_best), iteration_cost
        delta = deposit(size, first_cost, best_cost)
        global_update(pheromone, best_path, settings.epsilon, delta)  # step 5


@kernel(inline=True)
def build_path(
    graph: Graph,
    pheromone: Pheromone,
    unvisited: Unvisited,
    settings: Settings,
    rng: RandomGenerator,
    exploits: NDArray[np.int64],
    path: NDArray[np.int64],
) -> None:
    """One ant's walk. It writes one node of each item into `path`."""
    reset(unvisited, graph)
    toss_coins(rng, settings.q0, exploits)  # for each step: is q <= q0?
    here = first_item(len(path), settings.xi, rng)
    node = path[0] = any_node(graph, here, rng)
    for step in range(len(path) - 1):
        visit(unvisited, here)
        here, target = next_node(graph, pheromone, unvisited, here, node, exploits[step], rng)
        local_update(pheromone, node, target, settings.rho)
        node = path[step + 1] = target


@register_jitable
def preselect_speeds(search: Search, solution: Solution) -> float:
    """Eq. 30: give each ship the speed at which its handling and the next ship's wait cost least.

    The rule needs the problem's prices, so the problem supplies it as the hint `preselect`. To try
    another, change `solution[2]` here, and return `search.evaluate(solution)`.
    """
    return search.evaluate_preselected(solution)


@kernel(inline=True)
def first_item(size: int, xi: float, rng: RandomGenerator) -> int:
    """Eq. 31: with the chance xi, an ant starts at one of the first quarter of items to arrive.

    Items are numbered from 1, in their order of arrival.
    """
    starters = max(1, size // 4) if uniform(rng) < xi else size
    return uint64(1) + below(rng, starters)


def visibility(times: Floats) -> Floats:
    """Eq. 32: eta for each step from one item (a row) to another, given their sorted arrivals.

    Equal times count as closer than any real gap, so that nothing is divided by zero.
    """
    gaps = np.diff(times)
    floor = max(gaps[gaps > 0].min(initial=4e-6) / 4, 1e-15)
    lead = times[:, None] - times
    return np.where(lead > floor, 1.0, 0.5) / np.maximum(np.abs(lead), floor)


# While the next three functions are unedited, and eta falls with the distance in the order of
# arrival, quick_transition.py makes the same choices without looking at every node. Otherwise
# these functions make every choice, which is several times slower.


@kernel(inline=True)
def weigh_candidates(graph: Graph, pheromone: Pheromone, unvisited: Unvisited, node: int) -> int:
    """The weight tau * eta ** beta of Eqs. 33 and 34, for each node of an unvisited item.

    It writes those nodes and their weights into `unvisited`, and returns their number.
    """
    read_row(pheromone, node)
    taus, count = pheromone.row, 0
    for target in range(len(graph.number)):
        if unvisited.nodes[graph.number[target]]:
            eta_to_beta = graph.attraction[graph.number[node], graph.number[target]]
            unvisited.candidates[count] = target
            unvisited.weights[count] = taus[target] * eta_to_beta
            count += 1
    return count


@kernel(inline=True)
def exploit(weights: Floats, rng: RandomGenerator) -> int:
    """Eq. 33: the index of the greatest weight. A tie is broken at random."""
    chosen, top, ties = 0, -np.inf, 0
    for index in range(len(weights)):
        ties = 1 if weights[index] > top else ties + (weights[index] == top)
        if weights[index] >= top and uniform(rng) * ties < 1:
            chosen, top = index, weights[index]
    return chosen


@kernel(inline=True)
def explore(weights: Floats, rng: RandomGenerator) -> int:
    """Eq. 34: a random index, with a chance in proportion to its weight."""
    total = 0.0
    for weight in weights:
        total += weight
    spin = uniform(rng) * total
    for index in range(len(weights)):
        spin -= weights[index]
        if spin < 0:
            return index
    return int(uniform(rng) * len(weights))  # all weights are zero


@kernel(inline=True)
def local_update(pheromone: Pheromone, node: int, target: int, rho: float) -> None:
    """Eq. 35: an edge that an ant has taken moves back towards tau0."""
    level = tau(pheromone, node, target)
    set_tau(pheromone, node, target, level + rho * (TAU0 - level))


@kernel(inline=True)
def global_update(
    pheromone: Pheromone, best_path: NDArray[np.int64], epsilon: float, delta: float
) -> None:
    """Eq. 36: each edge of the best path so far moves towards the level `delta`."""
    for step in range(len(best_path) - 1):
        node, target = best_path[step], best_path[step + 1]
        level = tau(pheromone, node, target)
        set_tau(pheromone, node, target, level + epsilon * (delta - level))


@kernel(inline=True)
def deposit(size: int, first_cost: float, best_cost: float) -> float:
    """The delta of Eq. 36, which is 1 / best_cost, in units of tau0 = 1 / (size * first_cost)."""
    ratio = first_cost / best_cost if min(first_cost, best_cost) > 0 else 1.0
    return max(size * ratio, 1e-3)  # an infeasible path has a huge cost


def score_first_solution(search: Search, preselect: bool) -> float:
    """Step 1: the cost of first come, first served. Without release times, the order is random."""
    solution = first_come(search, False) if search.hints.release_times else search.random_solution()
    score = search.evaluate_first_free if search.hints.first_free else search.evaluate
    cost = score(solution)
    return preselect_speeds(search, solution) if preselect else cost


def graph_for(search: Search, times: Floats | None, beta: float) -> Graph:
    """The graph of section 3.1, for items that arrive at these times, if they are known."""
    check_size(search.space)
    size = search.space.size
    eta = np.ones((size, size)) if times is None else visibility(np.sort(times))
    graph = build_graph(search.space, times, eta**beta)
    rules = [weigh_candidates, exploit, explore, plain_choice]
    return graph._replace(is_quick=can_be_quick(graph, rules))


@kernel(inline=True)
def next_node(
    graph: Graph,
    pheromone: Pheromone,
    unvisited: Unvisited,
    here: int,
    node: int,
    exploits: int,
    rng: RandomGenerator,
) -> tuple[int, int]:
    """The item and the node to which an ant goes from the item `here` and its `node`."""
    if graph.is_quick:
        if exploits:
            item, target = quick_exploit(graph, pheromone, unvisited, here, node, rng)
        else:
            item, target = quick_explore(graph, pheromone, unvisited, here, node, rng)
        if item:
            return item, target
    target = plain_choice(graph, pheromone, unvisited, node, exploits, rng)
    return graph.number[target], target


@kernel(inline=True)
def plain_choice(
    graph: Graph,
    pheromone: Pheromone,
    unvisited: Unvisited,
    node: int,
    exploits: int,
    rng: RandomGenerator,
) -> int:
    """The next node by Eq. 33 or 34, from the weights of all candidates."""
    weights = unvisited.weights[: weigh_candidates(graph, pheromone, unvisited, node)]
    index = exploit(weights, rng) if exploits else explore(weights, rng)
    if not 0 <= index < len(weights):
        raise IndexError("exploit and explore must return an index of the weights")
    return unvisited.candidates[index]
