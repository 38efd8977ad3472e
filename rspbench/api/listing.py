"""`catalogue`: list the algorithms, problems, suites and studies that have names."""

from collections import Counter
from contextlib import suppress
from typing import Any

from rspbench.contract.problem import hints_of, provides
from rspbench.contract.registration import Registration, summary_of
from rspbench.errors import InputError
from rspbench.files.validation import read_document
from rspbench.messages.notes import note
from rspbench.plugins.registry import Registry
from rspbench.studies.instances import suites_of
from rspbench.studies.settings import built_in_studies


def catalogue() -> dict[str, list[dict[str, Any]]]:
    """List everything that can be chosen by name, and warn of any plugin that fails to load.

    Returns:
        Lists of dictionaries, under the keys `algorithms`, `problems`, `suites` and `studies`.
    """
    algorithms, problems = Registry("algorithm"), Registry("problem")
    for registry in (algorithms, problems):
        _warn_of_faults(registry)
    return {
        "algorithms": [_algorithm(entry) for entry in algorithms.all()],
        "problems": [_problem(entry) for entry in problems.all()],
        "suites": [suite for entry in problems.all() for suite in _suites(entry)],
        "studies": [
            {"name": name, "summary": read_document(file).get("description", "")}
            for name, file in built_in_studies().items()
        ],
    }


def _warn_of_faults(registry: Registry) -> None:
    for broken in registry.broken:
        note(f"A plugin failed to load: {broken.message}")
    for name, count in Counter(entry.name for entry in registry.all()).items():
        if count > 1:
            try:
                registry.one(name)
            except InputError as clash:
                note(str(clash))


def _algorithm(entry: Registration) -> dict[str, Any]:
    plugin = entry.plugin
    parameters = [
        {"name": parameter.name, "default": parameter.default, "range": parameter.describe_domain()}
        for parameter in plugin.parameters.values()
    ]
    return {
        "name": entry.name,
        "summary": plugin.summary,
        "parameters": parameters,
        "requires": list(plugin.requires),
        "uses": list(plugin.uses),
        "prefers": list(plugin.prefers),
        "problem": plugin.problem,
        "multi_objective": plugin.multi_objective,
    }


def _problem(entry: Registration) -> dict[str, Any]:
    return {
        "name": entry.name,
        "summary": summary_of(entry.plugin.__doc__),
        "hints": list(hints_of(entry.plugin)),
        "objectives": _objectives(entry),
        "bound": provides(entry.plugin, "bound"),
    }


def _objectives(entry: Registration) -> list[str]:
    """Return the objectives of the first built-in instance, since only instances define them."""
    with suppress(Exception):  # an error is reported when the suites are listed or used
        suite = next(iter(suites_of(entry).values()))
        return list(entry.plugin.objectives(suite.test[0]))
    return []


def _suites(entry: Registration) -> list[dict[str, Any]]:
    try:
        suites = suites_of(entry)
    except InputError as error:
        note(f"The suites of '{entry.name}' failed to load: {error}")
        return []
    return [
        {"name": name, "problem": entry.name, "summary": suite.description}
        | {"test": len(suite.test), "train": len(suite.train)}
        for name, suite in suites.items()
    ]
