"""Reading a text file of numbers line by line, with errors that name the line."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rspbench import InputError

CUT_SHORT = "If the file is cut short, copy it again."
_MOST_LINES, _LONGEST_LINE = 1_000_000, 400_000
# A spreadsheet saves an empty row as commas or semicolons. \x1a ends a file from DOS.
_CONTENT = re.compile(r"[^\s,;\x1a]")


class Line(NamedTuple):
    """One line of a file. Its text is empty only at the end of the file."""

    path: Path
    number: int
    text: str

    def error(self, expected: str, found: str, advice: str = "Correct that line.") -> InputError:
        """Make the error that says what was expected on this line, and what was found."""
        place = f"{self.path}, line {self.number}"
        return InputError(f"{place}: expected {expected}, but found {found}. {advice}")


def filled_lines(path: Path, text: str) -> Iterator[Line]:
    """Yield the lines of `text` that are not blank, and then empty lines without end.

    So a reader can always ask for the next line, and can report the end of the file on it. The
    lines are found one at a time, so that a large file of another kind is refused quickly.
    """
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path} has more than {_MOST_LINES:,} lines. Is it the right file?")
    number, counted_to, last = 1, 0, 0
    for match in re.finditer(r"\S.*", text):
        number += text.count("\n", counted_to, match.start())
        counted_to = match.start()
        if match.end() - match.start() > _LONGEST_LINE:
            found = f"{match.end() - match.start():,} characters"
            raise Line(path, number, "").error("a short line", found, "Is it the right file?")
        if _CONTENT.search(match[0]):
            last = number
            yield Line(path, number, match[0])
    while True:
        yield Line(path, last + 1, "")


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 number" and "3 numbers"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"
