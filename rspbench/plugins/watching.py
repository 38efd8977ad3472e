"""Records what plugin code reads: files, folders, modules, environment variables and programs.

Python's audit events report most of it. The few functions that raise no event are replaced while a
plugin runs. Python programs that a run starts import this module too, so it may use only the
standard library.
"""

# This runs at each access to a file, where pathlib would be too slow.
# ruff: noqa: PTH100, PTH110, PTH112, PTH113, PTH118, PTH120

import os
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import FrameType
from typing import Any

from rspbench.digests.sources import location_of, origin_of
from rspbench.plugins import programs
from rspbench.plugins.inputs import OTHER_PROCESS, PATH_KINDS, Input, Inputs, merge, signature

_NOT_FILES = ("/dev/", "/proc/", "/sys/", "\\\\.\\")
# These modules read files only to compile, to write messages or to list packages.
_IGNORED_READERS = (
    *("numba.", "llvmlite.", "linecache.", "inspect.", "gettext.", "threadpoolctl."),
    *("importlib.metadata.", "importlib_metadata.", "rspbench.digests.sources."),
)


class Watcher:
    """Collects in `inputs` all that is read during its `watching` blocks, by any thread.

    Args:
        state_of: Gives an input's state, or None for an input that does not matter.
    """

    def __init__(self, state_of: Callable[[Input], str | None]) -> None:
        self.inputs: Inputs = {}
        self._state_of = state_of
        self._seen: set[Input] = set()
        self._written: set[str] = set()
        self._guessed: dict[Input, tuple[str, tuple[int, ...]]] = {}

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Record what is read during the block."""
        self._seen.clear()
        self._written.clear()
        _thread.copied = set()
        self.start()
        try:
            yield
        finally:
            with unwatched():
                self.confirm_guesses()
            _watchers[:] = [other for other in _watchers if other is not self]
            if not _watchers:
                _uninstall()

    def start(self, *, alone: bool = False) -> None:
        """Start to watch. With `alone`, all other watchers stop."""
        if not _watchers:
            _install()
        _watchers[:] = [self] if alone else [*_watchers, self]

    def read(self, found: Input, state: str | None = None, *, certain: bool = True) -> None:
        """Record an input. One that is not `certain` may turn out to be an output."""
        if found in self._seen or (found.kind in PATH_KINDS and self._was_written(found.name)):
            return
        if not certain and found in self._guessed:
            return
        if (state := state or self._state_of(found)) is None:
            return
        if certain:
            self._seen.add(found)
            self.add(found, state)
        else:
            self._guessed[found] = state, signature(found.name)

    def add(self, found: Input, state: str) -> None:
        """Store an input's state."""
        merge(self.inputs, {found: state})

    def wrote(self, path: str, is_folder: bool) -> None:
        """Record that the plugin made this file or folder. Its content is then not an input."""
        self._written.add(path)
        if is_folder:  # checking for a folder only in order to create it affects no result
            self.inputs.pop(Input("path", path), None)
            if os.path.dirname(path) == tempfile.tempdir:
                _temporary_folders.add(path)

    def confirm_guesses(self) -> None:
        """Record a program's files as inputs if they are unchanged. The others were outputs."""
        for found, (state, before) in self._guessed.items():
            if signature(found.name) == before and self._state_of(found) == state:
                self.read(found, state)
        self._guessed.clear()

    def _was_written(self, path: str) -> bool:
        while path not in self._written and path not in _temporary_folders:
            if (parent := os.path.dirname(path)) == path:
                return False
            path = parent
        return True


_watchers: list[Watcher] = []
_temporary_folders: set[str] = set()
_originals: list[tuple[Any, str, Any]] = []
_thread = threading.local()


@contextmanager
def unwatched() -> Iterator[None]:
    """Do not record what this thread reads in the block, because it reads for rspbench itself."""
    before, _thread.is_unwatched = getattr(_thread, "is_unwatched", False), True
    try:
        yield
    finally:
        _thread.is_unwatched = before


def note_input(found: Input, state: str | None = None, *, certain: bool = True) -> None:
    """Tell every watcher of an input."""
    with unwatched():
        for watcher in _watchers:
            watcher.read(found, state, certain=certain)


def _observe(handler: Callable[..., None], *arguments: Any) -> None:
    """If a plugin caused the event, call the handler with the frame in which it happened."""
    if not _watchers or getattr(_thread, "is_unwatched", False):
        return
    with unwatched():
        try:
            if _is_caused_by_plugin(frame := sys._getframe(2)):
                handler(frame, *arguments)
        except (TypeError, ValueError):
            pass  # bad arguments, which the call itself will refuse
        except Exception as error:
            note_input(Input("unseen", f"something that rspbench could not follow: {error!r}"))


