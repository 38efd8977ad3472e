"""Starts a program, reads its two output streams, and stops it."""

import os
import selectors
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil

from rspbench import RunError, declared_inputs

from . import guard
from .command import Command

_CHUNK_BYTES = 65536
_PLAIN_OUTPUT = {"TERM": "dumb", "NO_COLOR": "1", "PYTHONUNBUFFERED": "1"}


class Program:
    """A started program."""

    def __init__(self, process: subprocess.Popen[bytes], selector: selectors.BaseSelector) -> None:
        self.process, self._selector = process, selector

    def read(self, seconds: float) -> list[tuple[bool, bytes]]:
        """Wait up to `seconds` for output, and return pairs `(is_standard_output, chunk)`.

        An empty chunk marks the end of its stream.
        """
        if not self._selector.get_map():
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(seconds)
            return []
        chunks = []
        for key, _ in self._selector.select(seconds):
            try:
                chunk = os.read(key.fd, _CHUNK_BYTES)
            except OSError:  # a pseudo-terminal reports the end of its output in this way
                chunk = b""
            if not chunk:
                self._selector.unregister(key.fd)
            chunks.append((key.data, chunk))
        return chunks

    def reply(self, line: str) -> None:
        """Write to its standard input, if it has one. Raises BlockingIOError if that is full."""
        if self.process.stdin:
            with suppress(BrokenPipeError):
                os.write(self.process.stdin.fileno(), f"{line}\n".encode())

    def piped_child(self) -> str:
        """Return the name of a child that prints into a pipe, and so may hold lines back, or ""."""
        with declared_inputs(), suppress(psutil.Error, OSError):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                is_piped = str(Path(f"/proc/{child.pid}/fd/1").readlink()).startswith("pipe:")
                if is_piped and not child.name().startswith("python"):
                    return str(child.name())
        return ""

    def kill(self) -> None:
        """Kill it and its children at once. Nothing that they could still print would count."""
        guard.kill_session(self.process.pid)


@contextmanager
def running(command: Command, temp_folder: Path, reply: bool) -> Iterator[Program]:
    """Start the program in a new session. It is killed when the block or this process ends."""
    if os.name != "posix":
        raise RunError("run_program needs Linux or macOS. On Windows, use WSL.")
    with ExitStack() as stack:
        guard_process = stack.enter_context(_start_guard(temp_folder))
        stack.callback(guard_process.kill)
        selector = stack.enter_context(selectors.DefaultSelector())
        output, programs_end = _open_terminal()
        stack.callback(os.close, output)
        try:
            process = stack.enter_context(_start(command, programs_end, reply))
        finally:
            os.close(programs_end)
        program = Program(process, selector)
        stack.callback(program.kill)
        assert guard_process.stdin and process.stderr
        guard_process.stdin.write(str(process.pid).encode())
        selector.register(output, selectors.EVENT_READ, True)
        selector.register(process.stderr.fileno(), selectors.EVENT_READ, False)
        if process.stdin:
            os.set_blocking(process.stdin.fileno(), False)
        yield program


def _start_guard(temp_folder: Path) -> subprocess.Popen[bytes]:
    library_folder = Path(psutil.__file__).parents[1]
    return subprocess.Popen(
        [sys.executable, "-I", "-S", guard.__file__, library_folder, temp_folder],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # it must outlive the worker's process group
    )


def _open_terminal() -> tuple[int, int]:
    """Open a pseudo-terminal for the program's output. Return our end and the program's end.

    Most languages flush each line to a terminal, but buffer several kilobytes for a pipe.
    """
    import tty

    try:
        ours, theirs = os.openpty()
    except OSError:  # some containers have no terminals
        return os.pipe()
    tty.setraw(theirs)
    return ours, theirs


def _start(command: Command, output: int, reply: bool) -> subprocess.Popen[bytes]:
    with declared_inputs():  # passing the variables on does not make each of them an input
        environment = os.environ | _PLAIN_OUTPUT
    try:
        return subprocess.Popen(
            command.arguments,
            cwd=command.folder,
            env=environment,
            stdin=subprocess.PIPE if reply else subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            start_new_session=True,
        )
    except OSError as error:
        raise RunError(
            f"{command.name} could not be started: {error.strerror}. A script needs a first line "
            "such as #!/usr/bin/env python3, and a binary must be built for this machine."
        ) from None
