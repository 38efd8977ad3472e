"""The DBAP's cost, hints, generator and exact method."""

import math
from itertools import permutations, product
from random import Random

import numpy as np
import pytest

import rspbench
from rspbench import RunError, Search
from rspbench.digests.sources import digest_of
from rspbench.problems.dbap import Dbap
from rspbench.problems.dbap.exact import network
from rspbench.studies.instances import content_digest
from rspbench.studies.references import References


def tiny(seed, stretch=1):
    """Windows, weights and forbidden berths by chance; some have no feasible schedule."""
    draw = Random(seed)
    berths = []
    for _ in range(draw.randint(1, 3)):
        opens = draw.choice([0, 0, 4]) * stretch
        berths.append({"opens": opens, "closes": draw.choice([None, None, opens + 22 * stretch])})
    ships = []
    for _ in range(draw.randint(1, 5)):
        arrival, home = draw.randint(0, 8 * stretch), draw.randrange(len(berths))
        handling = [
            draw.randint(1, 9 * stretch) if place == home or draw.random() < 0.7 else None
            for place in range(len(berths))
        ]
        deadline = draw.choice([None, arrival + draw.randint(6, 20) * stretch])
        weight = draw.choice([1, 1, 3, 0.25, 0])
        ships.append(
            {"arrival": arrival, "handling": handling, "deadline": deadline, "weight": weight}
        )
    return Dbap(berths=berths, ships=ships)


def enumerated(instance):
    """The optimum over every berth for each ship and every queue; infinite if none is feasible."""

    def served(queue, place):
        berth, total = instance.berths[place], 0.0
        now = berth.opens
        for ship in queue:
            if ship.handling[place] is None:
                return math.inf
            now = max(now, ship.arrival) + ship.handling[place]
            if any(limit is not None and now > limit for limit in (ship.deadline, berth.closes)):
                return math.inf
            total += ship.weight * (now - ship.arrival)
        return total

    def at(place, places):
        ships = [ship for ship, own in zip(instance.ships, places, strict=True) if own == place]
        return min(served(queue, place) for queue in permutations(ships))

    berths = range(len(instance.berths))
    choices = product(berths, repeat=len(instance.ships))
    return min(sum(at(place, places) for place in berths) for places in choices)


def test_a_schedule_worked_by_hand():
    ships = [
        {"arrival": 0, "handling": [4, None], "weight": 2},
        {"arrival": 1, "handling": [3, 9], "deadline": 8},
        {"arrival": 6, "handling": [5, 2]},
    ]
    instance = Dbap(berths=[{"opens": 1}, {"opens": 0, "closes": 8}], ships=ships)
    schedule = instance.check(np.array([[0, 1, 2], [0, 0, 1]]))
    assert [(row["start"], row["finish"]) for row in schedule.rows] == [(1, 5), (5, 8), (6, 8)]
    assert schedule.cost == 2 * 5 + 7 + 2 and not schedule.violations
    late = instance.check(np.array([[0, 1, 2], [0, 1, 0]]))
    assert late.violations == [
        "Ship 2 finishes at 10, after its deadline at 8.",
        "Ship 2 finishes at 10, after berth 2 closes at 8.",
    ]


def test_the_compiled_cost_equals_the_plain_check_and_puts_the_infeasible_last():
    mixed = 0
    for instance in map(tiny, range(150)):
        search, scores = Search(instance, 10**6), {True: [], False: []}
        for solution in (search.random_solution() for _ in range(20)):
            schedule = instance.check(solution)
            assert search.evaluate(solution) == pytest.approx(schedule.cost)
            scores[not schedule.violations].append(schedule.cost)
        assert max(scores[True], default=0) < min(scores[False], default=math.inf)
        mixed += all(scores.values())
    assert mixed > 30


def test_greedy_gives_each_ship_its_earliest_finish():
    instance = rspbench.load("dbap-07")
    search = Search(instance, 99, hints=["greedy"])
    solution = search.random_solution()
    search.evaluate_greedy(solution)
    free = [berth.opens for berth in instance.berths]
    for index in solution[0]:
        ship, place = instance.ships[index], solution[1, index]
        ends = [
            max(ship.arrival, at) + (h or math.inf)
            for at, h in zip(free, ship.handling, strict=True)
        ]
        assert ends[place] == min(ends)
        free[place] = ends[place]


def test_the_bound_equals_enumeration():
    optima = []
    for instance in map(tiny, range(200)):
        optima.append(optimum := enumerated(instance))
        found = instance.bound(60)
        if optimum == math.inf:
            assert found == (None, math.inf, False)
        else:
            schedule = instance.check(found.solution)
            assert found.optimal and not schedule.violations
            assert schedule.cost == pytest.approx(optimum) == found.lower_bound
    assert 10 < optima.count(math.inf) < 100


def test_a_coarse_grid_still_gives_a_valid_bound(monkeypatch):
    monkeypatch.setattr(network, "MOST_ARCS", 300)
    for instance in (tiny(seed, stretch=1000) for seed in range(60)):
        optimum, found = enumerated(instance), instance.bound(60)
        assert found.lower_bound <= optimum * (1 + 1e-9)
        assert not found.optimal or instance.check(found.solution).cost == pytest.approx(optimum)


def test_an_instance_with_no_feasible_schedule_gets_no_answer():
    instance = Dbap(berths=[{}], ships=[{"arrival": 0, "handling": [5], "deadline": 7}] * 2)
    with pytest.raises(RunError, match="none exists"):
        rspbench.bound(instance, track=False)
    with pytest.raises(RunError, match="feasible"):
        rspbench.solve(instance, track=False)


def test_generated_windows_can_be_met():
    for instance in rspbench.generate(problem="dbap", ships=30, berths=3, windows=True, count=10):
        for one in (instance, instance.similar(1)):
            search = Search(one, 1, hints=["greedy"])
            solution = search.random_solution()
            solution[0] = np.argsort(one.release_times(), kind="stable")
            assert search.evaluate_greedy(solution) == one.scale()


def test_the_suite_never_changes_and_has_reference_values():
    suite, references = Dbap.suites()["dbap"], References(Dbap.references)
    test, train = (list(map(content_digest, part)) for part in (suite.test, suite.train))
    assert len(set(test)) == 24 and not set(test) & set(train)
    assert digest_of(test, train)[:12] == "71ee2e48eef2"
    for instance in (*suite.test, *suite.train):
        assert 0 < references.of(instance).value <= instance.scale()
