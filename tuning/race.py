"""The default tuner: screen each setting on a few runs, then race the best against the defaults.

Run r is on training instance r mod their number, with a seed of its own. Settings are compared
only on runs that both have made, since instances differ far more than settings do.
"""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable, Mapping
from itertools import count, islice
from statistics import fmean
from typing import Any

import numpy as np
from scipy.stats import rankdata

from rspbench import Domain, tuner

from .optuna_study import RANDOM_TRIALS, OptunaStudy
from .surrogate import Surrogate, UnitCube

Requests = list[tuple[int, dict[str, Any], list[int]]]
Steps = Generator[Requests, list[list[float | None]], Any]

_SCREENING_SHARE = 0.6  # of all runs
_FINALISTS = (4, 2, 1)  # how many settings meet the defaults in each round
_EVIDENCE = 1.4  # standard deviations of the signed-rank statistic; about 8% by chance
_CERTAINTY = 3.0  # the same, at which the defaults leave the race
_FEWEST_FRESH_RUNS = 3  # on fewer, no result could reach _EVIDENCE
_MODELLED = 60  # the most settings that the surrogate is fitted to
_TPE_EVERY = 3  # every third proposal is TPE's, which copes where the scores are not smooth
_EXPLORATION = 1.5  # standard deviations by which the surrogate favours what it knows little of
_FAR = 10**7  # more runs of an instance than any study has, so that these seeds are unused
_LAST = 3  # so many last proposals are the surrogate's best guesses, without exploration


