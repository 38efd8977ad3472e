"""How a test run is laid out in MLflow, and read back to be reused."""

import csv
import io
import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from mlflow.entities import Run

from rspbench.digests.sources import digest_of
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Curve, InstanceRecord, RunRecord, as_series
from rspbench.store.failures import translated_errors
from rspbench.store.front_series import front_series
from rspbench.store.long_tags import joined_tag, split_tag
from rspbench.store.names import (
    CURVE_TAG,
    DESCRIPTION_TAG,
    FINGERPRINT_TAG,
    SCHEDULE_FILE,
    SETUP_TAG,
    SOLUTION_FILE,
)
from rspbench.store.store import Entry, Store

TOKEN_TAG = "rspbench.reuse"
STARTS_FILE = "starts.json"
_FRONT_FILE, _FRONT_TAG = "front.csv", "rspbench.front"
_MANIFEST_TAG = "mlflow.rspbench.inputs."  # the UI hides the tags that start with "mlflow."
_LOGS_TAG = "mlflow.rspbench.logs"
_NEWEST = 50
_SHOWN_POINTS = 50  # the most points of a curve in its metric and in CURVE_TAG
_FULL_CURVE_TAG = "rspbench.improvements"  # holds the whole curve, if that has more points


def run_name(label: str, variant: str, instance: str, run: int) -> str:
    """Return the name of a test run, such as `pacs tuned, paper-13 #2`."""
    return f"{label}{' tuned' if variant == 'tuned' else ''}, {instance} #{run}"


def run_entry(
    name: str, labels: Mapping[str, Any], instance: InstanceRecord, task: Task, outcome: Outcome
) -> Entry:
    """Build the MLflow entry of one run.

    `labels` become tags. The algorithm, the variant and the instance are stored as parameters too,
    because the UI groups and plots runs by parameters.
    """
    cost, reference, curve = outcome.cost, instance.reference, outcome.curve.thinned(_SHOWN_POINTS)
    tags = {
        **labels,
        "instance": instance.name,
        "status": outcome.status,
        "hints": " ".join(outcome.hints),
        "reference_kind": instance.reference_kind if reference is not None else "",
        "error": outcome.error,
        "starved": outcome.starved or "",
        DESCRIPTION_TAG: code_block(outcome.error),
        # The curve is a tag too, because reading metric histories makes resuming ten times slower.
        CURVE_TAG: _curve_json(curve),
        **split_tag(_FULL_CURVE_TAG, "" if curve == outcome.curve else _curve_json(outcome.curve)),
        **split_tag(_FRONT_TAG, json.dumps(outcome.front) if outcome.front else ""),
        **split_tag(_LOGS_TAG, json.dumps(outcome.logs) if outcome.logs else ""),
    }
    setting: dict[str, Any] = {
        key: tags[key] for key in ("algorithm", "variant", "instance") if key in tags
    }
    setting |= {"seed": task.seed, "budget": task.budget or "", "time_limit": task.seconds or ""}
    setting |= {"objectives": ",".join(task.objectives)} if task.objectives else {}
    setting |= {} if task.clock == "wall" else {"clock": task.clock}
    setting |= {} if task.lookahead is None else {"lookahead": task.lookahead}
    setting |= {"forecast": True} if task.forecast else {}
    metrics = {
        "cost": cost,
        "relative_cost": None if cost is None else cost / instance.scale,
        "gap": (cost - reference) / abs(reference) if cost is not None and reference else None,
        "lower_bound": outcome.lower_bound,
        "evaluations": outcome.evaluations,
        "seconds": outcome.seconds,
        "cpu_seconds": outcome.cpu_seconds,
        "front_points": len(outcome.front) or None,
        "plans": outcome.plans or None,
        "changes": outcome.changes if outcome.plans else None,
    }
    files = {SCHEDULE_FILE: outcome.schedule_csv, SOLUTION_FILE: json.dumps(outcome.solution)}
    files |= {STARTS_FILE: json.dumps(outcome.starts)} if outcome.starts else {}
    files |= {_FRONT_FILE: csv_text([task.objectives, *outcome.front])} if outcome.front else {}
    series = {"best_cost": _extended_to(curve, outcome.evaluations)}
    series |= front_series(task.objectives, outcome.front)
    for key, logged in outcome.logs.items():
        is_taken = key in metrics or key in series or key.startswith("log.")
        series["log." * is_taken + key] = Curve(*logged)
    return Entry(
        name,
        tags,
        merge_params(task.params, setting | instance.facts),
        metrics,
        series,
        files if outcome.solution else {},
        # An infeasible run counts as finished, because repeating it would give the same result.
        "FINISHED" if outcome.status in ("ok", "infeasible") else "FAILED",
        outcome.seconds,
    )


