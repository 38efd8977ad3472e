"""The CPU time of a run: that of this process, with its threads, and of all that it starts."""

import os
import time
from contextlib import suppress
from typing import ClassVar

import psutil

from rspbench.evaluation import clock

_LEAST_PAUSE, _PAUSE_RATIO = 0.005, 30  # so that looking at other processes takes about 3%


class CpuTime:
    """Counts from the moment that it is made. Compiling and importing do not count."""

    # In a worker, a process from an earlier run may serve this one. Elsewhere it is unrelated.
    counts_earlier_processes: ClassVar[bool] = False

    def __init__(self) -> None:
        self._unrelated = set() if self.counts_earlier_processes else set(_descendants())
        self._latest, self._due = self._time_of_descendants(), 0.0
        self._began, self._others = clock.cpu_now(), 0.0

    def seconds(self, *, exact: bool = False) -> float:
        """Return the CPU seconds so far. Unless `exact`, other processes' may be a little old."""
        if (moment := time.perf_counter()) >= self._due or exact:
            # A process that is killed with its parent takes its time with it, so add only gains.
            total = self._time_of_descendants()
            self._others, self._latest = self._others + max(total - self._latest, 0.0), total
            self._due = moment + max(_LEAST_PAUSE, _PAUSE_RATIO * (time.perf_counter() - moment))
        return clock.cpu_now() - self._began + self._others

    def _time_of_descendants(self) -> float:
        ended = os.times()
        total = ended.children_user + ended.children_system
        for process in set(_descendants()) - self._unrelated:
            with suppress(psutil.Error):
                if not self._unrelated or self._unrelated.isdisjoint(process.parents()):
                    total += sum(process.cpu_times()[:4])
        return total


def _descendants() -> list[psutil.Process]:
    try:
        if hasattr(os, "waitid"):  # a listing reads every process, and most runs have started none
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return []
    return list(psutil.Process().children(recursive=True))
