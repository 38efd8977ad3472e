"""The entry point of the DBAP's exact method.

It solves the model over the arcs with the lowest bounds. It then adds arcs and solves again, until
no arc that is left out can be part of a better schedule.
"""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from rspbench import Bound, Problem, Search

from ...common.arrays import Integers
from ..kernels import BERTH, ORDER
from .flow import cheapest_flow
from .network import Arcs, Network, build_network
from .relaxation import Relaxation, lagrangian_bound, relax

Penalty = Callable[[int], float]  # returns the score of a schedule, given its total lateness
_FIRST_ARCS_PER_SHIP = 20
_GROWTH = 2  # the factor by which the number of arcs grows
_MOST_ARCS_FOR_HIGHS = 100_000  # with more, HiGHS runs far past its time limit
_RELAXATION_SHARE = 0.5  # the Lagrangian bound may take at most this share of the time limit
_ROUNDING = 1e-9


class _Bounds:
    """The best schedule and the best lower bound so far."""

    def __init__(self, instance: Problem, penalty: Penalty, network: Network) -> None:
        self._penalty, self._network = penalty, network
        self._search = Search(instance, 2**60, hints=["greedy"])
        self._port = instance.data()
        self._costs_are_whole = bool((self._port.weight % 1 == 0).all())
        self._unmodelled_cost = math.fsum(network.least_cost[~network.modelled])
        self.lower_bound = math.fsum(network.least_cost)
        for times in (self._port.arrival, self._port.deadline):
            self._try_order(times)

    @property
    def cutoff(self) -> float:
        """The most that the modelled ships can cost in a schedule that beats the best so far."""
        cost = min(self._search.best_cost, self._penalty(1))
        return cost - self._unmodelled_cost - (0.999 if self._costs_are_whole else 0)

    def try_path(self, path: Arcs) -> None:
        """Evaluate the order in which these arcs start the ships.

        It is evaluated twice: with the berths that `greedy` chooses, and with those of the arcs.
        """
        berths, times = self._network.berths_and_times(path.tail)
        starts = self._port.arrival.copy()
        starts[path.ship] = times
        solution = self._try_order(starts)
        solution[BERTH, path.ship] = berths
        self._search.evaluate(solution)

    def _try_order(self, times: Integers) -> Integers:
        solution = self._search.random_solution()
        solution[ORDER] = np.argsort(times, kind="stable")
        self._search.evaluate_greedy(solution)
        return solution

    def raise_bound(self, on_modelled: float) -> None:
        """Take in a new lower bound on the cost of the modelled ships."""
        bound = on_modelled + self._unmodelled_cost
        if self._costs_are_whole and math.isfinite(bound):
            bound = float(math.ceil(bound))
        self.lower_bound = max(self.lower_bound, bound)

    @property
    def is_solved(self) -> bool:
        """Whether the best schedule is proved optimal, or the instance is proved infeasible."""
        answer = self.answer()
        return answer.optimal or answer.lower_bound == math.inf

    def answer(self) -> Bound:
        """Return what is known so far."""
        cost, most_if_feasible = self._search.best_cost, self._penalty(0)
        if cost >= self._penalty(1):
            none_exists = self.lower_bound > most_if_feasible * (1 + _ROUNDING)
            return Bound(None, math.inf if none_exists else self.lower_bound, False)
        optimal = self.lower_bound >= cost * (1 - _ROUNDING)
        return Bound(self._search.best_solution, cost if optimal else self.lower_bound, optimal)


def solve_exactly(instance: Problem, penalty: Penalty, seconds: float) -> Bound:
    """Return the best schedule and the best lower bound that are found within the time.

    Args:
        instance: A DBAP instance.
        penalty: Its method `penalty`.
        seconds: The time limit. Compiling does not count.
    """
    network = build_network(instance.data())
    known = _Bounds(instance, penalty, network)
    if known.is_solved or not network.modelled.any():
        return known.answer()
    lagrangian_bound(network, network.least_cost)  # compile before the clock starts
    began = perf_counter()
    relaxed = relax(network, known.cutoff, began + _RELAXATION_SHARE * seconds)
    known.raise_bound(relaxed.bound)
    known.try_path(_most_promising_arcs(network.arcs, relaxed))
    _close_gap(known, network, relaxed, began + seconds)
    return known.answer()


def _most_promising_arcs(arcs: Arcs, relaxed: Relaxation) -> Arcs:
    """Return, for each ship, those of its arcs that have the lowest bound."""
    least = np.full(arcs.ship.max() + 1, np.inf)
    np.minimum.at(least, arcs.ship, relaxed.arc_bounds)
    return arcs.subset(relaxed.arc_bounds == least[arcs.ship])


def _close_gap(known: _Bounds, network: Network, relaxed: Relaxation, deadline: float) -> None:
    ships, ranked = int(network.modelled.sum()), np.append(np.sort(relaxed.arc_bounds), np.inf)
    count = _FIRST_ARCS_PER_SHIP * ships
    while not known.is_solved and perf_counter() < deadline:
        useful = int(np.searchsorted(ranked, known.cutoff, side="right"))
        # If the next solve would take all useful arcs, take them now: one solve is cheaper.
        count = useful if useful <= _GROWTH * count else count
        if count > _MOST_ARCS_FOR_HIGHS:
            return
        arcs = network.arcs.subset(relaxed.arc_bounds < ranked[count])
        flow = cheapest_flow(arcs, ships, deadline - perf_counter())
        if flow.path is not None:
            known.try_path(flow.path)
        known.raise_bound(min(flow.bound, ranked[count]))
        if count == useful or not flow.finished:
            return
        count *= _GROWTH
