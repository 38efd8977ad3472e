"""Writes a plugin that a notebook or a script defines as a file, with all that it refers to."""

import ast
import builtins
import linecache
import re
import sys
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from rspbench.contract.registration import Registration
from rspbench.digests.objects import cells_of, name_of, names_in, unwrapped
from rspbench.digests.sources import dependencies, digest_of, file_of, is_users
from rspbench.reuse.snapshot import is_private

_MOST_CHARACTERS = 1_000_000  # of one value
_USUAL_MODULES = ("rspbench", "typing", "numpy.typing", "math")


def signature_of(plugin: Any) -> str:
    """Return a digest of an algorithm's parameters and hints, to check a rebuilt file."""
    parameters = [(p.name, p.default, p.domain) for p in getattr(plugin, "parameters", {}).values()]
    return digest_of(parameters, [getattr(plugin, name, ()) for name in ("requires", "uses")])


class RebuiltFile:
    """The source of a plugin that has no file of its own.

    Attributes:
        lacking: The names whose source or value cannot be written. The file then cannot run.
        helpers: The user's files that it imports.
    """

    def __init__(self, entry: Registration) -> None:
        self.lacking: list[str] = []
        self.helpers: list[Path] = []
        self._entry = entry
        self._imports: set[str] = set()
        self._blocks: list[str] = []
        self._bound: dict[str, Any] = {}
        own = unwrapped(entry.plugin)
        self._bind(getattr(own, "__name__", entry.name), entry.plugin)

    @property
    def text(self) -> str:
        """The imports, and then each definition after those that it needs."""
        return "\n\n\n".join(["\n".join(sorted(self._imports)), *self._blocks]).lstrip() + "\n"

    def _bind(self, name: str, value: Any) -> None:
        if name in self._bound:
            self.lacking += [name] * (self._bound[name] is not value)
            return
        self._bound[name] = value
        inner = unwrapped(value)
        if isinstance(value, ModuleType):
            self._import(value, f"import {value.__name__} as {name}", value.__name__ == name)
        elif value is not self._entry.plugin and (found := _importable(name, value)):
            line = f"from {found[0].__name__} import {found[1]} as {name}"
            self._import(found[0], line, found[1] == name)
        elif isinstance(inner, FunctionType | type):
            self._define(name, value, inner)
        elif not is_private(name) and (literal := self._literal(value)):
            self._blocks.append(f"{name} = {literal}")
        else:
            self.lacking.append(name)

    def _import(self, module: ModuleType, line: str, has_own_name: bool) -> None:
        self._imports.add(line.partition(" as ")[0] if has_own_name else line)
        parts = module.__name__.split(".")
        for package in (sys.modules.get(".".join(parts[: n + 1])) for n in range(len(parts))):
            if is_users(package) and (file := file_of(package)):
                self.helpers += dependencies(Path(file).resolve())

    def _literal(self, value: Any) -> str:
        if type(value) is np.ndarray and value.size < _MOST_CHARACTERS:
            self._imports.add("import numpy")
            items, kind = self._literal(value.ravel().tolist()), str(value.dtype)
            return items and f"numpy.array({items}, {kind!r}).reshape({value.shape})"
        if isinstance(value, float):
            return repr(float(value)) if np.isfinite(value) else f"float('{value}')"
        with suppress(Exception):
            if len(text := repr(value)) < _MOST_CHARACTERS and ast.literal_eval(text) == value:
                return text
        return ""

    def _define(self, name: str, value: Any, inner: Any) -> None:
        node, text = _definition(inner, self._entry.file)
        if node is None:
            self.lacking.append(name)
            return
        namespace = _namespace(inner)
        try:
            needed, imported = names_in(compile(text, "", "exec", dont_inherit=True))
        except SyntaxError:  # such as `nonlocal`
            needed, imported = (), ()
            self.lacking.append(name)
        self._bound.setdefault(node.name, value)
        for each in needed:
            if each in namespace and not each.startswith("__"):
                self._bind(each, namespace[each])
        for module in [*imported, *re.findall(r"\b(\w+\.\w+)\.", text)]:
            if (found := sys.modules.get(module)) and (module in imported or "." in module):
                self._import(found, f"import {module}", True)
        if value is not inner and not node.decorator_list:  # as after `fast = njit(slow)`
            self.lacking.append(name)
        self.lacking += _rebound_defaults(node, inner, namespace)
        self._blocks.append(text + f"\n\n\n{name} = {node.name}" * (name != node.name))


def _importable(name: str, value: Any) -> tuple[ModuleType, str] | None:
    """Return the shortest module from which a value can be imported, and its name there."""
    home, own_name = name_of(value) or ("", name)
    parts = home.split(".")
    for module in [*_USUAL_MODULES, *(".".join(parts[: n + 1]) for n in range(len(parts)))]:
        loaded = sys.modules.get(module) if module != "__main__" else None
        for each in (own_name, name) if loaded else ():
            if loaded and getattr(loaded, each, loaded) is value:
                return loaded, each
    return None


def _definition(inner: Any, script: str) -> tuple[Any, str]:
    """Return the syntax tree and the text of a function or a class, or None and ""."""
    members = map(unwrapped, vars(inner).values()) if isinstance(inner, type) else [inner]
    places = [
        (each.__code__.co_filename, each.__code__.co_firstlineno)
        for each in members
        if isinstance(each, FunctionType) and each.__module__ == inner.__module__
    ]
    if isinstance(inner, type):  # one without methods: a notebook's cells have no time of change
        cells = [name for name, entry in linecache.cache.items() if entry[1:2] == (None,)]
        places += [(file, 0) for file in (*reversed(cells), script)]
    for file, line in places:
        lines = linecache.getlines(file)
        with suppress(SyntaxError):
            for node in reversed(list(ast.walk(ast.parse("".join(lines))))):
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name == inner.__name__:
                    first = min(each.lineno for each in (node, *node.decorator_list))
                    if not line or first <= line <= (node.end_lineno or first):
                        text = "".join(lines[first - 1 : node.end_lineno])
                        return node, textwrap.dedent(text).rstrip()
    return None, ""


def _namespace(inner: Any) -> Mapping[str, Any]:
    if isinstance(inner, type):
        return vars(sys.modules.get(inner.__module__, builtins))
    return inner.__globals__ | dict(zip(inner.__code__.co_freevars, cells_of(inner), strict=False))


def _rebound_defaults(node: Any, inner: Any, namespace: Mapping[str, Any]) -> list[str]:
    """Return the variables that gave a default, and have had another value since."""
    if not isinstance(node, ast.FunctionDef):
        return []
    pairs = zip(node.args.defaults, inner.__defaults__ or (), strict=False)
    return [n.id for n, v in pairs if isinstance(n, ast.Name) and namespace.get(n.id, n) is not v]
