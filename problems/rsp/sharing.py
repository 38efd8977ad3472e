"""The compiled steps that shared equipment adds to the decoding of a solution.

With shared equipment, ships start in the order of the solution. So the equipment in use can only
fall after the latest start, and a ship that has enough at its start has enough until its finish.

Where nothing is shared, `terminal.shared` is an empty tuple. numba chooses the version of each step
by that type when it compiles. So such instances neither run nor compile the code for sharing.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload

from ..common.arrays import Floats
from .arrays import SharedEquipment

Step = Callable[..., Any]
_OPTIONS = {"_nrt": False, "forceinline": True}


def if_shared(otherwise: Step) -> Callable[[Step], Step]:
    """Make a function callable from compiled code, with `terminal.shared` as its first argument.

    Args:
        otherwise: The function that takes its place where nothing is shared.
    """

    def decorate(function: Step) -> Step:
        def step(shared: Any, *arguments: Any) -> Any:
            return (function if len(shared) else otherwise)(shared, *arguments)

        @overload(step, jit_options=_OPTIONS, strict=False)
        def choose(shared: Any, *_: Any) -> Step:
            return function if len(shared) else otherwise

        return step

    return decorate


@if_shared(otherwise=lambda shared: None)
def reset(shared: SharedEquipment) -> None:
    """Free all equipment, except what `in_use` holds at the beginning."""
    shared.last_start[0] = -np.inf
    for berth in range(len(shared.held)):
        for kind in range(len(shared.limit)):
            shared.held[berth, kind] = shared.held_at_first[berth, kind]


@if_shared(otherwise=lambda shared, free, speed, ready: ready)
def earliest_start(shared: SharedEquipment, free: Floats, speed: int, ready: float) -> float:
    """Return the first hour with enough equipment for `speed`.

    That hour is not before `ready`, and not before the latest start so far.
    """
    start = max(ready, shared.last_start[0])
    for kind in range(len(shared.limit)):
        while True:
            in_use, next_finish = shared.need[speed, kind], np.inf
            for berth in range(len(free)):
                is_busy = free[berth] > start
                in_use += shared.held[berth, kind] * is_busy
                next_finish = min(next_finish, free[berth] if is_busy else np.inf)
            if in_use <= shared.limit[kind]:
                break
            start = next_finish
    return start


@if_shared(otherwise=lambda shared, berth, speed, start: None)
def hold(shared: SharedEquipment, berth: int, speed: int, start: float) -> None:
    """Give the berth the equipment for `speed`, from `start` until the berth is free."""
    shared.last_start[0] = max(shared.last_start[0], start)
    for kind in range(len(shared.limit)):
        shared.held[berth, kind] = shared.need[speed, kind]


@if_shared(otherwise=lambda shared, hour: False)
def may_start_by(shared: SharedEquipment, hour: float) -> bool:
    """Whether the next ship may start by this hour, so that the equipment's state then matters."""
    return shared.last_start[0] <= hour
