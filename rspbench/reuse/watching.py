"""Records what plugin code reads: files, folders, modules and environment variables.

Python's audit events report most of it. What they cannot follow, such as all that another process
reads, makes the run's inputs undeclared, and such a run is kept only to resume its study.
"""

# This runs at each access to a file, where pathlib would be too slow.
# ruff: noqa: PTH100, PTH110, PTH112, PTH113, PTH118, PTH119, PTH120

import os
import socket
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib.machinery import ModuleSpec, SourceFileLoader
from multiprocessing.process import BaseProcess
from types import CodeType, FrameType
from typing import Any

from rspbench.digests.sources import location_of, origin_of
from rspbench.errors import RunError
from rspbench.reuse.inputs import OTHER_PROCESS, PATH_KINDS, UNDECLARED, Input, Inputs, merge

_NOT_FILES = ("/dev/", "/proc/", "/sys/", "\\\\.\\")
# These modules read files only to compile, to write messages or to list packages.
_IGNORED_READERS = (
    *("numba.", "llvmlite.", "linecache.", "inspect.", "gettext.", "threadpoolctl."),
    *("importlib.metadata.", "importlib_metadata.", "rspbench.digests.sources."),
)
# Python raises no event when these ask about a file, so they are found by their names.
_QUESTIONS = {
    *("exists", "lexists", "isfile", "isdir", "islink", "is_file", "is_dir", "is_symlink"),
    *("stat", "lstat", "getsize", "getmtime", "getctime", "access", "readlink"),
}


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

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Record what is read during the block."""
        self._seen.clear()
        self._written.clear()
        if not _watchers:
            _install()
        _watchers.append(self)
        try:
            yield
        finally:
            _watchers[:] = [other for other in _watchers if other is not self]
            if not _watchers:
                _uninstall()

    def read(self, found: Input, state: str | None = None) -> None:
        """Record an input, unless the plugin made it itself."""
        if found in self._seen or (found.kind in PATH_KINDS and self._was_written(found.name)):
            return
        if state := state or self._state_of(found):
            self._seen.add(found)
            self.add(found, state)

    def add(self, found: Input, state: str) -> None:
        """Store an input's state."""
        merge(self.inputs, {found: state})

    def wrote(self, path: str, is_folder: bool) -> None:
        """Record that the plugin made this file or folder. Its content is then not an input."""
        self._written.add(path)
        if is_folder and os.path.dirname(path) == tempfile.tempdir:
            _temporary_folders.add(path)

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


def note_input(found: Input, state: str | None = None) -> None:
    """Tell every watcher of an input."""
    with unwatched():
        for watcher in _watchers:
            watcher.read(found, state)


@contextmanager
def declared_inputs(*paths: str | os.PathLike[str]) -> Iterator[None]:
    """Declare all that a `with` block reads, so that its runs can be reused until that changes.

    Use it around the start of another process, and around a library that opens files in compiled
    code. rspbench cannot see what those read. It records nothing else that the block reads.

    Args:
        *paths: The files and folders on which the results depend, such as a program and its data.

    Raises:
        RunError: If one of them does not exist.
    """
    for path in map(os.path.abspath, paths):
        if not os.path.exists(path):
            raise RunError(f"the declared input {path} does not exist. Check its name and folder.")
        note_input(Input("tree" if os.path.isdir(path) else "file", path))
    note_input(OTHER_PROCESS)
    with unwatched():
        yield


def questions_about_files(code: CodeType) -> list[Input]:
    """Return an input for each function by which this code may ask about a file."""
    # Code often resolves its own path, which depends on no other file.
    links = set() if "__file__" in code.co_names else {"resolve", "realpath"}
    file = os.path.basename(code.co_filename)
    names = sorted((_QUESTIONS | links).intersection(code.co_names))
    inner = (questions_about_files(each) for each in code.co_consts if isinstance(each, CodeType))
    own = [_undeclared(f"ask about files with {name}() in {file}") for name in names]
    return own + [found for each in inner for found in each]


def _undeclared(what: str) -> Input:
    return Input(UNDECLARED, what, sent=True)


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


def _on_open(frame: FrameType, path: Any, _mode: Any, flags: int) -> None:
    if flags & (os.O_TRUNC | os.O_EXCL):
        if flags & os.O_EXCL and not isinstance(path, int) and os.path.isfile(path):
            _read("path", path)
        elif isinstance(path, int) or not os.path.isdir(path):
            _wrote(path)
    elif not flags & os.O_WRONLY:
        _read(_kind_of_module(path) if _is_import(frame) else "file", path)


def _is_import(frame: FrameType) -> bool:
    return frame.f_code.co_filename.startswith("<frozen importlib")


def _kind_of_module(path: Any) -> str:
    return "code" if str(path).endswith(".py") and origin_of(str(path)) == "user" else "file"


def _on_exec(_frame: FrameType, code: Any) -> None:
    is_file = isinstance(code, CodeType) and not code.co_filename.startswith("<")
    if is_file and origin_of(code.co_filename) == "user":
        for found in questions_about_files(code):
            note_input(found)


def _on_rename(_frame: FrameType, source: Any, target: Any, *_: Any) -> None:
    _read("tree" if os.path.isdir(source) else "file", source)
    _wrote(target)


def _on_mkdir(_frame: FrameType, path: Any, *_: Any) -> None:
    if not os.path.exists(path):
        _wrote(path, is_folder=True)


def _on_listing(frame: FrameType, path: Any) -> None:
    if not _is_import(frame):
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


def _on_process(_frame: FrameType, *_: Any) -> None:
    note_input(OTHER_PROCESS)
    note_input(_undeclared("start another process"))


def _on_program(frame: FrameType, program: Any, words: Any, folder: Any, *_: Any) -> None:
    _on_process(frame)
    # Even a resumed study must not go on with a program, or its script, that has been edited.
    for word in [program, *(words[1:2] if isinstance(words, list | tuple) else ())]:
        if os.path.isfile(path := os.path.join(os.fsdecode(folder or ""), os.fsdecode(word))):
            _read("file", path)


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
    "exec": _on_exec,
    "glob.glob/2": lambda _f, pattern, _deep, root, _fd: _read(
        "glob", os.path.join(root or "", pattern)
    ),
    "pathlib.Path.glob": lambda _frame, root, pattern: _read("glob", root / pattern),
    "pathlib.Path.rglob": lambda _frame, root, _pattern: _read("path", root),
    **dict.fromkeys(("os.system", "os.exec", "os.posix_spawn", "os.spawn", "os.fork"), _on_process),
}


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event in _EVENTS:
        _observe(_EVENTS[event], *arguments)


def _on_variable(frame: FrameType, _environment: Any, name: Any) -> None:
    if all(f.f_code.co_name != "get_exec_path" for f in (frame, frame.f_back) if f):
        note_input(Input("variable", os.fsdecode(name)))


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
            _observe(lambda _frame: _read(_kind_of_module(spec.origin), spec.origin))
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
        _observe(handler, *arguments)
        return original(*arguments, **keywords)

    return replacement


@cache
def _replacements() -> list[tuple[Any, str, Any]]:
    """The functions that raise no audit event, and that are replaced while a plugin runs."""
    sys.addaudithook(_audit)
    handlers: list[tuple[Any, str, Callable[..., None]]] = [
        (BaseProcess, "start", _on_process),
        (type(os.environ), "__getitem__", _on_variable),
        (type(os.environ), "__iter__", lambda *_: note_input(Input("environment", ""))),
    ]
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
