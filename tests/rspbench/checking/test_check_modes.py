"""`check` finds the faults in a problem's objectives and in its members for a lookahead."""

from dataclasses import replace

import numpy as np
import pytest
from numba import njit

import rspbench
from rspbench import Problem, Schedule, Space
from rspbench.checking import samples
from rspbench.checking.lookahead import (
    execution_agrees,
    expected_items_follow,
    moves_cost_nothing,
    remaining_continues,
)
from rspbench.checking.objectives import box_is_reached, objectives_agree
from support import write


@njit
def measures(jobs, solution):
    time = total = 0.0
    for job in solution[0]:
        time = max(time, jobs[job, 0]) + jobs[job, 1]
        total += time
    return total, time


class Machine(Problem):
    jobs: list[tuple[float, float]]  # each one's release and duration

    objective_values = staticmethod(measures)

    @staticmethod
    def cost(jobs, solution):
        return measures(jobs, solution)[0]

    def space(self):
        return Space(len(self.jobs))

    def data(self):
        return np.array(self.jobs)

    def check(self, solution):
        return done(self, {job: (start, ()) for job, start in enumerate(starts(self, solution))})

    def objectives(self):
        return {"total": (0, 200), "end": (0, 50)}

    def release_times(self):
        return [release for release, _ in self.jobs]

    def start_times(self, solution):
        return starts(self, solution)

    def check_executed(self, started):
        return done(self, started)

    def remaining(self, now, items, started):
        free = max([now, *(start + self.jobs[job][1] for job, (start, _) in started.items())])
        return after(self, free, items)

    def with_expected_items(self, seen, now, lookahead):
        return Machine(jobs=[*self.jobs, (now + lookahead, seen.jobs[0][1])])

    def with_fewest_moves(self, planned, announced, started):
        return planned


def starts(case, solution):
    found, time = {}, 0
    for job in solution[0]:
        found[job] = max(time, case.jobs[job][0])
        time = found[job] + case.jobs[job][1]
    return [found[job] for job in sorted(found)]


def done(case, started):
    ends, faults = [0], []
    for job in sorted(started, key=started.get):
        (start, _), (release, duration) = started[job], case.jobs[job]
        faults += [f"job {job} starts too soon"] * (start < max(release, ends[-1]))
        ends.append(start + duration)
    return Schedule(sum(ends), [], faults, objectives={"total": sum(ends), "end": ends[-1]})


def after(case, free, items):
    return Machine(jobs=[(max(case.jobs[job][0], free), case.jobs[job][1]) for job in items])


CASE = Machine(jobs=[(2, 7), (3, 1), (4, 5), (6, 2), (9, 6)])
FAULTS = {
    "in the order of objectives()": (
        objectives_agree,
        {"objectives": lambda _: {"end": (0, 50), "total": (0, 200)}},
    ),
    "gives no 'last'": (
        objectives_agree,
        {"objectives": lambda _: {"total": (0, 200), "last": (0, 50)}},
    ),
    "below the low end 24": (
        objectives_agree,
        {"objectives": lambda _: {"total": (0, 200), "end": (24, 50)}},
    ),
    "an infeasible solution has total": (
        objectives_agree,
        {
            "check": lambda case, one, check=Machine.check: replace(
                check(case, one), violations=["job 1 is first"] * int(one[0, 0] == 1)
            )
        },
    ),
    "end 23 (high end 20)": (
        box_is_reached,
        {"objectives": lambda _: {"total": (0, 200), "end": (0, 20)}},
    ),
    "indexed by item": (
        execution_agrees,
        {"start_times": lambda case, one: sorted(starts(case, one))},
    ),
    "starts before its release": (
        execution_agrees,
        {"check_executed": lambda case, started: replace(done(case, started), violations=[])},
    ),
    "in the past": (
        remaining_continues,
        {"remaining": lambda case, now, items, _: after(case, 0, items)},
    ),
    "does not fit what has started": (
        remaining_continues,
        {"remaining": lambda case, now, items, _: after(case, now, items)},
    ),
    "but was asked for": (
        remaining_continues,
        {"remaining": lambda case, now, items, _: after(case, now, items[1:])},
    ),
    "put them first": (
        expected_items_follow,
        {"with_expected_items": lambda case, *_: Machine(jobs=[(99, 1), *case.jobs])},
    ),
    "expects an item at 4, but every item up to now + lookahead = 5": (
        expected_items_follow,
        {"with_expected_items": lambda case, _, now, __: Machine(jobs=[*case.jobs, (now, 1)])},
    ),
    "nothing changed but resources": (
        moves_cost_nothing,
        {"with_fewest_moves": lambda case, planned, announced, _: announced},
    ),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_fault_is_named_and_the_sound_problem_passes(words, monkeypatch):
    monkeypatch.setattr(samples, "_DESCENT_STEPS", 300)
    objection_to, members = FAULTS[words]
    assert objection_to(CASE) is None
    for name, member in members.items():
        monkeypatch.setattr(Machine, name, member)
    assert words in objection_to(CASE)


def test_an_algorithm_that_needs_objectives_is_tried_with_them(warm_workers):
    write(
        "mine.py",
        "from rspbench import algorithm\n\n"
        "@algorithm(multi_objective=True)\n"
        "def mine(search):\n"
        "    while not search.done:\n"
        "        one, other = search.evaluate_objectives(search.random_solution())\n",
    )
    found = {finding.test: finding.level for finding in rspbench.check("mine.py")}
    assert found.pop("it runs with three objectives") == "warning"
    assert set(found.values()) == {"ok"} and "other problems' spaces run" in found
    (refusal,) = rspbench.check("mine.py", problem="dbap")
    assert refusal.level == "fault" and "needs several objectives" in refusal.detail
