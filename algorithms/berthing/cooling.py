"""One cooling: steps of ruin and recreate, accepted as in simulated annealing."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from rspbench import Search, Solution

from .closure import Graph
from .insertion import Lists, insert
from .plan import Plan, commit, undo
from .positions import optimise_positions
from .records import compiled
from .ruin import Removed, ruin
from .schedules import Schedule, evaluate, load, recombine, save

_FEWEST_STEPS_IN_A_STAGE = 100  # within a stage the temperature is fixed
# Some schedules need a crane count that is so dear for its own ship that no noise would choose it.
_SHARE_WITH_BLINKS, _BLINK = 0.1, 0.25
_SHARE_OF_THE_REST = 0.98  # of the run, for one cooling: its result must still be recombined
_SHARE_TO_FORGET = 0.25  # of a cooling; until then, the best schedule is mostly the first one


class Workspace(NamedTuple):
    """All memory of a run."""

    plan: Plan
    graph: Graph
    lists: Lists
    removed: Removed
    candidate: Schedule
    solution: Solution  # the last one handed in


class Settings(NamedTuple):
    """The parameters, in the instance's own units of cost and time."""

    first_temperature: float
    last_temperature: float
    most_removed: int
    noise: float
    margin: float  # a candidate this far above the threshold may still pass with better positions
    stay: float  # the mean of the shortest handling times
    tolerance: float  # smaller differences of cost are rounding errors


@njit(cache=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy")
def cool(search: Search, work: Workspace, settings: Settings, best: Schedule, steps: int) -> None:
    """Cool from the schedule `best`, and leave there the best one of the later steps.

    If `best` is empty, the ships are first inserted in the order of `work.solution`.
    The cooling ends after so many steps or with the run, whichever is sooner.
    """
    plan, rng = work.plan, search.rng
    if best[0].finish:
        load(plan, best)
    else:
        for ship in work.solution[0]:
            if search.done:
                return
            insert(plan, work.lists, rng, ship, np.inf, 0.0, 0.0)
        commit(plan)
        save(plan, best)
        if not search.done:
            evaluate(search, best, work.solution)
    stage, done = max(_FEWEST_STEPS_IN_A_STAGE, 2 * plan.size), 0
    began, phase = search.progress, 0.0
    fall = settings.last_temperature / settings.first_temperature
    while phase < 1 and not search.done:
        temperature = settings.first_temperature * fall**phase
        least = 0.0
        for entry in best:
            least += entry.cost
        for _ in range(stage):
            threshold = plan.cost - temperature * math.log(1 - rng.random())
            count = ruin(plan, work.removed, rng, settings.most_removed, settings.stay)
            if _recreate(work, settings, rng, count, threshold):
                if search.done:
                    return
                save(plan, work.candidate)
                evaluate(search, work.candidate, work.solution)
                if plan.cost <= threshold:
                    commit(plan)
                    if plan.cost < least - settings.tolerance:
                        least = plan.cost
                        save(plan, best)
            undo(plan)
        # Distant periods improve at different moments, and recombination keeps the best of each.
        save(plan, best if phase < _SHARE_TO_FORGET else work.candidate)
        if phase >= _SHARE_TO_FORGET:
            recombine(plan, work.graph, best, work.candidate, settings.tolerance)
        if not search.done:
            evaluate(search, best, work.solution)
        done += stage
        phase = max(done / steps, (search.progress - began) / (_SHARE_OF_THE_REST * (1 - began)))


@compiled
def _recreate(
    work: Workspace, settings: Settings, rng: np.random.Generator, count: int, threshold: float
) -> bool:
    """Insert the removed ships again. Gives up once the cost must end well above `threshold`."""
    plan, allowance = work.plan, threshold + settings.margin
    for index in range(count):
        allowance -= plan.ships[work.removed.ships[index]].least_cost
    noise = settings.noise * rng.random()
    blink = _BLINK if rng.random() < _SHARE_WITH_BLINKS else 0.0
    for index in range(count):
        ship = work.removed.ships[index]
        allowance += plan.ships[ship].least_cost
        if not insert(plan, work.lists, rng, ship, allowance - plan.cost, noise, blink):
            return False
    if plan.cost > allowance:
        return False
    optimise_positions(plan, work.graph, settings.tolerance)
    return True
