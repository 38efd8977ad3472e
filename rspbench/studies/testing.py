"""Runs each entrant on each test instance with each seed, unless the store has that run."""

from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from rspbench.execution.jobs import Job
from rspbench.execution.progress import RunProgress
from rspbench.execution.scheduler import Pending
from rspbench.messages.notes import count, note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Environment, Params, RunRecord, Variant
from rspbench.store.names import FINGERPRINT_TAG
from rspbench.store.runs import TOKEN_TAG, finished_runs, run_entry
from rspbench.studies.context import StudyContext
from rspbench.studies.environment import count_reused_run
from rspbench.studies.participants import Case, Entrant, job_for
from rspbench.studies.plan import Plan
from rspbench.studies.references import check_not_below_optimum
from rspbench.studies.reuse import Reuse, fingerprint


class _Slot(NamedTuple):
    entrant: Entrant
    variant: Variant
    case: Case
    run: int
    tuning: int
    task: Task


class FinishedRuns(list[RunRecord]):
    """A study's test runs, and where those were made whose `environment` is not 0."""

    other_environments: Sequence[Environment] = ()


def run_tests(context: StudyContext, tuned: Mapping[str, list[Params]]) -> FinishedRuns:
    """`tuned` holds each tuning's parameters, for each entrant that has a tuned variant."""
    plan = context.plan
    reuse = Reuse(context, plan.study.name)
    slots = _slots(plan, tuned, reuse)
    records, others = _reused(context, slots, reuse)
    for key, record in records.items():
        check_not_below_optimum(record.algorithm, slots[key].case.record, record.cost)
    if records:
        note(f"Reused {len(records)} of {len(slots)} test runs from the store.")
    failing: set[str] = set()

    def keep(key: str, outcome: Outcome) -> None:
        slot = slots[key]
        check_not_below_optimum(slot.entrant.label, slot.case.record, outcome.cost)
        records[key] = _stored(context, slot, outcome, key, reuse.token(outcome))
        if outcome.error and slot.entrant.label not in failing:
            failing.add(slot.entrant.label)
            note(
                f"A run of {slot.entrant.label} on {slot.case.record.name} failed: {outcome.error}"
            )
        progress.advance()

    # Seed by seed, so that the work left is like the work done and time left can be judged.
    missing = sorted((key for key in slots if key not in records), key=lambda key: slots[key].run)
    pending: Pending = deque(
        (
            job_for(plan.serialised_problem, slots[key].entrant, slots[key].case, slots[key].task),
            partial(keep, key),
        )
        for key in missing
    )
    progress = RunProgress("Testing", len(missing))
    context.scheduler.run_all(pending, progress)
    position = {entrant.label: index for index, entrant in enumerate(plan.entrants)}
    runs = FinishedRuns(records[key] for key in slots)
    runs.sort(key=lambda run: (position[run.algorithm], run.variant))
    runs.other_environments = others
    return runs


def first_test_runs(context: StudyContext) -> Iterator[Job]:
    """Yield each entrant's first test run, unless the store has it and it might be reused."""
    plan, store = context.plan, context.store
    case, problem = plan.test[0], plan.serialised_problem
    for entrant in plan.entrants:
        task = plan.task(entrant, entrant.defaults, case, "test", 0)
        key = fingerprint(problem, entrant, case, task, "default", 0, 0)
        where = f"tags.`{FINGERPRINT_TAG}` = '{key}'"
        if plan.study.fresh or not any(store.runs(store.experiment(plan.study.name), where)):
            yield job_for(problem, entrant, case, task)


def _reused(
    context: StudyContext, slots: dict[str, _Slot], reuse: Reuse
) -> tuple[dict[str, RunRecord], list[Environment]]:
    """By key, the newest stored run that holds; and the other environments that made any."""
    records: dict[str, RunRecord] = {}
    refused: dict[str, str] = {}
    others: list[Environment] = []
    study = context.plan.study
    for key, token, run in () if study.fresh else finished_runs(context.store, study.name):
        if key not in slots or key in records:
            continue
        if objection := reuse.objection(token):
            refused.setdefault(key, objection)
        else:
            records[key] = replace(
                run, environment=count_reused_run(others, reuse.made_in(token), reuse.here)
            )
    for objection, runs in Counter(refused[k] for k in refused if k not in records).most_common(3):
        note(f"Making {count(runs, 'stored test run')} again: {objection}.")
    return records, others


def _slots(plan: Plan, tuned: Mapping[str, list[Params]], reuse: Reuse) -> dict[str, _Slot]:
    variants: list[tuple[Entrant, Variant, list[Params]]] = [
        (e, "default", [e.defaults]) for e in plan.entrants
    ]
    variants += [(e, "tuned", tuned[e.label]) for e in plan.entrants if e.label in tuned]
    slots = {}
    for case in plan.test:
        for entrant, variant, settings in variants:
            for run in range(plan.study.runs):
                tuning = run % len(settings)
                task = plan.task(entrant, settings[tuning], case, "test", run)
                key = reuse.key(entrant, case, task, variant, run, tuning)
                slots[key] = _Slot(entrant, variant, case, run, tuning, task)
    return slots


def _stored(
    context: StudyContext, slot: _Slot, outcome: Outcome, key: str, token: str
) -> RunRecord:
    label, instance, study = slot.entrant.label, slot.case.record, context.plan.study.name
    name = f"{label}{' tuned' if slot.variant == 'tuned' else ''}, {instance.name} #{slot.run}"
    labels = {"study": study, "algorithm": label, "variant": slot.variant, "run": slot.run}
    labels |= {"tuning": slot.tuning} if slot.variant == "tuned" else {}
    labels |= {FINGERPRINT_TAG: key, TOKEN_TAG: token}
    entry = run_entry(name, labels, instance, slot.task, outcome)
    return RunRecord(
        algorithm=label,
        variant=slot.variant,
        instance=instance.name,
        run=slot.run,
        seed=slot.task.seed,
        status=outcome.status,
        cost=outcome.cost,
        evaluations=outcome.evaluations,
        seconds=outcome.seconds,
        curve=outcome.curve,
        hints=outcome.hints,
        error=outcome.error,
        tuning=slot.tuning,
        front=outcome.front,
        plans=outcome.plans,
        changes=outcome.changes,
        run_id=context.store.write(study, entry),
    )
