"""One result, in the form that every kind of table is read into."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rspbench.records.references import Known
from rspbench.records.study import Status, Variant


@dataclass(slots=True)
class Result:
    """A run, or a published value. A number that its row lacks is None, and a text is empty."""

    place: str  # the table and the row, for messages
    algorithm: str
    instance: str
    cost: float | None
    variant: Variant = "default"
    run: str = ""
    tuning: str = ""
    status: Status = "ok"
    error: str = ""
    seconds: float | None = None
    best: float | None = None  # if `cost` is a published mean: the best of its runs
    budget: float | None = None
    evaluations: float | None = None
    seed: float | None = None
    hints: tuple[str, ...] = ()
    run_id: str = ""
    starved: bool = False


@dataclass
class InstanceFacts:
    """What a table says about an instance."""

    known: list[Known] = field(default_factory=list)
    digest: str = ""
    scale: float | None = None
    facts: dict[str, Any] = field(default_factory=dict)


class Ablation(NamedTuple):
    """How a variant of an ablation differs from the full algorithm."""

    full: str  # its label
    switch: str
    full_value: Any
    value: Any


@dataclass
class EntrantFacts:
    """What a table says about an algorithm."""

    hints: set[str] = field(default_factory=set)
    digest: str = ""  # of its code, settings and limits
    is_checked: bool = False  # rspbench made its runs
    ablation: Ablation | None = None


@dataclass
class Results:
    """The contents of one table."""

    name: str
    rows: list[Result]
    instances: dict[str, InstanceFacts]
    entrants: dict[str, EntrantFacts]
    is_published: bool = False  # it is a wide table
    settings: dict[str, Any] = field(default_factory=dict)  # fields of the study that made it
