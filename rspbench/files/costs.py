"""The numbers in a table of results or of reference values."""

import re
from collections.abc import Sequence

from rspbench.errors import InputError
from rspbench.files.grid import Grid, NumberCell, Row, quoted
from rspbench.files.numbers import parse_number
from rspbench.files.tables import Table
from rspbench.messages.notes import note

_MISSING = re.compile(
    r"[-\N{EN DASH}\N{EM DASH}\N{MINUS SIGN}/?]{0,3}|#?n[/.]?a\.?|nan|none|null", re.I
)
_PLAIN = re.compile(r"-?(\d+|\d+\.(\d\d?|\d{4,}))", re.ASCII)  # most cells, which need no thought
_MARKS = "*\N{ASTERISK OPERATOR}"
_BOLD = re.compile(r"\*\*(.+)\*\*|\$?\\(?:text|math)bf\{(.+)\}\$?")  # in Markdown and LaTeX
_LARGEST = 1e150  # its square, in a variance, must be finite too


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value, as `-` and `n/a` do."""
    return bool(_MISSING.fullmatch(text))


def is_starred(text: str) -> bool:
    """Whether a value is marked as proved. Two stars on each side are Markdown's bold."""
    return _without_bold(text).strip(_MARKS) != _without_bold(text)


def readings(text: str) -> dict[str, float]:
    """Like `parse_number`, for a number that may be bold or have a star."""
    if isinstance(text, NumberCell):
        return parse_number(text)
    if _PLAIN.fullmatch(text):
        return {"point": float(text)} | ({} if "." in text else {"comma": float(text)})
    return parse_number(_without_bold(text).strip(_MARKS).strip())


def _without_bold(text: str) -> str:
    return match[1] or match[2] if (match := _BOLD.fullmatch(text)) else text


class Numbers:
    """Reads some columns of a table. Together they decide what a cell such as `1,300` means.

    Args:
        table: The table.
        costs: The columns of costs, whose values are alike in size.
        others: Further columns of numbers.
    """

    def __init__(self, table: Table, costs: Sequence[int], others: Sequence[int] = ()) -> None:
        self._table, self._told = table, False
        self._has_hundreds: set[int] = set()
        proofs: dict[str, tuple[Row, int]] = {}
        for column in (*costs, *others):
            for row in table.rows:
                values = readings(row.at(column))
                if len(values) == 1:
                    proofs.setdefault(next(iter(values)), (row, column))
                elif values and 100 <= values["point"] == values["comma"]:
                    self._has_hundreds.add(column)
        self._has_hundreds.update(costs if self._has_hundreds.intersection(costs) else ())
        if len(proofs) > 1:
            (row, column), comma = proofs["point"], self._cell(*proofs["comma"])
            raise InputError(
                f"{comma} has a decimal comma, but {quoted(row.at(column))} in row {row.number} "
                "has a point. Write all numbers in one way."
            )
        self._mark = next(iter(proofs), "")
        self._usual_mark = "comma" if table.delimiter == ";" else "point"

    def readings(self, row: Row, column: int) -> list[float]:
        """Return the values that a cell can have, lowest first. A missing one has none."""
        values = readings(text := row.at(column))
        if not values and is_missing(text):
            return []
        if not values or max(map(abs, values.values())) > _LARGEST:
            is_formula = text == Grid.UNSAVED_FORMULA
            advice = "Write a finite number such as 1234.5, with no unit, or - if there is none."
            advice = "Open the workbook in Excel, and save it." if is_formula else advice
            raise InputError(f"{self._cell(row, column)} cannot be used. {advice}")
        return [values[self._mark]] if self._mark else sorted(set(values.values()), key=abs)

    def at(self, row: Row, column: int | None) -> float | None:
        """Return a cell's value, or None if it or its column is missing."""
        if column is None or not (values := self.readings(row, column)):
            return None
        if len(values) == 1:
            return values[0]
        value = readings(row.at(column))[self._usual_mark]
        if value == values[0] and column in self._has_hundreds:  # as 1.300 would be beside 950
            raise InputError(
                f"{self._cell(row, column)} could be {values[0]:g} or {values[1]:g}. Write the "
                "first with four decimals, or the second with no separator."
            )
        if not self._told:
            self._told = True
            note(
                f"{self._cell(row, column)} is read as {value:g}. Similar cells are read likewise."
            )
        return value

    def _cell(self, row: Row, column: int) -> str:
        table = self._table
        return f"{table.place(row)}: the {table.header[column] or 'value'} {quoted(row.at(column))}"
