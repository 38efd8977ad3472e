"""The settings that tuning chose, and the importance of each parameter."""

import math
import warnings
from collections import Counter
from typing import Any

import numpy as np

from rspbench.analysis.optuna_export import as_study
from rspbench.analysis.statistics import merge_ties, ranks_of
from rspbench.records.study import Domain, EntrantRecord, Params, StudyRecord, TrialRecord

MIN_TRIALS_FOR_IMPORTANCE = 10
_MIN_GOOD_TRIALS = 5  # Optuna advises at least this many for its estimate
_END_MARGIN = 0.02  # a share of the range, because a sampled real number never equals an end


def trials_by_tuning(trials: list[TrialRecord]) -> dict[tuple[str, int], list[TrialRecord]]:
    """Group the trials by (entrant's label, tuning), and sort each group by trial number."""
    groups: dict[tuple[str, int], list[TrialRecord]] = {}
    for trial in sorted(trials, key=lambda trial: (trial.tuning, trial.trial)):
        groups.setdefault((trial.algorithm, trial.tuning), []).append(trial)
    return groups


def tunings_of(record: StudyRecord, label: str) -> list[list[TrialRecord]]:
    """Return a list of trials for each tuning of this entrant."""
    return list(trials_by_tuning([t for t in record.trials if t.algorithm == label]).values())


def chosen_trial(trials: list[TrialRecord]) -> TrialRecord:
    """Return the trial that a tuning chose. If none is marked, return the first best one."""
    marked = [trial for trial in trials if trial.chosen]
    return min(marked or trials, key=lambda t: math.inf if t.score is None else round(t.score, 12))


def chosen_settings(entrant: EntrantRecord) -> list[Params]:
    """Return all parameter values after each tuning, or an empty list if it was not tuned."""
    return entrant.tunings or ([] if entrant.tuned is None else [entrant.tuned])


def active_values(entrant: EntrantRecord, params: Params) -> Params:
    """Return the values of the tuned parameters whose conditions hold in this setting."""
    setting, domains = entrant.defaults | params, entrant.domains
    return {name: setting[name] for name in domains if domains[name].is_active(domains, setting)}


def has_unequal_runs(record: StudyRecord) -> bool:
    """Return whether some trials had more runs than others, as in a race."""
    return len({trial.runs for trial in record.trials}) > 1


def runs_per_full_trial(record: StudyRecord) -> int:
    """Return the number of runs of a trial that uses every training instance and seed."""
    return len(record.train_instances) * record.train_runs_each


def range_end(domain: Domain, value: Any) -> str:
    """Return 'low' or 'high' if the value is near that end of its range, and otherwise ''."""
    if domain.kind == "choice" or domain.low == domain.high or not domain.contains(value):
        return ""
    scale = math.log if domain.log else float
    position = (scale(value) - scale(domain.low)) / (scale(domain.high) - scale(domain.low))
    return "low" if position <= _END_MARGIN else "high" if position >= 1 - _END_MARGIN else ""


def widenable_end(domain: Domain, value: Any) -> str:
    """Return the `range_end`, but only if the range could be widened at that end.

    An end at 0 is a natural limit, and so is the 1 of a probability or a share.
    """
    end = range_end(domain, value)
    limit = domain.low if end == "low" else domain.high
    is_share = domain.kind == "float" and domain.low >= 0 and domain.high == 1
    return "" if limit == 0 or (is_share and end == "high") else end


def importances(record: StudyRecord, entrant: EntrantRecord) -> dict[str, float]:
    """Return the importance of each tuned parameter as a share, by Optuna's PED-ANOVA.

    The result is empty if the trials are too few or too alike. A conditional parameter is judged on
    the trials in which it was active, and is left out if those are too few.
    """
    trials = [
        each for own in tunings_of(record, entrant.label) for each in _ranked_trials(entrant, own)
    ]
    if len(trials) < MIN_TRIALS_FOR_IMPORTANCE or not entrant.domains:
        return {}
    good_share = max(0.1, _MIN_GOOD_TRIALS / len(trials))
    ranks = sorted(rank for _, rank in trials)
    if ranks[math.ceil(good_share * len(ranks)) - 1] == ranks[-1]:
        return {}  # no trial is worse than the good ones
    active = Counter(name for params, _ in trials for name in params)
    domains = {name: d for name, d in entrant.domains.items() if active[name] >= _MIN_GOOD_TRIALS}
    return _ped_anova(domains, trials, good_share) if domains else {}


def _ranked_trials(entrant: EntrantRecord, trials: list[TrialRecord]) -> list[tuple[Params, float]]:
    """Return the usable trials of one tuning, each with its rank scaled to between 0 and 1.

    Ranks can be pooled over tunings. Scores cannot, because each tuning has its own seeds.
    """
    scored = [(active_values(entrant, t.params), t.score) for t in trials if t.score is not None]
    usable = [
        (params, score)
        for params, score in scored
        if all(entrant.domains[name].contains(value) for name, value in params.items())
    ]
    ranks = ranks_of(merge_ties(np.array([score for _, score in usable])))
    return [(usable[i][0], float(rank - 0.5) / len(usable)) for i, rank in enumerate(ranks)]


def _ped_anova(
    domains: dict[str, Domain], trials: list[tuple[Params, float]], good_share: float
) -> dict[str, float]:
    import optuna

    study = as_study("importance", domains, [(params, rank, {}) for params, rank in trials])
    evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=good_share)
    with warnings.catch_warnings():
        # Optuna warns if a parameter is inactive in one trial only. That changes no share.
        warnings.filterwarnings("ignore", "Some regimes for parameter")
        return optuna.importance.get_param_importances(study, evaluator=evaluator)
