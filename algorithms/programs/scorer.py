"""Reads a program's output as it arrives, scores its solutions, and keeps the end of its log."""

import json
import re
import signal
import time
from functools import cache
from typing import NoReturn

import numpy as np

from rspbench import RunError, Search, note

from .command import Command
from .process import Program

_POLL_SECONDS = 0.02
_LOG_BYTES, _LOG_LINES = 900, 12
# Without a time limit, these two limits stop a program that never prints another solution.
_MOST_LOG_BYTES = 50_000_000
_MOST_SILENT_SECONDS = 20
_FORMAT = "Print each solution as one line, a JSON list of rows such as [[2, 0, 1], [0, 0, 1]]."

_LOG_WORD = b"rspbench-log"
_COLOUR = re.compile(rb"\x1b\[[0-9;]*[A-Za-z]")
_STARTS_AS_SOLUTION = re.compile(rb"\s*\[\s*\[(?![A-Za-z])")  # unlike "[INFO]" or "[[main]]"
_INTEGER_LISTS = re.compile(rb"[-0-9,\[\]\s]*")
_SOLUTION_AT_END = re.compile(rb"\[\s*\[[0-9,\s]*\](?:\s*,\s*\[[0-9,\s]*\])*\s*\]\s*\Z")
_ONE_ROW = re.compile(rb"\s*\[[0-9,\s]*\]\s*")

_note_once = cache(note)


