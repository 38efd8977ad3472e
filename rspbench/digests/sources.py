"""The source files that a file's import statements lead to, and their digest.

This much is known before a plugin runs. It goes into the key of numba's cache and into a run's
fingerprint, and decides what is sent to a worker. `reuse.watching` records what a run then reads.
"""

import ast
import hashlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, NamedTuple

CORE = Path(__file__).resolve().parents[1]
_CONTRACT = [CORE / name for name in ("contract", "evaluation", "_jit")]  # what plugins run on
_PLUGIN_PACKAGES = ("algorithms", "problems", "tuning")


class _Import(NamedTuple):
    level: int
    parts: tuple[str, ...]


@dataclass
class _Source:
    content: bytes

    @cached_property
    def imports(self) -> list[_Import]:
        try:
            return list(_imports_in(ast.parse(self.content)))
        except (SyntaxError, ValueError, RecursionError):
            return []  # running the file will say what is wrong with it


# Each file is read once, until `forget_edited`. So a digest describes the code that this process
# has loaded, which may be older than the file on disk.
_sources: dict[Path, _Source] = {}
_direct_imports: dict[tuple[Path, Path, tuple[str, ...]], list[Path]] = {}


def digest_of(*parts: object) -> str:
    """A stable hex digest of values whose repr is stable."""
    return hashlib.sha256(repr(parts).encode(errors="backslashreplace")).hexdigest()[:32]


def source_digest(path: Path) -> str:
    """A digest of the file, of all files that it imports, and of the plugin contract."""
    contents = sorted(hashlib.sha256(content(file)).hexdigest() for file in dependencies(path))
    return digest_of(contents, contract_digest())


@cache
def contract_digest() -> str:
    """A digest of the files of the plugin contract, and of the code beneath it."""
    return digest_of(_contract_sources())


@cache
def contract_code_digest() -> str:
    """The same as `contract_digest`, but without comments and docstrings."""
    return digest_of(list(map(code_digest, _contract_sources())))


@cache
def _contract_sources() -> list[bytes]:
    return [file.read_bytes() for folder in _CONTRACT for file in sorted(folder.glob("*.py"))]


@cache
def code_digest(source: bytes) -> str:
    """A digest of Python source that its comments, docstrings and layout do not change."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return digest_of(source)
    if b"__doc__" not in source:
        _remove_docstrings(tree)
    return digest_of(ast.dump(tree, annotate_fields=False))


def _remove_docstrings(node: Any) -> None:
    is_definition = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
    if is_definition and ast.get_docstring(node, clean=False) is not None:
        del node.body[0]
    for statement in getattr(node, "body", ()):
        _remove_docstrings(statement)


def dependencies(path: Path) -> list[Path]:
    """A file and all that it imports, directly or indirectly, except libraries and the core."""
    found = [path]
    if path.parent in _CONTRACT:
        return found
    for file in found:
        if (key := (file, path.parent, tuple(sys.path))) not in _direct_imports:
            _direct_imports[key] = [
                target
                for entry in _read(file).imports
                for target in _resolve(entry, file, path.parent)
            ]
        found.extend(new for new in dict.fromkeys(_direct_imports[key]) if new not in found)
    return found


def files_of_module(name: str) -> list[Path]:
    """The files that importing this name would run, except libraries and the core."""
    return _resolve(_Import(0, tuple(name.split("."))), CORE, CORE / "nowhere")


def content(path: Path) -> bytes:
    """A file's bytes as this process first read them. A missing file has none."""
    return _read(path).content


def quoted_in(path: Path) -> set[str]:
    """The short string literals of a source file, which may name files or modules."""
    found = re.findall(rb"""["']([^"'\n\0]{1,200})(?=["'])""", content(path))
    return {text.decode(errors="replace") for text in found}


def imports_rspbench(path: Path) -> bool:
    """Whether the file has an import statement for rspbench."""
    return any(not level and parts[:1] == ("rspbench",) for level, parts in _read(path).imports)


def imported_packages(source: bytes) -> set[str]:
    """The top-level names that a source's import statements have."""
    return {parts[0] for level, parts in _Source(source).imports if parts and not level}


def forget_edited() -> set[Path]:
    """Forget the files that have changed on disk. Return them and the files that import them."""
    edited = {path for path, source in _sources.items() if _on_disk(path) != source.content}
    outdated = {p for p in list(_sources) if edited and edited.intersection(dependencies(p))}
    for path in edited:
        del _sources[path]
    _direct_imports.clear()
    return outdated


