"""`solve`: run one algorithm once on one instance."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import Field

from rspbench.analysis.formatting import join_words, lookahead_phrase
from rspbench.api.single import (
    PathArgument,
    Scheduled,
    one_instance,
    refuse_overwriting,
    require_writable,
    save_schedule,
    tracker,
)
from rspbench.contract.problem import Problem
from rspbench.contract.registration import Registration
from rspbench.contract.schedule import Schedule
from rspbench.errors import InputError, RunError, suggest
from rspbench.execution.run import run
from rspbench.files.validation import flag, validated
from rspbench.messages.notes import count, note
from rspbench.plugins import defaults
from rspbench.plugins.loading import running_plugins
from rspbench.plugins.registry import Registry
from rspbench.plugins.serialising import serialise
from rspbench.plugins.user_traceback import short_path
from rspbench.records.run import Outcome
from rspbench.records.study import Params, ReferenceKind, Series
from rspbench.store.location import StoreArgument, locate_store
from rspbench.store.names import FINGERPRINT_TAG
from rspbench.studies.hints import HintRules
from rspbench.studies.modes import Lookahead, Mode, Objectives
from rspbench.studies.participants import make_entrant, prepare_instance
from rspbench.studies.references import References, check_not_below_optimum
from rspbench.studies.reuse import fingerprint
from rspbench.studies.settings import Budget, Clock, Seed, Settings, TimeLimit, as_list

_FALLBACK_BUDGET = 100_000  # for a problem that has no named budget


class _RunSettings(Settings):
    budget: Budget
    seconds: TimeLimit
    clock: Clock
    seed: Seed
    objectives: Objectives
    lookahead: Lookahead
    forecast: bool
    pick: int | None = Field(ge=1)


@dataclass(frozen=True, kw_only=True)
class SolveResult(Scheduled):
    """The best schedule of one run.

    Attributes:
        instance: The instance's name.
        algorithm: The algorithm's name.
        params: Every parameter that it ran with.
        cost: The schedule's cost. With `objectives`, it is the share of the problem's box (a
            fixed range of each objective) that the front leaves undominated.
        schedule: A row for each item.
        timeline: Its Gantt chart, if the problem gives one.
        evaluations: The number of evaluations made.
        seconds: The time taken, without compilation.
        reference: The instance's optimum or best known cost, if there is one. It assumes that
            all items are known in advance, even with a `lookahead`.
        reference_kind: "optimal" or "best-known"; None if there is no reference.
        run_id: The id of the MLflow run; empty if the run was not stored.
        front: With `objectives`, an entry for each point, in order of the first objective. It
            holds the point's value in each objective by name, and its `schedule`.
        picked: With `objectives`, the number of the point that `schedule` belongs to, from 1.
        plans: With a `lookahead`, how many plans were made.
        changes: With a `lookahead`, how often a plan changed the resource or the start that an
            earlier plan had given an item.
        logs: What the algorithm recorded with `search.log`: for each name, a pair of `evaluations`
            and `values`. It is None if nothing was logged.
    """

    algorithm: str
    params: Params
    cost: float
    evaluations: int
    reference: float | None
    reference_kind: ReferenceKind | None
    front: list[dict[str, Any]] | None = field(default=None, repr=False)
    picked: int | None = None
    plans: int | None = None
    changes: int | None = None
    logs: dict[str, Series] | None = field(default=None, repr=False)


def load(instance: Any, *, problem: Any = None, **options: Any) -> Problem:
    """Read one instance.

    Args:
        instance: A file, or the name of a built-in instance.
        problem: The problem's name or file. By default it follows from the instance.
        **options: The options of the problem's reader, such as `berths` for a call list.

    Returns:
        The instance, which `solve` and `compare` accept.

    Raises:
        InputError: If it cannot be read, or stands for several instances.
    """
    return one_instance(instance, problem, options)[1]


def solve(
    instance: Any,
    algorithm: Any = None,
    *,
    params: Mapping[str, Any] | None = None,
    budget: int | str | None = None,
    seconds: float | str | None = None,
    seed: int = 0,
    hints: bool = True,
    decoder: str | None = None,
    objectives: str | Sequence[str] | None = None,
    pick: int | None = None,
    lookahead: float | None = None,
    problem: Any = None,
    store: StoreArgument = None,
    track: bool = True,
    out: PathArgument = None,
    gantt: PathArgument = None,
    plot: PathArgument = None,
    without_hints: Sequence[str] = (),
    comparison: str | None = None,
    clock: str = "wall",
    forecast: bool = False,
    **options: Any,
) -> SolveResult:
    """Run one algorithm once on one instance, in this process.

    Args:
        instance: A file, the name of a built-in instance, or an instance object.
        algorithm: A name, a file, a decorated function or a stored version such as `mine@2`. By
            default it is the problem's best.
        params: Values for the algorithm's parameters, in place of their defaults.
        budget: The maximum number of evaluations, or a name such as "paper". If neither this nor
            `seconds` is given, it is the problem's first named budget, or else 100,000.
        seconds: The time limit, or the name of one.
        seed: The seed of the run's random numbers.
        hints: False withholds the algorithm's optional hints.
        decoder: A hint, such as "greedy", that completes every candidate before it is scored.
        objectives: Two or three of the problem's objectives. The run then seeks their Pareto front.
        pick: The point of the front whose schedule is returned and written, counted from 1. By
            default it is the point that is best by the problem's single cost.
        lookahead: How long before its arrival an item becomes known. The algorithm then plans
            again for each new item, with the whole budget each time.
        problem: The problem's name or file. By default it follows from the instance.
        store: The MLflow store, as a folder or a URI.
        track: Whether to store the run.
        out: A .csv, .tsv or .xlsx file for the schedule.
        gantt: A .png, .pdf or .svg file for its chart.
        plot: A .png, .pdf or .svg file for a plot of the best cost and the logged series.
            With `objectives` it shows the front, and any logs go to a second file, NAME-logs.
        without_hints: Hints to treat as if the problem did not offer them.
        comparison: A past comparison, given as for `report`. `instance` is then the name of one
            of its instances, which comes from the store, as does the source of its problem.
        clock: What `seconds` counts: "wall" time, or "cpu" time with threads and programs.
        forecast: With a `lookahead`, each plan also holds items that are only expected. They are
            estimated from the items that are known so far.
        **options: The options of the problem's reader.

    Returns:
        The best schedule, with its cost.

    Raises:
        InputError: If an argument or a file is not allowed.
        RunError: If the run fails, or finds nothing feasible.
    """
    given = {
        "budget": budget,
        "seconds": seconds,
        "seed": seed,
        "lookahead": lookahead,
        "forecast": forecast,
        "clock": clock,
    }
    checked = validated(_RunSettings, given | {"objectives": objectives or [], "pick": pick}, flag)
    mode = Mode(tuple(checked.objectives), checked.lookahead, checked.forecast)
    if pick and not mode.objectives:
        raise InputError("--pick is for a front. Add --objectives.")
    require_writable(out, gantt, plot)
    refuse_overwriting(instance, out, gantt, plot)
    if comparison is None:
        entry, loaded = one_instance(instance, problem, options)
    elif problem or options:
        raise InputError("--comparison gives the problem and the instance. Leave out their flags.")
    else:
        entry, loaded = _of_comparison(comparison, str(instance), store)
    own = getattr(entry.plugin, "default_algorithm", None) or defaults.ALGORITHM
    algorithm = algorithm or (defaults.FRONT_ALGORITHM if mode.objectives else own)
    rules = HintRules(hints, decoder=decoder, without=tuple(as_list(without_hints)))
    entrant = make_entrant(algorithm, entry, [loaded], rules, dict(params or {}), store)
    mode.check(entry, [entrant.algorithm])
    budget = checked.budget
    if budget is None and seconds is None:
        budget = next(iter(loaded.budgets()), _FALLBACK_BUDGET)
    references = References(entry.plugin.references)
    case = prepare_instance(loaded, budget, references, entry, checked.seconds, mode, checked.clock)
    task = entrant.task(entrant.defaults, case, checked.seed)

    with tracker(store, track) as write:
        with running_plugins(entry, entrant.entry):
            place = f"{short_path(entrant.entry.file)}:{entrant.entry.line}"
            outcome = run(loaded, entrant.algorithm, task, place, follow=True)
        check_not_below_optimum(entrant.label, case.record, outcome.cost)
        labels = {"algorithm": entrant.label, "problem": entry.name}
        if track:
            labels[FINGERPRINT_TAG] = fingerprint(serialise(entry), entrant, case, task)
        run_id = write(f"{entrant.label}, {loaded.name}", labels, case.record, task, outcome)
    if outcome.cost is None:
        is_infeasible = outcome.status == "infeasible"
        raise RunError(f"{entrant.label} on {loaded.name}: " * is_infeasible + outcome.error)

    picked = _picked(outcome.schedules, checked.pick)
    schedule = outcome.schedules[picked]
    objective_values = {name: schedule.objectives[name] for name in mode.objectives}
    values = objective_values or {"cost": schedule.cost}
    measures = ", ".join(f"{name} {value:,.2f}" for name, value in values.items())
    title = f"{loaded.name}: {measures} by {entrant.label}"
    if mode.lookahead is not None and schedule.timeline:
        title += f" with {lookahead_phrase(mode.lookahead, schedule.timeline.unit, mode.forecast)}"
    save_schedule(schedule, title, out, gantt)
    if plot:
        _save_plots(outcome, mode, picked, Path(plot), loaded.name, entrant.label)
    elif outcome.logs:
        note(f"{entrant.label} logged {join_words(outcome.logs, 4)}. --plot FILE.png draws that.")
    front = [
        {**dict(zip(mode.objectives, point, strict=True)), "schedule": each.rows}
        for point, each in zip(outcome.front, outcome.schedules, strict=False)
    ]
    reference = case.record.reference
    return SolveResult(
        instance=loaded.name,
        algorithm=entrant.label,
        params=entrant.defaults,
        cost=outcome.cost,
        evaluations=outcome.evaluations,
        seconds=outcome.seconds,
        reference=reference,
        reference_kind=None if reference is None else case.record.reference_kind,
        schedule=schedule.rows,
        timeline=schedule.timeline,
        run_id=run_id,
        front=front or None,
        picked=picked + 1 if front else None,
        plans=outcome.plans or None,
        changes=outcome.changes if outcome.plans else None,
        logs=outcome.logs or None,
    )


def _of_comparison(which: str, name: str, store: StoreArgument) -> tuple[Registration, Problem]:
    """Return the problem and one instance of a stored comparison, as they were then."""
    from rspbench.store.comparisons import read_comparison
    from rspbench.store.store import open_store
    from rspbench.store.versions import Versions
    from rspbench.studies.restoring import instance_names, stored_instance
    from rspbench.studies.stored_versions import load_version

    with open_store(locate_store(store), writing=False) as opened:
        record = read_comparison(opened, which)[0]
        names = [each.name for each in (*record.instances, *record.train_instances)]
        if record.sources or name not in names:
            hint = "It was read from a table." if record.sources else suggest(name, names)
            raise InputError(f"Comparison {record.id[:8]} has no instance '{name}'. {hint}")
        content = stored_instance(opened, record.id, instance_names(record)[names.index(name)])
        if own := next((v for v in record.plugin_versions if v.kind == "problem"), None):
            versions = Versions(opened)
            problem = load_version(versions, versions.one(own.name, own.number, own.kind)).entry
        else:
            problem = Registry("problem").one(tomllib.loads(record.study_file)["problem"])
    fields = {k: v for k, v in json.loads(content).items() if k not in ("problem", "format")}
    return problem, validated(problem.plugin, fields, name)


def _save_plots(
    outcome: Outcome, mode: Mode, picked: int, path: Path, instance: str, label: str
) -> None:
    from rspbench.reporting.fronts import save_front
    from rspbench.reporting.log_figures import save_progress

    if mode.objectives:
        save_front(
            outcome.front, mode.objectives, picked, path, f"{instance}: the front of {label}"
        )
        path = path.with_stem(f"{path.stem}-logs")
    if outcome.logs or not mode.objectives:
        save_progress(
            outcome.curve, outcome.logs, outcome.evaluations, path, f"{label} on {instance}"
        )


def _picked(schedules: Sequence[Schedule], pick: int | None) -> int:
    """Return the index of the schedule that `pick` selects, or of the cheapest one."""
    if pick and pick > len(schedules):
        raise InputError(
            f"--pick {pick}: the front has {count(len(schedules), 'point')}. Leave it out to see "
            "them. With the same --seed and --budget, the front stays the same."
        )
    return pick - 1 if pick else min(range(len(schedules)), key=lambda i: schedules[i].cost)
