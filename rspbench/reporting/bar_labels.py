"""Fitting a name into a Gantt bar. Sizes are in points."""

import math
import unicodedata
from typing import NamedTuple

from rspbench.analysis.wording import one_line

_SIZES = (9.0, 7.5, 6.0)
_LINE_HEIGHT = 1.15
_MOST_BROKEN_LINES, _SHORTEST_BROKEN_LINE = 3, 4


class Label(NamedTuple):
    """Text that fits a bar, with its font size and its rotation in degrees."""

    text: str
    size: float
    rotation: int


def text_width(text: str, size: float) -> float:
    """An estimate that errs wide: measuring hundreds of labels would take seconds."""
    return size * sum(map(_ems, text))


def _ems(char: str) -> float:
    if unicodedata.east_asian_width(char) in "WF" or char in "MWmw%@…":
        return 1.0
    return 0.36 if char in " Iijl.,'-" else 0.72 if char.isupper() else 0.64


def fit_label(name: str, width: float, height: float, detail: str = "") -> Label | None:
    """The text for a bar, or None if there is no room at all.

    In order of preference it is the name above its detail, the name alone, the name broken inside
    its words, or the name cut short. Each is horizontal if that fits, and otherwise vertical.
    """
    name, detail = one_line(name).strip(), one_line(detail).strip()
    width, height = width - 2, height - 2
    for parts in [[name, detail], [name]] if detail else [[name]]:
        for rotation, along, across in [(0, width, height), (90, height, width)]:
            for size in _SIZES[1:] if rotation or len(parts) > 1 else _SIZES:
                lines = [line for part in parts for line in _wrapped(part, along, size)]
                fits = all(text_width(line, size) <= along for line in lines)
                if fits and len(lines) * size * _LINE_HEIGHT <= across:
                    return Label("\n".join(lines), size, rotation)
    size = _SIZES[-1]
    for rotation, along, across in [(0, width, height), (90, height, width)]:
        lines = _broken(name, along, size)
        if lines and len(lines) * size * _LINE_HEIGHT <= across:
            return Label("\n".join(lines), size, rotation)
    # The end is kept, as the ships of one line often differ only there.
    shorter = (f"{name[:kept]}…{name[-2:]}" for kept in range(min(len(name) - 4, 40), 0, -1))
    fitting = (text for text in [name, *shorter] if text_width(text, size) <= max(width, height))
    if (text := next(fitting, None)) is None or min(width, height) < size - 2:
        return None
    return Label(text, size, 0 if width >= height else 90)


def _wrapped(name: str, room: float, size: float) -> list[str]:
    lines: list[str] = []
    for word in name.split():
        if lines and text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _broken(name: str, room: float, size: float) -> list[str]:
    """A few lines of about equal length, broken anywhere; none if they would be very short."""
    for count in range(2, _MOST_BROKEN_LINES + 1):
        length = max(math.ceil(len(name) / count), _SHORTEST_BROKEN_LINE)
        lines = [name[first : first + length].strip() for first in range(0, len(name), length)]
        if all(text_width(line, size) <= room for line in lines):
            return lines
    return []
