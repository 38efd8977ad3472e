"""An instance as the arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np
from numba import njit, uint64
from numpy.typing import NDArray

from .model import RspModel

ORDER, BERTH, SPEED = range(3)  # the rows of a solution
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# No kernel allocates, and counting references to so many arrays would take most of their time.
inner = njit(_nrt=False, forceinline=True)


class Base(NamedTuple):
    """What `rebase` notes of a solution, by position."""

    berth: Integers
    start: Floats
    finish: Floats
    spent: Floats  # on all earlier positions; one more entry holds the total
    free: Floats  # scratch: when each berth is free in the base


class SharedEquipment(NamedTuple):
    """The limits in `shared`, and the state of the equipment while a solution is decoded."""

    limit: Integers  # by kind
    need: Integers  # by speed and kind
    held_at_first: Integers  # by berth and kind: in use until the berth's `free_from`
    held: Integers  # scratch, by berth and kind: in use until the berth is free
    last_start: Floats  # scratch, one entry: no further ship may start earlier
    saved_free: Floats  # scratch of `wait_caused`
    saved_held: Integers  # likewise


class Terminal(NamedTuple):
    """An instance as arrays. Speeds run from slowest to fastest."""

    arrival: Floats
    hours: Floats  # by ship and speed, Eq. 27
    price: Floats  # by ship and speed, Eq. 29
    waiting_cost: float
    free: Floats  # scratch: when each berth is free
    due: Floats  # scratch: for each ship, when the next at its berth arrives
    base: Base
    free_from: Floats  # by berth; minus infinity if the instance gives none
    shared: SharedEquipment | tuple[()]  # empty if nothing is shared


def terminal_of(instance: RspModel) -> Terminal:
    """New arrays for the instance, with scratch space of their own."""
    speeds = sorted(instance.handling_speeds(), key=lambda speed: speed.rate)
    size, berths, limits = len(instance.ships), instance.berths, instance.shared_limits()
    hours = np.array([[ship.containers] for ship in instance.ships]) / [s.rate for s in speeds]
    shared = SharedEquipment(
        limit=np.array(list(limits.values()), np.int64),
        need=np.array([[getattr(speed, kind) for kind in limits] for speed in speeds], np.int64),
        held_at_first=np.array([[*held.values()] for held in instance.held_at_first()], np.int64),
        held=np.zeros((berths, len(limits)), np.int64),
        last_start=np.zeros(1),
        saved_free=np.zeros(berths),
        saved_held=np.zeros((berths, len(limits)), np.int64),
    )
    times = np.zeros(size), np.zeros(size)
    return Terminal(
        arrival=np.array([ship.arrival for ship in instance.ships]),
        hours=hours,
        price=hours * [speed.cost_per_hour for speed in speeds],
        waiting_cost=instance.waiting_cost,
        free=np.empty(berths),
        due=np.empty(size),
        base=Base(np.zeros(size, np.int64), *times, np.zeros(size + 1), np.zeros(berths)),
        free_from=np.array(instance.free_from or [-np.inf] * berths),
        shared=shared if limits else (),
    )


@inner
def first_free_berth(free: Floats) -> int:
    """The berth that is free first, given when each is free; on a tie the lowest."""
    first, moment = 0, free[0]
    for berth in range(1, len(free)):
        first = berth if free[berth] < moment else first
        moment = min(moment, free[berth])
    return uint64(first)
