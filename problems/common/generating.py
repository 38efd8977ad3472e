"""Random instances that are the same on every machine and with every version of Python."""

from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import Any, TypeVar

from rspbench import Problem

Fields = dict[str, Any]  # the keys of an instance or of one of its parts, before validation
T = TypeVar("T")
P = TypeVar("P", bound=Problem)


class StableRandom:
    """Random draws that are all made from `Random.random`.

    Python promises that the stream of that method never changes. It promises this for none of
    the other methods of `Random`, and numpy does not promise it either.
    """

    def __init__(self, seed: int | str) -> None:
        self.random = Random(seed).random

    def integer(self, low: int, high: int) -> int:
        """Draw a whole number from `low` to `high`, both included."""
        return low + int(self.random() * (high - low + 1))

    def choice(self, values: Sequence[T]) -> T:
        """Draw one of the values."""
        return values[self.integer(0, len(values) - 1)]


def numbered_cases(
    problem: type[P], prefix: str, generator: Callable[[str, T], Fields], options: Iterable[T]
) -> list[P]:
    """Generate the cases `PREFIX-01`, `PREFIX-02` and so on, one for each entry of `options`.

    The name of a case is its seed, so renaming a case would change it.

    Args:
        problem: The class of the instances.
        prefix: The first part of the names.
        generator: Returns the fields of an instance, given a seed and the options.
        options: The generator's options for each case.
    """
    named = ((f"{prefix}-{number:02}", each) for number, each in enumerate(options, start=1))
    return [problem.model_validate(generator(name, each) | {"name": name}) for name, each in named]
