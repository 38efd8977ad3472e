"""Reads the instance and solution files of Correcher, Perea and Alvarez-Valdes."""

import re
from os import PathLike
from pathlib import Path

from rspbench import read_text

from ..common.generating import Fields
from ..common.lines import CUT_SHORT, Line, counted, filled_lines
from .parts import (
    HIGHEST_COST,
    LATEST_TIME,
    MOST_CRANES,
    MOST_SECTIONS,
    MOST_SHIPS,
    Berthing,
    Ship,
    find_contradiction,
)

# The fields in the order of the file, each with its description and its lowest and highest value.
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


def read_fields(path: Path) -> Fields:
    """Return the fields of the `Bacasp` in an instance file.

    Raises:
        InputError: If the file is malformed or contradicts itself. The message names the line.
    """
    text = read_text(path)
    lines = filled_lines(path, text)
    header = next(lines)
    quay_length, horizon, cranes, count = _read_header(header)
    recount = f"correct the number of ships in line {header.number}."
    ships = []
    for number in range(1, count + 1):
        line = next(lines)
        if not line.text:
            advice = f"{CUT_SHORT} Otherwise {recount}"
            raise line.error(f"ship {number} of {count}", "the end of the file", advice)
        ships.append(_read_ship(line, number))
        if contradiction := find_contradiction(ships[-1], quay_length, horizon, cranes):
            expected, found = contradiction
            advice = f"Correct that line, or line {header.number}."
            raise line.error(f"ship {number} to have {expected}", found, advice)
    if (surplus := next(lines)).text:
        expected = f"the end of the file after ship {count}"
        advice = f"Remove the line, or {recount}"
        raise surplus.error(expected, counted(len(_words(surplus)), "value"), advice)
    if text[-1].isdigit() and _has_lost_a_digit(ships[-1]):
        *_, before, last = ships[-1].hours
        advice = f"{CUT_SHORT} If it is right, end the line with a line break."
        raise line.error(f"a handling time near {before} at the end", str(last), advice)
    return {"quay_length": quay_length, "horizon": horizon, "cranes": cranes, "ships": ships}


def _words(line: Line) -> list[str]:
    """Split a line at its blanks, or at commas and semicolons if those separate all its values."""
    text = line.text.strip().rstrip(",;")
    words = re.split(r"\s*[,;]\s*", text)
    return words if len(words) > 1 and len(text.split()) in (1, len(words)) else text.split()


def _whole_number(line: Line, word: str, what: str, least: int, most: int) -> int:
    match = _WHOLE_NUMBER.fullmatch(word)
    if not match or not least <= int(match[1]) <= most:
        raise line.error(f"{what}, a whole number from {least} to {most:,}", repr(word[:30]))
    return int(match[1])


def _read_header(line: Line) -> list[int]:
    expected = "4 numbers (the quay's length, the horizon, the cranes and the ships)"
    if not line.text:
        raise line.error(expected, "an empty file", CUT_SHORT)
    if len(words := _words(line)) != len(_HEADER):
        raise line.error(expected, counted(len(words), "value"), "Is this a BACASP instance?")
    return [_whole_number(line, word, *field) for word, field in zip(words, _HEADER, strict=True)]


def _read_ship(line: Line, number: int) -> Ship:
    words = _words(line)
    if number == 1 and words[0] == "C":
        advice = "This variant, with crane set-up times and decimal hours, is not supported."
        raise line.error(
            "the first ship", "the cranes' speed and set-up time, as in LargeMB", advice
        )
    found, advice = counted(len(words), "value"), f"Correct that line. {CUT_SHORT}"
    if len(words) < len(_SHIP):
        names = ", ".join(what.removeprefix("the ") for what, _, _ in _SHIP.values())
        expected = f"at least {len(_SHIP) + 1} numbers for ship {number} ({names}, handling times)"
        raise line.error(expected, found, advice)
    fields: Fields = {
        key: _whole_number(line, word, f"{what} of ship {number}", least, most)
        for word, (key, (what, least, most)) in zip(words, _SHIP.items(), strict=False)
    }
    fewest, most = fields["fewest_cranes"], fields.pop("most_cranes")
    if most < fewest:
        raise line.error(f"the most cranes of ship {number} to be {fewest} or more", str(most))
    if len(words) != (size := len(_SHIP) + most - fewest + 1):
        expected = (
            f"{size} numbers for ship {number}, with a handling time for each number of cranes "
            f"from {fewest} to {most}"
        )
        raise line.error(expected, found, advice)
    what = f"a handling time of ship {number}"
    hours = tuple(_whole_number(line, word, what, 1, LATEST_TIME) for word in words[len(_SHIP) :])
    return Ship(**fields, hours=hours)


def _has_lost_a_digit(ship: Ship) -> bool:
    """Whether the last handling time is so short that the file seems cut off inside it.

    One more crane at best halves a handling time, while a lost digit divides it by ten.
    """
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
    lines = filled_lines(Path(path), read_text(Path(path)))
    while (line := next(lines)).text:
        if (text := " ".join(line.text.split())) == "Solution:":
            continue
        vessel = len(berthings) + 1
        match = _VESSEL.fullmatch(text)
        if not match or int(match[1]) != vessel:
            form = f"'Vessel {vessel}, length: L, position: P, start: S, end: E, ncranes: N, "
            raise line.error(form + "cranes: C ...'", repr(text[:100]))
        position, start, finish, count = map(int, match.groups()[1:5])
        cranes = sorted(map(int, match[6].split()))
        if len(cranes) != count or cranes != list(range(cranes[0], cranes[0] + count)):
            raise line.error(f"{count} consecutive cranes", match[6].strip())
        berthings.append(Berthing(position, count, cranes[0], start, finish))
    return berthings
