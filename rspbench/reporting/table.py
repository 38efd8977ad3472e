"""A table of plain text. HTML, LaTeX, Markdown and the terminal each render and escape it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Cell:
    """A cell with formatting. A plain string can stand for a cell without any."""

    text: str
    bold: bool = False
    entrant: str | None = None  # HTML shows this entrant's colour beside the text
    bar: float | None = None  # HTML draws this share, from 0 to 1, behind the text


Row = list[Cell | str]


@dataclass(frozen=True)
class Table:
    """A table with a title, and a note that explains it."""

    name: str  # used for its files and its LaTeX label
    title: str
    align: str  # an "l" or an "r" for each column
    header: Row
    rows: list[Row]
    note: str = ""
    footer: list[Row] = field(default_factory=list)
    groups: list[tuple[str, int]] = field(default_factory=list)  # names above so many headings


def cells(row: Row) -> list[Cell]:
    """Return the row with each plain string turned into a `Cell`."""
    return [Cell(cell) if isinstance(cell, str) else cell for cell in row]
