"""Random BACASP instances in the two styles of the literature."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import Field

from ..common.generating import Fields, StableRandom
from ..common.parts import Part
from .parts import LATEST_TIME, MOST_SHIPS, Ship


class GeneratorOptions(Part):
    """The flags of `rspbench generate`."""

    ships: int = Field(20, ge=1, le=MOST_SHIPS, description="The number of ships.")
    fleet: Literal["mixed", "uniform"] = Field(
        "mixed", description="Feeder, medium and jumbo ships, or ships of one class."
    )
    period: int | None = Field(
        default=None,
        ge=1,
        le=10**6,
        description="The number of hours in which the ships arrive. By default it is a week, and "
        "longer in proportion for more than 60 mixed or 40 uniform ships.",
    )


class _ShipClass(NamedTuple):
    """The lowest and the highest value of each property of a class of ships."""

    length: tuple[int, int]
    crane_hours: tuple[int, int]
    cranes: tuple[int, int]


_FEEDER = _ShipClass((8, 21), (5, 15), (1, 2))
_MEDIUM = _ShipClass((21, 30), (15, 50), (2, 4))
_JUMBO = _ShipClass((30, 40), (50, 65), (4, 6))
# For each fleet: the quay's length, the number of cranes, the number of ships in a busy week, and
# the classes of ships in their proportions. The mixed fleet follows Meisel and Bierwirth 2009, and
# the uniform one follows Park and Kim 2003.
_FLEETS = {
    "mixed": (100, 10, 60, [_FEEDER] * 6 + [_MEDIUM] * 3 + [_JUMBO]),
    "uniform": (120, 11, 40, [_ShipClass((15, 35), (10, 48), (2, 5))]),
}
_WEEK = 168
_COSTS: Fields = {"position_cost": 200, "wait_cost": 1000, "delay_cost": 2000}


def random_fields(seed: int | str, options: GeneratorOptions) -> Fields:
    """Return the fields of a `Bacasp`. A ship is due after 1.5 times its shortest handling time."""
    random = StableRandom(seed)
    quay_length, cranes, busy_week, classes = _FLEETS[options.fleet]
    period = options.period or max(_WEEK, _WEEK * options.ships // busy_week)
    ships = []
    for index in range(options.ships):
        kind = classes[index * len(classes) // options.ships]
        length, work = random.integer(*kind.length), random.integer(*kind.crane_hours)
        arrival, (fewest, most) = random.integer(1, period), kind.cranes
        hours = tuple(math.ceil(work / count) for count in range(fewest, most + 1))
        ships.append(
            Ship(
                length=length,
                arrival=arrival,
                due=arrival + math.ceil(1.5 * hours[-1]),
                desired_position=random.integer(1, quay_length - length + 1),
                fewest_cranes=fewest,
                hours=hours,
                **_COSTS,
            )
        )
    return {"quay_length": quay_length, "cranes": cranes} | _with_horizon(ships)


def resampled_fields(seed: int, given: Sequence[Ship]) -> Fields:
    """Return the fields `ships` and `horizon`, with ships drawn from `given` at new times."""
    random = StableRandom(seed)
    arrivals = [ship.arrival for ship in given]
    first, last = min(arrivals), max(arrivals)
    ships = []
    for _ in given:
        model, arrival = random.choice(given), random.integer(first, last)
        due = min(model.due - model.arrival + arrival, LATEST_TIME)
        ships.append(model.model_copy(update={"name": None, "arrival": arrival, "due": due}))
    return _with_horizon(ships)


def _with_horizon(ships: list[Ship]) -> Fields:
    """Add a horizon that allows serving one ship at a time, so that the instance is feasible."""
    ships, horizon = sorted(ships, key=lambda ship: ship.arrival), 0
    for ship in ships:
        horizon = max(horizon, ship.arrival) + max(ship.hours)
    return {"ships": ships, "horizon": min(horizon, LATEST_TIME)}
