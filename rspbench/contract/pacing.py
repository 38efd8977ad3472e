"""When a search ends, and how often its compiled side calls back to let Python find out."""

import threading

from rspbench.contract import clock
from rspbench.contract.state import CHECKPOINT, IMPROVED, Tally

UNLIMITED = 2**62
_PAUSE_SECONDS = 0.001  # the aim for the time between two calls back
_LONGEST_STRIDE = 4096
_LONGEST_TIMED_STRIDE = 256  # bounds how long a run goes on if its steps suddenly slow down


class SearchOver(BaseException):
    """Ends a run from inside `evaluate`. It is no `Exception`, so that handlers let it pass."""


class _SearchOverInThread(SearchOver, Exception):
    """Some thread pools pass on only an `Exception`, and would otherwise wait for ever."""


class Pacer:
    """Holds one search to its budget and its time limit, through the tally that both sides read.

    Under a time limit the clock is read for every new best solution, so a late one never counts.
    """

    def __init__(self, tally: Tally, time_limit: float | None) -> None:
        self.time_limit = time_limit
        self._tally, self._thread, self._stride = tally, threading.get_ident(), 1
        tally.admitted = UNLIMITED if time_limit is None else 0
        self.began = self._last_pause = clock.now()

    @property
    def time_share(self) -> float:
        """The share of the time limit that is spent; 0 without one."""
        if self.time_limit is None:
            return 0.0
        return min((clock.now() - self.began) / self.time_limit, 1.0)

    def read_clock(self, grace: int = 0) -> bool:
        """Whether there is time left. If not, the budget falls to what is spent, plus `grace`."""
        if self.time_limit is None:
            return True
        tally = self._tally
        tally.time_share = self.time_share
        if tally.time_share == 1:
            tally.limit, tally.checkpoint = min(tally.limit, tally.evaluations + grace), 0
        return bool(tally.time_share < 1)

    def admit_next(self) -> None:
        """For a candidate from Python, which is in time if it is handed in before the limit."""
        if self.time_limit is not None:
            if not self.read_clock():
                raise self._over()
            self._tally.admitted = self._tally.evaluations + 1

    def on_pause(self, reason: int) -> None:
        """Answer a call back from compiled code."""
        tally = self._tally
        if reason == IMPROVED:
            if self.read_clock():
                tally.admitted = tally.evaluations
            return
        is_evaluating = reason == CHECKPOINT
        if is_evaluating and tally.evaluations >= tally.limit:
            raise self._over()
        # One late candidate is scored, though it cannot become the best, so that compiled code
        # can see `done` and return. An exception would make numba leak its arrays.
        self.read_clock(grace=int(is_evaluating))
        moment = clock.now()
        fitting = self._stride * _PAUSE_SECONDS / max(moment - self._last_pause, 1e-9)
        longest = _LONGEST_STRIDE if self.time_limit is None else _LONGEST_TIMED_STRIDE
        self._stride = max(int(min(fitting, 2 * self._stride, longest)), 1)
        self._last_pause = moment
        tally.checkpoint = min(tally.evaluations + self._stride, tally.limit)
        tally.polls = self._stride - 1

    def _over(self) -> SearchOver:
        return SearchOver() if threading.get_ident() == self._thread else _SearchOverInThread()
