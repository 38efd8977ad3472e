"""Tunes every tunable entrant with the same number of runs, training instances and seeds."""

import inspect
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from rspbench.contract.tuner import Request, Scores
from rspbench.digests.sources import digest_of
from rspbench.errors import RunError
from rspbench.execution.progress import RunProgress
from rspbench.execution.scheduler import Pending
from rspbench.messages.notes import note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Curve, Params, TrialRecord
from rspbench.store.trials import TrainingRun, TrialLog
from rspbench.studies.context import StudyContext
from rspbench.studies.participants import Entrant, PreparedInstance, derive_seed, job_for
from rspbench.studies.plan import Plan
from rspbench.studies.racing import Trial, start_race
from rspbench.studies.references import check_not_below_optimum
from rspbench.studies.reuse import Reuse

_MAX_ERROR_CHARACTERS = 1000


def run_tuning(context: StudyContext, wanted: Mapping[str, range]) -> list[TrialRecord]:
    """Return the trials of some tunings.

    Args:
        context: The study.
        wanted: The numbers of the tunings to make, by the entrant's label.
    """
    plan, study = context.plan, context.plan.study
    if not wanted:
        return []
    runner = _TrainingRuns(context)
    tunings = [
        _Tuning(plan, entrant, number, runner)
        for entrant in plan.tunable
        for number in wanted.get(entrant.label, ())
    ]
    for tuning in tunings:
        tuning.resume(None)
    total = len(tunings) * study.trials
    if reused := sum(tuning.reused_trials for tuning in tunings):
        note(f"Reused {reused} of {total} tuning trials from the store.")
    progress = RunProgress("Tuning", total * len(plan.train) * study.train_runs - runner.reused)
    runner.advance = progress.advance
    context.scheduler.run_all(runner.pending, progress)
    return [trial for tuning in tunings for trial in tuning.records]


def first_round(context: StudyContext) -> list[TrialRecord]:
    """Return the trials of the tunings that every tunable entrant gets."""
    plan = context.plan
    if plan.tunable:
        note(plan.training)
    return run_tuning(context, {each.label: range(plan.rounds[0]) for each in plan.tunable})


def tuned_parameters(plan: Plan, trials: list[TrialRecord]) -> dict[str, list[Params]]:
    """For each tuned entrant, by its label: every parameter as each tuning chose it."""
    return {
        entrant.label: [
            entrant.defaults | trial.params
            for trial in trials
            if trial.chosen and trial.algorithm == entrant.label
        ]
        for entrant in plan.tunable
    }


class _TrainingRuns:
    """Finds a training run in the store, or else queues it."""

    def __init__(self, context: StudyContext) -> None:
        self._plan, self.reuse = context.plan, Reuse(context)
        name = context.plan.study.name
        self.logs = {
            each.label: TrialLog(
                context.store, name, self.reuse.setup(each), partial(self._is_valid, each.label)
            )
            for each in context.plan.tunable
        }
        self.pending: Pending = deque()
        self.advance: Callable[[int], None] = lambda _: None
        self.reused = 0
        self._explained: set[str] = set()

    def _is_valid(self, label: str, run: TrainingRun) -> bool:
        return self.reuse.is_valid(run.token, label)

    def _explain(self, key: str, label: str, task: Task, instance: str, parts: str) -> None:
        """Say once why an entrant that the store has tuned is tuned again."""
        if label in self._explained or self._plan.study.fresh:
            return
        self._explained.add(label)
        stored = self.logs[label].newest_run(label)
        if stored and (stored.instance, stored.seed) == (instance, task.seed):
            if stored.key == key and stored.score is None:
                reason = "they failed"
            elif stored.key == key:
                reason = self.reuse.reason_to_rerun(stored.token, label)
            else:
                reason = self.reuse.reason_for_other_key(stored.token, parts, label)
            note(f"Making stored training runs of {label} again: {reason}.")

    def find(self, key: str, label: str) -> TrainingRun | None:
        if run := self.logs[label].reusable.get(key):
            self.reuse.take(run.token, label)
            self.reused += 1
            self.advance(1)
        return run

    def queue(
        self,
        key: str,
        entrant: Entrant,
        case: PreparedInstance,
        task: Task,
        then: Callable[[TrainingRun, Curve], None],
    ) -> None:
        parts = self.reuse.parts(entrant, case, task)
        if task.params == entrant.defaults:
            self._explain(key, entrant.label, task, case.record.name, parts)

        def collect(outcome: Outcome) -> None:
            check_not_below_optimum(entrant.label, case.record, outcome.cost)
            self.advance(1)
            run = TrainingRun(
                key=key,
                token=self.reuse.token(outcome, entrant.label, parts),
                instance=case.record.name,
                seed=task.seed,
                status=outcome.status,
                score=outcome.score,
                scale=case.record.scale,
                evaluations=(task.budget or 0) if outcome.score is None else outcome.evaluations,
                seconds=outcome.seconds,
                error=outcome.error[:_MAX_ERROR_CHARACTERS],
            )
            then(run, outcome.curve)

        self.pending.append((job_for(self._plan.serialised_problem, entrant, case, task), collect))


