"""The RSP as a constraint program for OR-Tools' CP-SAT. Copy this file to enter another solver."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from queue import SimpleQueue
from typing import Any, Literal

import numpy as np

from rspbench import InputError, Search, algorithm

# CP-SAT takes only integers, so time is counted in ticks. The mean handling time has this many.
_TICKS_PER_HANDLING = 1000
_MOST_TICKS = 2**36  # the whole plan has at most this many, so that no sum overflows
# Without a time limit, the budget is converted to units of CP-SAT's deterministic time. The run
# can then be repeated exactly.
_EVALUATIONS_PER_UNIT, _FEWEST_UNITS = 100_000, 1.0


@algorithm(problem="rsp", requires=["instance"])
def cp_sat(search: Search, linearization: Literal[0, 1, 2] = 0) -> None:
    """OR-Tools' CP-SAT on an interval model of the RSP. Compare it under --seconds.

    Args:
        search: The run.
        linearization: CP-SAT's `linearization_level`.
    """
    try:
        from ortools.sat.python import cp_model
    except ImportError as error:
        raise InputError(
            f"cp-sat needs OR-Tools ({error}). Install it with: pip install 'rspbench[cp-sat]'"
        ) from None

    def evaluate(start: Any, berth: Any, speed: Any) -> None:
        search.evaluate([np.argsort(start, kind="stable"), berth, speed])

    # Evaluate first come, first served, so that even a run that ends in presolve has an answer.
    terminal, (berths, speeds) = search.data, search.space.choices
    rank = terminal.arrival.argsort(kind="stable").argsort()
    evaluate(rank, rank % berths, np.full_like(rank, speeds - 1))

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = _build_model(model, search)
    if search.done:  # the model may be unfinished
        return
    solver.parameters.num_workers = 1
    solver.parameters.random_seed = search.seed % 2**31
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.linearization_level = linearization
    solver.parameters.catch_sigint_signal = False  # otherwise Ctrl-C would look like a normal end
    # With one worker, the default search and LNS were much worse on the training instances.
    solver.parameters.search_branching = cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH
    model.add_decision_strategy(variables[0], cp_model.CHOOSE_LOWEST_MIN, cp_model.SELECT_MIN_VALUE)
    if search.time_limit is None:
        units = max(search.budget / _EVALUATIONS_PER_UNIT, _FEWEST_UNITS)
        solver.parameters.max_deterministic_time = units
    else:
        solver.parameters.max_time_in_seconds = search.seconds_left
    if _solve(solver, model, variables, evaluate) in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE):
        raise RuntimeError(f"CP-SAT refused the model: {solver.solution_info()}")


def _in_ticks(terminal: Any) -> tuple[Any, Any, Any, float]:
    """Return the arrivals, handling times and berth openings in ticks, and a tick in hours."""
    first = max(terminal.arrival.min(), terminal.free_from.min())
    arrival, opening = (np.maximum(t - first, 0) for t in (terminal.arrival, terminal.free_from))
    span = _horizon(terminal, arrival, terminal.hours, opening)
    tick = max(terminal.hours[:, -1].mean() / _TICKS_PER_HANDLING, span / _MOST_TICKS) or 1.0
    hours = arrival, np.maximum(terminal.hours, tick), np.minimum(opening, 4 * _MOST_TICKS * tick)
    arrival, length, opening = (np.rint(part / tick).astype(np.int64) for part in hours)
    return arrival, length, opening, tick


def _horizon(terminal: Any, arrival: Any, length: Any, opening: Any) -> Any:
    """Return a time by which some optimal plan has ended."""
    holds_equipment = terminal.shared.held_at_first.any(axis=1) if terminal.shared else []
    return opening[holds_equipment].max(initial=arrival.max()) + length[:, 0].sum()


def _build_model(model: Any, search: Search) -> list[list[Any]]:
    """Add the variables, constraints and objective. Return the ships' starts, berths and speeds."""
    terminal, shared, choices = search.data, search.data.shared, search.space.choices[1]
    limit, need = (shared.limit, shared.need) if shared else ((), np.zeros((choices, 0)))
    arrival, length, opening, tick = _in_ticks(terminal)
    horizon = _horizon(terminal, arrival, length, opening)
    at_berth: dict[int, list[Any]] = {berth: [] for berth in opening.argsort()[: len(arrival)]}
    starts, berths, speeds, intervals, demands, costs = [], [], [], [], [], []
    for ship, price in enumerate(terminal.price):
        if search.done:
            return []
        has_speed = _exactly_one(model, _undominated_speeds(price, need))
        has_berth = _exactly_one(model, list(at_berth))
        start, end = (model.new_int_var(arrival[ship], horizon, "") for _ in range(2))
        size = _selected_value(model, length[ship], has_speed)
        intervals.append(model.new_interval_var(start, size, end, ""))
        demands.append([_selected_value(model, amounts, has_speed) for amounts in need.T])
        for berth, is_there in has_berth.items():
            at_berth[berth].append(model.new_optional_interval_var(start, size, end, is_there, ""))
            model.add(start >= opening[berth]).only_enforce_if(is_there)
        costs += [price[speed] * is_used for speed, is_used in has_speed.items()]
        costs.append(terminal.waiting_cost * tick * start)
        starts.append(start)
        berths.append(sum(berth * is_there for berth, is_there in has_berth.items()))
        speeds.append(sum(speed * is_used for speed, is_used in has_speed.items()))
    for queue in at_berth.values():
        model.add_no_overlap(queue)
    # This constraint is redundant, but it prunes the search.
    model.add_cumulative(intervals, [1] * len(intervals), len(at_berth))
    for berth in np.flatnonzero(shared.held_at_first.any(axis=1)).tolist() if shared else ():
        intervals.append(model.new_fixed_size_interval_var(0, opening[berth], ""))
        demands.append(shared.held_at_first[berth].tolist())
    for kind, most in enumerate(limit):
        model.add_cumulative(intervals, [demand[kind] for demand in demands], most)
    model.minimize(sum(costs) * (1 / search.instance.scale()))
    return [starts, berths, speeds]


