"""A ship, its place in a schedule, and the limits on an instance's size."""

from typing import Annotated, NamedTuple

from pydantic import Field

from ..common.parts import NamedPart

MOST_SHIPS = 2000
MOST_SECTIONS = 5000
MOST_CRANES = 200
LATEST_TIME = 10**9
HIGHEST_COST = 10**9

Time = Annotated[int, Field(ge=0, le=LATEST_TIME)]
Duration = Annotated[int, Field(ge=1, le=LATEST_TIME)]
Sections = Annotated[int, Field(ge=1, le=MOST_SECTIONS)]
Cranes = Annotated[int, Field(ge=1, le=MOST_CRANES)]
Cost = Annotated[float, Field(ge=0, le=HIGHEST_COST)]


class Ship(NamedPart):
    """One ship of an instance. Sections of the quay count from 1.

    Attributes:
        name: Shown in schedules in place of the ship's number.
        length: The number of sections that it takes.
        arrival: Its earliest start.
        due: The last hour in which it may be at work without a cost for delay.
        position_cost: The cost of each section between its position and the desired one.
        wait_cost: The cost of each hour between its arrival and its start.
        delay_cost: The cost of each hour of work after the hour `due`.
        desired_position: Where its first section should lie. The ship need not fit there.
        fewest_cranes: The fewest cranes that may serve it.
        hours: Its handling time with `fewest_cranes`, with one crane more, and so on.
    """

    length: Sections
    arrival: Time
    due: Time
    position_cost: Cost
    wait_cost: Cost
    delay_cost: Cost
    desired_position: int = Field(ge=0, le=MOST_SECTIONS)
    fewest_cranes: Cranes
    hours: tuple[Duration, ...] = Field(min_length=1, max_length=MOST_CRANES)

    @property
    def crane_counts(self) -> range:
        """The numbers of cranes that may serve it."""
        return range(self.fewest_cranes, self.fewest_cranes + len(self.hours))


class Berthing(NamedTuple):
    """Where and when one ship is served. Sections and cranes count from 1.

    Attributes:
        position: The first section that the ship takes.
        cranes: The number of its cranes.
        first_crane: The lowest of its cranes; the others follow it without a gap.
        start: The first hour of work.
        finish: The first hour in which the sections and the cranes are free again.
    """

    position: int
    cranes: int
    first_crane: int
    start: int
    finish: int


def find_contradiction(
    ship: Ship, quay_length: int, horizon: int, cranes: int
) -> tuple[str, str] | None:
    """If the ship contradicts its instance, return what was expected and what was found."""
    if ship.length > quay_length:
        return f"a length of at most the quay's {quay_length}", str(ship.length)
    if ship.desired_position > quay_length:
        return f"a desired position of at most the quay's {quay_length}", str(ship.desired_position)
    if ship.crane_counts[-1] > cranes:
        return f"at most the quay's {cranes} cranes", f"up to {ship.crane_counts[-1]}"
    if ship.due < ship.arrival:
        return f"a due time no earlier than the arrival at {ship.arrival}", str(ship.due)
    if (finish := ship.arrival + min(ship.hours)) > horizon:
        return f"an earliest finish within the horizon of {horizon}", str(finish)
    return None
