"""An Optuna study over an algorithm's parameters. Both built-in tuners draw settings from it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any

import optuna

from rspbench import Domain

# With Optuna's default of 10 random trials, a short tuning would be pure random search. The number
# is fixed, so that asking for more trials does not change the earlier ones.
RANDOM_TRIALS = 5


def tpe_sampler(seed: int) -> optuna.samplers.TPESampler:
    """Return Optuna's tree-structured Parzen estimator (TPE)."""
    return optuna.samplers.TPESampler(seed=seed, n_startup_trials=RANDOM_TRIALS)


class OptunaStudy:
    """Proposes settings one at a time, from an Optuna study with the given sampler."""

    def __init__(self, domains: Mapping[str, Domain], sampler: optuna.samplers.BaseSampler) -> None:
        self._domains = domains
        conditions = {name: domain.when for name, domain in domains.items()}
        self._order = list(TopologicalSorter(conditions).static_order())
        with _quiet():
            self.study = optuna.create_study(direction="minimize", sampler=sampler)

    def ask(self, fixed: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return the next setting, or `fixed` if given. Inactive parameters are left out."""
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
