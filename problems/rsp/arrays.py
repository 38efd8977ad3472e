"""An RSP instance as the arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np
from numba import uint64

from rspbench import kernel

from ..common.arrays import Floats, Integers
from .model import RspModel

ORDER, BERTH, SPEED = range(3)  # the rows of a solution


class Base(NamedTuple):
    """The schedule that `rebase` stores. All arrays except `free` are by position."""

    berth: Integers
    start: Floats
    finish: Floats
    cost_before: Floats  # the cost of all earlier positions; one more entry holds the total
    free: Floats  # scratch: when each berth is free in the base


class SharedEquipment(NamedTuple):
    """The limits in `shared`, and the state of the equipment while a solution is decoded."""

    limit: Integers  # by kind
    need: Integers  # by speed and kind
    held_at_first: Integers  # by berth and kind: in use until the berth's `free_from`
    held: Integers  # scratch, by berth and kind: in use until the berth is free
    last_start: Floats  # scratch, one entry: no further ship may start earlier
    saved_free: Floats  # scratch: where `wait_caused` saves `Terminal.free`
    saved_held: Integers  # scratch: where `wait_caused` saves `held`


class Terminal(NamedTuple):
    """An instance as arrays, with the slowest speed first. Algorithms get it as `search.data`."""

    arrival: Floats
    hours: Floats  # by ship and speed, Eq. 27
    price: Floats  # by ship and speed, Eq. 29
    waiting_cost: float
    free: Floats  # scratch: when each berth is free
    times: Floats  # scratch of `preselect` and `by_start`, with an entry for each ship
    base: Base
    free_from: Floats  # by berth; minus infinity if the instance gives none
    shared: SharedEquipment | tuple[()]  # empty if nothing is shared


def build_terminal(instance: RspModel) -> Terminal:
    """Return new arrays for the instance, with scratch space of their own."""
    speeds = instance.speeds_by_rate()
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
    start, finish = np.zeros(size), np.zeros(size)
    return Terminal(
        arrival=np.array([ship.arrival for ship in instance.ships]),
        hours=hours,
        price=hours * [speed.cost_per_hour for speed in speeds],
        waiting_cost=instance.waiting_cost,
        free=np.empty(berths),
        times=np.empty(size),
        base=Base(np.zeros(size, np.int64), start, finish, np.zeros(size + 1), np.zeros(berths)),
        free_from=np.array(instance.free_from or [-np.inf] * berths),
        shared=shared if limits else (),
    )


@kernel(inline=True)
def first_free_berth(free: Floats) -> int:
    """Return the berth that is free first, given when each is free. Ties go to the lowest."""
    first, moment = 0, free[0]
    for berth in range(1, len(free)):
        first = berth if free[berth] < moment else first
        moment = min(moment, free[berth])
    return uint64(first)
