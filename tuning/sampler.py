"""The race's Optuna sampler, which takes turns between a Gaussian process and Optuna's TPE."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from rspbench import Domain

from .optuna_study import RANDOM_TRIALS, Allows, tpe_sampler
from .surrogate import Surrogate, UnitCube

_MOST_MODELLED = 60  # the surrogate is fitted to at most this many settings
_TPE_EVERY = 3  # every third proposal is TPE's, which also works where the scores are not smooth
_EXPLORATION = 1.5  # the weight of the standard deviation in the surrogate's confidence bound
_GREEDY_TRIALS = 3  # the last proposals are the surrogate's best guesses, without exploration


class GaussianProcessSampler(optuna.samplers.BaseSampler):
    """Proposes the setting with the best confidence bound, or leaves the trial to TPE.

    Args:
        domains: The range of each parameter.
        defaults: The value that a parameter has while it is inactive.
        trials: The number of trials that the study will have.
        seed: The seed of the proposals.
        allows: Says whether a setting may run.
    """

    def __init__(
        self,
        domains: Mapping[str, Domain],
        defaults: Mapping[str, Any],
        trials: int,
        seed: int,
        allows: Allows,
    ) -> None:
        self._space = {name: domain.distribution() for name, domain in domains.items()}
        self._cube, self._trials = UnitCube(domains, defaults), trials
        self._tpe, self._rng = tpe_sampler(seed), np.random.default_rng([seed, 1])
        self._allows = allows
        self._proposal: dict[str, Any] = {}

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        self._proposal = self._propose(study, len(_scored(study)))
        if not self._proposal:
            return self._tpe.infer_relative_search_space(study, trial)
        return {name: self._space[name] for name in self._proposal}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return self._proposal or self._tpe.sample_relative(study, trial, search_space)

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        return self._tpe.sample_independent(study, trial, param_name, param_distribution)

    def _propose(self, study: optuna.Study, number: int) -> dict[str, Any]:
        """Return a setting that has not been tried, or {} if it is TPE's turn."""
        is_last = self._trials - number <= _GREEDY_TRIALS
        if number < RANDOM_TRIALS or (number % _TPE_EVERY == 0 and not is_last):
            return {}
        tried = [trial.params for trial in study.get_trials(deepcopy=False)]
        settings = self.surrogate(study)[0].promising(self._rng, 0 if is_last else _EXPLORATION)
        return next(
            (setting for setting in settings if setting not in tried and self._allows(setting)), {}
        )

    def surrogate(self, study: optuna.Study) -> tuple[Surrogate, list[int]]:
        """Fit a model to the study's scores. Return it with the trials that it was fitted to.

        With many trials, those are the best ones and an even sample of the others.
        """
        done = _scored(study)
        ranked = sorted(range(len(done)), key=lambda number: done[number].values[0])
        best, rest = ranked[: _MOST_MODELLED // 2], ranked[_MOST_MODELLED // 2 :]
        numbers = best + rest[:: max(math.ceil(2 * len(rest) / _MOST_MODELLED), 1)]
        trials = [done[number] for number in numbers]
        scores = np.array([trial.value for trial in trials])
        model = Surrogate(self._cube, [trial.params for trial in trials], scores)
        return model, numbers


def _scored(study: optuna.Study) -> list[FrozenTrial]:
    """Return the trials that ran. Optuna also numbers the proposals that were turned down."""
    return study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
