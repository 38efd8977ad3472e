"""Runs each entrant on each test instance with each seed, unless the store has that run."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rspbench.execution.progress import RunProgress
from rspbench.execution.scheduler import Pending
from rspbench.messages.notes import count, note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Environment, Params, RunRecord, Variant
from rspbench.store.names import FINGERPRINT_TAG
from rspbench.store.runs import TOKEN_TAG, failed_keys, finished_runs, run_entry
from rspbench.studies.context import StudyContext
from rspbench.studies.environment import count_reused_run
from rspbench.studies.participants import Entrant, PreparedInstance, job_for
from rspbench.studies.plan import Plan
from rspbench.studies.references import check_not_below_optimum
from rspbench.studies.reuse import Reuse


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
    by_key: Mapping[str, RunRecord]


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
    reused = _reusable_runs(context, wanted, reuse, others)
    for key, record in reused.items():
        check_not_below_optimum(record.algorithm, planned[key].case.record, record.cost)
    if reused:
        note(f"Reused {len(reused)} of {len(wanted)} test runs from the store.")
    records |= reused
    failing: set[str] = set()

    def keep(key: str, outcome: Outcome) -> None:
        label, instance = planned[key].entrant.label, planned[key].case.record
        check_not_below_optimum(label, instance, outcome.cost)
        token = reuse.token(outcome, planned[key].parts(reuse))
        records[key] = _store_run(context, planned[key], outcome, key, token)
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
    context: StudyContext, planned: dict[str, _PlannedRun], reuse: Reuse, others: list[Environment]
) -> dict[str, RunRecord]:
    """The newest reusable run for each key. Those of other environments are counted in `others`."""
    records: dict[str, RunRecord] = {}
    if (study := context.plan.study).fresh:
        return records
    refused = dict.fromkeys(failed_keys(context.store, study.name) & planned.keys(), "they failed")
    keys = {run.place: key for key, run in planned.items()}
    replaced: dict[str, str] = {}  # of the newest run in a planned run's place, by its key
    for key, token, run in finished_runs(context.store, study.name):
        if key not in planned or key in records:
            if wanted := keys.get((run.algorithm, run.variant, run.instance, run.run)):
                replaced.setdefault(wanted, token)
            continue
        if reason := reuse.reason_to_rerun(token):
            refused.setdefault(key, reason)
        else:
            records[key] = replace(
                run, environment=count_reused_run(others, reuse.made_in(token), reuse.here)
            )
    for key in replaced.keys() - records.keys() - refused.keys():
        parts, label = planned[key].parts(reuse), planned[key].entrant.label
        refused[key] = reuse.reason_for_other_key(replaced[key], parts, label)
    for reason, runs in Counter(refused[k] for k in refused if k not in records).most_common():
        note(f"Making {count(runs, 'stored test run')} again: {reason}.")
    return records


def _planned_runs(
    plan: Plan, tuned: Mapping[str, list[Params]], reuse: Reuse
) -> dict[str, _PlannedRun]:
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
                key = reuse.key(entrant, case, task, variant, run, tuning)
                planned[key] = _PlannedRun(entrant, variant, case, run, tuning, task)
    return planned


def _store_run(
    context: StudyContext, wanted: _PlannedRun, outcome: Outcome, key: str, token: str
) -> RunRecord:
    label, instance, study = wanted.entrant.label, wanted.case.record, context.plan.study.name
    name = f"{label}{' tuned' if wanted.variant == 'tuned' else ''}, {instance.name} #{wanted.run}"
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
        run_id=context.store.write(study, entry),
    )
