"""First come, first served: one evaluation, and no search."""

from rspbench import Search, algorithm

from .operators import first_come


@algorithm(requires=["release_times", "first_free"], constructive=True)
def fcfs(search: Search) -> None:
    """First come, first served, at the slowest speed, as in the paper."""
    search.evaluate_first_free(first_come(search, False))


@algorithm(requires=["release_times", "first_free"], constructive=True)
def fcfs_fast(search: Search) -> None:
    """First come, first served, at the fastest speed."""
    search.evaluate_first_free(first_come(search, True))
