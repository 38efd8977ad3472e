"""Plots the front of one run. The points are numbered, so that the user can pick one."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from rspbench.reporting.figure_files import save_figure
from rspbench.reporting.style import GREY, WIDTH, entrant_style, figure_style, shortened

__all__ = ["save_front"]

_LABEL_ROOM = (0.3, 0.16)  # the width and height of a point's number, in inches


def save_front(
    points: ArrayLike, names: Sequence[str], picked: int, path: Path, title: str
) -> None:
    """Plot a front, with a panel for each pair of objectives.

    Args:
        points: A row for each point. They are numbered from 1 in this order.
        names: The objectives, one for each column.
        picked: The index, from 0, of the point to mark.
        path: Where to write, as PNG, PDF or SVG by its ending.
        title: The figure's title.
    """
    with figure_style(title + "".join(names)):
        save_figure(draw_front(np.asarray(points, dtype=float), names, picked, title), path)


def draw_front(points: np.ndarray, names: Sequence[str], picked: int, title: str) -> Figure:
    """Draw the figure that `save_front` writes."""
    pairs = list(combinations(range(len(names)), 2))
    size = (WIDTH, 5.0) if len(pairs) == 1 else (1.5 * WIDTH, 4.4)
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(shortened(title, 90), x=0.01, ha="left", size=11)
    inches = np.array([size[0] / len(pairs), size[1]]) - 1.2
    for axes, pair in zip(figure.subplots(1, len(pairs), squeeze=False)[0], pairs, strict=True):
        shown = points[:, pair]
        if len(pairs) == 1:
            steps = shown[np.argsort(shown[:, 0])]
            axes.step(
                *steps.T, where="post", color=entrant_style(0).color, linewidth=0.8, alpha=0.5
            )
        dots = axes.plot(
            *shown.T, markersize=4 if len(points) < 200 else 2, **entrant_style(0).dot()
        )
        star = axes.plot(
            *shown[picked], "*", markersize=14, color=entrant_style(1).color, mec="white"
        )
        for index in _points_to_number(shown, picked, inches):
            colour = entrant_style(1).color if index == picked else GREY
            beside: dict = {"xytext": (4, 4), "textcoords": "offset points", "size": 8}
            axes.annotate(str(index + 1), shown[index], color=colour, **beside)
        axes.margins(0.07)
        label_objectives(axes, names[pair[0]], names[pair[1]])
    values = ", ".join(
        f"{shortened(name)} {value:,.2f}" for name, value in zip(names, points[picked], strict=True)
    )
    labels = ["the front (lower is better)", f"picked: point {picked + 1}, {values}"]
    figure.legend([*dots, *star], labels, loc="outside lower center", ncols=2)
    return figure


def label_objectives(axes: Axes, across: str, up: str) -> None:
    """Name the horizontal and the vertical axis, and give both short tick labels."""
    axes.set(xlabel=shortened(across), ylabel=shortened(up))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(partial(_tick_label, axis)))
    axes.grid(True)


def _tick_label(axis: Axis, value: float, _: object) -> str:
    """Return a label such as 250k or 1.5M, in one unit per axis. Long labels would overlap."""
    top = np.abs(axis.get_view_interval()).max()
    unit, suffix = (1e6, "M") if top >= 2e6 else (1e3, "k") if top >= 1e4 else (1, "")
    return f"{value / unit:,.10g}{suffix}" if value else "0"


def _points_to_number(points: np.ndarray, picked: int, inches: np.ndarray) -> list[int]:
    """Return the points that have room for a number. The picked one and the extremes go first."""
    spans = np.ptp(points, axis=0)
    places = points / np.where(spans > 0, spans, 1) * inches / _LABEL_ROOM
    kept = [picked]
    for index in [*points.argmin(axis=0).tolist(), *range(len(points))]:
        offsets = places - places[index]
        covers_a_point = ((offsets > 0.1) & (offsets < 1)).all(axis=1).any()
        if not covers_a_point and np.abs(offsets[kept]).max(axis=1).min() >= 1:
            kept.append(index)
    return kept
