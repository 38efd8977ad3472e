"""Runs each entrant on each test instance with each seed, unless the store has that run."""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from rspbench.execution.progress import RunProgress
from rspbench.execution.scheduler import Pending
from rspbench.messages.notes import count, note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Environment, Params, RunRecord, Variant
from rspbench.store.names import FINGERPRINT_TAG
from rspbench.store.runs import (
    TOKEN_TAG,
    failed_runs,
    finished_runs,
    run_entry,
    run_name,
    write_run,
)
from rspbench.studies.context import StudyContext
from rspbench.studies.environment import count_reused_run
from rspbench.studies.participants import Entrant, PreparedInstance, job_for
from rspbench.studies.plan import Plan
from rspbench.studies.references import check_not_below_optimum
from rspbench.studies.reuse import Reuse


class _Key(NamedTuple):
    label: str  # two versions of an algorithm may have one fingerprint
    fingerprint: str


class _PlannedRun(NamedTuple):
    entrant: Entrant
    variant: Variant
    case: PreparedInstance
    run: int
    tuning: int
    task: Task

    @property
    def place(self) -> tuple[str, str, str, int]:
        return self.entrant.label, self.variant, self.case.record.name, self.run

    def parts(self, reuse: Reuse) -> str:
        return reuse.parts(self.entrant, self.case, self.task)


class FinishedRuns(list[RunRecord]):
    """A study's test runs. A reused run's `environment`, unless 0, refers to another machine."""

    other_environments: Sequence[Environment] = ()
    by_key: Mapping[_Key, RunRecord]


def run_tests(
    context: StudyContext, tuned: Mapping[str, list[Params]], earlier: FinishedRuns | None = None
) -> FinishedRuns:
    """Return all test runs of the study, and make and store those that cannot be reused.

    Args:
        context: The study.
        tuned: For each entrant that has a tuned variant, the parameters that each tuning chose.
        earlier: The runs of the study's earlier rounds.
    """
    plan = context.plan
    reuse = Reuse(context, plan.study.name)
    planned = _planned_runs(plan, tuned, reuse)
    records = dict(earlier.by_key) if earlier else {}
    others = list(earlier.other_environments) if earlier else []
    wanted = {key: run for key, run in planned.items() if key not in records}
    failed = failed_runs(context.store, plan.study.name)
    reused = _reusable_runs(context, wanted, reuse, others, failed.keys())
    for key, record in reused.items():
        check_not_below_optimum(record.algorithm, planned[key].case.record, record.cost)
    if reused:
        note(f"Reused {len(reused)} of {len(wanted)} test runs from the store.")
    records |= reused
    failing: set[str] = set()

    def keep(key: _Key, outcome: Outcome) -> None:
        label, instance = planned[key].entrant.label, planned[key].case.record
        check_not_below_optimum(label, instance, outcome.cost)
        token = reuse.token(outcome, label, planned[key].parts(reuse))
        records[key] = _store_run(
            context, planned[key], outcome, key.fingerprint, token, failed.get(key.fingerprint)
        )
        if outcome.error and label not in failing:
            failing.add(label)
            note(f"A run of {label} on {instance.name} failed: {outcome.error}")
        progress.advance()

    missing = [(key, run) for key, run in planned.items() if key not in records]
    # Go seed by seed. The work left is then like the work done, so its time can be estimated.
    missing.sort(key=lambda item: item[1].run)
    pending: Pending = deque(
        (job_for(plan.serialised_problem, run.entrant, run.case, run.task), partial(keep, key))
        for key, run in missing
    )
    progress = RunProgress("Testing", len(missing))
    context.scheduler.run_all(pending, progress)
    position = {entrant.label: index for index, entrant in enumerate(plan.entrants)}
    runs = FinishedRuns(records[key] for key in planned)
    runs.sort(key=lambda run: (position[run.algorithm], run.variant))
    runs.other_environments, runs.by_key = others, records
    return runs


