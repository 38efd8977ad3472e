"""Turns recorded trials into an Optuna study, for Optuna's plots and its importance."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from rspbench.errors import InputError, suggest
from rspbench.records.study import Domain, Params, TrialRecord

if TYPE_CHECKING:
    import optuna


def study_of_tuning(
    label: str, tuning: int, domains: Mapping[str, Domain], trials: Iterable[TrialRecord]
) -> "optuna.Study":
    """Return one tuning of one entrant as an Optuna study. `trials` may hold other trials too."""
    trials = list(trials)
    if not (own := [trial for trial in trials if trial.algorithm == label]):
        hint = suggest(label, {trial.algorithm for trial in trials})
        raise InputError(f"There is no tuned entrant '{label}'. {hint}")
    if not (wanted := [trial for trial in own if trial.tuning == tuning]):
        last = max(trial.tuning for trial in own)
        raise InputError(f"{label} has no tuning {tuning}. Its tunings are numbered 0 to {last}.")
    rows = [
        (t.params, t.score, {"chosen": t.chosen, "runs": t.runs, "reason": t.reason or t.error})
        for t in sorted(wanted, key=lambda trial: trial.trial)
    ]
    return as_study(f"{label}, tuning {tuning}", domains, rows)


def as_study(
    name: str,
    domains: Mapping[str, Domain],
    trials: Iterable[tuple[Params, float | None, dict[str, Any]]],
) -> "optuna.Study":
    """Return a study of (parameters, score or None, user attributes).

    Optuna refuses a value outside its range, as a default may be, so such a value is left out.
    """
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        study = optuna.create_study(study_name=name, sampler=optuna.samplers.RandomSampler())
    finally:
        optuna.logging.set_verbosity(verbosity)
    space = {name: domain.distribution() for name, domain in domains.items()}
    for params, score, attributes in trials:
        kept = {k: v for k, v in params.items() if k in domains and domains[k].contains(v)}
        trial = optuna.trial.create_trial(
            state=optuna.trial.TrialState["FAIL" if score is None else "COMPLETE"],
            params=kept,
            distributions={key: space[key] for key in kept},
            value=score,
            user_attrs=attributes,
        )
        study.add_trial(trial)
    return study
