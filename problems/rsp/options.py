"""The options for reading a call list and for generating an instance."""

import re
from datetime import date
from numbers import Real
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict, Field, field_validator

from ..common.parts import Part

MOST_SHIPS = 100_000
MOST_BERTHS = 1000
MOST_CONTAINERS = 1e9  # in one cell of a call list
WAITING_COST = 2000.0  # an assumption: the paper's value could not be obtained
_WEEK = re.compile(r"\d{4}-W\d\d|week-\d{2,6}")


class CallListOptions(Part):
    """How to read a call list. Each field is a flag, a key of a study file and a keyword."""

    model_config = ConfigDict(serialize_by_alias=True)

    berths: int | None = Field(None, ge=1, le=MOST_BERTHS, description="The number of berths.")
    waiting_cost: float | None = Field(
        None, ge=0, le=1e15, description="The cost of an hour's wait; 2000 unless given."
    )
    terminal: Path | None = Field(
        None, title="FILE", description="An instance file without ships: berths, speeds and so on."
    )
    from_: str | None = Field(
        None,
        title="DATE",
        serialization_alias="from",
        description="Keep the calls that arrive at this moment or later.",
    )
    until: str | None = Field(
        None, title="DATE", description="Keep the calls that arrive before this moment."
    )
    where: list[str] = Field(
        [], title="HEADER=VALUE", description="Keep the rows with that value; != excludes them."
    )
    column: list[str] = Field(
        [],
        title="ROLE=HEADER",
        description="The column of the arrival, containers, name, berthing or departure, as in "
        "arrival=DATE+TIME, 'arrival=ATA or ETA' or containers=A+B.",
    )
    sheet: str | None = Field(None, description="The name or number of a workbook's sheet.")
    encoding: str | None = Field(None, description="The text encoding, such as cp1252 or cp949.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="How to read a date such as 01/02/24: dmy, mdy or ymd."
    )
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark in a number such as 1.234: point or comma."
    )
    containers: float | None = Field(
        None, ge=0, le=MOST_CONTAINERS, description="One workload for every call in the list."
    )
    stay_rate: float | None = Field(
        None,
        gt=0,
        le=100_000,
        description="Give each call this many containers for each hour of its stay, from berthing "
        "(or else arrival) to departure.",
    )
    skip_incomplete: bool = Field(
        False, description="Leave out rows that lack an arrival or workload, or are unclear."
    )
    weekly: bool = Field(
        False, description="Cut the list into weeks. Tune on the first third, and test on the rest."
    )
    week: str | None = Field(None, description="Keep only one week, such as 2024-W21.")

    @classmethod
    def for_part(cls, label: str) -> dict[str, str] | None:
        """The options that select a week, so that a name such as `calls-2024-W21` can be read."""
        return {"week": label} if _WEEK.fullmatch(label) else None

    @field_validator("column", "where", mode="before")
    @classmethod
    def _as_flags(cls, given: Any) -> Any:
        """A study file may give one string, or a table such as {arrival = "ETA"}."""
        if isinstance(given, dict):
            lists = {k: v if isinstance(v, list | tuple) else [v] for k, v in given.items()}
            return [f"{key}={value}" for key, values in lists.items() for value in values]
        return [given] if isinstance(given, str) else given

    @field_validator("from_", "until", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        """A study file or a Python call may give a date or a number instead of text."""
        if isinstance(given, str) and not given.strip():
            raise ValueError("it is empty. Give a date such as 2024-05-20")
        return str(given).strip() if isinstance(given, str | date | Real) else given

    @field_validator("week")
    @classmethod
    def _is_label(cls, label: str | None) -> str | None:
        if label is not None and not _WEEK.fullmatch(label):
            raise ValueError("write a week as 2024-W21, or as week-03 for a list of hours")
        return label


class GeneratorOptions(Part):
    """How to generate a random instance."""

    ships: int = Field(20, ge=1, le=MOST_SHIPS, description="The number of ships.")
    berths: int = Field(2, ge=1, le=MOST_BERTHS, description="The number of berths.")
    mean_gap: float = Field(2.0, ge=0, le=1e6, description="Mean hours between arrivals.")
    waiting_cost: float = Field(WAITING_COST, ge=0, description="The cost of an hour's wait.")
    speeds: Literal["paper", "tradeoff"] = Field(
        "paper",
        description="paper: the hourly costs of its Table 2. tradeoff: fast speeds cost more.",
    )
