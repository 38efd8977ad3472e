"""Reads a long table, which has a row for each run."""

import math
import re
import unicodedata
from collections import Counter
from numbers import Real
from typing import Any, NamedTuple, get_args

from rspbench.errors import InputError, suggest
from rspbench.files.tables import Table
from rspbench.messages.notes import count, note
from rspbench.records.study import Status, Variant

NEEDED = ("algorithm", "instance", "cost")
_NUMBERS = ("cost", "reference", "scale", "seconds", "budget", "evaluations", "seed")
_TEXTS = ("algorithm", "instance", "run", "tuning", "variant", "status", "reference_kind", "error")
_OTHERS = ("hints", "hints_given", "auto_tunings")
_MISSING = {"", "-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "na", "nan", "none", "null"}
_STATUSES: dict[str, Status] = {status: status for status in get_args(Status)}
_STATUSES |= {"": "ok", "failed": "error"}
_KINDS = ("", "optimal", "best-known", "best-in-study", "ideal")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Result(NamedTuple):
    """One row of a long table. A number that the row lacks is None, and a text is empty."""

    place: str  # the table and the row, for messages
    algorithm: str
    instance: str
    variant: Variant
    run: str
    tuning: str
    status: Status
    error: str
    reference_kind: str
    hints: tuple[str, ...]
    hints_given: tuple[str, ...]
    auto_tunings: bool
    cost: float | None
    reference: float | None
    scale: float | None
    seconds: float | None
    budget: float | None
    evaluations: float | None
    seed: float | None


def read_results(table: Table) -> list[Result]:
    """Return the table's rows. One that has neither a cost nor a failure is left out."""
    known = [name for name in table.header if name in (*_NUMBERS, *_TEXTS, *_OTHERS)]
    if repeated := [name for name, times in Counter(known).items() if times > 1]:
        raise InputError(f"{table.name} has two columns named {repeated[0]}. Remove one of them.")
    # A misspelt `tuning` would silently turn the test over tunings off.
    for name in ("tuning", "reference", "status"):
        alike = [n for n in table.header if n not in known and n.startswith(name[:5])]
        if alike and name not in known:
            note(f"{table.name}: the column '{alike[0]}' is not used. Did you mean '{name}'?")
    columns = {name: table.header.index(name) for name in known}
    has_decimal_comma = _has_decimal_comma(table, [columns[n] for n in _NUMBERS if n in columns])
    rows = [
        _result(
            f"{table.name}, row {n}", {k: cells[i] for k, i in columns.items()}, has_decimal_comma
        )
        for n, cells in table.rows
    ]
    results = [row for row in rows if row.cost is not None or row.status != "ok"]
    if not results:
        raise InputError(f"{table.name} has no row with a cost.")
    if empty := [row for row in rows if row.cost is None and row.status == "ok"]:
        note(
            f"Left out {count(len(empty), 'row')} without a cost, such as {empty[0].place}. To "
            "count such a run as a failure, give it the status failed."
        )
    return results


def _has_decimal_comma(table: Table, columns: list[int]) -> bool:
    """Return whether commas in numbers can only be decimal marks."""
    texts = [cells[i] for _, cells in table.rows for i in columns if isinstance(cells[i], str)]
    if any("." in text for text in texts):
        return False
    return table.delimiter == ";" or any("," in t and not _GROUPED.fullmatch(t) for t in texts)


def _result(place: str, cells: dict[str, Any], has_decimal_comma: bool) -> Result:
    text = {name: _text(cells.get(name, "")) for name in (*_TEXTS, *_OTHERS)}
    for name in ("algorithm", "instance"):
        if not text[name]:
            raise InputError(f"{place} names no {name}. Fill it in on every row.")
    tuning = "" if text["tuning"].lower() in _MISSING else text["tuning"]
    status = _STATUSES[_choice(place, "status", text, tuple(_STATUSES))]
    variant = _choice(place, "variant", text, ("", "default", "tuned"))
    is_tuned = variant == "tuned" or (not variant and bool(tuning))
    numbers = [
        _number(place, name, cells.get(name, ""), has_decimal_comma)
        if name != "cost" or status == "ok"
        else None
        for name in _NUMBERS
    ]
    hints = tuple(text["hints"].split())
    return Result(
        *(place, text["algorithm"], text["instance"], "tuned" if is_tuned else "default"),
        *(text["run"], tuning if is_tuned else "", status, text["error"]),
        _choice(place, "reference_kind", text, _KINDS),
        *(hints, tuple(text["hints_given"].split()) or hints),
        text["auto_tunings"].lower() in ("true", "1"),
        *numbers,
    )


def _text(cell: Any) -> str:
    if isinstance(cell, float):  # workbooks and data frames hold whole numbers in this way
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else str(cell)
    return unicodedata.normalize("NFC", str(cell).strip())


def _choice(place: str, column: str, text: dict[str, str], allowed: tuple[str, ...]) -> str:
    if (value := text[column].lower()) not in allowed:
        hint = suggest(value, filter(None, allowed))
        raise InputError(f"{place}: {text[column]!r:.60} is not a known {column}. {hint}")
    return value


def _number(place: str, column: str, cell: Any, has_decimal_comma: bool) -> float | None:
    value = math.inf
    if isinstance(cell, str):
        if cell.strip().lower() in _MISSING:
            return None
        text = cell.strip().replace("\N{MINUS SIGN}", "-")
        if _NUMBER.fullmatch(text := text.replace(",", ".") if has_decimal_comma else text):
            value = float(text)
    elif isinstance(cell, Real) and not isinstance(cell, bool):
        value = float(cell)
    if abs(value) > 1e150:  # its square, in a variance, must be finite too
        failed = " For a run that failed, give the status failed." if column == "cost" else ""
        raise InputError(
            f"{place}: the {column} {str(cell)!r:.60} cannot be used. Write a finite number such "
            f"as 1234.5, with no unit and no thousands separator.{failed}"
        )
    return None if math.isnan(value) else value
