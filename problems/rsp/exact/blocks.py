"""Decomposition into blocks of consecutive arrivals.

Each block is solved as if its ships were the only ones. The sum of the blocks' lower bounds is a
lower bound for the whole instance. Their costs can be added too, unless their plans overlap.
"""

from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from .ascent import r_algorithm, subgradient
from .beam import BeamSearch, greatest_width
from .capacity_prices import Prices, improved_prices
from .deadline import check_clock
from .multipliers import Multipliers, multipliers_from, root_bound
from .plans import Plan, Ships, build_plan, marginal_costs
from .relaxation import Relaxation, grid_for

MOST_SHIPS = 1000  # in one block, since the work on a label grows with the square of this number
_R_ALGORITHM_SHIPS = 120  # with more ships than this, the r-algorithm is too slow
TOLERANCE = 1e-10  # a cost is proved optimal if the bound is within this share of it


class AscentSettings(NamedTuple):
    """How much effort one round spends on the Lagrange multipliers."""

    resolution: int  # the number of cells per mean service
    calls: int  # how often the relaxation is solved, per ship
    step: float  # the first step, as a share of the mean reward


class Round(NamedTuple):
    """An optional ascent on the multipliers, followed by one beam search."""

    ascent: AscentSettings | None
    resolution: int  # of the grid on which the multipliers are tabulated
    width: int  # of the beam
    prove: bool = False  # the widest beams seldom find a better plan, so they only seek a proof


_ROUNDS = (
    Round(None, 16, 2**4),
    Round(AscentSettings(8, 10, 0.5), 64, 2**6),
    Round(AscentSettings(32, 20, 0.1), 256, 2**8),
    Round(None, 1024, 2**10),
    Round(AscentSettings(128, 20, 0.02), 1024, 2**12),
    Round(None, 4096, 2**14),
    Round(AscentSettings(512, 30, 0.02), 8192, 2**16, prove=True),
    # With a wider beam, sorting the moves of one level would delay Ctrl-C for too long.
    Round(None, 8192, 2**20, prove=True),
)


@dataclass
class Block:
    """Consecutive ships, with the best plan and bound that are known for them alone."""

    first: int  # the number of ships that arrive before it
    ships: Ships
    plan: Plan
    fixed_cost: float  # what the ships cost in every plan; all other costs here leave it out
    lower_bound: float = 0.0
    reward: Floats | None = None  # the multipliers of `Relaxation`, where nothing is shared
    prices: Prices | None = None  # the multipliers of `CapacityRelaxation`, otherwise
    rounds: int = 0

    @property
    def stop(self) -> int:
        return self.first + len(self.ships.arrival)

    @property
    def cutoff(self) -> float:
        """Another plan counts as better only if it costs less than this."""
        return self.plan.cost - TOLERANCE * (self.plan.cost + self.fixed_cost)

    @property
    def is_open(self) -> bool:
        """Whether the plan is not proved optimal, and there are rounds left to try."""
        return self.lower_bound < self.cutoff and self.rounds < len(_ROUNDS)

    def improve(self, deadline: float, share: float, memory_bytes: int) -> None:
        """Run the next round. Its ascent may take at most `share` of the time that is left."""
        ascent, resolution, width, prove = _ROUNDS[self.rounds]
        if ascent:
            now = perf_counter()
            self._ascend(ascent, now + share * (deadline - now), memory_bytes)
        multipliers = self._multipliers(resolution, deadline, memory_bytes // 8)
        self.lower_bound = max(self.lower_bound, root_bound(self.ships, multipliers))
        if self.is_open:
            width = min(width, greatest_width(self.ships, memory_bytes * 3 // 4))
            beam = BeamSearch(self.ships, multipliers, self.cutoff, width, deadline, prove)
            plan = beam.run()
            if plan and plan.cost < self.plan.cost:
                self.plan = plan
            self.lower_bound = max(self.lower_bound, min(beam.lower_bound, self.cutoff))
        self.rounds += 1

    def rewards(self) -> Floats:
        """Return the multipliers of `Relaxation`, or a first guess if there are none yet."""
        return marginal_costs(self.ships, self.plan) if self.reward is None else self.reward

    def _ascend(self, ascent: AscentSettings, deadline: float, memory_bytes: int) -> None:
        size = len(self.ships.arrival)
        resolution, calls, step = ascent
        if len(self.ships.limit):
            self.prices = improved_prices(
                self.ships, self.plan, self.prices, *ascent, deadline, memory_bytes // 2
            )
            return
        grid = grid_for(self.ships, self.plan, resolution, memory_bytes // 2)
        relaxation, reward = Relaxation(self.ships, grid), self.rewards()
        step *= float(np.abs(reward).mean())
        if size <= _R_ALGORITHM_SHIPS and 16 * size**2 <= memory_bytes // 2:
            self.reward = r_algorithm(relaxation.solve, reward, step, calls * size, deadline)
        else:
            calls *= min(size, _R_ALGORITHM_SHIPS)
            self.reward = subgradient(relaxation.solve, reward, step / 2, calls, deadline)

    def _multipliers(self, resolution: int, deadline: float, memory_bytes: int) -> Multipliers:
        resources = 1 + len(self.ships.profile.capacity)
        grid = grid_for(self.ships, self.plan, resolution, memory_bytes // resources)
        if self.prices:
            potential = self.prices.potential_on(grid)
        elif len(self.ships.limit):
            potential = np.zeros((resources, grid.cells + 2))
        else:
            relaxation = Relaxation(self.ships, grid)
            relaxation.solve(self.rewards())
            potential = relaxation.value[None]
        return multipliers_from(self.ships, grid, potential, self.plan.cost, memory_bytes, deadline)


def split(ships: Ships, plan: Plan, least_cost: Floats, deadline: float) -> list[Block]:
    """Split the ships wherever the plan leaves the terminal empty, and where a block is full."""
    idle = np.maximum.accumulate(plan.finish)[:-1] <= ships.arrival[1:]
    position = np.argsort(plan.order)
    blocks, first = [], 0
    for end in [*(np.flatnonzero(idle) + 1).tolist(), len(position)]:
        while first < end:
            check_clock(deadline)
            stop = min(end, first + MOST_SHIPS)
            part = ships.between(first, stop)
            own = build_plan(part, np.argsort(position[first:stop]), plan.speed[first:stop])
            blocks.append(Block(first, part, own, float(least_cost[first:stop].sum())))
            first = stop
    return blocks


def joined_plan(ships: Ships, blocks: list[Block]) -> Plan:
    """Return the plan that serves consecutive blocks one after the other."""
    first = blocks[0].first
    order = np.concatenate([block.plan.order + (block.first - first) for block in blocks])
    speed = np.concatenate([block.plan.speed for block in blocks])
    return build_plan(ships.between(first, blocks[-1].stop), order, speed)


def merge_overlap(ships: Ships, blocks: list[Block], index: int) -> None:
    """Merge a block with the next one, for as long as its plan ends after that block begins."""
    while index + 1 < len(blocks):
        early, late = pair = blocks[index : index + 2]
        if early.plan.finish.max() <= late.ships.arrival[0] or late.stop - early.first > MOST_SHIPS:
            return
        merged = Block(
            early.first,
            ships.between(early.first, late.stop),
            joined_plan(ships, pair),
            early.fixed_cost + late.fixed_cost,
            early.lower_bound + late.lower_bound,
        )
        if early.reward is not None or late.reward is not None:
            merged.reward = np.concatenate([early.rewards(), late.rewards()])
        blocks[index : index + 2] = [merged]
