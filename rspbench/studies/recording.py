"""Builds the record of a finished study: its results, and all that is needed to repeat it."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from rspbench.contract.problem import Problem, hints_of
from rspbench.contract.registration import Registration
from rspbench.contract.schedule import Schedule
from rspbench.contract.space import Solution
from rspbench.digests.sources import digest_of, origin_of
from rspbench.plugins.defaults import TUNER
from rspbench.plugins.files import FILE_PACKAGE
from rspbench.plugins.loading import running_plugins
from rspbench.plugins.user_traceback import short_path
from rspbench.records.study import (
    STATISTICS,
    BestSchedule,
    EntrantRecord,
    Params,
    RunRecord,
    StudyRecord,
    TrialRecord,
)
from rspbench.store.location import store_flag
from rspbench.store.names import SOLUTION_FILE
from rspbench.store.runs import STARTS_FILE
from rspbench.studies.context import StudyContext
from rspbench.studies.environment import environment_of
from rspbench.studies.instances import built_in_instances, instance_file
from rspbench.studies.participants import Entrant
from rspbench.studies.parts import find_part
from rspbench.studies.plan import Plan
from rspbench.studies.settings import STUDY_FORMAT, as_flags
from rspbench.studies.test_runs import FinishedRuns

_RESULT_KEYS = (
    "budget",
    "seconds",
    "clock",
    "runs",
    "trials",
    "train_runs",
    "tunings",
    "seed",
    "hints",
    "equal_hints",
    "decoder",
    "objectives",
    "lookahead",
    "forecast",
    "focus",
    "margin",
)
_DEFAULTS = {
    "clock": "wall",
    "hints": True,
    "equal_hints": False,
    "forecast": False,
    "train_runs": 1,
    "tunings": 1,
    "tuner": TUNER,
}


def study_record(
    context: StudyContext,
    started: str,
    trials: list[TrialRecord],
    tuned: Mapping[str, list[Params]],
    runs: FinishedRuns,
) -> StudyRecord:
    """Return the study's record. `tuned` has each tuning's parameters, by entrant."""
    plan, study = context.plan, context.plan.study
    entrants = [
        EntrantRecord(
            label=entrant.label,
            algorithm=entrant.algorithm.name,
            summary=entrant.algorithm.summary,
            source=entrant.serialised.digest,
            defaults=entrant.defaults,
            domains=entrant.domains if entrant.label in tuned else {},
            tuned=tuned[entrant.label][0] if entrant.label in tuned else None,
            hints=entrant.hints,
            tunings=tuned.get(entrant.label, []),
            required=entrant.given.required,
            withheld=entrant.given.withheld,
            unavailable=entrant.given.unavailable,
            constructive=entrant.algorithm.constructive,
            digest=_entrant_digest(plan, entrant, tuned.get(entrant.label)),
            change=entrant.change,
        )
        for entrant in plan.entrants
    ]
    here = environment_of(context)
    built_in = built_in_instances(plan.problem) if origin_of(plan.problem.file) != "user" else {}
    return StudyRecord(
        name=study.name,
        problem=plan.problem.name,
        started=started,
        seed=study.seed,
        runs_each=1 + max(run.run for run in runs),
        trials_each=study.trials if trials else 0,
        train_runs_each=study.train_runs,
        budget=study.budget,
        seconds=study.seconds,
        optional_hints=study.hints,
        training=plan.training,
        entrants=entrants,
        instances=[
            replace(case.record, is_built_in=built_in.get(case.record.name) == case.instance)
            for case in plan.test
        ],
        train_instances=[case.record for case in plan.train],
        runs=list(runs),
        trials=trials,
        best_schedules=_best_schedules(context, runs),
        versions=here.versions,
        machine=here.machine,
        other_environments=list(runs.other_environments),
        command=_command(plan),
        study_file=tomli_w.dumps({"format": STUDY_FORMAT, **_settings(plan, absolute=True)}),
        tunings_each=max(map(len, tuned.values()), default=1),
        tuner=plan.tuner.name if plan.tuner else "",
        equal_hints=study.equal_hints,
        decoder=study.decoder,
        objectives=tuple(study.objectives),
        lookahead=study.lookahead,
        forecast=study.forecast,
        offered_hints=hints_of(plan.problem.plugin),
        auto_tunings=plan.is_auto,
        training_source=plan.training_source,
        focus=plan.focus,
        margin=study.margin,
        statistics=STATISTICS,
        store=store_flag(study.store),
        clock=study.clock,
        ablate=plan.ablate,
    )


def _entrant_digest(plan: Plan, entrant: Entrant, tunings: list[Params] | None) -> str:
    """Return a digest of all that makes two studies' entrants of one label the same."""
    study, own = plan.study, (entrant.serialised.digest, entrant.given.hints, entrant.given.decoder)
    limits = study.budget, study.seconds, study.clock, study.lookahead, study.objectives
    forecast = ["forecast"] * study.forecast  # so that stored digests without it still match
    return digest_of(own, entrant.defaults, tunings, limits, *forecast)[:16]


