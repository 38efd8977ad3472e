"""Keeps numba's disk cache current, and safe for several processes.

numba checks only the file that defines a function, so it would run the old code of an edited
helper. Here a file's cache lies in a folder named for the digest of all that the file imports.
numba also compiles the values of globals into the code, so each entry is keyed on those too.
"""

import shutil
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from rspbench._jit.frozen_globals import cache_key
from rspbench.digests.sources import (
    CORE,
    dependencies,
    digest_of,
    imports_rspbench,
    is_library,
    source_digest,
)

_FOLDER = "rspbench-numba"


class _KeyedOnImports:
    """Mixed into each of numba's file locators, which still choose where caches may go."""

    _py_file: str
    _cache_path: str

    def __init__(self, function: Any, file: str) -> None:
        super().__init__(function, file)  # type: ignore[call-arg]
        source = Path(file).resolve()
        self._module = function.__module__
        self._folder = Path(self._cache_path, _FOLDER, source.stem, source_digest(source)[:12])

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        file = getattr(function, "cached_with", file)
        if not Path(file).is_file() or not _may_hold_plugin_code(Path(file).resolve()):
            return None
        return super().from_function(function, file)  # type: ignore[misc]

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        # Cached code imports its module by name, and one file can be loaded under several.
        return f"{super().get_disambiguator()}-{digest_of(self._module)[:6]}"  # type: ignore[misc]

    def ensure_cache_path(self) -> None:
        if not self._folder.exists():
            for outdated in self._folder.parent.glob("*"):
                if outdated != self._folder:
                    shutil.rmtree(outdated, ignore_errors=True)
        super().ensure_cache_path()  # type: ignore[misc]


@cache
def _may_hold_plugin_code(source: Path) -> bool:
    if not is_library(source) or source.is_relative_to(CORE):
        return True
    return any(imports_rspbench(file) for file in dependencies(source))


_save, _load = caching.Cache.save_overload, caching.Cache.load_overload
_index_key, _compile = caching.Cache._index_key, Dispatcher.compile
_locks: list[ExitStack] = []  # one for each call of `compile` that is in progress
_on_wait: list[Callable[[], None]] = []  # empty unless this process shares its compilation


def _is_ours(self: Any) -> bool:
    return _FOLDER in Path(self.cache_path).parts


def index_key(self: Any, signature: Any, codegen: Any) -> Any:
    key = _index_key(self, signature, codegen)
    return (*key, self.frozen_values) if _is_ours(self) else key


def wait_for_other_processes(on_wait: Callable[[], None]) -> None:
    """From now on, wait for a cached function that another process is compiling, and load it."""
    _on_wait[:] = [] if sys.platform == "win32" else [on_wait]


def compile_function(self: Any, signature: Any) -> Any:
    """Compile, and then release the lock that `load_overload` may have taken."""
    with global_compiler_lock, ExitStack() as lock:
        _locks.append(lock)
        try:
            return _compile(self, signature)
        finally:
            _locks.pop()


def load_overload(self: Any, signature: Any, context: Any) -> Any:
    """Load cached code. If there is none, keep other workers waiting until it is compiled."""
    compiled = _load_if_known(self, signature, context)
    if compiled is not None or not (_on_wait and _locks):
        return compiled
    _on_wait[0]()
    path = Path(self.cache_path, f"{digest_of(self._impl.filename_base, str(signature))}.lock")
    with suppress(OSError):  # without a lock, the function is only compiled twice
        file = _locks[-1].enter_context(path.open("ab"))
        if _lock(file):
            # If the other process could not cache it, all who wait compile it in parallel.
            file.close()
    return _load_if_known(self, signature, context)


def _lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed, and return whether another process had to be waited for.

    The system releases a POSIX lock when its process dies. It also raises `OSError` in place of a
    deadlock, which two functions that call each other could cause.
    """
    import fcntl

    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        fcntl.lockf(file, fcntl.LOCK_EX)
        return True
    return False


def _load_if_known(self: Any, signature: Any, context: Any) -> Any:
    """Compute the key here, because numba always tries to load before it compiles and saves."""
    if _is_ours(self):
        self.frozen_values = cache_key(self._py_func)
        if self.frozen_values is None:
            return None
    return _load(self, signature, context)


def save_overload(self: Any, signature: Any, compiled: Any) -> None:
    """Without a lock, two processes could each store its code under the other's signature."""
    if not _is_ours(self):
        return _save(self, signature, compiled)
    if self.frozen_values is None:
        return None
    from filelock import FileLock

    # A full disk costs only the time to compile again.
    with suppress(OSError), FileLock(Path(self.cache_path, "lock"), timeout=30):
        _save(self, signature, compiled)


LOCATORS = [
    type(locator.__name__, (_KeyedOnImports, locator), {})
    for locator in (
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
    )
]