def _is_caused_by_plugin(frame: FrameType | None) -> bool:
    while frame and origin_of(frame.f_code.co_filename) in ("library", "core"):
        module = str(frame.f_globals.get("__name__"))
        is_being_imported = frame.f_code.co_name == "<module>" and module != "__main__"
        if is_being_imported or f"{module}.".startswith(_IGNORED_READERS):
            return False
        frame = frame.f_back
    return True


def _absolute(path: Any) -> str | None:
    """The absolute path, or None for a file descriptor, a device or a file of a library."""
    if isinstance(path, int):
        return None
    text = os.fsdecode(path)
    text = os.path.realpath(text) if ".." in text else os.path.abspath(text)
    is_device = f"{text}/".startswith(_NOT_FILES) and not text.startswith("/dev/shm/")
    if is_device or "__pycache__" in text or origin_of.__wrapped__(text) in ("library", "core"):
        return None
    return text


def _read(kind: str, path: Any) -> None:
    if name := _absolute(path):
        note_input(Input(kind, name))


def _wrote(path: Any, is_folder: bool = False) -> None:
    if name := _absolute(path):
        for watcher in _watchers:
            watcher.wrote(name, is_folder)


def _on_open(_frame: FrameType, path: Any, _mode: Any, flags: int) -> None:
    if flags & (os.O_TRUNC | os.O_EXCL):
        if flags & os.O_EXCL and not isinstance(path, int) and os.path.isfile(path):
            _read("path", path)
        elif isinstance(path, int) or not os.path.isdir(path):
            _wrote(path)
    elif not flags & os.O_WRONLY:
        _read("file", path)


def _on_rename(_frame: FrameType, source: Any, target: Any, *_: Any) -> None:
    _read("tree" if os.path.isdir(source) else "file", source)
    _wrote(target)


def _on_mkdir(_frame: FrameType, path: Any, *_: Any) -> None:
    if not os.path.exists(path):
        _wrote(path, is_folder=True)


def _on_listing(frame: FrameType, path: Any) -> None:
    if not frame.f_code.co_filename.startswith("<frozen importlib"):
        _read("folder", "." if path is None else path)


def _on_database(_frame: FrameType, database: Any) -> None:
    name = os.fsdecode(database).removeprefix("file:").partition("?")[0]
    if name not in ("", ":memory:"):
        _read("file", name)
        _read("file", f"{name}-wal")


def _on_shared_library(_frame: FrameType, name: Any) -> None:
    if name and os.path.dirname(name):
        _read("file", name)
    elif name:
        note_input(Input("variable", "LD_LIBRARY_PATH"))
        for folder in filter(None, os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)):
            _read("file", os.path.join(folder, os.fsdecode(name)))


def _on_connect(_frame: FrameType, connection: Any, _address: Any) -> None:
    if connection.family in (socket.AF_INET, socket.AF_INET6):
        note_input(Input("unseen", "the network"))


def _on_program(_frame: FrameType, *command: Any) -> None:
    note_input(OTHER_PROCESS)
    for found, certain in programs.inputs_of(*command):
        if found.kind not in PATH_KINDS or _absolute(found.name):
            note_input(found, certain=certain)


_EVENTS: dict[str, Callable[..., None]] = {
    "open": _on_open,
    "cpython.run_file": lambda _frame, path: _read("file", path),
    "os.rename": _on_rename,
    "os.mkdir": _on_mkdir,
    "os.listdir": _on_listing,
    "os.scandir": _on_listing,
    "sqlite3.connect": _on_database,
    "ctypes.dlopen": _on_shared_library,
    "socket.connect": _on_connect,
    "subprocess.Popen": _on_program,
    "os.system": lambda frame, line: _on_program(frame, "sh", ["sh", "-c", line], None, None),
    "os.exec": lambda frame, path, words, env: _on_program(frame, path, words, None, env),
    "os.posix_spawn": lambda frame, path, words, env: _on_program(frame, path, words, None, env),
}


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        _observe(_EVENTS[event], *arguments)


def _on_status(frame: FrameType, path: Any, *_: Any) -> None:
    """Record the content if the caller may use the file's size or time, else only its existence."""
    asker = frame.f_back if frame.f_code.co_name == "stat" and frame.f_back else frame
    name, file = asker.f_code.co_name, asker.f_code.co_filename
    wants_more = name in ("getsize", "getmtime") or origin_of(file) == "user"
    if name != "resolve":  # which looks only for links
        _read("file" if wants_more else "path", path)


