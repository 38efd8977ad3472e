"""The objectives `waiting`, `handling` and `makespan`: their compiled values, and their box."""

from math import fsum

from numba import uint64

from rspbench import Solution

from .arrays import BERTH, ORDER, SPEED, Terminal
from .kernels import _kernel, _reset, _serve
from .model import RspModel
from .plain_check import first_come_starts

_STRETCH = 1.5  # of first come, first served, so that the fronts of poor searches lie inside too
_MARGIN = 1.1  # so that the dearest point of a front adds to the hypervolume


@_kernel
def objective_values(terminal: Terminal, solution: Solution) -> tuple[float, float, float]:
    """The two terms of Eq. 21, and the hour at which the last ship is finished."""
    _reset(terminal)
    waiting, handling, makespan = 0.0, 0.0, terminal.arrival[0]
    for position in range(solution.shape[1]):
        ship = uint64(solution[ORDER, position])
        berth, speed = uint64(solution[BERTH, ship]), uint64(solution[SPEED, ship])
        waiting += _serve(terminal, ship, berth, speed) - terminal.arrival[ship]
        handling += terminal.price[ship, speed]
        makespan = max(makespan, terminal.free[berth])
    return waiting * terminal.waiting_cost, handling, makespan


def box_of(instance: RspModel) -> dict[str, tuple[float, float]]:
    """For each objective, a lower bound and the high end of its box. See docs/objectives.md."""
    ships = instance.ships
    by_rate = sorted(instance.handling_speeds(), key=lambda speed: speed.rate)
    slowest, fastest = by_rate[0], by_rate[-1]
    cheapest = min(by_rate, key=lambda speed: speed.cost_per_hour / speed.rate)
    load = fsum(ship.containers for ship in ships)
    prices = [load * speed.cost_per_hour / speed.rate for speed in by_rate]

    # No point of the front is later than the plan at the cheapest speed, which would dominate it.
    waits, finishes = [], []
    for speed in (slowest,) if cheapest == slowest else (slowest, cheapest):
        starts = first_come_starts(instance, speed)
        waits.append(fsum(start - ship.arrival for ship, start in starts))
        finishes.append(max(start + ship.containers / speed.rate for ship, start in starts))

    opening = max(min(ship.arrival for ship in ships), min(instance.free_from or [-float("inf")]))
    earliest_end = max(
        opening + load / fastest.rate / instance.berths,
        *(max(ship.arrival, opening) + ship.containers / fastest.rate for ship in ships),
    )
    # Each ship may wait for one slow stay more; for three where a poor order holds up every berth.
    per_container = (3 if instance.shared_limits() else 1) / slowest.rate
    more_waiting, more_time = per_container * load, per_container * max(s.containers for s in ships)
    return {
        "waiting": _ends(0, instance.waiting_cost * (_STRETCH * max(waits) + more_waiting)),
        "handling": _ends(
            min(prices), max(_MARGIN * (max(prices) - min(prices)), min(prices) / 100)
        ),
        "makespan": _ends(earliest_end, _STRETCH * (max(finishes) - earliest_end) + more_time),
    }


def _ends(low: float, width: float) -> tuple[float, float]:
    """Where an objective cannot vary, any width will do that is not lost in rounding."""
    return float(low), low + (max(width, 1e-9 * abs(low)) if width > 0 else 1.0)
