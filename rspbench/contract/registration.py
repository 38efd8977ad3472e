"""What the decorators share: names, and the record of plugins defined in this process."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["algorithm", "problem", "tuner"]


@dataclass(frozen=True, eq=False)
class Registration:
    """A plugin, with its name and the place where it is defined."""

    kind: Kind
    name: str
    plugin: Any
    module: str
    file: str
    line: int

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"


registrations: list[Registration] = []
# These were made while a plugin file was loaded. They are found only by asking for that file.
temporary: set[Registration] = set()


@contextmanager
def temporary_registry() -> Iterator[None]:
    """Mark the plugins that are registered during the block as temporary."""
    start = len(registrations)
    try:
        yield
    finally:
        temporary.update(registrations[start:])


def plugin_name(identifier: str, chosen: str | None) -> str:
    """`hill_climb` and `HillClimb` are both `hill-climb`."""
    if chosen is None:
        words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", identifier)
        chosen = words.strip("_").replace("_", "-").lower()
    if not chosen.strip() or "," in chosen or not chosen.isprintable():
        raise ValueError(f"{chosen!r} cannot be a plugin's name: give printable text with no comma")
    return chosen


def summary_of(docstring: str | None) -> str:
    """A docstring's first paragraph, on one line."""
    return " ".join((docstring or "").strip().split("\n\n")[0].split())
