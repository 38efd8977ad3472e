"""Ends a run that outlives its time limit, and keeps what it had handed in.

After a grace, a signal ends it in its own process. Compiled code that never calls the search cannot
be interrupted, so a worker is killed after a second grace. Its best solution is read from a file.
"""

import ctypes
import mmap
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from rspbench.contract.search import Search
from rspbench.contract.space import Solution
from rspbench.evaluation.state import Counters
from rspbench.evaluation.termination import MOST_WALL_RATIO, SearchOver
from rspbench.messages.notes import note
from rspbench.records.run import Task

BEST_FILE = "best-solution"
_CHECK_SECONDS = 0.2
_SHAPE_BYTES = 16


def grace_of(seconds: float) -> float:
    """Return how long a run may go on after this time limit."""
    return 2 + seconds / 10


class WatchedSearch(Search):
    """A search whose counters and best solution its worker's parent can read after a kill."""

    # A worker sets these. The function tells the parent in how many seconds to kill it.
    folder: ClassVar[Path | None] = None
    announce: ClassVar[Callable[[float], None]] = staticmethod(lambda _: None)

    def _new_result(self, shape: tuple[int, int]) -> tuple[Counters, Solution]:
        if self.folder is None:
            return super()._new_result(shape)
        start = _SHAPE_BYTES + ctypes.sizeof(Counters)
        (path := self.folder / BEST_FILE).unlink(missing_ok=True)  # an earlier search may map it
        path.write_bytes(
            np.array(shape, np.int64).tobytes().ljust(start + 8 * shape[0] * shape[1], b"\0")
        )
        with path.open("r+b") as file:
            memory = mmap.mmap(file.fileno(), 0)
        best = np.frombuffer(memory, np.int64, offset=start).reshape(shape)
        return Counters.from_buffer(memory, _SHAPE_BYTES), best


def handed_in(folder: Path) -> tuple[Counters, list[list[int]] | None]:
    """Return the counters and the best solution of the search of a worker that was killed."""
    data = (folder / BEST_FILE).read_bytes()
    counters = Counters.from_buffer_copy(data, _SHAPE_BYTES)
    best = np.frombuffer(data, np.int64, offset=_SHAPE_BYTES + ctypes.sizeof(Counters))
    solution: Any = best.reshape(np.frombuffer(data, np.int64, 2)).tolist()
    return counters, solution if counters.best_cost < np.inf else None


def overrun_note(name: str) -> None:
    """Tell the user that a run had to be ended."""
    note(f"{name} went on after its time limit, so it was ended. It should test search.done often.")


@contextmanager
def ended_after_grace(search: Search, task: Task, name: str) -> Iterator[None]:
    """End the block with `SearchOver` if it lasts beyond the time limit and its grace."""
    if task.seconds is None:
        yield
        return
    end, is_over = task.seconds + grace_of(task.seconds), False
    last = end + grace_of(task.seconds)

    def announce_kill() -> None:
        is_cpu = task.clock == "cpu"
        WatchedSearch.announce(MOST_WALL_RATIO * (last + 1) if is_cpu else last - search.seconds)

    def check(*_: Any) -> None:
        nonlocal is_over
        if search.seconds > end:
            is_over = True
            raise SearchOver
        announce_kill()  # the search's clock stops during an import, but the parent's does not

    announce_kill()
    can_signal = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    can_signal = can_signal and not signal.getitimer(signal.ITIMER_REAL)[0]  # the user's own timer
    before = signal.signal(signal.SIGALRM, check) if can_signal else None
    try:
        if can_signal:
            signal.setitimer(signal.ITIMER_REAL, min(end, 1e8), _CHECK_SECONDS)
        yield
    finally:
        if can_signal:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before or signal.SIG_DFL)
        WatchedSearch.announce(np.inf)
        if is_over:
            overrun_note(name)
