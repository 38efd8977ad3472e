"""`Search` inside `@njit`: the same attributes and methods, on the address of its state."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import (
    overload,
)

from rspbench._jit.kernels import SOLUTION
from rspbench._jit.native import call_kernel
from rspbench._jit.search_type import Check, add_attribute, add_field, add_method, address_of_search
from rspbench.contract.hints import (
    BY_START,
    FIRST_FREE,
    GREEDY,
    INCREMENTAL,
    PRESELECT,
    RELEASE_TIMES,
)
from rspbench.evaluation import logs, sampling, scoring
from rspbench.evaluation.archive import SIZE, archive_of
from rspbench.evaluation.state import (
    EVALUATE_CHANGE,
    POLL,
    REBASE,
    STATE,
    call_back,
    state_at,
)


def _best_solution(search: Any) -> Any:
    state = state_at(address_of_search(search))
    if state.counters.best_cost == np.inf:
        raise ValueError("there is no best solution before the first evaluation")
    return state.best.copy()


def _progress(search: Any) -> Any:
    counters = state_at(address_of_search(search)).counters
    return max(counters.evaluations / max(counters.limit, 1), counters.time_share)


def _front(search: Any) -> Any:
    archive = archive_of(address_of_search(search))
    return archive.points[: archive.counters[SIZE]].copy()


def _front_solution(address: int, index: int) -> Any:
    archive = archive_of(address)
    if not 0 <= index < archive.counters[SIZE]:
        raise IndexError("the front has no point with that index")
    return archive.solutions[index].copy()


def _evaluate_objectives(address: int, solution: Any) -> Any:
    archive = archive_of(address)
    call_kernel(state_at(address).score, (address, _as_int64(solution), scoring.PLAIN))
    return archive.latest.copy()


def _release_times(search: Any) -> Any:
    scoring.use_hint(address_of_search(search), RELEASE_TIMES)
    return state_at(address_of_search(search)).release_times


def _is_done(search: Any) -> bool:
    """This also calls back now and then, in case an algorithm works long between evaluations."""
    counters = state_at(address_of_search(search)).counters
    counters.polls -= 1
    if counters.polls < 0:
        call_back(address_of_search(search), POLL)
    return counters.evaluations >= counters.limit


_FIELDS = ("space", "rng", "hints")  # read straight from the state, with nothing to compile
_ATTRIBUTES: dict[str, Callable[[Any], Any]] = {
    "release_times": _release_times,
    "evaluations": lambda search: state_at(address_of_search(search)).counters.evaluations,
    "budget": lambda search: state_at(address_of_search(search)).counters.limit,
    "best_cost": lambda search: state_at(address_of_search(search)).counters.best_cost,
    "best_solution": _best_solution,
    "done": _is_done,
    "progress": _progress,
    "box": lambda search: archive_of(address_of_search(search)).box,
    "front": _front,
    "last_objectives": lambda search: archive_of(address_of_search(search)).latest,
}


def _as_int64(array: Any) -> Any:
    raise NotImplementedError("for compiled code only")


@overload(_as_int64, strict=False)
def _(array: Any) -> Any:
    if array == types.Array(types.int64, array.ndim, "C"):
        return lambda array: array
    if array == types.Array(types.int64, array.ndim, "A"):  # as from `for solution in population`
        return lambda array: np.ascontiguousarray(array)  # which copies only if it must
    return lambda array: np.ascontiguousarray(array.astype(np.int64))


# Scoring is called by address. If it were linked in, LLVM would optimise it again in every caller.
def _evaluate(hint: int) -> Any:
    return lambda at, solution: call_kernel(state_at(at).score, (at, _as_int64(solution), hint))


def _evaluate_change(address: int, solution: Any) -> float:
    scoring.use_hint(address, INCREMENTAL)
    function = state_at(address).incremental[EVALUATE_CHANGE]
    return call_kernel(function, (address, _as_int64(solution)))


def _rebase(address: int, solution: Any) -> None:
    scoring.use_hint(address, INCREMENTAL)
    call_kernel(state_at(address).incremental[REBASE], (address, _as_int64(solution)))


def _any_integers(dimensions: int) -> Check:
    def check(kind: Any) -> str | None:
        is_array = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Integer)
        if is_array and kind.ndim == dimensions:
            return None
        return f"an integer array of {dimensions} dimensions"

    return check


def _an_integer(kind: Any) -> str | None:
    return None if isinstance(kind, types.Integer) else "an integer"


def _a_name(kind: Any) -> str | None:
    return None if types.unliteral(kind) == types.unicode_type else "a name first"


def _a_number(kind: Any) -> str | None:
    return None if isinstance(kind, types.Integer | types.Float | types.Boolean) else "one number"


def _writable_solution(kind: Any) -> str | None:
    return None if kind == SOLUTION else "a contiguous int64 array of 2 dimensions, to write into"


# For each method: its body, and a check for each argument.
_METHODS: dict[str, tuple[Any, list[Check]]] = {
    "evaluate": (_evaluate(scoring.PLAIN), [_any_integers(2)]),
    "evaluate_batch": (
        lambda at, many: scoring.evaluate_batch(at, _as_int64(many)),
        [_any_integers(3)],
    ),
    "evaluate_first_free": (_evaluate(FIRST_FREE), [_writable_solution]),
    "evaluate_preselected": (_evaluate(PRESELECT), [_writable_solution]),
    "evaluate_greedy": (_evaluate(GREEDY), [_writable_solution]),
    "evaluate_by_start": (_evaluate(BY_START), [_writable_solution]),
    "rebase": (_rebase, [_any_integers(2)]),
    "evaluate_change": (_evaluate_change, [_any_integers(2)]),
    "evaluate_objectives": (_evaluate_objectives, [_any_integers(2)]),
    "front_solution": (_front_solution, [_an_integer]),
    "log": (lambda at, name, value: logs.log(at, name, np.float64(value)), [_a_name, _a_number]),
    "random_solution": (lambda at: sampling.random_solution(at), []),
    "neighbour": (lambda at, one: sampling.neighbour(at, _as_int64(one)), [_any_integers(2)]),
}


for _name, (_body, _checks) in _METHODS.items():
    add_method(_name, _body, _checks)
for _name in _FIELDS:
    add_field(_name, STATE)
for _name, _body in _ATTRIBUTES.items():
    add_attribute(_name, _body)