def instance_files(plan: Plan) -> list[bytes]:
    """Return the JSON file of each test instance, and then of each training instance."""
    return [instance_file(case.instance).encode() for case in [*plan.test, *plan.train]]


def _best_schedules(context: StudyContext, runs: list[RunRecord]) -> list[BestSchedule]:
    """Return the best schedules of the smallest, the median and the largest solved instance."""
    best: dict[str, RunRecord] = {}
    for run in sorted((r for r in runs if r.cost is not None), key=lambda run: run.cost or 0):
        best.setdefault(run.instance, run)
    cases = sorted(
        (c for c in context.plan.test if c.record.name in best), key=lambda c: c.record.size
    )
    schedules = []
    for index in sorted({0, len(cases) // 2, len(cases) - 1}) if cases else ():
        run = best[cases[index].record.name]
        if solution := context.store.read_file(run.run_id, SOLUTION_FILE):
            starts = context.store.read_file(run.run_id, STARTS_FILE) if run.plans else None
            with running_plugins(context.plan.problem):
                schedule = _schedule(cases[index].instance, np.array(json.loads(solution)), starts)
            schedules.append(BestSchedule(run.instance, run.algorithm, run.variant, schedule))
    return schedules


def _schedule(instance: Problem, solution: Solution, starts: bytes | None) -> Schedule:
    """Rebuild a run's schedule. With a lookahead this needs the stored start times, `starts`."""
    if starts is None:
        return instance.check(solution)
    choices = map(tuple, solution[1:].T.tolist())
    return instance.check_executed(dict(enumerate(zip(json.loads(starts), choices, strict=True))))


def _settings(plan: Plan, *, absolute: bool) -> dict[str, Any]:
    """Return all the settings that decide the results, as the keys of a study file.

    A plugin or an instance that was given as a Python object can only be recorded by its name.
    """

    def path(file: Any) -> str:
        text = str(Path(file).resolve()) if absolute else short_path(file)
        return text.encode(errors="replace").decode()  # TOML must be UTF-8

    def plugin(entry: Registration) -> str:
        is_file = entry.module.startswith(FILE_PACKAGE)
        return f"{path(entry.file)}:{entry.name}" if is_file else entry.name

    def source(given: Any) -> str:
        if isinstance(given, Problem):
            return given.name
        exists = Path(given).exists() or find_part(Path(given))
        is_path = exists and (
            len(Path(given).parts) > 1 or given not in plan.problem.plugin.suites()
        )
        return path(given) if is_path else str(given)

    study = plan.study
    algorithms: list[Any] = []
    for entrant in plan.entrants:
        spec = entrant.stored.spec if entrant.stored else plugin(entrant.entry)
        table: dict[str, Any] = {"label": entrant.label, "algorithm": spec}
        fixed = {name: "none" if value is None else value for name, value in entrant.fixed.items()}
        table |= {"params": fixed} if fixed else {}  # TOML has no None
        table |= {} if entrant.tune else {"tune": False}
        is_plain = len(table) == 2 and entrant.label == (
            spec if entrant.stored else entrant.entry.name
        )
        algorithms.append(table["algorithm"] if is_plain else table)
    read = plan.problem.plugin.ReadOptions(**plan.options)
    options = read.model_dump(exclude_defaults=True, mode="json")
    options |= {
        key: path(value) for key, value in read if isinstance(value, Path) and key in options
    }
    settings = {
        "name": study.name,
        "problem": plugin(plan.problem),
        "algorithms": algorithms,
        "instances": list(map(source, study.instances)),
        "train": list(map(source, study.train)),
        "references": study.references and path(study.references),
        "tuner": plugin(plan.tuner) if plan.tuner else None,
        **{key: getattr(study, key) for key in _RESULT_KEYS},
        "ablate": plan.ablate,
        **options,
    }
    return {key: value for key, value in settings.items() if value is not None and value != []}


def _command(plan: Plan) -> str:
    """Return the command that repeats the study."""
    settings = _settings(plan, absolute=False)
    if not all(isinstance(entry, str) for entry in settings["algorithms"]):
        return "rspbench compare study.toml"
    for key, default in _DEFAULTS.items():
        if settings.get(key) == default:
            del settings[key]
    lists = {
        key: ",".join(settings[key]) for key in ("algorithms", "objectives") if key in settings
    }
    return f"rspbench compare {as_flags(settings | lists)}"
