"""The default tuner: screen each setting on a few runs, then race the best against the defaults.

Run r uses training instance r modulo the number of instances, and has a seed of its own. Two
settings are compared only on the runs that both have made, because instances differ far more than
settings do. Fresh runs are those that were not used in the screening.
"""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from itertools import count, islice
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from rspbench import Domain, tuner

from .optuna_study import Allows, OptunaStudy, allow_all
from .sampler import GaussianProcessSampler
from .surrogate import Surrogate

Requests = list[tuple[int, dict[str, Any], list[int]]]
Steps = Generator[Requests, list[list[float | None]], Any]

_SCREENING_SHARE = 0.6  # the share of all runs that the screening uses
_FINALISTS = (4, 2, 1)  # how many settings race against the defaults in each round
# The z-scores of the signed-rank test at which a setting replaces the defaults (which happens by
# chance about 8% of the time), and at which the defaults are dropped before the last round.
_Z_TO_REPLACE = 1.4
_Z_TO_DROP = 3.0
_FEWEST_FRESH_RUNS = 3  # with fewer, the test could hardly ever reach _Z_TO_REPLACE
_SEED_OFFSET = 10**7  # more runs than any study has, so that runs beyond it have unused seeds


@tuner
class Race:
    """Screens settings on paired runs, and replaces the defaults only if fresh runs confirm it."""

    def __init__(
        self,
        domains: Mapping[str, Domain],
        defaults: Mapping[str, Any],
        seed: int,
        allows: Allows = allow_all,
    ) -> None:
        self._domains, self._defaults, self._seed = domains, defaults, seed
        self._allows = allows
        self._rng = np.random.default_rng(seed)
        self._settings: list[dict[str, Any]] = []
        self._scores: list[dict[int, float]] = []  # by trial and run; infinite for a failure
        self._reasons: dict[int, str] = {}

    def race(self, trials: int, instances: int, runs: int) -> Steps:
        """Make `trials x instances x runs` runs. Return the chosen trial, and a reason for each."""
        self._instances = instances
        self._screening = self._screening_runs(round(_SCREENING_SHARE * instances * runs))
        self._fresh_runs = (run for run in count() if run not in self._screening)
        sampler = GaussianProcessSampler(
            self._domains, self._defaults, trials, self._seed, self._allows
        )
        study = OptunaStudy(self._domains, sampler, self._seed, self._allows)
        for trial in range(trials):
            self._settings.append(study.ask(None if trial else self._defaults))
            self._scores.append({})
            yield from self._run({trial: self._screening})
            study.tell(None if self._has_failed(trial) else self._mean(trial))
        left = trials * (instances * runs - len(self._screening))
        challengers = yield from self._finals(
            self._shortlist(*sampler.surrogate(study.study)), left
        )
        return self._decide(challengers), self._reasons

    def _screening_runs(self, wanted: int) -> list[int]:
        """Spread the screening runs over the training set, which is often sorted by size."""
        whole, part = divmod(max(wanted, 1), self._instances)
        offset = self._rng.random()
        spread = [int((index + offset) * self._instances / part) for index in range(part)]
        return [*range(whole * self._instances), *(whole * self._instances + i for i in spread)]

    def _shortlist(self, model: Surrogate, trials: list[int]) -> list[int]:
        """Return the trials that may challenge the defaults, the most promising first."""
        # Both ranks count: the model is less noisy than a setting's own mean, but may be wrong.
        ranks = _ranks(model.fitted().round(9)) + _ranks([self._mean(t) for t in trials])
        ranked = [trials[index] for index in np.argsort(ranks, kind="stable")]
        for trial, setting in enumerate(self._settings):
            if (first := self._settings.index(setting)) < trial:
                self._reasons[trial] = f"dropped: the same setting as trial {first}"
        return [trial for trial in ranked if trial and trial not in self._reasons]

    def _finals(self, challengers: list[int], left: int) -> Steps:
        """Spend `left` fresh runs on successive halving. Return the survivors, best first."""
        for trial in range(1, len(self._settings)):
            self._reasons.setdefault(trial, "dropped after screening")
        reserves, challengers = challengers[_FINALISTS[0] :], challengers[: _FINALISTS[0]]
        for number, most in enumerate(_FINALISTS, start=1):
            challengers = challengers or [reserves.pop(0) for _ in reserves[:most]]
            is_beaten = challengers and self._z_score(challengers[0]) >= _Z_TO_DROP
            has_defaults = not (is_beaten or self._has_failed(0))
            kept = most + (not has_defaults)
            for trial in challengers[kept:]:
                self._reasons[trial] = f"dropped in round {number - 1} of the finals"
            challengers = challengers[:kept]
            contestants = [*challengers, *[0] * has_defaults] or [0]
            places, rounds_left = min(most + 1, len(self._settings)), len(_FINALISTS) + 1 - number
            fresh = list(islice(self._fresh_runs, left // rounds_left // places))
            left -= len(fresh) * places
            requests = self._allocate(contestants, places, fresh)
            if rounds_left == 1:  # the leader gets the runs that could not be divided evenly
                requests[contestants[0]] += islice(self._fresh_runs, left)
            yield from self._run({trial: runs for trial, runs in requests.items() if runs})
            challengers = [trial for trial in challengers if not self._has_failed(trial)]
            common = self._common_runs(challengers)
            if common - set(self._screening):
                challengers.sort(key=lambda trial: self._mean(trial, common))
        return challengers

    def _allocate(
        self, contestants: list[int], places: int, fresh: list[int]
    ) -> dict[int, list[int]]:
        """Return each contestant's runs in a round.

        A round has a fixed number of places. If some are empty, the contestants make their runs
        too, with further seeds. So all entrants run each instance equally often, which matters
        where instances have different budgets.
        """
        requests: dict[int, list[int]] = {trial: [] for trial in contestants}
        for place in range(places):
            repeat, index = divmod(place, len(contestants))
            requests[contestants[index]] += [
                run + repeat * self._instances * _SEED_OFFSET for run in fresh
            ]
        return requests

    def _decide(self, challengers: list[int]) -> int:
        """Choose between the best challenger and the defaults, and record the reasons."""
        unfailed = [trial for trial in range(len(self._settings)) if not self._has_failed(trial)]
        if not challengers and self._has_failed(0) and unfailed:
            challengers = [
                min(unfailed, key=lambda trial: (-len(self._scores[trial]), self._mean(trial)))
            ]
        if not challengers:
            self._reasons[0] = "chosen: no other setting was left"
            return 0
        best, *others = challengers
        for trial in others:
            self._reasons[trial] = f"dropped in round {len(_FINALISTS)} of the finals"
        if self._has_failed(0):
            self._reasons[best] = "chosen: the best of those that did not fail"
            return best
        common, improvements = self._common_runs([0, best]), self._improvements(best)
        if len(improvements) >= _FEWEST_FRESH_RUNS:
            is_better = self._z_score(best) >= _Z_TO_REPLACE and improvements.mean() > 0
            wins = f"on {np.sum(improvements > 0)} of {len(improvements)} fresh runs"
        else:
            improvements = self._improvements(best, common)
            is_better = bool(np.all(improvements > 0))
            wins = f"on {np.sum(improvements > 0)} of {len(improvements)} runs"
            wins += ", which are too few for a test"
        if is_better:
            self._reasons[best] = f"chosen: better than the defaults {wins}"
            self._reasons[0] = f"dropped: worse than trial {best} {wins}"
        else:
            self._reasons[best] = f"dropped: better than the defaults only {wins}"
            self._reasons[0] = "chosen: no setting was shown to be better"
        return best if is_better else 0

    def _run(self, requests: Mapping[int, list[int]]) -> Steps:
        if not requests:
            return
        results = yield [(trial, self._settings[trial], runs) for trial, runs in requests.items()]
        for (trial, runs), scores in zip(requests.items(), results, strict=True):
            for run, score in zip(runs, scores, strict=True):
                self._scores[trial][run] = math.inf if score is None else score
            if self._has_failed(trial):
                self._reasons[trial] = "dropped: a run failed"

    def _has_failed(self, trial: int) -> bool:
        return math.inf in self._scores[trial].values()

    def _common_runs(self, trials: list[int]) -> set[int]:
        runs = [set(self._scores[trial]) for trial in trials]
        return set.intersection(*runs) if runs else set()

    def _mean(self, trial: int, runs: Iterable[int] | None = None) -> float:
        """Return a trial's mean score on these runs, by default those of the screening.

        Every instance has the same weight, however many runs it has.
        """
        by_instance = defaultdict(list)
        for run in sorted(self._screening if runs is None else runs):
            by_instance[run % self._instances].append(self._scores[trial][run])
        return round(fmean(map(fmean, by_instance.values())), 12)

    def _improvements(self, trial: int, runs: Iterable[int] | None = None) -> np.ndarray:
        """Return the defaults' score minus the trial's on each run; by default on fresh runs."""
        runs = self._common_runs([0, trial]) - set(self._screening) if runs is None else runs
        differences = [self._scores[0][run] - self._scores[trial][run] for run in sorted(runs)]
        return np.round(differences, 12)

    def _z_score(self, trial: int) -> float:
        """Return the z-score of Wilcoxon's signed-rank test of the trial against the defaults.

        The screening runs are left out. The trial was selected on them, so they are biased in its
        favour.
        """
        improvements = self._improvements(trial)
        nonzero = improvements[improvements != 0]
        ranks = _ranks(np.abs(nonzero)) * np.sign(nonzero)
        return float(ranks.sum() / np.linalg.norm(ranks)) if ranks.size else 0.0


def _ranks(values: Any) -> np.ndarray:
    """Ties share their mean rank. scipy.stats has this too, but is slow to import."""
    return pd.Series(values, dtype=float).rank().to_numpy()
