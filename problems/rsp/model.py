"""What an RSP instance holds: the keys of its file, and the checks on them."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from rspbench import Problem

from ..common.parts import NamedPart
from .equipment import (
    EQUIPMENT_KINDS,
    MOST_SPEEDS,
    TABLE_2,
    Equipment,
    Shared,
    Speed,
    in_words,
    shortage,
)
from .options import MOST_BERTHS, MOST_SHIPS, WAITING_COST

Hour = Annotated[float, Field(ge=-1e12, le=1e12)]


class Ship(NamedPart):
    """One ship of an instance.

    Attributes:
        name: Shown in schedules in place of the ship's number.
        arrival: The hour at which it arrives.
        containers: The number of containers to handle.
    """

    arrival: Hour
    containers: float = Field(ge=0, le=1e12)


class RspModel(Problem):
    """The fields of `Rsp`, in a class of their own so that the modules it uses can import them.

    Attributes:
        berths: The number of berths, which are identical.
        waiting_cost: The cost of one ship waiting for one hour.
        speeds: The handling speeds. Without these and `equipment`, the paper's Table 2 applies.
        equipment: The machines from which the speeds are derived, in place of `speeds`.
        shared: The most equipment that all ships at work may use together.
        free_from: For each berth, the hour at which it is first free.
        in_use: For each berth, the shared equipment that it holds until its `free_from`.
        origin: The date and time of hour 0.
        ships: The ships to be served.
    """

    berths: int = Field(ge=1, le=MOST_BERTHS)
    waiting_cost: float = Field(WAITING_COST, ge=0, le=1e15)
    speeds: Annotated[tuple[Speed, ...], Field(min_length=1, max_length=MOST_SPEEDS)] | None = None
    equipment: Equipment | None = None
    shared: Shared | None = None
    free_from: tuple[Hour, ...] | None = None
    in_use: tuple[Shared, ...] | None = None
    origin: datetime | None = None
    ships: tuple[Ship, ...] = Field(min_length=1, max_length=MOST_SHIPS, fail_fast=True)

    @model_validator(mode="after")
    def _has_speeds(self) -> Self:
        if self.speeds and self.equipment:
            raise ValueError("it has both 'speeds' and 'equipment'. Keep one of them")
        if not (speeds := self.listed_speeds()):
            raise ValueError(
                "'equipment' has too few yard cranes, vehicles or workers to serve even 2 quay "
                "cranes. Raise their counts, or leave the counts out"
            )
        limits = self.shared_limits()
        for number, speed in enumerate(speeds, start=1):
            if unknown := [kind for kind in limits if getattr(speed, kind) is None]:
                raise ValueError(
                    f"'shared' limits the {in_words(unknown[0])}, but {_speed_name(number, speed)} "
                    "does not say how many it needs. Give each of 'speeds' the key "
                    f"'{unknown[0]}'"
                )
        if not self.handling_speeds():
            number, slowest = min(enumerate(speeds, start=1), key=lambda pair: pair[1].rate)
            raise ValueError(
                f"there is not enough equipment for any speed: {_speed_name(number, slowest)} "
                f"needs {shortage(slowest, limits)}. Raise 'shared', or add a speed that needs less"
            )
        return self

    @model_validator(mode="after")
    def _has_an_hour_for_each_berth(self) -> Self:
        if self.free_from is not None and len(self.free_from) != self.berths:
            raise ValueError(
                f"'free_from' needs one hour for each berth, but it has {len(self.free_from)} "
                f"and the number of berths is {self.berths}"
            )
        return self

    @model_validator(mode="after")
    def _in_use_fits_the_terminal(self) -> Self:
        if self.in_use is None:
            return self
        if self.free_from is None:
            raise ValueError(
                "'in_use' needs 'free_from', the hour until which each berth holds its equipment"
            )
        if len(self.in_use) != self.berths:
            raise ValueError(
                f"'in_use' needs one entry for each berth, but it has {len(self.in_use)} and the "
                f"number of berths is {self.berths}. Write {{}} for a berth that holds nothing"
            )
        limits = self.shared_limits()
        for kind in EQUIPMENT_KINDS:
            total = sum(getattr(held, kind) or 0 for held in self.in_use)
            if total and kind not in limits:
                raise ValueError(
                    f"'in_use' has {in_words(kind)}, but 'shared' does not limit them. Add "
                    f"'{kind}' to 'shared', or remove it from 'in_use'"
                )
            if total > limits.get(kind, 0):
                raise ValueError(
                    f"'in_use' has {total} {in_words(kind)} in all, but 'shared' has {limits[kind]}"
                )
        return self

    def held_at_first(self) -> list[dict[str, int]]:
        """Return how much of each shared kind of equipment each berth holds until `free_from`."""
        kinds = self.shared_limits()
        entries = self.in_use or [Shared()] * self.berths
        return [{kind: getattr(held, kind) or 0 for kind in kinds} for held in entries]

    def shared_limits(self) -> dict[str, int]:
        """Return the limits in `shared` by kind of equipment, which is empty without that key."""
        return self.shared.model_dump(exclude_none=True) if self.shared else {}

    def listed_speeds(self) -> tuple[Speed, ...]:
        """Return the instance's own speeds, those of its equipment, or the paper's Table 2.

        A schedule numbers its speeds by this list, from 1.
        """
        return self.equipment.speeds(self.berths) if self.equipment else self.speeds or TABLE_2

    def handling_speeds(self) -> tuple[Speed, ...]:
        """Return the speeds that a solution can choose: the listed ones that fit in `shared`."""
        limits = self.shared_limits()
        return tuple(speed for speed in self.listed_speeds() if not shortage(speed, limits))

    def speeds_by_rate(self) -> list[Speed]:
        """Return `handling_speeds` from slowest to fastest, as row 2 of a solution counts them."""
        return sorted(self.handling_speeds(), key=lambda speed: speed.rate)

    def remarks(self) -> list[str]:
        """Return warnings about the equipment, and about each speed that can never be used."""
        remarks = self._equipment_remarks(self.equipment) if self.equipment else []
        return remarks + [
            f"{_speed_name(number, speed)} is never used: it needs {lacking}."
            for number, speed in enumerate(self.listed_speeds(), start=1)
            if (lacking := shortage(speed, self.shared_limits()))
        ]

    def _equipment_remarks(self, equipment: Equipment) -> list[str]:
        quay = self.berths * equipment.quay_cranes.count
        yard = equipment.yard_crane_count(self.berths)
        doubt = f"{quay} quay cranes outnumber {yard} yard cranes, which Eq. 18 seems to forbid."
        remarks = [doubt] if quay > yard else []
        for speed in equipment.candidate_speeds():
            if lacking := shortage(speed, equipment.limits(self.berths), "equipment"):
                # More quay cranes need more of everything, so no faster speed fits either.
                too_many = f"{speed.quay_cranes} or more quay cranes are never used on one ship"
                return [*remarks, f"{too_many}: that needs {lacking}."]
        return remarks


def _speed_name(number: int, speed: Speed) -> str:
    return f"speed {number} ({speed.rate:g} containers an hour)"
