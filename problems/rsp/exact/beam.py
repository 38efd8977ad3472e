"""Label setting as a beam search.

For each number of ships served, the search keeps the labels with the lowest bounds. If the beam is
so wide that it drops no label, its result is proved optimal.
"""

import numpy as np

from ...common.arrays import Floats, Integers
from .deadline import TimeIsUp, check_clock
from .dominance import LabelTrees
from .labels import Labels, Moves, add_labels, add_moves
from .multipliers import Multipliers
from .plans import Plan, Ships, build_plan

_MOVES_PER_LABEL = 4
_FITS_CACHE = 4096  # about this many labels fit in the processor's cache
_MOVE_BYTES = 56  # including the copies that sorting makes


def greatest_width(ships: Ships, memory_bytes: int) -> int:
    """Return the greatest width at which a beam fits in this memory, but at least 1."""
    size = len(ships.arrival)
    label = 8 * ((size + 63) // 64 + ships.berths + len(ships.profile.units) + 3)
    each = 8 * size + 3 * label + 36 + _MOVES_PER_LABEL * _MOVE_BYTES
    return max(1, (memory_bytes - _MOVE_BYTES * ships.hours.size) // each)


class BeamSearch:
    """A search for a plan that costs less than `cutoff`.

    After `run`, the optimum is at least the lesser of `lower_bound` and the cost of the plan that
    was returned. With `prove`, the search aims only at raising `lower_bound`: once it has dropped
    a label, it also drops all labels with a higher bound.
    """

    def __init__(
        self,
        ships: Ships,
        multipliers: Multipliers,
        cutoff: float,
        width: int,
        deadline: float,
        prove: bool,
    ) -> None:
        self.lower_bound = cutoff
        self._ships, self._multipliers = ships, multipliers
        self._predecessor = _identical_predecessors(ships)
        self._cutoff, self._width, self._deadline = cutoff, width, deadline
        self._prove = prove
        room = _MOVES_PER_LABEL * width + ships.hours.size
        self._moves = Moves(np.empty(room), np.empty(room, np.int32), np.empty(room, np.int32))
        self._history: list[tuple[np.ndarray, np.ndarray]] = []  # each level's parents and services

    def run(self) -> Plan | None:
        """Return the best plan found, or None if there is none under the cutoff or time ran out."""
        labels, least = Labels.allocate(1, self._ships), 0.0
        labels.state[0, :-1] = _first_free_times(self._ships)
        labels.remaining[0] = self._multipliers.relaxed_cost[:, 0].sum()
        try:
            for left in reversed(range(len(self._ships.arrival))):
                moves = self._moves_from(labels)
                if len(moves.bound) == 0:
                    return None
                least = max(least, float(moves.bound[0]))
                labels = self._labels_from(labels, moves, left)
        except TimeIsUp:
            self.lower_bound = min(self.lower_bound, least)
            return None
        # A rounded profile can make a label cheaper than its plan.
        self.lower_bound = min(self.lower_bound, float(labels.state[:, -1].min()))
        return self._plan(int(labels.state[:, -1].argmin()))

    def _moves_from(self, labels: Labels) -> Moves:
        """Return the most promising moves, sorted by bound."""
        moves, label, count = self._moves, 0, 0
        cutoff = self.lower_bound if self._prove else self._cutoff
        scratch = np.empty(labels.state.shape[1]), np.empty(len(self._predecessor), np.uint64)
        while label < len(labels.state):
            check_clock(self._deadline)
            if count > _MOVES_PER_LABEL * self._width:
                keep = _MOVES_PER_LABEL * self._width * 3 // 4
                best = np.argpartition(moves.bound[:count], keep)
                cutoff, count = float(moves.bound[best[keep]]), keep
                self.lower_bound = min(self.lower_bound, cutoff)
                for column in moves:
                    column[:keep] = column[best[:keep]]
            label, count = add_moves(
                self._ships,
                self._predecessor,
                self._multipliers,
                labels,
                moves,
                label,
                count,
                cutoff,
                *scratch,
            )
        order = np.argsort(moves.bound[:count])
        return Moves(moves.bound[order], moves.parent[order], moves.service[order])

    def _labels_from(self, parents: Labels, moves: Moves, left: int) -> Labels:
        """Return the undominated labels that the moves make, at most `width` of them."""
        room = min(self._width, len(moves.bound))
        if room == len(moves.bound) > _FITS_CACHE:
            moves = _grouped_by_set(parents, moves, self._ships.hours.shape[1])
        labels, move, count = Labels.allocate(room, self._ships), 0, 0
        trees = LabelTrees.allocate(room, labels.state.shape[1])
        while move < len(moves.bound) and count < room:
            check_clock(self._deadline)
            move, count = add_labels(
                self._ships, self._multipliers, parents, moves, labels, trees, left, move, count
            )
        if move < len(moves.bound):
            self.lower_bound = min(self.lower_bound, float(moves.bound[move]))
        made_by = labels.move[:count]
        self._history.append((moves.parent[made_by], moves.service[made_by]))
        return Labels._make(column[:count] for column in labels)

    def _plan(self, label: int) -> Plan:
        """Trace a complete label back through its parents, and return its plan."""
        order, speed = np.empty((2, len(self._history)), np.int64)
        for position, (parent, service) in reversed(list(enumerate(self._history))):
            ship, choice = divmod(int(service[label]), self._ships.hours.shape[1])
            order[position], speed[ship], label = ship, choice, parent[label]
        return build_plan(self._ships, order, speed)


def _first_free_times(ships: Ships) -> Floats:
    """Return when each berth and each amount in the profile is free, before any ship is served."""
    profile, latest_first = ships.profile, np.argsort(-ships.held_until)
    until = np.append(ships.held_until[latest_first], -np.inf)
    # The columns of the cuts keep this value. That relaxes the problem, so the bound stays valid.
    hours = np.full(len(profile.units), -np.inf)
    for kind, limit in enumerate(ships.limit):
        columns = profile.resource == kind + 1
        spare = limit - profile.units[columns].cumsum()
        hours[columns] = until[ships.held[latest_first, kind].cumsum().searchsorted(spare, "right")]
    return np.maximum(np.append(ships.free_from, hours), ships.arrival[0])


def _grouped_by_set(parents: Labels, moves: Moves, speeds: int) -> Moves:
    """Group the moves by the set of ships that they lead to, still sorted by bound in each group.

    The labels of one set are then compared one after another, while their tree is in the cache.
    """
    bit = np.uint64(1) << (moves.service // speeds % 64).astype(np.uint64)
    code = (parents.served.sum(axis=1)[moves.parent] + bit) % np.uint64(65521)
    order = np.argsort(code.astype(np.uint16), kind="stable")
    return Moves(moves.bound[order], moves.parent[order], moves.service[order])


def _identical_predecessors(ships: Ships) -> Integers:
    """Return, for each ship, the last earlier ship with the same hours and prices, or -1.

    Some optimal plan serves such ships in order of arrival, so the search tries no other order.
    """
    predecessor, last = np.empty(len(ships.arrival), np.int64), dict[bytes, int]()
    for ship, (hours, surcharge) in enumerate(zip(ships.hours, ships.surcharge, strict=True)):
        kind = hours.tobytes() + surcharge.tobytes()
        predecessor[ship], last[kind] = last.get(kind, -1), ship
    return predecessor
