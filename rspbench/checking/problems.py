"""Tests of a problem: its compiled cost against its plain check, and its hints, files and suites.

Each test returns an error message, or None if it passes.
"""

import math
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
from numba.extending import is_jitted

from rspbench.checking.finding import Finding, make_finding
from rspbench.checking.lookahead import (
    execution_agrees,
    expected_items_follow,
    moves_cost_nothing,
    remaining_continues,
)
from rspbench.checking.objectives import box_is_reached, objectives_agree
from rspbench.checking.samples import RANDOM_SOLUTIONS, UNLIMITED, format_solution, sample_solutions
from rspbench.contract.problem import Problem, hints_of, provides
from rspbench.contract.registration import Registration
from rspbench.contract.search import Search
from rspbench.contract.space import Solution, find_fault
from rspbench.digests.sources import file_of, origin_of
from rspbench.errors import InputError, RunError
from rspbench.execution.exact import checked_bound
from rspbench.execution.run import run
from rspbench.execution.worker import Worker
from rspbench.plugins import defaults
from rspbench.plugins.serialising import serialise
from rspbench.plugins.user_traceback import user_traceback
from rspbench.records.run import Limits
from rspbench.records.tolerance import same_cost
from rspbench.studies.hints import HintRules
from rspbench.studies.instances import content_digest, instance_file, read_instances, suites_of
from rspbench.studies.modes import missing_lookahead_methods
from rspbench.studies.participants import job_for, make_entrant, prepare_instance
from rspbench.studies.references import References
from rspbench.studies.settings import Options

_BOUND_SECONDS = 1.0
# For each hint that rewrites a solution: the method of `Search`, and how many rows it must keep.
_REWRITING = {
    "first_free": ("evaluate_first_free", 1),
    "preselect": ("evaluate_preselected", 2),
    "greedy": ("evaluate_greedy", 1),
    "by_start": ("evaluate_by_start", 0),
}


class _Test(NamedTuple):
    claim: str
    run: Callable[[Problem], str | None]
    fatal: bool = True


def check_problem(
    entry: Registration, instances: Sequence[Problem], limits: Limits
) -> Iterator[Finding]:
    """Yield a finding for each test that applies to the problem, on these instances."""

    def apply(test: _Test, cases: Sequence[Problem] = instances) -> Finding:
        for instance in cases:
            try:
                error = test.run(instance)
            except (InputError, RunError) as raised:
                error = str(raised)
            except Exception as raised:
                error = user_traceback(raised, entry.place)
            if error:
                detail = f"On {instance.name}: {error}"
                return make_finding(entry.name, test.claim, detail, fatal=test.fatal)
        return make_finding(entry.name, test.claim, None)

    def until_fault(*tests: _Test) -> Generator[Finding, None, bool]:
        """Apply tests that depend on those before them. Return whether none found a fault."""
        for test in tests:
            yield (finding := apply(test))
            if finding.level == "fault":
                return False
        return True

    is_cost_right = yield from until_fault(
        _Test("cost() stays inside its arrays", partial(_stays_inside, "cost")),
        _Test("cost() agrees with check()", _cost_agrees),
    )
    if not is_cost_right:
        return  # all other tests depend on the cost
    yield apply(_Test("scale() is above 0", _has_scale))
    for hint in hints_of(entry.plugin):
        if hint != "instance":  # every problem offers this hint, and has no code for it
            yield apply(_Test(f"the hint {hint} holds", partial(_hint_holds, hint)))
    if provides(entry.plugin, "objective_values"):
        stays_inside = partial(_stays_inside, "objective_values")
        yield from until_fault(
            _Test("objective_values() stays inside its arrays", stays_inside),
            _Test("objective_values() agrees with check() and the box", objectives_agree),
            _Test("a descent reaches the box", box_is_reached, fatal=False),
        )
    if not (missing := missing_lookahead_methods(entry.plugin)):
        optional = {
            "with_expected_items": _Test("expected items follow the known", expected_items_follow),
            "with_fewest_moves": _Test("with_fewest_moves() keeps the cost", moves_cost_nothing),
        }
        yield from until_fault(
            _Test("start_times() and check_executed() agree with check()", execution_agrees),
            _Test("remaining() continues what has started", remaining_continues),
            *(test for method, test in optional.items() if provides(entry.plugin, method)),
        )
    elif "remaining" in vars(entry.plugin):
        detail = f"--lookahead also needs {', '.join(f'{method}()' for method in missing)}."
        yield make_finding(entry.name, "it can be planned with a lookahead", detail, fatal=False)
    yield apply(_Test("an instance's JSON reads back the same", partial(_reads_back, entry)))
    first = instances[:1]  # one instance is enough for the remaining tests
    in_a_worker = partial(_runs_in_a_worker, entry, limits)
    yield apply(_Test("a study can run it in a worker", in_a_worker), first)
    optional_tests = {
        "read": _Test("read() refuses an empty file", lambda _: _refuses_empty_file(entry)),
        "suites": _Test("suites are fixed, and tune on other cases", lambda _: _suites_hold(entry)),
        "bound": _Test("bound() is valid", partial(_bound_holds, entry)),
    }
    for method, test in optional_tests.items():
        if provides(entry.plugin, method):
            yield apply(test, first)


