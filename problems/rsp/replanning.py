"""For `--lookahead`: the instance that is left to plan, and the check of what was carried out."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple, TypeVar

from rspbench import Schedule, Started

from .equipment import Shared, Speed, in_words
from .model import RspModel
from .plain_check import build_schedule

R = TypeVar("R", bound=RspModel)


class _Service(NamedTuple):
    """The service of one ship. Ships and berths count from 0."""

    start: float
    finish: float
    ship: int
    berth: int
    speed: Speed


def services(instance: RspModel, started: Started) -> Iterator[_Service]:
    speeds = instance.speeds_by_rate()
    for ship, (start, (berth, choice)) in started.items():
        finish = start + instance.ships[ship].containers / speeds[choice].rate
        yield _Service(start, finish, ship, berth, speeds[choice])


def remaining_instance(instance: R, now: float, ships: list[int], started: Started) -> R:
    """Return the instance that is left to plan at the hour `now`.

    The ships keep their arrival times. So the hours that they have already waited add the same
    amount to the cost of every plan.

    Args:
        instance: The whole instance.
        now: No berth is free before this hour.
        ships: The ships that are known and have not started.
        started: The ships that have started. They become `free_from` and `in_use`.
    """
    waiting = tuple(instance.ships[ship] for ship in ships)
    if not started and now <= min(ship.arrival for ship in waiting):
        # Leave `free_from` as it is. Changing it would break ties between berths differently from a
        # run with one plan, and that would reveal that more ships are to come.
        return instance.model_copy(update={"ships": waiting})
    free_from = [max(now, hour) for hour in instance.free_from or [now] * instance.berths]
    kinds, in_use = instance.shared_limits(), instance.held_at_first()
    for service in services(instance, started):
        if service.finish > free_from[service.berth]:
            free_from[service.berth] = service.finish
            in_use[service.berth] = {kind: getattr(service.speed, kind) for kind in kinds}
    held = tuple(
        Shared(**amounts) if hour > now else Shared()
        for hour, amounts in zip(free_from, in_use, strict=True)
    )
    return instance.model_copy(
        update={"ships": waiting, "free_from": tuple(free_from), "in_use": held if kinds else None}
    )


def executed_schedule(instance: RspModel, started: Started) -> Schedule:
    """Return the schedule with the given starts, and a sentence for each rule that it breaks.

    Args:
        instance: The whole instance.
        started: Each ship's start, berth and speed.
    """
    return replace(build_schedule(instance, started), violations=[*_violations(instance, started)])


def _violations(instance: RspModel, started: Started) -> Iterator[str]:
    """Yield a sentence for each broken rule. This uses only the starts, and not the decoder."""

    def named(ship: int) -> str:
        return f"ship {instance.ships[ship].name or ship + 1}"

    for ship in range(len(instance.ships)):
        if ship not in started:
            yield f"{named(ship)} is never served"
    opening = instance.free_from or [-inf] * instance.berths
    limits, at_first = instance.shared_limits(), instance.held_at_first()
    at_work: list[_Service] = []
    # Among ships with the same start, one with no containers comes first, because it needs its
    # berth only for an instant.
    for service in sorted(services(instance, started), key=lambda service: service[:2]):
        event = f"{named(service.ship)} starts at hour {service.start:g}"
        if not service.start >= (arrival := instance.ships[service.ship].arrival):
            yield f"{event}, but arrives at {arrival:g}"
        if service.start < (free := opening[service.berth]):
            yield f"{event}, but berth {service.berth + 1} is first free at {free:g}"
        at_work = [other for other in at_work if other.finish > service.start]
        for other in at_work:
            if other.berth == service.berth:
                yield f"{event}, while {named(other.ship)} is at berth {service.berth + 1}"
        at_work.append(service)
        for kind, limit in limits.items():
            amount = sum(getattr(each.speed, kind) for each in at_work)
            holdings = zip(at_first, opening, strict=True)
            amount += sum(held[kind] for held, until in holdings if until > service.start)
            if amount > limit:
                yield f"{event}, so {amount} {in_words(kind)} are in use, but 'shared' has {limit}"
