"""A `Search` as a pymoo problem, and pymoo operators that work on whole solutions."""

from typing import Any, Literal

import numpy as np
from numba import njit
from numpy.typing import NDArray
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from rspbench import Search

from .operators import crossover, decode_keys, initial_solution, mutate

Stack = NDArray[np.int64]
Encoding = Literal["keys", "orders", "solutions"]


class SearchProblem(Problem):
    """pymoo sees a candidate as one flat row: random keys, an order, or a whole solution."""

    def __init__(
        self, search: Search, encoding: Encoding, greedy: bool, multi_objective: bool = False
    ) -> None:
        self.search, self.encoding, self.greedy = search, encoding, greedy
        space = search.space
        self._shape = space.shape
        self._first_choices = space.allowed.argmax(axis=2) if space.choices else 0
        length = space.size if encoding == "orders" else int(np.prod(space.shape))
        upper = {"keys": 1, "orders": space.size - 1}.get(
            encoding, max((space.size, *space.choices))
        )
        objectives = len(search.objectives) if multi_objective else 1
        super().__init__(n_var=length, n_obj=objectives, xl=0.0, xu=upper)

    def __deepcopy__(self, _memo: Any) -> "SearchProblem":
        return self  # a copy of the search would be a second budget

    def solutions(self, rows: NDArray[Any]) -> Stack:
        """The solutions that pymoo's rows stand for, in a new array."""
        if self.encoding == "keys":
            keys = np.array(rows, dtype=float, order="C").reshape(-1, *self._shape)
            return _decode_all(self.search, np.nan_to_num(keys).clip(-9, 9))
        if self.encoding == "solutions":
            return np.array(rows, dtype=np.int64, order="C").reshape(-1, *self._shape)
        orders = np.reshape(rows, (-1, self.n_var))
        if (np.sort(orders) != np.arange(self.n_var)).any():
            raise ValueError(
                "pymoo's sampling gives permutations, but its other operators do not keep them. "
                "Give it crossover=OrderCrossover() and mutation=InversionMutation(), or use "
                "solution_operators()"
            )
        solutions = np.empty((len(orders), *self._shape), dtype=np.int64)
        solutions[:, 0], solutions[:, 1:] = orders, self._first_choices
        return solutions

    def rows(self, solutions: Stack) -> Stack:
        """The opposite of `solutions`, for orders and whole solutions."""
        if self.encoding == "orders":
            return solutions[:, 0]
        if self.greedy:
            # The hint overwrites the choices; fixing them lets equal orders be seen as duplicates.
            solutions[:, 1:] = self._first_choices
        return solutions.reshape(len(solutions), -1)

    def _evaluate(self, rows: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        if self.n_obj > 1:
            out["F"] = _evaluate_all_objectives(self.search, self.solutions(rows), self.greedy)
        elif self.greedy:
            out["F"] = _evaluate_all_greedily(self.search, self.solutions(rows))
        else:
            out["F"] = self.search.evaluate_batch(self.solutions(rows))


class SolutionSampling(Sampling):
    """Draws from `operators.initial_solution`."""

    def __init__(self, disorder: float) -> None:
        super().__init__()
        self.disorder = float(disorder)

    def _do(self, problem: SearchProblem, count: int, *_: Any, **__: Any) -> Stack:
        solutions = [initial_solution(problem.search, self.disorder) for _ in range(count)]
        return problem.rows(np.stack(solutions))


class SolutionCrossover(Crossover):
    """Applies `operators.crossover`."""

    def _do(self, problem: SearchProblem, parents: Stack, *_: Any, **__: Any) -> Stack:
        children = _cross_all(problem.search, problem.solutions(parents))
        return problem.rows(children).reshape(parents.shape)


class SolutionMutation(Mutation):
    """Applies `operators.mutate`."""

    def _do(self, problem: SearchProblem, rows: Stack, *_: Any, **__: Any) -> Stack:
        solutions = problem.solutions(rows)
        _mutate_all(problem.search, solutions, problem.greedy)
        return problem.rows(solutions)


class ExactDuplicates(DuplicateElimination):
    """Finds duplicates by hashing, where pymoo's default computes every pair's distance."""

    def __init__(self, mating_rounds: int) -> None:
        super().__init__()
        self.mating_rounds = mating_rounds

    def _do(self, population: Any, others: Any, is_duplicate: NDArray[np.bool_]) -> Any:
        seen = set() if others is None else {_identity(member) for member in others}
        for index, member in enumerate(population):
            identity = _identity(member)
            is_duplicate[index] = identity in seen
            seen.add(identity)
        return is_duplicate


def _identity(member: Any) -> bytes:
    return np.asarray(member.X, dtype=np.int64).tobytes()


@njit(cache=True)
def _decode_all(search: Search, keys: NDArray[np.float64]) -> Stack:
    solutions = np.empty(keys.shape, dtype=np.int64)
    for index in range(len(keys)):
        decode_keys(search, keys[index], solutions[index])
    return solutions


@njit(cache=True)
def _cross_all(search: Search, parents: Stack) -> Stack:
    """`parents` holds every pair's first member, then every pair's second."""
    children = np.empty_like(parents)
    for index in range(len(parents)):
        mate = parents[(index + len(parents) // 2) % len(parents)]
        crossover(search, parents[index], mate, children[index], 0, search.space.size)
    return children


@njit(cache=True)
def _mutate_all(search: Search, solutions: Stack, order_only: bool) -> None:
    for solution in solutions:
        mutate(search, solution[:1] if order_only else solution[:], 0, search.space.size)


@njit(cache=True)
def _evaluate_all_greedily(search: Search, solutions: Stack) -> NDArray[np.float64]:
    costs = np.full(len(solutions), np.inf)
    for index in range(len(solutions)):
        if not search.done:
            costs[index] = search.evaluate_greedy(solutions[index])
    return costs


@njit(cache=True)
def _evaluate_all_objectives(search: Search, solutions: Stack, greedy: bool) -> NDArray[np.float64]:
    latest = search.last_objectives
    values = np.full((len(solutions), len(latest)), np.inf)
    for index in range(len(solutions)):
        if search.done:
            break
        if greedy:
            search.evaluate_greedy(solutions[index])
        else:
            search.evaluate(solutions[index])
        for objective in range(len(latest)):
            values[index, objective] = latest[objective]
    return values
