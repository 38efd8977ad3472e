"""A study's entrants and instances, checked against each other and made ready to run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from rspbench.contract.algorithm import Algorithm
from rspbench.contract.domain import Domain
from rspbench.contract.problem import Problem, hints_of
from rspbench.contract.registration import Registration
from rspbench.digests.sources import digest_of
from rspbench.errors import InputError, suggest
from rspbench.evaluation.front import box_of
from rspbench.execution.jobs import Job
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import SerialisedPlugin, serialise
from rspbench.plugins.user_traceback import user_traceback
from rspbench.records.references import Known
from rspbench.records.run import Task
from rspbench.records.study import InstanceRecord, Params
from rspbench.store.location import StoreArgument
from rspbench.studies.hints import GivenHints, HintRules, share_hints
from rspbench.studies.instances import content_digest, instance_json
from rspbench.studies.modes import Mode
from rspbench.studies.references import References
from rspbench.studies.settings import EntrantSettings
from rspbench.studies.stored_versions import StoredCopy, split_version, stored_algorithm

DEFAULT_BUDGET = 10_000
_SINGLE_COST = Mode()


@dataclass(frozen=True)
class Entrant:
    """An algorithm as it is entered in a study."""

    label: str
    entry: Registration
    fixed: Params  # the parameters that the user has set, which are not tuned
    tune: bool
    given: GivenHints = field(default_factory=GivenHints)
    stored: StoredCopy | None = None  # if it is a version from the store
    change: tuple[str, Any] | None = None  # in an ablation: its switch, and the value that it has

    @property
    def run_label(self) -> str:
        """The label under which its runs are stored: `mine@2` made them as `mine`."""
        return self.entry.name if self.stored and self.label == self.stored.spec else self.label

    @property
    def hints(self) -> tuple[str, ...]:
        return self.given.hints

    @property
    def algorithm(self) -> Algorithm:
        return self.entry.plugin

    @cached_property
    def defaults(self) -> Params:
        """The value of every parameter before tuning."""
        return self.algorithm.settings(self.fixed)

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """The domains of the parameters to tune.

        A `When` condition on a parameter that is not tuned is decided here, from that parameter's
        value. So a parameter whose condition can never hold is left out.
        """
        declared = {p.name: p.domain for p in self.algorithm.parameters.values() if p.domain}
        free = declared.keys() - self.fixed.keys() if self.tune else set()
        free = {
            name for name in free if set(self.algorithm.parameters[name].hints) <= set(self.hints)
        }

        def can_be_active(domain: Domain) -> bool:
            return all(
                can_be_active(declared[name]) if name in free else self.defaults[name] in values
                for name, values in domain.when.items()
            )

        return {
            name: replace(domain, when={k: v for k, v in domain.when.items() if k in free})
            for name, domain in declared.items()
            if name in free and can_be_active(domain)
        }

    def task(self, params: Params, case: "PreparedInstance", seed: int) -> Task:
        """Return the task of one run of this entrant on a case."""
        limits = case.record.budget, case.seconds
        return Task(
            params,
            self.hints,
            seed,
            *limits,
            self.given.decoder,
            case.mode.objectives,
            case.mode.lookahead,
            case.names,
            case.clock,
            case.mode.forecast,
        )

    @cached_property
    def serialised(self) -> SerialisedPlugin:
        found = serialise(self.entry)
        if self.stored and self.stored.source.built_in == digest_of(found.built_in):
            # It may have been loaded in another way then, such as from a notebook.
            return replace(found, digest=self.stored.source.code)
        return found


@dataclass(frozen=True)
class PreparedInstance:
    """An instance with its budget, time limit, scale and reference value."""

    instance: Problem
    record: InstanceRecord
    seconds: float | None = None
    mode: Mode = _SINGLE_COST
    names: tuple[str, str] = ("", "")  # a named budget and time limit, under a lookahead
    clock: str = "wall"

    @cached_property
    def json(self) -> str:
        return instance_json(self.instance)

    @property
    def digest(self) -> str:
        return self.record.digest


def make_entrant(
    algorithm: Any,
    problem: Registration,
    instances: Sequence[Problem] = (),
    rules: HintRules = HintRules(),  # noqa: B008
    params: Params | None = None,
    store: StoreArgument = None,
) -> Entrant:
    """Return a single entrant with its help. `algorithm` is a name, a file or a function."""
    registry = Registry("algorithm")
    version = split_version(algorithm, registry)
    stored = stored_algorithm(*version, store, registry.all()) if version else None
    entry = stored.entry if stored else registry.one(algorithm)
    label, fixed = stored.spec if stored else entry.name, _fixed(entry.plugin, params or {})
    entrant = Entrant(label, entry, fixed, tune=True, stored=stored)
    return with_hints([entrant], problem, instances, rules)[0]


def find_entrants(wanted: Sequence[EntrantSettings], store: StoreArgument = None) -> list[Entrant]:
    """Return a study's entrants, still without their help.

    A file enters all its algorithms, unless it is given a label or parameters.
    """
    registry = Registry("algorithm")
    versions = [split_version(settings.algorithm, registry) for settings in wanted]
    entries = [
        [] if version else _algorithms_of(settings, registry)
        for settings, version in zip(wanted, versions, strict=True)
    ]
    today = [*(entry for own in entries for entry in own), *registry.all()]
    found: dict[str, Entrant] = {}
    for settings, version, own in zip(wanted, versions, entries, strict=True):
        stored = stored_algorithm(*version, store, today) if version else None
        for entry in [stored.entry] if stored else own:
            name = stored.spec if stored else entry.name
            if (label := settings.label or name) in found:
                raise InputError(
                    f"'{label}' is entered twice. Leave one out, or give it a label in a "
                    f'study file: {{label = "other", algorithm = "{name}"}}.'
                )
            fixed = _fixed(entry.plugin, settings.params)
            found[label] = Entrant(label, entry, fixed, settings.tune, stored=stored)
    return list(found.values())


def _algorithms_of(settings: EntrantSettings, registry: Registry) -> list[Registration]:
    is_one = settings.label or settings.params
    return [registry.one(settings.algorithm)] if is_one else registry.several(settings.algorithm)


def with_hints(
    entrants: Sequence[Entrant],
    problem: Registration,
    instances: Sequence[Problem],
    rules: HintRules,
) -> list[Entrant]:
    """Give each entrant its help. A hint is offered only if all of `instances` offer it."""
    offered = set(hints_of(problem.plugin)).intersection(*map(problem.plugin.hints, instances))
    helps = share_hints([entrant.algorithm for entrant in entrants], problem.name, offered, rules)
    return [replace(entrant, given=given) for entrant, given in zip(entrants, helps, strict=True)]


def _fixed(algorithm: Algorithm, params: Params) -> Params:
    if not algorithm.allows(setting := algorithm.settings(params)):
        shown = ", ".join(f"{name} = {value}" for name, value in setting.items())
        raise InputError(f"{algorithm.name} forbids the setting {shown}. Set other values too.")
    return {name: value for name, value in setting.items() if name in params}


def activating_changes(domains: Mapping[str, Domain], name: str, params: Params) -> Params:
    """Return the changes to `params` that make the `When` condition of a parameter hold."""
    changes: Params = {}
    for other, values in domains[name].when.items() if name in domains else ():
        changes |= activating_changes(domains, other, params)
        if params[other] not in values:
            changes[other] = values[0]
    return changes


def prepare_instance(
    instance: Problem,
    budget: int | str | None,
    references: References,
    problem: Registration,
    seconds: float | str | None = None,
    mode: Mode = _SINGLE_COST,
    clock: str = "wall",
) -> PreparedInstance:
    """Return the case for an instance.

    `budget` and `seconds` are numbers, or names that the problem defines, such as "paper".
    """
    try:
        space, scale = instance.space(), float(instance.scale())
        budgets, facts = instance.budgets(), instance.facts()
        time_limits = type(instance).time_limits(instance)
        mode.check_objectives(instance)
        box = box_of(instance, mode.objectives).tolist() if mode.objectives else []
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{instance.name}: {user_traceback(error, problem.place)}") from None
    if not 0 < scale < math.inf:
        raise InputError(
            f"{problem.place}: scale() gives {scale} for {instance.name}, but must be above 0."
        )
    if clock == "cpu" and seconds is None:
        raise InputError("--clock cpu says what --seconds counts. Add --seconds, or leave it out.")
    is_rolling = mode.lookahead is not None
    names = [given if isinstance(given, str) and is_rolling else "" for given in (budget, seconds)]
    if isinstance(budget, str):
        budget = int(_look_up(budget, budgets, f"'{problem.name}' has no budget", "evaluations"))
    limit = None
    if isinstance(seconds, str):
        limit = _look_up(seconds, time_limits, f"'{problem.name}' has no time limit", "seconds")
    value, kind, bound, _ = references.of(instance) or Known()
    record = InstanceRecord(
        instance.name, space.size, space.choices, scale, budget, value, kind, facts, limit
    )
    record = replace(record, lower_bound=None if box else bound, digest=content_digest(instance))
    if box:  # with several objectives the cost is a share of the box, and has no reference value
        record = replace(record, scale=1.0, reference=None, reference_kind="best-in-study")
        record = replace(record, box=tuple(map(tuple, box)))
    seconds = limit if isinstance(seconds, str) else seconds
    return PreparedInstance(instance, record, seconds, mode, (names[0], names[1]), clock)


def _look_up(name: str, known: Mapping[str, float], complaint: str, unit: str) -> float:
    if name not in known:
        hint = f"{suggest(name, known)} " if known else ""
        raise InputError(f"{complaint} '{name}'. {hint}A number of {unit} works too.")
    return known[name]


def derive_seed(study_seed: int, purpose: str, name: str, number: int) -> int:
    """Return a 32-bit seed that depends only on the arguments. `solve --seed` accepts it."""
    return int(digest_of(study_seed, purpose, name, number)[:8], 16)


def job_for(problem: SerialisedPlugin, entrant: Entrant, case: PreparedInstance, task: Task) -> Job:
    """Return the job that a worker needs to run a task."""
    return Job(problem, case.json, entrant.serialised, task)
