"""The schedule and cost of a solution, in plain Python that shares no code with the kernels."""

from datetime import datetime, timedelta
from math import fsum, inf
from typing import Any

from rspbench import Bar, Schedule, Solution, Started, Timeline

from .equipment import EQUIPMENT_KINDS, Shared, Speed
from .model import RspModel, Ship
from .usage import equipment_usage


class _Berths:
    """The berths and the shared equipment, while ships are served one after another."""

    def __init__(self, instance: RspModel) -> None:
        self.free = list(instance.free_from or [-inf] * instance.berths)
        self._limits = instance.shared_limits()
        self._last_start = -inf
        held = (Shared(**amounts) for amounts in instance.held_at_first() if instance.in_use)
        # The finish of each ship at work, and the equipment that it holds.
        self._at_work: list[tuple[float, Speed | Shared]] = [*zip(self.free, held, strict=False)]

    def serve(self, ship: Ship, berth: int, speed: Speed) -> float:
        """Start the ship as early as it can, and return that hour."""
        start = max(ship.arrival, self.free[berth], self._last_start)
        while self._lacks_equipment(speed, start):
            start = min(finish for finish, _ in self._at_work if finish > start)
        self.free[berth] = start + ship.containers / speed.rate
        if self._limits:
            self._last_start = start
            self._at_work = [work for work in self._at_work if work[0] > start]
            self._at_work.append((self.free[berth], speed))
        return start

    def _lacks_equipment(self, speed: Speed, hour: float) -> bool:
        """Whether some kind of equipment is too scarce to start a ship at this speed and hour."""
        users = [speed, *(other for finish, other in self._at_work if finish > hour)]
        return any(
            sum(getattr(user, kind) for user in users) > limit
            for kind, limit in self._limits.items()
        )


def first_come_starts(instance: RspModel, speed: Speed) -> list[tuple[Ship, float]]:
    """Return each ship with its start, under first come, first served at one speed."""
    berths = _Berths(instance)
    return [
        (ship, berths.serve(ship, berths.free.index(min(berths.free)), speed))
        for ship in sorted(instance.ships, key=lambda ship: ship.arrival)
    ]


def first_come_cost(instance: RspModel) -> float:
    """Return the cost of first come, first served at the fastest speed."""
    fastest = instance.speeds_by_rate()[-1]
    total = 0.0
    for ship, start in first_come_starts(instance, fastest):
        wait, hours = start - ship.arrival, ship.containers / fastest.rate
        total += wait * instance.waiting_cost + hours * fastest.cost_per_hour
    return total


def decode(instance: RspModel, solution: Solution) -> Started:
    """Return each ship's start, berth and speed, in the order of a well-formed solution."""
    order, berth_of, choice_of = solution.tolist()
    speeds = instance.speeds_by_rate()
    berths, started = _Berths(instance), Started()
    for index in order:
        berth, choice = berth_of[index], choice_of[index]
        started[index] = berths.serve(instance.ships[index], berth, speeds[choice]), (berth, choice)
    return started


def build_schedule(instance: RspModel, started: Started) -> Schedule:
    """Return the rows, the cost and the chart of ships that start as given. No rule is checked."""
    usable = instance.handling_speeds()
    numbered = [pair for pair in enumerate(instance.listed_speeds()) if pair[1] in usable]
    slowest_first = sorted(numbered, key=lambda pair: pair[1].rate)
    rows, bars, prices = [], [], []
    for index, (start, (berth, choice)) in started.items():
        ship, (number, speed) = instance.ships[index], slowest_first[choice]
        duration = ship.containers / speed.rate
        finish = start + duration
        prices.append(duration * speed.cost_per_hour)
        row: dict[str, Any] = {
            "ship": ship.name or index + 1,
            "berth": berth + 1,
            "speed": number + 1,
            "start": start,
            "finish": finish,
            "arrival": ship.arrival,
            "wait": start - ship.arrival,
            "containers": int(ship.containers) if ship.containers.is_integer() else ship.containers,
            "cost": (start - ship.arrival) * instance.waiting_cost + prices[-1],
        }
        if instance.origin:
            for moment in ("arrival", "start", "finish"):
                row[f"{moment}_date"] = _date(instance.origin, row[moment])
        needs = {kind: getattr(speed, kind) for kind in EQUIPMENT_KINDS}
        rows.append(row | {kind: need for kind, need in needs.items() if need is not None})
        bars.append(Bar(str(row["ship"]), berth, start, finish, ship.arrival, choice))
    is_dated = all(row.get("arrival_date") and row["finish_date"] for row in rows)
    usage, remarks = equipment_usage(instance, rows)
    timeline = Timeline(
        lanes=[f"Berth {berth + 1}" for berth in range(instance.berths)],
        bars=bars,
        kinds=[f"{speed.rate:g} containers/h" for _, speed in slowest_first],
        origin=instance.origin.isoformat() if instance.origin and is_dated else None,
        usage=usage,
    )
    rows.sort(key=lambda row: row["start"])
    objectives = {
        "waiting": fsum(row["wait"] for row in rows) * instance.waiting_cost,
        "handling": fsum(prices),
        "makespan": max(row["finish"] for row in rows),
    }
    cost = fsum(row["cost"] for row in rows)
    return Schedule(cost, rows, timeline=timeline, remarks=remarks, objectives=objectives)


def _date(origin: datetime, hours: float) -> str | None:
    """Return the date and time of an hour, or None if it is outside the years 1 to 9999."""
    try:
        return (origin + timedelta(seconds=round(hours * 3600))).isoformat(sep=" ")
    except OverflowError:
        return None
