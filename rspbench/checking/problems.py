"""Tests of a problem: its compiled side against its plain side, its hints, files and suites."""

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from rspbench.checking.finding import Finding, judged
from rspbench.checking.lookahead import execution_agrees, lacking_members, remaining_continues
from rspbench.checking.objectives import box_is_reached, objectives_agree
from rspbench.checking.samples import RANDOM_SOLUTIONS, UNLIMITED, sample_solutions, shown
from rspbench.contract.problem import Problem, hints_of, provides
from rspbench.contract.registration import Registration
from rspbench.contract.search import Search
from rspbench.contract.space import Solution, find_fault
from rspbench.digests.sources import file_of, origin_of
from rspbench.errors import InputError, RunError
from rspbench.execution.exact import checked_bound
from rspbench.execution.run import run, same_cost
from rspbench.execution.worker import Worker
from rspbench.plugins import defaults
from rspbench.plugins.serialising import serialise
from rspbench.plugins.user_traceback import user_traceback
from rspbench.records.run import Limits
from rspbench.studies.help import HelpRules
from rspbench.studies.instances import content_digest, instance_file, read_instances, suites_of
from rspbench.studies.participants import enter, job_for, make_case
from rspbench.studies.references import References
from rspbench.studies.settings import EntrantSettings, Options

Objection = str | None
_BOUND_SECONDS = 1.0
# For each hint that rewrites a solution: the method of `Search`, and how many rows it must keep.
_REWRITING = {
    "first_free": ("evaluate_first_free", 1),
    "preselect": ("evaluate_preselected", 2),
    "greedy": ("evaluate_greedy", 1),
    "by_start": ("evaluate_by_start", 0),
}


def check_problem(
    entry: Registration, instances: Sequence[Problem], limits: Limits
) -> Iterator[Finding]:
    """The findings of each test that applies to the problem, on these instances."""

    def finding(
        test: str, objection_to: Callable[[Problem], Objection], fatal: bool = True
    ) -> Finding:
        for instance in instances:
            try:
                objection = objection_to(instance)
            except (InputError, RunError) as error:
                objection = str(error)
            except Exception as error:
                objection = user_traceback(error, entry.place)
            if objection:
                return judged(entry.name, test, f"On {instance.name}: {objection}", fatal=fatal)
        return judged(entry.name, test, None)

    essentials: dict[str, Callable[[Problem], Objection]] = {
        "cost() stays inside its arrays": partial(_stays_inside, "cost"),
        "cost() agrees with check()": _agrees,
    }
    for test, objection_to in essentials.items():
        yield (found := finding(test, objection_to))
        if found.level == "fault":
            return  # the other tests rest on it
    yield finding("scale() is above 0", _has_scale)
    for hint in hints_of(entry.plugin):
        if hint != "instance":  # every problem offers it, with no code of its own
            yield finding(f"the hint {hint} holds", partial(_hint_holds, hint))
    if provides(entry.plugin, "objective_values"):
        tests: list[tuple] = [
            (
                "objective_values() stays inside its arrays",
                partial(_stays_inside, "objective_values"),
            ),
            ("objective_values() agrees with check() and the box", objectives_agree),
            ("a descent reaches the box", box_is_reached, False),
        ]
        yield from _until_fault(finding(*test) for test in tests)
    if not (lacking := lacking_members(entry.plugin)):
        tests = [
            ("start_times() and check_executed() agree with check()", execution_agrees),
            ("remaining() continues what has started", remaining_continues),
        ]
        yield from _until_fault(finding(*test) for test in tests)
    elif "remaining" in vars(entry.plugin):
        lack = f"--lookahead also needs {', '.join(f'{member}()' for member in lacking)}."
        yield judged(entry.name, "it can be planned with a lookahead", lack, fatal=False)
    yield finding("an instance's JSON reads back the same", partial(_reads_back, entry))
    instances = instances[:1]
    yield finding("a study can run it in a worker", partial(_runs_in_a_worker, entry, limits))
    if provides(entry.plugin, "read"):
        yield finding("read() refuses an empty file", lambda _: _refuses_nothing(entry))
    if provides(entry.plugin, "suites"):
        yield finding("suites are fixed, and tune on other cases", lambda _: _suites_hold(entry))
    if provides(entry.plugin, "bound"):
        yield finding("bound() is valid", partial(_bound_holds, entry))


