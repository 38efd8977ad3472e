"""`Problem`, the base of every problem, and the `@problem` decorator."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict

from rspbench import _jit  # noqa: F401  (must precede a plugin's cached functions)
from rspbench.contract.hints import COMPILED_HINTS, HINT_NAMES
from rspbench.contract.registration import Registration, plugin_name, registrations
from rspbench.contract.schedule import Schedule
from rspbench.contract.space import Solution, Space

Started = dict[int, tuple[float, tuple[int, ...]]]  # by item: its start, and its choices


@dataclass(frozen=True)
class Suite:
    """A set of built-in instances.

    Args:
        description: One line for `rspbench list`.
        test: The instances to test on.
        train: Other instances, to tune on.
    """

    description: str
    test: Sequence["Problem"]
    train: Sequence["Problem"] = ()


class Bound(NamedTuple):
    """What an exact method knows when it stops.

    Args:
        solution: The best solution found; None if it found no feasible one.
        lower_bound: No solution costs less. It is infinite if none is feasible.
        optimal: Whether the solution is proved optimal.
    """

    solution: Solution | None
    lower_bound: float
    optimal: bool


class _NoOptions(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Problem(BaseModel):
    """A problem is a subclass, and an instance of the problem is an instance of the subclass.

    Its fields are the keys of its JSON files. It must define `space`, `data`, `cost` and `check`;
    all else is optional.

    Attributes:
        name: The instance's name.
        references: For the class: a file of reference values, as `rspbench references` writes it.
        studies: For the class: a folder of built-in study files.
        suffixes: For the class: the endings of the files that `read` is for.
        default_algorithm: For the class: the default of `solve`, in place of `anneal`.
        ReadOptions: A pydantic model of the options of `read`. Each field becomes a flag, a study
            key and a keyword. Its `title` names its value in the help; `from_` is `--from`.
        GenerateOptions: Likewise, the options of `generate`.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    problem_name: ClassVar[str] = ""  # set by @problem
    references: ClassVar[Path | None] = None
    studies: ClassVar[Path | None] = None
    suffixes: ClassVar[tuple[str, ...]] = ()
    default_algorithm: ClassVar[str | None] = None
    ReadOptions: ClassVar[type[BaseModel]] = _NoOptions
    GenerateOptions: ClassVar[type[BaseModel]] = _NoOptions

    name: str = ""

    def space(self) -> Space:
        """The shape of this instance's solutions."""
        raise NotImplementedError

    def data(self) -> Any:
        """What the compiled functions get: an array, a number, or a (named) tuple of those.

        Each run has its own copy, so arrays in it can serve as scratch space.
        """
        raise NotImplementedError

    @staticmethod
    def cost(data: Any, solution: Solution) -> float:
        """Compiled: the cost of a well-formed solution.

        An infeasible solution must score above every feasible one. A smaller violation should
        give a lower score.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution.
        """
        raise NotImplementedError

    def check(self, solution: Solution) -> Schedule:
        """Plain Python that shares no code with `cost`: the solution's schedule and cost.

        Args:
            solution: A well-formed solution.
        """
        raise NotImplementedError

    def scale(self) -> float:
        """A fixed positive number that costs are divided by before instances are averaged."""
        space = self.space()
        first_choices = [allowed.argmax(axis=1) for allowed in space.allowed]
        return abs(self.check(np.stack([np.arange(space.size), *first_choices])).cost) or 1.0

    def facts(self) -> dict[str, Any]:
        """A few numbers that describe the instance in tables, often called instance features."""
        return {"items": self.space().size}

    def remarks(self) -> list[str]:
        """Warnings about the instance, which are shown when it is read."""
        return []

    def budgets(self) -> dict[str, int]:
        """Numbers of evaluations that `--budget` accepts by name."""
        return {}

    def time_limits(self) -> dict[str, float]:
        """Time limits in seconds that `--seconds` accepts by name."""
        return {}

    def hints(self) -> tuple[str, ...]:
        """The hints that this instance offers. Override it to leave out one that would be wrong."""
        return hints_of(type(self))

    @classmethod
    def suites(cls) -> dict[str, Suite]:
        """Built-in instances, by suite name. The first suite is the default."""
        return {}

    @classmethod
    def read(cls, path: Path, options: Any) -> Self | Suite:
        """Read a file that is not JSON.

        Args:
            path: The file.
            options: An instance of `ReadOptions`.

        Raises:
            InputError: If the file is bad. The message names the place and the cause.
        """
        raise NotImplementedError

    @classmethod
    def generate(cls, seed: int, options: Any) -> Self:
        """A random instance.

        Args:
            seed: The source of its randomness.
            options: An instance of `GenerateOptions`.
        """
        raise NotImplementedError

    def similar(self, seed: int) -> Self:
        """A random instance like this one, to tune on when a user gives no training set.

        Args:
            seed: The source of its randomness.
        """
        raise NotImplementedError

    def bound(self, seconds: float) -> Bound:
        """Solve exactly, or as far as the time allows.

        Args:
            seconds: The time limit.
        """
        raise NotImplementedError

    def objectives(self) -> dict[str, tuple[float, float]]:
        """For `--objectives`: each objective's name, with the low and high end of its box.

        A front is judged by how much of the box it dominates. No solution should lie below the
        low end, and one beyond the high end counts for nothing. `check` must give the same names.
        """
        return {}

    @staticmethod
    def objective_values(data: Any, solution: Solution) -> tuple[float, ...]:
        """Compiled: a solution's value in each of `objectives`, in that order.

        An infeasible one must lie above every feasible one in all of them.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution.
        """
        raise NotImplementedError

    def remaining(self, now: float, items: list[int], started: Started) -> Self:
        """For `--lookahead`: the smaller instance left to plan, where nothing starts before `now`.

        The result must not depend on an item that is in neither `items` nor `started`. If nothing
        has arrived before `now`, it must differ from this instance only in its items.

        Args:
            now: The moment of the plan.
            items: The items that are known and have not started. They are renumbered from 0.
            started: For each item that has started, its start and its choice in each assignment.
        """
        raise NotImplementedError

    def start_times(self, solution: Solution) -> Sequence[float]:
        """For `--lookahead`: when each item starts under a solution, indexed by item.

        Args:
            solution: A well-formed solution.
        """
        raise NotImplementedError

    def check_executed(self, started: Started) -> Schedule:
        """For `--lookahead`: the plain check of what was done, given every item's start.

        Args:
            started: For each item, in the order of the plans: its start, and its choices.
        """
        raise NotImplementedError

    def with_expected_items(self, seen: Self, now: float, lookahead: float) -> Self:
        """For `--forecast`: this result of `remaining`, followed by items that are only expected.

        Its own items keep their numbers and choices. No expected item arrives before
        `now + lookahead`, because it would be known. There may be none.

        Args:
            seen: The instance with only the items that are known so far, started or not.
            now: The moment of the plan.
            lookahead: How long before its arrival an item becomes known.
        """
        raise NotImplementedError

    def with_fewest_moves(self, planned: Started, announced: Started, started: Started) -> Started:
        """For `--lookahead` with identical resources: a plan that moves few items between them.

        It returns `planned` with other resources (the first choice), and changes nothing else.

        Args:
            planned: The new plan. Its resources need not be numbered as in the other two.
            announced: What the plan before it gave the items that have not started.
            started: The items that have started.
        """
        raise NotImplementedError

    def release_times(self) -> ArrayLike:
        """Hint: the earliest moment at which each item can start."""
        raise NotImplementedError

    @staticmethod
    def first_free(data: Any, solution: Solution) -> float:
        """Compiled hint: in order, give each item the resource (row 1) that is free first.

        Like each hint that rewrites a solution, it returns the new solution's `cost`. A problem
        with this hint lists the choices of any later row from slowest to fastest.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution, which it rewrites.
        """
        raise NotImplementedError

    @staticmethod
    def preselect(data: Any, solution: Solution) -> float:
        """Compiled hint: choose the rows after row 1 to suit the order and row 1.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution, which it rewrites.
        """
        raise NotImplementedError

    @staticmethod
    def greedy(data: Any, solution: Solution) -> float:
        """Compiled hint: choose every assignment to suit the order.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution, which it rewrites.
        """
        raise NotImplementedError

    @staticmethod
    def by_start(data: Any, solution: Solution) -> float:
        """Compiled hint: sort the order by start time, leaving the schedule as it is.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution, which it rewrites.
        """
        raise NotImplementedError

    @staticmethod
    def incremental(data: Any, solution: Solution, start: int, stop: int) -> float:
        """Compiled hint: the `cost` of a solution that is much like the one last given to `rebase`.

        It changes neither the solution nor what `rebase` noted.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution.
            start: The first position whose item may differ from the base, in place or in choices.
            stop: The position after the last such item. It is above `start`.
        """
        raise NotImplementedError

    @staticmethod
    def rebase(data: Any, solution: Solution) -> None:
        """Compiled: store what `incremental` needs, in arrays of `data` that nothing else writes.

        Args:
            data: What `data()` returned.
            solution: A well-formed solution.
        """
        raise NotImplementedError


