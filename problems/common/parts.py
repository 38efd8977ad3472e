"""The base classes of the objects inside an instance file, and of a problem's options."""

from pydantic import BaseModel, ConfigDict


class Part(BaseModel):
    """An immutable model that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class NamedPart(Part):
    """A part with an optional name. A name that is given as a number is turned into text."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: str | None = None
