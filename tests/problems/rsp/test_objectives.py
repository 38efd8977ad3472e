"""The RSP's objectives: their values, and the box that judges a front."""

import numpy as np
import pytest
from terminals import random_terminal

from rspbench import Search, load
from rspbench.problems.rsp import Rsp
from support import RSP_DATA, rsp_case

NAMES = ["waiting", "handling", "makespan"]


def test_the_values_of_a_plan_worked_out_by_hand():
    instance = Rsp(
        berths=2,
        waiting_cost=10,
        free_from=[3, 0],
        shared={"workers": 1},
        speeds=[{"rate": 100, "cost_per_hour": 7, "workers": 1}],
        ships=[{"arrival": 1, "containers": 200}, {"arrival": 2, "containers": 400}],
    )
    # The first ship has its berth from hour 3 to 5, and the second waits for the worker until then.
    solution = np.array([[0, 1], [0, 1], [0, 0]])
    assert instance.check(solution).objectives == {"waiting": 50, "handling": 42, "makespan": 9}
    values = Search(instance, 1, objectives=NAMES).evaluate_objectives(solution)
    assert values.tolist() == [50, 42, 9]


def test_the_plain_check_agrees_and_nothing_lies_below_the_box():
    for seed in range(150):
        instance = random_terminal(seed, size=1 + seed % 6, speeds=1 + seed % 4)
        search = Search(instance, 10, seed=seed, objectives=NAMES)
        low, high = search.box.T
        while not search.done:
            solution = search.random_solution()
            values, schedule = search.evaluate_objectives(solution), instance.check(solution)
            assert values == pytest.approx([schedule.objectives[name] for name in NAMES])
            assert values[0] + values[1] == pytest.approx(schedule.cost)
            assert (values >= low - 1e-6 * (high - low)).all()


def test_the_box_holds_the_exact_front():
    front = np.loadtxt(RSP_DATA / "tradeoff-8x2.front.csv", delimiter=",", skiprows=1)
    low, high = Search(rsp_case("tradeoff-8x2"), 1, objectives=NAMES[:2]).box.T
    assert (front >= low - 1e-5).all() and (front < high).all()


@pytest.mark.parametrize(
    "name", ["paper-03", "paper-25", "tradeoff-22", "tradeoff-24", "shared-15"]
)
def test_even_random_search_reaches_the_box(name):
    search = Search(load(name), 300, objectives=NAMES)
    while not search.done:
        search.evaluate(search.random_solution())
    assert (search.front < search.box[:, 1]).all(axis=1).any()
