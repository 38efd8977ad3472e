"""Simulated annealing for two or three objectives, with the moves of `anneal`."""

from typing import Annotated

import numpy as np

from rspbench import Range, Search, algorithm

from .annealing.choice_weights import initial_weights, update_weights
from .annealing.initial_state import distance_options, initial_solution, move_options
from .annealing.metropolis import DECODERS, GREEDY, AnnealingState, Chain, metropolis
from .annealing.roulette import adapt, roulette_of
from .annealing.scalarisation import Scalarisation
from .annealing.stages import stages
from .pareto.local_search import empty_pool, search_near_front
from .pareto.weights import extent_of, swept_weights, weighted_sums

_STAGES = 200  # in a cycle; within one, the weights, the heat and the roulettes are fixed
_FEWEST_DRAWS, _MOST_DRAWS = 50, 20_000  # in a stage
_SHORTEST_CYCLE = 20_000
_LENGTH_FACTOR = 300  # a cycle lasts so many evaluations times the square of the items
_COOLING = 20.0  # the factor by which the heat falls
_LAG = 2.0  # temperatures for each item by which the chain may fall behind the front


@algorithm(uses=["release_times", "first_free", "greedy", "by_start"], multi_objective=True)
def pareto_anneal(
    search: Search,
    heat: Annotated[float, Range(0.05, 4.0, log=True)] = 1.5,
    sweeps: Annotated[float, Range(1.0, 16.0, log=True)] = 3.0,
    cost_share: Annotated[float, Range(0.0, 0.2)] = 0.08,
    local_share: Annotated[float, Range(0.0, 0.8)] = 0.6,
    exploration: Annotated[float, Range(0.02, 1.0, log=True)] = 0.25,
) -> None:
    """Simulated annealing that sweeps along the front, and then searches around its points."""
    size = search.space.size
    length = max(_LENGTH_FACTOR * size**2, _SHORTEST_CYCLE)
    annealer = _Annealer(search, exploration)
    while not search.done:
        for phase, evaluations in stages(search, length):
            draws = int(min(max(evaluations / _STAGES, _FEWEST_DRAWS), _MOST_DRAWS))
            # A cycle that is cut short cannot mend what full heat undoes, and gains more from
            # sweeps than from the local search.
            full_heat = heat * (evaluations / length) ** 0.75
            sweep_share = 1 - cost_share - local_share * (evaluations / length) ** 0.5
            before = search.evaluations
            if phase < cost_share:
                annealer.lower_cost(full_heat / _COOLING ** (phase / cost_share), draws)
            elif (swept := (phase - cost_share) / max(sweep_share, 1e-9)) < 1:
                annealer.sweep(sweeps * swept, full_heat / _COOLING**swept, draws)
            else:
                annealer.search_locally(draws)
            if search.evaluations <= before + 1:  # no move applied, as in a space of one solution
                for _ in range(min(draws, search.budget - search.evaluations)):
                    search.evaluate(search.random_solution())
        if not search.done:
            annealer.restart()


class _Annealer:
    """One chain and what it has learnt. Each of the three kinds of stage is a method."""

    def __init__(self, search: Search, exploration: float) -> None:
        self._search, self._exploration = search, exploration
        current, cost = initial_solution(search)
        early, late = move_options(search)
        distances = roulette_of(distance_options(search.space.size))
        choice_weights = initial_weights(search.space.allowed)
        self._for_cost = Chain(
            current, current.copy(), roulette_of(early), distances, choice_weights
        )
        # The hint `greedy` serves the problem's own cost, so it would undo any other trade-off.
        moves = roulette_of([option for option in late if option % DECODERS != GREEDY])
        self._chain = self._for_cost._replace(moves=moves)
        self._pool = empty_pool(search)
        self._cost_state = AnnealingState(cost)
        self._typical_rise = 0.0  # of the weighted sums

    def restart(self) -> None:
        """Begin a cycle from the first solution."""
        self._chain.current[:], cost = initial_solution(self._search)
        self._cost_state = AnnealingState(cost)

    def lower_cost(self, heat: float, draws: int) -> None:
        """Anneal on the problem's own cost, which is the point that `solve` shows first."""
        search, chain = self._search, self._for_cost
        own_cost = Scalarisation(np.empty(0), search.last_objectives)
        state = metropolis(search, chain, self._cost_state, heat, draws, own_cost)
        self._cost_state = AnnealingState(*state)
        self._learn(chain)

    def sweep(self, sweeps: float, heat: float, draws: int) -> None:
        """Anneal on the weighted sum that is due after so many sweeps."""
        search, chain, front = self._search, self._chain, self._search.front
        weights = swept_weights(front, search.box, sweeps)
        sums = weighted_sums(weights, front)
        leader = search.front_solution(int(sums.argmin()))
        cost = float(weighted_sums(weights, search.evaluate_objectives(chain.current)))
        if cost - sums.min() > _LAG * search.space.size * heat * self._typical_rise:
            chain.current[:], cost = leader, float(sums.min())
        state = AnnealingState(cost, self._typical_rise)
        scalarisation = Scalarisation(weights, search.last_objectives)
        self._typical_rise = metropolis(search, chain, state, heat, draws, scalarisation)[1]
        self._learn(chain)

    def search_locally(self, draws: int) -> None:
        """Try the neighbours of solutions on and near the front."""
        search = self._search
        extent = extent_of(search.front, search.box)
        search_near_front(search, self._chain, self._pool, extent, draws)

    def _learn(self, chain: Chain) -> None:
        adapt(chain.moves, self._exploration)
        adapt(chain.distances, self._exploration)
        update_weights(chain.choice_weights)