def _on_variable(frame: FrameType, _environment: Any, name: Any) -> None:
    copied: set[str] = getattr(_thread, "copied", set())
    if name in copied:
        copied.discard(name)
        _read_named_variables(frame)
    elif all(f.f_code.co_name != "get_exec_path" for f in (frame, frame.f_back) if f):
        note_input(Input("variable", os.fsdecode(name)))


def _on_all_variables(frame: FrameType, environment: Any) -> None:
    """When the whole environment is copied, record only the variables that the caller names."""
    _thread.copied = set(environment)
    _read_named_variables(frame)


def _read_named_variables(frame: FrameType | None) -> None:
    while frame and origin_of(frame.f_code.co_filename) in ("library", "core"):
        frame = frame.f_back
    if frame and os.path.isfile(frame.f_code.co_filename):
        _read("variables", frame.f_code.co_filename)
    elif frame:  # a notebook's cell
        words = {word for word in frame.f_code.co_consts if isinstance(word, str)}
        for name in filter(str.isidentifier, words):
            note_input(Input("variable", name))


def _on_import(_frame: FrameType, name: str, folders: Any, spec: ModuleSpec | None) -> None:
    location = location_of(spec)
    if name.startswith("rspbench.") or (spec and not location):
        return
    origin = origin_of(str(location)) if location else None
    if "." not in name and name not in sys.stdlib_module_names:
        note_input(Input("module", name))
        if origin == "library":
            note_input(Input("library", str(location)))
    if origin in (None, "user"):  # a new file in an earlier folder would be imported instead
        for folder in folders or sys.path:
            if location and os.path.realpath(folder) == str(location.parent):
                break
            for ending in ("", ".py"):
                _read("import", os.path.join(folder, name.rpartition(".")[2] + ending))


class _Finder:
    """Comes first in `sys.meta_path`, to record every import, including those that fail."""

    only_watches = True

    def find_spec(self, name: str, folders: Any, target: Any = None) -> ModuleSpec | None:
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        with unwatched():
            finders = (other for other in others if hasattr(other, "find_spec"))
            spec = next(filter(None, (f.find_spec(name, folders, target) for f in finders)), None)
        _observe(_on_import, name, folders, spec)
        if spec and spec.has_location and spec.origin:
            _observe(lambda _frame: _read("file", spec.origin))
        return spec


_FINDER = _Finder()
_get_code = SourceFileLoader.get_code


def _code_from_source(self: SourceFileLoader, name: str) -> Any:
    """Ignore a user's .pyc files, which miss an edit that keeps the file's size and second."""
    if origin_of(self.path) != "user":
        return _get_code(self, name)
    return self.source_to_code(self.get_data(self.path), self.path)


def _observed(original: Any, handler: Callable[..., None]) -> Any:
    @wraps(original)
    def replacement(*arguments: Any, **keywords: Any) -> Any:
        if keywords.get("dir_fd") is None:
            _observe(handler, *arguments)
        return original(*arguments, **keywords)

    for supported in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
        if original in supported:
            supported.add(replacement)
    return replacement


@cache
def _replacements() -> list[tuple[Any, str, Any]]:
    sys.addaudithook(_audit)
    handlers: list[tuple[Any, str, Callable[..., None]]] = [
        (os, "stat", _on_status),
        (os, "access", lambda _frame, path, *_: _read("path", path)),
        (os, "readlink", lambda _frame, path: _read("link", path)),
        (type(os.environ), "__getitem__", _on_variable),
        (type(os.environ), "__iter__", _on_all_variables),
    ]
    for name in ("exists", "lexists", "isfile", "isdir"):  # not all of them call os.stat
        handlers.append((os.path, name, lambda _frame, path: _read("path", path)))
    found = [(owner, name, _observed(getattr(owner, name), h)) for owner, name, h in handlers]
    return [*found, (SourceFileLoader, "get_code", _code_from_source)]


def _install() -> None:
    for owner, name, replacement in _replacements():
        _originals.append((owner, name, getattr(owner, name)))
        setattr(owner, name, replacement)
    sys.meta_path.insert(0, _FINDER)


def _uninstall() -> None:
    while _originals:
        setattr(*_originals.pop())
    with suppress(ValueError):
        sys.meta_path.remove(_FINDER)
