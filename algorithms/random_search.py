"""Random search, the baseline that any algorithm should beat."""

from numba import njit

from rspbench import Search, algorithm


@algorithm
@njit(cache=True)
def random_search(search: Search) -> None:
    """Uniform random solutions."""
    while not search.done:
        search.evaluate(search.random_solution())
