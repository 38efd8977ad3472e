"""NEH (Nawaz, Enscore and Ham 1983), with Taillard's acceleration."""

from typing import Any

from numba import njit

from rspbench import Search, algorithm

from .sequence import neh_sequence


@algorithm(problem="flowshop", requires=["instance"], constructive=True)
@njit(cache=True)
def neh(search: Search, data: Any) -> None:
    """Flow shop: take the jobs longest first, and insert each where the makespan is least."""
    search.evaluate(neh_sequence(data.times).order.reshape(1, -1))
