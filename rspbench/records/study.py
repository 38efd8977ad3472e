"""The record of a study. The store keeps it, and the analysis and the reports read nothing else.

The record is saved as JSON, so these fields are part of the store's format. A field may be added,
but never renamed. A new field needs a default that is true of the older records that lack it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from rspbench.contract.domain import Domain
from rspbench.contract.schedule import Schedule
from rspbench.records.sources import VersionRecord

Variant = Literal["default", "tuned"]
ReferenceKind = Literal["optimal", "best-known", "best-in-study"]
Status = Literal["ok", "infeasible", "error", "crashed", "timeout", "out-of-memory", "mismatch"]
Params = dict[str, Any]
Points = tuple[tuple[float, ...], ...]  # each point has a value for each objective, in order

GROUP = "group"  # instances that differ in this fact get separate tables of costs
STATISTICS = 2  # the version of the tests. Raise it, and update `change_note`, when they change.
AUTO_ROUNDS = (3, 5, 8, 12)  # the number of tunings after each round of `--tunings auto`


@dataclass(frozen=True, slots=True)
class Curve:
    """A convergence curve: the best score is `costs[i]` from evaluation `evaluations[i]` on.

    A run keeps up to 1,000 improvements, and a longer curve is `thinned`. Early scores can be those
    of infeasible solutions, which lie above every feasible cost.
    """

    evaluations: tuple[int, ...] = ()
    costs: tuple[float, ...] = ()

    def thinned(self, most: int) -> "Curve":
        """Return a curve of at most `most` steps.

        The evaluations are divided into bins of equal width on a logarithmic axis. The curve keeps
        its first step, and the last step in each bin.
        """
        if len(self.costs) <= most:
            return self
        first, *rest = zip(self.evaluations, self.costs, strict=True)
        bin_width = math.log(self.evaluations[-1] + 1) / (most - 1)
        last_in_bin = {int(math.log(step[0]) / bin_width): step for step in rest}
        return Curve(*zip(first, *last_in_bin.values(), strict=True))


class Series(NamedTuple):
    """What a run logged under one name: `values[i]` after `evaluations[i]` evaluations."""

    evaluations: tuple[int, ...]
    values: tuple[float, ...]


def as_series(logs: Mapping[str, Any]) -> dict[str, Series]:
    """Return series from pairs of lists, by name."""
    return {name: Series(*map(tuple, pair)) for name, pair in logs.items()}


@dataclass(frozen=True, slots=True)
class RunRecord:
    """One run of an entrant on a test instance. It has a cost only if its status is `ok`."""

    algorithm: str  # the entrant's label
    variant: Variant
    instance: str
    run: int  # counted from 0
    seed: int
    status: Status
    cost: float | None
    evaluations: int
    seconds: float | None  # None if the run was read from a table that does not say
    curve: Curve = Curve()
    hints: tuple[str, ...] = ()  # the hints that the run actually used
    error: str = ""
    run_id: str = ""
    tuning: int = 0  # the tuning that chose a tuned run's parameters
    environment: int = 0  # 0: the study's versions and machine; n: other_environments[n - 1]
    front: Points = ()  # with several objectives; `cost` is then the undominated share
    plans: int = 0  # with a lookahead: the number of searches
    changes: int = 0  # with a lookahead: how often an announced resource or start was changed
    logs: dict[str, Series] = field(default_factory=dict, hash=False)
    cpu_seconds: float | None = None  # with its threads and programs; None if not recorded
    starved: bool = False  # under a wall time limit, it got too little of a processor
    best: float | None = None  # if `cost` is a published mean: the best of its runs
    budget: int = 0  # in a table: its own budget, which may differ from that of other entrants


@dataclass(frozen=True, slots=True)
class TrialRecord:
    """One parameter setting that a tuning tried for an entrant. Trial 0 has the defaults.

    In a race, some trials get more runs than others. To make the scores comparable, a trial's score
    is then the chosen trial's score plus the mean difference between the two on the runs that both
    made. The chosen trial need not have the lowest score.
    """

    algorithm: str
    trial: int
    params: Params  # the tuned parameters, except those whose `When` does not hold
    status: Status
    score: float | None  # the mean of cost / scale; None if a training run failed
    evaluations: int  # a failed training run is charged its whole budget
    seconds: float
    error: str = ""
    run_id: str = ""
    tuning: int = 0  # counted from 0
    runs: int = 0  # its training runs; 0 in older records, where every trial made all of them
    chosen: bool = False  # older records mark none: the first trial of lowest score was chosen
    reason: str = ""  # why a race dropped or chose it, such as "dropped after screening"


@dataclass(frozen=True)
class EntrantRecord:
    """An entrant: an algorithm with the label, parameters and hints that a study gave it."""

    label: str
    algorithm: str
    summary: str
    source: str  # a digest of its code
    defaults: Params  # every parameter of the `default` variant, fixed ones included
    domains: dict[str, Domain] = field(default_factory=dict)  # the ranges of the tuned parameters
    tuned: Params | None = None  # every parameter as the first tuning chose it, if it was tuned
    hints: tuple[str, ...] = ()  # the hints that it was given
    tunings: list[Params] = field(default_factory=list)  # like `tuned`, for each tuning
    required: tuple[str, ...] = ()  # the hints among `hints` that no flag withholds
    withheld: tuple[str, ...] = ()  # optional hints that `--no-hints` or `--equal-hints` took
    unavailable: tuple[str, ...] = ()  # optional hints that the problem does not offer
    constructive: bool = False  # it does not search, so --equal-hints and --decoder ignore it
    origin: str = ""  # the table from which its results were read; empty if they were run here
    is_published: bool = False  # its values come from elsewhere, and were not checked
    digest: str = ""  # of its code, settings and limits; empty if not recorded
    change: tuple[str, Any] | None = None  # in an ablation: the switch that it changes, and to what


@dataclass(frozen=True)
class InstanceRecord:
    """An instance of a study. Without a `reference`, gaps are to the study's best cost."""

    name: str
    size: int
    choices: tuple[int, ...]
    scale: float
    budget: int | None  # evaluations per run; None if there is only a time limit
    reference: float | None = None
    reference_kind: ReferenceKind = "best-in-study"
    facts: dict[str, Any] = field(default_factory=dict)  # such as {"ships": 20, "berths": 2}
    seconds: float | None = None  # the time limit of a run, where the study gave it by name
    box: Points = ()  # the low and the high end of each objective
    is_built_in: bool = False  # its name alone gives it
    lower_bound: float | None = None
    digest: str = ""  # of its contents; empty if not recorded


