"""Loads a user's plugin file as a module, and loads it again when anything that it read changes.

Each file has its own helper modules, additions to `sys.path` and working directory. They apply only
inside its `file_context`, so that one plugin never gets another's helper of the same name.
"""

import importlib
import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import (
    AbstractContextManager,
    ExitStack,
    chdir,
    contextmanager,
    nullcontext,
    redirect_stdout,
    suppress,
)
from dataclasses import dataclass, field
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import module_from_spec
from itertools import takewhile
from pathlib import Path
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from rspbench import _jit  # noqa: F401  (must precede a plugin's cached functions)
from rspbench._jit.kernels import follow_changed_globals
from rspbench.contract.registration import Registration, registrations, temporary_registry
from rspbench.digests.sources import (
    content,
    file_of,
    forget_edited,
    is_users,
    locate,
    location_of,
    origin_of,
)
from rspbench.plugins import module_state
from rspbench.plugins.files import FILE_PACKAGE, module_name
from rspbench.plugins.isolation import Isolation, isolation_of
from rspbench.reuse.inputs import PATH_KINDS, Input, Inspector, content_state, merge
from rspbench.reuse.watching import Watcher, note_input, unwatched

Modules = dict[str, ModuleType]


def _current_state(found: Input) -> str | None:
    """None for libraries, which cannot be reloaded, and for programs, which start afresh."""
    matters = found.kind in (*PATH_KINDS, "variable", "environment")
    return Inspector(os.environ, []).state(found) if matters else None


@dataclass(eq=False)
class PluginFile:
    """What a plugin file has read, imported and changed in this process."""

    path: Path
    watcher: Watcher = field(default_factory=lambda: Watcher(_current_state))
    helpers: Modules = field(default_factory=dict)
    first_on_path: list[str] = field(default_factory=list)
    last_on_path: list[str] = field(default_factory=list)
    folder: Path | None = None  # the working directory, if loading it changed that
    isolation: Isolation | None = None

    def __post_init__(self) -> None:
        if isolation := isolation_of(self.path):
            self.isolation, self.first_on_path = isolation, isolation.search_path
            self.folder = isolation.folder


plugin_files: dict[Path, PluginFile] = {}
_isolated_folders: WeakKeyDictionary[Any, Path] = WeakKeyDictionary()  # by algorithm


def load_file(path: Path, *, in_worker: bool = False) -> ModuleType:
    """Return the file's module, and run the file if it is not loaded. See `unload_edited`."""
    path = path.resolve()
    if (name := module_name(path)) in sys.modules:
        return sys.modules[name]
    importlib.import_module(name.rpartition(".")[0])
    before, folder, registered = set(sys.modules), Path.cwd(), len(registrations)
    module = sys.modules[name] = module_from_spec(ModuleSpec(name, None))
    module.__file__ = str(path)
    try:
        with file_context(path), temporary_registry(), redirect_stdout(sys.stderr):
            with unwatched():
                source = content(path)
            note_input(Input("file", str(path)), content_state(source))
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
            if path in plugin_files and Path.cwd() != folder:
                plugin_files[path].folder = Path.cwd()
    except BaseException:
        _drop_module(path)
        raise
    file = plugin_files.get(path)
    if file and file.isolation and file.folder and file.isolation.kind == "algorithm":
        # The problem's code must keep its own working directory.
        own = (entry.plugin for entry in registrations[registered:] if entry.kind == "algorithm")
        _isolated_folders.update(dict.fromkeys(own, file.folder))
        file.folder = None
    if file and not in_worker:
        module_state.remember([*user_modules_since(before).values(), *file.helpers.values()])
        kinds = {entry.kind for entry in registrations[registered:]}
        if kinds - {"algorithm"} and not file.isolation:
            # A problem's or a tuner's methods are also called outside `file_context`.
            added = (*file.first_on_path, *file.last_on_path)
            sys.path += [entry for entry in added if entry not in sys.path]
    return module


