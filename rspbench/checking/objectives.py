"""Tests of a problem's objectives. Each returns what it has against the instance, if anything."""

from functools import partial

import numpy as np

from rspbench.checking.samples import UNLIMITED, sample_solutions, shown
from rspbench.contract.front import box_of
from rspbench.contract.problem import Problem
from rspbench.contract.search import Search
from rspbench.contract.space import Solution
from rspbench.execution.run import same_cost


def objective_names(instance: Problem) -> list[str]:
    return list(type(instance).objectives(instance))


def objectives_agree(instance: Problem) -> str | None:
    """The compiled values against the plain check's, and against the low end of the box."""
    if len(names := objective_names(instance)) < 2:
        return f"objectives() must name two or more, but gives {names}."
    lows = box_of(instance, names)[:, 0].tolist()
    search, backwards = (Search(instance, UNLIMITED, objectives=names) for _ in range(2))
    samples = _samples(search)
    again = [backwards.evaluate_objectives(each.copy()).tolist() for each in samples[::-1]][::-1]
    feasible, infeasible = [[-np.inf] * len(names)], [[np.inf] * len(names)]
    for solution, earlier in zip(samples, again, strict=True):
        scored = solution.copy()
        values, schedule = (
            search.evaluate_objectives(scored).tolist(),
            instance.check(solution.copy()),
        )
        if not np.array_equal(scored, solution):
            return "objective_values() changes the solution that it is given. Work on a copy."
        if values != earlier:
            return "objective_values() depends on earlier calls. Reset any scratch arrays first."
        (infeasible if schedule.violations else feasible).append(values)
        for name, value, low in (
            () if schedule.violations else zip(names, values, lows, strict=True)
        ):
            if name not in schedule.objectives:
                return f"check() gives no '{name}'. Pass each to Schedule(objectives={{...}})."
            if not same_cost(value, plain := schedule.objectives[name]):
                return (
                    f"objective_values() gives {value!r} for {name} and check() {plain!r}, for the "
                    f"solution {shown(solution)}. Mend whichever is wrong, and return the values "
                    "in the order of objectives()."
                )
            if value < low and not same_cost(value, low):
                return (
                    f"a feasible solution has {name} {value!r}, below the low end {low!r} of its "
                    "box, where a gain counts for nothing. Give a lower bound as the low end."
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
    names = objective_names(instance)
    search = Search(instance, UNLIMITED, objectives=names)
    low, high = np.transpose(search.box)

    def furthest(solution: Solution) -> float:
        """Below 1 inside the box."""
        return float(np.max((search.evaluate_objectives(solution) - low) / (high - low)))

    closest = min(sample_solutions(search, furthest), key=furthest)
    if furthest(closest) < 1:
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
    """A descent in each objective comes closest to the low end of the box."""

    def value(column: int, solution: Solution) -> float:
        return float(search.evaluate_objectives(solution)[column])

    return [
        solution
        for column in range(len(search.objectives))
        for solution in sample_solutions(search, partial(value, column))
    ]
