"""Digests of Python objects by content. File names, line numbers and addresses do not count."""

import dis
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum
from functools import cache, cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from rspbench.digests.sources import digest_of, is_users

_PLAIN = frozenset({str, bytes, int, float, complex, bool, type(None), type(...)})
# Where a decorator keeps the function that it wraps: Python's own, numba's, and `@algorithm`.
_WRAPPED = ("__func__", "py_func", "_defn", "_pyfunc", "__wrapped__", "function")


class UnhashableError(Exception):
    """An object's content cannot be read."""


class Hasher:
    """Hashes an object and all that it refers to, following references as pickle does.

    The user's functions, classes and modules are hashed by content, and all others by name.
    A subclass can change that by overriding `counts_by_content`.
    """

    def __init__(self) -> None:
        self._seen: dict[int, tuple[int, Any]] = {}

    def digest(self, value: Any) -> str:
        """Return the value's digest, or raise `UnhashableError` if a part cannot be read."""
        self._seen = {}
        try:
            return digest_of(self.describe(value))
        except Exception as error:
            raise UnhashableError(f"{type(error).__name__}: {error}") from None

    def counts_by_content(self, module: str) -> bool:
        """Whether this module's definitions are hashed by content, and not by name."""
        return module == "__main__" or is_users(sys.modules.get(module))

    def describe_name(self, module: str, name: str) -> Any:
        return module, name

    def describe(self, value: Any) -> Any:
        """Return plain data that stands for the value, and whose repr is stable."""
        kind = type(value)
        if kind in _PLAIN:
            return hex(value).encode() + b"L" if kind is int and value.bit_length() > 999 else value
        if isinstance(value, np.number):
            return kind.__name__, value.tobytes()
        if kind is tuple:
            return tuple(self._describe_items(value))
        if kind is CodeType:
            shape = (value.co_argcount, value.co_kwonlyargcount, value.co_varnames, value.co_names)
            constants = self.describe(value.co_consts)
            return "code", value.co_code, value.co_exceptiontable, shape, constants
        if kind in (set, frozenset):
            return kind.__name__, sorted(map(self._describe_set_member, value))
        if isinstance(value, ModuleType):
            if not self.counts_by_content(value.__name__):
                return self.describe_name(value.__name__, "")
        elif (name := name_of(value)) and not self.counts_by_content(name[0]):
            return self.describe_name(*name)
        if id(value) in self._seen:
            return "again", self._seen[id(value)][0]
        self._seen[id(value)] = (len(self._seen), value)  # kept alive, so that its id stays unique
        return self.describe_content(value)

    def _describe_items(self, items: Any) -> list[Any]:
        is_plain = {str, float, bool}.issuperset(map(type, items))
        return list(items) if is_plain else [self.describe(item) for item in items]

    def _describe_set_member(self, member: Any) -> str:
        """Describe a set's member independently of the others, since their order varies."""
        if type(member) in _PLAIN:
            return repr(member)
        seen, self._seen = self._seen, dict(self._seen)
        try:
            return repr(self.describe(member))
        finally:
            self._seen = seen

    def describe_content(self, value: Any) -> Any:
        kind = type(value)
        if kind is list:
            return self._describe_items(value)
        if kind is dict:
            return "dict", self._describe_items(value), self._describe_items(value.values())
        if kind in (np.ndarray, np.memmap) and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return "array", value.shape, str(value.dtype), value.flags.c_contiguous, content
        if isinstance(value, FunctionType):
            return self.describe_function(value)
        if isinstance(value, ModuleType):
            return "module", self.describe((vars(value).get("__file__"), members_of(value)))
        if isinstance(value, type):
            return self._describe_class(value)
        if isinstance(value, Enum):
            return self.describe((kind, value.name, value.value))
        if isinstance(value, cached_property):
            return self.describe((kind, value.func))
        if kind.__module__.startswith("numba.core.types"):
            return "numba type", str(value)
        if (
            kind.__module__.startswith(("numba.", "functools"))
            and (inner := unwrapped(value)) is not value
        ):
            options = [getattr(value, name, None) for name in ("targetoptions", "locals")]
            fixed = [] if getattr(value, "_can_compile", True) else value.nopython_signatures
            return kind.__name__, list(map(str, fixed)), self.describe((inner, options))
        return self.describe_reduced(value)

    def describe_reduced(self, value: Any) -> Any:
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            return type(value).__name__, reduced
        parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
        return "object", self.describe(tuple(parts))

    def describe_function(self, function: FunctionType) -> Any:
        own = (function.__code__, function.__defaults__, function.__kwdefaults__, vars(function))
        return "function", self.describe((*own, cells_of(function), self.globals_of(function)))

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        names = names_in(function.__code__)[0]
        return {name: function.__globals__[name] for name in names if name in function.__globals__}

    def _describe_class(self, cls: type) -> Any:
        fields = {
            name: (repr(field.annotation), field.default, field.default_factory, field.metadata)
            for name, field in vars(cls).get("__pydantic_fields__", {}).items()
        }
        return "class", cls.__name__, self.describe((cls.__bases__, members_of(cls), fields))


def members_of(owner: ModuleType | type) -> dict[str, Any]:
    """What the author put into a module or a class, without Python's bookkeeping."""
    return {
        name: member
        for name, member in vars(owner).items()
        if not ((name.startswith("__") and name.endswith("__")) or name == "_abc_impl")
        or isinstance(member, FunctionType)
    }


def cells_of(function: FunctionType) -> list[Any]:
    """The values in a function's closure."""
    values = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not assigned yet
            values.append(cell.cell_contents)
    return values


def unwrapped(value: Any) -> Any:
    """The function beneath any decorators, or else the value itself."""
    inner = value
    for _ in range(10):
        if isinstance(inner, type | ModuleType) or not (
            callable(inner) or type(inner) is classmethod
        ):
            break
        held = getattr(inner, "__dict__", {})
        found = next((held[name] for name in _WRAPPED if name in held), None)
        if found is None and (found := getattr(inner, "__func__", None)) is None:
            break
        inner = found
    return inner if isinstance(inner, FunctionType) else value


def name_of(value: Any) -> tuple[str, str] | None:
    """The module and the name by which a function or a class can be imported, if it can."""
    if not callable(value):
        return None
    for named in (value, unwrapped(value)):
        module, name = getattr(named, "__module__", None), getattr(named, "__qualname__", None)
        if isinstance(module, str) and isinstance(name, str):
            found = sys.modules.get(module)
            for part in name.split("."):
                found = getattr(found, part, None)
            if found is value:
                return module, name
    return None


@cache
def names_in(code: CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The globals that code reads and the modules that it imports, inner functions included."""
    steps = list(dis.get_instructions(code))
    names = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    imports = [step.argval for step in steps if step.opname == "IMPORT_NAME" and step.argval]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            inner_names, inner_imports = names_in(constant)
            names, imports = [*names, *inner_names], [*imports, *inner_imports]
    return tuple(dict.fromkeys(names)), tuple(dict.fromkeys(imports))
