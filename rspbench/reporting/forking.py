"""Shares work with forked copies of this process, which need to import nothing."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, TypeVar

T = TypeVar("T")
_MOST_COPIES, _MOST_TASKS = 3, 256


def run_forked(tasks: Sequence[Callable[[], T]], first: Callable[[], object]) -> list[T]:
    """Return the result of each task. While copies start on them, this process calls `first`.

    Forking is safe only on Linux, and with no other thread. Elsewhere this process does all the
    work. It also does any task that a copy did not finish, and so raises that task's error.
    """
    results: dict[int, T] = {}
    if sys.platform == "linux" and threading.active_count() == 1 and 1 < len(tasks) <= _MOST_TASKS:
        with ExitStack() as stack:
            untaken, end = os.pipe()  # it holds a byte for each task that nobody has taken yet
            stack.callback(os.close, untaken)
            os.write(end, bytes(range(len(tasks))))
            os.close(end)

            def work() -> dict[int, T]:
                return {i: tasks[i]() for (i,) in iter(lambda: os.read(untaken, 1), b"")}

            replies = []
            with suppress(OSError):  # the system may allow no more processes
                for _ in range(min(len(os.sched_getaffinity(0)) - 1, _MOST_COPIES)):
                    replies.append(stack.enter_context(_forked(work)))
            first()
            results = work()
            for reply in replies:
                with suppress(EOFError, pickle.UnpicklingError):
                    results |= pickle.load(reply)
    return [results[i] if i in results else task() for i, task in enumerate(tasks)]


@contextmanager
def _forked(work: Callable[[], Any]) -> Iterator[IO[bytes]]:
    """Call `work` in a copy of this process, and yield the stream of its pickled result."""
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as reply:
        with os.fdopen(writing, "wb") as sent:
            # Python warns of numpy's own threads too, which are prepared for a fork.
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                copy = os.fork()
            if not copy:
                try:
                    reply.close()
                    pickle.dump(work(), sent)
                    sent.flush()
                finally:
                    os._exit(0)
        try:
            yield reply
        finally:
            with suppress(OSError):
                os.kill(copy, signal.SIGKILL)
                os.waitpid(copy, 0)
