"""Makes a study's plan, with every check that is possible before anything is run or stored."""

import math
import tempfile
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from rspbench.contract.problem import Problem
from rspbench.contract.registration import Registration
from rspbench.digests.sources import origin_of
from rspbench.errors import InputError, suggest
from rspbench.messages.notes import count, note
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import SerialisedPlugin, serialise
from rspbench.records.run import Limits, Task
from rspbench.records.study import AUTO_ROUNDS, GROUP, Params
from rspbench.reuse.inputs import Input, Inputs, Inspector
from rspbench.reuse.watching import Watcher
from rspbench.studies.ablation import with_variants
from rspbench.studies.hints import HintRules
from rspbench.studies.instances import choose_problem, content_digest, read_instances, suites_of
from rspbench.studies.modes import Mode
from rspbench.studies.participants import (
    DEFAULT_BUDGET,
    Entrant,
    PreparedInstance,
    derive_seed,
    find_entrants,
    prepare_instance,
    with_hints,
)
from rspbench.studies.references import References
from rspbench.studies.settings import Options, Study
from rspbench.studies.training import Split, split

MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class Plan:
    """A checked study, with its plugins and instances loaded."""

    study: Study
    options: Options
    problem: Registration
    serialised_problem: SerialisedPlugin
    entrants: list[Entrant]
    test: list[PreparedInstance]
    train: list[PreparedInstance]  # empty if nothing is tuned
    training: str  # a sentence that says where the training instances came from
    training_source: str  # the same for a paper
    tuner: Registration | None
    focus: str | None
    ablate: str | None  # the label of the entrant whose switches are changed
    problem_inputs: Inputs  # the files that the problem read to prepare the instances

    @property
    def tunable(self) -> list[Entrant]:
        """The entrants that this study tunes."""
        return [entrant for entrant in self.entrants if entrant.domains and self.train]

    @property
    def is_auto(self) -> bool:
        """Whether the results decide how often the entrants are tuned."""
        return self.study.tunings == "auto" and bool(self.tunable)

    @property
    def rounds(self) -> tuple[int, ...]:
        """The number of tunings after each round that the study may have."""
        return AUTO_ROUNDS if self.study.tunings == "auto" else (self.study.tunings,)

    def tunings_of_runs(self, tunings: int) -> list[int]:
        """Return the tuning of each test run on an instance. `tunings` is 0 for an untuned entrant.

        In rounds, every tuning gets its own runs, so that a later round changes no earlier run.
        """
        if not self.is_auto:
            return [run % max(tunings, 1) for run in range(self.study.runs)]
        each = math.ceil(self.study.runs / AUTO_ROUNDS[0])
        return [run // each for run in range(each * (tunings or AUTO_ROUNDS[0]))]

    @property
    def limits(self) -> Limits:
        return Limits(self.study.timeout, self.study.memory)

    def task(
        self, entrant: Entrant, params: Params, case: PreparedInstance, purpose: str, run: int
    ) -> Task:
        """Return the task of one run. `purpose` gives training and test runs different seeds."""
        return entrant.task(
            params, case, derive_seed(self.study.seed, purpose, case.record.name, run)
        )


def make_plan(study: Study, options: Options, *, testing: bool = True) -> Plan:
    """Check a study and load what it needs. Without `testing`, the plan is for tuning only."""
    problem = choose_problem(study.problem, study.instances)
    with options.naming_the_file("algorithms"):
        entrants = find_entrants(study.algorithms, study.store)
    with options.naming_the_file("ablate"):
        entrants, ablate = with_variants(study, entrants) if study.ablate else (entrants, None)
    with options.naming_the_file("focus"):
        focus = ablate if ablate and not study.focus else _focus(study, entrants)
    mode = Mode(tuple(study.objectives), study.lookahead, study.forecast)
    mode.check(problem, [entrant.algorithm for entrant in entrants])
    sources = study.instances or list(suites_of(problem))[:1]
    if not sources:
        raise InputError(f"The problem '{problem.name}' has no built-in suite. Give --instances.")
    budget = DEFAULT_BUDGET if study.budget is None and study.seconds is None else study.budget
    study = study.model_copy(update={"instances": sources, "budget": budget})

    loaded = read_instances(problem, sources, options, allow_unused_options=bool(study.train))
    loaded.instances = _without_copies(loaded.instances)
    rules = HintRules(study.hints, study.equal_hints, study.decoder)
    entrants = with_hints(entrants, problem, loaded.instances, rules)  # they decide what is tuned
    is_tuned = bool(study.trials) and any(entrant.domains for entrant in entrants)
    chosen = Split(loaded.instances, [], "Nothing was tuned.")
    if is_tuned:
        given = read_instances(problem, study.train, options, allow_unused_options=True)
        chosen = split(loaded, given.instances)
    entrants = with_hints(entrants, problem, [*chosen.test, *chosen.train], rules)
    references = References(problem.plugin.references, study.references)
    inspector = Inspector.as_of_now()
    watcher = Watcher(lambda found: inspector.state(found) if found.kind == "file" else None)
    with watcher.watching() if origin_of(problem.file) == "user" else nullcontext():
        test, train = (
            [
                prepare_instance(one, budget, references, problem, study.seconds, mode, study.clock)
                for one in part
            ]
            for part in (chosen.test, chosen.train)
        )
    if problem.plugin.references:
        watcher.read(Input("file", str(Path(problem.plugin.references).resolve())))
    if study.references and mode.objectives:
        raise InputError(
            "--references gives single costs, so it cannot be used with --objectives. Leave it out."
        )
    lacking = [case.record.name for case in test if case.record.reference is None]
    if study.references and lacking:
        share = f"{len(lacking)} of the {len(test)} test instances"
        note(f"{study.references} has no value for {share}, such as {lacking[0]}.")
    references.tell_unused()
    if len(set(loaded.suites.values())) > 1:
        test = [_grouped(case, loaded.suites.get(case.record.name, "")) for case in test]
    tuner = Registry("tuner").one(study.tuner) if is_tuned else None
    plan = Plan(
        study,
        options,
        problem,
        serialise(problem),
        entrants,
        test,
        train,
        chosen.description,
        chosen.source,
        tuner,
        focus,
        ablate,
        watcher.inputs,
    )
    _check_plan_can_run(plan)
    if testing and is_tuned and study.tunings != "auto" and study.runs < study.tunings:
        raise InputError(
            f"{count(study.runs, 'run')} cannot test {study.tunings} tunings, since each run uses "
            f"one of them. Give --runs {study.tunings} or a multiple of it."
        )
    return plan


def _focus(study: Study, entrants: list[Entrant]) -> str | None:
    """Return the label of the focus. By default it is the user's own entrant, if there is one."""
    if study.focus is None:
        current = [entrant for entrant in entrants if not entrant.stored]
        own = [entrant.label for entrant in current if origin_of(entrant.entry.file) == "user"]
        return own[0] if len(own) == 1 else None
    labels = [entrant.label for entrant in entrants]
    if study.focus and study.focus not in labels:
        raise InputError(
            f"The focus '{study.focus}' is not an entrant. {suggest(study.focus, labels)}"
        )
    return study.focus or None


def _without_copies(instances: list[Problem]) -> list[Problem]:
    """Remove renamed copies. The statistical tests would count each as further evidence."""
    originals: dict[str, Problem] = {}
    copies = []
    for instance in instances:
        if (original := originals.setdefault(content_digest(instance), instance)) is not instance:
            copies.append(f"{instance.name} is a copy of {original.name}")
    if copies:
        note(
            f"Left out {count(len(copies), 'instance')} with the same contents as another: "
            f"{', '.join(copies[:3])}{', ...' * (len(copies) > 3)}. For more seeds, raise --runs."
        )
    return list(originals.values())


def _grouped(case: PreparedInstance, group: str) -> PreparedInstance:
    return replace(case, record=replace(case.record, facts={**case.record.facts, GROUP: group}))


def _check_plan_can_run(plan: Plan) -> None:
    study, most = plan.study, plan.rounds[-1]
    runs = len(plan.tunings_of_runs(most)) if study.runs <= MOST_RUNS else study.runs
    tests = (len(plan.entrants) + len(plan.tunable)) * len(plan.test) * runs
    trials = len(plan.tunable) * most * study.trials * len(plan.train) * study.train_runs
    if tests + trials > MOST_RUNS:
        raise InputError(
            f"The study has {tests + trials:,} runs, and the limit is {MOST_RUNS:,}. Lower --runs "
            "or --trials, or split it."
        )
    longest = max(case.seconds or 0 for case in [*plan.test, *plan.train])
    if study.timeout and study.timeout <= longest:
        raise InputError(
            f"--timeout {study.timeout:g} would fail every run of --seconds {longest:g}. Raise it."
        )
    for entrant in plan.entrants:
        entrant.serialised  # noqa: B018  (refuses a plugin that cannot be sent to workers)
    if study.out:
        require_writable_folder(study.out, "--out")


def require_writable_folder(folder: Path, flag: str) -> None:
    """Refuse a folder that cannot be written, before hours of work depend on it."""
    try:
        existing = next(
            path for path in (folder.absolute(), *folder.absolute().parents) if path.exists()
        )
        if not existing.is_dir():
            raise InputError(
                f"{flag}: {existing} is a file, where a folder is needed. Give another path."
            )
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(
            f"{flag}: {folder} cannot be written: {error.strerror}. Give another path."
        ) from None
