"""For `--forecast`: the ships that a plan expects, estimated from those that are known so far."""

from statistics import fmean

from .model import RspModel, Ship

# These were chosen on training cases. None has a unit, so they do not depend on the clock.
_HORIZON = 5  # how far a plan looks ahead, in mean handling times at the fastest speed
_PRIOR_SHIPS = 3  # the weight of the first guess of the arrival rate
_MOST_PER_BERTH = 6  # more expected ships would use up the search's budget


def expected_ships(part: RspModel, seen: RspModel, now: float, lookahead: float) -> list[Ship]:
    """Return evenly spaced ships after the lookahead, which bring work at the rate seen so far.

    Args:
        part: The instance that is left to plan.
        seen: The instance with only the ships that are known so far, started or not.
        now: The hour of the plan.
        lookahead: Every ship that arrives within so many hours is known.
    """
    mean_load = fmean(ship.containers for ship in seen.ships)
    handling = mean_load / seen.speeds_by_rate()[-1].rate
    observed_hours = now + lookahead - min(ship.arrival for ship in seen.ships)
    # A few ships say little about the rate. The first guess is that it just fills the berths.
    prior_hours = _PRIOR_SHIPS * handling / seen.berths
    mean_gap = (observed_hours + prior_hours) / (len(seen.ships) - 1 + _PRIOR_SHIPS)
    unknown_hours = _HORIZON * handling - lookahead
    if unknown_hours <= 0 or mean_gap <= 0:
        return []
    # A plan would put a larger ship behind all the expected ones, where a slow speed delays nobody.
    # Once those are dropped, that ship would start at once, at the slow speed.
    largest = max(part.ships, key=lambda ship: ship.containers)
    load = max(largest.containers, mean_load)
    gap = mean_gap * (load / mean_load)
    count = min(int(unknown_hours / gap + 1e-6), _MOST_PER_BERTH * seen.berths)
    return [
        largest.model_copy(
            update={
                "name": f"expected {number}",
                "arrival": now + lookahead + number * gap,
                "containers": load,
            }
        )
        for number in range(1, count + 1)
    ]