def _until_fault(findings: Iterable[Finding]) -> Iterator[Finding]:
    """For tests of which each rests on those before it."""
    for found in findings:
        yield found
        if found.level == "fault":
            return


def _stays_inside(member: str, instance: Problem) -> Objection:
    """Compiled code checks no index, and may crash on a bad one, so try it uncompiled first."""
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
    """A compiled function as plain Python, and likewise all that it calls."""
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


def _agrees(instance: Problem) -> Objection:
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
                f"{shown(solution)}. Mend whichever is wrong."
            )
        (infeasible if schedule.violations else feasible).append(score)
    if min(infeasible) <= max(feasible):
        return (
            f"an infeasible solution scores {min(infeasible)!r} and a feasible one "
            f"{max(feasible)!r}. Add to every infeasible score more than any feasible cost."
        )
    return None


def _has_scale(instance: Problem) -> Objection:
    scale = instance.scale()
    return None if 0 < scale < math.inf else f"it is {scale}. Return a typical cost."


def _hint_holds(hint: str, instance: Problem) -> Objection:
    if hint not in type(instance).hints(instance):
        return None
    search = Search(instance, UNLIMITED, hints=[hint])  # refuses bad release times
    for solution in sample_solutions(search) if hint != "release_times" else ():
        if hint == "incremental":
            objection = _scores_changes(search, solution)
        else:
            objection = _rewrites(search, solution, hint)
        if objection:
            return f"from the solution {shown(solution)}, {hint}() {objection}."
    return None


def _rewrites(search: Search, solution: Solution, hint: str) -> Objection:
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


def _scores_changes(search: Search, base: Solution) -> Objection:
    search.rebase(base)
    for changed in (base, *(search.neighbour(search.neighbour(base)) for _ in range(10))):
        actual = search.evaluate(changed)
        if not same_cost(claimed := search.evaluate_change(changed), actual):
            return f"gives {claimed!r} for {shown(changed)}, which costs {actual!r}"
    return None


def _reads_back(entry: Registration, instance: Problem) -> Objection:
    with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
        file = Path(folder, "instance.json")
        file.write_text(instance_file(instance), encoding="utf-8")
        (read,) = read_instances(entry, [file], Options({})).instances
    if content_digest(read) == content_digest(instance):
        return None
    return "it differs once written and read. Workers get it as JSON, so keep all of it in fields."


def _runs_in_a_worker(entry: Registration, limits: Limits, instance: Problem) -> Objection:
    case = make_case(instance, RANDOM_SOLUTIONS, References(entry.plugin.references), entry)
    (floor,) = enter([EntrantSettings(algorithm=defaults.FLOOR)], entry, HelpRules(False))
    task = floor.task(floor.defaults, case, 0)
    with closing(Worker()) as worker:
        there = worker.run(job_for(serialise(entry), floor, case, task), limits)
    if there.status not in ("ok", "infeasible"):
        return there.error
    if there.score_sum != run(instance, floor.algorithm, task, entry.place).score_sum:
        return (
            "a worker gives other costs than this process. Keep all of an instance in its fields."
        )
    return None


def _refuses_nothing(entry: Registration) -> Objection:
    with tempfile.TemporaryDirectory(prefix="rspbench-") as folder:
        file = Path(folder, f"empty{next(iter(entry.plugin.suffixes), '.txt')}")
        file.touch()
        try:
            read_instances(entry, [file], Options({}))
        except InputError:
            return None
    return "it makes an instance of an empty file. Raise rspbench.InputError with the cause."


def _suites_hold(entry: Registration) -> Objection:
    again = suites_of(entry)
    for name, suite in suites_of(entry).items():
        tested = list(map(content_digest, suite.test))
        if tested != list(map(content_digest, again[name].test)):
            return f"the suite '{name}' differs from call to call. Seed its generator."
        if set(tested).intersection(map(content_digest, suite.train)):
            return f"the suite '{name}' tunes on a test instance. Give `train` other seeds."
    return None


def _bound_holds(entry: Registration, instance: Problem) -> Objection:
    found, _ = checked_bound(entry, instance, _BOUND_SECONDS)
    for solution in sample_solutions(Search(instance, UNLIMITED)):
        schedule = instance.check(solution)
        is_below = schedule.cost < found.lower_bound
        if is_below and not schedule.violations and not same_cost(schedule.cost, found.lower_bound):
            return (
                f"its lower bound is {found.lower_bound!r}, but a schedule costs {schedule.cost!r}."
            )
    return None
