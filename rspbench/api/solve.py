"""`solve`: one run of one algorithm on one instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rspbench import defaults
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
from rspbench.errors import RunError
from rspbench.execution.run import run
from rspbench.plugins.blame import short_path
from rspbench.plugins.loading import beside_plugins
from rspbench.plugins.parcel import pack
from rspbench.records import Params, ReferenceKind
from rspbench.store.location import StoreArgument
from rspbench.store.names import FINGERPRINT_TAG
from rspbench.studies.help import HelpRules
from rspbench.studies.participants import enter, make_case
from rspbench.studies.references import References, require_no_miracle
from rspbench.studies.reuse import fingerprint
from rspbench.studies.settings import Budget, EntrantSettings, Seed, Settings, TimeLimit
from rspbench.validation import flag, validated

_BUDGET_WITHOUT_A_NAME = 100_000


class _RunSettings(Settings):
    budget: Budget
    seconds: TimeLimit
    seed: Seed


@dataclass(frozen=True, kw_only=True)
class SolveResult(Scheduled):
    """The best schedule of one run. `reference` is the instance's, if one is known."""

    algorithm: str
    params: Params
    cost: float
    evaluations: int
    reference: float | None
    reference_kind: ReferenceKind | None


def load(instance: Any, *, problem: Any = None, **options: Any) -> Problem:
    """The instance in a file, or a built-in one by name. `options` are the problem's reader's."""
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
    problem: Any = None,
    store: StoreArgument = None,
    track: bool = True,
    out: PathArgument = None,
    gantt: PathArgument = None,
    **options: Any,
) -> SolveResult:
    """Solve a file, a built-in instance by name, or an instance object, in this process.

    With neither `budget` nor `seconds` the budget is the problem's first named one. Raises
    `RunError` if the run fails or finds nothing feasible.
    """
    checked = validated(_RunSettings, {"budget": budget, "seconds": seconds, "seed": seed}, flag)
    require_writable(out, gantt)
    refuse_overwriting(instance, out, gantt)
    entry, loaded = one_instance(instance, problem, options)
    algorithm = algorithm or getattr(entry.plugin, "default_algorithm", None) or defaults.ALGORITHM
    wanted = EntrantSettings(algorithm=algorithm, params=dict(params or {}))
    (entrant,) = enter(
        [wanted], entry, HelpRules(hints, decoder=decoder), instances=[loaded], singly=True
    )
    budget = checked.budget
    if budget is None and seconds is None:
        budget = next(iter(loaded.budgets()), _BUDGET_WITHOUT_A_NAME)
    case = make_case(loaded, budget, References(entry.plugin.references), entry, checked.seconds)
    task = entrant.task(entrant.defaults, case, checked.seed)

    with tracker(store, track) as write:
        with beside_plugins(entry, entrant.entry):
            place = f"{short_path(entrant.entry.file)}:{entrant.entry.line}"
            outcome = run(loaded, entrant.algorithm, task, place, follow=True)
        require_no_miracle(entrant.label, case.record, outcome.cost)
        labels = {"algorithm": entrant.label, "problem": entry.name}
        if track:
            labels[FINGERPRINT_TAG] = fingerprint(pack(entry), entrant, case, task)
        run_id = write(f"{entrant.label}, {loaded.name}", labels, case.record, task, outcome)
    if outcome.cost is None:
        is_infeasible = outcome.status == "infeasible"
        raise RunError(f"{entrant.label} on {loaded.name}: " * is_infeasible + outcome.error)

    schedule = loaded.check(np.array(outcome.solution))
    save_schedule(
        schedule, f"{loaded.name}: cost {outcome.cost:,.2f} by {entrant.label}", out, gantt
    )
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
    )
