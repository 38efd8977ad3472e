"""From a solution to its schedule and cost in plain Python, sharing no code with the kernels."""

from collections.abc import Callable, Sequence
from math import fsum
from typing import Any

from rspbench import Bar, Schedule, Solution, Timeline

from .parts import Berth, Ship


def schedule_of(
    berths: Sequence[Berth],
    ships: Sequence[Ship],
    solution: Solution,
    penalty: Callable[[int], float],
) -> Schedule:
    """The solution's schedule. `penalty` gives the score of a late one, from its total lateness."""
    order, places = solution.tolist()
    free = [berth.opens for berth in berths]
    rows: list[dict[str, Any]] = []
    bars, violations, lateness = [], [], 0
    for index in order:
        ship, place = ships[index], places[index]
        label, start = ship.name or index + 1, max(ship.arrival, free[place])
        if (hours := ship.handling[place]) is None:
            raise ValueError(f"berth {place + 1} is forbidden to ship {label}")
        finish = free[place] = start + hours
        limits = {
            "its deadline": ship.deadline,
            f"berth {place + 1} closes": berths[place].closes,
        }
        missed = {what: at for what, at in limits.items() if at is not None and finish > at}
        violations += [
            f"Ship {label} finishes at {finish}, after {what} at {at}."
            for what, at in missed.items()
        ]
        lateness += finish - min(missed.values(), default=finish)
        rows.append(
            {
                "ship": label,
                "berth": place + 1,
                "start": start,
                "finish": finish,
                "arrival": ship.arrival,
                "wait": start - ship.arrival,
                "weight": ship.weight,
                "cost": ship.weight * (finish - ship.arrival),
            }
        )
        bars.append(Bar(str(label), place, start, finish, ship.arrival))
    rows.sort(key=lambda row: (row["start"], row["berth"]))
    cost = penalty(lateness) if violations else fsum(row["cost"] for row in rows)
    lanes = [f"Berth {place + 1}" for place in range(len(free))]
    return Schedule(cost, rows, violations, Timeline(lanes, bars))
