"""Files of reference values, which are the proved optima and best known costs behind each gap."""

import csv
import io
import math
from inspect import get_annotations
from pathlib import Path
from typing import Any, NamedTuple

from rspbench.contract.hints import HINT_NAMES
from rspbench.contract.problem import Problem
from rspbench.errors import InputError, RunError
from rspbench.files.text import read_text
from rspbench.records.study import InstanceRecord, ReferenceKind
from rspbench.records.tolerance import same_cost
from rspbench.studies.instances import content_digest

COLUMNS = ("instance", "digest", "value", "kind", "lower_bound")
_KINDS: dict[str, ReferenceKind] = {
    "optimal": "optimal",
    "best-known": "best-known",
    "upper": "best-known",
}
# A subclass can override these members of a problem without changing any instance's optimum.
_NOT_IN_THE_MODEL = {
    *HINT_NAMES,
    *("rebase", "hints", "bound", "scale", "facts", "remarks", "budgets", "time_limits"),
    *("problem_name", "name", "studies", "suffixes", "default_algorithm", "suites", "similar"),
    *("read", "ReadOptions", "generate", "GenerateOptions"),
    *("objectives", "objective_values", "remaining", "start_times", "check_executed"),
}


class Reference(NamedTuple):
    """A proved optimum or a best known cost."""

    value: float
    kind: ReferenceKind


class References:
    """The reference values of a problem, and those of the user, which take precedence.

    A row with a digest applies to every instance with those contents, whatever its name. A row
    without one applies to the instance of that name.

    Args:
        problems_file: The problem's own file, if it has one.
        users_file: The file given as `--references`, if any.
    """

    def __init__(self, problems_file: Path | None = None, users_file: Path | None = None) -> None:
        self._problems_file = problems_file
        self._own, self._given = _Table(problems_file), _Table(users_file)

    @property
    def by_name(self) -> dict[str, Reference]:
        """The user's values by the instance's name, for results whose instances are not at hand."""
        return self._given.named

    def of(self, instance: Problem) -> Reference | None:
        """Return the instance's reference value, or None if it has none."""
        problem = type(instance)
        is_outdated = self._problems_file == problem.references and _changes_the_model(problem)
        return self._given.find(instance) or (None if is_outdated else self._own.find(instance))


def _changes_the_model(problem: type[Problem]) -> bool:
    """Whether a subclass overrides a member on which its inherited reference values may depend."""
    owner: Any = next(base for base in problem.__mro__ if "references" in vars(base))
    known = {*dir(owner), *owner.model_fields} - _NOT_IN_THE_MODEL
    return any(
        name in known and not name.startswith(("__", "_abc", "model_"))
        for base in problem.__mro__[: problem.__mro__.index(owner)]
        for name in (*vars(base), *get_annotations(base))
    )


class _Table:
    """The rows of one file of reference values."""

    def __init__(self, file: Path | None) -> None:
        self._by_digest: dict[str, Reference] = {}
        self._by_name: dict[str, Reference] = {}
        self.named: dict[str, Reference] = {}  # also the rows that have a digest
        if file:
            self._read(file)

    def find(self, instance: Problem) -> Reference | None:
        return self._by_digest.get(content_digest(instance)) or self._by_name.get(instance.name)

    def _read(self, file: Path) -> None:
        text = read_text(file).lstrip("\n")
        header = text.partition("\n")[0]
        reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=header.count))
        try:
            names, *rows = [[cell.strip() for cell in cells] for cells in reader] or [[]]
        except csv.Error as error:
            raise InputError(f"{file}, line {reader.line_num}: {error}.") from None
        for line, cells in enumerate(rows, start=2):
            if any(cells):
                has_extra_cells = any(cells[len(names) :])
                row = (
                    {} if has_extra_cells else dict(zip(map(str.lower, names), cells, strict=False))
                )
                self._add(row, f"{file}, line {line}", cells)

    def _add(self, row: dict[str, str], place: str, cells: list[str]) -> None:
        try:
            kind = _KINDS[(row.get("kind") or row["status"]).lower()]
            reference, name = Reference(float(row["value"]), kind), row["instance"]
        except (KeyError, ValueError):
            reference = None
        if (
            reference is None
            or not math.isfinite(reference.value)
            or not (name or row.get("digest"))
        ):
            raise InputError(
                f"{place}: expected the columns instance, value (a number with a decimal point) "
                "and kind (optimal or best-known), under a first line that names them, but found "
                f"{', '.join(cells)!r:.100}."
            )
        self.named[name] = reference
        if row.get("digest"):
            self._by_digest[row["digest"]] = reference
        else:
            self._by_name[name] = reference


def check_not_below_optimum(algorithm: str, instance: InstanceRecord, cost: float | None) -> None:
    """Raise a RunError if the cost is below the instance's proved optimum."""
    optimum = instance.reference if instance.reference_kind == "optimal" else None
    if cost is not None and optimum is not None and cost < optimum and not same_cost(cost, optimum):
        raise RunError(
            f"{algorithm} found a cost of {cost!r} on {instance.name}, below its proved optimum of "
            f"{optimum!r}. The reference value or the problem's cost is wrong, so no result can be "
            "trusted. Check both; `rspbench references` computes the values again."
        )
