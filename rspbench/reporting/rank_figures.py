"""Figures of the final results of the entrants."""

import math
import textwrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from rspbench.analysis.findings import Findings
from rspbench.reporting import plotting
from rspbench.reporting.bar_labels import text_width
from rspbench.reporting.style import GREY, TEXT_COLOUR, WIDTH, plain_log_ticks, shortened

_MAX_ROWS_WITH_NUMBERS = 60
_MAX_NAMED_ROWS = 120


def draw_mean_gaps(findings: Findings) -> Figure:
    """Draw each entrant's mean gap with its interval, and the gap of its defaults."""
    figure, axes = plotting.single_axes(0.9 + 0.3 * len(findings.ranked))
    styles, shown = plotting.entrant_styles(findings), []
    for row, sample in enumerate(findings.ranked):
        style, default = styles[sample.label], findings.variants(sample)[0]
        if default is not sample:
            axes.plot([default.mean_gap, sample.mean_gap], [row] * 2, ":", color=style.color, lw=1)
            axes.plot(default.mean_gap, row, markerfacecolor="white", **style.dot())
        axes.hlines(row, *sample.gap_interval, color=style.color, linewidth=9, alpha=0.3)
        axes.plot(sample.mean_gap, row, markersize=7, **style.dot())
        shown += [default.mean_gap, sample.mean_gap, *sample.gap_interval]
    axes.set_yticks(range(len(findings.ranked)), [shortened(s.label) for s in findings.ranked])
    axes.set_ylim(len(findings.ranked) - 0.5, -0.5)
    axes.set_xlabel(f"{findings.mode.gap_label} (lower is better)")
    plotting.set_mean_scale(axes.xaxis, findings, np.array(shown))
    if findings.tuning_pairs:
        keys = [Line2D([], [], color=GREY, marker="o", ls="", mfc=fill) for fill in ("white", GREY)]
        figure.legend(keys, ["before tuning", "as ranked"], loc="outside right upper")
    return figure


def draw_critical_difference(findings: Findings) -> Figure:
    """Draw the mean ranks. A bar joins entrants that do not differ significantly."""
    ranked, styles = findings.by_mean_rank, plotting.entrant_styles(findings)
    left_side = math.ceil(len(ranked) / 2)
    first_label = 0.3 + 0.11 * len(findings.groups)  # inches below the axis
    depth = first_label + 0.24 * left_side
    names = [f"{shortened(s.label, 24)} ({findings.mean_rank(s):.2f})" for s in ranked]
    margins = [(text_width(name, 9) / 72 + 0.35) / WIDTH for name in names]
    left, right = max(margins[:left_side]), max(margins[left_side:])
    figure = Figure(figsize=(WIDTH, depth + 0.55))
    axes = figure.add_axes((left, 0, 1 - left - right, depth / (depth + 0.55)))
    _set_rank_axis(axes, len(ranked), depth)
    overhang = 0.025 * (len(ranked) - 1)
    for index, (sample, name) in enumerate(zip(ranked, names, strict=True)):
        on_left, rank, style = index < left_side, findings.mean_rank(sample), styles[sample.label]
        level = first_label + 0.24 * (index if on_left else len(ranked) - 1 - index)
        end = 1 - overhang if on_left else len(ranked) + overhang
        axes.plot([rank, rank, end], [0, level, level], color=style.color, lw=1.2, clip_on=False)
        axes.plot(end, level, clip_on=False, **style.dot())
        beside = offset_copy(axes.transData, figure, x=-7 if on_left else 7, units="points")
        axes.text(
            end, level, name, ha="right" if on_left else "left", va="center", transform=beside
        )
    for index, group in enumerate(findings.groups):
        low, high = findings.mean_rank(group[0]), findings.mean_rank(group[-1])
        ends = (low - overhang / 3, high + overhang / 3)
        axes.hlines(
            0.14 + 0.11 * index, *ends, color=TEXT_COLOUR, linewidth=3.5, clip_on=False, zorder=3
        )
    return figure