def provides(problem_class: type[Problem], member: str) -> bool:
    """Whether a problem defines one of the optional members.

    If a subclass overrides `cost` or `check`, it does not inherit the members that were written
    for the old one, because they would give the old results.
    """
    bases = problem_class.__mro__[: problem_class.__mro__.index(Problem)]
    owner = next((index for index, base in enumerate(bases) if member in vars(base)), None)
    if owner is None:
        return False
    for original in _DEPENDS_ON.get(member, ()):
        definers = [index for index, base in enumerate(bases) if original in vars(base)]
        if len(definers) > 1 and definers[0] < owner:
            return False
    return True


def hints_of(problem_class: type[Problem]) -> tuple[str, ...]:
    return tuple(name for name in HINT_NAMES if name == "instance" or provides(problem_class, name))


_DEPENDS_ON = {
    **dict.fromkeys((*COMPILED_HINTS, "rebase", "bound", "objective_values"), ("cost",)),
    **dict.fromkeys(("check_executed", "with_fewest_moves"), ("cost", "check")),
}
P = TypeVar("P", bound=type[Problem])


@overload
def problem(problem_class: P, /) -> P: ...
@overload
def problem(*, name: str) -> Callable[[P], P]: ...
def problem(problem_class: Any = None, /, *, name: str | None = None) -> Any:
    """Register a subclass of `Problem`.

    Args:
        problem_class: The subclass.
        name: The name to ask for it by. By default `VehicleRouting` is `vehicle-routing`.

    Returns:
        The same class, or without `problem_class` a decorator that returns it.

    Raises:
        TypeError: If the class lacks a member that it needs.
    """

    def decorate(cls: Any) -> Any:
        if not (isinstance(cls, type) and issubclass(cls, Problem)):
            raise TypeError("@problem goes on a subclass of rspbench.Problem")
        for member in ("space", "data", "cost", "check"):
            if not provides(cls, member):
                raise TypeError(f"{cls.__name__} must define {member}()")
        if provides(cls, "objective_values") and not provides(cls, "objectives"):
            raise TypeError(
                f"{cls.__name__} has objective_values(), so it must define objectives()"
            )
        if provides(cls, "incremental") and not provides(cls, "rebase"):
            raise TypeError(f"{cls.__name__} defines incremental(), so it must define rebase() too")
        cls.problem_name = plugin_name(cls.__name__, name)
        caller = sys._getframe(1 if problem_class is None else 2)
        file, line = caller.f_code.co_filename, caller.f_lineno
        registrations.append(
            Registration("problem", cls.problem_name, cls, cls.__module__, file, line)
        )
        return cls

    return decorate if problem_class is None else decorate(problem_class)
