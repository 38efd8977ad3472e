"""Which columns hold the arrival, the workload, the ship's name and the times of its stay."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import NamedTuple

from rspbench import InputError, suggest

from ..options import CallListOptions
from . import vocabulary
from .cells import Cell, has_value, listed, quoted
from .dates import is_date
from .header import Table
from .numerals import readings
from .pairing import doubtful_pairs, with_partner
from .vocabulary import find, is_named, squeezed

Indices = tuple[int, ...]  # a time is one column, or a date and a time; a workload is their sum
Choice = tuple[Indices, ...]  # alternatives, of which each row uses the first that is filled

_MOST_PARTS = {"arrival": 2, "containers": 20, "name": 1, "berthing": 2, "departure": 2}
_TIMES = ("arrival", "berthing", "departure")
_IN_WORDS = {"containers": "workload", "name": "ship's name", "berthing": "berthing time"}


class Columns(NamedTuple):
    """The columns of each role. A role that is not needed has none."""

    arrival: Choice
    containers: Choice = ()
    name: Choice = ()
    berthing: Choice = ()
    departure: Choice = ()


def parse_column_flags(options: CallListOptions) -> dict[str, str]:
    """The text that --column gives for each role. Flags that contradict each other are refused."""
    asked: dict[str, str] = {}
    for flag in options.column:
        role, _, header = (part.strip() for part in flag.partition("="))
        role = role.casefold()
        if not header:
            raise InputError(
                f"--column {quoted(flag)} names no header. "
                "Write arrival=HEADER, containers=HEADER or name=HEADER."
            )
        if role not in _MOST_PARTS:
            raise InputError(
                f"--column {quoted(flag)} must begin with arrival=, containers=, name=, "
                f"berthing= or departure=. {suggest(role, _MOST_PARTS)}"
            )
        if asked.setdefault(role, header) != header:
            raise InputError(
                f"--column {role}= is given twice. Keep one, or join them as A+B or as 'A or B'."
            )
    sources = {
        "--containers": options.containers,
        "--stay-rate": options.stay_rate,
        "--column containers=": asked.get("containers"),
    }
    if len(given := [flag for flag, value in sources.items() if value is not None]) > 1:
        raise InputError(f"{given[0]} and {given[1]} both give the workload. Drop one.")
    for role in ("berthing", "departure"):
        if role in asked and options.stay_rate is None:
            raise InputError(f"--column {role}= is only for --stay-rate. Add that, or drop this.")
    return asked


def choose_columns(
    table: Table, asked: dict[str, str], options: CallListOptions, notes: list[str]
) -> Columns:
    """Every column that is missing or in doubt is named in the one refusal."""
    finders: dict[str, Callable[[Table], list[Indices]]] = {"arrival": _arrivals}
    if options.stay_rate is not None:
        finders |= {"berthing": _berthing_times, "departure": _departures}
    elif options.containers is None:
        finders["containers"] = _workloads
    finders["name"] = lambda table: [(index,) for index in find(table.headers, *vocabulary.NAME)]
    chosen: dict[str, Choice] = {}
    faults = []
    for role, finder in finders.items():
        try:
            if role in asked:
                chosen[role] = _asked_for(table, role, asked[role])
            else:
                chosen[role] = _only_one(table, role, finder(table), notes)
        except InputError as fault:
            faults.append(str(fault))
    for role in () if faults else ("containers", "departure"):
        arrivals = {index for indices in chosen["arrival"] for index in indices[-1:]}
        if twice := arrivals.intersection(i for indices in chosen.get(role, ()) for i in indices):
            label, what = quoted(table.label(twice.pop())), _IN_WORDS.get(role, role)
            faults.append(f"{label} cannot be both arrival and {what}. Correct --column.")
    if faults:
        sentences = [faults[0], *(fault[0].upper() + fault[1:] for fault in faults[1:])]
        raise InputError(" ".join([*sentences, _headers_seen(table)]))
    return Columns(**chosen)


def column_named(table: Table, text: str, flag: str) -> int:
    """The one column that has this header, or a number such as `#4`. `flag` is what named it."""
    found = _matching(table.headers, text)
    if len(found) > 1:
        numbers = " or ".join(f"#{index + 1}" for index in found)
        raise InputError(f"more than one column is {quoted(text)}. For {flag}, write {numbers}.")
    if not found:
        known = {header.casefold(): header for header in table.headers}
        near = get_close_matches(text[:200].casefold(), known, n=1)
        mend = f"Did you mean {quoted(known[near[0]])}?" if near else "Name one that it has."
        seen = f" {_headers_seen(table)}" if flag == "--where" else ""
        raise InputError(f"it has no column {quoted(text)} for {flag}. {mend}{seen}")
    return found[0]


def _headers_seen(table: Table) -> str:
    seen = listed((quoted(text) for text in table.headers if text), most=60)
    return f"The headers in row {table.header_rows[0].number} are {seen}."


def _asked_for(table: Table, role: str, text: str) -> Choice:
    is_whole = all(_matching(table.headers, p) for p in _split_into_headers(table.headers, text))
    return tuple(
        _joined(table, role, one) for one in ([text] if is_whole else vocabulary.OR.split(text))
    )


def _joined(table: Table, role: str, text: str) -> Indices:
    parts = _split_into_headers(table.headers, text)
    indices = tuple(column_named(table, part, f"--column {role}=") for part in parts)
    if len(indices) > _MOST_PARTS[role] or len(set(indices)) < len(indices):
        raise InputError(f"--column {role}={text} joins too many columns, or one twice. Drop one.")
    if role in _TIMES and len(indices) == 2 and table.mostly(indices[1], is_date):
        return indices if table.mostly(indices[0], is_date) else indices[::-1]
    return with_partner(table, indices[0]) if role in _TIMES and len(parts) == 1 else indices


def _split_into_headers(headers: list[str], text: str) -> list[str]:
    """Cut at each `+` that is not part of a header."""
    pieces, parts = text.split("+", 50), []
    while pieces:
        lengths = range(len(pieces), 0, -1)
        length = next((n for n in lengths if _matching(headers, "+".join(pieces[:n]))), 1)
        parts.append("+".join(pieces[:length]).strip())
        del pieces[:length]
    return parts


def _matching(headers: list[str], text: str) -> list[int]:
    text = " ".join(text.split())
    if exact := [index for index, header in enumerate(headers) if text and header == text]:
        return exact
    if re.fullmatch(r"#[1-9]\d{0,3}", text):
        return [int(text[1:]) - 1] if int(text[1:]) <= len(headers) else []
    key = squeezed(text), text.count("+")
    return [i for i, h in enumerate(headers) if key[0] and (squeezed(h), h.count("+")) == key]


def column_flag(table: Table, role: str, *choice: Indices) -> str:
    """The flag that names these columns for a role, as it is typed."""

    def named(index: int) -> str:
        header = table.headers[index]
        return header if header and table.headers.count(header) == 1 else f"#{index + 1}"

    value = f"{role}={' or '.join('+'.join(map(named, indices)) for indices in choice)}"
    return f"--column {value}" if re.fullmatch(r"[\w=+]+", value) else f'--column "{value}"'


def _only_one(table: Table, role: str, candidates: list[Indices], notes: list[str]) -> Choice:
    """The one candidate that is not empty. Where there are several, the user must choose."""
    what = _IN_WORDS.get(role, role)
    if len(candidates) > 1 and role != "name":
        empty = [one for one in candidates if all(map(table.is_empty, one))]
        if 0 < len(empty) < len(candidates):
            headers = listed(quoted(table.label(index)) for one in empty for index in one)
            notes.append(f"empty columns are ignored ({headers})")
            candidates = [one for one in candidates if one not in empty]
    if len(candidates) <= 1:
        return tuple(candidates)
    flags = " or ".join(column_flag(table, role, indices) for indices in candidates[:8])
    has_gaps = any(not has_value(row.at(one[0])) for one in candidates for row in table.sample)
    if role in _TIMES and has_gaps and len(candidates) == 2:
        actual_first = sorted(
            candidates, key=lambda one: not vocabulary.is_actual(table.label(one[0]))
        )
        flags += (
            f", or take the first that is filled with {column_flag(table, role, *actual_first)}"
        )
    raise InputError(f"more than one column could be the {what}. Choose with {flags}.")


def _with_partners(table: Table, found: list[int]) -> list[Indices]:
    candidates = list(dict.fromkeys(with_partner(table, index) for index in found))
    paired = {index for indices in candidates if len(indices) == 2 for index in indices}
    return [one for one in candidates if len(one) == 2 or one[0] not in paired]


def _arrivals(table: Table) -> list[Indices]:
    found = find(table.headers, *vocabulary.ARRIVAL, vocabulary.DATE)
    if not found:
        raise InputError(
            "no column has a usual name for the arrival (arrival, ETA, ATA). "
            "Name it with --column arrival=HEADER, or --column arrival=DATE+TIME for two columns."
        )
    candidates = _with_partners(table, found)
    filled = [one for one in candidates if not all(map(table.is_empty, one))] or candidates
    if len(filled) == len(filled[0]) == 1:
        candidates += doubtful_pairs(table, filled[0][0])
    return candidates


def _berthing_times(table: Table) -> list[Indices]:
    return _with_partners(table, find(table.headers, vocabulary.BERTHING))


def _departures(table: Table) -> list[Indices]:
    if found := find(table.headers, vocabulary.DEPARTURE):
        return _with_partners(table, found)
    raise InputError(
        "--stay-rate needs the departure, and no column has a usual name for it (departure, ETD, "
        "ATD). Name it with --column departure=HEADER."
    )


def _workloads(table: Table) -> list[Indices]:
    totals, extras = (find(table.headers, n) for n in (vocabulary.WORKLOAD, vocabulary.OTHER_MOVES))
    discharges, loads = (find(table.headers, n) for n in (vocabulary.DISCHARGE, vocabulary.LOAD))
    candidates: list[Indices] = [(index,) for index in totals]
    sums = [(discharge, load) for discharge in discharges for load in loads]
    is_their_total = len(totals) == len(sums) == 1 and any(
        adds_up(table, totals[0], parts) for parts in (sums[0], (*sums[0], *extras))
    )
    if not is_their_total:
        candidates += sums
    if not candidates and len(loads) == 1 and _is_only_amount(table, loads[0]):
        return [(loads[0],)]
    if not candidates:
        raise _no_workload(table)
    return candidates


def adds_up(table: Table, total: int, parts: Indices) -> bool:
    """Whether one column is the sum of the others, in the rows of the sample."""

    def amount(cell: Cell) -> float:
        return max(readings(cell).values(), default=0.0)

    return all(
        abs(amount(row.at(total)) - sum(amount(row.at(part)) for part in parts)) < 1e-6
        for row in table.sample
        if any(has_value(row.at(part)) for part in parts)
    )


def _is_only_amount(table: Table, index: int) -> bool:
    """A lone `load` is the whole workload unless another column might be the discharge."""
    others = set(range(len(table.headers))) - {index, *find(table.headers, *vocabulary.ARRIVAL)}
    others -= set(find(table.headers, *vocabulary.NAME))
    return not any(table.mostly(other, readings) for other in others)


def _no_workload(table: Table) -> InputError:
    sizes = [quoted(header) for header in table.headers if is_named(header, vocabulary.CAPACITY)]
    aside = f"; {sizes[0]} is taken for the ship's size, not its workload" if sizes else ""
    return InputError(
        f"it has no workload column (containers, moves, or discharge and load){aside}. "
        "Add one, name it with --column containers=HEADER or --column containers=A+B, "
        "give every call the same workload, as in --containers 1200, "
        "or derive it from each ship's hours in port, as in --stay-rate 70."
    )
