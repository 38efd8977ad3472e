"""`check`: test a plugin before a study depends on it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from rspbench.checking.algorithms import check_algorithm, needed_objectives, runs_on
from rspbench.checking.finding import Finding
from rspbench.checking.problems import check_problem
from rspbench.contract.problem import Problem, provides
from rspbench.contract.registration import Registration, registrations
from rspbench.errors import InputError, suggest
from rspbench.files.validation import flag, validated
from rspbench.plugins.loading import running_plugins
from rspbench.plugins.registry import Registry, plugins_in_file, split_file_name
from rspbench.records.run import Limits
from rspbench.studies.instances import all_problems, choose_problem, read_instances, suites_of
from rspbench.studies.participants import make_entrant
from rspbench.studies.settings import Options, as_list, check_seconds

_TIMEOUT = 20.0
_MEGABYTES = 4000
_INSTANCES = 3


def check(
    plugin: Any,
    *,
    problem: Any = None,
    instances: Any = (),
    timeout: float | None = None,
    **options: Any,
) -> list[Finding]:
    """Test the algorithms and problems in a file, or one plugin given by name or as an object.

    Args:
        plugin: A name, `FILE.py`, `FILE.py:NAME`, or a decorated function or class.
        problem: The problem to try an algorithm on. By default it is the one that the algorithm
            declares, or else the one in the algorithm's file. Failing those, it is the first
            problem that the algorithm fits, starting with the RSP.
        instances: The instances to try; by default three from the problem's first suite.
        timeout: The seconds that one run may take; by default 20.
        **options: The options of the problem's reader.

    Returns:
        One finding for each test of each plugin.

    Raises:
        InputError: If there is no such plugin, problem or instance.
    """
    limits = Limits(check_seconds(timeout=timeout) or _TIMEOUT, _MEGABYTES)
    sources = as_list(instances)
    file, _ = split_file_name(str(plugin)) or (None, "")
    try:
        entries = _plugins(plugin)
    except InputError as error:
        if file is None or not file.is_file():
            raise
        return [Finding("fault", str(plugin), "it loads, and holds a plugin", str(error))]
    problems = [entry for entry in entries if entry.kind == "problem"]
    samples = cache(lambda entry: _samples(entry, sources, options))
    findings: list[Finding] = []
    for entry in problems:
        with running_plugins(entry):
            findings += check_problem(entry, samples(entry), limits)
    for entry in entries:
        if entry.kind == "algorithm":
            declared = entry.plugin.problem
            in_file = [
                each for each in problems or _problems_in(file) if declared in (None, each.name)
            ]
            if problem or (declared and not in_file) or (sources and not in_file):
                chosen_problem = choose_problem(problem or declared, sources)
            else:
                chosen_problem = in_file[0] if in_file else _fitting_problem(entry, samples, limits)
            tried = samples(chosen_problem)
            findings += check_algorithm(
                make_entrant(entry.plugin, chosen_problem, tried), chosen_problem, tried, limits
            )
    return findings


def _problems_in(file: Path | None) -> list[Registration]:
    return [entry for entry in plugins_in_file(file) if entry.kind == "problem"] if file else []


def _fitting_problem(
    entry: Registration, samples: Callable[[Registration], list[Problem]], limits: Limits
) -> Registration:
    """Return the first problem that has the hints and the objectives that an algorithm needs.

    An algorithm that reads the instance must also complete a short run on the problem.
    """
    problems = all_problems()
    for problem in problems:
        with suppress(InputError):
            entrant = make_entrant(entry.plugin, problem, tried := samples(problem))
            needed_objectives(entrant, problem, tried[0])
            reads_instance = "instance" in entrant.given.required
            if not reads_instance or runs_on(entrant, problem, tried[0], limits):
                return problem
    return problems[0]


def _plugins(wanted: Any) -> list[Registration]:
    """Return the algorithms and problems that a name, a file or an object stands for."""
    if not isinstance(wanted, str | PathLike):
        if found := [entry for entry in registrations if entry.plugin is wanted]:
            return found[:1]
        raise InputError(f"{wanted!r} is not a plugin. Decorate it with @algorithm or @problem.")
    registries = {kind: Registry(kind) for kind in ("algorithm", "problem")}
    if file_and_name := split_file_name(str(wanted)):
        file, name = file_and_name
        kinds = {entry.kind for entry in plugins_in_file(file) if name in ("", entry.name)}
        chosen = [registries[kind] for kind in registries if kind in kinds]
        return [
            entry for one in chosen or [registries["algorithm"]] for entry in one.several(wanted)
        ]
    for registry in registries.values():
        if registry.knows(str(wanted)):
            return [registry.one(wanted)]
    names = [entry.name for registry in registries.values() for entry in registry.all()]
    raise InputError(
        f"There is no plugin '{wanted}'. {suggest(str(wanted), names)} A file must end in .py."
    )


def _samples(entry: Registration, sources: list[Any], options: Mapping[str, Any]) -> list[Problem]:
    """Return a small, a medium and a large instance."""
    sources = sources or list(suites_of(entry))[:1]
    if not sources and provides(entry.plugin, "generate"):
        default_options = validated(entry.plugin.GenerateOptions, {}, flag)
        sources = [entry.plugin.generate(seed, default_options) for seed in range(_INSTANCES)]
    if not sources:
        raise InputError(f"The problem '{entry.name}' has no suite to try. Give --instances.")
    found = read_instances(entry, sources, Options(options)).instances
    found.sort(key=lambda instance: len(instance.model_dump_json()))
    return [found[index] for index in sorted({0, len(found) // 2, len(found) - 1})]
