"""The paper's ACS: PACS with none of its three pre-selections."""

from typing import Annotated

from rspbench import Range, Search, algorithm

from .pacs import Settings, run_colony


@algorithm(prefers=["release_times"], uses=["first_free"])
def acs(
    search: Search,
    q0: Annotated[float, Range(0, 1)] = 0.6,
    beta: Annotated[float, Range(0.5, 10)] = 2.0,
    rho: Annotated[float, Range(0, 1)] = 0.9,
    epsilon: Annotated[float, Range(0, 1)] = 0.1,
    ants_factor: Annotated[float, Range(0.02, 4, log=True)] = 1.0,
) -> None:
    """The ant colony system without pre-selection.

    Without release times there is no visibility term, so `beta` has no effect.
    """
    run_colony(search, Settings(q0, rho, epsilon, xi=0.0, preselect=False), beta, ants_factor)
