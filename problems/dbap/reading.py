"""The two text layouts of the public instances, told apart by their first line."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rspbench import InputError, read_text

from .parts import HEAVIEST, LATEST_TIME, MOST_BERTHS, MOST_SHIPS

_FORBIDDEN = 99999  # in the layout with a line for each ship; the other has 0
_LONGEST_LINE = 40 * MOST_SHIPS
_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,20})(?:\.0*)?")
_DECIMAL = re.compile(r"\+?(?:[0-9]{1,20}\.?|\.[0-9])[0-9]{0,20}(?:[eE][+-]?[0-9]{1,2})?")
_SEPARATORS = str.maketrans(",;\x1a", "   ")  # a spreadsheet's two, and DOS's end of file


class _Table(NamedTuple):
    arrivals: list[int]
    handling: list[list[int | None]]  # by ship and berth
    deadlines: list[int]
    weights: list[float]
    windows: list[tuple[int, int]]


class _Lines:
    """The lines that are not blank, as numbers. Errors name the last one taken."""

    def __init__(self, path: Path) -> None:
        self._path, self._number = path, 0
        self._rest = self._filled(read_text(path))

    @staticmethod
    def _filled(text: str) -> Iterator[tuple[int, str]]:
        number, counted = 1, 0
        for line in re.finditer(r"\S.*", text):
            number, counted = number + text.count("\n", counted, line.start()), line.start()
            if line[0].translate(_SEPARATORS).strip():
                yield number, line[0]

    def fault(self, expected: str, found: str, mend: str = "Correct that line.") -> InputError:
        place = f"{self._path}, line {self._number}"
        return InputError(f"{place}: expected {expected}, but found {found}. {mend}")

    def take_if_any(self, expected: str, weights_from: float = math.inf) -> list[Any]:
        """The numbers from the position `weights_from` on may have decimals."""
        self._number, line = next(self._rest, (self._number + 1, ""))
        if len(line) > _LONGEST_LINE:
            raise self.fault(expected, f"a line of {len(line):,} characters")
        comma = re.search(r"\d{1,20},\d{1,20}", line) if weights_from < math.inf else None
        if comma and re.search(r"\d[\s;]+\d", line):  # so the comma is not what separates
            raise self.fault(expected, repr(comma[0]), "Write decimals with a point.")
        numbers: list[float] = []
        for word in line.translate(_SEPARATORS).split():
            match = _WHOLE_NUMBER.fullmatch(word)
            if match and int(match[1]) <= LATEST_TIME:
                numbers.append(int(match[1]))
            elif len(numbers) >= weights_from and _DECIMAL.fullmatch(word):
                numbers.append(float(word))
            else:
                mend = (
                    f"A DBAP file holds only whole numbers from 0 to {LATEST_TIME:,}, except that "
                    "weights may have decimals."
                )
                raise self.fault(expected, repr(word[:30]), mend)
        return numbers

    def take_all(self, expected: str, weights_from: float = math.inf) -> list[Any]:
        if numbers := self.take_if_any(expected, weights_from):
            return numbers
        raise self.fault(expected, "the end of the file", "It is cut short: copy it again.")

    def take(self, count: int, what: str) -> list[int]:
        return self.exactly(count, what, self.take_all(f"{what} ({_numbers(count)})"))

    def exactly(self, count: int, what: str, numbers: list[Any]) -> list[Any]:
        if len(numbers) != count:
            mend = "Correct that line, or the counts at the top of the file."
            raise self.fault(f"{what} ({_numbers(count)})", _numbers(len(numbers)), mend)
        return numbers


def read_fields(path: Path) -> dict[str, Any]:
    """The berths and ships in a file. Raises `InputError`, with the line, if it is malformed."""
    lines = _Lines(path)
    expected = "the number of ships, alone or before the number of berths"
    counts = lines.take_all(expected)
    if len(counts) > 2:
        raise lines.fault(expected, _numbers(len(counts)), "Is this a DBAP file?")
    ships = _count(lines, counts[0], "ships", MOST_SHIPS)
    berths = counts[1] if len(counts) == 2 else lines.take(1, "the number of berths")[0]
    layout = _by_berth if len(counts) == 2 else _by_ship
    table = layout(lines, ships, _count(lines, berths, "berths", MOST_BERTHS))
    if surplus := lines.take_if_any("the end of the file"):
        mend = "Remove the line, or correct the counts at the top of the file."
        raise lines.fault("the end of the file", _numbers(len(surplus)), mend)
    keys = ("arrival", "handling", "deadline", "weight")
    return {
        "berths": [{"opens": opens, "closes": closes} for opens, closes in table.windows],
        "ships": [dict(zip(keys, ship, strict=True)) for ship in zip(*table[:4], strict=True)],
    }


def _by_ship(lines: _Lines, ships: int, berths: int) -> _Table:
    """The layout of Lalla-Ruiz et al. and Kramer et al."""
    arrivals = lines.take(ships, "the ships' arrivals")
    openings = lines.take(berths, "the berths' opening times")
    handling = []
    for ship in range(1, ships + 1):
        times = lines.take(berths, f"the handling times of ship {ship}")
        if 0 in times:
            mend = f"In this layout {_FORBIDDEN} marks a forbidden berth."
            raise lines.fault(f"handling times of 1 or more for ship {ship}", "0", mend)
        handling.append([None if hours == _FORBIDDEN else hours for hours in times])
        _require_a_berth(lines, ship, handling[-1])
    what = "the berths' closing times"
    closings = lines.exactly(berths, what, _unpadded(lines.take_all(what), berths))
    _require_order(lines, openings, closings, "berth {} to close no earlier than it opens")
    deadlines, weights = _deadlines_and_weights(lines, arrivals)
    return _Table(
        arrivals, handling, deadlines, weights, list(zip(openings, closings, strict=True))
    )


def _deadlines_and_weights(lines: _Lines, arrivals: list[int]) -> tuple[list[int], list[float]]:
    """Weights, if there are any, follow on the same line or on the next."""
    ships, what = len(arrivals), "the ships' deadlines"
    numbers = _unpadded(lines.take_all(what, weights_from=ships), ships)
    if len(numbers) > ships:
        lines.exactly(2 * ships, f"{what} and then their weights", numbers)
    deadlines = lines.exactly(ships, what, numbers[:ships])
    _require_deadlines(lines, arrivals, deadlines)
    weights = numbers[ships:] or lines.take_if_any("the ships' weights", 0) or [1] * ships
    if max(weights) > HEAVIEST:
        raise lines.fault(f"weights of at most {HEAVIEST:,}", str(max(weights)))
    return deadlines, lines.exactly(ships, "the end of the file or the ships' weights", weights)


def _by_berth(lines: _Lines, ships: int, berths: int) -> _Table:
    """The layout in which the instances of Cordeau et al. circulate."""
    rows = [lines.take(ships, f"the handling times at berth {k + 1}") for k in range(berths)]
    handling = [[hours or None for hours in times] for times in zip(*rows, strict=True)]
    for ship, times in enumerate(handling, start=1):
        _require_a_berth(lines, ship, times)
    windows = []
    for berth in range(1, berths + 1):
        opens, closes = lines.take(2, f"the opening and closing times of berth {berth}")
        _require_order(lines, [opens], [closes], f"berth {berth} to close no earlier than it opens")
        windows.append((opens, closes))
    arrivals = lines.take(ships, "the ships' arrivals")
    deadlines = lines.take(ships, "the ships' deadlines")
    _require_deadlines(lines, arrivals, deadlines)
    return _Table(arrivals, handling, deadlines, [1] * ships, windows)


def _unpadded(numbers: list[Any], count: int) -> list[Any]:
    """Many public files repeat one closing time or deadline more often than is needed."""
    return numbers[:count] if len(set(numbers)) == 1 else numbers


def _count(lines: _Lines, count: int, what: str, most: int) -> int:
    if not 1 <= count <= most:
        raise lines.fault(f"from 1 to {most:,} {what}", f"{count:,}")
    return count


def _require_a_berth(lines: _Lines, ship: int, times: list[int | None]) -> None:
    if not any(times):
        mend = "Give it a handling time at one berth at least."
        raise lines.fault(f"a berth that ship {ship} may use", "all forbidden", mend)


def _require_deadlines(lines: _Lines, arrivals: list[int], deadlines: list[int]) -> None:
    _require_order(lines, arrivals, deadlines, "ship {} to be due no earlier than it arrives")


def _require_order(lines: _Lines, firsts: list[int], lasts: list[int], rule: str) -> None:
    for number, (first, last) in enumerate(zip(firsts, lasts, strict=True), start=1):
        if last < first:
            raise lines.fault(f"{rule.format(number)}, at {first}", str(last))


def _numbers(count: int) -> str:
    return "1 number" if count == 1 else f"{count} numbers"
