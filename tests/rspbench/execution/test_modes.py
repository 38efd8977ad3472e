"""Several objectives and a lookahead, on a stranger's problem: one machine, with release times."""

from itertools import permutations

import numpy as np
import pytest
from numba import njit

from rspbench import (
    InputError,
    Problem,
    RunError,
    Schedule,
    Search,
    Space,
    algorithm,
    problem,
    solve,
)
from rspbench.contract.registration import temporary_registry
from rspbench.evaluation import front
from rspbench.problems.rsp import Rsp


@njit
def measures(jobs, solution):
    time = waiting = late = 0.0
    for job in solution[0]:
        time = max(time, jobs[job, 0])
        waiting += time - jobs[job, 0]
        time += jobs[job, 1]
        late += jobs[job, 2] * time
    return waiting, late, int(time)


with temporary_registry():

    @problem
    class OneMachine(Problem):
        jobs: list[tuple[float, float, float]]  # each one's release, duration and weight

        objective_values = staticmethod(measures)

        @staticmethod
        def cost(jobs, solution):
            return measures(jobs, solution)[1]

        def space(self):
            return Space(len(self.jobs))

        def data(self):
            return np.array(self.jobs)

        def objectives(self):
            return {"waiting": (0, 200), "weighted": (0, 1000), "end": (0, 100)}

        def check(self, solution):
            return self.check_executed(dict(enumerate((t, ()) for t in self.start_times(solution))))

        def release_times(self):
            return [job[0] for job in self.jobs]

        def budgets(self):
            return {"each": 50 * len(self.jobs)}

        def start_times(self, solution):
            starts, time = {}, 0
            for job in solution[0]:
                starts[job] = max(time, self.jobs[job][0])
                time = starts[job] + self.jobs[job][1]
            return [starts[job] for job in sorted(starts)]

        def remaining(self, now, items, started):
            free = max([now, *(start + self.jobs[j][1] for j, (start, _) in started.items())])
            return OneMachine(jobs=[(max(self.jobs[j][0], free), *self.jobs[j][1:]) for j in items])

        def check_executed(self, started):
            rows = [(started[j][0], *job) for j, job in enumerate(self.jobs)]
            values = {
                "waiting": sum(start - release for start, release, _, _ in rows),
                "weighted": sum(weight * (start + length) for start, _, length, weight in rows),
                "end": max(start + length for start, _, length, _ in rows),
            }
            return Schedule(values["weighted"], [{"start": r[0]} for r in rows], objectives=values)

    @algorithm
    def every_order(search):
        for order in permutations(range(search.space.size)):
            search.evaluate([order])


JOBS = [(0, 7, 5), (1, 1, 0.5), (2, 5, 4), (4, 2, 1), (9, 6, 9), (10, 1, 0.2)]
CASE = OneMachine(jobs=JOBS)


def pareto_by_brute_force(names):
    schedules = (CASE.check(np.array([order])) for order in permutations(range(len(JOBS))))
    points = {tuple(round(each.objectives[name], 9) for name in names) for each in schedules}
    return sorted(p for p in points if sum(all(np.less_equal(q, p)) for q in points) == 1)


@pytest.mark.parametrize("names", [["weighted", "waiting"], ["waiting", "weighted", "end"]])
def test_a_single_objective_algorithm_gets_its_front_and_one_cost(names):
    result = solve(CASE, every_order, objectives=names, budget=720, track=False)
    points = [tuple(round(point[name], 9) for name in names) for point in result.front]
    assert points == pareto_by_brute_force(names) and len(points) > 2
    # The volume of the cells, of the grid that the points span, that some point dominates.
    scaled = np.array(points) / [CASE.objectives()[name][1] for name in names]
    lines = [np.unique([*column, 1]) for column in scaled.T]
    corners = np.stack(np.meshgrid(*(line[:-1] for line in lines)), -1).reshape(-1, len(names))
    sizes = np.prod(np.meshgrid(*map(np.diff, lines)), axis=0).ravel()
    covered = (scaled[None] <= corners[:, None]).all(axis=2).any(axis=1)
    assert result.cost == pytest.approx(1 - sizes[covered].sum())
    assert result.schedule == min(result.front, key=lambda point: point["weighted"])["schedule"]


def test_compiled_code_sees_the_objectives_and_the_front():
    @njit
    def look(search, solution):
        values = search.evaluate_objectives(solution)
        return values, search.front, search.front_solution(0), search.box, search.last_objectives[0]

    solution = np.arange(6)[None]
    search = Search(CASE, 2, objectives=["end", "waiting"])
    values, points, kept, box, last = look(search, solution)
    expected = [CASE.check(solution).objectives[name] for name in ("end", "waiting")]
    assert values.tolist() == expected == search.evaluate_objectives(solution).tolist()
    assert points.tolist() == [expected] and (kept == solution).all() and last == expected[0]
    assert box.tolist() == [[0, 100], [0, 200]] and search.evaluations == 2
    with pytest.raises(ValueError, match="give --objectives"):
        look(Search(CASE, 1), solution)


