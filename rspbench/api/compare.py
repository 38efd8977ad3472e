"""`compare`: tune and test algorithms, store the runs, and analyse the results."""

from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any

from rspbench.studies.plan import make_plan
from rspbench.studies.settings import load_study

if TYPE_CHECKING:
    from rspbench.comparison import Comparison


def compare(study: str | PathLike[str] | None = None, **settings: Any) -> "Comparison":
    """Tune the algorithms equally, test them, store the runs, and say which is better.

    A run that the store already holds is not made again, unless `fresh` is set.

    Args:
        study: A TOML file or a built-in study's name; by default `quick`.
        **settings: Keys that override the study's: `name`, `problem`, `algorithms`, `instances`,
            `train`, `references`, `budget`, `seconds`, `runs`, `trials`, `train_runs`, `tunings`,
            `tuner`, `seed`, `hints`, `equal_hints`, `decoder`, `objectives`, `lookahead`, `fresh`,
            `workers`, `scheduler`, `timeout`, `memory`, `store` and `out`, and the options of the
            problem's reader. Algorithms, the problem and instances may be objects.

    Returns:
        The results, statistics and verdict. A run that failed is listed in its `failures`.

    Raises:
        InputError: If a setting or a file is wrong, or the store or the cluster cannot be used.
        RunError: If a result cannot be trusted, as when it is below a proved optimum.
    """
    plan = make_plan(*load_study(study, settings))
    # These imports come late, so that bad input is refused without waiting for MLflow to load.
    from rspbench.store.comparisons import comparison_run, finish_comparison
    from rspbench.studies.context import open_study
    from rspbench.studies.recording import instance_files, study_record
    from rspbench.studies.testing import first_test_runs, run_tests
    from rspbench.studies.tuning import run_tuning, tuned_parameters

    started = datetime.now().astimezone().isoformat(timespec="seconds")
    labels = [entrant.label for entrant in plan.entrants]
    with open_study(plan) as context, comparison_run(context.store, plan.study.name, labels) as run:
        trials = run_tuning(context, first_test_runs(context))
        tuned = tuned_parameters(plan, trials)
        record = study_record(context, started, trials, tuned, run_tests(context, tuned))
        context.pool.close()
        # These load scipy and matplotlib, which are slow to import and not needed earlier.
        from rspbench.api.comparison_page import comparison_page
        from rspbench.comparison import Comparison

        comparison = Comparison(record, run.info.run_id)
        page = comparison_page(context.store, comparison, instance_files(plan))
        finish_comparison(context.store, run, record, page)
    if plan.study.out:
        comparison.save(plan.study.out)
    return comparison
