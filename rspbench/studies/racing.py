"""The trials of one tuning, and one interface for tuners that race and tuners that do not."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from rspbench.contract.tuner import Race, Tuner
from rspbench.records.study import Params, TrialRecord
from rspbench.store.trials import TrainingRun

Allows = Callable[[Mapping[str, Any]], bool]
_MOST_FORBIDDEN = 1000  # proposals in a row


@dataclass
class Trial:
    """A setting, and its runs so far. Of n training instances, run r is on number r mod n."""

    number: int
    params: Params  # only the tuned parameters whose conditions hold
    runs: dict[int, TrainingRun] = field(default_factory=dict)

    @property
    def has_failed(self) -> bool:
        return any(run.score is None for run in self.runs.values())

    def score(self, reference: "Trial") -> float | None:
        """A score that is comparable with the reference's, even if the two had different runs.

        It is the reference's mean over instances, plus the mean difference on their common runs.
        It is None if a run has failed.
        """
        if self.has_failed:
            return None
        common = self.runs.keys() & reference.runs.keys()
        if reference.has_failed or not common or self.runs.keys() == reference.runs.keys():
            return self._mean(self.runs.keys())
        return reference._mean(reference.runs.keys()) + self._mean(common) - reference._mean(common)

    def _mean(self, numbers: Iterable[int]) -> float:
        by_instance = defaultdict(list)
        for number in sorted(numbers):
            by_instance[self.runs[number].instance].append(self.runs[number].relative or 0.0)
        return fmean(map(fmean, by_instance.values()))

    def record(self, label: str, tuning: int, reference: "Trial") -> TrialRecord:
        """The trial as it is stored and reported, with its score relative to `reference`."""
        runs = list(self.runs.values())
        worst = max(runs, key=lambda run: (run.score is None, run.status != "ok"))
        return TrialRecord(
            algorithm=label,
            trial=self.number,
            params=self.params,
            status=worst.status,
            score=self.score(reference),
            evaluations=sum(run.evaluations for run in runs),
            seconds=sum(run.seconds for run in runs),
            error=worst.error,
            tuning=tuning,
            runs=len(runs),
        )


def start_race(
    tuner: Any, trials: int, instances: int, runs: int, allows: Allows = lambda _: True
) -> Race:
    """The tuner's own race, or one that gives every proposal all the training runs."""
    if hasattr(tuner, "race"):
        return tuner.race(trials, instances, runs)
    return _every_run_for_each(tuner, trials, instances * runs, allows)


def _every_run_for_each(tuner: Tuner, trials: int, runs: int, allows: Allows) -> Race:
    means: list[float] = []
    for number in range(trials):
        setting = tuner.ask()
        for _ in range(_MOST_FORBIDDEN):
            if allows(setting):
                break
            tuner.tell(None)
            setting = tuner.ask()
        (scores,) = yield [(number, setting, list(range(runs)))]
        known = [score for score in scores if score is not None]
        mean = fmean(known) if len(known) == runs else None
        tuner.tell(mean)
        means.append(math.inf if mean is None else round(mean, 12))
    return means.index(min(means)), {}
