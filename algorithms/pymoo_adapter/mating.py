"""Two changes to the mating of a pymoo genetic algorithm that uses `solution_operators`.

The first sets how often the mating is repeated to replace duplicates. The second replaces pymoo's
mating by a faster one that gives the same offspring.
"""

import math
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.algorithms.moo.nsga2 import NSGA2, binary_tournament
from pymoo.algorithms.moo.sms import cv_and_dom_tournament
from pymoo.algorithms.soo.nonconvex.ga import comp_by_cv_and_fitness
from pymoo.core.individual import Individual
from pymoo.core.mating import Mating
from pymoo.core.population import Population
from pymoo.core.repair import NoRepair
from pymoo.core.variable import get
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from .variation import (
    ExactDuplicates,
    Integers,
    SearchProblem,
    SolutionCrossover,
    SolutionMutation,
)

_original_init = GeneticAlgorithm.__init__


@wraps(_original_init)
def _init_with_rounds(self: Any, *arguments: Any, **keywords: Any) -> None:
    _original_init(self, *arguments, **keywords)
    if keywords.get("mating") is None and isinstance(self.eliminate_duplicates, ExactDuplicates):
        self.mating.n_max_iterations = self.eliminate_duplicates.mating_rounds


# pymoo's constructor always sets 100 rounds, and has no keyword for them. We set them in the
# constructor, not when the run starts, so that a value that the user assigns later is kept.
GeneticAlgorithm.__init__ = _init_with_rounds


def speed_up_mating(algorithm: Any) -> None:
    """Replace the algorithm's mating by `ArrayMating`, if that would give the same offspring."""
    mating: Any = getattr(algorithm, "mating", None)
    if (
        type(mating) is Mating
        and type(mating.selection) is TournamentSelection
        and mating.selection.pressure == 2
        and _has_known_tournament(algorithm)
        and type(mating.crossover) is SolutionCrossover
        and type(mating.mutation) is SolutionMutation
        and type(mating.repair) is NoRepair
        and type(mating.eliminate_duplicates) is ExactDuplicates
        and mating.crossover.repair is None
        and mating.mutation.repair is None
    ):
        mating.__class__ = ArrayMating


def _has_known_tournament(algorithm: Any) -> bool:
    """Return whether the algorithm selects parents as pymoo's GA, SMS-EMOA or NSGA-II does."""
    tournament = algorithm.mating.selection.func_comp
    return tournament in (comp_by_cv_and_fitness, cv_and_dom_tournament) or (
        tournament is binary_tournament
        and (type(algorithm), type(algorithm.survival)) == (NSGA2, RankAndCrowding)
        and algorithm.tournament_type == "comp_by_dom_and_crowding"
    )


class ArrayMating(Mating):
    """pymoo's binary tournament, crossover, mutation and duplicate elimination, on arrays.

    It draws the same random numbers as pymoo's `Mating`, so it gives the same offspring. It is
    faster because it creates an `Individual` only for an offspring that is kept.
    """

    def do(
        self, problem: SearchProblem, pop: Any, n_offsprings: int, random_state: Any, **_: Any
    ) -> Population:
        """Return up to `n_offsprings` individuals that differ from each other and from `pop`."""
        rows = np.array([member.X for member in pop], dtype=np.int64)
        values = np.array([member.F for member in pop])
        by_crowding = self.selection.func_comp is binary_tournament
        crowding = np.array([member.data["crowding"] if by_crowding else 0.0 for member in pop])
        seen, offspring = {row.tobytes() for row in rows}, list[Individual]()
        for _round in range(max(self.n_max_iterations, 1)):
            pairs = math.ceil((n_offsprings - len(offspring)) / 2)
            winners = _tournament_winners(values, crowding, 2 * pairs, random_state)
            parents = rows[winners.reshape(-1, 2).T]
            for child in self._children(problem, parents, random_state):
                if len(offspring) < n_offsprings and (key := child.tobytes()) not in seen:
                    seen.add(key)
                    # Without CV, pymoo would compute the constraint violation, which is slow.
                    offspring.append(Individual(X=child.copy(), CV=np.zeros(1)))
            if len(offspring) == n_offsprings:
                break
        return Population(offspring)

    def _children(
        self, problem: SearchProblem, parents: Integers, rng: np.random.Generator
    ) -> Integers:
        """Cross and mutate. `parents` has the shape (2, pairs, variables), and is overwritten."""
        is_crossed = rng.random(parents.shape[1]) < get(self.crossover.prob)
        if is_crossed.any():
            np.copyto(parents, self.crossover._do(problem, parents), where=is_crossed[:, None])
        children = parents.reshape(-1, problem.n_var)
        mutants = self.mutation._do(problem, children)
        is_mutated = rng.random(len(children)) <= get(self.mutation.prob)
        return np.where(is_mutated[:, None], mutants, children)


def _tournament_winners(
    values: NDArray[np.float64], crowding: NDArray[np.float64], count: int, rng: np.random.Generator
) -> Integers:
    """Return the winners of `count` binary tournaments.

    A member that dominates the other wins. If neither does, the greater crowding distance wins.
    A tie is decided at random.
    """
    shuffles = [rng.permutation(len(values)) for _ in range(math.ceil(2 * count / len(values)))]
    competitors = np.concatenate(shuffles)[: 2 * count]
    first, second = competitors[::2], competitors[1::2]
    difference = values[first] - values[second]
    second_wins, first_wins = (difference > 0).any(axis=1), (difference < 0).any(axis=1)
    is_undecided = second_wins == first_wins
    second_wins = np.where(is_undecided, crowding[second] > crowding[first], second_wins)
    is_tie = is_undecided & ~second_wins & ~(crowding[first] > crowding[second])
    if ties := np.count_nonzero(is_tie):
        second_wins[is_tie] = rng.integers(2, size=ties)
    return np.where(second_wins, second, first)
