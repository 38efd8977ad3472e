"""Keeps numba's disk cache current, and safe for several processes. Importing installs it.

numba checks only the file that defines a function, so it would run the old code of an edited
helper. Here a file's cache lies in a folder named for the digest of all that the file imports.
numba also compiles the values of globals into the code, so each entry is keyed on those too.
"""

import itertools
import secrets
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import bytecode, caching

from rspbench.contract.frozen_globals import cache_key
from rspbench.digests.sources import (
    CONTRACT,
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
    if not is_library(source) or source.is_relative_to(CONTRACT.parent):
        return True
    return any(imports_rspbench(file) for file in dependencies(source))


_save, _load = caching.Cache.save_overload, caching.Cache.load_overload
_index_key = caching.Cache._index_key


def _is_ours(self: Any) -> bool:
    return _FOLDER in Path(self.cache_path).parts


def _key_with_globals(self: Any, signature: Any, codegen: Any) -> Any:
    key = _index_key(self, signature, codegen)
    return (*key, self.frozen_values) if _is_ours(self) else key


def _load_if_known(self: Any, signature: Any, context: Any) -> Any:
    """Compute the key here, because numba always tries to load before it compiles and saves."""
    if _is_ours(self):
        self.frozen_values = cache_key(self._py_func)
        if self.frozen_values is None:
            return None
    return _load(self, signature, context)


def _save_under_lock(self: Any, signature: Any, compiled: Any) -> None:
    """Without a lock, two processes could each store its code under the other's signature."""
    if not _is_ours(self):
        return _save(self, signature, compiled)
    if self.frozen_values is None:
        return None
    from filelock import FileLock

    # A full disk costs only the time to compile again.
    with suppress(OSError), FileLock(Path(self.cache_path, "lock"), timeout=30):
        _save(self, signature, compiled)


# Compiled code links by a name that ends in this count. If every process counted from 1, two
# versions of one function could come from the cache under one name.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
caching.Cache._index_key = _key_with_globals
caching.Cache.load_overload = _load_if_known
caching.Cache.save_overload = _save_under_lock
caching.CacheImpl._locator_classes[:0] = [
    type(locator.__name__, (_KeyedOnImports, locator), {})
    for locator in (
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
    )
]