@dataclass(frozen=True)
class BestSchedule:
    """The cheapest schedule that any run found for an instance."""

    instance: str
    algorithm: str
    variant: Variant
    schedule: Schedule


@dataclass(frozen=True)
class NewBest:
    """A solution that is better than its instance's best known one."""

    instance: str
    algorithm: str
    cost: float
    solution: list[list[int]]
    schedule_csv: str


@dataclass(frozen=True)
class Environment:
    """The package versions and the machine with which some reused test runs were made."""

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
    runs_each: int  # the most runs that a variant of an entrant has on one test instance
    trials_each: int  # trials in each tuning; 0 if nothing was tuned
    train_runs_each: int  # runs on each training instance in a trial
    budget: int | str | None  # as the study gave it: evaluations, or a name such as "paper"
    seconds: float | str | None  # the time limit of a run, or its name
    optional_hints: bool  # False if they were withheld from every entrant
    training: str  # a sentence on where the training instances came from
    entrants: list[EntrantRecord]
    instances: list[InstanceRecord]
    train_instances: list[InstanceRecord]
    runs: list[RunRecord]
    trials: list[TrialRecord]
    best_schedules: list[BestSchedule]  # for a few of the instances
    versions: dict[str, str]
    machine: str
    command: str  # the command that repeats the study
    study_file: str  # the settings in full, as TOML
    tunings_each: int = 1  # the most tunings that an entrant has
    tuner: str = ""  # its name; empty if not recorded
    equal_hints: bool = False
    decoder: str | None = None
    other_environments: list[Environment] = field(default_factory=list)
    objectives: tuple[str, ...] = ()
    lookahead: float | None = None  # if it is set, budgets and time limits apply to each plan
    offered_hints: tuple[str, ...] = ()  # the hints that the problem offers; empty if not recorded
    auto_tunings: bool = False  # the results were tested after each round, to decide on another
    focus: str | None = None  # the label of the entrant that the study is about
    margin: float | None = None  # differences below so many percentage points do not matter
    sources: tuple[str, ...] = ()  # the tables that `analyse` read; empty if the study was run
    left_out: tuple[str, ...] = ()  # the instances of those tables that only one entrant has
    training_source: str = ""  # `training` in words for a paper; empty if not recorded
    statistics: int = 1  # the version of the tests that gave the stored verdict
    plugin_versions: tuple[VersionRecord, ...] = ()  # of the user's own; empty if not recorded
    maximise: bool = False  # the tables had profits, which the record holds as negative costs
    clock: str = "wall"  # or "cpu": what a time limit counts
    ablate: str | None = None  # the label of the entrant whose switches were changed
    new_best: list[NewBest] = field(default_factory=list)
    forecast: bool = False  # with a lookahead: each plan also held expected items
    # These two say where the record lies, and are set again whenever it is read.
    id: str = field(default="", compare=False)  # of the comparison's MLflow run
    store: str = field(default="", compare=False)  # for --store; empty for the default store

    def help_of(self, entrant: EntrantRecord) -> set[str]:
        """Return the hints that the entrant was given, and the decoder if it was applied."""
        decoders = [self.decoder] if self.decoder and not entrant.constructive else []
        return {*entrant.hints, *decoders}