def _stays_inside(member: str, instance: Problem) -> str | None:
    """Run a compiled function as plain Python, to find an index that is out of bounds.

    Compiled code does not check its indices, and might crash.
    """
    uncompiled = _uncompiled(getattr(instance, member), {})
    space, rng = instance.space(), np.random.default_rng(0)
    for _ in range(RANDOM_SOLUTIONS):
        choices = (
            (rng.random(space.allowed.shape) + space.allowed).argmax(axis=2)
            if space.choices
            else ()
        )
        try:
            uncompiled(instance.data(), np.stack([rng.permutation(space.size), *choices]))
        except IndexError:
            raise
        except Exception:
            return None  # numba allows some things that Python does not
    return None


def _uncompiled(value: Any, copies: dict[int, Any]) -> Any:
    """Return a copy of a compiled function in which it and all that it calls are plain Python."""
    if id(value) in copies:
        return copies[id(value)]
    function = value.py_func if is_jitted(value) else value
    if isinstance(function, FunctionType) and origin_of(function.__code__.co_filename) != "library":
        original, names = function.__globals__, dict(function.__globals__)
        copies[id(value)] = FunctionType(
            function.__code__, names, None, function.__defaults__, function.__closure__
        )
    elif isinstance(value, ModuleType) and origin_of(file_of(value) or "<frozen>") != "library":
        copies[id(value)] = ModuleType(value.__name__)
        original, names = vars(value), vars(copies[id(value)])
        names.update(original)
    else:
        return value
    for name, member in original.items():
        if is_jitted(member) or isinstance(member, ModuleType):
            names[name] = _uncompiled(member, copies)
    return copies[id(value)]


def _cost_agrees(instance: Problem) -> str | None:
    search = Search(instance, UNLIMITED)
    feasible, infeasible = [-math.inf], [math.inf]
    for solution in sample_solutions(search):
        scored = solution.copy()
        score, schedule = search.evaluate(scored), instance.check(solution.copy())
        if not np.array_equal(scored, solution):
            return "cost() changes the solution that it is given. Work on a copy."
        if score != Search(instance, 1).evaluate(solution):
            return "cost() depends on earlier calls. Reset any scratch arrays in data() first."
        if not schedule.violations and not same_cost(score, schedule.cost):
            return (
                f"cost() gives {score!r} and check() {schedule.cost!r} for the solution "
                f"{format_solution(solution)}. Fix whichever is wrong."
            )
        (infeasible if schedule.violations else feasible).append(score)
    if min(infeasible) <= max(feasible):
        return (
            f"an infeasible solution scores {min(infeasible)!r} and a feasible one "
            f"{max(feasible)!r}. Add to every infeasible score more than any feasible cost."
        )
    return None


def _has_scale(instance: Problem) -> str | None:
    scale = instance.scale()
    return None if 0 < scale < math.inf else f"it is {scale}. Return a typical cost."


