"""`anneal`: its moves, its roulette, and how near it comes to proved optima."""

from statistics import fmean

import numpy as np
import pytest
from terminals import SHARED_DATA, shared_case

import rspbench
from rspbench import Search, Space
from rspbench.algorithms.annealing import choice_weights, initial_state, metropolis, moves, roulette
from rspbench.contract.space import find_fault
from rspbench.execution.run import run_to_its_end
from rspbench.records.run import Task
from support import built_in, known_values, outside_data, rsp_case, searched


@pytest.fixture
def plain_moves(monkeypatch):
    """The moves have no wrappers for Python, and plain code checks its indices."""
    for name, value in vars(moves).copy().items():
        if hasattr(value, "py_func"):
            monkeypatch.setattr(moves, name, value.py_func)


@pytest.mark.parametrize("move", [*moves.ORDER_MOVES, *moves.RESOURCE_MOVES, *moves.MODE_MOVES])
def test_a_move_that_applies_stays_in_the_space(plain_moves, move):
    rng, changed = np.random.default_rng(move), 0
    for _ in range(200):
        masks = [rng.random((7, count)) < 0.6 for count in (3, 2, 4)]
        before = np.array([rng.permutation(7), *(rng.integers(0, m.shape[1], 7) for m in masks)])
        for mask, choices in zip(masks, before[1:], strict=True):
            mask[np.arange(7), choices] = True
        space, after = Space(7, (3, 2, 4), masks), before.copy()
        if moves.apply_move(1.0 * space.allowed, after, move, *rng.integers(0, 7, 2), rng.random()):
            assert find_fault(space, after) is None
            changed += not np.array_equal(before, after)
    assert changed > 20


def test_a_roulette_favours_what_pays_and_forgets_no_option():
    wheel = roulette.roulette_of([5, 6, 7, 8])
    roulette.credit.py_func(wheel, 2, 1.0)
    roulette.adapt(wheel, 0.2)
    slots = [roulette.select.py_func(wheel, (tick + 0.5) / 100) for tick in range(100)]
    assert np.bincount(slots).tolist() == [5, 5, 85, 5]


def test_a_choice_that_is_always_rejected_is_seldom_tried_and_a_forbidden_one_never():
    record = choice_weights.initial_weights(np.array([[[True, True, True, False]]]))
    for choice, accepted in [(1, True), (2, False)] * 50:
        choice_weights.record_trial.py_func(
            record, np.array([[0], [0]]), np.array([[0], [choice]]), 0, accepted
        )
    choice_weights.update_weights(record)
    assert record[choice_weights.WEIGHT, 0, 0].tolist() == pytest.approx(
        [0.51, 1, 0.1, 0], abs=0.01
    )


def mean_gap(instances, values):
    return fmean(
        searched("anneal", instance, instance.budgets()["paper"], seed).best_cost / value - 1
        for instance, value in zip(instances, values, strict=True)
        for seed in range(3)
    )


@pytest.mark.parametrize(("family", "most"), [("paper", 0.0005), ("tradeoff", 0.003)])
def test_it_comes_near_a_separate_solvers_values(family, most):
    known = {name: value for name, (value, _) in known_values().items() if family in name}
    assert mean_gap(map(rsp_case, known), known.values()) <= most


def test_it_comes_near_the_values_of_public_instances():
    folder = outside_data("dbap")
    known = {name: v for name, (v, _) in known_values(folder).items() if name.startswith("f30")}
    instances = (rspbench.load(folder / f"{name}.txt", problem="dbap") for name in known)
    assert mean_gap(instances, known.values()) <= 0.003


def test_it_needs_no_hint():
    search = Search(rsp_case("tradeoff-8x2"), 16_000)
    run_to_its_end(search, built_in("anneal"), Task({}, (), 0, 16_000))
    assert search.best_cost == pytest.approx(known_values()["tradeoff-8x2"][0], rel=0.01)


def test_it_scores_a_large_instance_incrementally_and_truly():
    (instance,) = rspbench.generate(problem="dbap", ships=120, berths=6)
    search = searched("anneal", instance, 50_000)
    assert search.best_cost == instance.check(search.best_solution).cost < 0.9 * instance.scale()


@pytest.mark.parametrize("name", ["pooled-paper-8x2", "pooled-tradeoff-8x2"])
def test_it_finds_the_proved_optima_with_shared_equipment(name):
    cost = searched("anneal", shared_case(name), 100_000).best_cost
    assert cost == pytest.approx(known_values(SHARED_DATA)[name][0], abs=1e-5)


def test_first_free_suffices_for_equal_berths_that_open_at_different_hours():
    instance = rsp_case("tradeoff-20x3").model_copy(update={"free_from": (300.0, 0.0, 900.0)})
    for case, suffices in [(instance, True), (rspbench.load("dbap-10"), False)]:
        search = Search(case, 10, hints=["release_times", "greedy", "first_free"])
        options = initial_state.move_options(search)[1]
        decoders = {option % metropolis.DECODERS for option in options}
        assert (metropolis.FIRST_FREE in decoders) == suffices
