"""The solutions on which a problem is tested."""

import math
from collections.abc import Callable

from rspbench.contract.search import Search
from rspbench.contract.space import Solution

UNLIMITED = 10**9
RANDOM_SOLUTIONS = 30
_DESCENT_STEPS = 3000


def sample_solutions(
    search: Search, score: Callable[[Solution], float] | None = None
) -> list[Solution]:
    """Return random solutions, and then solutions from a descent, which are more often feasible.

    The descent minimises `score`, which is the cost by default.
    """
    samples = [search.random_solution() for _ in range(RANDOM_SOLUTIONS)]
    current, cost = samples[0], math.inf
    for step in range(1, _DESCENT_STEPS + 1):
        candidate = search.neighbour(current)
        if (candidate_cost := (score or search.evaluate)(candidate.copy())) <= cost:
            current, cost = candidate, candidate_cost
        if step % (_DESCENT_STEPS // RANDOM_SOLUTIONS) == 0:
            samples.append(current)
    return samples


def format_solution(solution: Solution) -> str:
    """Return a solution as text for a message, shortened if it is long."""
    text = str(solution.tolist())
    return text if len(text) <= 300 else f"{text[:300]} ..."
