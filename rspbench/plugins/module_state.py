"""Sends to a worker what a script has changed in a plugin's modules, such as `mine.STEPS = 50`.

A worker imports those modules from their source. It then replaces each value that differs from the
script's: a global, a class attribute, or a function's code or defaults.
"""

import ast
import io
import os
import pickle
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cloudpickle

from rspbench.digests.objects import Hasher, UnhashableError, members_of, name_of, unwrapped
from rspbench.digests.sources import content, file_of, is_users, quoted_in
from rspbench.plugins.files import without_path

Place = tuple[str, ...]  # a path of attributes within a module, such as ("Settings", "steps")
_FUNCTION_PARTS = ("__code__", "__defaults__", "__kwdefaults__")


class Value(NamedTuple):
    """One value of a module, as the process that started the study has it."""

    module: str
    place: Place
    digest: str
    pickled: bytes  # empty if it cannot be pickled
    identity: int  # its `id`, so that two names for one object still share it in the worker

    @property
    def name(self) -> str:
        return ".".join((self.module.lstrip("."), *self.place))


# For each module whose import or run was observed: the digests of the values that it made itself.
_original_digests: WeakKeyDictionary[ModuleType, dict[Place, str]] = WeakKeyDictionary()


class _ValueHasher(Hasher):
    """Hashes by name whatever can be imported, and collects in `modules` the user's modules."""

    def __init__(self, module: ModuleType) -> None:
        super().__init__()
        self.modules: list[ModuleType] = []
        self._module = module

    def of(self, value: Any) -> str:
        try:
            return self.digest(value)
        except UnhashableError:
            return type(value).__name__

    def counts_by_content(self, module: str) -> bool:
        return module == "__main__"

    def describe_name(self, module: str, name: str) -> Any:
        if is_users(found := sys.modules.get(module)) and found:
            self.modules.append(found)
        return without_path(module), name

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        return {} if function.__globals__ is vars(self._module) else super().globals_of(function)

    def describe_reduced(self, value: Any) -> Any:
        """Each process has its own locks, pools and the like, so only their type is hashed."""
        module = type(value).__module__
        if module == "__main__" or is_users(sys.modules.get(module)):
            return super().describe_reduced(value)
        try:
            return Hasher.digest(_StrictHasher(self._module, self.modules), value)
        except UnhashableError:
            return type(value).__name__


class _StrictHasher(_ValueHasher):
    describe_reduced = Hasher.describe_reduced

    def __init__(self, module: ModuleType, modules: list[ModuleType]) -> None:
        super().__init__(module)
        self.modules = modules


def _values_in(owner: Any, module: ModuleType, outer: Place = ()) -> Iterator[tuple[Place, Any]]:
    members = members_of(owner)
    if isinstance(owner, FunctionType):
        members |= {part: getattr(owner, part) for part in _FUNCTION_PARTS}
    for name, value in members.items():
        place, inner = (*outer, name), unwrapped(value)
        full_name = (module.__name__, ".".join(place))
        if (
            isinstance(inner, FunctionType | type)
            and (inner.__module__, inner.__qualname__) == full_name
        ):
            yield from _values_in(inner, module, place)
            continue
        is_submodule = sys.modules.get(f"{module.__name__}.{name}", place) is value
        if not is_submodule and value is not os.environ:
            yield place, value


def _digests(module: ModuleType) -> dict[Place, str]:
    hasher = _ValueHasher(module)
    return {place: hasher.of(value) for place, value in _values_in(module, module)}


def remember(modules: Iterable[ModuleType]) -> None:
    """Record the values of modules that have just been imported, to detect later changes."""
    for module in modules:
        if module not in _original_digests:
            _original_digests[module] = _digests(module)


@contextmanager
def running(modules: Iterable[ModuleType]) -> Iterator[None]:
    """Ignore what a plugin does to its own globals in the block: workers must not receive it."""
    before = {module: _digests(module) for module in modules if is_users(module)}
    try:
        yield
    finally:
        for module, earlier in before.items():
            was_seen = module in _original_digests
            own, hasher = _original_digests.setdefault(module, {}), _ValueHasher(module)
            for place, value in _values_in(module, module):
                if (digest := hasher.of(value)) != earlier.get(place):
                    was_own = own.get(place) == earlier.get(place) and (
                        was_seen or place not in earlier
                    )
                    if was_own or not _pickled(value):
                        own[place] = digest


