"""The instance and solution files of Correcher, Perea and Alvarez-Valdes."""

import re
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from rspbench import InputError, read_text

from .parts import (
    HIGHEST_COST,
    LATEST_TIME,
    MOST_CRANES,
    MOST_SECTIONS,
    MOST_SHIPS,
    Berthing,
    Ship,
    find_misfit,
)

# Each field in the order of the file: what it is, and its least and greatest value.
_HEADER = (
    ("the quay's length", 1, MOST_SECTIONS),
    ("the horizon", 1, LATEST_TIME),
    ("the number of cranes", 1, MOST_CRANES),
    ("the number of ships", 1, MOST_SHIPS),
)
_SHIP = {
    "length": ("the length", 1, MOST_SECTIONS),
    "arrival": ("the arrival", 0, LATEST_TIME),
    "due": ("the due time", 0, LATEST_TIME),
    "position_cost": ("the position cost", 0, HIGHEST_COST),
    "wait_cost": ("the waiting cost", 0, HIGHEST_COST),
    "delay_cost": ("the delay cost", 0, HIGHEST_COST),
    "desired_position": ("the desired position", 0, MOST_SECTIONS),
    "fewest_cranes": ("the fewest cranes", 1, MOST_CRANES),
    "most_cranes": ("the most cranes", 1, MOST_CRANES),
}
# 1.000 and 1,000 are refused, since each may mean a thousand.
_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,20})(?:\.0{0,2})?")
_VESSEL = re.compile(
    r"Vessel (\d+), length: \d+, position: (\d+), start: (\d+), end: (\d+), "
    r"ncranes: (\d+), cranes:((?: \d+)+)"
)
_CUT_SHORT = "If the file is cut short, copy it again."


class _Line(NamedTuple):
    path: Path
    number: int
    words: list[str]

    def error(self, expected: str, found: str, advice: str = "Correct that line.") -> InputError:
        place = f"{self.path}, line {self.number}"
        return InputError(f"{place}: expected {expected}, but found {found}. {advice}")

    def value(self, index: int, what: str, least: int, most: int) -> int:
        match = _WHOLE_NUMBER.fullmatch(self.words[index])
        if not match or not least <= int(match[1]) <= most:
            expected = f"{what}, a whole number from {least} to {most:,}"
            raise self.error(expected, repr(self.words[index][:30]))
        return int(match[1])

    @property
    def size(self) -> str:
        return "1 value" if len(self.words) == 1 else f"{len(self.words)} values"


def read_fields(path: Path) -> dict[str, Any]:
    """The fields of a `Bacasp` in an instance file. A bad file raises `InputError`."""
    text = read_text(path)
    lines = [
        _Line(path, number, words)
        for number, line in enumerate(text.split("\n"), start=1)
        if (words := _split(line))
    ]
    expected = "4 numbers (the quay's length, the horizon, the cranes and the ships)"
    if not lines:
        raise _Line(path, 1, []).error(expected, "an empty file", _CUT_SHORT)
    header, *rows = lines
    if len(header.words) != len(_HEADER):
        raise header.error(expected, header.size, "Is this a BACASP instance?")
    quay_length, horizon, cranes, count = (header.value(i, *f) for i, f in enumerate(_HEADER))
    ships = []
    for number, row in enumerate(rows[:count], start=1):
        ships.append(_read_ship(row, number))
        if misfit := find_misfit(ships[-1], quay_length, horizon, cranes):
            advice = f"Correct that line, or line {header.number}."
            raise row.error(f"ship {number} to have {misfit[0]}", misfit[1], advice)
    recount = f"correct the number of ships in line {header.number}."
    if len(rows) < count:
        end = _Line(path, lines[-1].number + 1, [])
        advice = f"{_CUT_SHORT} Otherwise {recount}"
        raise end.error(f"ship {len(rows) + 1} of {count}", "the end of the file", advice)
    if len(rows) > count:
        expected = f"the end of the file after ship {count}"
        raise rows[count].error(expected, rows[count].size, f"Remove the line, or {recount}")
    if text[-1].isdigit() and _has_lost_a_digit(ships[-1]):
        *_, before, last = ships[-1].hours
        advice = f"{_CUT_SHORT} If it is right, end the line with a line break."
        raise rows[-1].error(f"a handling time near {before} at the end", str(last), advice)
    return {"quay_length": quay_length, "horizon": horizon, "cranes": cranes, "ships": ships}


def _split(line: str) -> list[str]:
    """Values are apart by blanks. A line without any may use a spreadsheet's separators."""
    line = line.strip().rstrip(",;")
    words = re.split(r"\s*[,;]\s*", line)
    return words if len(words) > 1 and len(line.split()) in (1, len(words)) else line.split()


def _read_ship(line: _Line, number: int) -> Ship:
    if len(line.words) < len(_SHIP):
        names = ", ".join(what.removeprefix("the ") for what, _, _ in _SHIP.values())
        expected = f"at least {len(_SHIP) + 1} numbers for ship {number} ({names}, handling times)"
        raise line.error(expected, line.size, f"Correct that line. {_CUT_SHORT}")
    fields: dict[str, Any] = {
        key: line.value(index, f"{what} of ship {number}", least, most)
        for index, (key, (what, least, most)) in enumerate(_SHIP.items())
    }
    fewest, most = fields["fewest_cranes"], fields.pop("most_cranes")
    if most < fewest:
        raise line.error(f"the most cranes of ship {number} to be {fewest} or more", str(most))
    if len(line.words) != (size := len(_SHIP) + most - fewest + 1):
        expected = (
            f"{size} numbers for ship {number}, with a handling time for each number of cranes "
            f"from {fewest} to {most}"
        )
        raise line.error(expected, line.size, f"Correct that line. {_CUT_SHORT}")
    what = f"a handling time of ship {number}"
    hours = tuple(line.value(index, what, 1, LATEST_TIME) for index in range(len(_SHIP), size))
    return Ship(**fields, hours=hours)


def _has_lost_a_digit(ship: Ship) -> bool:
    """One more crane at best halves a handling time, and a lost digit divides it by ten."""
    return len(ship.hours) > 1 and 5 * ship.hours[-1] <= ship.hours[-2]


def read_solution(path: str | PathLike[str]) -> list[Berthing]:
    """Read a published `.solution` file, for `Bacasp.check_berthings`.

    Args:
        path: The file. After the line `Solution:` it has a line for each vessel, in order.

    Returns:
        A berthing for each ship.

    Raises:
        InputError: If a line has another form, or a ship's cranes are not consecutive.
    """
    berthings: list[Berthing] = []
    for number, text in enumerate(read_text(Path(path)).split("\n"), start=1):
        line = _Line(Path(path), number, text.split())
        if line.words in ([], ["Solution:"]):
            continue
        vessel = len(berthings) + 1
        match = _VESSEL.fullmatch(" ".join(line.words))
        if not match or int(match[1]) != vessel:
            form = f"'Vessel {vessel}, length: L, position: P, start: S, end: E, ncranes: N, "
            raise line.error(form + "cranes: C ...'", repr(text[:100]))
        position, start, finish, count = map(int, match.groups()[1:5])
        cranes = sorted(map(int, match[6].split()))
        if len(cranes) != count or cranes != list(range(cranes[0], cranes[0] + count)):
            raise line.error(f"{count} consecutive cranes", match[6].strip())
        berthings.append(Berthing(position, count, cranes[0], start, finish))
    return berthings
