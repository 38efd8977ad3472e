"""Tests of a problem's objectives. Each returns an error message, or None."""

from functools import partial

import numpy as np

from rspbench.checking.samples import UNLIMITED, format_solution, sample_solutions
from rspbench.contract.problem import Problem
from rspbench.contract.search import Search
from rspbench.contract.space import Solution
from rspbench.evaluation.front import box_of
from rspbench.records.tolerance import same_cost


def objective_names(instance: Problem) -> list[str]:
    """Return the names of the instance's objectives."""
    return list(type(instance).objectives(instance))


def objectives_agree(instance: Problem) -> str | None:
    """Test the compiled values against the plain check, and against the low ends of the box."""
    if len(names := objective_names(instance)) < 2:
        return f"objectives() must name two or more, but gives {names}."
    lows = box_of(instance, names)[:, 0].tolist()
    search, second_search = (Search(instance, UNLIMITED, objectives=names) for _ in range(2))
    samples = _samples(search)
    # Scoring in reverse order shows whether a value depends on earlier calls.
    in_reverse = [second_search.evaluate_objectives(each.copy()).tolist() for each in samples[::-1]]
    feasible, infeasible = [[-np.inf] * len(names)], [[np.inf] * len(names)]
    for solution, expected in zip(samples, in_reverse[::-1], strict=True):
        scored = solution.copy()
        values = search.evaluate_objectives(scored).tolist()
        schedule = instance.check(solution.copy())
        if not np.array_equal(scored, solution):
            return "objective_values() changes the solution that it is given. Work on a copy."
        if values != expected:
            return "objective_values() depends on earlier calls. Reset any scratch arrays first."
        if schedule.violations:
            infeasible.append(values)
            continue
        feasible.append(values)
        for name, value, low in zip(names, values, lows, strict=True):
            if name not in schedule.objectives:
                return f"check() gives no '{name}'. Pass each to Schedule(objectives={{...}})."
            if not same_cost(value, plain := schedule.objectives[name]):
                return (
                    f"objective_values() gives {value!r} for {name} and check() {plain!r}, for the "
                    f"solution {format_solution(solution)}. Fix whichever is wrong, and return the "
                    "values in the order of objectives()."
                )
            if value < low and not same_cost(value, low):
                return (
                    f"a feasible solution has {name} {value!r}, below the low end {low!r} of its "
                    "box, where improvements do not count. Use a lower bound as the low end."
                )
    ends = zip(names, np.min(infeasible, axis=0), np.max(feasible, axis=0), strict=True)
    for name, least, most in ends:
        if least <= most:
            return (
                f"an infeasible solution has {name} {least:g} and a feasible one {most:g}. Add to "
                "each objective of an infeasible solution more than any feasible value."
            )
    return None


def box_is_reached(instance: Problem) -> str | None:
    """Test that a short descent finds a solution inside the box of the objectives."""
    names = objective_names(instance)
    search = Search(instance, UNLIMITED, objectives=names)
    low, high = np.transpose(search.box)

    def worst_position(solution: Solution) -> float:
        """The largest value, scaled so that the box spans 0 to 1."""
        return float(np.max((search.evaluate_objectives(solution) - low) / (high - low)))

    closest = min(sample_solutions(search, worst_position), key=worst_position)
    if worst_position(closest) < 1:
        return None
    ends = zip(names, search.evaluate_objectives(closest), high, strict=True)
    beyond = ", ".join(
        f"{name} {value:g} (high end {end:g})" for name, value, end in ends if value >= end
    )
    return (
        f"a short descent found no solution inside the box; its closest has {beyond}. All runs "
        "that stay outside have the same cost of 1. Raise the high end."
    )


def _samples(search: Search) -> list[Solution]:
    """Return samples from a descent in each objective, which come close to the box's low ends."""

    def value(column: int, solution: Solution) -> float:
        return float(search.evaluate_objectives(solution)[column])

    return [
        solution
        for column in range(len(search.objectives))
        for solution in sample_solutions(search, partial(value, column))
    ]
