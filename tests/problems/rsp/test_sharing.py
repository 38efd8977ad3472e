"""The keys `shared`, `free_from` and `in_use`: the cost, plain check, hints and messages."""

import numpy as np
import pytest
from terminals import (
    brute_force,
    first_free_solutions,
    fits,
    random_terminal,
    work_at_first,
)

from rspbench import Search
from rspbench.problems.rsp import Rsp
from support import searched

HINTS = ["first_free", "preselect", "greedy", "by_start", "incremental"]
THREE_SHIPS = [{"arrival": at, "containers": load} for at, load in [(0, 720), (0, 400), (0, 120)]]


def test_a_schedule_worked_by_hand():
    instance = Rsp(berths=3, shared={"yard_cranes": 12}, free_from=[1, 0, 0], ships=THREE_SHIPS)
    solution = np.array([[0, 1, 2], [0, 1, 2], [2, 1, 0]])
    # 9 + 5 cranes are too many. The third ship would fit at once, but does not pass the second.
    times = [(row["start"], row["finish"]) for row in instance.check(solution).rows]
    assert times == [(1, 3), (3, 5), (3, 4)]
    assert Search(instance, 1).evaluate(solution) == 7 * 2000 + 2 * 2850 + 2 * 1650 + 950


def test_equipment_in_use_is_held_until_its_berth_is_free():
    terminal = {"shared": {"yard_cranes": 12}, "free_from": [4, 0], "ships": THREE_SHIPS}
    instance = Rsp(berths=2, in_use=[{"yard_cranes": 5}, {}], **terminal)
    schedule = instance.check(np.array([[2, 0, 1], [1, 1, 1], [2, 1, 0]]))
    assert [(row["start"], row["finish"]) for row in schedule.rows] == [(0, 1), (4, 6), (6, 8)]
    assert schedule.timeline.usage[0].steps == [(0, 8), (1, 5), (4, 9), (6, 5), (8, 0)]


def test_every_schedule_can_be_carried_out_and_has_the_plain_cost():
    for seed in range(200):
        instance = random_terminal(seed, 12, 3)
        search, work = Search(instance, 1, seed=seed), work_at_first(instance)
        schedule = instance.check(solution := search.random_solution())
        assert search.evaluate(solution) == pytest.approx(schedule.cost, rel=1e-11), seed
        for row in schedule.rows:
            ship = row["berth"] - 1, instance.speeds[row["speed"] - 1], row["start"], row["finish"]
            assert fits(instance, work, *ship), seed
            assert row["start"] >= row["arrival"]
            assert not instance.free_from or row["start"] >= instance.free_from[row["berth"] - 1]
            work.append(ship)


def test_some_order_with_first_free_berths_is_optimal():
    for seed in range(60):
        instance = random_terminal(seed, *[(3, 3), (4, 2)][seed % 2])
        search = Search(instance, 10**6, hints=["first_free"])
        for solution in first_free_solutions(instance):
            search.evaluate_first_free(solution)
        assert search.best_cost == pytest.approx(brute_force(instance), rel=1e-7, abs=0.1), seed


def test_the_hints_that_rewrite_give_the_cost_of_what_they_leave():
    for seed in range(100):
        instance = random_terminal(seed, 15, 3)
        search = Search(instance, 10**6, seed=seed, hints=HINTS)
        for hint, kept in [("first_free", [0, 2]), ("preselected", [0, 1]), ("greedy", [0])]:
            after = (before := search.random_solution()).copy()
            cost = getattr(search, f"evaluate_{hint}")(after)
            assert cost == pytest.approx(instance.check(after).cost, rel=1e-11), (seed, hint)
            assert np.array_equal(before[kept], after[kept])
        rows = instance.check(before).rows
        assert search.evaluate_by_start(before) == pytest.approx(sum(row["cost"] for row in rows))
        assert [row["ship"] - 1 for row in rows] == before[0].tolist()


def test_a_change_is_scored_as_in_full():
    for seed in range(100):
        instance = random_terminal(seed, 30, 3)
        search = Search(instance, 10**6, seed=seed, hints=HINTS)
        base = search.random_solution()
        base[0] = np.argsort(instance.release_times())
        search.evaluate_greedy(base)
        search.rebase(base)
        for _ in range(40):
            changed = search.neighbour(base)
            assert search.evaluate_change(changed) == pytest.approx(search.evaluate(changed)), seed


@pytest.mark.parametrize("hint", ["preselected", "greedy"])
def test_a_hint_does_not_wait_long_for_a_fast_crew(hint):
    speeds = [{"rate": 100 * count, "cost_per_hour": 50, "workers": count} for count in (1, 2)]
    ships = [{"arrival": 0, "containers": 9000}, {"arrival": 1, "containers": 100}]
    instance = Rsp(berths=2, speeds=speeds, shared={"workers": 3}, ships=ships)
    solution = np.array([[0, 1], [0, 1], [1, 1]])
    getattr(Search(instance, 1, hints=HINTS), f"evaluate_{hint}")(solution)
    assert solution[2].tolist() == [1, 0]


def test_the_scale_is_the_cost_of_fcfs_fast():
    for instance in (random_terminal(seed, 10, 3) for seed in range(30)):
        first_come = searched("fcfs-fast", instance, 1).best_cost
        assert instance.scale() == pytest.approx(first_come or 1)


def test_a_speed_that_lacks_equipment_is_named_and_the_others_keep_their_numbers():
    speeds = [{"rate": r, "cost_per_hour": 1, "workers": w} for r, w in [(50, 9), (90, 4)]]
    instance = Rsp(berths=1, speeds=speeds, shared={"workers": 8}, ships=THREE_SHIPS)
    assert instance.remarks() == [
        "speed 1 (50 containers an hour) is never used: it needs 9 workers, and 'shared' has 8."
    ]
    assert instance.space().choices == (1, 1)
    rows = instance.check(Search(instance, 1).random_solution()).rows
    assert [row["speed"] for row in rows] == [2, 2, 2]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"shared": {"yard_cranes": 2}}, "for any speed: speed 1 .* needs 3 yard cranes"),
        ({"shared": {"yard_cranes": -1}}, "greater than or equal to 0"),
        ({"shared": {"cranes": 12}}, "cranes"),
        (
            {"shared": {"vehicles": 5}, "speeds": [{"rate": 1, "cost_per_hour": 1}]},
            "does not say how many it needs",
        ),
        ({"free_from": [0]}, "one hour for each berth, but it has 1"),
        ({"free_from": []}, "one hour for each berth, but it has 0"),
        ({"free_from": [0, float("nan")]}, "finite"),
        ({"in_use": [{}, {}]}, "'in_use' needs 'free_from'"),
        ({"free_from": [0, 1], "in_use": [{}]}, "one entry for each berth, but it has 1"),
        ({"free_from": [0, 1], "in_use": [{}, {"workers": 1}]}, "'shared' does not limit them"),
        (
            {"free_from": [0, 1], "in_use": [{"workers": 30}] * 2, "shared": {"workers": 50}},
            "'in_use' has 60 workers in all, but 'shared' has 50",
        ),
    ],
)
def test_bad_keys_are_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        Rsp(berths=2, ships=THREE_SHIPS, **fields)
