"""Files of reference values: proved optima and best known costs, against which gaps are read."""

import csv
import io
import math
from inspect import get_annotations
from pathlib import Path
from typing import Any, NamedTuple

from rspbench.contract.hints import HINT_NAMES
from rspbench.contract.problem import Problem
from rspbench.errors import InputError, RunError
from rspbench.execution.run import same_cost
from rspbench.files.text import read_text
from rspbench.records.study import InstanceRecord, ReferenceKind
from rspbench.studies.instances import content_digest

COLUMNS = ("instance", "digest", "value", "kind", "lower_bound")
_KINDS: dict[str, ReferenceKind] = {
    "optimal": "optimal",
    "best-known": "best-known",
    "upper": "best-known",
}
_NO_PART_OF_THE_MODEL = {
    *HINT_NAMES,
    *("rebase", "hints", "bound", "scale", "facts", "remarks", "budgets", "time_limits"),
    *("problem_name", "name", "studies", "suffixes", "default_algorithm", "suites", "similar"),
    *("read", "ReadOptions", "generate", "GenerateOptions"),
    *("objectives", "objective_values", "remaining", "start_times", "check_executed"),
}


class Reference(NamedTuple):
    value: float
    kind: ReferenceKind


class References:
    """A row with a digest applies to those contents under any name; one without, to that name."""

    def __init__(self, problems_file: Path | None = None, *files: Path | None) -> None:
        """Later files overrule earlier ones. The first is the problem's own, if it has one."""
        self._problems_file = problems_file
        self._own, self._given = _Values(), _Values()
        if problems_file:
            self._own.read(problems_file)
        for file in filter(None, files):
            self._given.read(file)

    def of(self, instance: Problem) -> Reference | None:
        problem, digest = type(instance), content_digest(instance)
        is_outdated = self._problems_file == problem.references and _changes_the_model(problem)
        tables = [self._given] if is_outdated else [self._given, self._own]
        found = [table.by_digest.get(digest) for table in tables]
        return next(filter(None, found + [t.by_name.get(instance.name) for t in tables]), None)


def _changes_the_model(problem: type[Problem]) -> bool:
    """Whether a subclass replaces anything on which the values in its base's file may rest."""
    owner: Any = next(base for base in problem.__mro__ if "references" in vars(base))
    known = {*dir(owner), *owner.model_fields} - _NO_PART_OF_THE_MODEL
    return any(
        name in known and not name.startswith(("__", "_abc", "model_"))
        for base in problem.__mro__[: problem.__mro__.index(owner)]
        for name in (*vars(base), *get_annotations(base))
    )


class _Values:
    def __init__(self) -> None:
        self.by_digest: dict[str, Reference] = {}
        self.by_name: dict[str, Reference] = {}

    def read(self, file: Path) -> None:
        text = read_text(file).lstrip("\n")
        header = text.partition("\n")[0]
        reader = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=header.count))
        try:
            names, *rows = [[cell.strip() for cell in cells] for cells in reader] or [[]]
        except csv.Error as error:
            raise InputError(f"{file}, line {reader.line_num}: {error}.") from None
        for line, cells in enumerate(rows, start=2):
            if any(cells):
                is_ragged = any(cells[len(names) :])
                row = {} if is_ragged else dict(zip(map(str.lower, names), cells, strict=False))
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
        if row.get("digest"):
            self.by_digest[row["digest"]] = reference
        else:
            self.by_name[name] = reference


def check_not_below_optimum(algorithm: str, instance: InstanceRecord, cost: float | None) -> None:
    optimum = instance.reference if instance.reference_kind == "optimal" else None
    if cost is not None and optimum is not None and cost < optimum and not same_cost(cost, optimum):
        raise RunError(
            f"{algorithm} found a cost of {cost!r} on {instance.name}, below its proved optimum of "
            f"{optimum!r}. The reference value or the problem's cost is wrong, so no result can be "
            "trusted. Check both; `rspbench references` remakes the values."
        )
