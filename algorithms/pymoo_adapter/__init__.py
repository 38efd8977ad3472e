"""Runs a pymoo algorithm on a `Search`, with exactly the run's budget."""

import copy
import math
from typing import Any

import numpy as np
from pymoo.config import Config
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.erx import EdgeRecombinationCrossover
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    IntegerRandomSampling,
    PermutationRandomSampling,
)
from pymoo.termination.max_gen import MaximumGenerationTermination

from rspbench import Search

from .mating import speed_up_mating
from .seeding import seeded
from .variation import (
    Encoding,
    ExactDuplicates,
    SearchProblem,
    SolutionCrossover,
    SolutionMutation,
    SolutionSampling,
)

__all__ = ["run_pymoo", "solution_operators"]

Config.warnings["not_compiled"] = False
_PERMUTATION_OPERATORS = (OrderCrossover, EdgeRecombinationCrossover, InversionMutation)
_UNSUPPORTED_MODULES = ("pymoo.algorithms.soo.univariate.", "pymoo.algorithms.soo.nonconvex.optuna")


def run_pymoo(
    search: Search, algorithm: Any, *, greedy: bool = False, multi_objective: bool | None = None
) -> None:
    """Run a pymoo algorithm until the search is done, and restart it whenever it stops.

    The algorithm's operators decide what it searches. With `solution_operators` it searches whole
    solutions. With pymoo's permutation operators it searches the order. With any others it searches
    random keys from 0 to 1. The seed and the termination come from the search.

    Args:
        search: The run.
        algorithm: A pymoo algorithm, such as `DE(pop_size=20)`. It is copied, not changed.
        greedy: Whether the hint `greedy` makes the assignments, so that only the order is searched.
        multi_objective: If true, the algorithm gets the run's objectives. If false, it gets the
            cost. By default it gets the objectives if the run has some, unless it is one of
            pymoo's single-objective algorithms or a subclass of one.

    Raises:
        TypeError: If `algorithm` is not a pymoo algorithm.
        ValueError: If the algorithm or its operators cannot represent a solution of the problem,
            or if `multi_objective` is true in a run with one objective.
        RuntimeError: If the algorithm proposes no candidate.
    """
    encoding = _encoding_of(algorithm, search, greedy)
    if multi_objective is None:
        multi_objective = bool(search.objectives) and not _is_single_objective(algorithm)
    if multi_objective and not search.objectives:
        raise ValueError("multi_objective=True needs a run with objectives. Add --objectives")
    problem = SearchProblem(search, encoding, greedy, multi_objective)
    while not search.done:
        before, seed = search.evaluations, int(search.rng.integers(2**31))
        with seeded(seed):
            _run_once(copy.deepcopy(algorithm), problem, seed)
        if search.evaluations == before and not search.done:
            raise RuntimeError(f"pymoo's {type(algorithm).__name__} proposed no candidate")


def solution_operators(
    crossover_rate: float = 0.9,
    mutation_rate: float = 0.9,
    disorder: float = 0.1,
    mating_rounds: int = 5,
) -> dict[str, Any]:
    """Return keywords that make a pymoo genetic algorithm search whole solutions.

    Use them as in `GA(**solution_operators())`.

    Args:
        crossover_rate: The probability that a pair of parents is crossed.
        mutation_rate: The probability that a child is mutated.
        disorder: How far the first solutions are from first come, first served, as in
            `operators.initial_solution`.
        mating_rounds: The most times that a generation mates in order to replace duplicates. It
            becomes the algorithm's `mating.n_max_iterations`. pymoo's default of 100 is slow once
            the population has converged.

    Returns:
        The keywords `sampling`, `crossover`, `mutation` and `eliminate_duplicates`.
    """
    return {
        "sampling": SolutionSampling(disorder),
        "crossover": SolutionCrossover(n_parents=2, n_offsprings=2, prob=crossover_rate),
        "mutation": SolutionMutation(prob=mutation_rate),
        "eliminate_duplicates": ExactDuplicates(mating_rounds),
    }


class _EndOfSearch(MaximumGenerationTermination):
    """Never stops, but estimates the last generation, by which RVEA sets its schedule."""

    def __init__(self, search: Search) -> None:
        super().__init__(1)
        self._search = search

    def _update(self, algorithm: Any) -> float:
        self.n_max_gen = math.ceil(algorithm.n_gen / max(self._search.progress, 1e-9))
        return 0.0


