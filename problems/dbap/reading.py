"""Reads the two text layouts of the public DBAP instances. The first line tells them apart."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from rspbench import InputError, read_text

from ..common.generating import Fields
from ..common.lines import CUT_SHORT, Line, counted, filled_lines
from .parts import HIGHEST_WEIGHT, LATEST_TIME, MOST_BERTHS, MOST_SHIPS

_FORBIDDEN = 99999  # marks a forbidden berth in the layout by ship; the layout by berth uses 0
# "1.000" is refused, because in some countries it means a thousand.
_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,20})(?:\.(?:0{0,2}|0{4,}))?")
_DECIMAL = re.compile(r"\+?(?:[0-9]{1,20}\.?|\.[0-9])[0-9]{0,20}(?:[eE][+-]?[0-9]{1,2})?")
# Spreadsheets separate values by commas or semicolons, and \x1a ends a file from DOS.
_SEPARATORS = str.maketrans(",;\x1a", "   ")


class _Table(NamedTuple):
    """What both layouts hold."""

    arrivals: list[int]
    handling: list[list[int | None]]  # by ship and berth
    deadlines: list[int]
    weights: list[float]
    windows: list[tuple[int, int]]  # by berth: its opening and closing time


class _Reader:
    """Reads a file one line of numbers at a time. Its errors name the line that was read last."""

    def __init__(self, path: Path) -> None:
        self._lines, self._line = filled_lines(path, read_text(path)), Line(path, 0, "")

    def error(self, expected: str, found: str, *advice: str) -> InputError:
        return self._line.error(expected, found, *advice)

    def optional_line(self, expected: str, weights_from: float = math.inf) -> list[Any]:
        """Return the numbers of the next line, or an empty list at the end of the file.

        The numbers from the index `weights_from` on are weights, which may have decimals.
        """
        self._line = next(self._lines)
        text = self._line.text
        comma = re.search(r"\d{1,20},\d{1,20}", text) if weights_from < math.inf else None
        # If blanks or semicolons separate the numbers, then a comma is a decimal comma.
        if comma and re.search(r"\d[\s;]+\d", text):
            raise self.error(expected, repr(comma[0]), "Write decimals with a point.")
        numbers: list[float] = []
        for word in text.translate(_SEPARATORS).split():
            match = _WHOLE_NUMBER.fullmatch(word)
            if match and int(match[1]) <= LATEST_TIME:
                numbers.append(int(match[1]))
            elif len(numbers) >= weights_from and _DECIMAL.fullmatch(word):
                numbers.append(float(word))
            else:
                advice = (
                    f"A DBAP file holds only whole numbers from 0 to {LATEST_TIME:,}, except that "
                    "weights may have decimals."
                )
                raise self.error(expected, repr(word[:30]), advice)
        return numbers

    def line(self, expected: str, weights_from: float = math.inf) -> list[Any]:
        """Return the numbers of the next line, which must exist."""
        if numbers := self.optional_line(expected, weights_from):
            return numbers
        raise self.error(expected, "the end of the file", CUT_SHORT)

    def numbers(self, count: int, what: str) -> list[int]:
        """Return the numbers of the next line, which must hold exactly `count` of them."""
        return self.check_count(count, what, self.line(f"{what} ({counted(count, 'number')})"))

    def check_count(self, count: int, what: str, numbers: list[Any]) -> list[Any]:
        if len(numbers) != count:
            advice = "Correct that line, or the counts at the top of the file."
            expected = f"{what} ({counted(count, 'number')})"
            raise self.error(expected, counted(len(numbers), "number"), advice)
        return numbers


def read_fields(path: Path) -> Fields:
    """Return the fields `berths` and `ships` of the instance in a file.

    Raises:
        InputError: If the file is malformed. The message names the line.
    """
    reader = _Reader(path)
    expected = "the number of ships, alone or before the number of berths"
    counts = reader.line(expected)
    if len(counts) > 2:
        raise reader.error(expected, counted(len(counts), "number"), "Is this a DBAP file?")
    ships = _check_size(reader, counts[0], "ships", MOST_SHIPS)
    berths = counts[1] if len(counts) == 2 else reader.numbers(1, "the number of berths")[0]
    read_layout = _read_by_berth if len(counts) == 2 else _read_by_ship
    table = read_layout(reader, ships, _check_size(reader, berths, "berths", MOST_BERTHS))
    if surplus := reader.optional_line("the end of the file"):
        advice = "Remove the line, or correct the counts at the top of the file."
        raise reader.error("the end of the file", counted(len(surplus), "number"), advice)
    keys = ("arrival", "handling", "deadline", "weight")
    return {
        "berths": [{"opens": opens, "closes": closes} for opens, closes in table.windows],
        "ships": [dict(zip(keys, ship, strict=True)) for ship in zip(*table[:4], strict=True)],
    }


def _read_by_ship(reader: _Reader, ships: int, berths: int) -> _Table:
    """Read the layout of Lalla-Ruiz et al. and Kramer et al., with a line for each ship."""
    arrivals = reader.numbers(ships, "the ships' arrivals")
    openings = reader.numbers(berths, "the berths' opening times")
    handling = []
    for ship in range(1, ships + 1):
        times = reader.numbers(berths, f"the handling times of ship {ship}")
        if 0 in times:
            advice = f"In this layout {_FORBIDDEN} marks a forbidden berth."
            raise reader.error(f"handling times of 1 or more for ship {ship}", "0", advice)
        handling.append([None if hours == _FORBIDDEN else hours for hours in times])
        _check_has_a_berth(reader, ship, handling[-1])
    what = "the berths' closing times"
    closings = reader.check_count(berths, what, _without_padding(reader.line(what), berths))
    windows = list(zip(openings, closings, strict=True))
    for berth, window in enumerate(windows, start=1):
        _check_window(reader, berth, *window)
    deadlines, weights = _read_deadlines_and_weights(reader, arrivals)
    return _Table(arrivals, handling, deadlines, weights, windows)


def _read_deadlines_and_weights(
    reader: _Reader, arrivals: list[int]
) -> tuple[list[int], list[float]]:
    """Read the deadlines, and any weights after them on the same line or on the next one."""
    ships, what = len(arrivals), "the ships' deadlines"
    numbers = _without_padding(reader.line(what, weights_from=ships), ships)
    if len(numbers) > ships:
        reader.check_count(2 * ships, f"{what} and then their weights", numbers)
    deadlines = reader.check_count(ships, what, numbers[:ships])
    _check_deadlines(reader, arrivals, deadlines)
    weights = numbers[ships:] or reader.optional_line("the ships' weights", 0) or [1] * ships
    if max(weights) > HIGHEST_WEIGHT:
        raise reader.error(f"weights of at most {HIGHEST_WEIGHT:,}", str(max(weights)))
    what = "the end of the file or the ships' weights"
    return deadlines, reader.check_count(ships, what, weights)


def _read_by_berth(reader: _Reader, ships: int, berths: int) -> _Table:
    """Read the usual layout of the instances of Cordeau et al., with a line for each berth."""
    rows = [reader.numbers(ships, f"the handling times at berth {k + 1}") for k in range(berths)]
    handling = [[hours or None for hours in times] for times in zip(*rows, strict=True)]
    for ship, times in enumerate(handling, start=1):
        _check_has_a_berth(reader, ship, times)
    windows = []
    for berth in range(1, berths + 1):
        opens, closes = reader.numbers(2, f"the opening and closing times of berth {berth}")
        _check_window(reader, berth, opens, closes)
        windows.append((opens, closes))
    arrivals = reader.numbers(ships, "the ships' arrivals")
    deadlines = reader.numbers(ships, "the ships' deadlines")
    _check_deadlines(reader, arrivals, deadlines)
    return _Table(arrivals, handling, deadlines, [1] * ships, windows)


def _without_padding(numbers: list[Any], count: int) -> list[Any]:
    """Cut a line that only repeats one number down to `count` numbers.

    Many public files repeat one closing time or deadline more often than is needed.
    """
    return numbers[:count] if len(set(numbers)) == 1 else numbers


def _check_size(reader: _Reader, count: int, what: str, most: int) -> int:
    if not 1 <= count <= most:
        raise reader.error(f"from 1 to {most:,} {what}", f"{count:,}")
    return count


def _check_has_a_berth(reader: _Reader, ship: int, times: list[int | None]) -> None:
    if not any(times):
        advice = "Give it a handling time at one berth at least."
        raise reader.error(f"a berth that ship {ship} may use", "only forbidden ones", advice)


def _check_window(reader: _Reader, berth: int, opens: int, closes: int) -> None:
    if closes < opens:
        expected = f"berth {berth} to close no earlier than it opens, at {opens}"
        raise reader.error(expected, str(closes))


def _check_deadlines(reader: _Reader, arrivals: list[int], deadlines: list[int]) -> None:
    for ship, (arrival, deadline) in enumerate(zip(arrivals, deadlines, strict=True), start=1):
        if deadline < arrival:
            expected = f"ship {ship} to be due no earlier than it arrives, at {arrival}"
            raise reader.error(expected, str(deadline))
