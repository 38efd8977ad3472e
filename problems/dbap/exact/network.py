"""An instance as a shortest path problem, in which each node is a berth at a moment.

The nodes form one line, in which the time axes of the berths follow each other. An arc serves one
ship: its tail is the start and its head is the finish. A path may also go idle from any node to the
next. A schedule is a path that serves every ship exactly once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats, Integers
from ..kernels import Port

MOST_ARCS = 3_000_000


class Arcs(NamedTuple):
    """Arcs as parallel arrays, sorted by their tails."""

    ship: NDArray[np.int32]
    tail: NDArray[np.int32]
    head: NDArray[np.int32]
    cost: Floats

    def subset(self, chosen: NDArray[np.bool_]) -> "Arcs":
        """Return the arcs for which `chosen` is true."""
        return Arcs._make(column[chosen] for column in self)


class Network(NamedTuple):
    """The arcs of an instance, and what its nodes stand for."""

    arcs: Arcs
    slots: int  # the number of nodes of each berth
    origin: int  # the time of a berth's first node
    step: int  # the time between nodes
    modelled: NDArray[np.bool_]  # by ship; false if one of its services is shorter than a step
    least_cost: Floats  # by ship: its least cost in an empty port, which may be infinite

    def berths_and_times(self, tails: NDArray[np.int32]) -> tuple[Integers, Integers]:
        """Return the berth and the time of each node."""
        berth, slot = np.divmod(tails.astype(np.int64), self.slots)
        return berth, self.origin + slot * self.step


def build_network(port: Port) -> Network:
    """Return the network of an instance.

    It is exact if that takes at most `MOST_ARCS` arcs. Otherwise times are rounded down to a
    coarser grid. That can only lower the costs, so the network still gives a lower bound.
    """
    earliest = np.maximum(port.arrival[:, None], port.opens)
    latest = _latest_finish(port) - port.handling
    usable = (port.handling > 0) & (earliest <= latest)
    stay = earliest + port.handling - port.arrival[:, None]
    least_cost = np.where(usable, port.weight[:, None] * stay, np.inf).min(axis=1)
    origin = int(earliest.min())
    end = int((latest + port.handling)[usable].max(initial=origin))
    times = np.concatenate([earliest[usable] - origin, port.handling[usable]])
    step = int(np.gcd.reduce(times)) or 1
    size = np.sum((latest - earliest)[usable], dtype=float) + len(port.opens) * (end - origin)
    step *= max(int(np.ceil(size / step / MOST_ARCS)), 1)
    slots = (end - origin) // step + 1
    modelled = np.asarray(~(usable & (port.handling < step)).any(axis=1))

    ship, berth = np.nonzero(usable & modelled[:, None])
    first = (earliest[ship, berth] - origin) // step
    counts = (latest[ship, berth] - origin) // step - first + 1
    slot = np.arange(counts.sum()) + np.repeat(first + counts - counts.cumsum(), counts)
    ship, berth = np.repeat(ship, counts), np.repeat(berth, counts)
    hours, tail = port.handling[ship, berth], berth * slots + slot
    finish = np.maximum(origin + slot * step, earliest[ship, berth]) + hours
    cost = port.weight[ship] * (finish - port.arrival[ship])
    order = np.argsort(tail, kind="stable")
    columns = [column[order].astype(np.int32) for column in (ship, tail, tail + hours // step)]
    return Network(Arcs._make([*columns, cost[order]]), slots, origin, step, modelled, least_cost)


def _latest_finish(port: Port) -> Integers:
    """Return, by ship and berth, an upper bound on the finish in some optimal schedule.

    A ship's alternatives are its allowed berths that close no earlier than its own. In that
    schedule, no ship could finish sooner by moving to the end of the queue at an alternative. At
    least one alternative is free by the last arrival or opening plus an even share of all the work.
    """
    longest = port.handling.max(axis=1)
    no_earlier = port.closes[:, None] >= port.closes
    alternatives = ((port.handling > 0).astype(float) @ no_earlier).astype(np.int64)
    ready = max(port.arrival.max(), port.opens.max())
    useful = ready + longest.sum() // np.maximum(alternatives, 1) + longest[:, None]
    return np.minimum(useful, np.minimum(port.deadline[:, None], port.closes), dtype=np.int64)