def _run_once(algorithm: Any, problem: SearchProblem, seed: int) -> None:
    search = problem.search
    speed_up_mating(algorithm)
    is_rvea = any(kind.__name__ == "RVEA" for kind in type(algorithm).__mro__)
    end = _EndOfSearch(search) if is_rvea else NoTermination()
    algorithm.setup(problem, termination=end, seed=seed)
    # NRBO's steps grow without bound after its own last iteration.
    last = getattr(algorithm, "max_iteration", math.inf)
    while not search.done and algorithm.has_next() and (algorithm.n_iter or 0) <= last:
        candidates = algorithm.ask()
        if candidates is None or (isinstance(candidates, Population) and not len(candidates)):
            return
        algorithm.evaluator.eval(problem, candidates, algorithm=algorithm)
        if not search.done:
            algorithm.tell(infills=candidates)


def _is_single_objective(algorithm: Any) -> bool:
    """Return whether the algorithm is, or extends, one of pymoo's single-objective algorithms."""
    # Some multi-objective algorithms, such as GDE3, also extend a single-objective one.
    packages = {".".join(kind.__module__.split(".")[:3]) for kind in type(algorithm).__mro__}
    return "pymoo.algorithms.soo" in packages and "pymoo.algorithms.moo" not in packages


def _encoding_of(algorithm: Any, search: Search, greedy: bool) -> Encoding:
    """Return the encoding that the algorithm's operators need, or raise if none suits them."""
    if isinstance(algorithm, type) or not hasattr(algorithm, "ask"):
        raise TypeError(f"run_pymoo needs a pymoo algorithm, such as GA(), but got {algorithm!r}")
    sampling = getattr(getattr(algorithm, "initialization", algorithm), "sampling", None)
    mating = getattr(algorithm, "mating", None)
    operators = [getattr(mating, kind, None) for kind in ("crossover", "mutation")]
    permuting = [
        type(each).__name__ for each in operators if isinstance(each, _PERMUTATION_OPERATORS)
    ]
    is_unsupported = type(algorithm).__module__.startswith(_UNSUPPORTED_MODULES)
    if is_unsupported or isinstance(sampling, MixedVariableSampling):
        raise ValueError(
            f"pymoo's {type(algorithm).__name__} does not search a row of numbers, which "
            "run_pymoo needs. Use another, such as DE() or GA(**solution_operators())"
        )
    if isinstance(sampling, SolutionSampling) and not permuting:
        return "solutions"
    if isinstance(sampling, SolutionSampling) or _gives_permutations(sampling, search):
        if search.space.choices and not greedy:
            raise ValueError(
                "pymoo's permutation operators search only an order, but a solution of this "
                "problem also has assignments. Use GA(**solution_operators()); or declare "
                "requires=['greedy'] and pass greedy=True, so that the problem assigns them"
            )
        return "orders"
    if permuting:
        raise ValueError(
            f"pymoo's {permuting[0]} needs permutations, but the algorithm starts from random "
            "keys. Give it sampling=PermutationRandomSampling()"
        )
    if any(isinstance(each, SolutionCrossover | SolutionMutation) for each in operators):
        raise ValueError("the operators of solution_operators() need its `sampling` too")
    if isinstance(sampling, BinaryRandomSampling | IntegerRandomSampling):
        raise ValueError(
            f"pymoo's {type(sampling).__name__} gives only 0 and 1, but random keys are real "
            "numbers from 0 to 1. Use FloatRandomSampling(), or solution_operators()"
        )
    return "keys"


def _gives_permutations(sampling: Any, search: Search) -> bool:
    """Return whether the first population consists of permutations.

    A user's own sampling is called once to find out. `sampling` may also be the population itself.
    """
    if isinstance(sampling, Sampling):
        if type(sampling).__module__.startswith("pymoo."):
            return isinstance(sampling, PermutationRandomSampling)
        trial = SearchProblem(search, "keys", greedy=False)
        with seeded(0):
            sampling = copy.deepcopy(sampling)(trial, 2, random_state=np.random.default_rng(0))
    rows = sampling.get("X") if isinstance(sampling, Population) else sampling
    if not isinstance(rows, np.ndarray) or not rows.ndim or rows.shape[-1] < 2:
        return False
    return bool((np.sort(rows) == np.arange(rows.shape[-1])).all())
