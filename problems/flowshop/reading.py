"""Reads flow shop files, which have either a line for each machine or a line for each job."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

from rspbench import Grid, InputError, Row, note, parse_number, read_grids, read_text_and_encoding

Table = tuple[tuple[int, ...], ...]  # a row of times for each machine

MAX_TOTAL_TIME = 2_000_000_000  # so that every makespan fits in 32 bits
_MOST_NUMBERS, _MOST_LINES, _MOST_INSTANCES = 3_000_000, 110_000, 10_000
_TOO_LARGE = f"a flow shop file may have {_MOST_NUMBERS:,} numbers, in {_MOST_LINES:,} lines."
_LIMIT = _MOST_LINES, _TOO_LARGE
_SEPARATED_NAMES = re.compile(r"(?!# )[\W\d]*[^\W\d].*[,;\t|]")
_SEPARATORS = str.maketrans(',;"|', "    ")
_NAME = re.compile(r"instance (\S+)", re.IGNORECASE)  # as in OR-Library's file
_COUNTS = re.compile(r"jobs\b.*machines\b|machines\b.*jobs\b|^n\W+m\b", re.IGNORECASE)
_JOB, _MACHINE = (re.compile(rf"({w}|{w[0]})[ _]?(\d{{1,9}})", re.I) for w in ("job", "machine"))
_LABELS = re.compile(
    r"#|no\.?|id|name|(job|machine|order|part|product|item)s?([ _/]?(id|no\.?))?", re.I
)
_SKIPPED = re.compile(r"(grand )?(total|sum|average|mean)\b|# |```", re.IGNORECASE)
_NOT_TIMES = re.compile(r"due|deadline|release|arrival|eta\b|weight|priority", re.IGNORECASE)


class Entry(NamedTuple):
    """One instance of a file."""

    times: Table
    caption: str = ""  # its name in the file, if it has one


class _Line(NamedTuple):
    """The words of one line, and its place in the file for error messages."""

    place: str
    words: list[str]
    caption: str = ""  # the name that stands above it

    def numbers(self, what: str, *counts: int) -> list[int]:
        """Return the words as whole numbers. Their number must be one of `counts`."""
        numbers = [int(w) if w.isdecimal() and len(w) < 19 else _whole(w) for w in self.words]
        if -1 in numbers:
            word = self.words[numbers.index(-1)]
            raise self.error(f"expected {what}, but {word[:30]!r} is not a whole number from 0 up")
        if len(numbers) not in counts:
            expected = " or ".join(map(str, counts))
            raise self.error(f"expected {what} ({expected} numbers), but found {len(numbers)}")
        return numbers

    def error(self, cause: str, advice: str = "Check that line, and those above it.") -> InputError:
        return InputError(f"{self.place}: {cause}. {advice}")


def _whole(word: str) -> int:
    """Return a number such as `54.0`, or else -1. `1.000` is none, as it may mean a thousand."""
    values = set(parse_number(word).values())
    return int(value) if len(values) == 1 and (value := values.pop()) == abs(int(value)) else -1


def read_entries(path: Path) -> list[Entry]:
    """Return the processing times of each instance in a file.

    Raises:
        InputError: If a line does not fit the layout. The message names the line.
    """
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"):
        grids = read_grids(path, limit=_LIMIT)
        grid, *others = [g for g in grids if _header(g) or any(map(_is_numbers, g.head))] or grids
        if any(_header(other) or any(map(_is_numbers, other.head)) for other in others):
            raise InputError(f"{path} has numbers on several sheets. Keep only the one with times.")
    else:
        text, encoding = read_text_and_encoding(path)  # names do not count, so a guess is harmless
        grid = Grid(lambda: _words(path, text), delimiter=" ")
        if any(map(_SEPARATED_NAMES.match, text[:10_000].split("\n")[:30])):
            with suppress(InputError):  # those may only be captions
                tables = filter(_header, read_grids(path, None, encoding, _LIMIT))
                grid = max(tables, key=lambda table: len(table.head[-1].cells), default=grid)
    if names := _header(grid):
        return [Entry(_under_names(path, names, _limited(path, grid.rows())))]
    lines, entries = _lines_of_numbers(path, _limited(path, grid.rows())), list[Entry]()
    for header in lines:
        entries.append(Entry(_read_table(header, lines), header.caption))
        if len(entries) > _MOST_INSTANCES:
            raise InputError(f"{path} has more than {_MOST_INSTANCES:,} instances. Split it.")
    if not entries:
        raise InputError(f"{path} has no line with the numbers of jobs and machines, and no times.")
    return entries


def _words(path: Path, text: str) -> Iterator[Row]:
    """Yield the words of each line, without comments."""
    if text.count("\n") > 10 * _MOST_LINES:
        raise InputError(f"{path}: {_TOO_LARGE}")
    for number, line in enumerate(text.split("\n"), start=1):
        if words := line.partition("#")[0].translate(_SEPARATORS).split(None, _MOST_LINES):
            if len(words) > _MOST_LINES:
                raise InputError(f"{path}, line {number} has too many numbers for a flow shop.")
            yield Row(number, words)


def _limited(path: Path, rows: Iterable[Row]) -> Iterator[Row]:
    left = _MOST_NUMBERS
    for count, row in enumerate(rows):
        if (left := left - len(row.cells)) < 0 or count == _MOST_LINES:
            raise InputError(f"{path}: {_TOO_LARGE}")
        yield row


def _first(row: Row) -> str:
    return next(filter(None, map(str.strip, row.cells)), "")


def _is_number(word: str) -> bool:
    return word.lstrip(" +-.")[:1].isdigit()


def _is_numbers(row: Row) -> bool:
    """Whether a row is no caption, such as "processing times :"."""
    words = [word for word in row.cells if word][:20]
    return 2 * sum(map(_is_number, words)) > len(words)


def _header(grid: Grid) -> Row | None:
    """Return the names above the columns of a spreadsheet's table, which has no line of counts."""
    above = takewhile(lambda row: not all(map(_is_number, filter(None, row.cells))), grid.head[:30])
    for row, below in zip(above, grid.head[1:], strict=False):
        names = [name for name in row.texts() if name]
        if any(sum(bool(kind.fullmatch(n)) for n in names) > 1 for kind in (_JOB, _MACHINE)):
            return None if names[0].startswith("# ") else row
        # Blanks also divide the words of a caption.
        is_named = grid.delimiter != " " and not any(map(_is_number, names))
        if (
            len(names) > 1
            and (is_named or (len(names) > 2 and _LABELS.fullmatch(names[0])))
            and _first(below) != names[0]
            and not (_COUNTS.search(" ".join(names)) or names[0].startswith("# "))
            and 2 * sum(map(_is_number, below.cells)) >= len(names)
            and len(below.cells) >= len(names)
            and max(sum(map(bool, r.cells)) for r in grid.head) <= len(names) + (not row.at(0))
        ):
            return row
    return None


