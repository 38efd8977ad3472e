"""A synthetic problem of any size and shape, on which an algorithm's edge cases are tried."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from rspbench.contract.problem import Problem, problem
from rspbench.contract.schedule import Schedule
from rspbench.contract.space import Solution, Space


@njit
def _cost(weights: NDArray[np.float64], solution: Solution) -> float:
    total = 1.0
    for row in range(len(solution)):
        for column in range(solution.shape[1]):
            total += weights[column] * solution[row, column]
    return total


@njit
def _cost_of_change(weights: NDArray[np.float64], one: Solution, _start: int, _stop: int) -> float:
    return _cost(weights, one)


@njit
def _objective_values(weights: NDArray[np.float64], solution: Solution) -> tuple[float, float]:
    cost = _cost(weights, solution)
    return cost, 1 / cost + solution[0, 0]


@problem
class Probe(Problem):
    """A problem that offers every hint. Its hints only score a solution, and never change it.

    That is valid, because a real hint may also leave a solution as it is.
    """

    size: int
    choices: tuple[int, ...]
    restricted: bool = False  # forbids one choice for each item in each assignment

    cost = first_free = preselect = greedy = by_start = rebase = staticmethod(_cost)
    incremental = staticmethod(_cost_of_change)
    objective_values = staticmethod(_objective_values)

    def space(self) -> Space:
        items = np.arange(self.size)[:, None]
        masks = [items % count != np.arange(count) for count in self.choices]
        return Space(self.size, self.choices, masks if self.restricted else None)

    def data(self) -> NDArray[np.float64]:
        return np.sqrt(np.arange(self.size) + 1.0)

    def check(self, solution: Solution) -> Schedule:
        cost = 1 + (solution @ self.data()).sum()
        return Schedule(cost, objectives={"cost": cost, "other": 1 / cost + solution[0, 0]})

    def objectives(self) -> dict[str, tuple[float, float]]:
        most = 1 + (self.size + sum(self.choices)) * self.data().sum()
        return {"cost": (0, most), "other": (0, self.size + 1)}

    def release_times(self) -> list[int]:
        return [item // 2 for item in range(self.size)]
