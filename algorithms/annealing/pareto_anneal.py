"""Simulated annealing for two or three objectives, with the moves of `anneal`.

A run is a series of cycles, and each cycle has three parts. It first anneals on the problem's own
cost. It then anneals on a weighted sum whose weights sweep from one end of the front to the other
and back. It ends with a Pareto local search.
"""

from typing import Annotated

import numpy as np

from rspbench import Range, Search, algorithm

from .choice_weights import initial_weights, update_weights
from .initial_state import distance_options, initial_solution, move_options
from .metropolis import DECODERS, GREEDY, AnnealingState, Chain, metropolis
from .objective_weights import front_ranges, sweep_weights, weighted_sums
from .pareto_local_search import empty_pool, search_near_front
from .roulette import adapt, roulette_of
from .scalarisation import Scalarisation
from .stages import stages

# A cycle has this many stages. The weights, temperature and roulettes change only between stages.
_STAGES = 200
_FEWEST_DRAWS, _MOST_DRAWS = 50, 20_000  # the number of moves that are drawn in one stage
_SHORTEST_CYCLE = 20_000  # in evaluations
_CYCLE_LENGTH_FACTOR = 300  # a cycle has this many evaluations, times the number of items squared
_COOLING = 20.0  # the first temperature divided by the last
# The chain jumps to the best point of the front if its own weighted sum is worse by more than this
# number times the temperature times the number of items.
_MOST_LAG = 2.0


@algorithm(uses=["release_times", "first_free", "greedy", "by_start"], multi_objective=True)
def pareto_anneal(
    search: Search,
    heat: Annotated[float, Range(0.05, 4.0, log=True)] = 1.5,
    sweeps: Annotated[float, Range(1.0, 16.0, log=True)] = 3.0,
    cost_share: Annotated[float, Range(0.0, 0.2)] = 0.08,
    local_share: Annotated[float, Range(0.0, 0.8)] = 0.6,
    exploration: Annotated[float, Range(0.02, 1.0, log=True)] = 0.25,
) -> None:
    """Simulated annealing that sweeps along the front, and then searches around its points.

    Args:
        search: The run, with two or three objectives.
        heat: The initial temperature, as a multiple of the typical cost increase of a move.
        sweeps: How often in one cycle the weights go to both ends of the front and back.
        cost_share: The share of a cycle that anneals on the problem's own cost.
        local_share: The share of a full cycle that is spent on the Pareto local search.
        exploration: The share of the probability that is divided equally among the moves. The
            rest goes to the moves that have been successful.
    """
    size = search.space.size
    length = max(_CYCLE_LENGTH_FACTOR * size**2, _SHORTEST_CYCLE)
    annealer = _Annealer(search, exploration)
    while not search.done:
        for phase, evaluations in stages(search, length):
            draws = int(min(max(evaluations / _STAGES, _FEWEST_DRAWS), _MOST_DRAWS))
            # If the budget shortens a cycle, it has too little time to recover from a high
            # temperature, and it gains more from the sweeps than from the local search.
            full_heat = heat * (evaluations / length) ** 0.75
            sweep_share = 1 - cost_share - local_share * (evaluations / length) ** 0.5
            before = search.evaluations
            if phase < cost_share:
                annealer.anneal_on_cost(full_heat / _COOLING ** (phase / cost_share), draws)
            elif (swept := (phase - cost_share) / max(sweep_share, 1e-9)) < 1:
                annealer.sweep(sweeps * swept, full_heat / _COOLING**swept, draws)
            else:
                annealer.search_locally(draws)
            # If no move was possible, as when there is only one solution, still spend the budget.
            if search.evaluations <= before + 1:
                for _ in range(min(draws, search.budget - search.evaluations)):
                    search.evaluate(search.random_solution())
        if not search.done:
            annealer.restart()


class _Annealer:
    """The current solution and the adaptive weights. Each part of a cycle is a method."""

    def __init__(self, search: Search, exploration: float) -> None:
        self._search, self._exploration = search, exploration
        current, cost = initial_solution(search)
        early, late = move_options(search)
        distances = roulette_of(distance_options(search.space.size))
        choice_weights = initial_weights(search.space.allowed)
        self._cost_chain = Chain(
            current, current.copy(), roulette_of(early), distances, choice_weights
        )
        # The hint `greedy` minimises the problem's own cost, so it would undo any other trade-off.
        moves = roulette_of([option for option in late if option % DECODERS != GREEDY])
        self._chain = self._cost_chain._replace(moves=moves)
        self._pool = empty_pool(search)
        self._cost_state = AnnealingState(cost)
        self._typical_rise = 0.0  # the typical increase of the weighted sum in one move

    def restart(self) -> None:
        """Begin a new cycle from the initial solution."""
        self._chain.current[:], cost = initial_solution(self._search)
        self._cost_state = AnnealingState(cost)

    def anneal_on_cost(self, heat: float, draws: int) -> None:
        """Anneal on the problem's own cost, since `solve` shows the cheapest point first."""
        search, chain = self._search, self._cost_chain
        own_cost = Scalarisation(np.empty(0), search.last_objectives)
        state = metropolis(search, chain, self._cost_state, heat, draws, own_cost)
        self._cost_state = AnnealingState(*state)
        self._adapt_weights(chain)

    def sweep(self, sweeps: float, heat: float, draws: int) -> None:
        """Anneal on a weighted sum. `sweeps` is the number of sweeps so far, with its fraction."""
        search, chain, front = self._search, self._chain, self._search.front
        weights = sweep_weights(front, search.box, sweeps)
        sums = weighted_sums(weights, front)
        best = search.front_solution(int(sums.argmin()))
        cost = float(weighted_sums(weights, search.evaluate_objectives(chain.current)))
        if cost - sums.min() > _MOST_LAG * search.space.size * heat * self._typical_rise:
            chain.current[:], cost = best, float(sums.min())
        state = AnnealingState(cost, self._typical_rise)
        scalarisation = Scalarisation(weights, search.last_objectives)
        self._typical_rise = metropolis(search, chain, state, heat, draws, scalarisation)[1]
        self._adapt_weights(chain)

    def search_locally(self, draws: int) -> None:
        """Try the neighbours of solutions on and near the front."""
        search = self._search
        ranges = front_ranges(search.front, search.box)
        search_near_front(search, self._chain, self._pool, ranges, draws)

    def _adapt_weights(self, chain: Chain) -> None:
        adapt(chain.moves, self._exploration)
        adapt(chain.distances, self._exploration)
        update_weights(chain.choice_weights)