def _undominated_speeds(price: Any, need: Any) -> list[int]:
    """List the speeds for which each faster one costs more or needs more shared equipment."""
    no_worse = (price <= price[:, None] * (1 + 1e-12)) & (need <= need[:, None]).all(axis=2)
    return np.flatnonzero(~np.triu(no_worse, 1).any(axis=1)).tolist()


def _exactly_one(model: Any, options: list[int]) -> dict[int, Any]:
    """Return a Boolean variable for each option, of which exactly one is true."""
    literals = {option: model.new_bool_var("") for option in options}
    model.add_exactly_one(literals.values())
    return literals


def _selected_value(model: Any, values: Any, literals: dict[int, Any]) -> Any:
    """Return a variable that equals `values[option]` for the option whose literal is true."""
    variable = model.new_int_var(values.min(), values.max(), "")
    for option, literal in literals.items():
        model.add(variable == values[option]).only_enforce_if(literal)
    return variable


def _solve(solver: Any, model: Any, variables: Any, evaluate: Callable[..., None]) -> Any:
    """Solve, pass the values of each solution to `evaluate` at once, and return the status.

    The solver has a thread of its own, so that the end of the run or Ctrl-C can stop it.
    """
    from ortools.sat.python import cp_model

    found: SimpleQueue[Any] = SimpleQueue()

    class Callback(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.put([[self.value(variable) for variable in row] for row in variables])

    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model, Callback())
        solving.add_done_callback(lambda _: found.put(None))
        try:
            for values in iter(found.get, None):
                evaluate(*values)
        finally:
            while wait([solving], timeout=0.01).not_done:
                solver.stop_search()
    return solving.result()
