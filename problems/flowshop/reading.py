"""Reads flow shop files, which have either a line for each machine or a line for each job."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rspbench import InputError, Row, read_grids, read_text

Table = tuple[tuple[int, ...], ...]  # a row of times for each machine

MAX_TOTAL_TIME = 2_000_000_000  # so that every makespan fits in 32 bits
_MOST_TIMES, _MOST_LINES, _MOST_IN_A_LINE, _MOST_INSTANCES = 1_000_000, 500_000, 200_000, 10_000
# "1.000" is refused, because in some countries it means a thousand.
_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,18})(?:\.00?)?")
_WORD = re.compile(r"[^\s,;\"|]+")
_NAME = re.compile(r"\s*instance\s+(\S+)\s*", re.IGNORECASE)  # as in OR-Library's file
_COUNTS = re.compile(r"jobs\b|machines\b|^n\W+m$", re.IGNORECASE)  # a caption above the counts
_JOB, _MACHINE = (re.compile(rf"({w}|{w[0]})[ _]?\d+", re.IGNORECASE) for w in ("job", "machine"))
_LABELS = re.compile(
    r"|#|no\.?|id|name|(job|machine|order|part)s?([ _]?(id|no\.?))?", re.IGNORECASE
)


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
        matches = [_WHOLE_NUMBER.fullmatch(word) for word in self.words]
        if None in matches:
            word = self.words[matches.index(None)]
            raise self.error(f"expected {what}, but {word[:30]!r} is not a whole number from 0 up")
        if len(matches) not in counts:
            expected = " or ".join(map(str, counts))
            raise self.error(f"expected {what} ({expected} numbers), but found {len(matches)}")
        return [int(match[1]) for match in matches if match]

    def error(self, cause: str, advice: str = "Check that line, and those above it.") -> InputError:
        return InputError(f"{self.place}: {cause}. {advice}")


def read_entries(path: Path) -> list[Entry]:
    """Return the processing times of each instance in a file.

    Raises:
        InputError: If a line does not fit the layout. The message names the line.
    """
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"):
        (grid, *others) = read_grids(path, limit=(_MOST_LINES, "it has too many rows."))
        if any(other.head for other in others):
            raise InputError(f"{path} has several sheets. Keep only the one with the times.")
        rows = list(islice(grid.rows(), _MOST_LINES))
    else:
        rows = _text_rows(path)
    if times := _under_names(path, rows):
        return [Entry(times)]
    lines, entries = _lines_of_numbers(path, rows), list[Entry]()
    for header in lines:
        entries.append(Entry(_read_table(header, lines), header.caption))
        if len(entries) > _MOST_INSTANCES:
            raise InputError(f"{path} has more than {_MOST_INSTANCES:,} instances. Split it.")
    if not entries:
        raise InputError(f"{path} has no line with the numbers of jobs and machines.")
    return entries


def _text_rows(path: Path) -> list[Row]:
    """Return the words of each line, without comments."""
    text, rows, left = read_text(path), list[Row](), 2 * _MOST_TIMES + _MOST_LINES
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path} has more than {_MOST_LINES:,} lines. Is it a flow shop file?")
    for number, line in enumerate(text.split("\n"), start=1):
        # In a header such as "Job,Machine 1", only the separators divide names.
        is_header = not rows and len(line) < _MOST_IN_A_LINE and re.search(r"[^\W\d].*[,;\t]", line)
        found = _WORD.finditer(line.partition("#")[0])
        words = [match[0] for match in islice(found, _MOST_IN_A_LINE + 1)]
        if is_header and words:
            words = [name.strip(' "') for name in re.split("[,;\t]", line)]
        if len(words) > _MOST_IN_A_LINE or (left := left - len(words)) < 0:
            raise InputError(
                f"{path}, line {number}: there are too many numbers. A flow shop file may have "
                f"{_MOST_TIMES:,} times, and {_MOST_IN_A_LINE:,} numbers in a line."
            )
        if words:
            rows.append(Row(number, words))
    return rows


def _is_caption(words: list[str]) -> bool:
    return 2 * sum(word.lstrip("+-.")[:1].isdigit() for word in words) <= len(words)


def _under_names(path: Path, rows: list[Row]) -> Table | None:
    """Read a spreadsheet's table, which has names above its columns and no line of counts."""
    names = rows[0].texts() if len(rows) > 1 else []
    if len(names) < 2 or not _is_caption(names) or _COUNTS.search(" ".join(names[1:])):
        return None
    while names and not names[-1]:
        names.pop()
    body = [[word for word in row.texts() if word] for row in rows[1:]]
    is_labelled = bool(_LABELS.fullmatch(names[0]))
    is_plain = all(_JOB.fullmatch(n) or _MACHINE.fullmatch(n) for n in names[is_labelled:])
    if _COUNTS.search(" ".join(names)) and not is_plain:
        return None
    if not is_plain and any(len(words) != len(names) for words in body):
        return None
    places = (f"{path}, line {row.number}" for row in rows[1:])
    lines = (_Line(place, words[is_labelled:]) for place, words in zip(places, body, strict=True))
    table = [
        tuple(line.numbers("a time under each name", len(names) - is_labelled)) for line in lines
    ]
    by_machine = _JOB.fullmatch(names[-1]) or (
        is_labelled and names[0].lower().startswith("machine")
    )
    if not is_plain and not is_labelled and len(names) == 2 and len(table) - 1 in table[0]:
        raise InputError(
            f"{path}, line {rows[1].number}: this could be the counts, or the first job. Name the "
            "columns M1 and M2, or remove the line of names."
        )
    return _checked(str(path), tuple(table) if by_machine else tuple(zip(*table, strict=True)))


def _lines_of_numbers(path: Path, rows: list[Row]) -> Iterator[_Line]:
    """Yield the lines, without captions such as "processing times :"."""
    caption = ""
    for row in rows:
        if not _is_caption(words := [word for word in row.cells if word]):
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
