"""Decides when a search ends, and how often compiled code calls back to Python to check."""

import threading

from rspbench.evaluation import clock
from rspbench.evaluation.cpu_time import CpuTime
from rspbench.evaluation.state import CHECKPOINT, IMPROVED, Counters

UNLIMITED = 2**62
_CALLBACK_SECONDS = 0.001  # the intended time between two callbacks
_LONGEST_STRIDE = 4096
_LONGEST_TIMED_STRIDE = 256  # bounds how long a run goes on if its steps suddenly slow down
# Under a CPU limit, a run that only waits ends after so many times the limit, plus as many seconds.
MOST_WALL_RATIO = 20
_LEAST_CPU_SHARE, _LEAST_JUDGED_SECONDS = 0.75, 0.05


class SearchOver(BaseException):
    """Ends a run from inside `evaluate`. `except Exception` does not catch it."""


class _SearchOverInThread(SearchOver, Exception):
    """Some thread pools pass on only an `Exception`, and would otherwise wait for ever."""


class Termination:
    """Keeps one search within its budget and its time limit, by setting its shared counters.

    Under a time limit the clock is read for every new best solution, so a late one never counts.
    """

    def __init__(self, counters: Counters, time_limit: float | None, is_cpu: bool) -> None:
        self.time_limit, self._is_cpu, self.cpu = time_limit, is_cpu, CpuTime()
        self._cpu_due = 0.0
        self._counters, self._thread, self._stride = counters, threading.get_ident(), 1
        counters.admitted = UNLIMITED if time_limit is None else 0
        self.began = self._last_callback = clock.now()

    @property
    def seconds(self) -> float:
        """The time so far, by the clock that the limit counts."""
        wall = clock.now() - self.began
        if self._is_cpu:
            return max(self.cpu.seconds(), wall / MOST_WALL_RATIO - 1)
        if wall >= self._cpu_due:  # a program's time must be read while it still runs
            self._cpu_due = wall + _LEAST_JUDGED_SECONDS / 5
            self.cpu.seconds()
        return wall

    def was_starved(self, cpu_seconds: float) -> bool:
        """Whether a wall time limit has ended the search with little CPU time spent."""
        limit = self.time_limit or 0.0
        is_judged = not self._is_cpu and limit >= _LEAST_JUDGED_SECONDS and self.time_share == 1
        return is_judged and cpu_seconds < _LEAST_CPU_SHARE * limit

    @property
    def time_share(self) -> float:
        """The share of the time limit that is spent; 0 without one."""
        if self.time_limit is None:
            return 0.0
        return min(self.seconds / self.time_limit, 1.0)

    def read_clock(self, grace: int = 0) -> bool:
        """Whether there is time left. If not, the budget falls to what is spent, plus `grace`."""
        if self.time_limit is None:
            return True
        counters = self._counters
        counters.time_share = self.time_share
        if counters.time_share == 1:
            counters.limit, counters.checkpoint = (
                min(counters.limit, counters.evaluations + grace),
                0,
            )
        return bool(counters.time_share < 1)

    def admit_next(self) -> None:
        """Let the next candidate from Python count, if it is handed in before the time limit."""
        if self.time_limit is not None:
            if not self.read_clock():
                raise self._over()
            self._counters.admitted = self._counters.evaluations + 1

    def on_callback(self, reason: int) -> None:
        """Answer a callback from compiled code, and set when the next one is due."""
        counters = self._counters
        if reason == IMPROVED:
            if self.read_clock():
                counters.admitted = counters.evaluations
            return
        is_evaluating = reason == CHECKPOINT
        if is_evaluating and counters.evaluations >= counters.limit:
            raise self._over()
        # One late candidate is scored, though it cannot become the best, so that compiled code
        # can see `done` and return. An exception would make numba leak its arrays.
        self.read_clock(grace=int(is_evaluating))
        moment = clock.now()
        fitting = self._stride * _CALLBACK_SECONDS / max(moment - self._last_callback, 1e-9)
        longest = _LONGEST_STRIDE if self.time_limit is None else _LONGEST_TIMED_STRIDE
        self._stride = max(int(min(fitting, 2 * self._stride, longest)), 1)
        self._last_callback = moment
        counters.checkpoint = min(counters.evaluations + self._stride, counters.limit)
        counters.polls = self._stride - 1

    def _over(self) -> SearchOver:
        return SearchOver() if threading.get_ident() == self._thread else _SearchOverInThread()
