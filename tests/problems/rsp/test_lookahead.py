"""`--lookahead` on the RSP: causality, a simulation, and the check of what was done."""

import json
import math
import re
import shlex
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from terminals import fits, random_terminal, work_at_first

import rspbench
from rspbench import InputError, Search, algorithm, load, solve
from rspbench.contract.registration import temporary_registry
from rspbench.execution.run import run
from rspbench.problems.rsp import Rsp, Ship
from rspbench.records.run import Task
from support import ROOT, built_in, outside_data, results_of, run_study

with temporary_registry():

    @algorithm(requires=["instance", "first_free"])
    def shortest_first(search):
        loads = [ship.containers for ship in search.instance.ships]
        speeds = [int(load) % search.space.choices[1] for load in loads]
        order = np.argsort(loads, kind="stable")
        search.evaluate_first_free(np.array([order, [0] * len(loads), speeds]))


named = cache(built_in)


def rolled(instance, method, lookahead, seed=0, budget=60, budget_name="", forecast=False):
    hints = (*method.requires, *method.prefers, *method.uses)
    task = Task({}, hints, seed, budget, lookahead=lookahead, limit_names=(budget_name, ""))
    outcome = run(instance, method, task._replace(forecast=forecast), "", follow=True)
    assert outcome.status == "ok", outcome.error
    return outcome


HOURS = st.integers(0, 12) | st.floats(0, 12)  # whole hours, so that arrivals are often equal
LOADS = st.sampled_from([0, 360, 720, 1440]) | st.floats(1, 2000)


@st.composite
def two_futures(draw):
    """A moment, a lookahead, and two instances that differ only in ships not known before it."""
    terminal = random_terminal(draw(st.integers(0, 200)), 1, 3)
    lookahead, zero = draw(st.sampled_from([0, 0, 0.5, 3, 20])), terminal.ships[0].arrival
    calls = draw(st.lists(st.tuples(HOURS, LOADS), min_size=1, max_size=6))
    known = [Ship(name=f"K{n}", arrival=zero + at, containers=c) for n, (at, c) in enumerate(calls)]
    arrivals = [ship.arrival for ship in known]
    moment = max(max(arrivals) - lookahead, min(arrivals)) + draw(st.sampled_from([0.01, 1, 5]))
    instances = []
    for least in (0, 1):
        ships = list(known)
        for hour, load_ in draw(st.lists(st.tuples(HOURS, LOADS), min_size=least, max_size=4)):
            late = Ship(arrival=moment + lookahead + hour + 1e-6, containers=load_)
            ships.insert(draw(st.integers(0, len(ships))), late)
        instances.append(terminal.model_copy(update={"ships": tuple(ships)}))
    return moment, lookahead, instances


@settings(max_examples=80)
@given(
    two_futures(),
    st.sampled_from(["anneal", "pacs", "random-search"]),
    st.integers(0, 9),
    st.booleans(),
)
def test_ships_not_yet_known_change_nothing_that_has_started(futures, name, seed, forecast):
    moment, lookahead, instances = futures
    one, other = (
        rolled(each, named(name), lookahead, seed, forecast=forecast).schedules[0].rows
        for each in instances
    )
    assert [r for r in one if r["start"] < moment] == [r for r in other if r["start"] < moment]


@pytest.mark.parametrize("forecast", [False, True])
@settings(max_examples=50)
@given(futures=two_futures())
def test_an_algorithm_sees_nothing_of_them_in_its_instance_seed_or_named_budget(futures, forecast):
    _, lookahead, instances = futures
    seen = []

    @algorithm(requires=["instance"])
    def spy(search):
        seen[-1].append((search.instance.model_dump(), search.seed, search.budget))
        search.evaluate(search.random_solution())

    for each in instances:
        seen.append([])
        rolled(each, spy, lookahead, 7, each.budgets()["paper"], "paper", forecast)
    first, second = (
        [plan for plan in plans if all(ship["name"] for ship in plan[0]["ships"])] for plans in seen
    )
    assert first == second != []
    assert all(budget == 1000 * len(part["ships"]) * part["berths"] for part, _, budget in first)


