"""`neh` and `iterated-greedy`: against plain references, and against published values."""

from itertools import permutations
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rspbench
from rspbench.algorithms.flowshop.sequence import insert_best, neh_sequence, remove_at, restore
from rspbench.problems.flowshop import Flowshop
from rspbench.studies.references import References
from support import searched


def makespan(times, order):
    finish = [0] * len(times[0])
    for job in order:
        for machine, time in enumerate(times[job]):
            finish[machine] = max(finish[max(machine - 1, 0)], finish[machine]) + time
    return finish[-1]


def inserted(times, order, job):
    orders = ([*order[:place], job, *order[place:]] for place in range(len(order) + 1))
    return min(orders, key=lambda one: makespan(times, one))


@settings(max_examples=30)
@given(
    st.sampled_from([1, 2, 5, 31, 32, 33]),
    st.sampled_from([1, 2, 5, 6]),
    st.sampled_from([3, 99, 5 * 10**6]),
    st.integers(0, 999),
)
def test_accelerated_insertions_are_the_plain_ones(jobs, machines, longest, seed):
    rng = np.random.default_rng(seed)
    times = rng.integers(longest, size=(jobs, machines)).tolist()
    order = []
    for job in sorted(range(jobs), key=lambda job: -sum(times[job])):
        order = inserted(times, order, job)
    sequence = neh_sequence(np.array(times, np.int32))
    assert sequence.order.tolist() == order
    for step in range(8):
        if step == 4:
            order = rng.permutation(jobs).tolist()
            restore(sequence, np.array(order))
        places = [int(rng.integers(jobs - i)) for i in range(min(jobs, 1 + step % 3))]
        taken = [remove_at(sequence, place) for place in places]
        assert taken == [order.pop(place) for place in places]
        for job in taken:
            order = inserted(times, order, job)
            assert insert_best(sequence, job) == makespan(times, order)
        assert sequence.order.tolist() == order


def test_neh_gives_the_known_results_on_taillards_instances():
    known, instances = References(Flowshop.references), Flowshop.suites()["taillard"].test
    costs = [searched("neh", instance, 1).best_cost for instance in instances]
    gaps = [100 * (c / known.of(one).value - 1) for c, one in zip(costs, instances, strict=True)]
    assert costs[0] == 1286 and fmean(gaps) == pytest.approx(3.39, abs=0.01)


@pytest.mark.parametrize("jobs", [1, 2, 3, 7])
def test_iterated_greedy_finds_the_optimum_of_a_tiny_instance(jobs):
    for instance in rspbench.generate(problem="flowshop", count=3, jobs=jobs, machines=4):
        times = instance.data().times.tolist()
        optimum = min(makespan(times, order) for order in permutations(range(jobs)))
        assert searched("iterated-greedy", instance, 500).best_cost == optimum


def test_iterated_greedy_comes_near_the_best_known_values():
    known, instances = References(Flowshop.references), Flowshop.suites()["taillard-20x10"].test
    ratios = [searched("iterated-greedy", i, 5000).best_cost / known.of(i).value for i in instances]
    assert min(ratios) >= 1 and fmean(ratios) < 1.004  # NEH's is 1.046


def test_iterated_greedy_is_the_default_and_spends_exactly_its_budget():
    for budget in (1, 2, 333):
        result = rspbench.solve("ta001", budget=budget, track=False)
        assert (result.algorithm, result.evaluations) == ("iterated-greedy", budget)
    assert list(result.schedule[0]) == ["job", "machine", "start", "finish"]
