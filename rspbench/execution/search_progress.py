"""A line now and then on how far one long search in this process has come."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rspbench.contract.search import Search
from rspbench.execution.progress import working_clock
from rspbench.messages.notes import note, time_left

_LINE_SECONDS = 5.0


@contextmanager
def followed(search: Search) -> Iterator[None]:
    """Print the search's progress while the `with` block lasts."""
    ended = threading.Event()

    def follow() -> None:
        pause, before, then = _LINE_SECONDS, 0.0, working_clock.seconds()
        while not ended.wait(pause):
            worked = working_clock.seconds() - then
            # A stretch that was mostly compilation says nothing about the pace.
            if before and worked > pause / 2 and (gain := search.progress - before) > 0:
                left = time_left((1 - search.progress) / gain * worked)
                note(f"Solving: {search.progress:.0%}, best {search.best_cost:,.2f}, {left}")
                pause = min(pause * 1.5, 12 * _LINE_SECONDS)
            before, then = search.progress, then + worked

    threading.Thread(target=follow, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