def simulated_starts(instance):
    """A queue, event by event: the shortest waiting ship starts once it has a berth and a crew."""
    speeds = sorted(instance.handling_speeds(), key=lambda speed: speed.rate)
    opening = instance.free_from or [-math.inf] * instance.berths
    left = sorted(enumerate(instance.ships), key=lambda pair: pair[1].containers)
    work, starts, cost, now = work_at_first(instance), {}, 0.0, -math.inf
    while left:
        events = [*opening, *(ship.arrival for _, ship in left), *(end for *_, end in work)]
        now = min(hour for hour in events if hour > now)
        for index, ship in [pair for pair in left if pair[1].arrival <= now]:
            speed = speeds[int(ship.containers) % len(speeds)]
            berths = [berth for berth, hour in enumerate(opening) if hour <= now]
            free = [b for b in berths if fits(instance, work, b, speed, now, math.inf)]
            if not free:
                break
            hours = ship.containers / speed.rate
            work.append((free[0], speed, now, now + hours))
            left.remove((index, ship))
            starts[index + 1] = now
            cost += (now - ship.arrival) * instance.waiting_cost + hours * speed.cost_per_hour
    return starts, cost


def test_what_is_carried_out_equals_a_simulation_of_the_queue():
    for seed in range(100):
        instance = random_terminal(seed, 10, 3)
        outcome, (starts, cost) = rolled(instance, shortest_first, 0), simulated_starts(instance)
        assert {row["ship"]: row["start"] for row in outcome.schedules[0].rows} == starts, seed
        assert outcome.cost == pytest.approx(cost), seed
        assert outcome.plans == len(set(instance.release_times()))


def test_first_come_first_served_gains_nothing_from_knowing_more():
    for seed in range(40):
        instance = random_terminal(seed, 10, 3)
        for lookahead, forecast in product((0, 2.5), (False, True)):
            cost = rolled(instance, named("fcfs-fast"), lookahead, forecast=forecast).cost
            assert (cost or 1) == pytest.approx(instance.scale()), seed


def test_a_case_worked_by_hand():
    ships = [{"arrival": at, "containers": n} for at, n in [(0, 3600), (1, 360), (2, 720)]]
    instance = Rsp(berths=2, shared={"yard_cranes": 12}, ships=ships)
    part = instance.remaining(2, [1, 2], {0: (0, (1, 2))})
    assert part.ships == instance.ships[1:] and part.free_from == (2, 10)
    assert part.held_at_first() == [{"yard_cranes": 0}, {"yard_cranes": 9}]
    # Beside the first ship's 9 cranes there are 3 for the slowest speed, but not 5 for the next.
    assert part.start_times(np.array([[0, 1], [0, 0], [0, 1]])) == [2, 10]
    assert Rsp.model_validate_json(part.model_dump_json()) == part


@pytest.mark.parametrize("case", ["tradeoff-02", "shared-01"])
@pytest.mark.parametrize("name", ["anneal", "pacs", "fcfs"])
def test_a_lookahead_that_covers_every_ship_is_the_ordinary_run(case, name):
    arrivals = load(case).release_times()
    ordinary, covered, endless = (
        solve(case, name, lookahead=hours, budget=500, seed=5, track=False)
        for hours in (None, max(arrivals) - min(arrivals) + 1e-9, 1e9)
    )
    for result in (covered, endless):
        assert (result.plans, result.changes, result.evaluations) == (1, 0, ordinary.evaluations)
        assert (result.cost, result.schedule) == (ordinary.cost, ordinary.schedule)
        assert result.timeline.bars == ordinary.timeline.bars