def _under_names(path: Path, header: Row, rows: Iterable[Row]) -> Table:
    """Read the table under a header. Columns such as M1 and M2 are taken by their numbers."""
    body = [r for r in rows if r.number > header.number and not _SKIPPED.match(_first(r))]
    names = dict(enumerate(header.texts()))
    ranks = {
        i: int(m[2]) for i, n in names.items() if (m := _JOB.fullmatch(n) or _MACHINE.fullmatch(n))
    }
    # Beside M1 and M2, or with no name, a column without numbers holds remarks.
    used = {
        i: name
        for i, name in names.items()
        if (name or i) and not (_LABELS.fullmatch(name) or _SKIPPED.match(name))
        if i in ranks or (name and not ranks) or any(_is_number(row.at(i)) for row in body)
    }
    if not (body and used):
        raise InputError(f"{path} has no times under the names in line {header.number}.")
    for i, name in used.items():
        if (ranks and i not in ranks) or not name or _NOT_TIMES.match(name):
            raise InputError(
                f"{path}: column {i + 1}, {name[:30]!r}, may not hold processing times. Delete it, "
                "or name all columns of times M1, M2 and so on."
            )
    columns, table = sorted(used, key=lambda i: ranks.get(i, i)), []
    for row in body:
        cells = [*row.cells, *[""] * (len(names) - len(row.cells))]
        words = [*(cells[i].strip() for i in columns), *filter(str.strip, cells[len(names) :])]
        line = _Line(f"{path}, line {row.number}", words)
        table.append(tuple(line.numbers("a time under each name", len(columns))))
    turned, first = tuple(zip(*table, strict=True)), f"{path}, line {body[0].number}"
    if len(table) > 3 and len(turned) > 1 and all(2 * each[-1] == sum(each) > 0 for each in turned):
        raise line.error("these are the sums of the lines above", "Delete the line.")
    if not ranks and len(used) == len(names):
        if len(used) in (2, 5) and len(table) - 1 in table[0][:2]:
            cause = "this could be the counts, or the first job"
            raise InputError(f"{first}: {cause}. Name the columns M1, M2 and so on, or not at all.")
        if len(table) > 2 and turned[0] == tuple(range(1, len(table) + 1)):
            raise InputError(f"{first}: column 1 may number the jobs. If so, name it Job.")
    by_machine = _JOB.fullmatch(names[columns[0]]) or _MACHINE.fullmatch(_first(body[0]))
    by_machine = by_machine or re.fullmatch("machines?", _first(header), re.IGNORECASE)
    if not ranks:
        note(f"{path}: the {'jobs' if by_machine else 'machines'} are {', '.join(used.values())}.")
    return _checked(str(path), tuple(table) if by_machine else turned)


