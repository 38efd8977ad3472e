"""Plots the cost against each parameter with the others fixed, as in Fig. 4 of the PACS paper."""

import math
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rspbench.analysis.formatting import format_value
from rspbench.messages.notes import count
from rspbench.reporting.figure_files import save_figure
from rspbench.reporting.style import GREY, entrant_style, figure_style, plain_log_ticks, shortened

__all__ = ["save_sweep"]

_MAX_LINES = 6
_COLUMNS = 3


def save_sweep(frame: pd.DataFrame, path: Path, title: str, score: str = "cost / scale") -> None:
    """Plot a sweep, with one panel for each parameter.

    Args:
        frame: A row for each run, with the columns parameter, value, instance, relative_cost (NaN
            for a failed run), is_default and log. An optional column `condition` holds what was set
            to make a conditional parameter active, such as "move = swap".
        path: Where to write, as PNG, PDF or SVG by its ending.
        title: The figure's title.
        score: The name of relative_cost, for the vertical axis.
    """
    names = frame.filter(["parameter", "value", "instance", "condition"]).to_numpy().ravel()
    with figure_style(title + "".join(map(str, names))):
        save_figure(draw_sweep(frame, title, score), path)


def draw_sweep(frame: pd.DataFrame, title: str, score: str = "cost / scale") -> Figure:
    """Draw the figure that `save_sweep` writes."""
    parameters = list(frame["parameter"].unique())
    instances = list(frame["instance"].unique())
    columns = 2 if len(parameters) == 4 else min(max(len(parameters), 1), _COLUMNS)
    rows = math.ceil(len(parameters) / columns)
    figure = Figure(figsize=(max(6.5, 3.4 * columns), 1.2 + 2.6 * rows), layout="constrained")
    figure.suptitle(shortened(title, 30 * max(columns, 2)), x=0.01, ha="left", size=11)
    legend: dict[str, Any] = {}
    for index, parameter in enumerate(parameters):
        runs = frame[frame["parameter"] == parameter]
        axes = figure.add_subplot(rows, columns, index + 1, xlabel=_axis_label(runs))
        legend |= _draw_panel(axes, runs, instances)
        if index % columns == 0:
            axes.set_ylabel(f"{score} (lower is better)")
    figure.legend(
        list(legend.values()),
        list(legend),
        loc="outside lower center",
        ncols=max(columns, 2) + 1,
        title="Mean ± one standard deviation over seeds",
    )
    return figure


def _axis_label(runs: pd.DataFrame) -> str:
    first = runs.iloc[0]
    name, condition = shortened(str(first["parameter"])), first.get("condition")
    if isinstance(condition, str) and condition:
        return f"{name}\n(with {shortened(condition, 44)})"
    return name


def _draw_panel(axes: Axes, runs: pd.DataFrame, instances: list[str]) -> dict[str, Any]:
    """Draw the panel of one parameter, and return its entries for the legend."""
    runs = runs.assign(x=_positions(axes, runs), cost=runs["relative_cost"].astype(float))
    joined = _is_numeric(runs["value"])
    legend: dict[str, Any] = {}
    for index, (name, line) in enumerate(_lines(runs, instances).items()):
        style = entrant_style(index)
        if joined:
            low, high = line["mean"] - line["sd"], line["mean"] + line["sd"]
            axes.fill_between(line.index, low, high, color=style.color, alpha=0.15, linewidth=0)
            (legend[name],) = axes.plot(line.index, line["mean"], markersize=4, **style.line())
        else:
            beside = line.index + 0.06 * index
            legend[name] = axes.errorbar(beside, line["mean"], line["sd"], **style.dot())[0]
    for x in runs.loc[runs["is_default"].astype(bool), "x"].unique():
        legend["default"] = axes.axvline(x, color=GREY, linestyle=":", zorder=1)
    if len(failed := runs.loc[runs["cost"].isna(), "x"].unique()):
        at_top: dict = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        (legend["runs failed"],) = axes.plot(failed, [1] * len(failed), "rx", **at_top)
    if axes.get_xscale() == "log":
        plain_log_ticks(axes.xaxis)
    axes.grid(axis="y")
    return legend


def _is_numeric(values: pd.Series) -> bool:
    return all(isinstance(value, Real) and not isinstance(value, bool) for value in values.tolist())


def _positions(axes: Axes, runs: pd.DataFrame) -> pd.Series:
    """Set up the horizontal axis for these values, and return each run's position on it."""
    if _is_numeric(runs["value"]):
        positions = runs["value"].astype(float)
        if runs["log"].any() and positions.min() > 0:
            axes.set_xscale("log")
        else:
            whole = bool((positions % 1 == 0).all())
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=whole, steps=[1, 2, 5, 10]))
        return positions
    codes, choices = pd.factorize(
        pd.Series([format_value(value) for value in runs["value"].tolist()])
    )
    tilt: dict = {"rotation": 30, "ha": "right"} if len("".join(choices)) > 30 else {}
    axes.set_xticks(range(len(choices)), [shortened(choice, 16) for choice in choices], **tilt)
    axes.set_xlim(-0.5, len(choices) - 0.3)
    return pd.Series(codes, index=runs.index, dtype=float)


def _lines(runs: pd.DataFrame, instances: list[str]) -> dict[str, pd.DataFrame]:
    """Return each line's mean and standard deviation over seeds, by position."""
    cells = runs.groupby(["x", "instance"])["cost"]
    means, variances = (
        table.unstack().reindex(columns=instances) for table in (cells.mean(), cells.var())
    )
    if len(instances) <= _MAX_LINES:
        return {
            shortened(str(name)): pd.DataFrame({"mean": means[name], "sd": variances[name] ** 0.5})
            for name in instances
        }
    # A mean that lacks an instance cannot be compared with the other means, so it is left out.
    pooled = {"mean": means.mean(axis=1, skipna=False), "sd": variances.mean(axis=1) ** 0.5}
    return {f"mean of {count(len(instances), 'instance')}": pd.DataFrame(pooled)}
