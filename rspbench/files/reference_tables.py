"""Reads a table of reference values: proved optima, best known costs and lower bounds."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rspbench.errors import InputError
from rspbench.files import vocabulary as words
from rspbench.files.costs import Numbers, is_missing, is_starred, readings
from rspbench.files.grid import Row, quoted
from rspbench.files.spreadsheet import unescaped
from rspbench.files.tables import Table, find_table, is_summary, key_of, read_grids, widest_row

_VALUE = re.compile("value")
_PLAIN_VALUE = re.compile(r"best( (value|cost|solution|makespan))?")
_KIND = re.compile(r"kind|status|type|prove[dn]|(is )?optimal|opt|closed|solved")
_IS_PROVED = dict.fromkeys(("optimal", "optimum", "opt", "proved", "proven", "closed"), True)
_IS_PROVED |= dict.fromkeys(("yes", "y", "true", "1", "x", "*", "\N{CHECK MARK}"), True)
_IS_PROVED |= dict.fromkeys(("best known", "bks", "upper", "ub", "open", "feasible"), False)
_IS_PROVED |= dict.fromkeys(("no", "n", "false", "0"), False)
# No plain solution costs so many times the best one, and 1.300 differs from 1300 by more.
_MOST_RATIO = 300
_LIMIT = 100_000, "it has more than 100,000 rows, which is the limit. Delete the unused ones."


class ReferenceRow(NamedTuple):
    """One row. A number such as `1.300` has two readings, of which the lower comes first."""

    place: str
    name: str
    digest: str
    values: list[float]
    bounds: list[float]
    is_proved: bool | None  # None if the table does not say

    @property
    def is_ambiguous(self) -> bool:
        return len(self.values) > 1 or len(self.bounds) > 1

    def numbers(self, cost: float) -> tuple[float | None, float | None]:
        """Return the value and the bound, in the readings that suit a solution of this cost."""
        value, bound = (
            each[-(abs(cost) > _MOST_RATIO * abs(each[0]))] if each else None
            for each in (self.values, self.bounds)
        )
        return value, bound


class _Columns(NamedTuple):
    name: int
    values: list[int]  # a row's best value counts
    bound: int | None
    kind: int | None


def read_references(path: Path, maximise: bool = False) -> list[ReferenceRow]:
    """Return the rows of a table. With `maximise`, values and upper bounds are negated."""
    grids = read_grids(path, limit=_LIMIT)
    table = find_table(str(path), grids, lambda row, below: bool(_columns(row, below, maximise)))
    if table is None:
        raise InputError(
            f"{path} has no header that names the instances and their values: {widest_row(grids)}. "
            "Name two columns instance and value. Others may be kind and lower_bound."
        )
    columns = _columns(Row(0, table.header), table.rows, maximise)
    assert columns
    return _rows(table, columns, -1 if maximise else 1)


def _columns(header: Row, below: Sequence[Row], maximise: bool) -> _Columns | None:
    keys = list(map(words.plain_key, header.texts()))

    def named(*patterns: re.Pattern[str]) -> list[int]:
        return [i for pattern in patterns for i, key in enumerate(keys) if pattern.fullmatch(key)]

    def holds_flags(column: int) -> bool:
        cells = {row.at(column) for row in below[:200]}
        return all(cell in ("0", "1") or not readings(cell) for cell in cells)

    sides = [words.UPPER_BOUND, words.LOWER_BOUND][:: -1 if maximise else 1]
    kinds = [i for i in named(_KIND) if keys[i] in ("kind", "status") or holds_flags(i)]
    values = named(_VALUE, words.OPTIMUM, words.BEST_KNOWN, sides[0])
    values = values or named(words.REFERENCE, _PLAIN_VALUE, words.COST)
    values, bounds = [i for i in values if i not in kinds], named(sides[1])
    kinds = [i for i in kinds if keys[i] != "type"]
    unnamed = [i for i in range(min(values, default=0)) if i not in (*bounds, *kinds)]
    names = named(words.INSTANCE) or named(re.compile("digest")) or unnamed
    if not (values and names):
        return None
    return _Columns(names[0], values, next(iter(bounds), None), next(iter(kinds), None))


def _rows(table: Table, columns: _Columns, sign: int) -> list[ReferenceRow]:
    keys, values = table.keys, columns.values
    if repeated := next((table.header[i] for i in values if keys.count(keys[i]) > 1), ""):
        raise InputError(f"{table.name} has two columns named {repeated}. Keep one of them.")
    table = table._replace(rows=[r for r in table.rows if not is_summary(r.at(columns.name))])
    numbers = Numbers(table, [*values, *([] if columns.bound is None else [columns.bound])])
    found = []
    for row in table.rows:
        name = unescaped(row.at(columns.name))
        digest = row.at(keys.index("digest")) if "digest" in keys else ""
        filled = [i for i in values if numbers.readings(row, i)]
        column = min(filled, key=lambda i: sign * numbers.readings(row, i)[-1], default=values[0])
        value = numbers.readings(row, column)
        bound = [] if columns.bound is None else numbers.readings(row, columns.bound)
        if not (value or bound):
            continue
        if not (name or digest):
            raise InputError(f"{table.place(row)} has a value, but names no instance. Fill it in.")
        is_proved = _is_proved(table, row, columns.kind)
        if is_starred(row.at(column)) or (
            is_proved is None and words.OPTIMUM.fullmatch(words.plain_key(table.header[column]))
        ):
            is_proved = True
        if digest:  # a program wrote it
            value, bound = value[:1], bound[:1]
        value, bound = ([sign * number for number in each] for each in (value, bound))
        found.append(ReferenceRow(table.place(row), name, digest, value, bound, is_proved))
    if not found and table.rows:
        raise InputError(f"{table.name} has no value under {quoted(table.header[values[0]])}.")
    return found


def _is_proved(table: Table, row: Row, column: int | None) -> bool | None:
    if column is None:
        return None
    if is_missing(text := row.at(column)):
        return False
    if (word := key_of(text) or text) not in _IS_PROVED:
        raise InputError(
            f"{table.place(row)}: the {table.header[column]} {quoted(text)} is not known. Write "
            "optimal or best-known, or yes or no."
        )
    return _IS_PROVED[word]
