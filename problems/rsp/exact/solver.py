"""The entry point, which divides the time among the blocks and combines their results."""

import math
from contextlib import suppress
from functools import cache
from time import perf_counter
from typing import NamedTuple

import numpy as np

from rspbench import Solution

from ...common.arrays import Floats, Integers
from .beam import BeamSearch
from .blocks import TOLERANCE, Block, joined_plan, merge_overlap, split
from .capacity_prices import CapacityRelaxation
from .deadline import TimeIsUp, check_clock
from .multipliers import multipliers_from
from .plans import Ships, dispatching_plan, surcharges
from .profiles import build_profile
from .relaxation import Relaxation, grid_for


class ExactResult(NamedTuple):
    """The best schedule and the best lower bound that were found."""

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
    """Return the best schedule and the best lower bound that are found within the limits.

    Args:
        arrival: The hour at which each ship arrives.
        hours: The handling time by ship and speed, with the slowest speed first.
        price: The cost of handling, by ship and speed.
        waiting_cost: The cost of an hour's wait.
        berths: The number of berths.
        seconds: The time limit. Compiling does not count.
        memory_bytes: The memory limit.
        free_from: The hour at which each berth is first free.
        sharing: The limit of each kind of shared equipment, the need by speed and kind, and
            what is in use until `free_from`, by berth and kind.
    """
    free_from = np.full(berths, -np.inf) if free_from is None else free_from
    by_arrival, by_opening = (np.argsort(times, kind="stable") for times in (arrival, free_from))
    arrival, hours, price = (np.asarray(a, float)[by_arrival] for a in (arrival, hours, price))
    ships = reduced_instance(arrival, hours, price, waiting_cost, free_from, sharing)
    _compile(is_shared=len(ships.limit) > 0)
    deadline, size = perf_counter() + seconds, len(arrival)
    least_cost = price[np.arange(size), ships.surcharge.argmin(axis=1)]
    least_cost += waiting_cost * (ships.arrival - arrival)

    plan, blocks = dispatching_plan(ships), []
    if plan.cost > 0:
        with suppress(TimeIsUp):
            blocks = split(ships, plan, least_cost, deadline)
            _improve(ships, blocks, deadline, memory_bytes)
    if blocks:
        plan = min(joined_plan(ships, blocks), plan, key=lambda plan: plan.cost)
    bound = math.fsum(block.lower_bound for block in blocks)

    solution = np.empty((3, size), np.int64)
    # With shared equipment, the decoder starts no ship before the one ahead of it, even if the
    # equipment is never scarce. So the order must be sorted by start.
    solution[0] = by_arrival[plan.order[np.argsort(plan.start[plan.order], kind="stable")]]
    solution[1:, by_arrival] = by_opening[plan.berth], plan.speed
    fixed_cost = math.fsum(least_cost)
    cost = fixed_cost + plan.cost
    # The last factor allows for the rounding of sums, and for prices that were taken as equal.
    bound = min(cost, fixed_cost + bound) * (1 - 1e-12)
    return ExactResult(solution, cost, bound, bound >= cost * (1 - 2 * TOLERANCE))


def reduced_instance(
    arrival: Floats,
    hours: Floats,
    price: Floats,
    waiting_cost: float,
    free_from: Floats,
    sharing: tuple[Integers, Integers, Integers] | None = None,
) -> Ships:
    """Return the instance without the speeds, berths and equipment that cannot matter.

    The arguments are those of `solve_exactly`, but `arrival` must be ascending. A ship that arrives
    before any berth is free is treated as if it arrived when the first berth becomes free.
    """
    shapes = 0, (hours.shape[1], 0), (len(free_from), 0)
    limit, need, held = sharing or (np.zeros(shape, np.int64) for shape in shapes)
    is_busy = held.any(axis=1)
    held_until, free_from = free_from[is_busy], np.sort(free_from)[: len(arrival)]
    can_be_scarce = len(free_from) * need.max(axis=0) + held.sum(axis=0) > limit
    need, limit = np.ascontiguousarray(need[:, can_be_scarce]), limit[can_be_scarce]
    return Ships(
        np.maximum(arrival, free_from[0]),
        hours,
        surcharges(price, need),
        float(waiting_cost),
        free_from,
        need,
        limit,
        build_profile(need, limit, len(free_from)),
        np.ascontiguousarray(held[is_busy][:, can_be_scarce]),
        held_until,
    )


def _improve(ships: Ships, blocks: list[Block], deadline: float, memory_bytes: int) -> None:
    """Give the open blocks their rounds in turn, so that a hard one cannot take all the time."""
    while unsolved := [block for block in blocks if block.is_open]:
        rounds = min(block.rounds for block in unsolved)
        open_ships = sum(block.stop - block.first for block in unsolved)
        # Go backwards, because merging removes later blocks from the list.
        for index in reversed(range(len(blocks))):
            block = blocks[index]
            if block.is_open and block.rounds == rounds:
                check_clock(deadline)
                block.improve(deadline, (block.stop - block.first) / open_ships / 2, memory_bytes)
                merge_overlap(ships, blocks, index)


@cache
def _compile(is_shared: bool) -> None:
    """Compile the kernels that will be needed, by running each once on two ships."""
    ships = reduced_instance(np.zeros(2), np.ones((2, 1)), np.zeros((2, 1)), 1.0, np.zeros(1))
    plan = dispatching_plan(ships)
    grid = grid_for(ships, plan, 1, 1024)
    if is_shared:
        CapacityRelaxation(ships, grid).solve(np.zeros(grid.cells))
    else:
        Relaxation(ships, grid).solve(np.zeros(2))
    potential = np.zeros((1, grid.cells + 2))
    multipliers = multipliers_from(ships, grid, potential, plan.cost, 1024, math.inf)
    BeamSearch(ships, multipliers, math.inf, 1, math.inf, prove=False).run()
