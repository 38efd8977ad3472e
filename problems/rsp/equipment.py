"""Handling speeds: the paper's Table 2, and its Algorithm 1, which derives them from machines."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from pydantic import Field

from ..common.parts import Part

MOST_SPEEDS = 100
EQUIPMENT_KINDS = ("quay_cranes", "yard_cranes", "vehicles", "workers")


class Speed(Part):
    """A handling speed, and the equipment that it needs where that is known.

    Attributes:
        rate: The number of containers that are handled in an hour.
        cost_per_hour: The cost of an hour of work at this speed.
        quay_cranes: The number of quay cranes that it needs.
        yard_cranes: The number of yard cranes that it needs.
        vehicles: The number of vehicles that it needs.
        workers: The number of workers that it needs.
    """

    rate: float = Field(ge=1e-6, le=1e12)
    cost_per_hour: float = Field(ge=0, le=1e15)
    quay_cranes: int | None = Field(default=None, ge=0)
    yard_cranes: int | None = Field(default=None, ge=0)
    vehicles: int | None = Field(default=None, ge=0)
    workers: int | None = Field(default=None, ge=0)


class Shared(Part):
    """An amount of each kind of equipment: the limits in `shared`, or an entry of `in_use`."""

    quay_cranes: int | None = Field(default=None, ge=0, le=10**9)
    yard_cranes: int | None = Field(default=None, ge=0, le=10**9)
    vehicles: int | None = Field(default=None, ge=0, le=10**9)
    workers: int | None = Field(default=None, ge=0, le=10**9)


def shortage(speed: Speed, limits: Mapping[str, int], key: str = "shared") -> str | None:
    """Return a phrase that says what the speed needs beyond the limits, or None if it fits them.

    Args:
        speed: A speed that states its need of each limited kind of equipment.
        limits: The amount of equipment, by kind.
        key: The key of the instance that the limits come from.
    """
    for kind, limit in limits.items():
        if getattr(speed, kind) > limit:
            return f"{getattr(speed, kind)} {in_words(kind)}, and '{key}' has {limit}"
    return None


def in_words(kind: str) -> str:
    """Return a kind of equipment as it is written in a sentence."""
    return kind.replace("_", " ")


class Machines(Part):
    """Identical machines (Eqs. 7-13). With no `count` there are enough of them."""

    count: int | None = Field(default=None, ge=1)
    rate: float = Field(ge=1e-6, le=1e9)
    cost_per_hour: float = Field(ge=0, le=1e9)


class QuayCranes(Machines):
    """The quay cranes of each berth."""

    count: int = Field(ge=2, le=2 * MOST_SPEEDS)


class Workers(Part):
    """The workers, one for each machine in use. With no `count` there are enough of them."""

    count: int | None = Field(default=None, ge=1)
    cost_per_hour: float = Field(default=0, ge=0, le=1e9)


class Equipment(Part):
    """A terminal's machines and workers, from which the paper's Algorithm 1 derives the speeds.

    Attributes:
        quay_cranes: The quay cranes of each berth.
        yard_cranes: The yard cranes of the terminal. With no `count`, Eq. 1 gives their number.
        vehicles: The vehicles of the terminal.
        workers: The workers of the terminal.
        rounding: Whether Eq. 2 rounds a ship's yard cranes up or down. The paper allows both.
    """

    quay_cranes: QuayCranes
    yard_cranes: Machines
    vehicles: Machines
    workers: Workers = Workers()
    rounding: Literal["up", "down"] = "up"

    def yard_crane_count(self, berths: int) -> int:
        """Return the given number of yard cranes, or else that of Eq. 1.

        Eq. 1 chooses the number whose total rate is nearest to that of all the quay cranes.

        Args:
            berths: The number of berths.
        """
        quay_rate = berths * self.quay_cranes.count * self.quay_cranes.rate
        return self.yard_cranes.count or max(1, math.floor(quay_rate / self.yard_cranes.rate + 0.5))

    def counts(self) -> dict[str, int]:
        """Return the counts that are given for the whole terminal, so not that of quay cranes."""
        counts = {
            kind: getattr(self, kind).count for kind in EQUIPMENT_KINDS if kind != "quay_cranes"
        }
        return {kind: count for kind, count in counts.items() if count is not None}

    def speeds(self, berths: int) -> tuple[Speed, ...]:
        """Return the speeds for which the terminal has enough equipment (Algorithm 1).

        Args:
            berths: The number of berths.
        """
        limits = self.limits(berths)
        return tuple(speed for speed in self.candidate_speeds() if not shortage(speed, limits))

    def candidate_speeds(self) -> tuple[Speed, ...]:
        """Return a speed for each even number of quay cranes (Eq. 16)."""
        return tuple(self._speed(cranes) for cranes in range(2, self.quay_cranes.count + 1, 2))

    def limits(self, berths: int) -> dict[str, int]:
        """Return the most of each kind of equipment that one ship may use (Eqs. 17, 19 and 20).

        Args:
            berths: The number of berths.
        """
        return self.counts() | {"yard_cranes": self.yard_crane_count(berths)}

    def _speed(self, quay_cranes: int) -> Speed:
        # Fractions are exact. With floats, 3 x 0.1 / 0.1 would be rounded up to 4 machines.
        quay_rate = quay_cranes * Fraction(str(self.quay_cranes.rate))
        each_yard_crane = Fraction(str(self.yard_cranes.rate))
        to_whole = math.ceil if self.rounding == "up" else math.floor
        yard_cranes = max(1, to_whole(quay_rate / each_yard_crane))  # Eq. 2
        yard_rate = yard_cranes * each_yard_crane
        vehicles = math.ceil(max(quay_rate, yard_rate) / Fraction(str(self.vehicles.rate)))  # Eq. 3
        workers = quay_cranes + yard_cranes + vehicles  # Eqs. 4 and 15
        return Speed(
            rate=float(min(quay_rate, yard_rate)),  # Eq. 5
            cost_per_hour=quay_cranes * self.quay_cranes.cost_per_hour  # Eq. 6
            + yard_cranes * self.yard_cranes.cost_per_hour
            + vehicles * self.vehicles.cost_per_hour
            + workers * self.workers.cost_per_hour,
            quay_cranes=quay_cranes,
            yard_cranes=yard_cranes,
            vehicles=vehicles,
            workers=workers,
        )


TABLE_2 = (
    Speed(rate=120, cost_per_hour=950, quay_cranes=2, yard_cranes=3, vehicles=10, workers=15),
    Speed(rate=200, cost_per_hour=1650, quay_cranes=4, yard_cranes=5, vehicles=17, workers=26),
    Speed(rate=360, cost_per_hour=2850, quay_cranes=6, yard_cranes=9, vehicles=30, workers=45),
)
# Under Table 2 the fastest speed is also the cheapest per container, so it is always the best.
# With these hourly costs, a faster speed costs more per container.
TRADEOFF_SPEEDS = tuple(
    speed.model_copy(update={"cost_per_hour": cost})
    for speed, cost in zip(TABLE_2, (950.0, 2000.0, 5400.0), strict=True)
)
