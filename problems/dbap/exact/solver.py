"""Solve over the most promising arcs, and over more until the rest can hold nothing better."""

import math
from collections.abc import Callable
from time import perf_counter

import numpy as np

from rspbench import Bound, Problem, Search

from ..kernels import BERTH, ORDER, Integers
from .flow import cheapest_flow
from .network import Arcs, Network, network_of
from .relaxation import Relaxation, cheapest_path, relax

Penalty = Callable[[int], float]  # the score of a schedule that is late by so much
_FIRST_ARCS_A_SHIP = 20
_GROWTH = 2
_MOST_ARCS_FOR_HIGHS = 100_000  # with more, it overruns its time limit by far
_RELAXATION_SHARE = 0.5
_ROUNDING = 1e-9


class _Bounds:
    """The best schedule and the best lower bound so far."""

    def __init__(self, instance: Problem, penalty: Penalty, network: Network) -> None:
        self._penalty, self._network = penalty, network
        self._search = Search(instance, 2**60, hints=["greedy"])
        self._port = instance.data()
        self._whole = bool((self._port.weight % 1 == 0).all())
        self._unmodelled = math.fsum(network.alone[~network.modelled])
        self.lower_bound = math.fsum(network.alone)
        for times in (self._port.arrival, self._port.deadline):
            self._try_order(times)

    @property
    def ceiling(self) -> float:
        """What the modelled ships may cost at most, in a schedule better than the best so far."""
        cost = min(self._search.best_cost, self._penalty(1))
        return cost - self._unmodelled - (0.999 if self._whole else 0)

    def try_path(self, path: Arcs) -> None:
        """Score the schedule of some arcs, one a ship, as it is and with its berths chosen anew."""
        berths, times = self._network.places(path.tail)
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
        bound = on_modelled + self._unmodelled
        if self._whole and math.isfinite(bound):
            bound = float(math.ceil(bound))
        self.lower_bound = max(self.lower_bound, bound)

    @property
    def settled(self) -> bool:
        answer = self.answer()
        return answer.optimal or answer.lower_bound == math.inf

    def answer(self) -> Bound:
        cost, most_if_feasible = self._search.best_cost, self._penalty(0)
        if cost >= self._penalty(1):
            none_exists = self.lower_bound > most_if_feasible * (1 + _ROUNDING)
            return Bound(None, math.inf if none_exists else self.lower_bound, False)
        optimal = self.lower_bound >= cost * (1 - _ROUNDING)
        return Bound(self._search.best_solution, cost if optimal else self.lower_bound, optimal)


def solve_exactly(instance: Problem, penalty: Penalty, seconds: float) -> Bound:
    """The best schedule of a DBAP instance and the best lower bound, found within the time."""
    network = network_of(instance.data())
    known = _Bounds(instance, penalty, network)
    if known.settled or not network.modelled.any():
        return known.answer()
    cheapest_path(network, network.alone)  # compiles, before the clock starts
    began = perf_counter()
    relaxed = relax(network, known.ceiling, began + _RELAXATION_SHARE * seconds)
    known.raise_bound(relaxed.bound)
    known.try_path(_likeliest(network.arcs, relaxed))
    _close_gap(known, network, relaxed, began + seconds)
    return known.answer()


def _likeliest(arcs: Arcs, relaxed: Relaxation) -> Arcs:
    """For each ship, the arcs of its least bound."""
    least = np.full(arcs.ship.max() + 1, np.inf)
    np.minimum.at(least, arcs.ship, relaxed.through)
    return arcs.only(relaxed.through == least[arcs.ship])


def _close_gap(known: _Bounds, network: Network, relaxed: Relaxation, deadline: float) -> None:
    ships, ranked = int(network.modelled.sum()), np.append(np.sort(relaxed.through), np.inf)
    count = _FIRST_ARCS_A_SHIP * ships
    while not known.settled and perf_counter() < deadline:
        useful = int(np.searchsorted(ranked, known.ceiling, side="right"))
        # Close to the end, one solve over all that is useful costs less than two.
        count = useful if useful <= _GROWTH * count else count
        if count > _MOST_ARCS_FOR_HIGHS:
            return
        arcs = network.arcs.only(relaxed.through < ranked[count])
        flow = cheapest_flow(arcs, ships, deadline - perf_counter())
        if flow.path is not None:
            known.try_path(flow.path)
        known.raise_bound(min(flow.bound, ranked[count]))
        if count == useful or not flow.finished:
            return
        count *= _GROWTH
