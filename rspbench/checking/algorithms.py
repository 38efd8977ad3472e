"""Tests of an algorithm. It is run in worker processes, because it may crash or never end."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from statistics import fmean
from typing import NamedTuple

from rspbench.checking.finding import Finding, make_finding
from rspbench.checking.objectives import objective_names
from rspbench.checking.probe import Probe
from rspbench.contract.domain import Domain
from rspbench.contract.problem import Problem, provides
from rspbench.contract.registration import Registration
from rspbench.errors import InputError
from rspbench.execution.jobs import Job
from rspbench.execution.worker import Worker
from rspbench.plugins import defaults
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import serialise
from rspbench.records.run import Limits, Outcome, Task
from rspbench.records.study import Params
from rspbench.reuse.inputs import UNDECLARED, UNKNOWN, Inputs, merge
from rspbench.studies.instances import instance_json
from rspbench.studies.participants import Entrant, activating_changes, make_entrant
from rspbench.studies.reuse import described

_BUDGET = 2000
_SHORT_BUDGET = 300
_SEEDS = 3
_SECONDS = 0.2
_LONGER_SECONDS = 2.0  # for an algorithm that is slow to start


class _Test(NamedTuple):
    claim: str
    run: Callable[[], str | None]
    applies: bool = True
    fatal: bool = True


def check_algorithm(
    entrant: Entrant, problem: Registration, instances: Sequence[Problem], limits: Limits
) -> Iterator[Finding]:
    """Yield a finding for each test that applies to the entrant, on these instances."""
    with closing(Worker()) as worker, closing(Worker()) as other:
        try:
            tests = _AlgorithmTests(entrant, problem, instances, limits, worker)
            error = tests.runs()
        except InputError as raised:
            error = str(raised)
        yield make_finding(entrant.label, "it evaluates well-formed solutions, and ends", error)
        if error:
            return  # all other tests would fail for the same reason
        for test in tests.further_tests(other):
            if test.applies:
                yield make_finding(entrant.label, test.claim, test.run(), fatal=test.fatal)


def runs_on(entrant: Entrant, problem: Registration, instance: Problem, limits: Limits) -> bool:
    """Whether a short run of the entrant works on this instance."""
    with closing(Worker()) as worker:
        return not _AlgorithmTests(entrant, problem, [instance], limits, worker).without_hints()


def needed_objectives(
    entrant: Entrant, problem: Registration, instance: Problem
) -> tuple[str, ...]:
    """Return the problem's objectives if the entrant cannot run without them, or else none."""
    if not entrant.algorithm.multi_objective:
        return ()
    if not provides(problem.plugin, "objective_values"):
        raise InputError(
            f"{entrant.label} needs several objectives, but the problem '{problem.name}' has one. "
            "Choose another with --problem."
        )
    return tuple(objective_names(instance))


