"""`sweep`: vary one parameter at a time, with the others fixed."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rspbench.contract.algorithm import Algorithm
from rspbench.contract.parameters import Parameter
from rspbench.errors import InputError, suggest
from rspbench.files.validation import flag, validated
from rspbench.messages.notes import note
from rspbench.plugins.registry import Registry
from rspbench.records.study import Params
from rspbench.studies.participants import activating_changes
from rspbench.studies.plan import make_plan
from rspbench.studies.settings import Options, Study

if TYPE_CHECKING:
    import pandas as pd

_STEPS = 9


def sweep(
    algorithm: Any,
    parameters: str | Sequence[str] | Mapping[str, Sequence[Any] | None] = (),
    *,
    params: Mapping[str, Any] | None = None,
    **settings: Any,
) -> "pd.DataFrame":
    """Run an algorithm over the values of each parameter in turn, with the others fixed.

    While a conditional parameter is varied, the others are set so that its `When` condition holds.

    Args:
        algorithm: A name, a file or a decorated function.
        parameters: Names, or a mapping from a name to its values. By default it is every tunable
            parameter, at nine values across its range.
        params: Values for other parameters, in place of their defaults.
        **settings: The keywords of `compare`, except those for tuning. With `out`, sweep.csv and
            sweep.png are written to that folder.

    Returns:
        A frame with a row for each run.

    Raises:
        InputError: If a name, a value or a setting is not allowed.
    """
    plugin: Algorithm = Registry("algorithm").one(algorithm).plugin
    base = plugin.settings(params or {})
    points = _points(plugin, parameters, base, params or {})
    entrants = [
        {"label": label, "algorithm": plugin, "params": base | condition | {name: value}}
        for label, (name, value, condition) in points.items()
    ]
    given = {key: value for key, value in settings.items() if value is not None}
    options = Options({key: given.pop(key) for key in list(given) if key not in Study.model_fields})
    keys = {"name": f"sweep-{plugin.name}", **given, "algorithms": entrants, "trials": 0}
    plan = make_plan(validated(Study, keys, flag), options)

    import pandas as pd

    from rspbench.studies.context import open_study
    from rspbench.studies.test_runs import run_tests

    with open_study(plan) as context:
        runs = run_tests(context, {})
    scales = {case.record.name: case.record.scale for case in plan.test}
    rows = []
    for run in runs:
        name, value, condition = points[run.algorithm]
        cost = np.nan if run.cost is None else run.cost
        rows.append(
            {"parameter": name, "value": value, "is_default": value == base[name]}
            | {key: getattr(run, key) for key in ("instance", "run", "seed", "status")}
            | {"cost": cost, "relative_cost": cost / scales[run.instance], "run_id": run.run_id}
            | {"condition": ", ".join(f"{key} = {held}" for key, held in condition.items())}
        )
    frame = pd.DataFrame(rows).assign(value=pd.Series([row["value"] for row in rows], dtype=object))
    if plan.study.out:
        score = "undominated share" if plan.study.objectives else "cost / scale"
        _save(frame, plugin, plan.study.out, score)
    return frame


def _points(
    plugin: Algorithm, wanted: Any, base: Params, fixed: Collection[str]
) -> dict[str, tuple[str, Any, Params]]:
    """Return the settings to run, by label.

    Each is the varied parameter, its value, and the other changes that make the parameter active.
    """
    domains = {name: each.domain for name, each in plugin.parameters.items() if each.domain}
    wanted = [wanted] if isinstance(wanted, str) else wanted
    wanted = wanted or [
        n for n in domains if not activating_changes(domains, n, base).keys() & fixed
    ]
    if not wanted:
        raise InputError(
            f"{plugin.name} has no parameter with a range. Give --parameter NAME=A,B,C."
        )
    points = {}
    for name, values in (wanted if isinstance(wanted, Mapping) else dict.fromkeys(wanted)).items():
        if name not in plugin.parameters:
            raise InputError(
                f"{plugin.name} has no parameter '{name}'. {suggest(name, plugin.parameters)}"
            )
        condition = activating_changes(domains, name, base)
        for other in condition.keys() & fixed:
            raise InputError(
                f"{name} has no effect while {other} is {base[other]}. Give "
                f"--set {other}={condition[other]}, or leave {other} out."
            )
        for value in _grid(plugin.parameters[name], base[name]) if values is None else values:
            value = plugin.settings({name: value})[name]
            if plugin.allows(base | condition | {name: value}):
                points[f"{plugin.name} {name}={value}"] = (name, value, condition)
            else:
                note(f"Left out {name} = {value}, which is forbidden with the other values.")
    if not points:
        raise InputError(f"{plugin.name} forbids every one of these settings. Give other values.")
    return points


def _grid(parameter: Parameter, fixed: Any) -> list[Any]:
    """Return the values to try: all choices, or values across the range and the present one."""
    if (domain := parameter.domain) is None:
        raise InputError(
            f"{parameter.name} has no range. Give its values: --parameter {parameter.name}=A,B,C."
        )
    if domain.kind == "choice":
        return list(domain.choices)
    steps = (np.geomspace if domain.log else np.linspace)(domain.low, domain.high, _STEPS)[1:-1]
    inner = [round(step) if domain.kind == "int" else domain.rounded(step, 3) for step in steps]
    values = {domain.low, domain.high, fixed, *(v for v in inner if domain.low < v < domain.high)}
    return sorted(values - {None})


def _save(frame: "pd.DataFrame", plugin: Algorithm, folder: Path, score: str) -> None:
    from rspbench.reporting.exports import write_frame
    from rspbench.reporting.sweep import save_sweep

    write_frame(frame, folder / "sweep.csv")
    is_log = {name: bool(p.domain and p.domain.log) for name, p in plugin.parameters.items()}
    frame = frame.assign(log=frame["parameter"].map(is_log))
    save_sweep(frame, folder / "sweep.png", plugin.name, score)
