"""Finds plugins: built in, installed, in a plugin folder, in a named file, or in a script."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from importlib.metadata import entry_points
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from rspbench.contract.registration import (
    Kind,
    Registration,
    plugin_name,
    registrations,
    temporary,
    temporary_registry,
)
from rspbench.digests.sources import content, imports_rspbench
from rspbench.errors import InputError, suggest
from rspbench.plugins.isolation import isolation_of
from rspbench.plugins.loading import load_file, registered_in, unload_edited
from rspbench.plugins.user_traceback import short_path, user_traceback

_FOLDERS: dict[Kind, str] = {"algorithm": "algorithms", "problem": "problems", "tuner": "tuning"}
_DECORATED = re.compile(rb"^@[\w.]*(?:algorithm|problem)\b.*?^(?:def|class) (\w+)", re.M | re.S)
_RENAMED = re.compile(rb"^@[\w.]*(?:algorithm|problem)\([^)]*name=[\"']([^\"']+)", re.M)


@dataclass(frozen=True)
class BrokenPlugin:
    """A plugin file that failed to load, and the names that it probably defines."""

    names: frozenset[str]
    message: str


class Registry:
    """Every plugin of one kind that can be asked for by name, as the files now define them."""

    def __init__(self, kind: Kind) -> None:
        unload_edited()
        self.kind = kind
        self.broken: list[BrokenPlugin] = []
        self._found: dict[str, dict[Path, Registration]] = {}
        for label, file, load in (
            *self._built_in(),
            *self._installed(),
            *self._in_working_directory(),
        ):
            try:
                with redirect_stdout(sys.stderr), temporary_registry():
                    self._add(_registered_by(load()))
            except (Exception, SystemExit) as error:
                self.broken.append(
                    BrokenPlugin(_names_in(label, file), user_traceback(error, str(file or label)))
                )
        self._add(_defined_in_scripts())

    def all(self) -> list[Registration]:
        """All plugins, sorted by name, including those that share a name."""
        return [entry for name in sorted(self._found) for entry in self._found[name].values()]

    def knows(self, name: str) -> bool:
        """Whether a plugin has this name, or would have if its file loaded."""
        return name in self._found or any(name in broken.names for broken in self.broken)

    def one(self, wanted: Any) -> Registration:
        """Like `several`, but raises `InputError` for a file that defines more than one."""
        found = self.several(wanted)
        if len(found) > 1:
            names = ", ".join(entry.name for entry in found)
            raise InputError(f"{wanted} defines {names}. Pick one, as in {wanted}:{found[0].name}.")
        return found[0]

    def several(self, wanted: Any) -> list[Registration]:
        """The plugins that a name, `FILE.py`, `FILE.py:NAME` or a decorated object stands for."""
        if not isinstance(wanted, str | PathLike):
            for entry in registrations:
                if entry.plugin is wanted and entry.kind == self.kind:
                    return [entry]
            raise InputError(
                f"{wanted!r} is no {self.kind}. Decorate it with @rspbench.{self.kind}."
            )
        if (file_and_name := split_file_name(str(wanted))) is not None:
            return self._from_file(*file_and_name)
        return [self._by_name(str(wanted))]

    def _by_name(self, name: str) -> Registration:
        entries = list(self._found.get(name, {}).values())
        if len(entries) > 1:
            raise _name_clash(entries[0], entries[1])
        if entries:
            return entries[0]
        for broken in self.broken:
            if name in broken.names:
                raise InputError(f"The {self.kind} '{name}' failed to load.\n{broken.message}")
        file = Path(f"{name.replace('-', '_')}.py")
        hint = suggest(name, self._found)
        if file.is_file():
            flag = f"--problem {file}" if self.kind == "problem" else f"{file} in place of the name"
            folder = _FOLDERS[self.kind]
            hint = f"Did you mean the file {file}? Then give {flag}, or move it into {folder}/."
        raise InputError(f"There is no {self.kind} '{name}'. {hint}")

    def _from_file(self, path: Path, name: str) -> list[Registration]:
        known = [e for e in self.all() if Path(e.file).resolve() == path.resolve()]
        defined = known or [entry for entry in plugins_in_file(path) if entry.kind == self.kind]
        if not defined:
            raise InputError(
                f"{path} defines no {self.kind}. Decorate one with @{self.kind}; "
                f"`rspbench new {self.kind} NAME` writes an example."
            )
        chosen = [entry for entry in defined if name in ("", entry.name)]
        if not isolation_of(path.resolve()):  # an old version may have the name of today's
            self._add(defined)
            chosen = [self._by_name(entry.name) for entry in chosen]
        if not chosen:
            hint = suggest(name, [entry.name for entry in defined])
            raise InputError(f"{path} defines no {self.kind} '{name}'. {hint}")
        return chosen

    def _add(self, entries: list[Registration]) -> None:
        for entry in entries:
            if entry.kind == self.kind:
                places = self._found.setdefault(entry.name, {})
                places[Path(f"{Path(entry.file).resolve()}:{entry.line}")] = entry

    def _built_in(self) -> Iterator[tuple[str, Path | None, Callable[[], Any]]]:
        package = import_module(f"rspbench.{_FOLDERS[self.kind]}")
        folder = Path(package.__path__[0]).resolve()
        # A problem is a package, and an algorithm a file in the folder of its family.
        inner = "*/__init__.py" if self.kind == "problem" else "*/[!_]*.py"
        for file in sorted([*folder.glob("[!_]*.py"), *folder.glob(inner)]):
            parts = [
                part for part in file.relative_to(folder).with_suffix("").parts if part[0] != "_"
            ]
            # Files that register nothing are helpers, and may be slow to import.
            if file.stem == "__init__" or self.kind.encode() in _decorators_in(file):
                yield parts[-1], file, partial(import_module, ".".join([package.__name__, *parts]))

    def _installed(self) -> Iterator[tuple[str, Path | None, Callable[[], Any]]]:
        for entry_point in _entry_points(tuple(sys.path)).select(group=f"rspbench.{self.kind}s"):
            yield entry_point.name, None, entry_point.load

    def _in_working_directory(self) -> Iterator[tuple[str, Path | None, Callable[[], Any]]]:
        folder = Path.cwd() / _FOLDERS[self.kind]
        ours = Path(import_module(f"rspbench.{folder.name}").__path__[0])
        in_checkout = Path("rspbench", "contract").is_dir()
        for file in sorted(path.resolve() for path in folder.glob("[!_.]*.py")):
            is_our_own = in_checkout and (ours / file.name).exists()
            if not is_our_own and _mentions_rspbench(file):
                yield file.stem, file, partial(load_file, file)


def split_file_name(wanted: str) -> tuple[Path, str] | None:
    """Split `mine.py:hill-climb` into its file and its name. Return None for a plain name."""
    match = re.fullmatch(r"(.*\.py)(?::(.+))?", wanted)
    return (Path(match[1]).expanduser(), match[2] or "") if match else None


def plugins_in_file(path: Path) -> list[Registration]:
    """Load a file and return its plugins. Raises `InputError` if it is missing or fails."""
    if not path.is_file():
        others = [str(path.with_name(file.name)) for file in path.parent.glob("*.py")]
        hint = suggest(str(path), others) if others else "Check the path."
        raise InputError(f"There is no file {path}. {hint}")
    try:
        return registered_in(load_file(path))
    except (Exception, SystemExit) as error:
        raise InputError(user_traceback(error, str(path))) from None


def _registered_by(loaded: Any) -> list[Registration]:
    if isinstance(loaded, ModuleType):
        return registered_in(loaded)
    return [entry for entry in registrations if entry.plugin is loaded]


def _defined_in_scripts() -> list[Registration]:
    """The plugins of a script or a notebook. Running a cell again replaces its plugin."""
    latest = {(r.kind, r.name, r.module): r for r in registrations if r not in temporary}
    return [entry for entry in latest.values() if not entry.module.startswith("rspbench.")]


def _name_clash(first: Registration, second: Registration) -> InputError:
    places = [f"  {short_path(entry.file)}:{entry.line}" for entry in (first, second)]
    return InputError(
        f"Two {first.kind}s are named '{first.name}':\n{places[0]}\n{places[1]}\n"
        f"Rename one, or give it @{first.kind}(name=...)."
    )


@cache
def _entry_points(_search_path: tuple[str, ...]) -> Any:
    return entry_points()


def _decorators_in(file: Path) -> list[bytes]:
    return re.findall(rb"^\s*@(?:\w+\.)?(\w+)", content(file), re.M)


def _mentions_rspbench(file: Path) -> bool:
    """Whether a file imports rspbench. One with a syntax error is searched as text."""
    pattern = rb"^(?:from|import) rspbench\b"
    return imports_rspbench(file) or bool(
        re.search(pattern, content(file), re.M) and _has_syntax_error(file)
    )


def _has_syntax_error(file: Path) -> bool:
    try:
        compile(content(file), file, "exec", dont_inherit=True)
    except (SyntaxError, ValueError):
        return True
    return False


def _names_in(label: str, file: Path | None) -> frozenset[str]:
    source = content(file) if file else b""
    identifiers = [label, *(name.decode() for name in _DECORATED.findall(source))]
    chosen = [name.decode(errors="replace") for name in _RENAMED.findall(source)]
    return frozenset(
        [label, *chosen, *(plugin_name(name, None) for name in identifiers if name.strip("_"))]
    )
