"""The decoder, the instance, and which hints a problem offers."""

import numpy as np
import pytest
from numba import njit

from rspbench import InputError, Search, algorithm, solve
from rspbench.checking.probe import Probe
from rspbench.contract.problem import hints_of, provides
from rspbench.contract.search import hints_used
from support import rsp_case


def test_a_decoder_scores_a_completed_copy_for_one_evaluation():
    instance, hints = rsp_case("tradeoff-20x2"), ["greedy", "first_free", "incremental"]
    plain, decoded = (Search(instance, 99, hints=hints, decoder=d) for d in (None, "greedy"))
    solution = plain.random_solution()
    completed, given = solution.copy(), solution.copy()
    cost = plain.evaluate_greedy(completed)
    decoded.rebase(given)
    assert decoded.evaluate(given) == decoded.evaluate_change(given) == cost
    assert decoded.evaluate_batch([given]).tolist() == [cost] and (given == solution).all()
    assert (decoded.best_solution == completed).all()
    plain.evaluate_first_free(solution)
    assert decoded.evaluate_first_free(given) == cost and (given == solution).all()
    assert decoded.evaluations == 4


def test_the_instance_is_a_declared_hint_and_no_edit_of_it_changes_a_cost():
    instance = Probe(size=3, choices=(2,))
    with pytest.raises(ValueError, match=r"requires=\['instance'\]"):
        Search(instance, 1).instance  # noqa: B018
    search = Search(instance, 2, hints=["instance"])
    solution = np.array([[0, 1, 2], [1, 1, 1]])
    before = search.evaluate(solution)
    search.data[:] = 0
    with pytest.raises(ValueError, match="frozen"):
        search.instance.size = 2
    assert search.evaluate(solution) == before and hints_used(search) == ("instance",)


def test_a_compiled_algorithm_gets_the_arrays_and_suits_one_problem():
    @algorithm(problem="rsp", requires=["instance"])
    @njit
    def by_arrival(search, data):
        solution = np.zeros(search.space.shape, np.int64)
        for position in range(search.space.size):
            solution[0, position] = position
        solution[2, data.arrival.argmax()] = 2
        search.evaluate(solution)

    rows = solve("paper-01", by_arrival, track=False).schedule
    last = max(rows, key=lambda row: row["arrival"])
    assert all(row["speed"] < last["speed"] for row in rows if row is not last)
    with pytest.raises(InputError, match="suits only the problem 'rsp'"):
        solve("ta001", by_arrival, track=False)


def test_a_subclass_with_another_cost_inherits_no_hint_that_returns_the_old_one():
    rsp = type(rsp_case("paper-8x2"))

    class Dearer(rsp):
        @staticmethod
        def cost(data, solution):
            return 0.0

    class Renamed(rsp): ...

    class Stricter(rsp):
        def check(self, solution): ...

    assert provides(Renamed, "check_executed") and not provides(Stricter, "check_executed")
    assert hints_of(Dearer) == ("release_times", "instance") and not provides(Dearer, "bound")
    assert hints_of(Renamed) == hints_of(rsp) and "greedy" in hints_of(rsp)
