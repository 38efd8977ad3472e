"""The time limit of the exact method."""

from time import perf_counter


class TimeIsUp(Exception):
    """The deadline has passed."""


def check_clock(deadline: float) -> None:
    """Raise `TimeIsUp` once `perf_counter` has reached the deadline."""
    if perf_counter() >= deadline:
        raise TimeIsUp
