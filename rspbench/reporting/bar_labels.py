"""Fits a name into a bar of a Gantt chart. All sizes are in points."""

import math
import unicodedata
from typing import NamedTuple

from rspbench.analysis.formatting import one_line

_SIZES = (9.0, 7.5, 6.0)
_LINE_HEIGHT = 1.15
_MAX_BROKEN_LINES, _MIN_BROKEN_LINE_LENGTH = 3, 4


class Label(NamedTuple):
    """Text that fits a bar, with its font size and its rotation in degrees."""

    text: str
    size: float
    rotation: int


def text_width(text: str, size: float) -> float:
    """Estimate the width of a text, on the high side. Measuring every label takes seconds."""
    return size * sum(map(_width_in_ems, text))


def _width_in_ems(char: str) -> float:
    if unicodedata.east_asian_width(char) in "WF" or char in "MWmw%@…":
        return 1.0
    return 0.36 if char in " Iijl.,'-" else 0.72 if char.isupper() else 0.64


def fit_label(name: str, width: float, height: float, detail: str = "") -> Label | None:
    """Return the label for a bar of this size, or None if no text fits.

    The first of these that fits is used: the name above its detail, the name alone, the name broken
    inside its words, and the name cut short. Each is tried horizontally, then vertically.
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
    # Keep the end of the name, because ships of one company often differ only there.
    shorter = (f"{name[:kept]}…{name[-2:]}" for kept in range(min(len(name) - 4, 40), 0, -1))
    fitting = (text for text in [name, *shorter] if text_width(text, size) <= max(width, height))
    if (text := next(fitting, None)) is None or min(width, height) < size - 2:
        return None
    return Label(text, size, 0 if width >= height else 90)


def _wrapped(name: str, room: float, size: float) -> list[str]:
    """Wrap the name between words. A single word may still be wider than `room`."""
    lines: list[str] = []
    for word in name.split():
        if lines and text_width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def _broken(name: str, room: float, size: float) -> list[str]:
    """Break the name anywhere into a few lines of about equal length. Return [] if none fit."""
    for count in range(2, _MAX_BROKEN_LINES + 1):
        length = max(math.ceil(len(name) / count), _MIN_BROKEN_LINE_LENGTH)
        lines = [name[first : first + length].strip() for first in range(0, len(name), length)]
        if all(text_width(line, size) <= room for line in lines):
            return lines
    return []