def test_a_forecast_worked_by_hand():
    ships = [{"arrival": at, "containers": n} for at, n in [(100, 360), (103, 1080), (109, 720)]]
    seen = Rsp(berths=2, ships=ships)
    # The mean ship takes 2 hours, so the horizon is at hour 118. The 2 arrivals in 12 hours and the
    # first guess of 3 in 3 hours give a gap of 3 hours.
    part = seen.remaining(108, [2], {}).with_expected_items(seen, 108, 4)
    assert [(s.arrival, s.containers) for s in part.ships] == [(109, 720), (115, 720), (118, 720)]
    # While the largest ship waits, the same work comes in ships of its size.
    part = seen.remaining(108, [1, 2], {}).with_expected_items(seen, 108, 4)
    assert [(s.arrival, s.containers) for s in part.ships[2:]] == [(116.5, 1080)]
    assert Rsp.model_validate_json(part.model_dump_json()) == part
    assert seen.with_expected_items(seen, 108, 10) == seen
    empty = Rsp(berths=2, ships=[{"arrival": 0, "containers": 0}])
    assert empty.with_expected_items(empty, 0, 0) == empty


@given(st.integers(0, 99), st.sampled_from([0, 1, 4]), st.sampled_from([1 / 24, 60]), HOURS)
def test_a_forecast_is_the_same_in_another_unit_and_from_another_zero(seed, hours, unit, zero):
    seen = random_terminal(seed, 8, 3)
    ships = [
        Ship(arrival=unit * ship.arrival - 1000 * zero, containers=unit * ship.containers)
        for ship in seen.ships
    ]
    other = seen.model_copy(update={"ships": tuple(ships)})
    arrivals, scaled = (
        each.with_expected_items(each, max(each.release_times()), notice).release_times()
        for each, notice in ((seen, hours), (other, unit * hours))
    )
    assert [(at + 1000 * zero) / unit for at in scaled] == pytest.approx(arrivals, abs=1e-6)


def test_no_ship_waits_for_one_that_was_only_expected():
    sizes = []

    @algorithm(requires=["instance"])
    def last_first(search):
        sizes.append(size := search.space.size)
        search.evaluate(np.array([range(size)[::-1], [0] * size, [2] * size]))

    case = Rsp(berths=1, ships=[{"arrival": 5, "containers": 720}])
    outcome = rolled(case, last_first, 0, forecast=True)
    assert sizes[0] > 1 and (outcome.starts, outcome.cost) == ([5], 2 * 2850)
    assert outcome.curve.costs == (outcome.cost,)


def test_a_forecast_helps_at_short_notice_and_is_empty_at_long_notice():
    cases = Rsp.suites()["tradeoff"].train[:3]
    blind, informed = (
        sum(rolled(case, named("anneal"), 0, 0, 300, forecast=forecast).cost for case in cases)
        for forecast in (False, True)
    )
    assert informed < 0.9 * blind
    without, with_it = (rolled(cases[0], named("anneal"), 40, forecast=f) for f in (False, True))
    assert without.plans > 1 and (without.cost, without.starts) == (with_it.cost, with_it.starts)


def test_keeping_ships_at_their_berths_saves_changes_and_moves_no_start(monkeypatch):
    cases = [random_terminal(seed, 12, 7) for seed in range(25)]
    kept = [rolled(case, named("random-search"), 6) for case in cases]
    monkeypatch.delattr(Rsp, "with_fewest_moves")
    moved = [rolled(case, named("random-search"), 6) for case in cases]
    assert [(each.cost, each.starts) for each in kept] == [(e.cost, e.starts) for e in moved]
    assert sum(each.changes for each in kept) < sum(each.changes for each in moved)


