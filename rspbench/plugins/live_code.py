"""A plugin defined in a script or a notebook. A worker cannot import it, so it gets a pickle."""

import io
import pickle
import secrets
import sys
from contextlib import suppress
from functools import cache, lru_cache
from multiprocessing.reduction import ForkingPickler
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from rspbench.digests.objects import Hasher, UnhashableError, name_of, names_in
from rspbench.digests.sources import file_of, files_of_module, origin_of
from rspbench.reuse.inputs import Input
from rspbench.reuse.watching import questions_about_files

_CACHED_FUNCTION = type(cache(print))


class LiveCode(Hasher):
    """A plugin from a script or a notebook, with everything that it refers to.

    Attributes:
        content: A digest of all of it. If a part cannot be hashed, the digest is random.
        fault: Why a part cannot be hashed. It is empty if all can.
        files: The files of modules that are not pickled: built-in ones, and those that a function
            imports when it is called.
        undeclared: What its functions ask about files without reading them.
    """

    def __init__(self, plugin: Any) -> None:
        super().__init__()
        self.files: list[Path] = []
        self.undeclared: list[Input] = []
        self.fault = ""
        self._plugin = plugin
        self._modules: set[ModuleType] = set()  # the user's own, which a worker may lack
        try:
            self.content = self.digest(plugin)
        except UnhashableError as error:
            self.content, self.fault = secrets.token_hex(16), str(error)

    def counts_by_content(self, module: str) -> bool:
        if (by_content := super().counts_by_content(module)) and module != "__main__":
            self._modules.add(sys.modules[module])
        return by_content

    def describe_name(self, module: str, name: str) -> Any:
        if (file := file_of(sys.modules.get(module))) and origin_of(file) == "built-in":
            self.files.append(Path(file).resolve())
        return module, name

    def globals_of(self, function: FunctionType) -> dict[str, Any]:
        self.undeclared += questions_about_files(function.__code__)
        for name in names_in(function.__code__)[1]:
            self.files += files_of_module(name)
        return super().globals_of(function)

    def pickled(self) -> bytes:
        """Pickle the plugin with a list of its functions and classes, for its process pools."""
        definitions = [value for _, value in self._seen.values() if name_of(value)]
        registered = cloudpickle.list_registry_pickle_by_value()
        added = {module for module in self._modules if module.__name__ not in registered}
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            _Pickler(stream := io.BytesIO()).dump((self._plugin, definitions))
        finally:
            for module in added:
                with suppress(ValueError):
                    cloudpickle.unregister_pickle_by_value(module)
        return stream.getvalue()


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if type(value) is _CACHED_FUNCTION and Hasher().counts_by_content(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


_places: dict[int, tuple[Path, int]] = {}  # each unpickled definition's file and index, by its id


@cache
def unpickled(file: Path) -> tuple[Any, list[Any]]:
    """Load the plugin and the definitions that `LiveCode.pickled` wrote, once in each process."""
    plugin, definitions = pickle.loads(file.read_bytes())
    _places.update({id(each): (file, index) for index, each in enumerate(definitions)})
    # multiprocessing sends a function by its name, which only the script's own process knows.
    ForkingPickler.reducer_override = _reduce_definition  # type: ignore[method-assign]
    return plugin, definitions


def _reduce_definition(_pickler: Any, value: Any) -> Any:
    return (_definition, _places[id(value)]) if id(value) in _places else NotImplemented


def _definition(file: Path, index: int) -> Any:
    return unpickled(file)[1][index]
