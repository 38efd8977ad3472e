"""Random DBAP instances in the style of the literature."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from ..common.generating import Fields, StableRandom
from ..common.parts import Part
from .parts import HIGHEST_WEIGHT, LATEST_TIME, MOST_BERTHS, MOST_SHIPS, Berth, Ship

_SHORTEST, _LONGEST = 6, 40  # the range of a ship's basic handling time
_ZONES = 3


class GeneratorOptions(Part):
    """The flags of `rspbench generate`."""

    ships: int = Field(20, ge=1, le=MOST_SHIPS, description="The number of ships.")
    berths: int = Field(2, ge=1, le=MOST_BERTHS, description="The number of berths.")
    congestion: float = Field(
        1.5,
        ge=0.01,
        le=1000,
        description="The work that arrives, divided by what the berths can do in that time.",
    )
    handling: Literal["equal", "zones", "unrelated"] = Field(
        "zones",
        description="A ship's time is equal at all berths, doubled outside its zone, or unrelated.",
    )
    forbidden: float = Field(0.1, ge=0, le=1, description="The chance that a berth is forbidden.")
    heaviest: int = Field(
        1, ge=1, le=HIGHEST_WEIGHT, description="The ships' weights are drawn from 1 to this."
    )
    windows: bool = Field(False, description="Give ships deadlines, and berths closing times.")


def random_fields(seed: int | str, options: GeneratorOptions) -> Fields:
    """Return the fields of an instance with uniformly distributed arrivals and handling times.

    The berths open after a tenth of the arrival period, but no later than `_LONGEST`. Time windows
    are placed so that first come, first served meets them.
    """
    random = StableRandom(seed)
    work = options.ships * (_SHORTEST + _LONGEST) / 2
    period = int(work / options.berths / options.congestion)
    berths = [{"opens": min(period // 10, _LONGEST)} for _ in range(options.berths)]
    ships = [
        {
            "arrival": random.integer(0, period),
            "handling": _handling_times(random, options),
            "weight": random.integer(1, options.heaviest),
        }
        for _ in range(options.ships)
    ]
    if options.windows:
        served = first_come_schedule(ships, berths)
        for ship, (_, finish) in zip(ships, served, strict=True):
            ship["deadline"] = finish + random.integer(0, 3 * _LONGEST)
        for index, berth in enumerate(berths):
            last = max((finish for at, finish in served if at == index), default=berth["opens"])
            berth["closes"] = last + random.integer(0, _LONGEST)
    return {"berths": berths, "ships": ships}


def resampled_fields(
    seed: int, given_ships: Sequence[Ship], given_berths: Sequence[Berth]
) -> Fields:
    """Return the fields of an instance whose ships are drawn from the given ones.

    The ships arrive at new times. Deadlines and closing times are moved later where first come,
    first served would miss them, so that the instance is feasible.
    """
    random = StableRandom(seed)
    arrivals = sorted(ship.arrival for ship in given_ships)
    berths = [berth.model_dump() for berth in given_berths]
    ships: list[Fields] = []
    for _ in given_ships:
        model = random.choice(given_ships)
        gap = random.integer(0, len(arrivals) - 1)
        arrival = random.integer(arrivals[max(gap - 1, 0)], arrivals[gap])
        deadline = None if model.deadline is None else model.deadline - model.arrival + arrival
        ships.append(model.model_dump() | {"name": None, "arrival": arrival, "deadline": deadline})
    for ship, (berth, finish) in zip(ships, first_come_schedule(ships, berths), strict=True):
        for part, key in ((ship, "deadline"), (berths[berth], "closes")):
            if part[key] is not None:
                widened = max(part[key], finish)
                part[key] = widened if widened <= LATEST_TIME else None
    return {"berths": berths, "ships": ships}


def first_come_schedule(ships: Sequence[Fields], berths: Sequence[Fields]) -> list[tuple[int, int]]:
    """Return each ship's berth and finish under first come, first served.

    Each ship takes the berth that finishes it first. Deadlines and closing times are ignored.
    """
    free, served = [berth["opens"] for berth in berths], [(0, 0)] * len(ships)
    for index, ship in sorted(enumerate(ships), key=lambda pair: pair[1]["arrival"]):
        finish, berth = min(
            (max(ship["arrival"], free[berth]) + hours, berth)
            for berth, hours in enumerate(ship["handling"])
            if hours
        )
        free[berth], served[index] = finish, (berth, finish)
    return served


def _handling_times(random: StableRandom, options: GeneratorOptions) -> list[int | None]:
    """Draw one ship's handling time at each berth, with None where the berth is forbidden."""
    count, hours = options.berths, random.integer(_SHORTEST, _LONGEST)
    home = random.integer(0, count - 1)  # this berth is never forbidden
    times = [hours] * count
    if options.handling == "zones":
        zones = [berth * _ZONES // count for berth in range(count)]
        times = [hours if zone == zones[home] else 2 * hours for zone in zones]
    if options.handling == "unrelated":
        times = [random.integer((3 * hours) // 4, 2 * hours) for _ in range(count)]
    return [
        None if random.random() < options.forbidden and berth != home else time
        for berth, time in enumerate(times)
    ]