def _hint_holds(hint: str, instance: Problem) -> str | None:
    if hint not in type(instance).hints(instance):
        return None
    search = Search(instance, UNLIMITED, hints=[hint])  # refuses bad release times
    for solution in sample_solutions(search) if hint != "release_times" else ():
        if hint == "incremental":
            error = _incremental_agrees(search, solution)
        else:
            error = _rewrite_is_valid(search, solution, hint)
        if error:
            return f"from the solution {format_solution(solution)}, {hint}() {error}."
    return None


def _rewrite_is_valid(search: Search, solution: Solution, hint: str) -> str | None:
    method, kept_rows = _REWRITING[hint]
    rewritten = solution.copy()
    claimed = getattr(search, method)(rewritten)
    if fault := find_fault(search.space, rewritten):
        return f"leaves no valid solution: {fault}"
    if not np.array_equal(rewritten[:kept_rows], solution[:kept_rows]):
        return f"changes a row before row {kept_rows}, which it must leave alone"
    if not same_cost(claimed, actual := search.evaluate(rewritten)):
        return f"returns {claimed!r}, but the solution that it leaves costs {actual!r}"
    if hint == "by_start" and not same_cost(actual, search.evaluate(solution)):
        return "changes the cost, but may only sort the order"
    return None


def _incremental_agrees(search: Search, base: Solution) -> str | None:
    search.rebase(base)
    for changed in (base, *(search.neighbour(search.neighbour(base)) for _ in range(10))):
        actual = search.evaluate(changed)
        if not same_cost(claimed := search.evaluate_change(changed), actual):
            return f"gives {claimed!r} for {format_solution(changed)}, which costs {actual!r}"
    return None


def _reads_back(entry: Registration, instance: Problem) -> str | None:
    with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
        file = Path(folder, "instance.json")
        file.write_text(instance_file(instance), encoding="utf-8")
        (read,) = read_instances(entry, [file], Options({})).instances
    if content_digest(read) == content_digest(instance):
        return None
    return (
        "the instance changes when it is written and read again. Workers get it as JSON, so keep "
        "all its data in its fields."
    )


def _runs_in_a_worker(entry: Registration, limits: Limits, instance: Problem) -> str | None:
    case = prepare_instance(instance, RANDOM_SOLUTIONS, References(entry.plugin.references), entry)
    baseline = make_entrant(defaults.FLOOR, entry, rules=HintRules(optional_hints=False))
    task = baseline.task(baseline.defaults, case, 0)
    with closing(Worker()) as worker:
        in_worker = worker.run(job_for(serialise(entry), baseline, case, task), limits)
    if in_worker.status not in ("ok", "infeasible"):
        return in_worker.error
    if in_worker.score_sum != run(instance, baseline.algorithm, task, entry.place).score_sum:
        return (
            "a worker gives other costs than this process. Keep an instance's data in its fields."
        )
    return None


def _refuses_empty_file(entry: Registration) -> str | None:
    with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
        file = Path(folder, f"empty{next(iter(entry.plugin.suffixes), '.txt')}")
        file.touch()
        try:
            read_instances(entry, [file], Options({}))
        except InputError:
            return None
    return "it makes an instance of an empty file. Raise rspbench.InputError with the cause."


def _suites_hold(entry: Registration) -> str | None:
    again = suites_of(entry)
    for name, suite in suites_of(entry).items():
        tested = list(map(content_digest, suite.test))
        if tested != list(map(content_digest, again[name].test)):
            return f"the suite '{name}' differs from call to call. Seed its generator."
        if set(tested).intersection(map(content_digest, suite.train)):
            return f"the suite '{name}' tunes on a test instance. Give `train` other seeds."
    return None


def _bound_holds(entry: Registration, instance: Problem) -> str | None:
    found, _ = checked_bound(entry, instance, _BOUND_SECONDS)
    for solution in sample_solutions(Search(instance, UNLIMITED)):
        schedule = instance.check(solution)
        is_below = schedule.cost < found.lower_bound
        if is_below and not schedule.violations and not same_cost(schedule.cost, found.lower_bound):
            return (
                f"its lower bound is {found.lower_bound!r}, but a schedule costs {schedule.cost!r}."
            )
    return None
