"""The interface between a tuner and a study."""

import inspect
from collections.abc import Generator, Mapping
from typing import Any, Protocol, TypeVar

from rspbench.contract.domain import Domain
from rspbench.contract.registration import Registration, plugin_name, registrations

Request = tuple[int, Mapping[str, Any], list[int]]  # a trial, its setting, and its next runs
Scores = list[list[float | None]]  # for each run of each request; None if it failed
Race = Generator[list[Request], Scores, tuple[int, dict[int, str]]]


class Tuner(Protocol):
    """Proposes one entrant's trials, one at a time. The first must be the defaults.

    The same seed and scores must give the same proposals: a study is resumed by replaying them.

    A tuner that shares out the training runs itself defines `race(trials, instances, runs)` in
    place of `ask` and `tell`. That is a generator, which docs/tuning.md describes.

    A forbidden proposal is told the score None, and costs no trial. To avoid such proposals, take a
    fourth argument `allows`, which is a function that says whether a setting may run.

    Args:
        domains: The values that each parameter may take.
        defaults: Each of those parameters' default.
        seed: The source of the tuner's randomness.
    """

    def __init__(
        self, domains: Mapping[str, Domain], defaults: Mapping[str, Any], seed: int
    ) -> None: ...

    def ask(self) -> dict[str, Any]:
        """The next setting to try, by parameter name."""

    def tell(self, score: float | None) -> None:
        """Take the score of the last proposal.

        Args:
            score: Its mean of cost / scale, lower being better; None if it failed.
        """


T = TypeVar("T", bound=type)


def tuner(cls: T) -> T:
    """Register a tuner. `RandomSearch` is entered as `--tuner random-search`.

    Args:
        cls: A class that follows the `Tuner` protocol.

    Returns:
        The same class.
    """
    name = plugin_name(cls.__name__, None)
    registrations.append(Registration("tuner", name, cls, cls.__module__, inspect.getfile(cls), 1))
    return cls
