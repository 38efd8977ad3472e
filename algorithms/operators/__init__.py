"""Compiled operators for any algorithm, callable from Python and from `@njit` code.

All draw from the search's generator and respect `space.allowed`.
They trust their arguments: pass solutions of the search's own space.
"""

from rspbench import below

from .crossover import crossover, order_crossover
from .keys import decode_keys, encode_keys, redraw_keys
from .mutation import exchange_tails, insert, mutate, nearby_positions, reassign, swap
from .population import KeyPopulation, adopt_trial, copy_into, key_population, score_keys
from .sampling import first_come, initial_solution, random_choice
from .selection import stochastic_universal, tournament, triangular_rank, weighted_sum

__all__ = [
    "KeyPopulation",
    "adopt_trial",
    "below",
    "copy_into",
    "crossover",
    "decode_keys",
    "encode_keys",
    "exchange_tails",
    "first_come",
    "initial_solution",
    "insert",
    "key_population",
    "mutate",
    "nearby_positions",
    "order_crossover",
    "random_choice",
    "reassign",
    "redraw_keys",
    "score_keys",
    "stochastic_universal",
    "swap",
    "tournament",
    "triangular_rank",
    "weighted_sum",
]