def test_a_full_front_is_thinned_and_keeps_its_extremes(monkeypatch):
    monkeypatch.setattr(front, "MOST_POINTS", 20)
    case = OneMachine(jobs=[(0, n, n * n / 10) for n in range(1, 8)])
    search, seen = Search(case, 5040, objectives=["waiting", "weighted"]), []
    for order in permutations(range(7)):
        seen.append(search.evaluate_objectives([order]))
        assert len(search.front) <= 20
    assert len(search.front) >= 19 and (search.front.min(0) == np.min(seen, axis=0)).all()


def test_a_point_that_the_plain_check_denies_fails_the_run(monkeypatch):
    honest = OneMachine.check_executed

    def otherwise(self, started):
        schedule = honest(self, started)
        schedule.objectives["waiting"] += 1
        return schedule

    monkeypatch.setattr(OneMachine, "check_executed", otherwise)
    with pytest.raises(RunError, match="the plain check gives"):
        solve(CASE, every_order, objectives="waiting,weighted", budget=9, track=False)


def test_a_lookahead_plans_once_for_each_piece_of_news_with_the_parts_own_budget():
    def run(lookahead):
        return solve(CASE, "random-search", lookahead=lookahead, budget="each", track=False)

    ordinary, all_known, blind = run(None), run(10), run(0)
    assert (all_known.plans, all_known.changes, blind.plans, run(2).plans) == (1, 0, 6, 4)
    assert (all_known.cost, all_known.schedule) == (ordinary.cost, ordinary.schedule)
    # Job 0 starts at once, so plans 2 to 4 have 1, 2 and 3 jobs. Job 2 then takes the machine.
    assert blind.evaluations == 50 * (1 + 1 + 2 + 3 + 3 + 4) and blind.changes > 0
    starts = [row["start"] for row in blind.schedule]
    assert starts in ([0, 18, 7, 19, 12, 21], [0, 20, 7, 18, 12, 21])  # jobs 1 and 3 tie


def test_expected_items_are_planned_and_then_dropped(monkeypatch):
    calls = []

    def with_expected_items(part, seen, now, lookahead):
        calls.append((seen.jobs, now + lookahead))
        return OneMachine(jobs=[*part.jobs, (now + lookahead + 1, 1, 1)])

    monkeypatch.setattr(OneMachine, "with_expected_items", with_expected_items, raising=False)
    result = solve(CASE, every_order, lookahead=2, forecast=True, budget=720, track=False)
    assert calls == [(JOBS[:size], JOBS[size - 1][0]) for size in (3, 4, 5, 6)]
    assert len(result.schedule) == len(JOBS) and result.evaluations >= 4 * 24


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"objectives": "waiting,wieghted"}, "Did you mean 'weighted'"),
        ({"objectives": "waiting"}, "two or three different"),
        ({"objectives": "waiting,end", "lookahead": 1}, "cannot be combined"),
        ({"objectives": "waiting,end", "pick": 99, "budget": 5}, "the front has"),
        ({"pick": 1}, "Add --objectives"),
        ({"lookahead": -1}, "must be at least 0"),
        ({"forecast": True}, "Add --lookahead"),
        ({"forecast": True, "lookahead": 0}, "'one-machine' does not"),
    ],
)
def test_a_bad_mode_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        solve(CASE, every_order, track=False, **settings)


def test_an_algorithm_or_a_problem_that_does_not_fit_the_mode_is_refused():
    needy = algorithm(name="needy", multi_objective=True)(lambda search: None)
    with pytest.raises(InputError, match="needy cannot run with one objective"):
        solve(CASE, needy, track=False)
    with pytest.raises(InputError, match="'flowshop' cannot"):
        solve("ta001", lookahead=1, track=False)


@pytest.mark.parametrize("zero", [0.5, 0.3, 0.1, 1000.7, 480_000.3])
def test_the_cost_under_a_lookahead_does_not_depend_on_the_clocks_zero(zero):
    def solved(first):
        ships = [{"arrival": first, "containers": 9000}, {"arrival": first + 8, "containers": 300}]
        found = solve(Rsp(berths=1, ships=ships), lookahead=8, budget=300, track=False)
        return found.cost, found.plans

    assert solved(zero) == pytest.approx(solved(0)) and solved(zero)[1] == 1
