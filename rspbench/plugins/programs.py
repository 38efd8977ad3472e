"""Guesses what an external program reads, since only Python programs can be watched.

Its inputs are taken to be the program itself, and each file and environment variable that is named
in its arguments, in its own text, or in a script that those name.
"""

# This runs at each access to a file, where pathlib would be too slow.
# ruff: noqa: PTH100, PTH112, PTH113, PTH118, PTH119, PTH120, PTH202

import os
import re
import shlex
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from rspbench.digests.sources import origin_of
from rspbench.plugins.inputs import Input

_SYSTEM = ("/usr/", "/bin/", "/sbin/", "/lib", "/System/", "C:\\Windows\\")
_SCRIPTS = (".sh", ".bash", ".bat", ".cmd", ".ps1", ".r", ".jl", ".js", ".pl", ".rb", ".m")
_WORD = re.compile(r"[\w./+~-]{2,200}")
_FILE_NAME = re.compile(r"[\w./+-]*\w\.[A-Za-z]\w{0,4}")
_LARGEST_TO_SEARCH = 20 * 2**20


def inputs_of(
    executable: Any, arguments: Any, folder: Any, environment: Mapping[Any, Any] | None
) -> Iterator[tuple[Input, bool]]:
    """Yield each input of a command, with False if it might be an output instead."""
    folder = os.path.abspath(os.fsdecode(folder or "."))
    is_line = isinstance(arguments, str | bytes | os.PathLike)
    words = _split(os.fsdecode(arguments)) if is_line else list(map(os.fsdecode, arguments))
    program, rest = os.fsdecode(executable or words[0]), words[1:]
    commands = [program]
    if os.path.basename(program) in ("sh", "bash", "zsh", "dash") and "-c" in rest[:-1]:
        line = rest[rest.index("-c") + 1]
        yield from ((Input("variable", name), True) for name in re.findall(r"\$\{?(\w+)", line))
        rest = _split(line)
        commands += [word for word in rest if os.sep not in word and shutil.which(word)]
    search_path = (environment or os.environ).get("PATH")
    searched: set[str] = set()
    for command in commands:
        if os.path.dirname(command):
            yield from _file_and_named(
                os.path.abspath(os.path.join(folder, command)), folder, searched, True
            )
            continue
        yield Input("command", command), True
        if found := shutil.which(command, path=search_path):
            yield from _file_and_named(os.path.abspath(found), folder, searched, True)
    for word in rest:
        for part in {word, word.partition("=")[2], *word.split(os.pathsep)} - {""}:
            path = os.path.abspath(os.path.join(folder, part))
            if os.path.isdir(path):
                yield Input("tree", path), False
            elif os.path.isfile(path) or _FILE_NAME.fullmatch(part):
                yield from _file_and_named(path, folder, searched, False)


def _split(line: str) -> list[str]:
    words = shlex.shlex(line, posix=os.name != "nt", punctuation_chars=True)
    words.whitespace_split = True
    try:
        return [word.strip('"') for word in words] or [line]
    except ValueError:
        return line.split()


def _file_and_named(
    path: str, folder: str, searched: set[str], is_run: bool
) -> Iterator[tuple[Input, bool]]:
    """Yield a file. If it is the user's program or script, also yield all that it names."""
    if path in searched or path.startswith(("/dev/", "/proc/", "/sys/")):
        return
    searched.add(path)
    is_code = is_run or path.lower().endswith(_SCRIPTS) or os.access(path, os.X_OK)
    yield Input("file", path), is_code or path.endswith(".py")
    is_installed = os.path.realpath(path).startswith(_SYSTEM) or origin_of(path) != "user"
    if not is_code or is_installed or os.path.basename(path).startswith("python"):
        return
    if not os.path.isfile(path) or os.path.getsize(path) > _LARGEST_TO_SEARCH:
        return
    yield Input("variables", path), True
    content = Path(path).read_bytes()
    is_text, text = b"\0" not in content[:1000], content.decode("latin-1")
    for word in sorted(set((_WORD if is_text else _FILE_NAME).findall(text))):
        # The leading slash is removed, to find the file in "$(dirname $0)/solver".
        places = [os.path.join(base, word.lstrip("/")) for base in (folder, os.path.dirname(path))]
        for place in filter(os.path.isfile, [os.path.join(folder, word), *places]):
            yield from _file_and_named(os.path.abspath(place), folder, searched, False)
        if is_text and os.sep not in word and (found := shutil.which(word)):
            yield Input("command", word), True
            yield from _file_and_named(found, folder, searched, True)
