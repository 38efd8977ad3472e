"""The things outside its own code that a run can depend on, and a digest of each one's state."""

# This runs at each access to a file, where pathlib would be too slow.
# ruff: noqa: PTH100, PTH112, PTH116, PTH118, PTH119, PTH123, PTH207

import glob
import hashlib
import os
import re
import stat
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rspbench.digests.sources import built_in_path, code_digest, digest_of, is_library, locate


class Input(NamedTuple):
    """Something that a run has read or looked for. `Inspector` has a method for each `kind`."""

    kind: str
    name: str
    sent: bool = False  # it is one of the files sent with the plugin, and not the worker's own


Inputs = dict[Input, str]  # each input, with its state when it was first read
PATH_KINDS = ("file", "path", "folder", "tree", "glob", "code", "import")
OTHER_PROCESS = Input("process", "")  # the run has started another process
UNDECLARED = "undeclared"  # a kind and a state: the run did something that cannot be followed
MISSING = "missing"
# Two kinds that never change. They tell to which plugin a path belongs, and what cannot be stored.
OF_PROBLEM, SET_BY_SCRIPT = "of_problem", "set_by_script"
NOTED = "noted"  # the state of an input that only says that something happened
HERE = "here"  # the state of a "place": the study has this working directory or plugin file
UNKNOWN = "unknown"  # a run that has an input in this state is never reused
# Shells change the first six of these all the time, and workers set the thread counts.
_IGNORED_VARIABLES = re.compile(r"_|PWD|OLDPWD|SHLVL|COLUMNS|LINES|\w+_(NUM|MAXIMUM)_THREADS")
_MAX_FILES = 5000
# The hash of a younger file is not cached: it could change again and keep its timestamp.
_CACHEABLE_AGE_NS = 2 * 10**9
_hashes: dict[tuple[object, ...], str] = {}


class Inspector:
    """Finds the current state of inputs, under the given environment and module search path."""

    def __init__(self, environment: Mapping[str, str], search_path: list[str]) -> None:
        self._variables = environment
        self.search_path = [os.path.abspath(entry) for entry in search_path]
        self._libraries: dict[str, str] = {}

    @classmethod
    def as_of_now(cls) -> "Inspector":
        """An inspector that ignores later changes to `os.environ` and `sys.path`."""
        return cls(dict(os.environ), sys.path)

    def state(self, wanted: Input) -> str:
        """A text that changes whenever the input does."""
        try:
            return str(getattr(self, f"_{wanted.kind}")(wanted.name))
        except (FileNotFoundError, NotADirectoryError):
            return MISSING
        except (OSError, ValueError, AttributeError):
            return UNKNOWN

    def finds(self, location: str) -> bool:
        """Whether importing a package's name leads to this file or folder."""
        return (
            str(locate(os.path.basename(location).partition(".")[0], self.search_path)) == location
        )

    def _file(self, path: str) -> str:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            return "folder" if stat.S_ISDIR(status.st_mode) else UNKNOWN  # never read a pipe
        if (key := (path, *_signature(status))) in _hashes:
            return _hashes[key]
        with open(path, "rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        if time.time_ns() - max(status.st_mtime_ns, status.st_ctime_ns) > _CACHEABLE_AGE_NS:
            _hashes[key] = digest
        return digest

    def _built_in(self, name: str) -> str:
        return self._file(str(built_in_path(name)))

    def _path(self, path: str) -> str:
        return "folder" if stat.S_ISDIR(os.stat(path).st_mode) else "file"

    _import = _path  # a place where an import looked before it found its module

    def _code(self, path: str) -> str:
        return code_digest(Path(path).read_bytes())

    def _glob(self, pattern: str) -> str:
        return digest_of(sorted(glob.glob(pattern, recursive=True)))

    def _folder(self, path: str) -> str:
        with os.scandir(path) as entries:
            return digest_of(
                sorted((e.name, e.is_dir()) for e in entries if e.name != "__pycache__")
            )

    def _tree(self, path: str) -> str:
        if len(files := list(islice(files_under(path), _MAX_FILES + 1))) > _MAX_FILES:
            return UNKNOWN
        return digest_of([(os.path.relpath(file, path), self._file(file)) for file in files])

    def _variable(self, name: str) -> str:
        if name not in self._variables or _IGNORED_VARIABLES.fullmatch(name):
            return MISSING
        return _slow_digest(name, self._variables[name])

    def _environment(self, _name: str) -> str:
        """The names of all variables. Each one that is then read is an input of its own."""
        return digest_of(sorted(n for n in self._variables if not _IGNORED_VARIABLES.fullmatch(n)))

    def _module(self, name: str) -> str:
        location = locate(name, self.search_path)
        if location is None:
            return MISSING
        return self._library(str(location)) if is_library(location) else str(location)

    def _library(self, location: str) -> str:
        """A digest of the installer's file list, and of files that are newer than that list."""
        if location not in self._libraries:
            listed, installed = _installation(Path(location))
            files = files_under(location, skipped="tests")
            edited = [file for file in files if os.stat(file).st_mtime > installed]
            contents = [(os.path.relpath(file, location), self._file(file)) for file in edited]
            self._libraries[location] = digest_of(listed, contents)
        return self._libraries[location]

    def _process(self, _name: str) -> str:
        return NOTED

    _of_problem = _set_by_script = _process

    def _undeclared(self, _what: str) -> str:
        return UNDECLARED

    def _unseen(self, _what: str) -> str:
        return UNKNOWN


def content_state(content: bytes) -> str:
    """The state of a file with this content."""
    return hashlib.sha256(content).hexdigest()


def _signature(status: os.stat_result) -> tuple[int, ...]:
    """Numbers that change whenever the file is written."""
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


def merge(inputs: Inputs, more: Inputs) -> None:
    """Add `more` to `inputs`. An input that was seen in two different states becomes `UNKNOWN`."""
    for key, state in more.items():
        inputs[key] = state if inputs.get(key, state) == state else UNKNOWN


@cache
def _slow_digest(name: str, value: str) -> str:
    """A digest that is slow on purpose, since the value may be a password that could be guessed."""
    return hashlib.pbkdf2_hmac("sha256", os.fsencode(value), os.fsencode(name), 10_000).hex()


def files_under(path: str, skipped: str = "") -> Iterator[str]:
    """Yield the files in a folder and below it, except in folders named `skipped`."""
    if not os.path.isdir(path):
        yield path
    for folder, folders, files in os.walk(path, followlinks=not skipped):
        folders[:] = sorted(set(folders) - {"__pycache__", ".git", skipped})
        yield from (os.path.join(folder, name) for name in sorted(files))


def _installation(location: Path) -> tuple[list[object], float]:
    """The versions and file lists of the distributions of a package, and their install time."""
    name = location.name.partition(".")[0]
    every = sorted(location.parent.glob("*-info"))
    same_name = [info for info in every if info.name.lower().startswith(f"{name.lower()}-")]
    listed: list[object] = []
    installed = 0.0
    starts = (f"{location.name}/".encode(), f"{location.name},".encode())
    for info in same_name or every:
        lines = []
        with suppress(OSError):
            if starts[0][:-1] in (record := (info / "RECORD").read_bytes()):
                lines = [line for line in record.splitlines() if line.startswith(starts)]
                installed = max(installed, (info / "RECORD").stat().st_mtime if lines else 0)
        if lines or same_name:
            listed.append((info.name, sorted(line for line in lines if b".pyc," not in line)))
    return listed, installed
