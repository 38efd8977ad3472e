"""The numbers in a call list, and how its columns decide between a decimal point and a comma."""

import re
from collections.abc import Callable, Iterable
from unicodedata import normalize

from rspbench import InputError, parse_number

from ..options import MOST_CONTAINERS
from .cells import Cell, format_rows, has_digit, quoted

_MAX_PLAUSIBLE_WORKLOAD = 30_000  # the largest ships carry 24,000 TEU
_UNIT = re.compile(r" ?(h|hrs?|hours?|moves|mvs|containers|boxes|units|pcs)\.?$", re.IGNORECASE)


def parse_amount(text: str) -> dict[str, float]:
    """Like `parse_number`, but a unit may follow the number."""
    if (values := parse_number(text)) or len(text) > 40:
        return values
    return parse_number(_UNIT.sub("", normalize("NFKC", text)))


def rough_sum(texts: Iterable[str]) -> float:
    """The sum of cells while the decimal mark is unknown. Each counts with its largest value."""
    return sum(max(parse_amount(text).values(), default=0.0) for text in texts)


def proven_marks(numbers: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks that some number must have, as `1,5` must have a decimal comma."""
    return {mark for values in numbers if len(values) == 1 for mark in values}


class NumberColumn:
    """Cells that must hold numbers. Together they decide what a cell such as `1,200` means."""

    def __init__(self, cells: list[Cell], meaning: str) -> None:
        self.parsed = [parse_amount(cell.text) for cell in cells]
        self.marks = proven_marks(self.parsed)
        self.ambiguous: dict[Cell, dict[str, float]] = {}
        for cell, values in zip(cells, self.parsed, strict=True):
            if not values:
                raise InputError(f"{cell}, which is not {meaning}. Correct that cell.")
            if min(values.values()) < 0:
                raise InputError(f"{cell}, which is negative. Make it 0 or more.")
            if len(set(values.values())) > 1:
                self.ambiguous[cell] = values

    def values(self, mark: str | None, notes: list[str]) -> list[float]:
        """The value of each cell. Ambiguous cells are read with `mark`, or refused without one."""
        if self.ambiguous:
            cell, values = next(iter(self.ambiguous.items()))
            if mark is None:
                raise InputError(
                    f"{cell}, which could be {values['point']:g} or {values['comma']:g}. "
                    "Give --decimal point for the first or --decimal comma for the second."
                )
            notes.append(f"{cell.text} is read as {values[mark]:g}")
        elif "comma" in self.marks:
            notes.append("commas are decimal marks")
        # Adding 0.0 turns -0.0 into 0.0.
        return [values.get(mark or "", max(values.values())) + 0.0 for values in self.parsed]

    def mark_of_hours(self, marks_elsewhere: set[str], delimiter: str) -> str | None:
        """The decimal mark of a column of hours, if the file shows it."""
        if proven := self.marks or marks_elsewhere:
            return next(iter(proven)) if len(proven) == 1 else None
        # 1.250 is 1.25 if that mark is usual with the delimiter and no hour is in the hundreds.
        usual = "comma" if delimiter == ";" else "point"
        hundreds = any(100 <= values["point"] == values["comma"] for values in self.parsed)
        return usual if self._mark_giving(min) == usual and not hundreds else None

    def mark_of_workloads(self, marks_elsewhere: set[str]) -> str | None:
        """The decimal mark of workloads, if it is clear. A ship moves 1,200 containers, not 1.2."""
        proven = self.marks or marks_elsewhere
        as_thousands, as_decimals = self._mark_giving(max), self._mark_giving(min)
        too_large = [max(v.values()) > _MAX_PLAUSIBLE_WORKLOAD for v in self.ambiguous.values()]
        if proven == {as_thousands} or not (proven or any(too_large)):
            return as_thousands
        return as_decimals if proven == {as_decimals} and all(too_large) else None

    def _mark_giving(self, extreme: Callable[..., str]) -> str | None:
        """The mark that gives every ambiguous cell its `min`, or its `max`, value, if one does."""
        marks = {extreme(values, key=values.get) for values in self.ambiguous.values()}
        return marks.pop() if len(marks) == 1 else None


def read_workloads(
    calls: list[list[Cell]], decimal: str | None, marks_elsewhere: set[str], notes: list[str]
) -> list[float]:
    """The sum of each call's cells. A blank beside a number counts as 0."""
    filled = [cell for cells in calls for cell in cells if has_digit(cell.text)]
    numbers = NumberColumn(filled, "a number of containers")
    values = numbers.values(decimal or numbers.mark_of_workloads(marks_elsewhere), notes)
    totals = {cells[0].row: 0.0 for cells in calls}
    for cell, value in zip(filled, values, strict=True):
        if value > MOST_CONTAINERS:
            raise InputError(f"{cell}, which is too many containers. Correct that cell.")
        totals[cell.row] += value
    if blanks := [cell for cells in calls for cell in cells if not has_digit(cell.text)]:
        headers = " or ".join(dict.fromkeys(quoted(cell.header) for cell in blanks))
        notes.append(f"a blank {headers} counts as 0 ({format_rows([c.row for c in blanks])})")
    return list(totals.values())
