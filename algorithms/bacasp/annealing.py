"""One cooling: simulated annealing from the first temperature to the last.

Each step ruins a part of the schedule and recreates it.
"""

import math
from typing import NamedTuple

import numpy as np

from rspbench import Search, Solution, kernel

from .closure import Graph
from .insertion import Buffers, insert
from .plan import Plan, commit, undo
from .positions import optimise_positions
from .ruin import ruin
from .schedules import Schedule, evaluate, load, recombine, save
from .ship_list import ShipList

_FEWEST_STEPS_IN_A_STAGE = 100  # within a stage the temperature is fixed
# A good schedule may give a ship a number of cranes that is too expensive for noise to choose. So
# in this share of the steps, an insertion skips each number of cranes with this probability.
_SHARE_WITH_SKIPS, _SKIP_RATE = 0.1, 0.25
# A cooling takes at most this share of the rest of the run, so that its result can be recombined.
_MOST_OF_REMAINING_RUN = 0.98
# During this share of a cooling no best schedule is kept, since it would mostly be the initial one.
_WARM_UP = 0.25


class Workspace(NamedTuple):
    """The memory that a run works in. It is allocated once."""

    plan: Plan
    graph: Graph
    buffers: Buffers
    removed: ShipList
    candidate: Schedule
    solution: Solution  # the solution that was evaluated last


class Settings(NamedTuple):
    """The parameters, in the instance's own units of cost and time."""

    first_temperature: float
    last_temperature: float
    most_removed: int
    noise: float
    margin: float  # see `_recreate`
    mean_hours: float  # the mean of the shortest handling times
    tolerance: float  # smaller differences of cost are rounding errors


@kernel
def anneal(search: Search, work: Workspace, settings: Settings, best: Schedule, steps: int) -> None:
    """Anneal from the schedule `best`, and replace it by the best schedule after the warm-up.

    If `best` is empty, the ships are first inserted in the order of `work.solution`. The cooling
    ends after `steps` steps or near the end of the run, whichever comes first.
    """
    plan, rng = work.plan, search.rng
    if best[0].finish:
        load(plan, best)
    else:
        for ship in work.solution[0]:
            if search.done:
                return
            insert(plan, work.buffers, rng, ship, np.inf, 0.0, 0.0)
        commit(plan)
        save(plan, best)
        if not search.done:
            evaluate(search, best, work.solution)
    stage, done = max(_FEWEST_STEPS_IN_A_STAGE, 2 * plan.size), 0
    began, phase = search.progress, 0.0
    cooling_ratio = settings.last_temperature / settings.first_temperature
    while phase < 1 and not search.done:
        temperature = settings.first_temperature * cooling_ratio**phase
        least = 0.0
        for entry in best:
            least += entry.cost
        for _ in range(stage):
            threshold = plan.cost - temperature * math.log(1 - rng.random())
            count = ruin(plan, work.removed, rng, settings.most_removed, settings.mean_hours)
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
        # Separate periods of the schedule improve in different steps. Recombination keeps the best
        # version of each period.
        save(plan, best if phase < _WARM_UP else work.candidate)
        if phase >= _WARM_UP:
            recombine(plan, work.graph, best, work.candidate, settings.tolerance)
        if not search.done:
            evaluate(search, best, work.solution)
        done += stage
        phase = max(
            done / steps, (search.progress - began) / (_MOST_OF_REMAINING_RUN * (1 - began))
        )


@kernel
def _recreate(
    work: Workspace, settings: Settings, rng: np.random.Generator, count: int, threshold: float
) -> bool:
    """Insert the removed ships again. Return False as soon as the cost must exceed the threshold.

    The cost may exceed it by `settings.margin`, since better positions can still lower the cost.
    """
    plan, allowance = work.plan, threshold + settings.margin
    for index in range(count):
        allowance -= plan.ships[work.removed.ships[index]].least_cost
    noise = settings.noise * rng.random()
    skip_rate = _SKIP_RATE if rng.random() < _SHARE_WITH_SKIPS else 0.0
    for index in range(count):
        ship = work.removed.ships[index]
        allowance += plan.ships[ship].least_cost
        if not insert(plan, work.buffers, rng, ship, allowance - plan.cost, noise, skip_rate):
            return False
    if plan.cost > allowance:
        return False
    optimise_positions(plan, work.graph, settings.tolerance)
    return True
