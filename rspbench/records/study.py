"""What the store keeps of a study, and all that analysis and reports may read.

These are saved as JSON, so their fields are part of the store's format: add, never rename. A field
that was added has a default, which is what a record without it means.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from rspbench.contract.domain import Domain
from rspbench.contract.schedule import Schedule

Variant = Literal["default", "tuned"]
ReferenceKind = Literal["optimal", "best-known", "best-in-study"]
Status = Literal["ok", "infeasible", "error", "crashed", "timeout", "out-of-memory", "mismatch"]
Params = dict[str, Any]
Points = tuple[tuple[float, ...], ...]  # values in the order of the study's objectives

GROUP = "group"  # instances that differ in this fact get separate tables of costs


@dataclass(frozen=True, slots=True)
class Curve:
    """The best score so far, as steps: `costs[i]` holds from `evaluations[i]` on.

    A run keeps up to 1,000 improvements, and beyond that is `thinned`. Early scores can be those
    of infeasible solutions, which lie above every feasible cost.
    """

    evaluations: tuple[int, ...] = ()
    costs: tuple[float, ...] = ()

    def thinned(self, most: int) -> "Curve":
        """The first step, and the last in each stretch of a logarithmic axis of evaluations."""
        if len(self.costs) <= most:
            return self
        first, *rest = zip(self.evaluations, self.costs, strict=True)
        stretch = math.log(self.evaluations[-1] + 1) / (most - 1)
        last_in_stretch = {int(math.log(step[0]) / stretch): step for step in rest}
        return Curve(*zip(first, *last_in_stretch.values(), strict=True))


@dataclass(frozen=True, slots=True)
class RunRecord:
    """One entrant on one test instance with one seed. Only an `ok` run has a cost."""

    algorithm: str  # the entrant's label
    variant: Variant
    instance: str
    run: int  # from 0
    seed: int
    status: Status
    cost: float | None
    evaluations: int
    seconds: float
    curve: Curve = Curve()
    hints: tuple[str, ...] = ()  # those that the run did use
    error: str = ""
    run_id: str = ""
    tuning: int = 0  # which tuning gave a tuned run its parameters: run mod tunings_each
    environment: int = 0  # 0: the study's versions and machine; n: other_environments[n - 1]
    front: Points = ()  # with several objectives; `cost` is then the share of the box left
    plans: int = 0  # with a lookahead: how many searches it made
    changes: int = 0  # and how often a plan changed an item's announced resource or start


@dataclass(frozen=True, slots=True)
class TrialRecord:
    """One setting of one entrant in one tuning. Trial 0 is the defaults.

    In a race, trials have unequal numbers of runs. So that scores can be compared, a trial's
    score is then the chosen trial's, plus its mean difference from it on the runs that both made.
    The chosen trial need not have the lowest score.
    """

    algorithm: str
    trial: int
    params: Params  # the tuned parameters only, less any whose `When` does not hold
    status: Status
    score: float | None  # the mean of cost / scale; None if a training run failed
    evaluations: int  # a failed training run is charged its whole budget
    seconds: float
    error: str = ""
    run_id: str = ""
    tuning: int = 0  # from 0
    runs: int = 0  # training runs; 0 if not recorded, when it made them all
    chosen: bool = False  # if none of a tuning is marked, the earliest of the lowest scores was
    reason: str = ""  # why a race dropped or chose it, such as "dropped after screening"


@dataclass(frozen=True)
class EntrantRecord:
    """An algorithm as a study entered it."""

    label: str
    algorithm: str
    summary: str
    source: str  # a digest of its code
    defaults: Params  # every parameter of the `default` variant, fixed ones included
    domains: dict[str, Domain] = field(default_factory=dict)  # those tuned; empty if none was
    tuned: Params | None = None  # every parameter as the first tuning chose it, if it was tuned
    hints: tuple[str, ...] = ()  # those that it was given
    tunings: list[Params] = field(default_factory=list)  # like `tuned`, for each tuning
    required: tuple[str, ...] = ()  # the hints among `hints` that no flag withholds
    withheld: tuple[str, ...] = ()  # optional hints that `--no-hints` or `--equal-hints` took
    unavailable: tuple[str, ...] = ()  # optional hints that the problem does not offer
    constructive: bool = False  # it does not search, so neither flag of equal help concerns it


@dataclass(frozen=True)
class InstanceRecord:
    """An instance as a study used it. With no `reference`, gaps are to the best in the study."""

    name: str
    size: int
    choices: tuple[int, ...]
    scale: float
    budget: int | None  # evaluations a run; None under a time limit alone
    reference: float | None = None
    reference_kind: ReferenceKind = "best-in-study"
    facts: dict[str, Any] = field(default_factory=dict)  # such as {"ships": 20, "berths": 2}
    seconds: float | None = None  # the time limit of a run, where the study gave it by name
    box: Points = ()  # the low and the high end of each objective


@dataclass(frozen=True)
class BestSchedule:
    """The cheapest schedule that any run found for an instance."""

    instance: str
    algorithm: str
    variant: Variant
    schedule: Schedule


@dataclass(frozen=True)
class Environment:
    """The versions and the machine with which some reused test runs were made."""

    versions: dict[str, str]
    machine: str
    runs: int


@dataclass(frozen=True)
class StudyRecord:
    """One execution of a study."""

    name: str
    problem: str
    started: str  # ISO, with an offset
    seed: int
    runs_each: int  # seeds for each entrant, variant and test instance
    trials_each: int  # 0: no tuning
    train_runs_each: int  # seeds for each training instance in a trial
    budget: int | str | None  # as the study gave it: evaluations, or a name such as "paper"
    seconds: float | str | None  # the time limit of a run, or its name
    optional_hints: bool  # False: withheld from everyone
    training: str  # a sentence on where the training instances came from
    entrants: list[EntrantRecord]
    instances: list[InstanceRecord]
    train_instances: list[InstanceRecord]
    runs: list[RunRecord]
    trials: list[TrialRecord]
    best_schedules: list[BestSchedule]  # for a few of the instances
    versions: dict[str, str]
    machine: str
    command: str  # repeats the study
    study_file: str  # the settings in full, as TOML
    tunings_each: int = 1
    tuner: str = ""  # its name; empty if not recorded
    equal_hints: bool = False
    decoder: str | None = None
    other_environments: list[Environment] = field(default_factory=list)
    objectives: tuple[str, ...] = ()
    lookahead: float | None = None  # with it, budgets and time limits are those of each plan
    offered_hints: tuple[str, ...] = ()  # the problem's; empty if not recorded
