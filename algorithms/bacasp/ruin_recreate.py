"""Ruin and recreate for the BACASP, with restarts whose results are recombined."""

from collections import deque
from typing import Annotated, Any

import numpy as np

from rspbench import Range, Search, Solution, algorithm

from .annealing import Settings, Workspace, anneal
from .closure import GRAPH
from .insertion import BUFFERS
from .plan import empty_plan, shortest_hours
from .records import new_record
from .schedules import Schedule, empty_schedule, evaluate, recombine
from .ship_list import SHIP_LIST

_FIRST_STEPS_PER_SHIP = 200  # the length of the first cooling
_POOL_SIZE = 20  # a cooling's result is recombined with the results of this many earlier coolings


@algorithm(problem="bacasp", requires=["instance"])
def ruin_recreate(
    search: Search,
    heat: Annotated[float, Range(0.3, 10.0, log=True)] = 2.5,
    cooling: Annotated[float, Range(1.5, 50.0, log=True)] = 8.0,
    most_removed: Annotated[int, Range(2, 40)] = 18,
    noise: Annotated[float, Range(0.1, 8.0, log=True)] = 2.0,
    growth: Annotated[float, Range(1.0, 2.0)] = 1.2,
) -> None:
    """Remove ships that are near each other, and insert them again where they cost least.

    The steps are accepted as in simulated annealing. The annealing restarts many times, and the
    results of these coolings are recombined.

    Args:
        search: The run.
        heat: The first temperature of a cooling, as a multiple of a typical small cost.
        cooling: The factor by which the temperature falls in one cooling.
        most_removed: A step removes between 2 and this many ships.
        noise: The largest random addition to the cost of an insertion, in the unit of `heat`.
        growth: Each cooling has this many times the steps of the one before.
    """
    terminal = search.data
    size, hours = search.space.size, shortest_hours(terminal)
    # The unit of cost is a tenth of what an average ship would pay if it had to wait for its own
    # handling time and also move by its own length.
    in_time = (terminal.wait_cost + terminal.delay_cost) * hours
    unit = float(np.mean(in_time + terminal.position_cost * terminal.length)) / 10 or 1.0
    settings = Settings(
        first_temperature=heat * unit,
        last_temperature=heat * unit / cooling,
        most_removed=int(most_removed),
        noise=noise * unit,
        margin=unit,
        mean_hours=float(hours.mean()),
        tolerance=1e-9 * unit,
    )
    graph, buffers, removed = map(new_record, (GRAPH, BUFFERS, SHIP_LIST))
    solution = _first_come_solution(terminal)
    work = Workspace(empty_plan(terminal), graph, buffers, removed, empty_schedule(size), solution)
    search.evaluate(solution)  # so that the run has an answer, however soon it ends

    pool: deque[Schedule] = deque(maxlen=_POOL_SIZE)
    best, steps = empty_schedule(size), float(_FIRST_STEPS_PER_SHIP * size)
    while not search.done:
        result = best.copy()
        anneal(search, work, settings, result, int(steps))
        if search.done:
            return
        # The best schedule comes last, so the child is at least as good as the best.
        child = result.copy()
        for donor in [*pool, best] if pool else []:
            recombine(work.plan, graph, child, donor, settings.tolerance)
        best = child
        evaluate(search, best, solution)
        pool.append(result)
        steps *= growth


def _first_come_solution(terminal: Any) -> Solution:
    """Return a simple solution, in which the ships are served in order of arrival.

    Each ship lies at its desired position, and has as many of the nearest cranes as it may use.
    """
    last = terminal.quay_length - terminal.length
    positions = terminal.desired.clip(0, last)
    counts = terminal.hours.shape[1] - (terminal.hours[:, ::-1] > 0).argmax(axis=1)
    first_cranes = (terminal.cranes - counts) * positions // np.maximum(last, 1)
    order = np.argsort(terminal.arrival, kind="stable")
    return np.stack([order, positions, counts - 1, first_cranes])
