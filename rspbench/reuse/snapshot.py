"""Chooses which of the files that a plugin has read are stored as its source."""

import os
import re
import subprocess
import sys
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path
from typing import Any

from rspbench.digests.sources import imported_packages, locate, origin_of
from rspbench.records.sources import File, Snapshot, Source
from rspbench.reuse.inputs import MISSING, Input, Inputs, Inspector, content_state, files_under

MOST_BYTES = 10_000_000  # of one plugin
_PRIVATE = re.compile(
    r"secret|credential|passw|token|(api|private|access).?key|^id_rsa|\.(env|pem|key|p12|pfx)$",
    re.I,
)
_KNOWN_LIBRARIES = {"rspbench", "numpy", "numba", "scipy", "optuna", "pymoo", "mlflow", "pydantic"}


def is_private(name: str) -> bool:
    """Whether the name of a file or a variable suggests a secret, which is never stored."""
    return name.startswith(".") or bool(_PRIVATE.search(name))


def take_snapshot(
    main: Path,
    code: Mapping[Path, bytes],
    /,
    inputs: Inputs,
    search_path: Iterable[str],
    **fields: Any,
) -> Snapshot:
    """Return a plugin's source.

    Args:
        main: The file that defines the plugin.
        code: That file and those that it imports, as they were loaded.
        inputs: What else its runs have read or declared, in the state in which they found it.
        search_path: The folders on `sys.path` from which it may have imported.
        **fields: Further fields of `Source`.
    """
    left_out, unstored = dict(fields.pop("left_out")), dict(fields.pop("unstored"))
    files, room = {path: File(content) for path, content in code.items()}, MOST_BYTES
    room -= sum(map(len, code.values()))
    if room < 0:
        fields["fault"] = f"its code is larger than {MOST_BYTES // 10**6} MB"
        unstored["code"] = content_state(b"".join(code.values()))
        files = {main: File(b"")}
    inspector = Inspector.as_of_now()
    for path, (is_code, has_changed) in _files_read(inputs, inspector).items():
        name, reason = _relative(path, main.parent), "" if is_code else _reason_to_omit(path, main)
        is_program = os.access(path, os.X_OK)
        if path in code or (reason and is_program):  # an interpreter is no part of the source
            continue
        if not reason and has_changed:
            fields["fault"] = f"{name} changed during its study"
            continue
        if not reason and path.stat().st_size > room:
            reason = f"the source would be larger than {MOST_BYTES // 10**6} MB"
            unstored[name] = inspector.state(Input("file", str(path)))
        if reason:
            left_out[name] = reason
        else:
            files[path] = File(path.read_bytes(), is_program)
            room -= len(files[path].content)
    helpers = [path for path in files if path != main and path.suffix == ".py"]
    folders = [Path(f) for f in search_path if any(path.is_relative_to(f) for path in helpers)]
    folders = [folder for folder in folders if folder != main.parent]
    # The working directory matters only to relative paths of data.
    has_data = any(_is_near(path, Path.cwd()) for path in files.keys() - code.keys())
    working = [Path.cwd()] * has_data
    root = Path(os.path.commonpath([*(path.parent for path in files), *folders, *working]))
    named = {_relative(path, root): file for path, file in sorted(files.items())}
    source = Source(
        root=str(root),
        main=_relative(main, root),
        digests={name: content_state(file.content) for name, file in named.items()},
        executables=tuple(name for name, file in named.items() if file.is_executable),
        folder=_relative(Path.cwd(), root) if has_data else ".",
        search_path=tuple(_relative(folder, root) for folder in folders),
        left_out=left_out,
        unstored=unstored,
        libraries=_libraries([file.content for p, file in files.items() if p.suffix == ".py"]),
        commit=_commit(main.parent, files),
        **fields,
    )
    return Snapshot(source, named)


def _files_read(inputs: Inputs, inspector: Inspector) -> dict[Path, tuple[bool, bool]]:
    """Return each file, smallest first, with whether it is code and whether it has changed."""
    found = {}
    for each, state in inputs.items():
        if each.kind in ("file", "code", "tree") and state != MISSING:
            names = files_under(each.name) if each.kind == "tree" else [each.name]
            facts = each.kind == "code", inspector.state(each) != state
            for name in names:
                if origin_of(name) == "user" and Path(name).is_file():
                    found[Path(name)] = facts
    return dict(sorted(found.items(), key=lambda item: (item[0].stat().st_size, item[0])))


def _reason_to_omit(path: Path, main: Path) -> str:
    if not (_is_near(path, main.parent) or path.is_relative_to(Path.cwd())):
        return "it lies outside the project"
    parts = Path(_relative(path, main.parent)).parts
    if any(is_private(part) for part in parts if part != ".."):
        return "it is hidden, or named like a secret"
    return ""


def _is_near(path: Path, folder: Path) -> bool:
    """Whether the file is in the folder, or shares one with it that is not the home or above it."""
    with suppress(ValueError):  # on another drive
        common = Path(os.path.commonpath([path, folder]))
        return common == folder or not Path.home().is_relative_to(common)
    return False


def _relative(path: Path, start: Path) -> str:
    with suppress(ValueError):  # on another drive
        return Path(os.path.relpath(path, start)).as_posix()
    return path.as_posix()


def _libraries(sources: list[bytes]) -> dict[str, str]:
    """Return the version of each further library that these files import."""
    names = {name for source in sources for name in imported_packages(source)}
    names -= {*sys.stdlib_module_names, *_KNOWN_LIBRARIES}
    installed = [n for n in sorted(names) if origin_of(str(locate(n) or "")) == "library"]
    return {each: version(each) for name in installed for each in _distributions().get(name, ())}


_distributions = cache(packages_distributions)


def _commit(folder: Path, files: Collection[Path]) -> str:
    """Return the commit of the folder's git repository, with "+changes" if the files differ."""

    def git(*words: Any) -> str:
        command = ["git", "--no-optional-locks", "-C", str(folder), *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, timeout=10).stdout.strip()

    with suppress(OSError, subprocess.SubprocessError, UnicodeError):
        if commit := git("rev-parse", "--verify", "--quiet", "HEAD"):
            top = git("rev-parse", "--show-toplevel")
            inside = [path for path in files if path.is_relative_to(top)][:500]
            return commit + "+changes" * bool(git("status", "--porcelain", "--", *inside))
    return ""
