"""All that a study spends on a run of no length, against MLflow's bare create, batch and finish."""

from typing import Any

from benchmarks.studies import timed_tests, warm_study
from benchmarks.yardsticks import seconds_of

_RUNS = 100


def _bare(client: Any, experiment: str, like: Any, curve: list[Any]) -> None:
    """The same tags, parameters, metrics and curve, on the same database settings; no files."""
    from mlflow.entities import Metric, Param, RunTag

    metrics = curve + [Metric(k, v, 0, 0) for k, v in like.metrics.items() if k != "best_cost"]
    params = [Param(*pair) for pair in like.params.items()]
    tags = [RunTag(*pair) for pair in like.tags.items()]
    for _ in range(_RUNS):
        run_id = client.create_run(experiment).info.run_id
        client.log_batch(run_id, metrics, params, tags)
        client.set_terminated(run_id)


def measure() -> dict[str, float]:
    with warm_study(algorithms="aea", instances="paper-13", budget=1000, runs=_RUNS) as context:
        ours, runs = timed_tests(context)
        client = context.store.client
        typical = sorted(runs, key=lambda run: len(run.curve.costs))[_RUNS // 2].run_id
        like, curve = client.get_run(typical).data, client.get_metric_history(typical, "best_cost")
        bare = seconds_of(_bare, client, context.store.experiment("bare"), like, list(curve))
    return {"a tracked run / MLflow's bare run": ours / bare, "runs stored a second": _RUNS / ours}
