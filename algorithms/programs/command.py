"""From a plugin's command to the program's path and its final arguments."""

import json
import os
import re
import shutil
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from rspbench import RunError, Search

# What a program is told when there is no such limit. Both fit a 32-bit integer, the seconds also
# as milliseconds, whereas languages disagree on how to read "inf".
_NO_TIME_LIMIT, _NO_BUDGET = 1_000_000, 2**31 - 1
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class Command(NamedTuple):
    """A command that is ready to start."""

    name: str  # the program as the plugin wrote it, for messages
    arguments: list[str]  # the first is the program's absolute path
    folder: Path
    placeholders: set[str]  # those that it used


def build_command(search: Search, command: Sequence[Any], folder: Path, scratch: Path) -> Command:
    """Find the program from `folder`, and fill in the placeholders. Files go into `scratch`."""
    if isinstance(command, str | bytes | os.PathLike) or not len(command):
        raise TypeError('run_program takes a list, such as ["./solver", "{instance}", "{seed}"]')
    name, *words = map(str, command)
    program = _find_program(name, folder)
    makers: dict[str, Callable[[], Any]] = {
        "instance": lambda: _write(scratch / "instance.json", _instance_text(search)),
        "space": lambda: _write(scratch / "space.txt", _space_text(search)),
        "seed": lambda: search.seed % 2**31,
        "budget": lambda: min(search.budget - search.evaluations, _NO_BUDGET),
        "seconds": lambda: (
            _NO_TIME_LIMIT if search.time_limit is None else f"{search.seconds_left:.3f}"
        ),
    }
    used = {key for word in words for key in _PLACEHOLDER.findall(word)}
    for key in used - makers.keys():
        if nearest := get_close_matches(key.lower(), makers, n=1, cutoff=0.8):
            raise RunError(f"there is no placeholder {{{key}}}. Did you mean {{{nearest[0]}}}?")
    values = {key: str(make()) for key, make in makers.items() if key in used}
    filled = [_PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), w) for w in words]
    return Command(name, [program, *filled], folder, set(values))


def _find_program(name: str, folder: Path) -> str:
    path = folder / Path(name).expanduser()
    if path.is_file() and os.access(path, os.X_OK):
        return str(path)
    if os.sep not in name and (on_path := shutil.which(name)):
        return str(Path(on_path).absolute())
    if path.is_file():
        raise RunError(
            f"{path} is not executable. Run `chmod +x` on it, or put its interpreter first, as in "
            '["python3", "solver.py"].'
        )
    elsewhere = "" if os.sep in name else f", and no '{name}' on the PATH"
    raise RunError(
        f"there is no program {path}{elsewhere}. Build it first. A relative path starts from the "
        "plugin's folder."
    )


def _write(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path


def _instance_text(search: Search) -> str:
    instance = search.instance
    fields = instance.model_dump(mode="json", exclude_none=True)
    return json.dumps({"problem": instance.problem_name} | fields, ensure_ascii=False) + "\n"


def _space_text(search: Search) -> str:
    """Two counts, then a line of allowed choices, after their count, by assignment and item."""
    space = search.space
    lines = [[space.size, len(space.choices)]]
    lines += [[mask.sum(), *mask.nonzero()[0]] for masks in space.allowed for mask in masks]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
