"""What makes each of the paper's four baselines that method."""

import numpy as np
import pytest
from numba.extending import is_jitted

from rspbench import Search
from rspbench.algorithms.evolutionary import aea, ivgga, rcmga, sfla
from rspbench.algorithms.operators import decode_keys, key_population
from support import rsp_case


@pytest.fixture(autouse=True)
def _steps_in_plain_python(monkeypatch):
    """Compiling each step by itself takes seconds. test_every_algorithm.py runs them compiled."""
    for module in (aea, ivgga, rcmga, sfla):
        for name, value in list(vars(module).items()):
            if is_jitted(value) and value.__module__ == module.__name__:
                monkeypatch.setattr(module, name, value.py_func)


@pytest.fixture
def search():
    return Search(rsp_case("tradeoff-20x3"), 10**6)


def test_frogs_are_dealt_in_turn_by_rank():
    costs = np.array([5.0, 1.0, 4.0, 2.0, 6.0, 3.0])
    assert costs[sfla.partition(costs, 2)].tolist() == [[1, 3, 5], [2, 4, 6]]


def test_better_frogs_are_drawn_more_often(search):
    drawn = np.array([sfla.draw_best_and_worst(search.rng, 3, 2) for _ in range(6000)])
    # Ranks have chances 3/6, 2/6 and 1/6, so two without replacement have these.
    expected = {(0, 1): 7 / 12, (0, 2): 4 / 15, (1, 2): 3 / 20}
    for pair, chance in expected.items():
        assert (drawn == pair).all(axis=1).mean() == pytest.approx(chance, abs=0.025)


def test_a_leap_goes_towards_the_guide_by_a_bounded_step(search):
    frog, guide, landing = search.rng.random((3, 3, 20))
    sfla.leap_towards(search.rng, frog, guide, sfla.LeapSettings(1.0, 0.1, 1), landing)
    share = (landing - frog) / (guide - frog)
    assert ((share > 0) & (share < 1)).all() and abs(landing - frog).max() == pytest.approx(0.1)


def test_a_frog_that_no_leap_improves_is_replaced(search):
    population = key_population(search, 3, 1.0)
    population.costs[0], before = -1.0, search.evaluations
    sfla.improve(search, population, 0, (1, 2), sfla.LeapSettings(1.0, 1.0, 60))
    decode_keys(search, population.keys[0], population.solution)
    assert search.evaluations - before == 3 and population.costs[0] == search.evaluate(
        population.solution
    )


def test_a_frog_stops_at_the_first_leap_that_improves_it(search):
    population = key_population(search, 3, 1.0)
    population.costs[0], before = np.inf, search.evaluations
    sfla.improve(search, population, 0, (1, 2), sfla.LeapSettings(1.0, 1.0, 60))
    assert search.evaluations - before == 1 and population.costs[0] < np.inf


def test_a_group_evolves_while_the_others_stay_fixed(search):
    plan = search.random_solution()
    before, cost = plan.copy(), search.evaluate(plan)
    improved = ivgga.evolve_group(search, plan, cost, 5, 12, ivgga.GaSettings(10, 20, 0.7, 3))
    fixed = np.r_[0:5, 12:20]
    assert improved == search.evaluate(plan) < cost
    assert (plan[0, fixed] == before[0, fixed]).all()
    assert (plan[1:, plan[0, fixed]] == before[1:, plan[0, fixed]]).all()


def test_items_pass_from_the_most_loaded_group_to_the_least(search):
    borders = np.array([0, 10, 20, 30])
    ivgga.rebalance(search.rng, borders, np.array([1.0, 5.0, 9.0]), 0.5)
    least, middle, most = np.diff(borders)
    assert least > middle == 10 > most and least + most == 20


def test_monkeys_weigh_from_4_to_6_by_rank():
    assert rcmga.rank_weights(np.array([30.0, 10.0, 20.0])).tolist() == [4, 6, 5]


def test_a_monkey_keeps_some_power_and_is_drawn_to_the_best(search):
    population = key_population(search, 2, 1.0)
    power = np.full((3, 20), 0.2)
    rcmga.move(search.rng, population, 0, 1, power, 0.5, 2.0)
    share = (power - 0.5 * 0.2) / (population.keys[1] - population.keys[0])
    assert 0 <= share.min() < 0.5 and 1.5 < share.max() <= 2
    stride = ((population.trial - population.keys[0]) / power)[
        (population.trial > 0) & (population.trial < 1)
    ]
    assert 0 < stride[0] < 1 and stride == pytest.approx(stride[0])


def test_the_best_child_replaces_its_teams_worst_monkey(search):
    population = key_population(search, 8, 1.0)
    before = population.costs.copy()
    rcmga.breed(search, population, 4, 8, rcmga.GaSettings(30, 0.8, 3))
    assert np.flatnonzero(population.costs != before).tolist() == [4 + before[4:].argmax()]
    assert population.costs[4 + before[4:].argmax()] < np.median(before[4:])


def test_a_stall_raises_the_mutation_rate_and_an_improvement_lowers_it():
    assert [aea.genes_to_mutate(stall, 10, 6) for stall in (0, 9, 10, 25, 0)] == [2, 2, 4, 6, 2]


def test_more_genes_change_more_of_a_solution(search):
    def changed(genes):
        parent = search.random_solution()
        child = parent.copy()
        aea.mutate_genes(search, child, genes, 0.5)
        return (child != parent).sum()

    assert sum(changed(8) for _ in range(200)) > 2 * sum(changed(2) for _ in range(200))


def test_the_elite_always_survives(search):
    for _ in range(50):
        costs = search.rng.random(20)
        assert costs.argmin() in aea.select_survivors(search.rng, costs, 2)
