"""Reads flow shop files, which have either a line for each machine or a line for each job."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rspbench import InputError, read_text

Table = tuple[tuple[int, ...], ...]  # a row of times for each machine

MAX_TOTAL_TIME = 2_000_000_000  # so that every makespan fits in 32 bits
# "1.000" is refused, because in some countries it means a thousand.
_WHOLE_NUMBER = re.compile(r"\+?([0-9]{1,18})(?:\.00?)?")
_WORD = re.compile(r"[^\s,;\"]+")


class _Line(NamedTuple):
    """The words of one line, and its place in the file for error messages."""

    place: str
    words: list[str]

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

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}. Check that line, and the counts above it.")


def read_tables(path: Path) -> list[Table]:
    """Return the processing times of each instance in a file.

    Raises:
        InputError: If a line does not fit the layout. The message names the line.
    """
    lines = _lines_of_numbers(path)
    tables = [_read_table(header, lines) for header in lines]
    if not tables:
        raise InputError(f"{path} has no line with the numbers of jobs and machines.")
    return tables


def _lines_of_numbers(path: Path) -> Iterator[_Line]:
    """Yield the lines, without blank ones, comments, and captions such as "processing times :"."""
    for number, text in enumerate(read_text(path).split("\n"), start=1):
        words = _WORD.findall(text.partition("#")[0])
        if 2 * sum(word.lstrip("+-.")[:1].isdigit() for word in words) > len(words):
            yield _Line(f"{path}, line {number}", words)


def _read_table(header: _Line, lines: Iterator[_Line]) -> Table:
    counts = header.numbers("'jobs machines' or 'jobs machines seed upper lower'", 2, 5)
    jobs, machines = counts[:2]
    if not jobs or not machines:
        raise header.error("a flow shop needs at least one job and one machine")
    rows = list(islice(lines, 1))
    width = len(rows[0].words) if rows else 0
    # With twice as many jobs as machines, the lines of both layouts are equally long. A job's line
    # is then recognised by its first number, which is machine 0.
    by_job = len(counts) == 2 and (
        width != jobs or (width == 2 * machines and rows[0].words[0] == "0")
    )
    if len(counts) == 2 and width == jobs == machines > 1:
        raise header.error(
            "the table is square, so its lines could be jobs or machines. If they are machines, "
            "add ' 0 0 0' to this line, as in Taillard's layout"
        )
    wanted, kind = (jobs, "job") if by_job else (machines, "machine")
    rows += islice(lines, wanted - 1)
    if by_job:
        table = tuple(zip(*(_job_times(row, machines) for row in rows), strict=True))
    else:
        table = tuple(tuple(row.numbers("a machine's time for each job", jobs)) for row in rows)
    if len(rows) < wanted:
        raise InputError(
            f"{header.place}: expected {wanted} lines of times below it, one for each {kind}, but "
            f"found {len(rows)}. Is the file cut short?"
        )
    if sum(map(sum, table)) > MAX_TOTAL_TIME:
        raise InputError(
            f"{header.place}: the times add up to more than {MAX_TOTAL_TIME:,}. Use a larger unit."
        )
    return table


def _job_times(line: _Line, machines: int) -> list[int]:
    numbers = line.numbers("a job's pairs of machine and time", 2 * machines)
    if numbers[::2] != list(range(machines)):
        raise line.error(f"in a flow shop each job visits machines 0 to {machines - 1} in order")
    return numbers[1::2]
