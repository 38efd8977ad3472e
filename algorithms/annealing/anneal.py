"""Simulated annealing that scales its own temperature and learns which moves to make."""

from typing import Annotated

from rspbench import Range, Search, algorithm

from .choice_weights import initial_weights, update_weights
from .initial_state import distance_options, initial_solution, move_options
from .metropolis import AnnealingState, Chain, metropolis
from .roulette import adapt, roulette_of
from .stages import stages

_STAGES = 200  # per cooling. Within a stage, the temperature and the roulette wheels are fixed.
_FEWEST_DRAWS, _MOST_DRAWS = 100, 100_000  # of moves, per stage
_SHORTEST_COOLING = 10_000  # evaluations
_QUENCH = 1 / 30  # the last part of a cooling, in which the temperature falls to zero
# Per item. A shorter run starts cooler, since it could not repair what the full temperature undoes.
_EVALUATIONS_TO_RECOVER = 500


@algorithm(uses=["release_times", "first_free", "greedy", "by_start", "incremental"])
def anneal(
    search: Search,
    heat: Annotated[float, Range(0.05, 4.0, log=True)] = 0.8,
    cooling: Annotated[float, Range(1.5, 200.0, log=True)] = 40.0,
    length_factor: Annotated[float, Range(2.0, 1000.0, log=True)] = 30.0,
    exploration: Annotated[float, Range(0.02, 1.0, log=True)] = 0.5,
) -> None:
    """Simulated annealing that scales its own temperature and learns which moves help."""
    size = search.space.size
    length = max(length_factor * size**2, _SHORTEST_COOLING)
    recovery = _EVALUATIONS_TO_RECOVER * size
    current, cost = initial_solution(search)
    early_moves, late_moves = map(roulette_of, move_options(search))
    distances = roulette_of(distance_options(size))
    choice_weights = initial_weights(search.space.allowed)
    while not search.done:
        state = AnnealingState(cost)
        for phase, evaluations in stages(search, length):
            before = search.evaluations
            moves = early_moves if before < recovery else late_moves
            chain = Chain(current, current.copy(), moves, distances, choice_weights)
            damping = min(evaluations / recovery, (1 - phase) / _QUENCH, 1)
            draws = int(min(max(evaluations / _STAGES, _FEWEST_DRAWS), _MOST_DRAWS))
            state = AnnealingState(
                *metropolis(search, chain, state, damping * heat / cooling**phase, draws)
            )
            if search.evaluations == before:
                break  # no move applied, as in a space of one solution
            adapt(moves, exploration)
            adapt(distances, exploration)
            update_weights(choice_weights)
        if not search.done:
            current, cost = initial_solution(search)
