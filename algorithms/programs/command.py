"""Finds the program that a plugin's command names, and fills in the command's placeholders."""

import json
import os
import re
import shutil
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from rspbench import RunError, Search

# A program gets these values when the run has no such limit, because not every language can parse
# "inf". Both fit in a 32-bit integer, even if the seconds are converted to milliseconds.
_NO_TIME_LIMIT, _NO_BUDGET = 1_000_000, 2**31 - 1
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")  # ${name} belongs to a shell


class Command(NamedTuple):
    """A command that is ready to start."""

    name: str  # the program as the plugin wrote it, for messages
    arguments: list[str]  # the first is the program's absolute path
    folder: Path
    placeholders: set[str]  # the names of the placeholders that the command contained


def build_command(
    search: Search, command: Sequence[Any], folder: Path, temp_folder: Path
) -> Command:
    """Find the program, starting in `folder`, and fill in the placeholders.

    The files for `{instance}` and `{space}` are written into `temp_folder`.
    """
    if isinstance(command, str | bytes | os.PathLike) or not len(command):
        raise TypeError('run_program takes a list, such as ["./solver", "{instance}", "{seed}"]')
    name, *words = map(str, command)
    program = _find_program(name, folder)
    value_of: dict[str, Callable[[], Any]] = {
        "instance": lambda: _write(temp_folder / "instance.json", _instance_text(search)),
        "space": lambda: _write(temp_folder / "space.txt", _space_text(search)),
        "seed": lambda: search.seed % 2**31,
        "budget": lambda: min(search.budget - search.evaluations, _NO_BUDGET),
        "seconds": lambda: (
            _NO_TIME_LIMIT if search.time_limit is None else f"{search.seconds_left:.3f}"
        ),
    }
    used = {key for word in words for key in _PLACEHOLDER.findall(word)}
    for key in used - value_of.keys():
        if nearest := get_close_matches(key.lower(), value_of, n=1, cutoff=0.8):
            raise RunError(f"there is no placeholder {{{key}}}. Did you mean {{{nearest[0]}}}?")
    values = {key: str(make()) for key, make in value_of.items() if key in used}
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
    """Return the text of the file `{space}`.

    Its first line has the numbers of items and of assignments. Then, for each assignment and each
    item, a line has the number of allowed choices and those choices.
    """
    space = search.space
    lines = [[space.size, len(space.choices)]]
    lines += [[mask.sum(), *mask.nonzero()[0]] for masks in space.allowed for mask in masks]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
