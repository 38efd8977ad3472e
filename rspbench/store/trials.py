"""How tuning trials are laid out in MLflow, and read back to be reused.

A trial is one MLflow run. A race gives its best settings further training runs later, so a trial
grows in batches. Each batch of training runs is stored in tags of its own.
"""

import json
import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from mlflow.entities import Run

from rspbench.records.study import Curve, Status, TrialRecord
from rspbench.store.long_tags import joined_tag, split_tag
from rspbench.store.names import DESCRIPTION_TAG, FINGERPRINT_TAG, SETUP_TAG, TUNING_SUFFIX
from rspbench.store.runs import code_block, csv_text, merge_params
from rspbench.store.store import Entry, Store

_BATCH_TAG = "rspbench.runs"
_CURVE_POINTS = 20


class TrainingRun(NamedTuple):
    """One run of one setting. An infeasible run has a score too, above any feasible score."""

    key: str
    token: str  # identifies the inputs that the run read, for reuse
    instance: str
    seed: int
    status: Status
    score: float | None
    scale: float
    evaluations: int  # a failed run is charged its whole budget
    seconds: float
    error: str

    @property
    def relative(self) -> float | None:
        """The score divided by the instance's scale, or None if the run failed."""
        return None if self.score is None else self.score / self.scale


@dataclass
class _StoredTrial:
    run: Run
    keys: set[tuple[str, Status]]  # of its training runs
    batches: int
    summary: tuple[Any, ...]  # its score, whether it was chosen, and the reason


def log_axis(parameter: str) -> str:
    """Return the name under which a trial stores the logarithm of a parameter."""
    return f"log10.{parameter}"


class TrialLog:
    """The stored trials of one entrant.

    Args:
        store: The open store.
        study: The study's name.
        setup: The `SETUP_TAG` of its trials.
        is_reusable: Says whether a stored training run may be reused.

    Attributes:
        reusable: The training runs that may be reused, by their keys.
    """

    def __init__(
        self,
        store: Store,
        study: str,
        setup: str,
        is_reusable: Callable[[TrainingRun], bool],
    ) -> None:
        self._store, self._study, self._experiment = store, study, study + TUNING_SUFFIX
        self.reusable: dict[str, TrainingRun] = {}
        self._setup = setup
        self._trials: dict[str, _StoredTrial] = {}
        where = f"tags.`{SETUP_TAG}` = '{setup}'"
        for run in store.runs_with(self._experiment, SETUP_TAG, [setup], [where]):
            batches = _batches_in(run) if run.info.status in ("FINISHED", "FAILED") else []
            runs = [each for batch in batches for each in batch]
            valid = {each.key: each for each in runs if is_reusable(each)}
            for key, each in valid.items():
                self.reusable.setdefault(key, each)
            # A failed run is made again, and its result then joins the same trial.
            if runs and all(each.key in valid or each.score is None for each in runs):
                tags = run.data.tags
                summary = (
                    run.data.metrics.get("score"),
                    tags.get("chosen"),
                    tags.get("reason", ""),
                )
                trial = _StoredTrial(run, set(map(_identity, runs)), len(batches), summary)
                self._trials.setdefault(tags[FINGERPRINT_TAG], trial)

    def newest_run(self, label: str) -> TrainingRun | None:
        """Return the first training run of the entrant's newest trial of its defaults."""
        where = f"tags.algorithm = '{label}' AND tags.trial = '0' AND tags.tuning = '0'"
        experiment = self._store.experiment(self._experiment)
        runs = () if "'" in label else self._store.runs(experiment, where, page_size=1)
        return next(
            (each for run in islice(runs, 1) for batch in _batches_in(run) for each in batch), None
        )

    def has_all_runs(self, key: str, runs: Sequence[TrainingRun]) -> bool:
        """Whether the trial is stored with all these runs."""
        return key in self._trials and self._trials[key].keys.issuperset(map(_identity, runs))

    def save(
        self,
        key: str,
        trial: TrialRecord,
        runs: Sequence[TrainingRun],
        curves: Sequence[Curve] = (),
        logarithmic: Sequence[str] = (),
    ) -> str:
        """Store what is new in a trial, and return the id of its MLflow run.

        `curves` is empty, or has the convergence curve of each of `runs`. The parameters named in
        `logarithmic` also get their logarithm, since the UI's chart has only linear axes.
        """
        stored, summary = self._trials.get(key), (trial.score, str(trial.chosen), trial.reason)
        if stored and stored.summary == summary and self.has_all_runs(key, runs):
            return str(stored.run.info.run_id)
        new = [run for run in runs if not stored or _identity(run) not in stored.keys]
        has_recovered = stored and stored.run.info.status == "FAILED" and not trial.error
        error = "It failed at first, and was run again." if has_recovered else trial.error
        tags = {"status": trial.status, "error": error, DESCRIPTION_TAG: code_block(error)}
        tags |= {"chosen": str(trial.chosen), "reason": trial.reason}
        tags |= split_tag(f"{_BATCH_TAG}.{stored.batches if stored else 0}", _runs_json(new))
        params: Mapping[str, Any] = {}
        name = f"{trial.algorithm} trial {trial.trial} of tuning {trial.tuning}"
        name += " (chosen)" * trial.chosen
        if stored is None:
            labels = {"algorithm": trial.algorithm, "trial": trial.trial, "tuning": trial.tuning}
            head = Entry(
                name, labels | {FINGERPRINT_TAG: key, SETUP_TAG: self._setup, "study": self._study}
            )
            run = self._store.begin(
                self._experiment, replace(head, seconds=trial.seconds), batched=True
            )
            stored = self._trials[key] = _StoredTrial(run, set(), 0, ())
            values = {n: trial.params[n] for n in logarithmic if trial.params.get(n)}
            logarithms = {log_axis(n): round(math.log10(value), 4) for n, value in values.items()}
            params = merge_params(trial.params, labels) | logarithms
        measures = ("score", "runs", "evaluations", "seconds")
        entry = Entry(
            name,
            tags,
            params,
            {measure: getattr(trial, measure) for measure in measures},
            {"best_score": _mean_curve(runs, curves)} if curves and trial.score is not None else {},
            {"training_runs.csv": _runs_csv(runs)} if new else {},
            "FAILED" if trial.score is None else "FINISHED",
        )
        self._store.finish(stored.run, entry, batched=True)
        stored.keys.update(map(_identity, new))
        stored.batches, stored.summary = stored.batches + bool(new), summary
        return str(stored.run.info.run_id)