@tuner
class Race:
    """Screens settings on paired runs, and leaves the defaults only if fresh runs say so."""

    def __init__(
        self, domains: Mapping[str, Domain], defaults: Mapping[str, Any], seed: int
    ) -> None:
        self._defaults, self._study = defaults, OptunaStudy(domains, seed)
        self._cube, self._rng = UnitCube(domains, defaults), np.random.default_rng(seed)
        self._settings: list[dict[str, Any]] = []
        self._scores: list[dict[int, float]] = []  # by trial and run; infinite for a failure
        self._reasons: dict[int, str] = {}

    def race(self, trials: int, instances: int, runs: int) -> Steps:
        """Spend `trials x instances x runs` runs. Returns the chosen trial, and each one's fate."""
        self._instances = instances
        self._screening = self._screening_runs(round(_SCREENING_SHARE * instances * runs))
        self._fresh_runs = (run for run in count() if run not in self._screening)
        for trial in range(trials):
            self._settings.append(self._study.ask(self._proposal(trials - trial)))
            self._scores.append({})
            yield from self._run({trial: self._screening})
            self._study.tell(None if self._has_failed(trial) else self._mean(trial))
        left = trials * (instances * runs - len(self._screening))
        challengers = yield from self._finals(self._shortlist(), left)
        return self._decide(challengers), self._reasons

    def _screening_runs(self, wanted: int) -> list[int]:
        """Spread over the training set, which is often sorted by size."""
        whole, part = divmod(max(wanted, 1), self._instances)
        offset = self._rng.random()
        spread = [int((index + offset) * self._instances / part) for index in range(part)]
        return [*range(whole * self._instances), *(whole * self._instances + i for i in spread)]

    def _proposal(self, trials_left: int) -> Mapping[str, Any] | None:
        """The next setting, with every parameter; None leaves the choice to Optuna."""
        trial = len(self._settings)
        if trial == 0:
            return self._defaults
        is_last = trials_left <= _LAST
        if trial < RANDOM_TRIALS or (trial % _TPE_EVERY == 0 and not is_last):
            return None
        for setting in self._surrogate()[0].promising(self._rng, 0 if is_last else _EXPLORATION):
            if setting not in self._settings:
                return {**self._defaults, **setting}
        return None

    def _surrogate(self) -> tuple[Surrogate, list[int]]:
        """A model of the screening, and the trials that it rests on: the best, and some others."""
        means = np.array([self._mean(trial) for trial in range(len(self._settings))])
        ranked = np.argsort(means, kind="stable").tolist()
        best, rest = ranked[: _MODELLED // 2], ranked[_MODELLED // 2 :]
        trials = best + rest[:: max(math.ceil(2 * len(rest) / _MODELLED), 1)]
        return Surrogate(self._cube, [self._settings[t] for t in trials], means[trials]), trials

    def _shortlist(self) -> list[int]:
        """The settings that may challenge the defaults, the most promising first."""
        model, trials = self._surrogate()
        # The model is less noisy than a setting's own mean, but it may be wrong.
        ranks = rankdata(model.fitted().round(9)) + rankdata([self._mean(t) for t in trials])
        ranked = [trials[index] for index in np.argsort(ranks, kind="stable")]
        for trial, setting in enumerate(self._settings):
            if (first := self._settings.index(setting)) < trial:
                self._reasons[trial] = f"dropped: the same setting as trial {first}"
        return [trial for trial in ranked if trial and trial not in self._reasons]

    def _finals(self, challengers: list[int], left: int) -> Steps:
        """Successive halving on fresh runs. Returns the challengers that are left, best first."""
        for trial in range(1, len(self._settings)):
            self._reasons.setdefault(trial, "dropped after screening")
        reserves, challengers = challengers[_FINALISTS[0] :], challengers[: _FINALISTS[0]]
        for number, most in enumerate(_FINALISTS, start=1):
            challengers = challengers or [reserves.pop(0) for _ in reserves[:most]]
            is_beaten = challengers and self._evidence(challengers[0]) >= _CERTAINTY
            has_defaults = not (is_beaten or self._has_failed(0))
            kept = most + (not has_defaults)
            for trial in challengers[kept:]:
                self._reasons[trial] = f"dropped in round {number - 1} of the finals"
            challengers = challengers[:kept]
            field = [*challengers, *[0] * has_defaults] or [0]
            places, rounds_left = min(most + 1, len(self._settings)), len(_FINALISTS) + 1 - number
            fresh = list(islice(self._fresh_runs, left // rounds_left // places))
            left -= len(fresh) * places
            requests = self._shared_out(field, places, fresh)
            if rounds_left == 1:  # what could not be shared evenly
                requests[field[0]] += islice(self._fresh_runs, left)
            yield from self._run({trial: runs for trial, runs in requests.items() if runs})
            challengers = [trial for trial in challengers if not self._has_failed(trial)]
            common = self._common_runs(challengers)
            if common - set(self._screening):
                challengers.sort(key=lambda trial: self._mean(trial, common))
        return challengers

    def _shared_out(self, field: list[int], places: int, fresh: list[int]) -> dict[int, list[int]]:
        """The runs of a round. Those of an empty place go to the others, with further seeds.

        So every entrant runs each instance equally often, which matters where budgets differ.
        """
        requests: dict[int, list[int]] = {trial: [] for trial in field}
        for place in range(places):
            repeat, index = divmod(place, len(field))
            requests[field[index]] += [run + repeat * self._instances * _FAR for run in fresh]
        return requests

    def _decide(self, challengers: list[int]) -> int:
        if not challengers:
            self._reasons[0] = "chosen: no other setting was left"
            return 0
        best, *others = challengers
        for trial in others:
            self._reasons[trial] = f"dropped in round {len(_FINALISTS)} of the finals"
        if self._has_failed(0):
            self._reasons[best] = "chosen: the best of those that did not fail"
            return best
        common, leads = self._common_runs([0, best]), self._leads(best)
        if len(leads) >= _FEWEST_FRESH_RUNS:
            is_better = self._evidence(best) >= _EVIDENCE and leads.mean() > 0
            tally = f"on {np.sum(leads > 0)} of {len(leads)} fresh runs"
        else:
            leads = self._leads(best, common)
            is_better = bool(np.all(leads > 0))
            tally = f"on {np.sum(leads > 0)} of {len(leads)} runs, which are too few for a test"
        if is_better:
            self._reasons[best] = f"chosen: better than the defaults {tally}"
            self._reasons[0] = f"dropped: worse than trial {best} {tally}"
        else:
            self._reasons[best] = f"dropped: better than the defaults only {tally}"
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
        """Over instances, so that one with more runs weighs no more. By default, the screening."""
        by_instance = defaultdict(list)
        for run in sorted(self._screening if runs is None else runs):
            by_instance[run % self._instances].append(self._scores[trial][run])
        return round(fmean(map(fmean, by_instance.values())), 12)

    def _leads(self, trial: int, runs: Iterable[int] | None = None) -> np.ndarray:
        """How far it lies below the defaults on each run; by default on their fresh common ones."""
        runs = self._common_runs([0, trial]) - set(self._screening) if runs is None else runs
        return np.array([self._scores[0][r] - self._scores[trial][r] for r in sorted(runs)]).round(
            12
        )

    def _evidence(self, trial: int) -> float:
        """Wilcoxon's signed-rank statistic against the defaults, in standard deviations.

        The screening runs are left out: they chose the trial, so they flatter it.
        """
        leads = self._leads(trial)
        ranks = rankdata(np.abs(leads[leads != 0])) * np.sign(leads[leads != 0])
        return float(ranks.sum() / np.linalg.norm(ranks)) if ranks.size else 0.0
