"""Entrants and instances, checked against each other and made ready to run."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rspbench.contract.algorithm import Algorithm
from rspbench.contract.domain import Domain
from rspbench.contract.front import box_of
from rspbench.contract.problem import Problem, hints_of
from rspbench.contract.registration import Registration
from rspbench.digests.sources import digest_of
from rspbench.errors import InputError, suggest
from rspbench.execution.jobs import Job
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import SerialisedPlugin, serialise
from rspbench.plugins.user_traceback import user_traceback
from rspbench.records.run import Task
from rspbench.records.study import InstanceRecord, Params
from rspbench.studies.help import Help, HelpRules, share_help
from rspbench.studies.instances import content_digest, instance_json
from rspbench.studies.modes import Mode
from rspbench.studies.references import References
from rspbench.studies.settings import EntrantSettings

DEFAULT_BUDGET = 10_000
_ORDINARY = Mode()


@dataclass(frozen=True)
class Entrant:
    label: str
    entry: Registration
    fixed: Params
    tune: bool
    help: Help

    @property
    def hints(self) -> tuple[str, ...]:
        return self.help.hints

    @property
    def algorithm(self) -> Algorithm:
        return self.entry.plugin

    @cached_property
    def defaults(self) -> Params:
        """Every parameter of the untuned variant."""
        return self.algorithm.settings(self.fixed)

    @cached_property
    def domains(self) -> dict[str, Domain]:
        """Those of the parameters to tune. A condition on any other is settled by its value."""
        declared = {p.name: p.domain for p in self.algorithm.parameters.values() if p.domain}
        free = declared.keys() - self.fixed.keys() if self.tune else set()

        def may_hold(domain: Domain) -> bool:
            return all(
                may_hold(declared[name]) if name in free else self.defaults[name] in values
                for name, values in domain.when.items()
            )

        return {
            name: replace(domain, when={k: v for k, v in domain.when.items() if k in free})
            for name, domain in declared.items()
            if name in free and may_hold(domain)
        }

    def task(self, params: Params, case: "Case", seed: int) -> Task:
        limits = case.record.budget, case.seconds
        return Task(params, self.hints, seed, *limits, self.help.decoder, *case.mode, case.names)

    @cached_property
    def serialised(self) -> SerialisedPlugin:
        return serialise(self.entry)


@dataclass(frozen=True)
class Case:
    """An instance with its budget, time limit, scale and reference value."""

    instance: Problem
    record: InstanceRecord
    seconds: float | None = None
    mode: Mode = _ORDINARY
    names: tuple[str, str] = ("", "")  # of the budget and the time limit, under a lookahead

    @cached_property
    def json(self) -> str:
        return instance_json(self.instance)

    @cached_property
    def digest(self) -> str:
        return content_digest(self.instance)


def enter(
    wanted: Sequence[EntrantSettings],
    problem: Registration,
    rules: HelpRules,
    *,
    instances: Sequence[Problem] = (),
    singly: bool = False,
) -> list[Entrant]:
    """A file enters all its algorithms, unless it must stand for one.

    A hint that one of `instances` withholds is offered to nobody.
    """
    registry = Registry("algorithm")
    found: dict[str, tuple[Registration, EntrantSettings]] = {}
    for settings in wanted:
        what, is_one = settings.algorithm, singly or settings.label or settings.params
        for entry in [registry.one(what)] if is_one else registry.several(what):
            if (label := settings.label or entry.name) in found:
                raise InputError(
                    f"'{label}' is entered twice. Leave one out, or give it a label in a "
                    f'study file: {{label = "other", algorithm = "{entry.name}"}}.'
                )
            found[label] = entry, settings
    offered = set(hints_of(problem.plugin)).intersection(*map(problem.plugin.hints, instances))
    algorithms = [entry.plugin for entry, _ in found.values()]
    helps = share_help(algorithms, problem.name, offered, rules)
    return [
        Entrant(label, entry, _fixed(entry.plugin, settings.params), settings.tune, given)
        for (label, (entry, settings)), given in zip(found.items(), helps, strict=True)
    ]


def _fixed(algorithm: Algorithm, params: Params) -> Params:
    return {name: value for name, value in algorithm.settings(params).items() if name in params}


def make_case(
    instance: Problem,
    budget: int | str | None,
    references: References,
    problem: Registration,
    seconds: float | str | None = None,
    mode: Mode = _ORDINARY,
) -> Case:
    """`budget` and `seconds` are numbers, or names that the problem explains."""
    try:
        space, scale = instance.space(), float(instance.scale())
        budgets, facts = instance.budgets(), instance.facts()
        time_limits = type(instance).time_limits(instance)
        mode.check_names(instance)
        box = box_of(instance, mode.objectives).tolist() if mode.objectives else []
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{instance.name}: {user_traceback(error, problem.place)}") from None
    if not 0 < scale < math.inf:
        raise InputError(
            f"{problem.place}: scale() gives {scale} for {instance.name}, but must be above 0."
        )
    is_rolling = mode.lookahead is not None
    names = [given if isinstance(given, str) and is_rolling else "" for given in (budget, seconds)]
    if isinstance(budget, str):
        budget = int(_named(budget, budgets, f"'{problem.name}' has no budget", "evaluations"))
    limit = None
    if isinstance(seconds, str):
        limit = _named(seconds, time_limits, f"'{problem.name}' has no time limit", "seconds")
    value, kind = references.of(instance) or (None, "best-in-study")
    record = InstanceRecord(
        instance.name, space.size, space.choices, scale, budget, value, kind, facts, limit
    )
    if box:  # the cost is then a share of the box, for which no reference is known
        record = replace(record, scale=1.0, reference=None, reference_kind="best-in-study")
        record = replace(record, box=tuple(map(tuple, box)))
    seconds = limit if isinstance(seconds, str) else seconds
    return Case(instance, record, seconds, mode, (names[0], names[1]))


def _named(name: str, known: Mapping[str, float], lack: str, unit: str) -> float:
    if name not in known:
        hint = f"{suggest(name, known)} " if known else ""
        raise InputError(f"{lack} '{name}'. {hint}A number of {unit} works too.")
    return known[name]


def derive_seed(study_seed: int, purpose: str, name: str, number: int) -> int:
    """A 32-bit seed that follows from these alone, and that `solve --seed` accepts."""
    return int(digest_of(study_seed, purpose, name, number)[:8], 16)


def job_for(problem: SerialisedPlugin, entrant: Entrant, case: Case, task: Task) -> Job:
    return Job(problem, case.json, entrant.serialised, task)