def own_folder(algorithm: Any) -> AbstractContextManager[Any]:
    """Let an isolated algorithm run in its own working directory."""
    return chdir(folder) if (folder := _isolated_folders.get(algorithm)) else nullcontext()


@contextmanager
def file_context(path: Path) -> Iterator[None]:
    """Let a plugin file's code run, with its own helpers, search path and working directory."""
    if origin_of(str(path)) != "user":
        yield
        return
    file = plugin_files.get(path) or plugin_files.setdefault(path, PluginFile(path))
    with _own_search_path(file), same_folder(), _own_helpers(file), file.watcher.watching():
        if file.folder:
            os.chdir(file.folder)
        yield
    for found in file.watcher.inputs:
        if found.kind in ("variable", "environment"):  # the plugin may have set them itself
            with unwatched():
                file.watcher.inputs[found] = _current_state(found) or ""


@contextmanager
def running_plugins(*entries: Registration) -> Iterator[None]:
    """Let plugins run in this process as they would in a worker, and then restore the process."""
    before = set(sys.modules)

    def modules() -> list[ModuleType]:
        return [module for entry in entries for module in modules_of(entry)]

    with same_folder(), ExitStack() as stack:
        known = modules()
        stack.callback(lambda: module_state.remember(m for m in modules() if m not in known))
        stack.callback(lambda: module_state.remember(user_modules_since(before).values()))
        for entry in entries:
            if entry.module.startswith(FILE_PACKAGE):
                stack.callback(stop_joblib)
                stack.enter_context(file_context(Path(entry.file)))
            stack.enter_context(module_state.running(modules_of(entry)))
        follow_changed_globals()
        yield


@contextmanager
def same_folder() -> Iterator[None]:
    """Restore the working directory after the block."""
    folder = Path.cwd()
    try:
        yield
    finally:
        with suppress(OSError):
            os.chdir(folder)


def stop_joblib() -> None:
    """Stop joblib's idle processes, which would give the next caller the old modules and folder."""
    for name in ("joblib.externals.loky.reusable_executor", "loky.reusable_executor"):
        if executor := getattr(sys.modules.get(name), "_executor", None):
            executor.shutdown(wait=True)


@contextmanager
def _own_search_path(file: PluginFile) -> Iterator[None]:
    # The file's folder comes last, so that a user's random.py does not hide Python's.
    before, folder = list(sys.path), str(file.path.parent)
    sys.path[:] = given = [*file.first_on_path, *before, *file.last_on_path, folder]
    try:
        yield
    finally:
        if sys.path != given:
            added = Counter(sys.path) - Counter([*before, folder])
            first = list(takewhile(added.__contains__, sys.path))
            last = [entry for entry in added if entry not in first]
            file.first_on_path, file.last_on_path = (
                [str(Path(entry).absolute()) for entry in dict.fromkeys(part)]
                for part in (first, last)
            )
        sys.path[:] = before


@contextmanager
def _own_helpers(file: PluginFile) -> Iterator[None]:
    """Hide the helpers of other plugin files. An import of the very same file still finds one."""
    hidden: Modules = {}
    for other in plugin_files.values():
        for name, module in other.helpers.items() if other is not file else ():
            if sys.modules.get(name) is module:
                hidden[name] = sys.modules.pop(name)
    for name, module in list(sys.modules.items()) if file.isolation else ():
        is_other = name not in ("__main__", "__mp_main__") and file.helpers.get(name) is not module
        if is_other and is_users(module) and file.isolation and file.isolation.provides(name):
            hidden[name] = sys.modules.pop(name)
    sys.modules.update(file.helpers)
    before, finder = set(sys.modules), _SharedHelperFinder(file)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        new = user_modules_since(before)
        file.helpers |= {n: m for n, m in reloadable(new).items() if not n.startswith(FILE_PACKAGE)}
        packages = {name.partition(".")[0] for name in file.helpers}
        if file.isolation:  # no other code may find its helpers
            packages.clear()
            for name in file.helpers:
                sys.modules.pop(name, None)
        sys.modules.update({n: m for n, m in hidden.items() if n.partition(".")[0] not in packages})


