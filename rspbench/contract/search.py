"""`Search`: the object through which an algorithm evaluates solutions of a problem."""

import ctypes
import math
import os
import threading
import weakref
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rspbench._jit.kernels import Kernels
from rspbench._jit.native import Packed
from rspbench._jit.search_type import SEARCH
from rspbench.contract.hints import (
    BY_START,
    FIRST_FREE,
    GREEDY,
    HINT_NAMES,
    INCREMENTAL,
    INSTANCE,
    PRESELECT,
    RELEASE_TIMES,
    Hints,
)
from rspbench.contract.space import Solution, Space, find_fault
from rspbench.evaluation import (
    clock,
    compiled_search,  # noqa: F401  (defines the members of SEARCH)
    incremental,
    sampling,
    scoring,
)
from rspbench.evaluation.archive import NO_OBJECTIVES
from rspbench.evaluation.candidates import INT64, CandidateConverter
from rspbench.evaluation.front import Front
from rspbench.evaluation.initial_state import with_problem
from rspbench.evaluation.logs import Logs
from rspbench.evaluation.scoring import PLAIN
from rspbench.evaluation.state import (
    BAD_OBJECTIVES,
    CHECK_LOG,
    FRONT_DUE,
    MALFORMED,
    NEW_HINT,
    NOT_FINITE,
    Counters,
    blank_state,
)
from rspbench.evaluation.termination import UNLIMITED, Termination

if TYPE_CHECKING:
    from rspbench.contract.problem import Problem

_ONE_PROCESS = (
    "the search cannot be used in another process, where its evaluations would not be counted. "
    "Give other processes your own functions and data, and call search.evaluate in this one"
)