def _lines_of_numbers(path: Path, rows: Iterable[Row]) -> Iterator[_Line]:
    """Yield the lines, without captions."""
    caption = ""
    for row in rows:
        words = [word for word in row.cells if word]
        if _is_numbers(row):
            yield _Line(f"{path}, line {row.number}", words, caption)
            caption = ""
        elif match := _NAME.fullmatch(" ".join(words)):
            caption = match[1]


def _read_table(header: _Line, lines: Iterator[_Line]) -> Table:
    if len(header.words) not in (2, 5):
        raise header.error(
            f"expected 'jobs machines' or 'jobs machines seed upper lower', but found "
            f"{len(header.words)} numbers",
            "If the times start here, add the line of counts above them.",
        )
    counts = header.numbers("'jobs machines' or 'jobs machines seed upper lower'", 2, 5)
    jobs, machines = counts[:2]
    if not jobs or not machines:
        raise header.error("a flow shop needs at least one job and one machine")
    rows = list(islice(lines, 1))
    layout = "machine" if len(counts) == 5 or not rows else _layout(header, jobs, machines, rows[0])
    wanted, kind = (machines, "machine") if layout == "machine" else (jobs, "job")
    rows += islice(lines, wanted - 1)
    if layout == "machine":
        table = tuple(tuple(row.numbers("a machine's time for each job", jobs)) for row in rows)
    else:
        each = (
            _pairs(r, machines) if layout == "pairs" else r.numbers("a job's times", machines)
            for r in rows
        )
        table = tuple(zip(*each, strict=True))
    if len(rows) < wanted:
        raise InputError(
            f"{header.place}: expected {wanted} lines of times below it, one for each {kind}, but "
            f"found {len(rows)}. Is the file cut short?"
        )
    return _checked(header.place, table)


def _layout(header: _Line, jobs: int, machines: int, first: _Line) -> str:
    """Return what a line holds: a `machine`'s times, a `job`'s times, or a job's `pairs`."""
    width = len(first.words)
    taillard = "add ' 0 0 0' to this line, as in Taillard's layout"
    if width == jobs == machines > 1:
        raise header.error(
            "the table is square, so its lines could be jobs or machines",
            f"If they are machines, {taillard}. "
            "If they are jobs, write M1 M2 and so on in its place.",
        )
    # With twice as many jobs as machines, a job's pairs are recognised by machine 0.
    if width == 2 * machines and (width != jobs or first.words[0] == "0"):
        return "pairs"
    if width == jobs:
        return "machine"
    if width == machines and jobs < machines:
        raise header.error(
            f"this says {jobs} jobs on {machines} machines, but the file may give the "
            "machines first",
            "If so, swap the two counts. "
            f"If each line is a job, write M1 to M{machines} in its place.",
        )
    return "job" if abs(width - machines) < abs(width - 2 * machines) else "pairs"


def _pairs(line: _Line, machines: int) -> list[int]:
    numbers = line.numbers("a job's pairs of machine and time", 2 * machines)
    if numbers[::2] not in (list(range(machines)), list(range(1, machines + 1))):
        raise line.error(f"in a flow shop each job visits machines 0 to {machines - 1} in order")
    return numbers[1::2]


def _checked(place: str, table: Table) -> Table:
    if sum(map(sum, table)) > MAX_TOTAL_TIME:
        raise InputError(
            f"{place}: the times add up to more than {MAX_TOTAL_TIME:,}. Use a larger unit."
        )
    return table