class _SharedHelperFinder:
    """Finds a helper that another plugin file has imported, so that the two share one module."""

    only_watches = True

    def __init__(self, file: PluginFile) -> None:
        self._file = file

    def find_spec(self, name: str, _folders: Any, _target: Any = None) -> ModuleSpec | None:
        for other in plugin_files.values():
            if name in other.helpers and other is not self._file and "." not in name:
                with unwatched():
                    if location_of(other.helpers[name].__spec__) == locate(name):
                        return ModuleSpec(name, self, loader_state=other)  # type: ignore[arg-type]
        return None

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        name, other = module.__name__, module.__spec__.loader_state
        sys.modules.update({n: m for n, m in other.helpers.items() if n.partition(".")[0] == name})
        inputs = {k: v for k, v in other.watcher.inputs.items() if k.name != str(other.path)}
        merge(self._file.watcher.inputs, inputs)


def user_modules_since(before: set[str]) -> Modules:
    """The user's modules that are loaded now, and whose names are not in `before`."""
    new = {name: sys.modules.get(name) for name in sys.modules.keys() - before}
    return {n: m for n, m in new.items() if m and n != "__mp_main__" and is_users(m)}


def reloadable(modules: Modules) -> Modules:
    """The modules that can be imported again. A package with a compiled extension cannot."""
    suffixes = tuple(EXTENSION_SUFFIXES)
    fixed = {
        n.partition(".")[0] for n, m in modules.items() if (file_of(m) or "").endswith(suffixes)
    }
    return {name: m for name, m in modules.items() if name.partition(".")[0] not in fixed}


def modules_of(entry: Registration) -> list[ModuleType]:
    """A plugin's module, and the helpers that it has imported if it was loaded as a file."""
    file = plugin_files.get(Path(entry.file))
    is_named = entry.module != "__main__" and entry.module in sys.modules
    own = [sys.modules[entry.module]] if is_named else []
    return [*own, *(file.helpers.values() if file else ())]


def unload_edited() -> None:
    """In a long-lived process, such as a notebook, make the next import see any edits."""
    importlib.invalidate_caches()
    outdated = {str(path) for path in forget_edited()}
    for file in list(plugin_files.values()):
        inputs, own = file.watcher.inputs, Input("file", str(file.path))
        with unwatched():  # inside `file_context`, this check would itself count as reading
            changed = {found for found, state in inputs.items() if _current_state(found) != state}
        if changed:
            _drop_module(file.path)
            inputs.pop(own, None)
        if changed - {own} or outdated.intersection(map(file_of, file.helpers.values())):
            _drop_with_helpers(file)
    if outdated:
        files = {name: file_of(module) for name, module in list(sys.modules.items())}
        _drop(
            n for n, f in files.items() if n != "__main__" and f and os.path.realpath(f) in outdated
        )


def _drop_with_helpers(file: PluginFile) -> None:
    if plugin_files.pop(file.path, None):
        _drop_module(file.path)
        _drop(name for name, module in file.helpers.items() if sys.modules.get(name) is module)
        for other in list(plugin_files.values()):
            if any(other.helpers.get(name) is module for name, module in file.helpers.items()):
                _drop_with_helpers(other)


def _drop_module(path: Path) -> None:
    if (file := plugin_files.get(path)) and file.isolation:
        file.folder = file.isolation.folder  # for the next load
    package = module_name(path).rpartition(".")[0]
    _drop(name for name in list(sys.modules) if f"{name}.".startswith(f"{package}."))


def _drop(names: Iterable[str]) -> None:
    for name in list(names):
        del sys.modules[name]
        parent, _, child = name.rpartition(".")
        getattr(sys.modules.get(parent), "__dict__", {}).pop(child, None)


def registered_in(module: ModuleType) -> list[Registration]:
    """The plugins among a module's globals that it, or one of its submodules, defines."""
    held = {id(value) for value in vars(module).values()}
    inside = f"{module.__name__}."
    return [r for r in registrations if id(r.plugin) in held and f"{r.module}.".startswith(inside)]
