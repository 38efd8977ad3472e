"""The box of the objectives `waiting`, `handling` and `makespan`."""

from math import fsum

from .model import RspModel
from .plain_check import first_come_starts

# The box is this much wider than first come, first served needs, so that it also holds the fronts
# of poor searches.
_WIDENING = 1.5
_MARGIN = 1.1  # without a margin, the point with the highest handling cost would add no hypervolume


def objective_box(instance: RspModel) -> dict[str, tuple[float, float]]:
    """Return the low and the high end of each objective. docs/objectives.md gives the rules."""
    ships = instance.ships
    by_rate = instance.speeds_by_rate()
    slowest, fastest = by_rate[0], by_rate[-1]
    cheapest = min(by_rate, key=lambda speed: speed.cost_per_hour / speed.rate)
    load = fsum(ship.containers for ship in ships)
    prices = [load * speed.cost_per_hour / speed.rate for speed in by_rate]

    # The plan at the cheapest speed dominates every later plan, so it bounds the front.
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
    # Allow each ship to wait for one more stay at the slowest speed. With shared equipment allow
    # three, because there a poor order delays every berth.
    per_container = (3 if instance.shared_limits() else 1) / slowest.rate
    more_waiting, more_time = per_container * load, per_container * max(s.containers for s in ships)
    return {
        "waiting": _ends(0, instance.waiting_cost * (_WIDENING * max(waits) + more_waiting)),
        "handling": _ends(
            min(prices), max(_MARGIN * (max(prices) - min(prices)), min(prices) / 100)
        ),
        "makespan": _ends(earliest_end, _WIDENING * (max(finishes) - earliest_end) + more_time),
    }


def _ends(low: float, width: float) -> tuple[float, float]:
    """Return the two ends, with a width that is large enough not to be lost in rounding.

    An objective that cannot vary gets the width 1.
    """
    return float(low), low + (max(width, 1e-9 * abs(low)) if width > 0 else 1.0)
