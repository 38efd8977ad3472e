"""Wraps a problem's compiled functions in adapters whose signature is the same for all problems."""

import sys
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np
from numba import njit, typeof, types
from numba.extending import is_jitted

from rspbench._jit.frozen_globals import forget_outdated_code
from rspbench._jit.linking import NO_WRAPPERS, TwiceOptimisingCompiler
from rspbench._jit.native import Packed, address_of, store_floats, unpacker
from rspbench.digests.sources import digest_of

SOLUTION = types.Array(types.int64, 2, "C")
# Placeholders. `_adapt` copies an adapter, and gives the copy its own values for these.
_kernel: Any = None
_unpack: Any = None


def _adapter(data: int, solution: Any) -> float:
    return _kernel(_unpack(data), solution)


def _span_adapter(data: int, solution: Any, start: int, stop: int) -> float:
    return _kernel(_unpack(data), solution, start, stop)


def _no_result_adapter(data: int, solution: Any) -> float:
    _kernel(_unpack(data), solution)
    return 0.0


def _tuple_adapter(data: int, solution: Any, address: int, room: int) -> float:
    return store_floats(address, room, _kernel(_unpack(data), solution))


# The members of `Problem` whose signature is not that of `cost`.
_ADAPTERS: dict[str, Any] = {
    "incremental": _span_adapter,
    "rebase": _no_result_adapter,
    "objective_values": _tuple_adapter,
}


class Kernels:
    """One instance's data, and the addresses of compiled functions that take it."""

    def __init__(self, data: Any) -> None:
        data = _normalised(data)
        self._packed = Packed(data)
        self._type = typeof(data)
        self.data = self._packed.address

    def address(self, kernel: Any, member: str = "cost") -> int:
        return _adapt(kernel, self._type, _ADAPTERS.get(member, _adapter))[1]


def follow_changed_globals() -> None:
    """Make numba compile a function again if its globals have changed since it was compiled."""
    if forget_outdated_code():
        _adapt.cache_clear()


def _normalised(value: Any) -> Any:
    if isinstance(value, tuple):
        members = [_normalised(member) for member in value]
        return value._make(members) if hasattr(value, "_make") else tuple(members)
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.ndim:
        return np.array(value, order="C")
    if isinstance(value, np.generic):
        return _normalised(value.item())
    if isinstance(value, int | float):
        return value
    raise TypeError(
        f"data() gave a {type(value).__name__}, but compiled code takes only numeric numpy "
        "arrays, numbers, and tuples or NamedTuples of them"
    )


@cache
def _adapt(kernel: Any, data_type: Any, template: Any) -> tuple[Any, int]:
    source = getattr(kernel, "py_func", kernel)
    names = {
        "__name__": __name__,
        "_kernel": kernel if is_jitted(kernel) else njit(kernel),
        "_unpack": unpacker(data_type),
        "store_floats": store_floats,
    }
    adapter = FunctionType(template.__code__, names)
    identity = digest_of(source.__module__, source.__qualname__, _describe(data_type))
    adapter.__qualname__ = f"{template.__name__}_{identity[:16]}"
    adapter.cached_with = source.__code__.co_filename  # type: ignore[attr-defined]
    options = {"cache": _can_be_cached(source), "pipeline_class": TwiceOptimisingCompiler}
    compiled = njit(**options, **NO_WRAPPERS)(adapter)
    span = (types.intp,) * (template.__code__.co_argcount - 2)
    return compiled, address_of(compiled, (types.intp, SOLUTION, *span))


def _describe(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return getattr(kind, "fields", None), [_describe(member) for member in kind]
    return str(kind)


def _can_be_cached(function: Any) -> bool:
    """False if it is defined in a script, a notebook or a function, whose values no file holds."""
    module = sys.modules.get(function.__module__)
    in_module = module is not None and function.__globals__ is vars(module)
    is_named = function.__module__ != "__main__" and "<" not in function.__qualname__
    return in_module and is_named and hasattr(module, "__file__")
