"""Formats an exception from a plugin, with the user's own file and line first."""

import linecache
import re
import traceback
from pathlib import Path

from rspbench.digests.sources import CORE, is_built_in, is_library
from rspbench.plugins.files import FILE_PACKAGE
from rspbench.reuse.watching import unwatched

_NUMBA_PLACE = re.compile(r'File "([^"]+)", line (\d+)')
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_MAX_CHARACTERS = 1500


def user_traceback(error: BaseException, fallback: str) -> str:
    """Return a text such as `mine.py:12: KeyError: 'x'`, with that line's code and its callers.

    Args:
        error: The exception.
        fallback: The place to name if none of the user's code is on the stack.
    """
    message = _COLOUR.sub("", str(error))
    places = [(f.filename, f.lineno or 0) for f in traceback.extract_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        places.append((error.filename, error.lineno or 0))
        message = error.msg
    elif type(error).__module__.startswith("numba"):
        named = [(file, int(line)) for file, line in _NUMBA_PLACE.findall(message)]
        places += reversed(named)
        message = _numba_cause(message)
    elif message.startswith("The decorated object is not a function") and "Algorithm" in message:
        message = "@njit is above @algorithm. Swap the two decorators."
    elif isinstance(error, ImportError) and FILE_PACKAGE in f"{error.name} {message}":
        message = re.sub(rf"{re.escape(FILE_PACKAGE)}\w+", "", message)
        message += (
            ". To start from a built-in algorithm, use: rspbench new algorithm NAME --from pacs"
        )
    cause = f"{type(error).__name__}: {message[:_MAX_CHARACTERS]}".removesuffix(": ")
    with unwatched():
        return _with_places(cause, places, fallback)


def _with_places(cause: str, places: list[tuple[str, int]], fallback: str) -> str:
    outside_core = [place for place in places if not _is_core_or_library(place[0])]
    own = [place for place in outside_core if not is_built_in(Path(place[0]).resolve())]
    if not (stack := list(dict.fromkeys(reversed(own or outside_core)))[:5]):
        return f"{fallback}: {cause}"
    (file, line), *callers = stack
    linecache.checkcache(file)
    lines = [f"{short_path(file)}:{line}: {cause}", f"    {linecache.getline(file, line).strip()}"]
    lines += [f"  called from {short_path(file)}:{line}" for file, line in callers]
    return "\n".join(filter(str.strip, lines))


def short_path(file: str | Path) -> str:
    """The path relative to the working directory if the file is in it, and otherwise unchanged."""
    path = Path(file).resolve()
    inside = path.is_relative_to(Path.cwd()) and path.exists()
    return str(path.relative_to(Path.cwd()) if inside else file)


def _is_core_or_library(file: str) -> bool:
    path = Path(file).resolve()
    return file.startswith("<frozen") or path.is_relative_to(CORE) or is_library(path)


def _numba_cause(message: str) -> str:
    """The cause in numba's message, without the lines about its compiler's passes and calls."""
    noise = ("Failed in nopython", "- Resolution failure")
    body = re.split(r'\n\s*(?:During: |File ")', message)[0]
    lines = [line for line in body.splitlines() if line.strip() and not line.startswith(noise)]
    lines = [line for line in lines if line != "None"][:8]  # numba's text for an unknown place
    if "OptionalType" in body:
        lines.append("A variable here may be None. Start it with a real value, such as an array.")
    return "numba cannot compile this. " + "\n".join(lines)
