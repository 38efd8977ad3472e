"""Progress and time left on stderr: a bar on a terminal, and a line now and then elsewhere."""

import sys
import threading
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from rspbench.messages.notes import note, time_left

_LINE_SECONDS = 15
_SAMPLE_SECONDS = 0.5
_LEAST_EVIDENCE_SECONDS = 3


class WorkingClock:
    """A clock that stands still while any worker of this machine starts or compiles."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now, self._lock = now, threading.Lock()
        self._busy: set[object] = set()
        self._seconds, self._since = 0.0, now()

    @property
    def is_paused(self) -> bool:
        """Whether a worker is starting or compiling now."""
        return bool(self._busy)

    def seconds(self) -> float:
        """The time so far, without the pauses."""
        with self._lock:
            return self._update()

    def pause(self, worker: object) -> None:
        """Stand still until this worker resumes."""
        with self._lock:
            self._update()
            self._busy.add(worker)

    def resume(self, worker: object) -> None:
        """End this worker's pause, if it has one."""
        with self._lock:
            self._update()
            self._busy.discard(worker)

    def _update(self) -> float:
        moment = self._now()
        self._seconds += 0 if self._busy else moment - self._since
        self._since = moment
        return self._seconds


working_clock = WorkingClock()


class Forecast:
    """The time that the remaining runs will take, from the pace while nothing was compiled."""

    def __init__(self, total: int, clock: WorkingClock = working_clock) -> None:
        self.total, self.done = total, 0
        self._clock, self._timed = clock, 0
        self._samples: list[tuple[float, int]] = []  # (clock, timed runs), from the first run on

    def advance(self, count: int) -> None:
        """Count runs that have just finished."""
        self.done += count
        self._timed += 0 if self._clock.is_paused else count
        moment = self._clock.seconds()
        if not self._samples or moment - self._samples[-1][0] >= _SAMPLE_SECONDS:
            self._samples.append((moment, self._timed))

    def seconds_left(self) -> float | None:
        """None until there is enough to judge by."""
        if not self._samples:
            return None
        first, (last, timed) = self._samples[0][0], self._samples[-1]
        # By the later half, since the clock cannot see the workers of a cluster compile.
        middle = bisect_right(self._samples, (first + last) / 2, key=lambda sample: sample[0])
        since, timed_then = self._samples[middle - 1]
        if last - first < _LEAST_EVIDENCE_SECONDS or timed == timed_then:
            return None
        return (last - since) / (timed - timed_then) * (self.total - self.done)

    def __str__(self) -> str:
        seconds = self.seconds_left()
        left = f", {time_left(seconds)}" if seconds else ""
        return f"{self.done}/{self.total} runs{left}"


@contextmanager
def progress(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Show the progress of `total` runs. Yields a function that takes the number just finished."""
    console, forecast = Console(stderr=True), Forecast(total)
    if not total:
        yield lambda _: None
    elif console.is_jupyter or sys.stderr.isatty():
        columns = (
            bars.TextColumn("{task.description}"),
            bars.BarColumn(),
            bars.TextColumn("{task.fields[forecast]}"),
        )
        with bars.Progress(*columns, console=console, refresh_per_second=4) as bar:
            task = bar.add_task(title, total=total, forecast=forecast)

            def advance_bar(count: int) -> None:
                forecast.advance(count)
                bar.advance(task, count)

            yield advance_bar
    else:
        note(f"{title}: {total} runs")
        last_line = time.monotonic()

        def advance_lines(count: int) -> None:
            nonlocal last_line
            forecast.advance(count)
            if time.monotonic() - last_line >= _LINE_SECONDS and forecast.done < total:
                last_line = time.monotonic()
                note(f"{title}: {forecast}")

        yield advance_lines