def _set_rank_axis(axes: Axes, entrants: int, depth: float) -> None:
    axes.set(xlim=(1, entrants), ylim=(depth, 0), yticks=[], xlabel="mean rank (1 is best)")
    axes.set_xticks(range(1, entrants + 1, math.ceil(entrants / 16)))
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    for side, spine in axes.spines.items():
        spine.set_visible(side == "top")


def draw_gap_map(findings: Findings) -> Figure:
    """Draw the mean gaps as a heat map of instances x entrants."""
    # Raw shares of a front differ mostly by instance, so colours are measured from the best one.
    best = np.array([reference.best_share for reference in findings.references.values()])
    gaps = np.round([sample.gaps - best for sample in findings.ranked], 12).T
    names, label = list(findings.references), findings.mode.map_label
    figure, axes = plotting.single_axes(1.4 + min(0.19 * len(names), 18))
    limit = plotting.linear_limit(gaps)
    norm = SymLogNorm(limit, linscale=0.4, vmin=0, vmax=max(np.nanmax(gaps), limit))
    colours = colormaps["YlGnBu"].with_extremes(bad="#dddddd")
    roomy = len(names) <= _MAX_ROWS_WITH_NUMBERS
    finish: dict = {"edgecolors": "white", "linewidth": 0.3} if roomy else {"rasterized": True}
    mesh = axes.pcolormesh(gaps, cmap=colours, norm=norm, **finish)
    labels = [shortened(sample.label, 22) for sample in findings.ranked]
    crowded = max(map(len, labels)) * len(labels) > 70
    tilt: dict = {"rotation": 35, "ha": "left", "rotation_mode": "anchor"} if crowded else {}
    axes.xaxis.tick_top()
    axes.set_xticks(np.arange(len(labels)) + 0.5, labels, **tilt)
    rows = range(0, len(names), math.ceil(len(names) / _MAX_NAMED_ROWS))
    axes.set_yticks([row + 0.5 for row in rows], [shortened(names[row]) for row in rows], size=8)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.set_frame_on(False)
    if roomy:
        _write_gaps(axes, findings, dark=norm(np.nan_to_num(gaps)) > 0.58)
    label = textwrap.fill(label, max(20, 3 * len(names)))
    key = figure.colorbar(mesh, label=label, aspect=max(8, 1.5 * min(len(names), 60)))
    key.set_ticks(plotting.gap_ticks(limit, norm.vmax or limit))
    key.minorticks_off()
    key.formatter = FuncFormatter(plotting.as_percent)
    return figure


def _write_gaps(axes: Axes, findings: Findings, dark: np.ndarray) -> None:
    for column, sample in enumerate(findings.ranked):
        for row, (gap, failed) in enumerate(zip(sample.gaps, sample.failed_share, strict=True)):
            text = "failed" if failed == 1 else findings.mode.points(gap) + ("†" if failed else "")
            colour = "white" if dark[row, column] else TEXT_COLOUR
            centred: dict = {"ha": "center", "va": "center", "in_layout": False}
            axes.text(column + 0.5, row + 0.5, text, size=7.5, color=colour, **centred)


def draw_quality_and_time(findings: Findings) -> Figure:
    """Draw each entrant's mean gap against its mean time per run."""
    figure, axes = plotting.single_axes(3.4)
    styles, gaps = plotting.entrant_styles(findings), []
    axes.set(
        xscale="log",
        xlabel="mean seconds per run",
        ylabel=textwrap.fill(findings.mode.gap_label, 40),
    )
    for final in findings.ranked:
        style, variants = styles[final.label], findings.variants(final)
        seconds = np.maximum([each.seconds for each in variants], 1e-6)
        gaps += [each.mean_gap for each in variants]
        if len(variants) > 1:
            axes.plot(seconds, gaps[-2:], ":", color=style.color, linewidth=1)
            axes.plot(seconds[0], gaps[-2], markerfacecolor="white", **style.dot())
        axes.plot(seconds[-1], gaps[-1], markersize=8, **style.dot())
    low, high = axes.get_xlim()
    axes.set_xlim(low / 1.5, high * 1.5)
    plain_log_ticks(axes.xaxis)
    plotting.set_mean_scale(axes.yaxis, findings, np.array(gaps))
    plotting.add_entrant_legend(figure, findings, lines=False)
    return figure