def code_block(text: str, language: str = "") -> str:
    """Return Markdown that shows a text as it is, or "" for an empty text."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text + " ``"))))
    return f"{fence}{language}\n{text}\n{fence}" if text else ""


def _curve_json(curve: Curve) -> str:
    return json.dumps([curve.evaluations, curve.costs], separators=(",", ":"))


def csv_text(rows: Iterable[Sequence[Any]]) -> str:
    """Return the rows as the text of a CSV file."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def merge_params(params: Mapping[str, Any], setting: Mapping[str, Any]) -> dict[str, Any]:
    """Merge an algorithm's parameters with the run's settings.

    A parameter that has the name of a setting gets the prefix `param.`.
    """
    own = {f"param.{key}" if key in setting else key: value for key, value in params.items()}
    return {**setting, **own}


def _extended_to(curve: Curve, evaluations: int) -> Curve:
    """Extend the curve to the run's last evaluation, so that its chart shows the whole run."""
    if not curve.costs or curve.evaluations[-1] >= evaluations:
        return curve
    return Curve((*curve.evaluations, evaluations), (*curve.costs, curve.costs[-1]))


def stored_runs(
    store: Store, experiment: str, keys: Collection[str], setups: Iterable[str]
) -> list[Run]:
    """Return the runs with these reuse keys, newest first. Each has one of these `SETUP_TAG`s."""
    wider = [f"tags.`{SETUP_TAG}` = '{setup}'" for setup in set(setups)]
    return store.runs_with(experiment, FINGERPRINT_TAG, keys, wider)


def newest_runs(store: Store, experiment: str, label: str) -> list[Run]:
    """Return the newest runs of an entrant, from which a study can say what has changed."""
    if "'" in label:  # no filter can hold it
        return []
    runs = store.runs(
        store.experiment(experiment), f"tags.algorithm = '{label}'", page_size=_NEWEST
    )
    return list(islice(runs, _NEWEST))


def write_run(store: Store, experiment: str, entry: Entry, failed: Run | None) -> str:
    """Store a run and return its id. One that fails as it did before updates that earlier run."""
    if failed is None or failed.data.tags.get("status") != entry.tags["status"]:
        return store.write(experiment, entry, batched=True)
    store.set_tags({failed.info.run_id: entry.tags})
    return str(failed.info.run_id)


class Manifests:
    """Stores the texts that many runs share, each once, in the tags of their experiment."""

    def __init__(self, store: Store, experiment: str) -> None:
        self._store, self._id = store, store.experiment(experiment)
        found = store.find_experiment(experiment)
        self._tags = dict(found.tags) if found else {}

    def get(self, name: str) -> str:
        """Return the text of this name, or "" if it is missing or incomplete."""
        text = joined_tag(_MANIFEST_TAG + name, self._tags)
        return text if _name_of(text) == name else ""

    def put(self, text: str) -> str:
        """Store a text and return its name, which is its digest."""
        name = _name_of(text)
        for key, piece in split_tag(_MANIFEST_TAG + name, text).items():
            if self._tags.get(key) != piece:
                with translated_errors(self._store.location):
                    self._store.client.set_experiment_tag(self._id, key, piece)
                self._tags[key] = piece
        return name


def _name_of(text: str) -> str:
    return digest_of(text)[:16]


def run_record(run: Run) -> RunRecord:
    """Read a finished test run."""
    tags, metrics = run.data.tags, run.data.metrics
    evaluations, costs = json.loads(joined_tag(_FULL_CURVE_TAG, tags) or tags[CURVE_TAG])
    return RunRecord(
        algorithm=tags["algorithm"],
        variant=tags["variant"],
        instance=tags["instance"],
        run=int(tags["run"]),
        seed=int(run.data.params["seed"]),
        status=tags["status"],
        cost=metrics.get("cost"),
        evaluations=int(metrics["evaluations"]),
        seconds=metrics["seconds"],
        curve=Curve(tuple(evaluations), tuple(costs)),
        hints=tuple(tags.get("hints", "").split()),
        error=tags.get("error", ""),
        run_id=run.info.run_id,
        tuning=int(tags.get("tuning", 0)),
        front=tuple(map(tuple, json.loads(joined_tag(_FRONT_TAG, tags) or "[]"))),
        plans=int(metrics.get("plans", 0)),
        changes=int(metrics.get("changes", 0)),
        cpu_seconds=metrics.get("cpu_seconds"),
        starved="starved" in tags,
        logs=as_series(json.loads(joined_tag(_LOGS_TAG, tags) or "{}")),
    )
