"""The entry point: share the time among the blocks, and put their results together."""

import math
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from rspbench import Solution

from ..arrays import Floats, Integers
from .beam import BeamSearch
from .blocks import TOLERANCE, Block, joined_plan, merge_overlap, split
from .capacity_prices import CapacityRelaxation
from .multipliers import multipliers_from
from .plans import Ships, dispatch, surcharges
from .profiles import profile_of
from .relaxation import Relaxation, grid_for
from .running import TimeIsUp, check_clock


class ExactResult(NamedTuple):
    solution: Solution  # the order, then the berth and the speed of each ship
    cost: float
    lower_bound: float
    optimal: bool  # the bound is within two parts in 10^10 of the cost


def solve_exactly(
    arrival: Floats,
    hours: Floats,
    price: Floats,
    waiting_cost: float,
    berths: int,
    *,
    seconds: float,
    memory_bytes: int = 2 * 2**30,
    free_from: Floats | None = None,
    sharing: tuple[Integers, Integers, Integers] | None = None,
) -> ExactResult:
    """The best schedule and lower bound found within the limits. Compiling is not timed.

    Args:
        arrival: The hour at which each ship arrives.
        hours: The handling time by ship and speed, with the slowest speed first.
        price: The cost of handling, likewise.
        waiting_cost: The cost of an hour's wait.
        berths: The number of berths.
        seconds: The time limit.
        memory_bytes: The memory limit.
        free_from: The hour at which each berth is first free.
        sharing: The limit of each kind of shared equipment, the need by speed and kind, and
            what is in use until `free_from`, by berth and kind.
    """
    free_from = np.full(berths, -np.inf) if free_from is None else free_from
    by_arrival, by_opening = (np.argsort(times, kind="stable") for times in (arrival, free_from))
    arrival, hours, price = (np.asarray(a, float)[by_arrival] for a in (arrival, hours, price))
    ships = ships_of(arrival, hours, price, waiting_cost, free_from, sharing)
    _compile(is_shared=len(ships.limit) > 0)
    deadline, size = perf_counter() + seconds, len(arrival)
    least_cost = price[np.arange(size), ships.surcharge.argmin(axis=1)]
    least_cost += waiting_cost * (ships.arrival - arrival)

    plan, blocks = dispatch(ships), []
    if plan.cost > 0:
        with suppress(TimeIsUp):
            blocks = split(ships, plan, least_cost, deadline)
            _improve(ships, blocks, deadline, memory_bytes)
    if blocks:
        plan = min(joined_plan(ships, blocks), plan, key=lambda plan: plan.cost)
    bound = math.fsum(block.lower_bound for block in blocks)

    solution = np.empty((3, size), np.int64)
    # With shared equipment, even if it is never short, no ship starts before the one ahead of it.
    solution[0] = by_arrival[plan.order[np.argsort(plan.start[plan.order], kind="stable")]]
    solution[1:, by_arrival] = by_opening[plan.berth], plan.speed
    fixed_cost = math.fsum(least_cost)
    cost = fixed_cost + plan.cost
    # The last factor allows for the rounding of sums, and for prices that were taken as equal.
    bound = min(cost, fixed_cost + bound) * (1 - 1e-12)
    return ExactResult(solution, cost, bound, bound >= cost * (1 - 2 * TOLERANCE))


def ships_of(
    arrival: Floats,
    hours: Floats,
    price: Floats,
    waiting_cost: float,
    free_from: Floats,
    sharing: tuple[Integers, Integers, Integers] | None = None,
) -> Ships:
    """The instance without what cannot matter. `arrival` must be ascending.

    A ship that arrives before any berth is free is taken to arrive when the first one is.
    """
    shapes = 0, (hours.shape[1], 0), (len(free_from), 0)
    limit, need, held = sharing or (np.zeros(shape, np.int64) for shape in shapes)
    is_busy = held.any(axis=1)
    held_until, free_from = free_from[is_busy], np.sort(free_from)[: len(arrival)]
    can_be_short = len(free_from) * need.max(axis=0) + held.sum(axis=0) > limit
    need, limit = np.ascontiguousarray(need[:, can_be_short]), limit[can_be_short]
    return Ships(
        np.maximum(arrival, free_from[0]),
        hours,
        surcharges(price, need),
        float(waiting_cost),
        free_from,
        need,
        limit,
        profile_of(need, limit, len(free_from)),
        np.ascontiguousarray(held[is_busy][:, can_be_short]),
        held_until,
    )


def _improve(ships: Ships, blocks: list[Block], deadline: float, memory_bytes: int) -> None:
    """Advance the open blocks in step, so that a hard one does not starve the others."""
    while unsolved := [block for block in blocks if block.open]:
        rounds = min(block.rounds for block in unsolved)
        open_ships = sum(block.stop - block.first for block in unsolved)
        # Backwards, since merging removes the blocks that follow.
        for index in reversed(range(len(blocks))):
            block = blocks[index]
            if block.open and block.rounds == rounds:
                check_clock(deadline)
                block.improve(deadline, (block.stop - block.first) / open_ships / 2, memory_bytes)
                merge_overlap(ships, blocks, index)


@cache
def _compile(is_shared: bool) -> None:
    """Run every kernel that is needed once, on two ships."""
    ships = ships_of(np.zeros(2), np.ones((2, 1)), np.zeros((2, 1)), 1.0, np.zeros(1))
    plan = dispatch(ships)
    grid = grid_for(ships, plan, 1, 1024)
    if is_shared:
        CapacityRelaxation(ships, grid).solve(np.zeros(grid.cells))
    else:
        Relaxation(ships, grid).solve(np.zeros(2))
    potential = np.zeros((1, grid.cells + 2))
    multipliers = multipliers_from(ships, grid, potential, plan.cost, 1024, math.inf)
    BeamSearch(ships, multipliers, math.inf, 1, math.inf, prove=False).run()