def test_no_choice_of_berths_changes_or_moves_fewer_ships():
    def changes_and_moves(plan):
        moves = [ship for ship in announced if announced[ship][1][0] != plan[ship][1][0]]
        return sum(announced[ship][0] == plan[ship][0] for ship in moves), len(moves)

    for seed in range(60):
        instance, rng = random_terminal(seed, 6, 3), np.random.default_rng(seed)
        solution = Search(instance, 1, seed=seed).random_solution()
        choices = map(tuple, solution[1:].T.tolist())
        whole = dict(enumerate(zip(instance.start_times(solution), choices, strict=True)))
        now = sorted(start for start, _ in whole.values())[len(whole) // 3]
        started = {ship: entry for ship, entry in whole.items() if entry[0] < now}
        planned = {ship: entry for ship, entry in whole.items() if ship not in started}
        announced = {
            ship: (start + (rng.random() < 0.4), (int(rng.integers(instance.berths)), 0))
            for ship, (start, _) in list(planned.items())[1:]
        }
        options = (
            {s: (at, (b, c[1])) for (s, (at, c)), b in zip(planned.items(), berths, strict=True)}
            for berths in product(range(instance.berths), repeat=len(planned))
        )
        best = next(
            plan
            for plan in sorted(options, key=changes_and_moves)
            if not instance.check_executed(started | plan).violations
        )
        found = instance.with_fewest_moves(planned, announced, started)
        assert not instance.check_executed(started | found).violations, seed
        assert changes_and_moves(found) == changes_and_moves(best), seed


def test_no_result_is_below_the_optimum_with_full_knowledge():
    above = 0
    for seed in range(50):
        instance = random_terminal(seed, 6, 3)
        optimum = instance.bound(math.inf).lower_bound
        cost = rolled(instance, named("anneal"), [0, 1, 4][seed % 3], seed, 400).cost
        assert cost >= optimum, seed
        above += cost > 1.01 * optimum
    assert above >= 5


def test_cp_sat_solves_each_plan_as_the_exact_method_does():
    pytest.importorskip("ortools")
    busy = []

    @algorithm(requires=["instance"])
    def both(search):
        named("cp-sat")(search)
        part = search.instance
        assert search.best_cost == pytest.approx(part.bound(math.inf).lower_bound, rel=1e-3)
        busy.append(any(held["yard_cranes"] for held in part.held_at_first()))

    case = load("shared-01")
    rolled(case.model_copy(update={"ships": case.ships[:7]}), both, 1, budget=1000)
    assert sum(busy) >= 3


def test_the_check_of_given_starts_gives_the_schedule_of_the_ordinary_check():
    crowded = load(ROOT / "tests" / "data" / "rsp" / "paper-8x2.json").model_dump()
    machines = {"rate": 60, "cost_per_hour": 70}
    equipment = {"quay_cranes": machines | {"count": 6}, "yard_cranes": machines | {"count": 6}}
    equipment |= {"vehicles": machines, "workers": {"cost_per_hour": 0}}
    dated = Rsp(**crowded | {"speeds": None, "equipment": equipment, "origin": "2024-05-20"})
    for instance in [*(random_terminal(seed, 12, 3) for seed in range(100)), dated]:
        solution = Search(instance, 1).random_solution()
        starts = instance.start_times(solution)
        started = {i: (starts[i], tuple(solution[1:, i].tolist())) for i in solution[0].tolist()}
        assert (schedule := instance.check_executed(started)) == instance.check(solution)
    assert schedule.remarks and schedule.rows[0]["start_date"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({1: (0.5, (1, 0))}, "ship B starts at hour 0.5, but arrives at 1"),
        ({1: (1, (2, 0))}, "ship B starts at hour 1, but berth 3 is first free at 2"),
        ({1: (4, (0, 0))}, "ship B starts at hour 4, while ship A is at berth 1"),
        ({1: (4, (1, 1))}, "so 14 yard cranes are in use, but 'shared' has 12"),
        ({0: (1.5, (0, 2)), 2: (6, (1, 0))}, "at hour 1.5, so 13 yard cranes are in use"),
        ({2: (3, (0, 0))}, "ship 3 starts at hour 3, while ship A is at berth 1"),
        ({2: (3, (1, 1))}, "ship 3 starts at hour 3, so 14 yard cranes"),
        ({2: None}, "ship 3 is never served"),
    ],
)
def test_the_check_of_given_starts_names_each_broken_rule(change, words):
    calls = [("A", 0, 1440), ("B", 1, 30), (None, 0, 0)]
    instance = Rsp(
        berths=3,
        shared={"yard_cranes": 12},
        free_from=[0, 0, 2],
        in_use=[{}, {}, {"yard_cranes": 4}],
        ships=[{"name": name, "arrival": at, "containers": n} for name, at, n in calls],
    )
    started = {0: (2, (0, 2)), 1: (6, (0, 2)), 2: (2, (0, 2))} | change
    violations = instance.check_executed({i: s for i, s in started.items() if s}).violations
    assert [words in each for each in violations] == [True] * bool(words)


