"""Tests of a problem's methods for a lookahead. Each returns an error message, or None."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rspbench.checking.samples import UNLIMITED, format_solution, sample_solutions
from rspbench.contract.problem import Problem, Started
from rspbench.contract.schedule import Schedule
from rspbench.contract.search import Search
from rspbench.contract.space import Solution, find_fault
from rspbench.execution.rolling import without_expected
from rspbench.records.tolerance import same_cost

_SAMPLE_STEP = 6  # only every sixth sample solution is tried


def execution_agrees(instance: Problem) -> str | None:
    """Test that carrying out a solution at its `start_times` gives the cost that `check` gives."""
    releases = np.asarray(instance.release_times(), dtype=float)
    for solution, schedule in _feasible(instance):
        if (given := len(instance.start_times(solution))) != len(releases):
            return f"start_times() gives {given} times for {len(releases)} items."
        started = _plan(instance, solution, range(len(releases)))
        done = instance.check_executed(dict(started))
        if done.violations or not same_cost(done.cost, schedule.cost):
            found = (
                f"finds a fault ({done.violations[0]})"
                if done.violations
                else f"gives {done.cost!r}"
            )
            return (
                f"check() gives {schedule.cost!r} for the solution {format_solution(solution)}, "
                f"but at its start_times() check_executed() {found}. The times must be indexed by "
                "item, not by position in the order."
            )
        first = min(started, key=started.__getitem__)
        too_early = {first: (float(releases.min()) - 1, started[first][1])}
        if not instance.check_executed(started | too_early).violations:
            return (
                "check_executed() accepts an item that starts before its release. Add a violation."
            )
    return None


def remaining_continues(instance: Problem) -> str | None:
    """Stop a schedule part of the way, plan the rest again, and check both parts together."""
    releases = np.asarray(instance.release_times(), dtype=float)
    for solution, _ in list(_feasible(instance))[-2:]:
        plan = _plan(instance, solution, range(len(releases)))
        starts = [start for start, _ in plan.values()]
        for now in np.quantile(starts, [0, 0.3, 0.7]).tolist():
            started = {item: entry for item, entry in plan.items() if entry[0] < now}
            if error := _check_replanning(instance, now, started):
                return f"at time {now:g}, with {len(started)} items started, {error}"
    return None


def _check_replanning(instance: Problem, now: float, started: Started) -> str | None:
    items = [item for item in range(instance.space().size) if item not in started]
    part = instance.remaining(now, list(items), dict(started))
    if (size := part.space().size) != len(items):
        return f"remaining() gives an instance of {size} items, but was asked for {len(items)}."
    for solution, _ in _feasible(part):
        planned = _plan(part, solution, items)
        first = min(start for start, _ in planned.values())
        if first < now and not same_cost(first, now):
            return f"remaining() lets an item start at {first:g}, which is in the past."
        if violations := instance.check_executed(started | planned).violations:
            return (
                "a feasible plan for remaining() does not fit what has started, according to "
                f"check_executed(): {violations[0]}"
            )
    return None


def expected_items_follow(instance: Problem) -> str | None:
    """Test that expected items come after the known ones, and that a plan holds without them."""
    releases = np.asarray(instance.release_times(), dtype=float)
    first, now = float(releases.min()), float(np.median(releases))
    for lookahead in (0.0, (now - first) / 2):
        items = np.flatnonzero(releases <= now + lookahead).tolist()
        part = instance.remaining(now, list(items), {})
        whole = part.with_expected_items(instance.remaining(first, list(items), {}), now, lookahead)
        if not isinstance(whole, Problem):
            return "with_expected_items() must return an instance, even if it expects no item."
        times, known = np.asarray(whole.release_times(), dtype=float), len(items)
        if not np.array_equal(times[:known], part.release_times()):
            return "with_expected_items() must keep the instance's own items, and put them first."
        earliest = times[known:].min(initial=np.inf)
        if earliest < now + lookahead and not same_cost(earliest, now + lookahead):
            return (
                f"with_expected_items() expects an item at {earliest:g}, but every item up to "
                f"now + lookahead = {now + lookahead:g} is known."
            )
        for solution, _ in _feasible(whole):
            own = without_expected(solution, known)
            if fault := find_fault(part.space(), own) or "; ".join(part.check(own).violations[:1]):
                return f"a feasible plan is not feasible once its expected items are gone: {fault}"
    return None


def moves_cost_nothing(instance: Problem) -> str | None:
    """Test that `with_fewest_moves` changes only resources, and neither feasibility nor cost."""
    items = range(instance.space().size)
    plans = [_plan(instance, solution, items) for solution, _ in _feasible(instance)]
    for announced, planned in pairwise(plans):
        moved = instance.with_fewest_moves(dict(planned), dict(announced), {})
        if _without_resources(moved) != _without_resources(planned):
            return "with_fewest_moves() must return the plan with nothing changed but resources."
        before, after = instance.check_executed(planned), instance.check_executed(moved)
        if after.violations:
            return f"with_fewest_moves() makes a plan infeasible: {after.violations[0]}"
        if not same_cost(before.cost, after.cost):
            return f"with_fewest_moves() changes a cost from {before.cost!r} to {after.cost!r}."
    return None


def _without_resources(plan: Started) -> Started:
    return {item: (start, tuple(choices[1:])) for item, (start, choices) in plan.items()}


def _feasible(instance: Problem) -> Iterator[tuple[Solution, Schedule]]:
    for solution in sample_solutions(Search(instance, UNLIMITED))[_SAMPLE_STEP - 1 :: _SAMPLE_STEP]:
        if not (schedule := instance.check(solution.copy())).violations:
            yield solution, schedule


def _plan(instance: Problem, solution: Solution, items: Sequence[int]) -> Started:
    """Return each item's start and choices. `items` gives the items' numbers in the result."""
    entries = zip(items, instance.start_times(solution), solution[1:].T.tolist(), strict=True)
    return {item: (float(start), tuple(choices)) for item, start, choices in entries}
