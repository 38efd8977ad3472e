"""`compare`: tune and test algorithms, store the runs, and analyse the results."""

from contextlib import closing
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any

from rspbench.messages.notes import note
from rspbench.records.study import StudyRecord
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study
from rspbench.studies.workers import start_pool

if TYPE_CHECKING:
    from rspbench.comparison import Comparison
    from rspbench.studies.context import StudyContext


def compare(study: str | PathLike[str] | None = None, **settings: Any) -> "Comparison":
    """Tune the algorithms equally, test them, store the runs, and say which is better.

    A run that the store already holds is not made again, unless `fresh` is set. If nothing is
    new, the comparison that is already stored is returned.

    Args:
        study: A TOML file or a built-in study's name; by default `quick`, with one tuning if
            any keyword is given.
        **settings: Keys that override the study's: `name`, `problem`, `algorithms`, `instances`,
            `train`, `references`, `budget`, `seconds`, `clock`, `ablate`, `runs`,
            `trials`, `train_runs`, `tunings`, `tuner`, `seed`, `hints`,
            `equal_hints`, `decoder`, `objectives`, `lookahead`, `forecast`, `focus`,
            `margin`, `fresh`, `workers`, `scheduler`, `timeout`, `memory`, `store` and `out`, and
            the options of the problem's reader.
            Algorithms, the problem and instances may be objects.

    Returns:
        The results, statistics and verdict. A run that failed is listed in its `failures`.

    Raises:
        InputError: If a setting or a file is wrong, or the store or the cluster cannot be used.
        RunError: If a result cannot be trusted, as when it is below a proved optimum.
    """
    plan = make_plan(*load_study(study, settings))
    with closing(start_pool(plan)) as pool:
        # These imports come late, so that bad input is refused without waiting for MLflow to load,
        # and so that workers start meanwhile.
        from rspbench.api.storing import stored_comparison
        from rspbench.store.comparisons import comparison_run
        from rspbench.studies.context import open_study

        name, labels = plan.study.name, [entrant.label for entrant in plan.entrants]
        with (
            open_study(plan, pool) as context,
            comparison_run(context.store, name, labels) as begin,
        ):
            context.scheduler.on_start = begin
            record = _run_rounds(context)
            pool.close()
            comparison, unsaved = stored_comparison(context, record, begin)
    if plan.study.out and unsaved:
        unsaved.save(plan.study.out)
    return comparison


def _run_rounds(context: "StudyContext") -> StudyRecord:
    """Tune and test. With `tunings="auto"`, go on for as long as that could decide more."""
    from rspbench.studies.recording import study_record
    from rspbench.studies.test_runs import run_tests
    from rspbench.studies.tuning import first_round, run_tuning, tuned_parameters

    plan, started = context.plan, datetime.now().astimezone().isoformat(timespec="seconds")
    trials, runs = first_round(context), None
    while True:
        tuned = tuned_parameters(plan, trials)
        runs = run_tests(context, tuned, runs)
        record = study_record(context, started, trials, tuned, runs)
        if not (labels := _entrants_of_next_round(record)):
            return record
        total = next(tunings for tunings in plan.rounds if tunings > record.tunings_each)
        note(
            f"Tuning {', '.join(labels)} further, to {total} tunings of at most {plan.rounds[-1]}."
        )
        wanted = {label: range(len(tuned[label]), total) for label in labels}
        trials = trials + run_tuning(context, wanted)


def _entrants_of_next_round(record: StudyRecord) -> list[str]:
    if not record.auto_tunings:
        return []
    from rspbench.analysis.findings import Findings
    from rspbench.analysis.rounds import after_round

    labels, reason = after_round(Findings(record))
    if not labels:
        note(f"Stopped after {record.tunings_each} tunings, because {reason}.")
    return labels