def _reusable_runs(
    context: StudyContext,
    planned: dict[_Key, _PlannedRun],
    reuse: Reuse,
    others: list[Environment],
    failed: Collection[str],
) -> dict[_Key, RunRecord]:
    """The newest reusable run for each key. Those of other environments are counted in `others`."""
    records: dict[_Key, RunRecord] = {}
    if (study := context.plan.study).fresh:
        return records
    refused = {key: "they failed" for key in planned if key.fingerprint in failed}
    by_place, by_fingerprint = {run.place: key for key, run in planned.items()}, defaultdict(list)
    for key in planned:
        by_fingerprint[key.fingerprint].append(key)
    replaced: dict[_Key, str] = {}  # the token of the newest run in a planned run's place
    for fingerprint, token, run in finished_runs(context.store, study.name):
        wanted = by_place.get((run.algorithm, run.variant, run.instance, run.run))
        if wanted and wanted.fingerprint != fingerprint:
            replaced.setdefault(wanted, token)
        for key in (key for key in by_fingerprint.get(fingerprint, ()) if key not in records):
            if reason := reuse.reason_to_rerun(token, key.label):
                refused.setdefault(key, reason)
            else:
                reuse.take(token, key.label)
                environment = count_reused_run(others, reuse.made_in(token), reuse.here)
                records[key] = replace(run, algorithm=key.label, environment=environment)
    for key in replaced.keys() - records.keys() - refused.keys():
        refused[key] = reuse.reason_for_other_key(
            replaced[key], planned[key].parts(reuse), key.label
        )
    for reason, runs in Counter(refused[k] for k in refused if k not in records).most_common():
        note(f"Making {count(runs, 'stored test run')} again: {reason}.")
    return records


def _planned_runs(
    plan: Plan, tuned: Mapping[str, list[Params]], reuse: Reuse
) -> dict[_Key, _PlannedRun]:
    variants: list[tuple[Entrant, Variant, list[Params]]] = [
        (e, "default", [e.defaults]) for e in plan.entrants
    ]
    variants += [(e, "tuned", tuned[e.label]) for e in plan.entrants if e.label in tuned]
    planned = {}
    for case in plan.test:
        for entrant, variant, settings in variants:
            for run, of_tuned in enumerate(plan.tunings_of_runs(len(tuned.get(entrant.label, ())))):
                tuning = of_tuned if variant == "tuned" else 0
                task = plan.task(entrant, settings[tuning], case, "test", run)
                key = _Key(entrant.label, reuse.key(entrant, case, task, variant, run, tuning))
                planned[key] = _PlannedRun(entrant, variant, case, run, tuning, task)
    return planned


def _store_run(
    context: StudyContext, wanted: _PlannedRun, outcome: Outcome, key: str, token: str, failed: Any
) -> RunRecord:
    label, instance, study = wanted.entrant.label, wanted.case.record, context.plan.study.name
    name = run_name(label, wanted.variant, instance.name, wanted.run)
    labels = {"study": study, "algorithm": label, "variant": wanted.variant, "run": wanted.run}
    labels |= {"tuning": wanted.tuning} if wanted.variant == "tuned" else {}
    labels |= {FINGERPRINT_TAG: key, TOKEN_TAG: token}
    entry = run_entry(name, labels, instance, wanted.task, outcome)
    return RunRecord(
        algorithm=label,
        variant=wanted.variant,
        instance=instance.name,
        run=wanted.run,
        seed=wanted.task.seed,
        status=outcome.status,
        cost=outcome.cost,
        evaluations=outcome.evaluations,
        seconds=outcome.seconds,
        curve=outcome.curve,
        hints=outcome.hints,
        error=outcome.error,
        tuning=wanted.tuning,
        front=outcome.front,
        plans=outcome.plans,
        changes=outcome.changes,
        logs=outcome.logs,
        cpu_seconds=outcome.cpu_seconds,
        starved=outcome.starved,
        run_id=write_run(context.store, study, entry, failed),
    )
