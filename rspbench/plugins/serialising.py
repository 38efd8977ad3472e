"""Serialises a plugin for a worker, which may be on a machine that shares no disk with this one."""

import os
import sys
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from numba.extending import is_jitted

from rspbench.contract.registration import Kind, Registration
from rspbench.digests.sources import (
    built_in_name,
    code_digest,
    content,
    contract_digest,
    dependencies,
    digest_of,
    file_of,
    is_built_in,
    origin_of,
    quoted_in,
)
from rspbench.errors import InputError
from rspbench.messages.notes import note
from rspbench.plugins.files import FILE_PACKAGE
from rspbench.plugins.live_code import LiveCode
from rspbench.plugins.loading import file_context, modules_of, plugin_files, registered_in
from rspbench.plugins.module_state import Value, changed_values
from rspbench.records.sources import ISOLATION_FILE
from rspbench.reuse.inputs import Input, content_state
from rspbench.reuse.watching import unwatched

_MAX_ATTACHED_BYTES = 20 * 2**20


class Attachment(NamedTuple):
    """A data file, a helper or a program that is sent to a cluster with a plugin."""

    content: bytes
    is_executable: bool
    must_match: bool  # False for a file that the source only names, and that may be an output


@dataclass(frozen=True)
class SerialisedPlugin:
    """A plugin's source files, or a pickle of it if it was defined in a script or a notebook.

    All paths are those of the machine that started the study.
    """

    kind: Kind
    name: str
    digest: str  # of all that is known of the plugin before it runs
    file: str
    line: int
    folder: str  # the study's working directory
    is_njit: bool = False  # it is an `@njit` algorithm whose argument types are known without a run
    module: str = ""  # the name by which it can be imported, if any
    sources: dict[str, bytes] = field(default_factory=dict)  # the user's files, by path
    built_in: dict[str, str] = field(default_factory=dict)  # digests of rspbench's plugin files
    contract: str = ""  # the digest of the plugin contract
    search_path: tuple[str, ...] = ()  # the folders from which `sources` are imported
    values: tuple[Value, ...] = ()  # what a script has changed in its modules
    pickled: bytes = b""
    undeclared: tuple[Input, ...] = ()  # what pickled code does that cannot be followed
    related: dict[str, bool] = field(default_factory=dict)  # paths to attach, and `must_match`
    attachments: dict[str, Attachment] = field(default_factory=dict)

    @cached_property
    def with_attachments(self) -> "SerialisedPlugin":
        """A copy that holds the files read while loading the plugin, or named in its source."""
        attachments, room = {}, _MAX_ATTACHED_BYTES
        for path, must_match in self.related.items():
            with suppress(OSError):
                if (size := Path(path).stat().st_size) <= room:
                    is_program, room = os.access(path, os.X_OK), room - size
                    data = Path(path).read_bytes()
                    attachments[path] = Attachment(data, is_program, must_match or is_program)
        return replace(self, attachments=attachments)


def serialise(entry: Registration) -> SerialisedPlugin:
    """Collect all that a worker needs to load the plugin.

    Raises:
        InputError: If the plugin cannot be sent to a worker.
    """
    file = Path(entry.file).resolve()
    if can_be_imported(entry):
        code, pickled, starts, known = None, b"", [file], modules_of(entry)
    else:
        code = LiveCode(entry.plugin)
        pickled, starts, known = _pickled(entry, code), code.files, []
    with file_context(file) if file in plugin_files else nullcontext(), unwatched():
        changed = changed_values(_with_imports(starts), known)
        starts += [Path(path).resolve() for path in map(file_of, changed) if path]
        states = {path: content_state(content(path)) for path in _with_imports(starts)}
    values = tuple(value for module in changed for value in changed[module])
    sources = [path for path in states if not is_built_in(path)]
    # The project may move, so only the order of their paths tells files of one name apart.
    by_name = sorted(states, key=lambda path: (path.name, is_built_in(path), path))
    return SerialisedPlugin(
        kind=entry.kind,
        name=entry.name,
        digest=digest_of(
            [(path.name, code_digest(content(path))) for path in by_name],
            sorted((value.module, value.place, value.digest) for value in values),
            code and code.content,
        ),
        file=entry.file if code else str(file),
        line=entry.line,
        folder=str(Path.cwd()),
        is_njit=_is_njit(entry),
        module="" if code or entry.module.startswith(FILE_PACKAGE) else entry.module,
        sources={str(path): content(path) for path in sources},
        built_in={built_in_name(path): states[path] for path in states if path not in sources},
        contract=contract_digest(),
        search_path=search_path_of(sources),
        values=values,
        pickled=pickled,
        undeclared=tuple(code.undeclared) if code else (),
        related=_related(file, sources),
    )


def _is_njit(entry: Registration) -> bool:
    plugin = entry.plugin
    return entry.kind == "algorithm" and is_jitted(plugin.function) and not plugin.takes_data


def can_be_imported(entry: Registration) -> bool:
    """Whether a plugin has a module of its own, unlike one in a script or a notebook."""
    module = sys.modules.get(entry.module)
    if module is None or entry.module == "__main__":
        return False
    has_file = Path(file_of(module) or "").resolve() == Path(entry.file).resolve()
    return has_file and entry in registered_in(module)


def _pickled(entry: Registration, code: LiveCode) -> bytes:
    try:
        pickled = code.pickled()
    except Exception as error:
        raise InputError(
            f"{entry.place}: '{entry.name}' cannot be sent to a worker: {error}. Keep open files, "
            "locks and the like out of the variables that it uses, or move it to a file."
        ) from None
    if code.fault:
        note(f"No run of {entry.name} is reused: one of its values cannot be hashed. {code.fault}")
    return pickled


def _with_imports(files: list[Path]) -> list[Path]:
    return list(dict.fromkeys(each for file in dict.fromkeys(files) for each in dependencies(file)))


def search_path_of(sources: list[Path]) -> tuple[str, ...]:
    """The folders on `sys.path` under which any of these files lies."""
    folders = list(dict.fromkeys(Path(entry).resolve() for entry in sys.path))
    return tuple(str(f) for f in folders if any(source.is_relative_to(f) for source in sources))


def _related(file: Path, sources: list[Path]) -> dict[str, bool]:
    """The user's other files that the plugin may need, each with its `must_match`."""
    inputs = plugin_files[file].watcher.inputs if file in plugin_files else {}
    related = {found.name: True for found in inputs if found.kind in ("file", "code")}
    if file in plugin_files and (isolation := plugin_files[file].isolation):
        names = (ISOLATION_FILE, *isolation.files)
        related |= {str(isolation.root / name): True for name in names}
    for source in sources:
        for text in sorted(quoted_in(source)) if origin_of(str(source)) == "user" else ():
            for folder in (source.parent, Path.cwd()):
                if (path := os.path.normpath(folder / text)).startswith(f"{folder}{os.sep}"):
                    related.setdefault(path, False)
    own = set(map(str, sources))
    return {
        path: must_match
        for path, must_match in related.items()
        if path not in own and os.path.isfile(path) and origin_of(path) == "user"  # noqa: PTH113
    }