class Search:
    """One run: its budget, random generator, best solution and convergence trace.

    Every scored candidate counts as one evaluation, and asking for one past the budget or the
    time limit ends the run. rspbench makes the search and passes it to the algorithm. It can be
    passed on to an `@njit` function and to other threads, but not to another process.

    Args:
        instance: The instance to search.
        budget: The most evaluations.
        seconds: The time limit. A search needs this, a budget, or both.
        seed: The seed of `rng`.
        hints: The names of the hints that the algorithm may use.
        decoder: A hint that completes a copy of every candidate before it is scored.
        objectives: Names of the problem's objectives. With these, the search also keeps a front.
        clock: What `seconds` counts: "wall" time, or "cpu" time with threads and programs.
    """

    _numba_type_ = SEARCH

    def __init__(
        self,
        instance: "Problem",
        budget: int | None = None,
        *,
        seconds: float | None = None,
        seed: int = 0,
        hints: Collection[str] = (),
        decoder: str | None = None,
        objectives: Sequence[str] = (),
        clock: str = "wall",
    ) -> None:
        if budget is None and seconds is None:
            raise ValueError("a search needs a budget of evaluations or a limit in seconds")
        self._instance, self._space, self._seed = instance, instance.space(), seed
        self._rng = np.random.Generator(np.random.SFC64(seed))
        self._kernels = kernels = Kernels(instance.data())
        self._counters, best = self._new_result(self._space.shape)
        self._counters.limit = UNLIMITED if budget is None else budget
        self._counters.best_cost = math.inf
        self._objectives = tuple(objectives)
        self._front = front = Front(instance, objectives, kernels) if objectives else None
        # A weak reference makes no cycle, so a finished search is freed at once.
        on_callback = weakref.WeakMethod(self._on_callback)
        self._callback = lambda reason: on_callback()(reason)  # type: ignore[misc]
        blank = blank_state(self._space, self._counters)._replace(
            best=best,
            rng=self._rng,
            archive=front.packed.address if front else 0,
            offer=front.offer_address if front else 0,
            callback=id(self._callback),
        )
        self._state = with_problem(blank, instance, kernels, hints, decoder)
        self._packed = Packed(self._state)
        self._address = self._packed.address
        self._trace: list[tuple[int, float]] = []
        self._logs = Logs(self._state, self._address)
        self._converter = CandidateConverter(self._space)
        self._lock = threading.RLock()
        self._process = os.getpid()
        _searches.add(self)
        self._termination, self._is_timed = (
            Termination(self._counters, seconds, clock == "cpu"),
            seconds is not None,
        )

    def _new_result(self, shape: tuple[int, int]) -> tuple[Counters, Solution]:
        return Counters(), np.zeros(shape, dtype=np.int64)

    def __reduce__(self) -> NoReturn:
        raise TypeError(_ONE_PROCESS)

    def __deepcopy__(self, _memo: Any = None) -> Self:
        """There is one budget, so a copy of an object that holds the search shares it."""
        return self

    __copy__ = __deepcopy__

    @property
    def space(self) -> Space:
        """The shape of a solution: `size`, `choices`, `allowed` and `shape`."""
        return self._space

    @property
    def rng(self) -> np.random.Generator:
        """The run's seeded generator. Randomness from anywhere else makes it unrepeatable."""
        return self._rng

    @property
    def hints(self) -> Hints:
        """Which hints this run may use, as in `if search.hints.greedy`."""
        return self._state.hints

    @property
    def seed(self) -> int:
        """The run's seed, for a library or a program that takes no generator."""
        return self._seed

    @property
    def done(self) -> bool:
        """Whether the budget or the time is spent."""
        if self._is_timed:
            self._termination.read_clock()
        return bool(self._counters.evaluations >= self._counters.limit)

    @property
    def evaluations(self) -> int:
        """The evaluations made so far."""
        return int(self._counters.evaluations)

    @property
    def budget(self) -> int:
        """The most evaluations that the run may make. Under a time limit alone it is 2**62."""
        return int(self._counters.limit)

    @property
    def progress(self) -> float:
        """The share of the budget or of the time that is spent, from 0 to 1."""
        counters = self._counters
        return float(
            max(counters.evaluations / max(counters.limit, 1), self._termination.time_share)
        )

    @property
    def seconds(self) -> float:
        """The time so far by the run's clock, less compiling and imports. Not in compiled code."""
        return self._termination.seconds

    @property
    def time_limit(self) -> float | None:
        """The run's limit in seconds, or None. Not in compiled code."""
        return self._termination.time_limit

    @property
    def seconds_left(self) -> float:
        """The time until the limit; infinite without one. Not in compiled code."""
        return max((self.time_limit or math.inf) - self.seconds, 0.0)

    @property
    def best_cost(self) -> float:
        """The lowest score so far; infinite before the first evaluation."""
        return float(self._counters.best_cost)

    @property
    def best_solution(self) -> Solution:
        """A copy of the solution with the lowest score so far."""
        if self.best_cost == math.inf:
            raise ValueError("there is no best solution before the first evaluation")
        return self._state.best.copy()

    @property
    def trace(self) -> list[tuple[int, float]]:
        """Each improvement, as (evaluations so far, score). Not in compiled code."""
        with self._lock:
            self._drain_trace()
        return list(self._trace)

    @property
    def release_times(self) -> NDArray[np.float64]:
        """Hint `release_times`: the earliest moment at which each item can start."""
        self._use_hint(RELEASE_TIMES)
        return self._state.release_times

    @cached_property
    def instance(self) -> Any:
        """Hint `instance`: the instance, to read. It is a copy, so no edit changes a cost."""
        self._use_hint(INSTANCE)
        return self._instance.model_copy(deep=True)

    @cached_property
    def data(self) -> Any:
        """Hint `instance`: a copy of the instance's `data()`, to pass to compiled code."""
        return self.instance.data()

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the run's objectives; empty with one cost. Not in compiled code."""
        return self._objectives

    @property
    def box(self) -> NDArray[np.float64]:
        """A row for each objective: the low and the high end of the box that judges the front."""
        return front_of(self).archive.box

    @property
    def front(self) -> NDArray[np.float64]:
        """A copy of the objective values of the non-dominated solutions so far, a row for each."""
        return front_of(self).points.copy()

    @property
    def last_objectives(self) -> NDArray[np.float64]:
        """The objective values of the last solution scored. The next evaluation overwrites them."""
        return front_of(self).archive.latest

    def front_solution(self, index: int) -> Solution:
        """A copy of the solution that has this row of `front`. Evaluations reorder the rows.

        Args:
            index: The row, from 0.
        """
        return front_of(self).solutions[index].copy()

    def evaluate_objectives(self, solution: ArrayLike) -> NDArray[np.float64]:
        """Score a solution for one evaluation, and give its value in each objective.

        Args:
            solution: An integer array of the shape `space.shape`.
        """
        latest = self.last_objectives
        with self._lock:
            self.evaluate(solution)
            return latest.copy()

    def random_solution(self) -> Solution:
        """A solution drawn uniformly from the space."""
        return sampling.random_solution(self._address)

    def neighbour(self, solution: ArrayLike) -> Solution:
        """A copy with one random change: two items swapped, one moved, or one choice replaced.

        Args:
            solution: An integer array of the shape `space.shape`.
        """
        return sampling.neighbour(self._address, self._converter.as_int64(solution, 2))

    def evaluate(self, solution: ArrayLike) -> float:
        """Score a solution; lower is better. An infeasible one scores above all feasible ones.

        Args:
            solution: An integer array of the shape `space.shape`.

        Raises:
            ValueError: If it is no solution of the space. That costs no evaluation.
        """
        # This repeats `_score` and the usual case of `as_int64`, because two calls cost time.
        is_array = type(solution) is np.ndarray and solution.dtype == INT64
        if not (is_array and solution.ndim == 2 and solution.flags.carray):  # type: ignore[union-attr]
            solution = self._converter.as_int64(solution, 2)
        with self._lock:
            if self._is_timed:
                self._termination.admit_next()
            return scoring.score(self._address, solution, PLAIN)

    def evaluate_batch(self, solutions: ArrayLike) -> NDArray[np.float64]:
        """Score a stack of solutions. Those past the budget are not scored, and get infinity.

        Args:
            solutions: An integer array of the shape `(count, *space.shape)`.
        """
        return self._score(scoring.evaluate_batch, self._converter.as_int64(solutions, 3))

    def evaluate_first_free(self, solution: Solution) -> float:
        """Hint `first_free`: in place, give each item in turn the resource (row 1) free first.

        Args:
            solution: A writable solution. The score is that of what it becomes.
        """
        return self._evaluate_by_hint(solution, FIRST_FREE)

    def evaluate_preselected(self, solution: Solution) -> float:
        """Hint `preselect`: in place, choose the later rows to suit the order and row 1.

        Args:
            solution: A writable solution. The score is that of what it becomes.
        """
        return self._evaluate_by_hint(solution, PRESELECT)

    def evaluate_greedy(self, solution: Solution) -> float:
        """Hint `greedy`: in place, choose every assignment to suit the order.

        Args:
            solution: A writable solution. The score is that of what it becomes.
        """
        return self._evaluate_by_hint(solution, GREEDY)

    def evaluate_by_start(self, solution: Solution) -> float:
        """Hint `by_start`: in place, sort the order by start time; the schedule stays the same.

        Args:
            solution: A writable solution. The score is that of what it becomes.
        """
        return self._evaluate_by_hint(solution, BY_START)

    def rebase(self, solution: ArrayLike) -> None:
        """Hint `incremental`: set the base solution. It gives no score, so it is not counted.

        Args:
            solution: The solution that later candidates will be much like.
        """
        self._use_hint(INCREMENTAL)
        incremental.rebase(self._address, self._converter.as_int64(solution, 2))

    def evaluate_change(self, solution: ArrayLike) -> float:
        """Hint `incremental`: score a solution by its difference from the base (delta evaluation).

        The score is that of `evaluate`, up to rounding. The nearer to the base, the faster it is.

        Args:
            solution: An integer array of the shape `space.shape`.
        """
        self._use_hint(INCREMENTAL)
        return self._score(incremental.evaluate_change, self._converter.as_int64(solution, 2))

    def log(self, name: str, value: float) -> None:
        """Record a number against the evaluations so far. It costs no evaluation.

        A run can log 20 names. Each series is thinned to at most 100 points, and keeps its ends.

        Args:
            name: The name of the series, such as "temperature".
            value: A finite number.
        """
        with self._lock:
            self._logs.add(name, value)

    def _score(self, function: Any, *arguments: Any) -> Any:
        with self._lock:  # an algorithm's threads may evaluate at once
            self._termination.admit_next()
            return function(self._address, *arguments)

    def _evaluate_by_hint(self, solution: Solution, hint: int) -> float:
        if not isinstance(solution, np.ndarray) or not solution.flags.writeable:
            raise self._converter.rejection(
                "a hint writes into it, so it must be a writable numpy array"
            )
        rewritten = self._converter.as_int64(solution, 2)
        cost = self._score(scoring.score, rewritten, hint)
        if rewritten is not solution:
            solution[...] = rewritten
        return cost

    def _on_callback(self, reason: int) -> None:
        """Compiled code calls this on a fault, and every millisecond so that Ctrl-C works."""
        counters = self._counters
        if os.getpid() != self._process:
            raise RuntimeError(_ONE_PROCESS)
        if reason == MALFORMED:
            address, rows, columns = counters.detail
            cells = (ctypes.c_int64 * (rows * columns)).from_address(address)
            raise self._converter.rejection(
                find_fault(self._space, np.reshape(cells, (rows, columns)))
            )
        if reason == NEW_HINT:
            return self._use_hint(counters.detail[0])
        if reason == NOT_FINITE:
            raise ValueError("the problem's cost function returned NaN or infinity")
        if reason == BAD_OBJECTIVES:
            raise ValueError("objective_values() must return a finite number for each objective")
        if reason == CHECK_LOG:
            return self._logs.on_callback()
        if reason == FRONT_DUE:
            return front_of(self).on_due(counters.evaluations)
        self._drain_trace()
        return self._termination.on_callback(reason)

    def _use_hint(self, hint: int) -> None:
        if self._counters.hints_used >> hint & 1:
            return
        if not self.hints[hint]:
            name = HINT_NAMES[hint]
            raise ValueError(
                f"this run has no hint '{name}'. Declare @algorithm(requires=['{name}']), or "
                f"uses=['{name}'] and test search.hints.{name} first"
            )
        if hint == INCREMENTAL:
            with clock.paused():
                self._state.incremental[:] = incremental.addresses(self._instance, self._kernels)
        with self._lock:
            self._counters.hints_used |= 1 << hint

    def _drain_trace(self) -> None:
        if count := self._counters.traced:
            evaluations = self._state.trace_evaluations[:count].tolist()
            self._trace += zip(evaluations, self._state.trace_costs[:count].tolist(), strict=True)
            self._counters.traced = 0


_searches: "weakref.WeakSet[Search]" = weakref.WeakSet()


def _after_fork() -> None:
    """Make each search of a forked process call back at its next evaluation, and refuse it."""
    for search in _searches:
        search._counters.checkpoint, search._lock = 0, threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def front_of(search: Search) -> Front:
    """Return the front of a search with several objectives."""
    if search._front is None:
        raise ValueError(NO_OBJECTIVES)
    return search._front


def score_sum(search: Search) -> float:
    """Return the sum of all scores, which shows whether two runs took the same course."""
    return float(search._counters.score_sum)


def cpu_use(search: Search) -> tuple[float, bool]:
    """Return the CPU seconds of a search that has ended, and whether it was starved of them."""
    seconds = search._termination.cpu.seconds(exact=True)
    return seconds, search._termination.was_starved(seconds)


def logs_of(search: Search) -> dict[str, tuple[list[int], list[float]]]:
    """Return the evaluations and the values of each logged series, by its name."""
    return search._logs.series()


def hints_used(search: Search) -> tuple[str, ...]:
    """Return the names of the hints that the algorithm has used."""
    bits = search._counters.hints_used
    return tuple(name for index, name in enumerate(HINT_NAMES) if bits >> index & 1)
