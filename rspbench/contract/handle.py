"""`Search` inside `@njit`: the same attributes and methods, on a handle that is one address."""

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
    models,
    overload,
    overload_attribute,
    register_model,
    unbox,
)

from rspbench.contract import incremental, sampling, scoring
from rspbench.contract.archive import SIZE, archive_of
from rspbench.contract.hints import BY_START, FIRST_FREE, GREEDY, PRESELECT
from rspbench.contract.state import SOLUTION, state_at


class SearchType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Search")


SEARCH = SearchType()


@register_model(SearchType)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, cgutils.intp_t)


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
    if state.tally[0].best_cost == np.inf:
        raise ValueError("there is no best solution before the first evaluation")
    return state.best.copy()


def _progress(search: Any) -> Any:
    tally = state_at(_address(search)).tally[0]
    return max(tally.evaluations / max(tally.limit, 1), tally.time_share)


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
    scoring.evaluate(address, _as_int64(solution))
    return archive.latest.copy()


_ATTRIBUTES: dict[str, Callable[[Any], Any]] = {
    "space": lambda search: state_at(_address(search)).space,
    "rng": lambda search: state_at(_address(search)).rng,
    "hints": lambda search: state_at(_address(search)).hints,
    "release_times": lambda search: scoring.release_times(_address(search)),
    "evaluations": lambda search: state_at(_address(search)).tally[0].evaluations,
    "budget": lambda search: state_at(_address(search)).tally[0].limit,
    "best_cost": lambda search: state_at(_address(search)).tally[0].best_cost,
    "best_solution": _best_solution,
    "done": lambda search: scoring.is_done(_address(search)),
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
    """Cached code links by name, so two different lambdas must not share one."""
    function.__name__ = function.__qualname__ = f"search_{name}"
    return function


def _by_hint(hint: int) -> Any:
    return lambda address, solution: scoring.evaluate_by_hint(address, solution, hint)


def _any_integers(dimensions: int) -> Callable[[Any], str | None]:
    def objection(kind: Any) -> str | None:
        is_array = isinstance(kind, types.Array) and isinstance(kind.dtype, types.Integer)
        if is_array and kind.ndim == dimensions:
            return None
        return f"an integer array of {dimensions} dimensions"

    return objection


def _an_integer(kind: Any) -> str | None:
    return None if isinstance(kind, types.Integer) else "an integer"


def _writable_solution(kind: Any) -> str | None:
    return None if kind == SOLUTION else "a contiguous int64 array of 2 dimensions, to write into"


# For each method: its body, and what it has against each argument's type.
_METHODS: dict[str, tuple[Any, list[Callable[[Any], str | None]]]] = {
    "evaluate": (lambda at, one: scoring.evaluate(at, _as_int64(one)), [_any_integers(2)]),
    "evaluate_batch": (
        lambda at, many: scoring.evaluate_batch(at, _as_int64(many)),
        [_any_integers(3)],
    ),
    "evaluate_first_free": (_by_hint(FIRST_FREE), [_writable_solution]),
    "evaluate_preselected": (_by_hint(PRESELECT), [_writable_solution]),
    "evaluate_greedy": (_by_hint(GREEDY), [_writable_solution]),
    "evaluate_by_start": (_by_hint(BY_START), [_writable_solution]),
    "rebase": (lambda at, one: incremental.rebase(at, _as_int64(one)), [_any_integers(2)]),
    "evaluate_change": (
        lambda at, one: incremental.evaluate_change(at, _as_int64(one)),
        [_any_integers(2)],
    ),
    "evaluate_objectives": (_evaluate_objectives, [_any_integers(2)]),
    "front_solution": (_front_solution, [_an_integer]),
    "random_solution": (lambda at: sampling.random_solution(at), []),
    "neighbour": (lambda at, one: sampling.neighbour(at, _as_int64(one)), [_any_integers(2)]),
}


def _add_method(name: str) -> Any:
    """Type and lower one method. `overload_method` would let `except Exception` catch the end."""
    body, objections = _METHODS[name]
    compiled = njit(_named(body, name))

    class Method(AbstractTemplate):
        key = f"Search.{name}"

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords or len(arguments) != len(objections):
                raise errors.TypingError(f"search.{name} takes {len(objections)} plain arguments")
            for objection, kind in zip(objections, arguments, strict=True):
                if wanted := objection(kind):
                    raise errors.TypingError(f"search.{name} takes {wanted}, not {kind}")
            kinds = (types.intp, *arguments)
            compiled.compile(kinds)
            return signature(
                compiled.overloads[kinds].signature.return_type, *arguments, recvr=SEARCH
            )

    @lower_builtin(Method.key, SearchType, types.VarArg(types.Any))
    def _(context: Any, builder: Any, called: Any, values: Any) -> Any:
        result = compiled.overloads[(types.intp, *called.args[1:])]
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


_BOUND = {name: _add_method(name) for name in _METHODS}
for _name in _ATTRIBUTES:
    _add_attribute(_name)


@infer_getattr
class _Methods(AttributeTemplate):
    key = SearchType

    def generic_resolve(self, _search: Any, name: str) -> Any:
        return _BOUND.get(name)
