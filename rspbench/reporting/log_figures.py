"""Figures of the series that algorithms record with `search.log`."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rspbench.records.study import Curve, RunRecord, Series
from rspbench.reporting.figure_files import save_figure
from rspbench.reporting.style import WIDTH, entrant_style, figure_style, plain_log_ticks, shortened

if TYPE_CHECKING:
    from rspbench.analysis.findings import Findings

_MOST_RUNS = 10  # of each entrant
_MOST_PANELS = 24


def shown_runs(findings: "Findings") -> list[RunRecord]:
    """Return the runs to draw: those of the ranked variants on the largest instance."""
    runs = [run for sample in findings.ranked for run in sample.runs if run.logs]
    sizes = {instance.name: instance.size for instance in findings.record.instances}
    largest = max((run.instance for run in runs), key=sizes.__getitem__, default="")
    return [run for run in runs if run.instance == largest and run.run < _MOST_RUNS]


def logs_caption(runs: list[RunRecord]) -> str:
    """Return the caption of `draw_logs`."""
    return (
        f"What the algorithms logged on the instance {runs[0].instance}. Each line is one run, "
        f"for up to {_MOST_RUNS} runs of an entrant. An entrant that was tuned is shown with its "
        "tuned parameters."
    )


def draw_logs(findings: "Findings") -> Figure:
    """Draw a panel for each logged name, with a line for each run."""
    runs = shown_runs(findings)
    order = [entrant.label for entrant in findings.record.entrants]
    figure, panels = _panels(name for run in runs for name in run.logs)
    lines = {}
    for run in runs:
        colour = entrant_style(order.index(run.algorithm)).color
        for name in run.logs.keys() & panels.keys():
            lines[run.algorithm] = _draw(panels[name], run.logs[name], colour, 0.7)
    _finish(panels.values())
    labels = list(map(shortened, lines))
    figure.legend(lines.values(), labels, loc="outside upper left", ncols=min(len(lines), 4))
    return figure


def save_progress(
    curve: Curve, logs: Mapping[str, Series], end: int, path: Path, title: str
) -> None:
    """Write a figure of one run: its best cost up to the evaluation `end`, and what it logged."""
    best = Series((*curve.evaluations, end), (*curve.costs, *curve.costs[-1:]))
    with figure_style(title + "".join(logs)):
        figure, panels = _panels(["", *logs])
        for name, axes in panels.items():
            line = _draw(axes, logs[name] if name else best, entrant_style(0).color, 1.0)
            line.set_drawstyle("default" if name else "steps-post")
        panels[""].set_title("best cost")
        _finish(panels.values())
        figure.suptitle(shortened(title, 90))
        save_figure(figure, path)


def _panels(names: Iterable[str]) -> tuple[Figure, dict[str, Axes]]:
    shown = list(dict.fromkeys(names))[:_MOST_PANELS]
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(WIDTH, 2.0 * rows + 0.8), layout="constrained")
    panels: dict[str, Axes] = {}
    for index, name in enumerate(shown):
        first = next(iter(panels.values()), None)
        panels[name] = figure.add_subplot(rows, columns, index + 1, sharex=first)
        panels[name].set_title(shortened(name, 26))
        panels[name].set_xlabel("evaluations" if index >= len(shown) - columns else "")
    return figure, panels


def _draw(axes: Axes, series: Series, colour: str, opacity: float) -> Line2D:
    marker = "o" if len(series.values) == 1 else ""
    return axes.plot(*series, color=colour, alpha=opacity, linewidth=1.1, marker=marker)[0]


def _finish(panels: Iterable[Axes]) -> None:
    for axes in panels:
        low, high = axes.dataLim.intervaly
        if low > 0 and high > 100 * low:  # such as a temperature
            axes.set_yscale("log")
            plain_log_ticks(axes.yaxis)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
        axes.grid(True)
