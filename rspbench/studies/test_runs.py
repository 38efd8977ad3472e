"""Runs each entrant on each test instance with each seed, unless the store has that run."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from rspbench.execution.progress import RunProgress
from rspbench.execution.scheduler import Pending
from rspbench.messages.notes import count, note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Environment, Params, RunRecord, Variant
from rspbench.store.names import FINGERPRINT_TAG, SETUP_TAG
from rspbench.store.runs import (
    TOKEN_TAG,
    newest_runs,
    run_entry,
    run_name,
    run_record,
    stored_runs,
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
    every = _planned_runs(plan, tuned, reuse)
    # A tuned entrant that has kept its defaults shares their runs.
    planned: dict[_Key, _PlannedRun] = {}
    for key, run in every:
        planned.setdefault(key, run)
    records = dict(earlier.by_key) if earlier else {}
    others = list(earlier.other_environments) if earlier else []
    wanted = {key: run for key, run in planned.items() if key not in records}
    setups = {entrant.label: reuse.setup(entrant) for entrant in plan.entrants}
    fingerprints = {key.fingerprint for key in wanted}
    stored = stored_runs(context.store, plan.study.name, fingerprints, setups.values())
    failed = {r.data.tags[FINGERPRINT_TAG]: r for r in stored[::-1] if r.info.status == "FAILED"}
    reused = {} if plan.study.fresh else _reusable_runs(context, wanted, stored, reuse, others)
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
        tags = {FINGERPRINT_TAG: key.fingerprint, TOKEN_TAG: token, SETUP_TAG: setups[label]}
        records[key] = _store_run(context, planned[key], outcome, tags, failed.get(key.fingerprint))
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
    context.store.flush()
    runs = FinishedRuns(
        replace(records[key], variant=run.variant, tuning=run.tuning) for key, run in every
    )
    runs.sort(key=lambda run: (position[run.algorithm], run.variant))
    runs.other_environments, runs.by_key = others, records
    return runs


def _reusable_runs(
    context: StudyContext,
    planned: dict[_Key, _PlannedRun],
    stored: list[Any],
    reuse: Reuse,
    others: list[Environment],
) -> dict[_Key, RunRecord]:
    """The newest reusable run for each key. Those of other environments are counted in `others`."""
    records: dict[_Key, RunRecord] = {}
    refused: dict[_Key, str] = {}
    by_fingerprint = defaultdict(list)
    for key in planned:
        by_fingerprint[key.fingerprint].append(key)
    for run in (run for run in stored if run.info.status in ("FINISHED", "FAILED")):
        token = run.data.tags.get(TOKEN_TAG, "")
        for key in (k for k in by_fingerprint[run.data.tags[FINGERPRINT_TAG]] if k not in records):
            if run.info.status == "FAILED":
                refused.setdefault(key, "they failed")
            elif reason := reuse.reason_to_rerun(token, key.label):
                refused.setdefault(key, reason)
            else:
                reuse.take(token, key.label)
                environment = count_reused_run(others, reuse.made_in(token), reuse.here)
                records[key] = replace(
                    run_record(run), algorithm=key.label, environment=environment
                )
    for reason, runs in Counter(refused[k] for k in refused if k not in records).most_common():
        note(f"Making {count(runs, 'stored test run')} again: {reason}.")
    new = {key: run for key, run in planned.items() if key not in records and key not in refused}
    for reason in dict.fromkeys(_changes(context, new, reuse)):
        note(f"Making stored test runs again: {reason}.")
    return records


def _changes(context: StudyContext, new: dict[_Key, _PlannedRun], reuse: Reuse) -> Iterator[str]:
    """Yield why each entrant's newest stored runs differ from the new ones in their places."""
    by_place = {run.place: run for run in new.values()}
    for label in dict.fromkeys(key.label for key in new):
        for stored in newest_runs(context.store, context.plan.study.name, label):
            tags = stored.data.tags
            place = label, tags.get("variant"), tags.get("instance"), int(tags.get("run", -1))
            if place in by_place and TOKEN_TAG in tags:
                yield reuse.reason_for_other_key(
                    tags[TOKEN_TAG], by_place[place].parts(reuse), label
                )
                break


def _planned_runs(
    plan: Plan, tuned: Mapping[str, list[Params]], reuse: Reuse
) -> list[tuple[_Key, _PlannedRun]]:
    variants: list[tuple[Entrant, Variant, list[Params]]] = [
        (e, "default", [e.defaults]) for e in plan.entrants
    ]
    variants += [(e, "tuned", tuned[e.label]) for e in plan.entrants if e.label in tuned]
    planned = []
    for case in plan.test:
        for entrant, variant, settings in variants:
            for run, of_tuned in enumerate(plan.tunings_of_runs(len(tuned.get(entrant.label, ())))):
                tuning = of_tuned if variant == "tuned" else 0
                task = plan.task(entrant, settings[tuning], case, "test", run)
                key = _Key(entrant.label, reuse.key(entrant, case, task, run))
                planned.append((key, _PlannedRun(entrant, variant, case, run, tuning, task)))
    return planned


def _store_run(
    context: StudyContext, wanted: _PlannedRun, outcome: Outcome, tags: dict[str, str], failed: Any
) -> RunRecord:
    label, instance, study = wanted.entrant.label, wanted.case.record, context.plan.study.name
    name = run_name(label, wanted.variant, instance.name, wanted.run)
    labels = {"study": study, "algorithm": label, "variant": wanted.variant, "run": wanted.run}
    labels |= {"tuning": wanted.tuning} if wanted.variant == "tuned" else {}
    labels |= tags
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
