"""An Optuna study over an algorithm's parameters. Both built-in tuners draw settings from it."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import optuna

from rspbench import Domain

from .surrogate import UnitCube

# With Optuna's default of 10 random trials, a short tuning would be pure random search. The number
# is fixed, so that asking for more trials does not change the earlier ones.
RANDOM_TRIALS = 5
_MOST_PROPOSALS, _MOST_DRAWS = 5, 1000  # for one trial, by the sampler and then at random
Allows = Callable[[Mapping[str, Any]], bool]


def allow_all(_setting: Mapping[str, Any]) -> bool:
    """The rule of an algorithm that forbids nothing."""
    return True


def tpe_sampler(seed: int) -> optuna.samplers.TPESampler:
    """Return Optuna's tree-structured Parzen estimator (TPE)."""
    return optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS)


class OptunaStudy:
    """Proposes settings one at a time, from an Optuna study with the given sampler.

    It proposes no forbidden setting, and none twice while another is left.
    """

    def __init__(
        self,
        domains: Mapping[str, Domain],
        sampler: optuna.samplers.BaseSampler,
        seed: int,
        allows: Allows,
    ) -> None:
        self._domains, self._allows, self._rng = domains, allows, np.random.default_rng([seed, 2])
        self._tried: list[dict[str, Any]] = []
        self._is_exhausted = False
        conditions = {name: domain.when for name, domain in domains.items()}
        self._order = list(TopologicalSorter(conditions).static_order())
        with _quiet():
            self.study = optuna.create_study(direction="minimize", sampler=sampler)

    def ask(self, fixed: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return the next setting, or `fixed` if given. Inactive parameters are left out."""
        setting = self._propose(fixed)
        for attempt in range(1, _MOST_PROPOSALS + 1):
            if fixed or self._is_wanted(setting):
                break
            with _quiet():  # samplers ignore a failed trial
                self.study.tell(self._trial, state=optuna.trial.TrialState.FAIL)
            setting = self._propose(self._drawn() if attempt == _MOST_PROPOSALS else None)
        self._tried.append(setting)
        return setting

    def _is_wanted(self, setting: dict[str, Any]) -> bool:
        return (self._is_exhausted or setting not in self._tried) and self._allows(setting)

    def _drawn(self) -> dict[str, Any]:
        """Return a random setting that is wanted, or the first setting if there is none."""
        cube = UnitCube(self._domains, {})
        drawn = map(cube.setting, self._rng.random((_MOST_DRAWS, len(self._domains))))
        found = next(filter(self._is_wanted, drawn), None)
        self._is_exhausted |= found is None
        return found or self._tried[0]

    def _propose(self, fixed: Mapping[str, Any] | None) -> dict[str, Any]:
        setting: dict[str, Any] = {}
        with _quiet():
            if fixed:  # a range does not contain None, so Optuna must not be given that value
                self.study.enqueue_trial(
                    {k: v for k, v in fixed.items() if v is not None or self._domains[k].choices}
                )
            self._trial = self.study.ask()
            for name in self._order:
                if not self._domains[name].is_active(self._domains, setting):
                    continue
                is_unset = fixed and fixed[name] is None and not self._domains[name].choices
                setting[name] = None if is_unset else self._suggest(name)
        return {name: setting[name] for name in self._domains if name in setting}

    def _suggest(self, name: str) -> Any:
        trial, domain = self._trial, self._domains[name]
        if domain.kind == "choice":
            return trial.suggest_categorical(name, domain.choices)
        if domain.kind == "int":
            return trial.suggest_int(name, int(domain.low), int(domain.high), log=domain.log)
        return trial.suggest_float(name, domain.low, domain.high, log=domain.log)

    def tell(self, score: float | None) -> None:
        """Report the score of the last setting, or None if it failed.

        A failure is reported as infinity, because TPE ignores failed trials and would propose the
        setting again.
        """
        with _quiet():
            self.study.tell(self._trial, math.inf if score is None else score)


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
