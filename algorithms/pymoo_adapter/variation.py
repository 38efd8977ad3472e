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

from ..operators import crossover, decode_keys, initial_solution, mutate

Integers = NDArray[np.int64]
Encoding = Literal["keys", "orders", "solutions"]


class SearchProblem(Problem):
    """A `Search` as a pymoo problem.

    pymoo sees a candidate as one flat row. The `encoding` says whether that row holds random keys,
    an order, or a whole solution.
    """

    def __init__(
        self, search: Search, encoding: Encoding, greedy: bool, multi_objective: bool = False
    ) -> None:
        self.search, self.encoding, self.greedy = search, encoding, greedy
        space = search.space
        self._shape = space.shape
        self._first_choices = space.allowed.argmax(axis=2) if space.choices else 0
        length = space.size if encoding == "orders" else int(np.prod(space.shape))
        largest = max((space.size, *space.choices))
        upper = {"keys": 1, "orders": space.size - 1, "solutions": largest}[encoding]
        objectives = len(search.objectives) if multi_objective else 1
        super().__init__(n_var=length, n_obj=objectives, xl=0.0, xu=upper)

    def __deepcopy__(self, _memo: Any) -> "SearchProblem":
        return self  # a copy must not get a budget of its own

    def solutions(self, rows: NDArray[Any]) -> Integers:
        """Return a new array with the solutions that pymoo's rows encode."""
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

    def rows(self, solutions: Integers) -> Integers:
        """Encode solutions as pymoo's rows. This is not possible for random keys."""
        if self.encoding == "orders":
            return solutions[:, 0]
        if self.greedy:
            # The hint overwrites the choices. With constant choices, equal orders are duplicates.
            solutions[:, 1:] = self._first_choices
        return solutions.reshape(len(solutions), -1)

    def _evaluate(self, rows: NDArray[Any], out: dict[str, Any], *_: Any, **__: Any) -> None:
        solutions = self.solutions(rows)
        if self.n_obj == 1 and not self.greedy:
            out["F"] = self.search.evaluate_batch(solutions)
        else:
            out["F"] = np.full((len(solutions), self.n_obj), np.inf)
            _evaluate_all(self.search, solutions, self.greedy, out["F"])


class SolutionSampling(Sampling):
    """Makes the first population with `operators.initial_solution`."""

    def __init__(self, disorder: float) -> None:
        super().__init__()
        self.disorder = float(disorder)

    def _do(self, problem: SearchProblem, count: int, *_: Any, **__: Any) -> Integers:
        solutions = [initial_solution(problem.search, self.disorder) for _ in range(count)]
        return problem.rows(np.stack(solutions))


class SolutionCrossover(Crossover):
    """Applies `operators.crossover`."""

    def _do(self, problem: SearchProblem, parents: Integers, *_: Any, **__: Any) -> Integers:
        children = _cross_all(problem.search, problem.solutions(parents))
        return problem.rows(children).reshape(parents.shape)


class SolutionMutation(Mutation):
    """Applies `operators.mutate`."""

    def _do(self, problem: SearchProblem, rows: Integers, *_: Any, **__: Any) -> Integers:
        solutions = problem.solutions(rows)
        _mutate_all(problem.search, solutions, problem.greedy)
        return problem.rows(solutions)


class ExactDuplicates(DuplicateElimination):
    """Finds duplicates by hashing. pymoo's default computes the distance of every pair."""

    def __init__(self, mating_rounds: int) -> None:
        super().__init__()
        self.mating_rounds = mating_rounds

    def _do(self, population: Any, others: Any, is_duplicate: NDArray[np.bool_]) -> Any:
        seen = set() if others is None else {_as_bytes(member) for member in others}
        for index, member in enumerate(population):
            key = _as_bytes(member)
            is_duplicate[index] = key in seen
            seen.add(key)
        return is_duplicate


def _as_bytes(member: Any) -> bytes:
    return np.asarray(member.X, dtype=np.int64).tobytes()


@njit(cache=True)
def _decode_all(search: Search, keys: NDArray[np.float64]) -> Integers:
    solutions = np.empty(keys.shape, dtype=np.int64)
    for index in range(len(keys)):
        decode_keys(search, keys[index], solutions[index])
    return solutions


@njit(cache=True)
def _cross_all(search: Search, parents: Integers) -> Integers:
    """Return a child for each parent. The first half of `parents` is paired with the second."""
    children = np.empty(parents.shape, dtype=np.int64)
    for index in range(len(parents)):
        mate = parents[(index + len(parents) // 2) % len(parents)]
        crossover(search, parents[index], mate, children[index], 0, search.space.size)
    return children


@njit(cache=True)
def _mutate_all(search: Search, solutions: Integers, order_only: bool) -> None:
    rows = 1 if order_only else solutions.shape[1]
    for index in range(len(solutions)):
        mutate(search, solutions[index][:rows], 0, search.space.size)


@njit(cache=True)
def _evaluate_all(
    search: Search, solutions: Integers, greedy: bool, values: NDArray[np.float64]
) -> None:
    """Evaluate solutions until the search is done, and fill a row of `values` for each.

    If `values` has one column it gets the costs, and otherwise it gets the objectives.
    """
    for index in range(len(solutions)):
        if search.done:
            break
        solution = solutions[index]
        cost = search.evaluate_greedy(solution) if greedy else search.evaluate(solution)
        for column in range(values.shape[1]):
            values[index, column] = cost if values.shape[1] == 1 else search.last_objectives[column]
