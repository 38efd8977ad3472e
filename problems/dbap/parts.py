"""The ships and berths of a DBAP instance, and the limits on its size."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ..common.parts import NamedPart, Part

MOST_SHIPS = 10_000
MOST_BERTHS = 200
LATEST_TIME = 10**10
HIGHEST_WEIGHT = 10**9

# Times are whole numbers, as in the literature. So rounding never decides if a deadline is met.
Time = Annotated[int, Field(ge=0, le=LATEST_TIME)]
Duration = Annotated[int, Field(ge=1, le=LATEST_TIME)]


class Berth(Part):
    """One berth of an instance.

    Attributes:
        opens: The earliest start of a ship at this berth.
        closes: The latest finish of a ship at this berth, or None if it never closes.
    """

    opens: Time = 0
    closes: Time | None = None

    @model_validator(mode="after")
    def _opens_before_it_closes(self) -> Self:
        if self.closes is not None and self.closes < self.opens:
            raise ValueError(
                f"it closes at {self.closes}, before it opens at {self.opens}. Correct one of them"
            )
        return self


class Ship(NamedPart):
    """One ship of an instance.

    Attributes:
        name: Shown in schedules in place of the ship's number.
        arrival: Its earliest start.
        handling: Its handling time at each berth, with None where the berth is forbidden.
        deadline: Its latest finish, if it has one.
        weight: The cost of each unit of time between its arrival and its finish.
    """

    arrival: Time
    handling: tuple[Duration | None, ...] = Field(max_length=MOST_BERTHS)
    deadline: Time | None = None
    weight: float = Field(1.0, ge=0, le=HIGHEST_WEIGHT)

    @model_validator(mode="after")
    def _has_a_berth_and_a_valid_deadline(self) -> Self:
        if not any(self.handling):
            raise ValueError("every berth is forbidden to it. Give it at least one handling time")
        if self.deadline is not None and self.deadline < self.arrival:
            raise ValueError(
                f"its deadline, {self.deadline}, is before its arrival, {self.arrival}. "
                "Correct one of them"
            )
        return self
