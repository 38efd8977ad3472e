"""For `--lookahead`: the instance that is left to plan, and the check of what was carried out."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import NamedTuple, TypeVar

from rspbench import Schedule

from .equipment import Shared, Speed, in_words
from .model import RspModel
from .plain_check import Started, schedule_at

R = TypeVar("R", bound=RspModel)


class _Work(NamedTuple):
    """The service of one ship. Ships and berths count from 0."""

    start: float
    finish: float
    ship: int
    berth: int
    speed: Speed


def _work_of(instance: RspModel, started: Started) -> Iterator[_Work]:
    speeds = sorted(instance.handling_speeds(), key=lambda speed: speed.rate)
    for ship, (start, (berth, choice)) in started.items():
        finish = start + instance.ships[ship].containers / speeds[choice].rate
        yield _Work(start, finish, ship, berth, speeds[choice])


def remaining_instance(instance: R, now: float, ships: list[int], started: Started) -> R:
    """The terminal as it is at the hour `now`, with these ships alone.

    Ships keep their arrivals, so the hours that they have waited already count in every plan alike.

    Args:
        instance: The whole instance.
        now: No berth is free before this hour.
        ships: The ships that are known and have not started.
        started: Those that have. They become `free_from` and `in_use`.
    """
    waiting = tuple(instance.ships[ship] for ship in ships)
    if not started and now <= min(ship.arrival for ship in waiting):
        # Other hours in `free_from` would break ties between berths otherwise than in a run with
        # one plan, and so reveal that more ships are to come.
        return instance.model_copy(update={"ships": waiting})
    free_from = [max(now, hour) for hour in instance.free_from or [now] * instance.berths]
    kinds, in_use = instance.shared_limits(), instance.held_at_first()
    for work in _work_of(instance, started):
        if work.finish > free_from[work.berth]:
            free_from[work.berth] = work.finish
            in_use[work.berth] = {kind: getattr(work.speed, kind) for kind in kinds}
    held = tuple(
        Shared(**amounts) if hour > now else Shared()
        for hour, amounts in zip(free_from, in_use, strict=True)
    )
    return instance.model_copy(
        update={"ships": waiting, "free_from": tuple(free_from), "in_use": held if kinds else None}
    )


def executed_schedule(instance: RspModel, started: Started) -> Schedule:
    """The schedule in which the ships start as given, with a sentence for each rule that it breaks.

    Args:
        instance: The whole instance.
        started: Each ship's start, berth and speed.
    """
    return replace(schedule_at(instance, started), violations=[*_violations(instance, started)])


def _violations(instance: RspModel, started: Started) -> Iterator[str]:
    """This rests on the starts alone, and on no rule by which a solution is decoded."""

    def named(ship: int) -> str:
        return f"ship {instance.ships[ship].name or ship + 1}"

    for ship in range(len(instance.ships)):
        if ship not in started:
            yield f"{named(ship)} is never served"
    opening = instance.free_from or [-inf] * instance.berths
    limits, at_first = instance.shared_limits(), instance.held_at_first()
    at_work: list[_Work] = []
    # Of equal starts, a ship with no containers comes first: it needs its berth for an instant.
    for work in sorted(_work_of(instance, started), key=lambda work: work[:2]):
        event = f"{named(work.ship)} starts at hour {work.start:g}"
        if not work.start >= (arrival := instance.ships[work.ship].arrival):
            yield f"{event}, but arrives at {arrival:g}"
        if work.start < opening[work.berth]:
            yield f"{event}, but berth {work.berth + 1} is first free at {opening[work.berth]:g}"
        at_work = [other for other in at_work if other.finish > work.start]
        for other in at_work:
            if other.berth == work.berth:
                yield f"{event}, while {named(other.ship)} is at berth {work.berth + 1}"
        at_work.append(work)
        for kind, limit in limits.items():
            amount = sum(getattr(each.speed, kind) for each in at_work)
            amount += sum(h[kind] for h, t in zip(at_first, opening, strict=True) if t > work.start)
            if amount > limit:
                yield f"{event}, so {amount} {in_words(kind)} are in use, but 'shared' has {limit}"