class _Tuning:
    """One tuning of one entrant. Runs that the tuner asks for together are made in parallel.

    To resume a study, the tuner starts again with the same seed and gets the stored runs' scores.
    """

    def __init__(self, plan: Plan, entrant: Entrant, number: int, runner: _TrainingRuns) -> None:
        self._plan, self._entrant, self._number, self._runner = plan, entrant, number, runner
        self._log = runner.logs[entrant.label]
        assert plan.tuner
        study, defaults = plan.study, {name: entrant.defaults[name] for name in entrant.domains}
        # One seed for all entrants, so that a label or a rival changes no entrant's trials.
        seed = derive_seed(study.seed, "tuner", "", number)
        takes_rule = "allows" in inspect.signature(plan.tuner.plugin).parameters
        rule = {"allows": self._allows} if takes_rule else {}
        tuner = plan.tuner.plugin(entrant.domains, defaults, seed, **rule)
        self._race = start_race(
            tuner, study.trials, len(plan.train), study.train_runs, self._allows
        )
        # In a race, a trial's later runs depend on how many trials there are.
        self._identity = plan.tuner.name, number, hasattr(tuner, "race") and study.trials
        self._trials: dict[int, Trial] = {}
        self._curves: dict[tuple[int, int], Curve] = {}
        self._missing = 0
        self.records: list[TrialRecord] = []

    @property
    def reused_trials(self) -> int:
        return sum(bool(trial.runs) for trial in self._trials.values())

    def resume(self, scores: Scores | None) -> None:
        """Send the tuner scores, and then stored ones, until it asks for runs that are new."""
        while True:
            try:
                requests = self._race.send(scores)  # type: ignore[arg-type]
            except StopIteration as end:
                return self._finish(*end.value)
            for request in requests:
                self._start(request, requests)
            if self._missing:
                return None
            scores = self._store_and_score(requests)

    def _start(self, request: Request, requests: list[Request]) -> None:
        number, setting, runs = request
        if not self._allows(setting):
            raise RunError(
                f"The tuner asks for {dict(setting)}, which {self._entrant.label} forbids. Give "
                "the tuner's __init__ an argument `allows`, and try only settings that pass it."
            )
        trial = self._trials.setdefault(number, Trial(number, self._tuned_part(setting)))
        for run in runs:
            case, task = self._task(trial, run)
            key = self._runner.reuse.key(self._entrant, case, task)
            if found := self._runner.find(key, self._entrant.label):
                trial.runs[run] = found
            else:
                self._missing += 1
                then = partial(self._collect, trial, run, requests)
                self._runner.queue(key, self._entrant, case, task, then)

    def _allows(self, setting: Mapping[str, Any]) -> bool:
        algorithm, defaults = self._entrant.algorithm, self._entrant.defaults
        return not algorithm.forbidden or algorithm.allows(defaults | self._tuned_part(setting))

    def _tuned_part(self, setting: Mapping[str, Any]) -> Params:
        entrant, domains = self._entrant, self._entrant.domains
        params = entrant.algorithm.settings(entrant.defaults | dict(setting))
        return {name: params[name] for name in domains if domains[name].is_active(domains, params)}

    def _task(self, trial: Trial, run: int) -> tuple[PreparedInstance, Task]:
        plan, params = self._plan, self._entrant.defaults | trial.params
        repeat, index = divmod(run, len(plan.train))
        purpose = f"train {self._number}" if self._number else "train"
        return plan.train[index], plan.task(
            self._entrant, params, plan.train[index], purpose, repeat
        )

    def _collect(
        self, trial: Trial, number: int, requests: list[Request], run: TrainingRun, curve: Curve
    ) -> None:
        if run.score is None and not any(each.has_failed for each in self._trials.values()):
            note(f"Trial {trial.number} of {self._entrant.label} failed: {run.error}")
        trial.runs[number], self._curves[trial.number, number] = run, curve
        self._missing -= 1
        if not self._missing:
            self.resume(self._store_and_score(requests))

    def _store_and_score(self, requests: list[Request]) -> Scores:
        """Store the trials of these requests, whose runs have all ended, and return the scores."""
        for number, _, _ in requests:
            trial = self._trials[number]
            trial.runs = dict(sorted(trial.runs.items()))
            if not self._log.has_all_runs(self._key(trial), list(trial.runs.values())):
                curves = [self._curves.get((number, run)) for run in trial.runs]
                record = trial.record(self._entrant.label, self._number, trial)
                self._save(trial, record, list(filter(None, curves)) if all(curves) else [])
        self._curves.clear()
        return [[self._trials[n].runs[run].relative for run in runs] for n, _, runs in requests]

    def _key(self, trial: Trial) -> str:
        plan = self._plan
        training = [(case.record.name, case.digest) for case in plan.train], plan.study.train_runs
        first = self._runner.reuse.key(self._entrant, *self._task(trial, 0))
        return digest_of(self._identity, training, trial.number, first)

    def _save(self, trial: Trial, record: TrialRecord, curves: list[Curve]) -> str:
        logarithmic = [name for name, domain in self._entrant.domains.items() if domain.log]
        runs = list(trial.runs.values())
        return self._log.save(self._key(trial), record, runs, curves, logarithmic)

    def _finish(self, chosen: int, reasons: Mapping[int, str]) -> None:
        plan, study = self._plan, self._plan.study
        spent = sum(len(trial.runs) for trial in self._trials.values())
        due = study.trials * len(plan.train) * study.train_runs
        if spent != due or sorted(self._trials) != list(range(study.trials)):
            raise RunError(
                f"The tuner made {spent} runs in {len(self._trials)} trials, but equal tuning "
                f"needs {due} different runs in trials 0 to {study.trials - 1}."
            )
        for number, trial in sorted(self._trials.items()):
            record = trial.record(self._entrant.label, self._number, self._trials[chosen])
            record = replace(record, chosen=number == chosen, reason=reasons.get(number, ""))
            self.records.append(replace(record, run_id=self._save(trial, record, [])))
