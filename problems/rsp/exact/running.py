"""What the other modules share to stay fast and on time."""

from time import perf_counter

from numba import njit

# For functions that allocate nothing. Counting references to their arrays would double the time.
njit_without_refcounts = njit(_nrt=False, forceinline=True)


class TimeIsUp(Exception):
    """The deadline has passed."""


def check_clock(deadline: float) -> None:
    """Raise `TimeIsUp` once `perf_counter` has reached the deadline."""
    if perf_counter() >= deadline:
        raise TimeIsUp