def changed_values(
    files: Iterable[Path], known: Iterable[ModuleType]
) -> dict[ModuleType, list[Value]]:
    """The changed values in these files' modules, in `known`, and in modules that they refer to."""
    wanted = set(map(str, files))
    loaded = {
        name: m for name, m in list(sys.modules.items()) if name not in ("__main__", "__mp_main__")
    }
    modules = list(dict.fromkeys([*known, *(m for m in loaded.values() if _comes_from(m, wanted))]))
    changed = {}
    for module in modules:
        if not is_users(module):
            changed[module] = _changed_constants(module)
            continue
        hasher, own = _ValueHasher(module), _original_digests.get(module, {})
        changed[module] = [
            Value(without_path(module.__name__), place, digest, _pickled(value), id(value))
            for place, value in _values_in(module, module)
            if (digest := hasher.of(value)) != own.get(place)
        ]
        named = quoted_in(Path(file).resolve()) if (file := file_of(module)) else set()
        hasher.modules += [
            loaded[name] for name in sorted(named & loaded.keys()) if is_users(loaded[name])
        ]
        modules += [new for new in dict.fromkeys(hasher.modules) if new not in modules]
    return {module: values for module, values in changed.items() if values}


def _comes_from(module: ModuleType, files: set[str]) -> bool:
    file = file_of(module)
    if not isinstance(file, str) or without_path(module.__name__) != module.__name__:
        return False
    return file in files or (is_users(module) and os.path.realpath(file) in files)


def _changed_constants(module: ModuleType) -> list[Value]:
    """The constants of a built-in or installed plugin that differ from those in its source."""
    hasher, values = _ValueHasher(module), []
    for name, literal in _literals(content(Path(file_of(module) or "").resolve())).items():
        value = vars(module).get(name, literal)
        if (digest := hasher.of(value)) != hasher.of(literal):
            values.append(
                Value(without_path(module.__name__), (name,), digest, _pickled(value), id(value))
            )
    return values


@cache
def _literals(source: bytes) -> dict[str, Any]:
    found = {}
    for line in re.findall(rb"^([A-Za-z_]\w*)(?:: *[\w.]+)? = ([-\d(\"'TF].*)", source, re.M):
        with suppress(ValueError, SyntaxError):
            found[line[0].decode()] = ast.literal_eval(line[1].decode())
    return found


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        name = name_of(value)
        if name and is_users(sys.modules.get(name[0])) and name[0] != "__main__":
            return pkgutil.resolve_name, (":".join(name),)  # by name, also for a numba function
        return super().reducer_override(value)


def _pickled(value: Any) -> bytes:
    try:
        _Pickler(stream := io.BytesIO()).dump(value)
    except Exception:
        return b""
    return stream.getvalue()


def apply_values(values: Sequence[Value], package: str) -> list[str]:
    """In a worker, set each value that differs from the script's. Return their names.

    Args:
        values: What `changed_values` found.
        package: The package of the plugin's module, if that was loaded as a file.

    Raises:
        RuntimeError: If a value differs and cannot be pickled.
    """
    digests = cache(_digests)
    modules = {value.module: import_module(value.module, package) for value in values}
    differing = [v for v in values if digests(modules[v.module]).get(v.place) != v.digest]
    loaded: dict[int, Any] = {}
    for value in differing:
        if not value.pickled:
            raise RuntimeError(
                f"{value.name} was changed after its "
                "file was loaded, and cannot be sent to a worker. Set it in the file, or keep open "
                "files, locks and the like out of it"
            )
        owner: Any = modules[value.module]
        for name in value.place[:-1]:
            owner = unwrapped(vars(owner)[name])
        if value.identity not in loaded:
            loaded[value.identity] = pickle.loads(value.pickled)
        setattr(owner, value.place[-1], loaded[value.identity])
    return [value.name for value in differing]
