"""A run in which items become known over time: a rolling horizon of ordinary searches."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rspbench.contract.problem import Problem, Started, provides
from rspbench.contract.space import Solution
from rspbench.digests.sources import digest_of
from rspbench.evaluation.state import MOST_LOG_POINTS
from rspbench.messages.notes import note
from rspbench.records.run import Outcome, Task
from rspbench.records.study import Curve, Series
from rspbench.records.tolerance import same_cost

_SAME_MOMENT = 1e-9
_LINE_SECONDS = 10


def run_rolling(
    instance: Problem, task: Task, plan: Callable[..., Outcome], follow: bool
) -> Outcome:
    """Plan whenever an item becomes known, and carry out each plan until the next.

    Args:
        instance: The whole instance.
        task: The run. Its budget and time limit apply to each plan.
        plan: Makes one ordinary run on a part of the instance.
        follow: Whether to show progress.

    Returns:
        The outcome, whose cost is what the plain check gives for the executed schedule.
    """
    assert task.lookahead is not None
    new_items = _items_by_plan_time(instance, task.lookahead)
    started: Started = {}
    announced: Started = {}
    # `started` with the resources that the searches chose. Later searches continue from these, so
    # that renumbering identical resources changes no cost.
    as_searched: Started = {}
    total, last_line = Outcome("ok"), time.monotonic()
    for number, (now, until) in enumerate(
        zip(new_items, [*list(new_items)[1:], math.inf], strict=True)
    ):
        if follow and time.monotonic() - last_line > _LINE_SECONDS:
            note(f"Solving: plan {number + 1} of {len(new_items)}")
            last_line = time.monotonic()
        items = sorted([*announced, *new_items[now]])
        part = instance if len(new_items) == 1 else instance.remaining(now, items, as_searched)
        searched = part
        if task.forecast:
            seen = instance.remaining(next(iter(new_items)), sorted([*started, *items]), {})
            searched = part.with_expected_items(seen, now, task.lookahead)
        outcome = plan(searched, task=_task_for(searched, task, number))
        total = _add_plan(total, outcome)
        if outcome.solution is None:
            error = f"in plan {number + 1}, made at time {now:g}: {outcome.error}"
            return replace(total, status=outcome.status, error=error)
        solution = without_expected(np.array(outcome.solution), len(items))
        times = part.start_times(solution)
        planned = {
            items[index]: (float(times[index]), tuple(solution[1:, index].tolist()))
            for index in solution[0].tolist()
        }
        if _is_before(min(start for start, _ in planned.values()), now):
            raise ValueError(f"remaining() lets an item start before the time {now:g} of its plan")
        starting = [item for item, (start, _) in planned.items() if _is_before(start, until)]
        as_searched |= {item: planned[item] for item in starting}
        if number and provides(type(instance), "with_fewest_moves"):
            planned = instance.with_fewest_moves(planned, announced, started)
        changes = sum(_has_changed(announced[item], planned[item]) for item in announced)
        total = replace(total, changes=total.changes + changes)
        started |= {item: planned[item] for item in starting}
        announced = {item: entry for item, entry in planned.items() if item not in started}
    schedule = instance.check_executed(started)
    if schedule.violations:
        error = f"the schedule that was carried out is not feasible: {schedule.violations[0]}"
        return replace(total, status="mismatch", error=error)
    is_one_search = total.plans == 1 and searched.space().size == len(started)
    if is_one_search and not same_cost(schedule.cost, outcome.cost or 0):
        error = f"check_executed() gives {schedule.cost!r}, but check() gives {outcome.cost!r}."
        return replace(total, status="mismatch", error=error)
    order = list(started)
    starts, choices = zip(*(started[item] for item in range(len(order))), strict=True)
    # The costs of plans for different parts do not form a curve.
    curve = outcome.curve if is_one_search else Curve((total.evaluations,), (schedule.cost,))
    rows = [order, *map(list, zip(*choices, strict=True))]
    total = replace(total, cost=schedule.cost, score=schedule.cost, curve=curve)
    return replace(total, solution=rows, starts=list(starts), schedules=(schedule,))


def without_expected(solution: Solution, known: int) -> Solution:
    """The solution for the first `known` items, in which no item waits for an expected one."""
    return np.vstack([solution[0, solution[0] < known], solution[1:, :known]])


def _items_by_plan_time(instance: Problem, lookahead: float) -> dict[float, list[int]]:
    """The moment of each plan, in order, with the items that become known then."""
    arrivals = np.asarray(instance.release_times(), dtype=float)
    moments = np.maximum(arrivals - lookahead, arrivals.min())
    new_items, now = defaultdict(list), -math.inf
    for item in np.argsort(moments, kind="stable").tolist():
        now = float(moments[item]) if _is_before(now, moments[item]) else now
        new_items[now].append(item)
    return new_items


def _is_before(one: float, other: float) -> bool:
    """Times are decimal, so 8.3 - 8 is the same moment as 0.3, although it is a little larger."""
    return one < other and not math.isclose(one, other, rel_tol=1e-13, abs_tol=_SAME_MOMENT)


def _task_for(part: Problem, task: Task, number: int) -> Task:
    """The task of one plan. Named limits come from the part, so they reveal no future items."""
    budget, seconds = task.limit_names
    return task._replace(
        seed=int(digest_of(task.seed, number)[:8], 16) if number else task.seed,
        budget=int(part.budgets()[budget]) if budget else task.budget,
        seconds=part.time_limits()[seconds] if seconds else task.seconds,
    )


def _add_plan(total: Outcome, plan: Outcome) -> Outcome:
    return replace(
        total,
        plans=total.plans + 1,
        evaluations=total.evaluations + plan.evaluations,
        seconds=total.seconds + plan.seconds,
        cpu_seconds=(total.cpu_seconds or 0.0) + (plan.cpu_seconds or 0.0),
        starved=total.starved or plan.starved,
        score_sum=total.score_sum + plan.score_sum,
        hints=tuple(dict.fromkeys((*total.hints, *plan.hints))),
        logs=total.logs | {name: _joined(total, name, plan.logs[name]) for name in plan.logs},
    )


def _joined(total: Outcome, name: str, new: Series) -> Series:
    """Continue a logged series with that of the next plan, and thin it evenly."""
    old = total.logs.get(name, Series((), ()))
    evaluations = np.array([*old.evaluations, *(total.evaluations + n for n in new.evaluations)])
    values = np.array([*old.values, *new.values])
    if len(values) > MOST_LOG_POINTS:
        width = 2 ** math.ceil(math.log2((evaluations[-1] + 1) / (MOST_LOG_POINTS - 1)))
        is_kept = np.diff(evaluations // max(width, 1), append=-1) != 0
        is_kept[0] = True
        evaluations, values = evaluations[is_kept], values[is_kept]
    return Series(tuple(evaluations.tolist()), tuple(values.tolist()))


def _has_changed(old: tuple[float, tuple[int, ...]], new: tuple[float, tuple[int, ...]]) -> bool:
    """Whether an item's start or its resource (the first assignment) differs between plans."""
    return _is_before(*sorted((old[0], new[0]))) or old[1][:1] != new[1][:1]
