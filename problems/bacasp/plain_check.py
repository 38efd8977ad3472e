"""Decodes and checks a solution in plain Python that shares no code with the kernels."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import fsum
from typing import Any, Protocol

from rspbench import Bar, Schedule, Solution, Timeline, Usage

from ..common.usage import usage_steps
from .parts import Berthing, Ship


class Instance(Protocol):
    """The fields of a `Bacasp`."""

    quay_length: int
    horizon: int
    cranes: int
    ships: tuple[Ship, ...]


def decode(instance: Instance, solution: Solution) -> list[Berthing]:
    """Return each ship's berthing. In order, each starts as early as the ships before it allow."""
    order, positions, counts, first_cranes = solution.tolist()
    placed: dict[int, Berthing] = {}
    for index in order:
        ship, cranes = instance.ships[index], counts[index] + 1
        hours = ship.hours[ship.crane_counts.index(cranes)]
        first_crane = min(first_cranes[index], instance.cranes - cranes) + 1
        mine = Berthing(positions[index] + 1, cranes, first_crane, 0, 0)
        blocked = sorted(
            (theirs.start, theirs.finish)
            for other, theirs in placed.items()
            if theirs.finish > ship.arrival and _conflict(ship, mine, instance.ships[other], theirs)
        )
        start = ship.arrival
        for busy_from, busy_until in blocked:
            if busy_from < start + hours:
                start = max(start, busy_until)
        placed[index] = mine._replace(start=start, finish=start + hours)
    return [placed[index] for index in range(len(order))]


def check_berthings(instance: Instance, berthings: Sequence[Berthing], end: int) -> Schedule:
    """Return the cost and the broken rules of a schedule that must be finished at `end`."""
    if len(berthings) != len(instance.ships):
        raise ValueError(f"{len(berthings)} berthings were given for {len(instance.ships)} ships")
    labels = [ship.name or number for number, ship in enumerate(instance.ships, start=1)]
    calls = list(zip(labels, instance.ships, berthings, strict=True))
    violations = [
        f"Ship {label} {violation}."
        for label, ship, berthing in calls
        for violation in _violations(instance, ship, berthing, end)
    ]
    for (label, ship, mine), (other_label, other, theirs) in combinations(calls, 2):
        at_once = mine.start < theirs.finish and theirs.start < mine.finish
        if at_once and (conflict := _conflict(ship, mine, other, theirs)):
            hour = max(mine.start, theirs.start)
            violations.append(f"Ships {label} and {other_label} {conflict} at hour {hour}.")
    rows = sorted((_row(*call) for call in calls), key=lambda row: (row["start"], row["position"]))
    return Schedule(fsum(row["cost"] for row in rows), rows, violations, _timeline(instance, rows))


def _conflict(ship: Ship, mine: Berthing, other: Ship, theirs: Berthing) -> str | None:
    """Return the reason why two ships cannot be at work at the same time, or None if they can."""
    if theirs.position < mine.position:
        ship, mine, theirs = other, theirs, mine
    if mine.position + ship.length > theirs.position:
        return "overlap on the quay"
    if mine.first_crane + mine.cranes <= theirs.first_crane:
        return None
    is_crossed = theirs.first_crane + theirs.cranes <= mine.first_crane
    return "have crossed cranes" if is_crossed else "share a crane"


def _violations(instance: Instance, ship: Ship, berthing: Berthing, end: int) -> Iterator[str]:
    """Yield a phrase for each rule that this berthing breaks on its own."""
    position, cranes, first_crane, start, finish = berthing
    if start < ship.arrival:
        yield f"starts at {start}, before it arrives at {ship.arrival}"
    if finish > end:
        yield f"finishes at {finish}, after the horizon of {instance.horizon}"
    if position < 1 or position + ship.length - 1 > instance.quay_length:
        last = position + ship.length - 1
        yield f"takes sections {position} to {last}, but the quay has 1 to {instance.quay_length}"
    if first_crane < 1 or first_crane + cranes - 1 > instance.cranes:
        last = first_crane + cranes - 1
        yield f"takes cranes {first_crane} to {last}, but the quay has 1 to {instance.cranes}"
    if cranes not in ship.crane_counts:
        yield f"has {cranes} cranes, but needs {ship.fewest_cranes} to {ship.crane_counts[-1]}"
    elif finish - start != (hours := ship.hours[cranes - ship.fewest_cranes]):
        yield f"stays {finish - start} hours, but with its cranes it needs {hours}"


def _row(label: str | int, ship: Ship, berthing: Berthing) -> dict[str, Any]:
    wait = berthing.start - ship.arrival
    delay = max(0, berthing.finish - 1 - ship.due)  # the last hour of work is finish - 1
    deviation = abs(berthing.position - ship.desired_position)
    return {
        "ship": label,
        **berthing._asdict(),
        "length": ship.length,
        "arrival": ship.arrival,
        "wait": wait,
        "delay": delay,
        "deviation": deviation,
        "cost": ship.position_cost * deviation + ship.wait_cost * wait + ship.delay_cost * delay,
    }


def _timeline(instance: Instance, rows: list[dict[str, Any]]) -> Timeline:
    """Return the chart of time against the quay. A ship's shade shows its number of cranes."""
    counts = sorted({row["cranes"] for row in rows})
    bars = []
    for row in rows:
        cranes, first = row["cranes"], row["first_crane"]
        bars.append(
            Bar(
                str(row["ship"]),
                lane=row["position"] - 1,
                start=row["start"],
                finish=row["finish"],
                ready=row["arrival"],
                kind=counts.index(cranes),
                width=row["length"],
                detail=f"QC {first}" if cranes == 1 else f"QC {first}-{first + cranes - 1}",
            )
        )
    steps = usage_steps((row["start"], row["finish"], row["cranes"]) for row in rows)
    return Timeline(
        lanes=[str(section) for section in range(1, instance.quay_length + 1)],
        bars=bars,
        kinds=["1 crane" if count == 1 else f"{count} cranes" for count in counts],
        axis="Section of the quay",
        usage=[Usage("Quay cranes (QC)", instance.cranes, steps)],
    )