class Scorer:
    """Reads and scores the output of one run of a program."""

    def __init__(self, search: Search, command: Command, program: Program) -> None:
        self._search, self._command, self._program = search, command, program
        self._longest_line = 100_000 + 32 * int(np.prod(search.space.shape))
        self._line = b""  # the unfinished line of standard output
        self._is_skipping = False  # whether `_line` is the rest of a log line that was too long
        self._log, self._has_told = b"", False
        self._bytes_since_solution, self._last_solution_at = 0, time.monotonic()

    def score_all(self) -> None:
        """Score solutions until the search is done or the program has ended.

        Raises:
            RunError: If the program fails, prints a malformed solution, or prints no solution.
        """
        process = self._program.process
        while not self._is_over() and process.poll() is None:
            self._read(min(_POLL_SECONDS, self._search.seconds_left))
            self._check_progress()
        if process.returncode is None and not self._search.seconds_left:
            if piped := self._program.piped_child():
                _note_once(
                    f"{piped} prints into a pipe, so its last solutions may be lost in a buffer at "
                    "the time limit. Make it flush each line, or start it with stdbuf -oL."
                )
        elif process.returncode is not None:
            self._program.kill()  # its children may hold the streams open
            while not self._is_over() and self._read(0):
                self._check_progress()
            if not self._is_over():
                self._handle_exit(process.returncode)
        if self._search.evaluations:
            return
        if process.returncode is None:
            self._fail(
                "printed no solution within the time limit. Print each new best solution at once, "
                f"since a later line does not count. {_FORMAT}"
            )
        self._fail(f"ended without printing a solution. {_FORMAT}")

    def _is_over(self) -> bool:
        return self._search.done or self._search.seconds_left <= 0

    def _read(self, seconds: float) -> bool:
        chunks = self._program.read(max(seconds, 0))
        # The log comes first, so that an error about a solution can show it.
        for is_output, chunk in sorted(chunks):
            self._bytes_since_solution += len(chunk)
            if is_output:
                self._handle_output(chunk)
            else:
                self._add_to_log(chunk)
        return bool(chunks)

    def _handle_output(self, chunk: bytes) -> None:
        # A line keeps the carriage return before it, which marks it as one of progress.
        text = self._line + chunk.replace(b"\r", b"\n\r")
        lines, newline, self._line = text.rpartition(b"\n")
        if newline and self._is_skipping:
            lines, self._is_skipping = lines.partition(b"\n")[2], False
        if b"[" in lines or _LOG_WORD in lines:
            for line in lines.split(b"\n"):
                self._handle_line(line)
        elif newline:
            self._add_to_log(lines + newline)
        if not self._is_skipping and _SOLUTION_AT_END.fullmatch(self._line.lstrip()):
            line, self._line = self._line, b""  # its line end may never come
            self._handle_line(line)
        if len(self._line) > self._longest_line:
            if not self._is_skipping and _STARTS_AS_SOLUTION.match(self._line):
                self._reject(self._line, "the line does not end")
            self._add_to_log(self._line)
            self._line, self._is_skipping = b"", True

    def _handle_line(self, line: bytes) -> None:
        if self._is_over():
            return
        line = _COLOUR.sub(b"", line)
        if _STARTS_AS_SOLUTION.match(line):
            self._score(line)
        elif line.split()[:1] == [_LOG_WORD]:
            self._log_value(line)
        elif _ONE_ROW.fullmatch(line) and 1 < line.count(b",") + 1 == self._search.space.size:
            self._reject(line, f"it is one row, not a list of rows. {_FORMAT}")
        else:
            self._handle_log_line(line)

    def _handle_log_line(self, line: bytes) -> None:
        """Score a solution that has landed behind a sign of progress, and tell of any other."""
        self._add_to_log(line + b"\n")
        found = _SOLUTION_AT_END.search(line) if line.rstrip().endswith(b"]") else None
        if not found or found[0].count(b",") + 1 != int(np.prod(self._search.space.shape)):
            return
        if line.startswith(b"\r") or not re.search(rb"[A-Za-z]", line[: found.start()]):
            self._score(found[0])
        elif not self._has_told:
            self._has_told, start = True, _printable(line[: found.start()][:40])
            _note_once(
                f"{self._command.name} printed a solution behind other text, so it was not scored: "
                f"{re.sub('[0-9]+', 'N', start)}[[...]]. To hand it in, give it a line of its own."
            )

    def _score(self, line: bytes) -> None:
        try:
            if not _INTEGER_LISTS.fullmatch(line):
                raise ValueError
            solution = np.array(json.loads(line), dtype=np.int64)
        except (ValueError, OverflowError, RecursionError):
            self._reject(line, f"it is not a table of whole numbers. {_FORMAT}")
        rows, items = self._search.space.shape
        if solution.shape != (rows, items):
            self._reject(line, f"its shape is {solution.shape}, not {rows} x {items} numbers")
        try:
            (cost,) = self._search.evaluate_batch(solution[None]).tolist()
        except ValueError as error:
            self._reject(line, str(error).removeprefix("not a valid solution: "))
        self._bytes_since_solution, self._last_solution_at = 0, time.monotonic()
        try:
            self._program.reply(repr(cost))
        except BlockingIOError:
            self._fail("does not read the costs that it is sent. Read them, or remove reply=True.")

    def _log_value(self, line: bytes) -> None:
        words = _printable(line).split()[1:]
        try:
            value = float(words.pop())
        except (ValueError, IndexError):
            self._fail(f"printed '{_printable(line[:70])}'. Print: rspbench-log NAME NUMBER")
        try:
            self._search.log(" ".join(words), value)
        except ValueError as error:
            self._fail(f"printed '{_printable(line[:70])}', but {error}.")

    def _handle_exit(self, code: int) -> None:
        if code < 0:
            self._fail(f"was ended by signal {-code} ({signal.strsignal(-code)}).")
        if code > 0:
            self._fail(f"ended with exit code {code}.")
        if not self._is_skipping:  # the last line needs no line end
            line, self._line = self._line, b""
            self._handle_line(line)

    def _check_progress(self) -> None:
        if self._search.time_limit is not None or self._is_over():
            return
        if self._bytes_since_solution > _MOST_LOG_BYTES:
            self._fail(f"printed {_MOST_LOG_BYTES // 10**6} MB without a solution. {_FORMAT}")
        waits_for_clock = self._command.placeholders & {"seconds", "budget"} == {"seconds"}
        if waits_for_clock and time.monotonic() - self._last_solution_at > _MOST_SILENT_SECONDS:
            self._fail(
                f"printed no solution for {_MOST_SILENT_SECONDS} s. Its command has {{seconds}}, "
                "but this run has no time limit, so it might never end. Give --seconds, or add "
                "{budget} to the command and make the program stop after that many solutions."
            )

    def _add_to_log(self, text: bytes) -> None:
        self._log = (self._log + text[-_LOG_BYTES:])[-_LOG_BYTES:]

    def _reject(self, line: bytes, fault: str) -> NoReturn:
        shown = _printable(line[:70]).strip() + "..." * (len(line) > 70)
        self._line = b""
        self._fail(f"printed a malformed solution, {shown}: {fault.rstrip('.')}.")

    def _fail(self, cause: str) -> NoReturn:
        self._program.kill()
        for is_output, chunk in self._program.read(0):  # it may have printed a warning just before
            if not is_output:
                self._add_to_log(chunk)
        self._add_to_log(self._line)
        lines = [f"  {line}" for line in _printable(self._log).split("\n") if line.strip()]
        log = ["The end of its log:", *lines[-_LOG_LINES:]] if lines else ["Its log is empty."]
        raise RunError("\n".join([f"{self._command.name} {cause}", *log])) from None


def _printable(text: bytes) -> str:
    decoded = _COLOUR.sub(b"", text).decode(errors="replace")
    return "".join(c if c.isprintable() or c == "\n" else " " for c in decoded)
