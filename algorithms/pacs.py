"""PACS, as Wang et al. 2024 describe it. The defaults are the paper's."""

from typing import Annotated

from rspbench import Range, Search, algorithm

from .colony import Settings, run_colony


@algorithm(prefers=["release_times"], uses=["first_free", "preselect"])
def pacs(
    search: Search,
    q0: Annotated[float, Range(0, 1)] = 0.6,
    beta: Annotated[float, Range(0.5, 10)] = 2.0,
    rho: Annotated[float, Range(0, 1)] = 0.9,
    epsilon: Annotated[float, Range(0, 1)] = 0.1,
    xi: Annotated[float, Range(0, 1)] = 0.9,
    ants_factor: Annotated[float, Range(0.02, 4, log=True)] = 1.0,
) -> None:
    """The ant colony system with pre-selection of speeds and of the first ship.

    Without release times there is no visibility term, so `beta` and `xi` have no effect.
    """
    run_colony(search, Settings(q0, rho, epsilon, xi, search.hints.preselect), beta, ants_factor)