def test_a_study_is_tuned_and_the_same_with_two_workers_and_when_resumed(store, capsys):
    study = {"algorithms": ["aea", "fcfs-fast"], "lookahead": 3, "budget": 40, "trials": 3}
    run_study(**study | {"trials": 2, "runs": 1})
    trials, runs = resumed = run_study(**study)
    # Tuning keeps the defaults of `aea` here, so its two variants share their runs.
    assert re.search("Reused [1-9] of 8 test runs", capsys.readouterr().err)
    assert results_of(*resumed) == results_of(*run_study(**study, workers=2, fresh=True))
    assert len({trial.score for trial in trials}) > 1
    assert all(each.status == "ok" and each.plans > 1 for each in runs)


def test_a_forecast_reaches_the_record_and_the_commands_and_reuses_no_other_run(
    store, warm_workers, cli
):
    study = {"instances": "tradeoff-01", "algorithms": "anneal,fcfs-fast", "lookahead": 1}
    study |= {"name": "notice", "budget": 100, "trials": 0, "runs": 1, "workers": 1}
    without, with_it = rspbench.compare(**study), rspbench.compare(**study, forecast=True)
    assert "forecast" not in without.verdict + without.record.command
    assert "forecast" not in without.results and with_it.results["forecast"].all()
    assert "a lookahead of 1 hour and a forecast" in with_it.verdict
    assert "--forecast" in with_it.record.command and "forecast = true" in with_it.record.study_file
    assert "could also hold expected items" in with_it.html()
    first = with_it.results.iloc[0]
    assert first["cost"] != without.results.iloc[0]["cost"]
    again = cli(*shlex.split(first["command"])[1:], "--no-track", "--json")
    assert json.loads(again.out)["cost"] == first["cost"]


@pytest.mark.parametrize("forecast", [False, True])
def test_a_week_of_a_real_call_list(forecast):
    week = load(
        outside_data("call-lists", "busan_hpnt_2024.xlsx"),
        terminal=ROOT / "docs" / "terminal.json",
        from_="2024-05-20",
        until="2024-05-27",
    )
    result = solve(week, lookahead=24, forecast=forecast, budget=500, track=False)
    assert len(result.schedule) == 15 and result.plans > 10
    assert all(row["arrival_date"] <= row["start_date"] for row in result.schedule)
    assert max(amount for _, amount in result.timeline.usage[0].steps) <= 12


@pytest.mark.parametrize(
    ("case", "hours", "words"),
    [
        ("paper-01", -0.5, "must be at least 0"),
        ("paper-01", math.nan, "--lookahead"),
        ("dbap-01", 4, "'dbap' cannot"),  # it has arrivals, but not the step
        ("ta001", 4, "'flowshop' cannot"),
    ],
)
def test_a_bad_lookahead_is_refused_beforehand(case, hours, words, tmp_path):
    with pytest.raises(InputError, match=words):
        solve(case, lookahead=hours)
    with pytest.raises(InputError, match=words):
        rspbench.compare(instances=[case], algorithms=["anneal", "aea"], lookahead=hours)
    assert not list(tmp_path.iterdir())
