"""Prints the progress of one long search in this process, as `solve` shows it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rspbench.contract.search import Search
from rspbench.evaluation import clock
from rspbench.messages.notes import note, time_left

_LINE_SECONDS = 5.0


@contextmanager
def showing_progress(search: Search) -> Iterator[None]:
    """Print the search's progress while the `with` block lasts."""
    ended = threading.Event()

    def follow() -> None:
        pause, before, then = _LINE_SECONDS, 0.0, clock.now()
        while not ended.wait(pause):
            worked = clock.now() - then
            # An interval that was mostly compilation says nothing about the search's speed.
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
