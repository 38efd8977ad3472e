"""Figures of the fronts in a study with several objectives. Each row shows one instance."""

import math
import textwrap
from collections.abc import Callable
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_words
from rspbench.analysis.fronts import Fronts, attainment_surface, has_front, non_dominated
from rspbench.analysis.modes.front import FrontMode
from rspbench.analysis.samples import cost_or
from rspbench.records.study import RunRecord
from rspbench.reporting import plotting
from rspbench.reporting.fronts import label_objectives
from rspbench.reporting.style import GREY, WIDTH, EntrantStyle, shortened

_BOX: dict = {"facecolor": "#f6f6f6", "edgecolor": GREY, "linestyle": "--", "linewidth": 0.8}
_MAX_VECTOR_POINTS = 150  # more are drawn as pixels, to keep the report small
_LEGEND_CHARACTERS = 105  # the number that fit across the figure
_MAX_OVERHANG = 0.3  # how far a panel may reach beyond the box, as a share of the box's side

# Draws one entrant's runs in two of the objectives, and returns the points of its main line.
_Draw = Callable[[Axes, list[RunRecord], tuple[int, int], EntrantStyle], np.ndarray]


def draw_fronts(findings: Findings) -> Figure:
    """Draw the front of each entrant's median run."""
    return _panels(findings, _draw_median_run, surfaces=False)


def draw_attainment(findings: Findings) -> Figure:
    """Draw each entrant's median attainment surface, in a band from its best to its worst."""
    return _panels(findings, _draw_surfaces, surfaces=True)


def _fronts_of(findings: Findings) -> Fronts:
    assert isinstance(findings.mode, FrontMode)
    return findings.mode.fronts


def _panels(findings: Findings, draw: _Draw, surfaces: bool) -> Figure:
    names, indices = findings.record.objectives, _fronts_of(findings).shown_instances
    # A view is a pair of objectives, and whether it is a close-up. With three objectives there
    # are three pairs, and room for only one view of each.
    views = [((0, 1), False), ((0, 1), True)]
    if len(names) > 2:
        views = [(pair, surfaces) for pair in combinations(range(len(names)), 2)]
    labels = [*(shortened(sample.label, 24) for sample in findings.ranked), "the box"]
    columns = _LEGEND_CHARACTERS // (max(map(len, labels)) + 6)
    legend_rows = math.ceil(len(labels) / columns)
    height = (3.0 if len(names) == 2 else 2.4) * len(indices) + 0.22 * legend_rows + 0.1
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    grid = figure.subplots(len(indices), len(views), squeeze=False)
    for index, row in zip(indices, grid, strict=True):
        for axes, (pair, close) in zip(row, views, strict=True):
            _draw_panel(axes, findings, index, pair, draw, close)
        row[0].set_title(shortened(findings.record.instances[index].name), y=1.0)
        row[-1].set_title("close-up" if close else "", loc="right", y=1.0, size=8, color=GREY)
    styles = plotting.entrant_styles(findings)
    keys = [styles[s.label].line() if surfaces else styles[s.label].dot() for s in findings.ranked]
    figure.legend(
        [*(Line2D([], [], **key) for key in keys), Rectangle((0, 0), 1, 1, **_BOX)],
        labels,
        loc="outside lower center",
        ncols=math.ceil(len(labels) / legend_rows),
    )
    return figure


def _draw_panel(
    axes: Axes, findings: Findings, index: int, pair: tuple[int, int], draw: _Draw, close: bool
) -> None:
    instance, styles = findings.record.instances[index], plotting.entrant_styles(findings)
    low, high = np.transpose(instance.box)[:, pair]
    axes.add_patch(Rectangle(low, *(high - low), zorder=0, **_BOX))
    axes.add_patch(Rectangle(low, *(high - low), fill=False, **_BOX))  # above the grid
    start, end = _view(_fronts_of(findings).union[instance.name][:, pair], low, high, close)
    axes.set(xlim=(start[0], end[0]), ylim=(start[1], end[1]))
    unseen: list[str] = []
    for sample in reversed(findings.ranked):  # the best is drawn last, on top
        points = draw(axes, sample.runs_by_instance[index], pair, styles[sample.label])
        if not (points <= end).all(axis=1).any():
            unseen.insert(0, shortened(sample.label, 24) + ("" if len(points) else " (failed)"))
    if unseen:
        text = textwrap.fill(f"not in view: {join_words(unseen, 4)}", 30, break_on_hyphens=False)
        corner: dict = {"transform": axes.transAxes, "ha": "right", "va": "top", "in_layout": False}
        backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1.5}
        axes.text(0.98, 0.98, text, size=7, color=GREY, bbox=backing, **corner)
    label_objectives(axes, *(findings.record.objectives[column] for column in pair))
    axes.tick_params(labelsize=7.5)


def _view(
    union: np.ndarray, low: np.ndarray, high: np.ndarray, close: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of a panel. It shows the box or, in a close-up, the best points in it."""
    side, inside = high - low, union[(union <= high).all(axis=1)]
    if not close:
        start = np.minimum(low, union.min(axis=0))
        end = np.clip(union.max(axis=0), high, high + _MAX_OVERHANG * side)
        return start - 0.04 * side, end + 0.04 * side
    start, end = np.quantile(inside if len(inside) else union, [0, 1], axis=0)
    margin = np.where(end > start, 0.05 * (end - start), 0.01 * side)
    return start - margin, end + 3 * margin


def _draw_median_run(
    axes: Axes, runs: list[RunRecord], pair: tuple[int, int], style: EntrantStyle
) -> np.ndarray:
    ordered = sorted(runs, key=lambda run: cost_or(run, math.inf))
    if not ordered or not has_front(median := ordered[(len(ordered) - 1) // 2]):
        return np.empty((0, 2))
    points = np.array(median.front)[:, pair]
    axes.plot(*_staircase(axes, non_dominated(points)).T, color=style.color, lw=0.6, alpha=0.6)
    many = len(points) > _MAX_VECTOR_POINTS
    size = 1.8 if many else 3.5
    axes.plot(*points.T, markersize=size, mew=0, alpha=0.8, rasterized=many, **style.dot())
    return points


def _draw_surfaces(
    axes: Axes, runs: list[RunRecord], pair: tuple[int, int], style: EntrantStyle
) -> np.ndarray:
    levels = (1, math.ceil(len(runs) / 2), len(runs))
    best, median, worst = (attainment_surface(runs, max(least, 1), pair) for least in levels)
    if len(best):
        # With a failed run there is no worst surface, and the band reaches the far corner.
        far = _staircase(axes, worst)[::-1] if len(worst) else [_far_corner(axes)]
        outline = np.vstack([_staircase(axes, best), far])
        many = len(best) + len(worst) > _MAX_VECTOR_POINTS
        axes.fill(*outline.T, color=style.color, alpha=0.15, linewidth=0, rasterized=many)
    if len(median):
        line = _staircase(axes, median)
        axes.plot(*line.T, linewidth=1.2, markersize=4, markevery=0.25, **style.line())
    return median


def _far_corner(axes: Axes) -> np.ndarray:
    """Return a point just beyond the panel's upper right corner."""
    start, end = np.transpose([axes.get_xlim(), axes.get_ylim()])
    return end + 0.05 * (end - start)


def _staircase(axes: Axes, corners: np.ndarray) -> np.ndarray:
    """Return the edge of the region that these sorted points dominate, within the panel."""
    far = _far_corner(axes)
    x, y = np.repeat(np.minimum(corners, far), 2, axis=0).T
    return np.column_stack([np.append(x, far[0]), np.insert(y, 0, far[1])])
