"""Shows the progress of a study, and the time left, on stderr."""

import math
import sys
import threading
import time
from bisect import bisect_right
from collections.abc import Callable, Collection

from rich import progress as bars
from rich.console import Console

from rspbench.messages.notes import note, time_left

_LINE_SECONDS = 15
_SAMPLE_SECONDS = 0.5
_SECONDS_BEFORE_ESTIMATE = 3


class WorkingClock:
    """A clock that stops while any worker of this machine starts or compiles."""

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
        """Stop the clock until this worker resumes."""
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
    """Estimates the time left from the rate at which runs finished while nothing was compiled."""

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
        """The estimate, or None until enough runs have been timed."""
        if not self._samples:
            return None
        first, (last, timed) = self._samples[0][0], self._samples[-1]
        # Use only the later half, because the clock does not stop while a cluster compiles.
        middle = bisect_right(self._samples, (first + last) / 2, key=lambda sample: sample[0])
        since, timed_then = self._samples[middle - 1]
        if last - first < _SECONDS_BEFORE_ESTIMATE or timed == timed_then:
            return None
        return (last - since) / (timed - timed_then) * (self.total - self.done)

    def __str__(self) -> str:
        seconds = self.seconds_left()
        left = f", {time_left(seconds)}" if seconds else ""
        return f"{self.done}/{self.total} runs{left}"


class Display:
    """The progress of one step: a bar on a terminal, and a line now and then in a log."""

    def __init__(self, title: str, total: int) -> None:
        self.is_shown = False
        self._title, self._total = title, total
        self._bar: bars.Progress | None = None
        self._last_line, self._last_line_at = "", -math.inf

    def show(self, done: int, status: str, *, is_news: bool = False) -> None:
        """Start or update the display. A log gets a changed status at once only if it `is_news`."""
        if not self.is_shown:
            self.is_shown = True
            self._start_bar()
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done, status=status)
            return
        is_due = is_news or time.monotonic() - self._last_line_at >= _LINE_SECONDS
        if is_due and status != self._last_line:
            self._last_line, self._last_line_at = status, time.monotonic()
            note(f"{self._title}: {status}")

    def _start_bar(self) -> None:
        console = Console(stderr=True)
        if console.is_jupyter or sys.stderr.isatty():
            self._bar = bars.Progress(
                bars.TextColumn(self._title),
                bars.BarColumn(bar_width=24),
                bars.TimeElapsedColumn(),
                bars.TextColumn("{task.fields[status]}", markup=False),
                console=console,
                refresh_per_second=4,
            )
            self._bar.add_task(self._title, total=self._total, status="")
            self._bar.start()

    def close(self) -> None:
        """End the display. A bar stays on the screen as it is."""
        if self._bar:
            self._bar.stop()


class RunProgress:
    """Counts the finished runs of tuning or testing, and shows them with the time left."""

    def __init__(self, title: str, total: int) -> None:
        self._forecast, self._display = Forecast(total), Display(title, total)

    def advance(self, runs: int = 1) -> None:
        """Count runs that have just finished."""
        self._forecast.advance(runs)

    def show(self, compiling: Collection[str] = ()) -> None:
        """Start or update the display, with the names of any plugins that are being compiled."""
        if not self._display.is_shown:
            self._display.show(0, f"{self._forecast.total} runs")
        status = f", compiling {', '.join(sorted(compiling))}" if compiling else ""
        self._display.show(self._forecast.done, f"{self._forecast}{status}")

    def close(self) -> None:
        """End the display."""
        self._display.close()
