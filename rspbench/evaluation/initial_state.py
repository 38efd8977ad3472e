"""Builds the state with which a search starts, and compiles the functions that it points to."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np
from numba import types

from rspbench._jit.kernels import SOLUTION, Kernels
from rspbench._jit.native import address_of
from rspbench.contract.hints import HINT_NAMES, HINTS_COMPILED_AHEAD, Hints
from rspbench.evaluation import scoring
from rspbench.evaluation.state import State, read_only

if TYPE_CHECKING:
    from rspbench.contract.problem import Problem


def with_problem(
    blank: State, instance: "Problem", kernels: Kernels, hints: Collection[str], decoder: str | None
) -> State:
    """Return the state with an instance's data, cost function, hints and decoder attached."""
    has_times = "release_times" in hints
    times = read_only(instance.release_times() if has_times else [], np.float64)
    if has_times and (times.shape != (blank.space.size,) or not np.isfinite(times).all()):
        raise ValueError("release_times() must give one finite number for each item")
    state = blank._replace(
        hints=Hints(**dict.fromkeys(hints, True)),
        release_times=times,
        data=kernels.data,
        cost=kernels.address(instance.cost),
        score=address_of(scoring.score, (types.intp, SOLUTION, types.intp)),
        decoder=kernels.address(getattr(instance, decoder), decoder) if decoder else 0,
    )
    for name in HINTS_COMPILED_AHEAD:
        if name in hints:
            kernel = kernels.address(getattr(instance, name), name)
            state.hint_kernels[HINT_NAMES.index(name)] = kernel
    return state
