"""`tune`: tune a study's entrants without testing them."""

from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from rspbench.analysis.optuna_export import study_of_tuning
from rspbench.errors import InputError
from rspbench.records.study import Domain, Params, TrialRecord
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study

if TYPE_CHECKING:
    import optuna


@dataclass(frozen=True)
class TuneResult:
    """What tuning chose for one entrant. A score is the mean of cost / scale in training.

    Attributes:
        params: The value of every parameter, as the first tuning chose it.
        score: That setting's score; None if it failed.
        default_score: The score of the defaults; None if they failed.
        trials: The trials of all tunings.
        tunings: The parameters that each tuning chose, in the form of `params`.
        domains: The range of each tuned parameter.
    """

    params: Params
    score: float | None
    default_score: float | None
    trials: list[TrialRecord]
    tunings: list[Params] = field(default_factory=list)
    domains: dict[str, Domain] = field(default_factory=dict)

    def optuna_study(self, label: str | None = None, tuning: int = 0) -> "optuna.Study":
        """Return the trials of one tuning as an Optuna study. See `Comparison.optuna_study`.

        Args:
            label: The entrant. It may be left out, because a result has only one.
            tuning: The number of its tuning, from 0.
        """
        return study_of_tuning(label or self.trials[0].algorithm, tuning, self.domains, self.trials)


def tune(study: str | PathLike[str] | None = None, **settings: Any) -> dict[str, TuneResult]:
    """Tune a study's entrants without testing them. A later `compare` of it reuses the runs.

    Args:
        study: A TOML file or the name of a built-in study; by default `quick`.
        **settings: The keywords of `compare`. With `out`, tuning.csv is written to that folder.
            `tunings="auto"` makes the tunings of the first round.

    Returns:
        The result for each tunable entrant, by its label.

    Raises:
        InputError: If a setting is not allowed, or there is nothing to tune.
    """
    plan = make_plan(*load_study(study, settings), testing=False)
    if not plan.tunable:
        raise InputError(
            "There is nothing to tune. Give --trials above 0, and an algorithm with a Range, a "
            "Literal or a bool among its parameters."
        )
    from rspbench.studies.context import open_study
    from rspbench.studies.tuning import first_round, tuned_parameters

    with open_study(plan) as context:
        trials = first_round(context)
    if plan.study.out:
        from rspbench.analysis.frames import tuning_frame
        from rspbench.reporting.exports import write_frame

        write_frame(tuning_frame(trials), plan.study.out / "tuning.csv")
    results, domains = {}, {entrant.label: entrant.domains for entrant in plan.tunable}
    for label, tunings in tuned_parameters(plan, trials).items():
        own = [trial for trial in trials if trial.algorithm == label]
        chosen = next(trial for trial in own if trial.chosen)
        results[label] = TuneResult(
            tunings[0], chosen.score, own[0].score, own, tunings, domains[label]
        )
    return results
