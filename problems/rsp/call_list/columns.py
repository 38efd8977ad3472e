"""Choosing the columns of each role: the arrival, the workload, the name and the stay."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from itertools import chain
from typing import NamedTuple

from rspbench import InputError, suggest

from ..options import CallListOptions
from . import vocabulary
from .cells import has_digit, quoted, quoted_list
from .dates import is_date
from .header import Table
from .numerals import parse_amount, rough_sum
from .pairing import possible_pairs, with_partner
from .vocabulary import find, normalised

Group = tuple[int, ...]  # columns that are read together: a date and a time, or workloads to add
Alternatives = tuple[Group, ...]  # each row uses the first group that is filled

ROLE_NAMES = {
    "arrival": "arrival",
    "containers": "workload",
    "name": "ship's name",
    "berthing": "berthing time",
    "departure": "departure",
}
_TIME_ROLES = ("arrival", "berthing", "departure")
_MAX_GROUP = {"containers": 20, "name": 1} | dict.fromkeys(_TIME_ROLES, 2)


class Columns(NamedTuple):
    """The columns of each role. A role that is not needed has none."""

    arrival: Alternatives
    containers: Alternatives = ()
    name: Alternatives = ()
    berthing: Alternatives = ()
    departure: Alternatives = ()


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
        if role not in ROLE_NAMES:
            raise InputError(
                f"--column {quoted(flag)} has no known role. {suggest(role, ROLE_NAMES)}"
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
        raise InputError(f"{given[0]} and {given[1]} both give the workload. Use only one.")
    for role in ("berthing", "departure"):
        if role in asked and options.stay_rate is None:
            raise InputError(f"--column {role}= is only for --stay-rate. Give both or neither.")
    return asked


def choose_columns(
    table: Table, asked: dict[str, str], options: CallListOptions, notes: list[str]
) -> Columns:
    """The columns of each role. One message names every role that is missing or ambiguous."""
    finders: dict[str, Callable[[Table], list[Group]]] = {"arrival": _arrivals}
    if options.stay_rate is not None:
        finders["berthing"] = lambda table: _time_groups(table, vocabulary.BERTHING)
        finders["departure"] = _departures
    elif options.containers is None:
        finders["containers"] = _workloads
    finders["name"] = lambda table: [(index,) for index in find(table.headers, *vocabulary.NAME)]
    chosen: dict[str, Alternatives] = {}
    faults = []
    for role, finder in finders.items():
        try:
            if role in asked:
                chosen[role] = _parse_alternatives(table, role, asked[role])
            else:
                chosen[role] = _only_candidate(table, role, finder(table), notes)
        except InputError as fault:
            faults.append(str(fault))
    for role in () if faults else ("containers", "departure"):
        if twice := {group[-1] for group in chosen["arrival"]} & {*chain(*chosen.get(role, ()))}:
            label = quoted(table.label(twice.pop()))
            faults.append(
                f"{label} cannot be both arrival and {ROLE_NAMES[role]}. Correct --column."
            )
    if faults:
        sentences = [faults[0], *(fault[0].upper() + fault[1:] for fault in faults[1:])]
        raise InputError(" ".join([*sentences, _list_headers(table)]))
    return Columns(**chosen)


def column_named(table: Table, text: str, flag: str) -> int:
    """The one column with this header, or with a number such as `#4`. `flag` is for messages."""
    found = _matching(table.headers, text)
    if len(found) > 1:
        numbers = " or ".join(f"#{index + 1}" for index in found)
        raise InputError(f"more than one column is {quoted(text)}. For {flag}, write {numbers}.")
    if not found:
        known = {header.casefold(): header for header in table.headers}
        near = get_close_matches(text[:200].casefold(), known, n=1)
        hint = f" Did you mean {quoted(known[near[0]])}?" if near else ""
        headers = f" {_list_headers(table)}" if flag == "--where" else ""
        raise InputError(f"it has no column {quoted(text)} for {flag}.{hint}{headers}")
    return found[0]


def column_flag(table: Table, role: str, *groups: Group) -> str:
    """The --column flag that a user would type to choose these columns for a role."""

    def name(index: int) -> str:
        header = table.headers[index]
        return header if header and table.headers.count(header) == 1 else f"#{index + 1}"

    value = f"{role}={' or '.join('+'.join(map(name, group)) for group in groups)}"
    return f"--column {value}" if re.fullmatch(r"[\w=+]+", value) else f'--column "{value}"'


def is_sum_of(table: Table, total: int, parts: Group) -> bool:
    """Whether the column `total` is the sum of the columns `parts` in the sample."""
    return all(
        abs(rough_sum([row.at(total)]) - rough_sum(map(row.at, parts))) < 1e-6
        for row in table.sample
        if any(has_digit(row.at(part)) for part in parts)
    )


def _list_headers(table: Table) -> str:
    headers = quoted_list(filter(None, table.headers), limit=60)
    return f"The headers in row {table.header_rows[0].number} are {headers}."


def _parse_alternatives(table: Table, role: str, text: str) -> Alternatives:
    """The columns that a text such as `A+B or C` names. A header may itself hold `or` or `+`."""
    is_one_group = all(_matching(table.headers, p) for p in _split_at_plus(table.headers, text))
    texts = [text] if is_one_group else vocabulary.OR.split(text)
    return tuple(_parse_group(table, role, one) for one in texts)


def _parse_group(table: Table, role: str, text: str) -> Group:
    flag = f"--column {role}="
    group = tuple(column_named(table, part, flag) for part in _split_at_plus(table.headers, text))
    if len(set(group)) < len(group):
        raise InputError(f"{flag}{text} names a column twice. Name each once.")
    if len(group) > _MAX_GROUP[role]:
        raise InputError(f"{flag}{text} joins too many columns. Name at most {_MAX_GROUP[role]}.")
    if role not in _TIME_ROLES:
        return group
    if len(group) == 1:
        return with_partner(table, group[0])
    is_time_first = table.mostly(group[1], is_date) and not table.mostly(group[0], is_date)
    return group[::-1] if is_time_first else group


def _split_at_plus(headers: list[str], text: str) -> list[str]:
    """Cut the text at each `+` that is not part of a header."""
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
    key = normalised(text), text.count("+")
    return [i for i, h in enumerate(headers) if key[0] and (normalised(h), h.count("+")) == key]


def _only_candidate(table: Table, role: str, groups: list[Group], notes: list[str]) -> Alternatives:
    """The one group that is not empty. If there are several, the user must choose."""
    if len(groups) > 1 and role != "name":
        empty = list(filter(table.are_empty, groups))
        if 0 < len(empty) < len(groups):
            headers = quoted_list(map(table.label, chain(*empty)))
            notes.append(f"empty columns are ignored ({headers})")
            groups = [group for group in groups if group not in empty]
    if len(groups) <= 1:
        return tuple(groups)
    flags = " or ".join(column_flag(table, role, group) for group in groups[:8])
    has_gaps = any(not has_digit(row.at(group[0])) for group in groups for row in table.sample)
    if role in _TIME_ROLES and has_gaps and len(groups) == 2:
        groups.sort(key=lambda group: not vocabulary.is_actual(table.label(group[0])))
        flags += f", or take the first that is filled with {column_flag(table, role, *groups)}"
    raise InputError(f"more than one column could be the {ROLE_NAMES[role]}. Choose with {flags}.")


def _time_groups(table: Table, *names: vocabulary.Names) -> list[Group]:
    """The columns with these names, each with the column that completes its date or its time."""
    groups = dict.fromkeys(with_partner(table, index) for index in find(table.headers, *names))
    paired = {index for group in groups if len(group) == 2 for index in group}
    return [group for group in groups if len(group) == 2 or group[0] not in paired]


def _arrivals(table: Table) -> list[Group]:
    if not (groups := _time_groups(table, *vocabulary.ARRIVAL, vocabulary.DATE)):
        raise InputError(
            "no column has a usual name for the arrival (arrival, ETA, ATA). "
            "Name it with --column arrival=HEADER, or --column arrival=DATE+TIME for two columns."
        )
    filled = [group for group in groups if not table.are_empty(group)] or groups
    is_one_column = len(filled) == len(filled[0]) == 1
    return groups + possible_pairs(table, filled[0][0]) if is_one_column else groups


def _departures(table: Table) -> list[Group]:
    if groups := _time_groups(table, vocabulary.DEPARTURE):
        return groups
    raise InputError(
        "--stay-rate needs the departure, and no column has a usual name for it (departure, ETD, "
        "ATD). Name it with --column departure=HEADER."
    )


def _workloads(table: Table) -> list[Group]:
    headers = table.headers
    totals, extras = find(headers, vocabulary.WORKLOAD), find(headers, vocabulary.OTHER_MOVES)
    discharges, loads = find(headers, vocabulary.DISCHARGE), find(headers, vocabulary.LOAD)
    sums = [(discharge, load) for discharge in discharges for load in loads]
    if len(totals) == len(sums) == 1 and any(
        is_sum_of(table, totals[0], parts) for parts in (sums[0], (*sums[0], *extras))
    ):
        return [(totals[0],)]
    if totals or sums:
        return [*((index,) for index in totals), *sums]
    # A lone `load` is the whole workload, unless another column of numbers may be the discharge.
    known = {*loads, *find(headers, *vocabulary.ARRIVAL), *find(headers, *vocabulary.NAME)}
    others = set(range(len(headers))) - known
    if len(loads) == 1 and not any(table.mostly(index, parse_amount) for index in others):
        return [(loads[0],)]
    sizes = [quoted(headers[index]) for index in find(headers, vocabulary.CAPACITY)]
    aside = f"; {sizes[0]} is taken for the ship's size, not its workload" if sizes else ""
    raise InputError(
        f"it has no workload column (containers, moves, or discharge and load){aside}. "
        "Add one, name it with --column containers=HEADER or --column containers=A+B, "
        "give every call the same workload, as in --containers 1200, "
        "or derive it from each ship's hours in port, as in --stay-rate 70."
    )
