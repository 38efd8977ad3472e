"""The values that numba compiles into a function: its globals, and those of all that it calls.

A constant may come from a data file, the environment or a script, so the source does not tell it.
"""

from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from numba.core.dispatcher import Dispatcher

from rspbench._jit.linking import link_only_copies
from rspbench.digests.objects import Hasher, UnhashableError, unwrapped
from rspbench.digests.sources import digest_of, origin_of

_compiled_with: WeakKeyDictionary[Any, str | None] = WeakKeyDictionary()


class _FrozenValues(Hasher):
    """Describes each function once, however many others call it."""

    def __init__(self) -> None:
        super().__init__()
        self.dispatchers: list[Any] = []
        self._own: dict[FunctionType, tuple[str, list[FunctionType]]] = {}
        self._callees: list[FunctionType] = []

    def of(self, function: FunctionType) -> str | None:
        """Return a digest of the function's values, or None if one cannot be hashed."""
        reached = [function]
        for each in reached:
            if each not in self._own:
                self._callees = []
                try:
                    self._own[each] = self.digest(_Body(each)), self._callees
                except UnhashableError:
                    return None
            reached += [new for new in dict.fromkeys(self._own[each][1]) if new not in reached]
        return digest_of([self._own[each][0] for each in reached])

    def describe(self, value: Any) -> Any:
        if type(value) is _Body:
            return self.describe_function(value.function)
        if type(value).__name__ == "JitClassType":
            kind = value.class_type
            methods = {**kind.jit_methods, **kind.jit_static_methods}
            return str(kind.struct), self.describe((methods, kind.jit_props))
        function = unwrapped(value)
        if not isinstance(function, FunctionType):
            return super().describe(value)
        origin = origin_of(function.__code__.co_filename)
        is_compiled = type(value).__module__.startswith("numba.")
        if origin == "core" or (origin == "library" and not is_compiled):
            return function.__module__, function.__qualname__
        self._callees.append(function)
        if isinstance(value, Dispatcher):
            self.dispatchers += [value, link_only_copies.get(value, value)]
        elif not is_compiled:  # it stands for an `@overload`, which is probably in its module
            neighbours = map(unwrapped, list(function.__globals__.values()))
            self._callees += [
                other
                for other in neighbours
                if isinstance(other, FunctionType) and other.__globals__ is function.__globals__
            ]
        options = self.describe(getattr(value, "targetoptions", None))
        return function.__qualname__, self._callees.index(function), options

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        """Return the globals that the code names. A module stands for its named attributes."""
        names = _all_names(function.__code__)
        return dict(_named_in(function.__globals__, names, "", []))


class _Body:
    def __init__(self, function: FunctionType) -> None:
        self.function = function


def _named_in(
    namespace: dict[str, Any], names: tuple[str, ...], prefix: str, outer: list[ModuleType]
) -> Iterator[tuple[str, Any]]:
    for name in names:
        if name not in namespace:
            continue
        value = namespace[name]
        if not isinstance(value, ModuleType):
            yield prefix + name, value
        elif value.__name__.partition(".")[0] in ("numpy", "numba", "math") or value in outer:
            yield prefix + name, value.__name__
        else:
            yield from _named_in(vars(value), names, f"{prefix}{name}.", [*outer, value])


@cache
def _all_names(code: CodeType) -> tuple[str, ...]:
    """Return the names of both globals and attributes. Separating them would slow every start."""
    inner = (_all_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return tuple(dict.fromkeys((*code.co_names, *(name for names in inner for name in names))))


def _can_change(function: Any) -> bool:
    is_adapter = hasattr(function, "cached_with")
    return is_adapter or origin_of(function.__code__.co_filename) in ("user", "built-in")


def cache_key(function: FunctionType) -> str | None:
    """A digest of the values that compiling the function now would freeze into it.

    None if it must not be cached: a value cannot be hashed, or something that it calls was
    compiled earlier with other values.
    """
    if origin_of(function.__code__.co_filename) == "core" and not _can_change(function):
        return ""
    values = _FrozenValues()
    key = values.of(function)
    callees = [callee for callee in values.dispatchers if callee in _compiled_with]
    return key if all(values.of(c.py_func) == _compiled_with[c] for c in callees) else None


def forget_outdated_code() -> bool:
    """Drop this process's code of each function whose values have changed. True if any had."""
    values = _FrozenValues()
    outdated: dict[Any, list[Any]] = {
        dispatcher: [] if dispatcher._can_compile else dispatcher.nopython_signatures
        for dispatcher, digest in list(_compiled_with.items())
        if values.of(dispatcher.py_func) != digest
    }
    for dispatcher in outdated:
        del _compiled_with[dispatcher]
        dispatcher._make_finalizer()()
        dispatcher._reset_overloads()
        dispatcher._can_compile = True
    for dispatcher, declared in outdated.items():
        for signature in declared:
            dispatcher.compile(signature)
        dispatcher._can_compile = not declared
    return bool(outdated)


_add_overload = Dispatcher.add_overload


def add_overload(self: Any, compiled: Any) -> None:
    if self not in _compiled_with and _can_change(self.py_func):
        _compiled_with[self] = _FrozenValues().of(self.py_func)
    _add_overload(self, compiled)
