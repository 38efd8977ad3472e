"""Gives each plugin file a module name by which any Python process can import it.

The name encodes the file's path. So a process pool can call the plugin's own functions, and two
files of one name never clash. The file's package is its folder, but no `__init__.py` is run.
"""

import os
import sys
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import Any

__path__: list[str] = []  # makes this module a package, whose members `_Finder` supplies
FILE_PACKAGE = f"{__name__}._"


def module_name(path: Path) -> str:
    """The name of the module that a plugin file is loaded as."""
    return f"{FILE_PACKAGE}{os.fsencode(path).hex()}.{path.stem.replace('.', '_')}"


def without_path(name: str) -> str:
    """A module's name without the encoded path, such as `.mine` for the plugin file mine.py."""
    if not name.startswith(FILE_PACKAGE):
        return name
    return "." + name.removeprefix(FILE_PACKAGE).partition(".")[2]


class _Finder:
    @staticmethod
    def find_spec(name: str, _folders: Any, _target: Any = None) -> ModuleSpec | None:
        if not name.startswith(FILE_PACKAGE):
            return None
        encoded, _, member = name.removeprefix(FILE_PACKAGE).partition(".")
        path = Path(os.fsdecode(bytes.fromhex(encoded)))
        if member:
            return spec_from_file_location(name, path) if name == module_name(path) else None
        package = ModuleSpec(name, None, is_package=True)
        package.submodule_search_locations = [str(path.parent)]
        return package


sys.meta_path.append(_Finder)
