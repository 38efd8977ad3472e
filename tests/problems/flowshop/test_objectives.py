"""The flow shop's objectives: their values, and the box that judges a front."""

from itertools import permutations

import numpy as np
import pytest

from rspbench import Search, load
from rspbench.problems.flowshop import Flowshop

NAMES = ["makespan", "flowtime"]


def test_the_values_of_an_order_worked_out_by_hand():
    instance, order = Flowshop(times=[[3, 1, 2], [2, 4, 1]]), np.array([[1, 0, 2]])
    assert instance.check(order).objectives == {"makespan": 8, "flowtime": 5 + 7 + 8}
    assert Search(instance, 1, objectives=NAMES).evaluate_objectives(order).tolist() == [8, 20]


def test_the_plain_check_agrees_and_no_order_lies_below_the_box():
    rng = np.random.default_rng(0)
    for _ in range(60):
        times = rng.integers(rng.choice([1, 3, 99]), size=rng.integers(1, 6, size=2))
        instance = Flowshop(times=times.tolist())
        search = Search(instance, 120, objectives=NAMES)
        for order in permutations(range(instance.jobs)):
            values = search.evaluate_objectives([order])
            assert values.tolist() == list(instance.check(np.array([order])).objectives.values())
            assert (values >= search.box[:, 0]).all()
        assert (search.front < search.box[:, 1]).all(axis=1).any()


@pytest.mark.parametrize("name", ["ta001", "ta021", "ta061", "ta111"])
def test_even_the_front_of_random_search_lies_in_the_box(name):
    search = Search(load(name), 100, objectives=NAMES)
    while not search.done:
        search.evaluate(search.random_solution())
    assert (search.front < search.box[:, 1]).all()
