"""`Search` inside `@njit`: the same attributes and methods, on the address of its state."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types
from numba.core import cgutils, errors
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    signature,
)
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    lower_getattr,
    overload,
    overload_attribute,
    register_model,
    unbox,
)

from rspbench.contract import sampling, scoring
from rspbench.contract.archive import SIZE, archive_of
from rspbench.contract.hints import (
    BY_START,
    FIRST_FREE,
    GREEDY,
    INCREMENTAL,
    PRESELECT,
    RELEASE_TIMES,
)
from rspbench.contract.linking import link_only
from rspbench.contract.native import AddressModel, call_kernel, load_field
from rspbench.contract.state import (
    EVALUATE_CHANGE,
    POLL,
    REBASE,
    SOLUTION,
    STATE,
    call_back,
    state_at,
)


class SearchType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Search")


SEARCH = SearchType()


register_model(SearchType)(AddressModel)


@unbox(SearchType)
def _unbox(_kind: Any, search: Any, unboxer: Any) -> Any:
    address = unboxer.pyapi.object_getattr_string(search, "_address")
    value = unboxer.pyapi.number_as_ssize_t(address)
    unboxer.pyapi.decref(address)
    return NativeValue(value)


@intrinsic
def _address(_typing: Any, search: Any) -> Any:
    return types.intp(SEARCH), lambda _context, _builder, _signature, values: values[0]


def _best_solution(search: Any) -> Any:
    state = state_at(_address(search))
    if state.counters.best_cost == np.inf:
        raise ValueError("there is no best solution before the first evaluation")
    return state.best.copy()


def _progress(search: Any) -> Any:
    counters = state_at(_address(search)).counters
    return max(counters.evaluations / max(counters.limit, 1), counters.time_share)


def _front(search: Any) -> Any:
    archive = archive_of(_address(search))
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
    scoring.use_hint(_address(search), RELEASE_TIMES)
    return state_at(_address(search)).release_times


def _is_done(search: Any) -> bool:
    """This also calls back now and then, in case an algorithm works long between evaluations."""
    counters = state_at(_address(search)).counters
    counters.polls -= 1
    if counters.polls < 0:
        call_back(_address(search), POLL)
    return counters.evaluations >= counters.limit


_FIELDS = ("space", "rng", "hints")  # read straight from the state, with nothing to compile
_ATTRIBUTES: dict[str, Callable[[Any], Any]] = {
    "release_times": _release_times,
    "evaluations": lambda search: state_at(_address(search)).counters.evaluations,
    "budget": lambda search: state_at(_address(search)).counters.limit,
    "best_cost": lambda search: state_at(_address(search)).counters.best_cost,
    "best_solution": _best_solution,
    "done": _is_done,
    "progress": _progress,
    "box": lambda search: archive_of(_address(search)).box,
    "front": _front,
    "last_objectives": lambda search: archive_of(_address(search)).latest,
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


def _named(function: Any, name: str) -> Any:
    """Give the function a name of its own, because cached code is linked by name."""
    function.__name__ = function.__qualname__ = f"search_{name}"
    return function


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


def _any_integers(dimensions: int) -> Callable[[Any], str | None]:
    def check(kind: Any) -> str | None:
        is_array = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Integer)
        if is_array and kind.ndim == dimensions:
            return None
        return f"an integer array of {dimensions} dimensions"

    return check


def _an_integer(kind: Any) -> str | None:
    return None if isinstance(kind, types.Integer) else "an integer"


def _writable_solution(kind: Any) -> str | None:
    return None if kind == SOLUTION else "a contiguous int64 array of 2 dimensions, to write into"


# For each method: its body, and a check for each argument. If the argument's type is wrong, the
# check returns a description of the right type.
_METHODS: dict[str, tuple[Any, list[Callable[[Any], str | None]]]] = {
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
    "random_solution": (lambda at: sampling.random_solution(at), []),
    "neighbour": (lambda at, one: sampling.neighbour(at, _as_int64(one)), [_any_integers(2)]),
}


def _add_method(name: str) -> Any:
    """Define one method for numba. With `overload_method`, `except` could catch `SearchOver`."""
    body, checks = _METHODS[name]
    function = njit(_named(body, name))

    class Method(AbstractTemplate):
        key = f"Search.{name}"

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords or len(arguments) != len(checks):
                raise errors.TypingError(f"search.{name} takes {len(checks)} plain arguments")
            for check, kind in zip(checks, arguments, strict=True):
                if wanted := check(kind):
                    raise errors.TypingError(f"search.{name} takes {wanted}, not {kind}")
            kinds, compiled = (types.intp, *arguments), link_only(function)
            compiled.compile(kinds)
            return signature(
                compiled.overloads[kinds].signature.return_type, *arguments, recvr=SEARCH
            )

    @lower_builtin(Method.key, SearchType, types.VarArg(types.Any))
    def _(context: Any, builder: Any, called: Any, values: Any) -> Any:
        result = link_only(function).overloads[(types.intp, *called.args[1:])]
        context.add_linking_libs([result.library])
        status, value = context.call_internal_no_propagate(
            builder, result.fndesc, result.signature, values
        )
        with cgutils.if_unlikely(builder, status.is_error):
            exception = context.call_conv._get_excinfo_argument(builder.function)
            builder.store(status.excinfoptr, exception)
            builder.ret(status.code)
        return value

    return types.BoundFunction(Method, SEARCH)


def _add_attribute(name: str) -> None:
    body = _named(_ATTRIBUTES[name], name)
    overload_attribute(SearchType, name, strict=False)(lambda search: body)


def _add_field(name: str) -> Any:
    @lower_getattr(SearchType, name)
    def _(context: Any, builder: Any, _kind: Any, address: Any) -> Any:
        return load_field(context, builder, STATE, address, name)

    return STATE[STATE.fields.index(name)]


_MEMBER_TYPES = {name: _add_method(name) for name in _METHODS}
_MEMBER_TYPES |= {name: _add_field(name) for name in _FIELDS}
for _name in _ATTRIBUTES:
    _add_attribute(_name)


@infer_getattr
class _Members(AttributeTemplate):
    key = SearchType

    def generic_resolve(self, _search: Any, name: str) -> Any:
        return _MEMBER_TYPES.get(name)
