"""Names such as `calls-2024-W21`, which stand for one part of the file `calls.csv`."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rspbench.contract.registration import Registration
from rspbench.errors import InputError
from rspbench.plugins.registry import Registry


class FilePart(NamedTuple):
    """A file, and the options with which the problem's reader selects a part of it."""

    file: Path
    options: dict[str, Any]


def find_part(path: Path, problems: Iterable[Registration] | None = None) -> FilePart | None:
    """Return the part of a file that a name stands for, or None.

    Such a name is a file's path without its suffix, then `-`, then a label. A problem supports
    these names if its `ReadOptions` has a class method `for_part(label)`. That method returns the
    options that select the part, or None if the label is not valid.

    Args:
        path: The name, in the file's folder.
        problems: The problems to ask; by default all.

    Raises:
        InputError: If two files, such as a CSV file and a workbook, have that part.
    """
    found = []
    for problem in Registry("problem").all() if problems is None else problems:
        select = getattr(problem.plugin.ReadOptions, "for_part", None)
        with suppress(OSError, ValueError):
            for file in sorted(path.parent.iterdir()) if select else ():
                label = path.name.removeprefix(f"{file.stem}-")
                is_named = label != path.name and file.suffix.lower() in (
                    *problem.plugin.suffixes,
                    "",
                )
                is_named = is_named and file.is_file()
                if is_named and select and (options := select(label)):
                    found.append(FilePart(file, options))
    if len(found) > 1:
        flags = " ".join(f"--{key} {value}" for key, value in found[0].options.items())
        raise InputError(
            f"'{path}' could be a part of {found[0].file.name} or of {found[1].file.name}. "
            f"Name the file, and add {flags}."
        )
    return found[0] if found else None
