"""Files of reference values, which are the proved optima and best known costs behind each gap."""

from functools import partial
from inspect import get_annotations
from pathlib import Path
from typing import Any

import numpy as np

from rspbench.contract.hints import HINT_NAMES
from rspbench.contract.problem import Problem
from rspbench.errors import RunError
from rspbench.files.reference_tables import read_references
from rspbench.records.references import Known, ReferenceTable
from rspbench.records.study import InstanceRecord
from rspbench.records.tolerance import same_cost
from rspbench.studies.instances import content_digest

COLUMNS = ("instance", "digest", "value", "kind", "lower_bound")
# A subclass can override these members of a problem without changing any instance's optimum.
_NOT_IN_THE_MODEL = {
    *HINT_NAMES,
    *("rebase", "hints", "bound", "scale", "facts", "remarks", "budgets", "time_limits"),
    *("problem_name", "name", "studies", "suffixes", "default_algorithm", "suites", "similar"),
    *("read", "ReadOptions", "generate", "GenerateOptions"),
    *("objectives", "objective_values", "remaining", "start_times", "check_executed"),
    *("with_expected_items", "with_fewest_moves"),
}


class References:
    """The reference values of a problem, and those of the user, which take precedence.

    Args:
        problems_file: The problem's own file, if it has one.
        users_file: The file given as `--references`, if any.
    """

    def __init__(self, problems_file: Path | None = None, users_file: Path | None = None) -> None:
        self._problems_file = problems_file
        self._own, self._given = reference_table(problems_file), reference_table(users_file)

    def of(self, instance: Problem) -> Known | None:
        """Return what is known of the instance's least cost, or None if nothing is."""
        problem = type(instance)
        is_outdated = self._problems_file == problem.references and _changes_the_model(problem)
        wanted = instance.name, content_digest(instance), partial(_plain_cost, instance)
        given, own = self._given.find(*wanted), None if is_outdated else self._own.find(*wanted)
        if given and own and given.value is None:  # the user has only a bound
            return own._replace(lower_bound=given.lower_bound)
        return given or own

    def tell_unused(self) -> None:
        """Name the user's rows that matched no instance."""
        self._given.tell_unused()


def reference_table(file: Path | None, maximise: bool = False) -> ReferenceTable:
    """Read a file of reference values, if there is one."""
    return ReferenceTable(read_references(file, maximise), str(file)) if file else ReferenceTable()


def _plain_cost(instance: Problem) -> float:
    """Return the cost of the items in their own order, each with its first allowed choices."""
    space = instance.space()
    return instance.check(
        np.vstack([np.arange(space.size), *(each.argmax(axis=1) for each in space.allowed)])
    ).cost


def _changes_the_model(problem: type[Problem]) -> bool:
    """Whether a subclass overrides a member on which its inherited reference values may depend."""
    owner: Any = next(base for base in problem.__mro__ if "references" in vars(base))
    known = {*dir(owner), *owner.model_fields} - _NOT_IN_THE_MODEL
    return any(
        name in known and not name.startswith(("__", "_abc", "model_"))
        for base in problem.__mro__[: problem.__mro__.index(owner)]
        for name in (*vars(base), *get_annotations(base))
    )


def check_not_below_optimum(algorithm: str, instance: InstanceRecord, cost: float | None) -> None:
    """Raise a RunError if the cost is below the instance's proved optimum."""
    optimum = instance.reference if instance.reference_kind == "optimal" else None
    if cost is not None and optimum is not None and cost < optimum and not same_cost(cost, optimum):
        raise RunError(
            f"{algorithm} found a cost of {cost!r} on {instance.name}, below its proved optimum of "
            f"{optimum!r}. The reference value or the problem's cost is wrong, so no result can be "
            "trusted. Check both; `rspbench references` computes the values again."
        )
