"""The schedule and cost of a solution, in plain Python that shares no code with the kernels."""

from collections.abc import Callable, Sequence
from math import fsum
from typing import Any

from rspbench import Bar, Schedule, Solution, Timeline

from .parts import Berth, Ship


def check_solution(
    berths: Sequence[Berth],
    ships: Sequence[Ship],
    solution: Solution,
    penalty: Callable[[int], float],
) -> Schedule:
    """Return the solution's schedule, with its cost and the time limits that it misses.

    Args:
        berths: The instance's berths.
        ships: The instance's ships.
        solution: A well-formed solution.
        penalty: Returns the score of an infeasible schedule, given its total lateness.
    """
    order, berth_of = solution.tolist()
    free = [each.opens for each in berths]
    rows: list[dict[str, Any]] = []
    bars, violations, lateness = [], [], 0
    for index in order:
        ship, berth = ships[index], berth_of[index]
        label, start = ship.name or index + 1, max(ship.arrival, free[berth])
        if (hours := ship.handling[berth]) is None:
            raise ValueError(f"berth {berth + 1} is forbidden to ship {label}")
        finish = free[berth] = start + hours
        limits = {
            "its deadline": ship.deadline,
            f"berth {berth + 1} closes": berths[berth].closes,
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
                "berth": berth + 1,
                "start": start,
                "finish": finish,
                "arrival": ship.arrival,
                "wait": start - ship.arrival,
                "weight": ship.weight,
                "cost": ship.weight * (finish - ship.arrival),
            }
        )
        bars.append(Bar(str(label), berth, start, finish, ship.arrival))
    rows.sort(key=lambda row: (row["start"], row["berth"]))
    cost = penalty(lateness) if violations else fsum(row["cost"] for row in rows)
    lanes = [f"Berth {berth + 1}" for berth in range(len(free))]
    return Schedule(cost, rows, violations, Timeline(lanes, bars))
