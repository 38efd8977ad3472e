"""Cells, and how messages show them."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

_DIGIT = re.compile(r"\d")


class Cell(NamedTuple):
    """The text of a cell with its position, so that a message can point to it."""

    row: int
    header: str
    text: str

    def __str__(self) -> str:
        return f"row {self.row} has {quoted(self.text)} under {quoted(self.header)}"


def has_digit(text: str) -> bool:
    """Whether a cell has a digit and is not an error. `-`, `TBA` and `#DIV/0!` do not pass."""
    return _DIGIT.search(text) is not None and text[0] != "#"


def quoted(text: str) -> str:
    """Text for a message, in quotes and cut to 60 characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def quoted_list(texts: Iterable[str], limit: int = 8) -> str:
    """The first `limit` texts in quotes, followed by the number of the others."""
    items = list(map(quoted, texts))
    more = f" and {len(items) - limit:,} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + more


def format_rows(numbers: Sequence[int], with_count: bool = False) -> str:
    """Row numbers for a message, such as `rows 3 to 10, 14`."""
    spans = []
    for _, group in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in group]
        spans += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    if len(set(numbers)) == 1:
        return f"row {spans[0]}"
    shown = ", ".join(spans[:8]) + (" and more" if len(spans) > 8 else "")
    return f"rows {shown}" + (f" ({len(numbers):,} in all)" if with_count or len(spans) > 8 else "")