def _on_disk(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError:
        return b""


def is_library(path: Path) -> bool:
    """Whether the file is part of Python or of an installed package."""
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return bool(installed) or path.is_relative_to(_standard_library())


@cache
def _standard_library() -> Path:
    return Path(sysconfig.get_path("stdlib")).resolve()


def _read(path: Path) -> _Source:
    if path not in _sources:
        _sources[path] = _Source(_on_disk(path))
    return _sources[path]


def _imports_in(node: ast.AST) -> Iterator[_Import]:
    if isinstance(node, ast.Import):
        yield from (_Import(0, tuple(alias.name.split("."))) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = tuple(node.module.split(".")) if node.module else ()
        yield from (_Import(node.level, (*module, alias.name)) for alias in node.names)
    for block in ("body", "orelse", "handlers", "finalbody", "cases"):
        for statement in getattr(node, block, ()):
            yield from _imports_in(statement)


def _resolve(entry: _Import, importer: Path, plugin_folder: Path) -> list[Path]:
    level, parts = entry
    if level:
        return _files_along(importer.parents[min(level, len(importer.parents)) - 1], parts)
    if parts[0] in sys.stdlib_module_names:
        return []
    if parts[0] == "rspbench":
        is_plugin = len(parts) > 1 and parts[1] in _PLUGIN_PACKAGES
        return _files_along(_plugin_folders()[parts[1]], parts[2:]) if is_plugin else []
    location = locate(parts[0])
    if location and is_library(location) and not importer.is_relative_to(location):
        return []
    # Search in the same order as Python does: a plugin's folder comes last on the path.
    on_path = _files_along(location.parent, (location.stem, *parts[1:])) if location else []
    return on_path or _files_along(plugin_folder, parts)


def is_built_in(path: Path) -> bool:
    """Whether the file lies in the core or in one of the project's plugin folders."""
    return any(map(path.is_relative_to, (CORE, *_plugin_folders().values())))


def built_in_name(path: Path) -> str:
    """A name for one of the project's files that is the same wherever it is installed."""
    locations = {**_plugin_folders(), "core": CORE}
    name = next(name for name, location in locations.items() if path.is_relative_to(location))
    return f"{name}/{path.relative_to(locations[name]).as_posix()}"


def built_in_path(name: str) -> Path:
    """The file that a result of `built_in_name` stands for in this installation."""
    folder, _, rest = name.partition("/")
    return _plugin_folders().get(folder, CORE) / rest


@cache
def _plugin_folders() -> dict[str, Path]:
    locations = {name: location_of(find_spec(f"rspbench.{name}")) for name in _PLUGIN_PACKAGES}
    return {name: location or CORE / name for name, location in locations.items()}


@cache
def origin_of(file: str) -> Literal["library", "core", "built-in", "user"]:
    """Whose code a file is. `built-in` is for the project's own plugins."""
    is_installed = f"{os.sep}site-packages{os.sep}" in file or file.startswith(
        f"{_standard_library()}{os.sep}"
    )
    if file.startswith("<frozen") or (is_installed and "rspbench" not in file):
        return "library"
    path = Path(file).resolve()
    if any(map(path.is_relative_to, _plugin_folders().values())):
        return "built-in"
    if path.is_relative_to(CORE):
        return "core"
    return "library" if is_library(path) else "user"


def file_of(module: ModuleType | None) -> str | None:
    """A module's file. It avoids `getattr`, which would make a lazy module load itself."""
    return getattr(module, "__dict__", {}).get("__file__")


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own, and not part of a library or of rspbench."""
    names = getattr(module, "__dict__", {})
    place = names.get("__file__") or next(iter(names.get("__path__", ())), None)
    return isinstance(place, str) and origin_of(place) == "user"


def locate(name: str, search_path: Sequence[str] | None = None) -> Path | None:
    """The file or folder that importing a top-level name would load. Ignores `sys.modules`."""
    for finder in sys.meta_path:
        if not getattr(finder, "only_watches", False):
            with suppress(ImportError, ValueError, AttributeError):
                if spec := finder.find_spec(name, search_path if finder is PathFinder else None):
                    return location_of(spec)
    return None


def location_of(spec: ModuleSpec | None) -> Path | None:
    """A package's folder, or a module's file."""
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).resolve()
    return Path(spec.origin).resolve() if spec and spec.origin and spec.has_location else None


def _files_along(folder: Path, parts: Iterable[str]) -> list[Path]:
    files = []
    for part in parts:
        if (package := folder / part / "__init__.py").is_file():
            files.append(package)
        elif (module := folder / f"{part}.py").is_file():
            return [*files, module]
        folder /= part
    return files