class _AlgorithmTests:
    """The tests of one algorithm. Each returns an error message, or None if it passes."""

    def __init__(
        self,
        entrant: Entrant,
        problem: Registration,
        instances: Sequence[Problem],
        limits: Limits,
        worker: Worker,
    ) -> None:
        self._entrant, self._problem, self._instances = entrant, problem, instances
        self._limits, self._worker = limits, worker
        self._serialised = serialise(problem)
        self._probe = serialise(Registry("problem").one(Probe))
        self._objectives = needed_objectives(entrant, problem, instances[0])
        self._task = Task(
            entrant.defaults, entrant.hints, 0, _BUDGET, objectives=self._objectives[:2]
        )
        self._short = self._task._replace(budget=_SHORT_BUDGET)
        # The probe offers every hint, but an algorithm that reads instances cannot use it.
        self._fits_probe = (
            not entrant.algorithm.problem and "instance" not in entrant.given.required
        )
        self._outcomes: list[Outcome] = []

    def further_tests(self, other: Worker) -> list[_Test]:
        """Return the tests that follow `runs`, in order. `other` is a second worker."""
        entrant, baseline = self._entrant, defaults.FLOOR
        has_optional_hints = entrant.hints != entrant.given.required
        return [
            _Test("the same seed gives the same run", lambda: self.repeats(other)),
            _Test("the ends of each range run", self.range_ends, bool(entrant.domains)),
            _Test("it runs without its optional hints", self.without_hints, has_optional_hints),
            _Test(
                "it runs with three objectives",
                self.three_objectives,
                len(self._objectives) > 2,
                fatal=False,
            ),
            _Test("it runs under a time limit", self.time_limit),
            _Test("tiny instances and budgets run", self.tiny_cases),
            _Test("other problems' spaces run", self.other_spaces, self._fits_probe, fatal=False),
            _Test("its runs can be reused", self.reusable, fatal=False),
            _Test(
                f"it beats {baseline}",
                self.beats_baseline,
                entrant.algorithm.name != baseline,
                fatal=False,
            ),
        ]

    def runs(self) -> str | None:
        for instance, task in self._standard_runs(self._task):
            self._outcomes.append(self._run(instance, task))
            if error := _error_of(self._outcomes[-1]):
                return error
        return None

    def repeats(self, other: Worker) -> str | None:
        job = self._job(self._instances[0], self._task)
        for worker in (self._worker, other):
            if _trajectory(worker.run(job, self._limits)) != _trajectory(self._outcomes[0]):
                return (
                    "Two runs with one seed scored different solutions. Draw all randomness from "
                    "search.rng (not from `random` or `np.random`), keep nothing in globals "
                    "between runs, and let neither the clock nor a set's order decide anything."
                )
        return None

    def range_ends(self) -> str | None:
        for changes in _extremes(self._entrant.domains, self._entrant.defaults):
            task = self._short._replace(params=self._entrant.defaults | changes)
            if not self._entrant.algorithm.allows(task.params):
                continue
            if error := _error_of(self._run(self._instances[0], task)):
                setting = ", ".join(f"{name} = {value}" for name, value in changes.items())
                return f"With {setting}: {error}\nTuning may try that. Fix it, or narrow the range."
        return None

    def without_hints(self) -> str | None:
        task = self._short._replace(hints=self._entrant.given.required)
        return _error_of(self._run(self._instances[0], task))

    def three_objectives(self) -> str | None:
        task = self._short._replace(objectives=self._objectives[:3])
        return _error_of(self._run(self._instances[0], task))

    def time_limit(self) -> str | None:
        for seconds in (_SECONDS, _LONGER_SECONDS):
            task = self._task._replace(budget=None, seconds=seconds)
            limits = self._limits._replace(timeout=(self._limits.timeout or 0) + seconds)
            outcome = self._worker.run(self._job(self._instances[0], task), limits)
            if not (error := _error_of(outcome)):
                return None
            if outcome.status != "error" or outcome.seconds < seconds:
                break  # more time would not help
        return (
            f"With --seconds {seconds:g} and no --budget: {error}\nsearch.budget is then huge. "
            "Loop until search.done, and use search.progress for any schedule."
        )

    def reusable(self) -> str | None:
        inputs: Inputs = {}
        for outcome in self._outcomes:
            merge(inputs, outcome.inputs)
        for found in (found for found, state in inputs.items() if state == UNKNOWN):
            why = "cannot be watched" if found.kind == "unseen" else "changes from run to run"
            return f"It uses {described(found)}, which {why}. So a study makes all its runs again."
        for found in (found for found in inputs if found.kind == UNDECLARED):
            return (
                f"Its runs {found.name}, so they are kept only to resume a study. Give a program "
                "its inputs=, and open a file instead of asking about it."
            )
        return None

    def tiny_cases(self) -> str | None:
        choices = self._instances[0].space().choices
        ones = (1,) * len(choices)
        cases = {
            "With one item": Probe(size=1, choices=choices),
            "With two items": Probe(size=2, choices=choices),
            "With one choice for each item": Probe(size=5, choices=ones),
            "With one item and one choice": Probe(size=1, choices=ones),
        }
        if error := _error_of(self._run(self._instances[0], self._task._replace(budget=1))):
            return f"With a budget of 1: {error}"
        advice = "Handle that case; search.space gives the sizes."
        return self._first_error(cases, advice) if self._fits_probe else None

    def other_spaces(self) -> str | None:
        cases = {
            "With an order and no assignment": Probe(size=6, choices=()),
            "With forbidden choices": Probe(size=6, choices=(3,), restricted=True),
            "With three assignments": Probe(size=6, choices=(2, 3, 4)),
        }
        advice = "That matters only on such problems; see search.space.choices and .allowed."
        return self._first_error(cases, advice)

    def beats_baseline(self) -> str | None:
        baseline = make_entrant(defaults.FLOOR, self._problem, self._instances)
        task = self._task._replace(params=baseline.defaults, hints=baseline.hints)
        ratios = []
        for mine, (instance, run) in zip(self._outcomes, self._standard_runs(task), strict=True):
            theirs = self._worker.run(self._job(instance, run, baseline), self._limits)
            if mine.score is not None and theirs.score is not None:
                ratios.append((mine.score - theirs.score) / (abs(theirs.score) or 1))
        if not ratios or fmean(ratios) <= 0:
            return None
        return (
            f"After {_BUDGET} evaluations its costs are {fmean(ratios):.1%} above those of uniform "
            "random solutions. Does it keep the candidates of lower cost, and use its budget?"
        )

    def _standard_runs(self, task: Task) -> list[tuple[Problem, Task]]:
        return [(one, task._replace(seed=s)) for one in self._instances for s in range(_SEEDS)]

    def _first_error(self, cases: dict[str, Probe], advice: str) -> str | None:
        task = self._short._replace(hints=tuple(h for h in self._short.hints if h != "instance"))
        for case, probe in cases.items():
            names = tuple(objective_names(probe)) if task.objectives else ()
            if error := _error_of(self._run(probe, task._replace(objectives=names))):
                return f"{case}: {error}\n{advice}"
        return None

    def _job(self, instance: Problem, task: Task, entrant: Entrant | None = None) -> Job:
        serialised = (entrant or self._entrant).serialised
        problem = self._probe if isinstance(instance, Probe) else self._serialised
        return Job(problem, instance_json(instance), serialised, task)

    def _run(self, instance: Problem, task: Task) -> Outcome:
        return self._worker.run(self._job(instance, task), self._limits)


def _error_of(outcome: Outcome) -> str | None:
    if outcome.status == "timeout":
        advice = "Does a loop go on without evaluating? If it is only slow, raise the limit."
        return f"{outcome.error} {advice}"
    return None if outcome.status in ("ok", "infeasible") else outcome.error


def _trajectory(outcome: Outcome) -> tuple:
    """Return the parts of an outcome that must be the same for the same seed."""
    return outcome.evaluations, outcome.score_sum, outcome.curve, outcome.solution


def _extremes(domains: Mapping[str, Domain], params: Params) -> list[Params]:
    """Return the changes of parameters that try the ends of every range, and every choice.

    First each parameter is changed alone. Then all are set to their lowest values, and then to
    their highest. As in tuning, a conditional parameter is changed only while its condition holds.
    """
    ends = {name: domain.choices or (domain.low, domain.high) for name, domain in domains.items()}
    one_at_a_time = [
        activating_changes(domains, name, params) | {name: value}
        for name in ends
        for value in ends[name]
    ]
    all_together = [{name: values[side] for name, values in ends.items()} for side in (0, -1)]
    return [
        {
            name: changes[name]
            for name in changes
            if domains[name].is_active(domains, params | changes)
        }
        for changes in one_at_a_time + all_together
    ]
