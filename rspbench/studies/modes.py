"""The modes that change what happens inside a run: several objectives, and a lookahead."""

from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from rspbench.contract.algorithm import Algorithm
from rspbench.contract.problem import Problem, provides
from rspbench.contract.registration import Registration
from rspbench.errors import InputError, suggest

_LOOKAHEAD_METHODS = ("release_times", "remaining", "start_times", "check_executed")


def _as_names(given: Any) -> Any:
    entries = given if isinstance(given, list | tuple) else [given]
    names = [name.strip() for entry in entries for name in str(entry).split(",") if name.strip()]
    if entries and not 2 <= len(set(names)) == len(names) <= 3:
        raise ValueError("give two or three different objectives, as in waiting,handling")
    return names


Objectives = Annotated[list[str], BeforeValidator(_as_names)]
Lookahead = Annotated[float | None, Field(ge=0)]


def missing_lookahead_methods(problem: type[Problem]) -> list[str]:
    """Return the methods that a lookahead needs and that the problem does not define."""
    return [method for method in _LOOKAHEAD_METHODS if not provides(problem, method)]


class Mode(NamedTuple):
    """A study's `objectives`, `lookahead` and `forecast`. With none, a run is one plain search."""

    objectives: tuple[str, ...] = ()
    lookahead: float | None = None
    forecast: bool = False

    def check(self, problem: Registration, algorithms: Iterable[Algorithm]) -> None:
        """Refuse a problem or an algorithm that does not fit this mode."""
        if self.objectives and self.lookahead is not None:
            raise InputError(
                "--objectives and --lookahead cannot be combined, since only one plan of a front "
                "could be carried out. Leave one of them out."
            )
        if self.objectives and not provides(problem.plugin, "objective_values"):
            raise InputError(
                f"The problem '{problem.name}' has one objective. Leave out --objectives."
            )
        if self.lookahead is not None and missing_lookahead_methods(problem.plugin):
            raise InputError(
                f"--lookahead needs a problem that can be planned again as items arrive, and "
                f"'{problem.name}' cannot. Leave it out."
            )
        if self.forecast and self.lookahead is None:
            raise InputError(
                "--forecast is for plans that do not know every arrival. Add --lookahead, as in "
                "--lookahead 0, or leave it out."
            )
        if self.forecast and not provides(problem.plugin, "with_expected_items"):
            raise InputError(
                f"--forecast needs a problem that says which items to expect, and "
                f"'{problem.name}' does not. Leave it out, or define with_expected_items()."
            )
        multi_objective = dict.fromkeys(each.name for each in algorithms if each.multi_objective)
        if multi_objective and not self.objectives:
            raise InputError(
                f"{', '.join(multi_objective)} cannot run with one objective. Add --objectives, "
                "as in --objectives waiting,handling. `rspbench list problems` shows their names."
            )

    def check_objectives(self, instance: Problem) -> None:
        """Refuse the name of an objective that the instance does not have."""
        offered = type(instance).objectives(instance) if self.objectives else {}
        for name in self.objectives:
            if name not in offered:
                raise InputError(
                    f"'{instance.problem_name}' has no objective '{name}'. {suggest(name, offered)}"
                )
