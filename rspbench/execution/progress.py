"""Shows the progress of a study, and the time left, on stderr."""

import math
import sys
import time
from collections.abc import Callable, Collection

from rich import progress as bars
from rich.console import Console

from rspbench.messages.notes import note, time_left

_LINE_SECONDS = 15
_SECONDS_BEFORE_ESTIMATE = 3


class TimeLeft:
    """Estimates the time left from the rate at which runs finished while nothing was compiled."""

    def __init__(self, total: int, now: Callable[[], float] = time.monotonic) -> None:
        self.total, self.done = total, 0
        self._now = now
        self._previous: tuple[float, int] | None = None  # the time and `done` when last timed
        self._seconds, self._timed_runs = 0.0, 0

    def update(self, *, is_compiling: bool) -> None:
        """Time the runs that have finished since the last call. Call it several times a second."""
        moment = self._now()
        if self._previous is None or is_compiling:
            self._previous = moment, self.done
        elif runs := self.done - self._previous[1]:
            self._seconds += moment - self._previous[0]
            self._timed_runs += runs
            self._previous = moment, self.done

    def seconds_left(self) -> float | None:
        """The estimate, or None until enough runs have been timed."""
        if self._seconds < _SECONDS_BEFORE_ESTIMATE:
            return None
        return self._seconds / self._timed_runs * (self.total - self.done)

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
        self._time_left, self._display = TimeLeft(total), Display(title, total)

    def advance(self, runs: int = 1) -> None:
        """Count runs that have just finished."""
        self._time_left.done += runs

    def show(self, compiling: Collection[str] = ()) -> None:
        """Start or update the display, with the names of any plugins that are being compiled."""
        self._time_left.update(is_compiling=bool(compiling))
        if not self._display.is_shown:
            self._display.show(0, f"{self._time_left.total} runs")
        status = f", compiling {', '.join(sorted(compiling))}" if compiling else ""
        self._display.show(self._time_left.done, f"{self._time_left}{status}")

    def close(self) -> None:
        """End the display."""
        self._display.close()