def _identity(run: TrainingRun) -> tuple[str, Status]:
    return run.key, run.status


def _runs_json(runs: Sequence[TrainingRun]) -> str:
    return json.dumps(runs, separators=(",", ":")) if runs else ""


def _batches_in(run: Run) -> list[list[TrainingRun]]:
    batches: list[list[TrainingRun]] = []
    for number in count():
        try:
            rows = json.loads(joined_tag(f"{_BATCH_TAG}.{number}", run.data.tags))
        except ValueError:  # there are no more batches, or a kill interrupted the last one
            break
        batches.append([TrainingRun(*row) for row in rows])
    return batches


def _runs_csv(runs: Sequence[TrainingRun]) -> str:
    rows: list[tuple] = [("instance", "seed", "status", "cost", "scale", "evaluations", "seconds")]
    for run in runs:
        cost = run.score if run.status == "ok" else None
        rows.append(
            (run.instance, run.seed, run.status, cost, run.scale, run.evaluations, run.seconds)
        )
    return csv_text(rows)


def _mean_curve(runs: Sequence[TrainingRun], curves: Sequence[Curve]) -> Curve:
    """Return the mean convergence curve of the training runs, with costs divided by the scale."""
    longest = max(run.evaluations for run in runs)
    steps = np.unique(np.geomspace(1, longest, _CURVE_POINTS).round().astype(int)).tolist()

    def mean_at(step: int) -> float:
        return fmean(
            curve.costs[max(bisect_right(curve.evaluations, step) - 1, 0)] / run.scale
            for run, curve in zip(runs, curves, strict=True)
        )

    return Curve(tuple(steps), tuple(map(mean_at, steps)))
