"""Random instances in the two styles of the literature, the same on every machine.

Only `Random.random` is used, as Python keeps its stream fixed between versions.
"""

import math
from collections.abc import Sequence
from random import Random
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from .parts import LATEST_TIME, MOST_SHIPS, Ship


class GeneratorOptions(BaseModel):
    """The flags of `rspbench generate`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    ships: int = Field(20, ge=1, le=MOST_SHIPS, description="The number of ships.")
    fleet: Literal["mixed", "uniform"] = Field(
        "mixed", description="Feeder, medium and jumbo ships, or ships of one class."
    )
    period: int | None = Field(
        default=None,
        ge=1,
        le=10**6,
        description="Ships arrive within so many hours. By default a week, or longer in "
        "proportion for more than 60 mixed or 40 uniform ships.",
    )


class _ShipClass(NamedTuple):
    length: tuple[int, int]
    crane_hours: tuple[int, int]
    cranes: tuple[int, int]


_FEEDER = _ShipClass((8, 21), (5, 15), (1, 2))
_MEDIUM = _ShipClass((21, 30), (15, 50), (2, 4))
_JUMBO = _ShipClass((30, 40), (50, 65), (4, 6))
# The quay's length, its cranes, the ships of a busy week, and the classes in their proportions. The
# mixed fleet is after Meisel and Bierwirth 2009, and the uniform one after Park and Kim 2003.
_FLEETS = {
    "mixed": (100, 10, 60, [_FEEDER] * 6 + [_MEDIUM] * 3 + [_JUMBO]),
    "uniform": (120, 11, 40, [_ShipClass((15, 35), (10, 48), (2, 5))]),
}
_WEEK = 168
_COSTS: dict[str, Any] = {"position_cost": 200, "wait_cost": 1000, "delay_cost": 2000}


def random_fields(seed: int | str, options: GeneratorOptions) -> dict[str, Any]:
    """The fields of a `Bacasp`. A ship is due after 1.5 times its shortest handling time."""
    random = Random(seed)
    quay_length, cranes, busy_week, classes = _FLEETS[options.fleet]
    period = options.period or max(_WEEK, _WEEK * options.ships // busy_week)
    ships = []
    for index in range(options.ships):
        kind = classes[index * len(classes) // options.ships]
        length, work = _draw(random, *kind.length), _draw(random, *kind.crane_hours)
        arrival, (fewest, most) = _draw(random, 1, period), kind.cranes
        hours = tuple(math.ceil(work / count) for count in range(fewest, most + 1))
        ships.append(
            Ship(
                length=length,
                arrival=arrival,
                due=arrival + math.ceil(1.5 * hours[-1]),
                desired_position=_draw(random, 1, quay_length - length + 1),
                fewest_cranes=fewest,
                hours=hours,
                **_COSTS,
            )
        )
    return {"quay_length": quay_length, "cranes": cranes} | _with_horizon(ships)


def resampled_fields(seed: int, given: Sequence[Ship]) -> dict[str, Any]:
    """The fields `ships` and `horizon`, for ships drawn from the given ones at new times."""
    random = Random(seed)
    arrivals = [ship.arrival for ship in given]
    first, last = min(arrivals), max(arrivals)
    ships = []
    for _ in given:
        model, arrival = given[_draw(random, 0, len(given) - 1)], _draw(random, first, last)
        due = min(model.due - model.arrival + arrival, LATEST_TIME)
        ships.append(model.model_copy(update={"name": None, "arrival": arrival, "due": due}))
    return _with_horizon(ships)


def _with_horizon(ships: list[Ship]) -> dict[str, Any]:
    """The horizon lets the ships be served one at a time, so a feasible schedule exists."""
    ships, horizon = sorted(ships, key=lambda ship: ship.arrival), 0
    for ship in ships:
        horizon = max(horizon, ship.arrival) + max(ship.hours)
    return {"ships": ships, "horizon": min(horizon, LATEST_TIME)}


def _draw(random: Random, least: int, most: int) -> int:
    return least + int(random.random() * (most - least + 1))
