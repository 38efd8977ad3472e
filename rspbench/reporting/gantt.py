"""Draws a schedule as a Gantt chart, with lanes or with a continuous vertical axis.

A long schedule is split by time into strips, one below the other. Below each strip, a small plot
for each shared resource shows its use in the same period.
"""

import math
import textwrap
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from rspbench.contract.schedule import Bar, Timeline, Usage
from rspbench.reporting.bar_labels import fit_label, text_width
from rspbench.reporting.date_ticks import local_origin, midnight_before, show_dates
from rspbench.reporting.figure_files import save_figure
from rspbench.reporting.style import GREY, TEXT_COLOUR, figure_style, shortened

__all__ = ["save_gantt"]

# Lengths are in inches, and so is the vertical axis of a strip.
_WIDTH = 10.0
_WANTED_BAR_WIDTH = 0.3
_TRACK_HEIGHT = 0.105
_MAX_WAITING_HEIGHT = 0.5
_LANE_PADDING = 0.07
_AXIS_HEIGHT = 0.55
_CONTINUOUS_HEIGHT = 3.6
_USAGE_HEIGHT, _USAGE_GAP = 0.6, 0.14
_MAX_STRIPS, _MAX_CONTINUOUS_STRIPS = 8, 5
_MAX_LANES_IN_ALL = 48
_LEGEND_COLUMNS = 5
_HOURS_SHOWN_BY_DAY = 72  # a dated chart that is longer starts at midnight
_SIDE_LABEL_SIZE, _WAIT_LABEL_SIZE = 7.0, 6.5  # font sizes, in points
_WAITING, _IN_USE, _OVER_LIMIT = "#D55E00", "#8FC7B4", "#B2182B"

_Span = tuple[float, float]


@dataclass(frozen=True)
class _Lane:
    """One lane in one strip. Its waits are drawn below its bars, in rows called tracks.

    The waits in one track do not overlap.
    """

    bars: list[Bar]
    tracks: list[list[Bar]]
    top: float
    bar_height: float

    @property
    def waiting_height(self) -> float:
        return min(_TRACK_HEIGHT * len(self.tracks), _MAX_WAITING_HEIGHT)

    @property
    def bar_top(self) -> float:
        return self.top + _LANE_PADDING

    @property
    def bottom(self) -> float:
        return self.bar_top + self.bar_height + self.waiting_height + _LANE_PADDING


def save_gantt(timeline: Timeline, path: Path, title: str) -> None:
    """Write the chart as PNG, PDF or SVG, according to the ending of `path`."""
    with figure_style(title + timeline_text(timeline)):
        save_figure(draw_gantt(timeline, title), path)


def timeline_text(timeline: Timeline) -> str:
    """Return all the text that the chart may show, so that fonts can be chosen for it."""
    labels = [bar.label + bar.detail for bar in timeline.bars]
    labels += [usage.label for usage in timeline.usage]
    return "".join([*timeline.lanes, *timeline.kinds, timeline.unit, timeline.axis, *labels])


def draw_gantt(timeline: Timeline, title: str) -> Figure:
    """Draw the chart. In `figure.axes`, each strip is followed by its plots of usage."""
    windows = _windows(timeline)
    strips = [[] if timeline.axis else _lanes(timeline, each, len(windows)) for each in windows]
    depths = [lanes[-1].bottom if lanes else _CONTINUOUS_HEIGHT for lanes in strips]
    handles, labels = _legend_entries(timeline)
    top = 0.5 + 0.2 * max(1, math.ceil(len(labels) / _LEGEND_COLUMNS))
    below = len(timeline.usage) * (_USAGE_GAP + _USAGE_HEIGHT) + _AXIS_HEIGHT
    height, left = top + sum(depths) + len(depths) * below, _left_margin(timeline)
    inches = 0.97 * _WIDTH - left
    figure = Figure(figsize=(_WIDTH, height))
    figure.text(left / _WIDTH, 1 - 0.28 / height, shortened(title, 110), size=11)
    if handles:
        place: dict = {"loc": "upper left", "bbox_to_anchor": (left / _WIDTH, 1 - 0.4 / height)}
        figure.legend(handles, labels, ncols=_LEGEND_COLUMNS, borderaxespad=0, borderpad=0, **place)

    def add_axes(top: float, depth: float, window: _Span) -> Axes:
        box = (left / _WIDTH, 1 - (top + depth) / height, inches / _WIDTH, depth / height)
        axes = figure.add_axes(box, xlim=window)
        axes.grid(axis="x")
        if timeline.origin:
            show_dates(axes, local_origin(timeline.origin))
        return axes

    for window, lanes, depth in zip(windows, strips, depths, strict=True):
        axes = add_axes(top, depth, window)
        if timeline.axis:
            _draw_continuous(axes, timeline, inches)
        else:
            _draw_lanes(axes, timeline, lanes, inches)
        top += depth
        for usage in timeline.usage:
            axes.tick_params(axis="x", labelbottom=False)
            axes = add_axes(top + _USAGE_GAP, _USAGE_HEIGHT, window)
            _draw_usage(axes, usage)
            top += _USAGE_GAP + _USAGE_HEIGHT
        top += _AXIS_HEIGHT
    if not timeline.origin:
        figure.axes[-1].set_xlabel(shortened(timeline.unit))
    return figure


def _left_margin(timeline: Timeline) -> float:
    """Return the room that the names of the lanes and of the shared resources need."""
    widths = [text_width(shortened(name), 9) + 20 * bool(timeline.axis) for name in timeline.lanes]
    for usage in timeline.usage:
        name = max(text_width(line, 9) for line in _usage_name(usage).split("\n"))
        widths.append(name + text_width(_amount(usage.limit), 8))
    return 0.3 + max(widths, default=0) / 72


def _ready(bar: Bar) -> float:
    return bar.start if bar.ready is None else min(bar.ready, bar.start)


def _windows(timeline: Timeline) -> list[_Span]:
    """Return the period of each strip. There are enough strips for most labels to fit."""
    first = min(map(_ready, timeline.bars), default=0.0)
    last = max((bar.finish for bar in timeline.bars), default=0.0)
    if timeline.origin and last - first > _HOURS_SHOWN_BY_DAY:
        first = midnight_before(local_origin(timeline.origin), first)
    length = last - first or 1.0
    durations = [bar.finish - bar.start for bar in timeline.bars if bar.finish > bar.start]
    wanted = length / np.quantile(durations or [length], 0.25) * _WANTED_BAR_WIDTH / _WIDTH
    rows = max(len(timeline.lanes) + 2 * len(timeline.usage), 1)
    most = min(_MAX_STRIPS, _MAX_LANES_IN_ALL // rows)
    most = _MAX_CONTINUOUS_STRIPS if timeline.axis else most
    strips = max(1, min(math.ceil(wanted), most, len(durations) // 10))
    margin = 0.01 * length / strips
    edges = np.linspace(first - margin, first + length + margin, strips + 1).tolist()
    return list(pairwise(edges))


def _bars_in_window(bars: list[Bar], window: _Span) -> list[Bar]:
    return [bar for bar in bars if _ready(bar) < window[1] and bar.finish > window[0]]


def _lanes(timeline: Timeline, window: _Span, strips: int) -> list[_Lane]:
    count = max(len(timeline.lanes), 1)
    # Bars are tall enough to hold most names vertically, if the size of the page allows it.
    names = [text_width(bar.label, 6) / 72 + 0.05 for bar in timeline.bars] or [0.0]
    bar_height = max(0.34, min(float(np.quantile(names, 0.8)), 0.9, 14 / (count * strips)))
    shown = _bars_in_window(timeline.bars, window)
    lanes: list[_Lane] = []
    for index in range(count):
        bars = [bar for bar in shown if bar.lane == index]
        waiting = [bar for bar in bars if max(_ready(bar), window[0]) < bar.start]
        lanes.append(_Lane(bars, _tracks(waiting), lanes[-1].bottom if lanes else 0.0, bar_height))
    return lanes


def _tracks(waiting: list[Bar]) -> list[list[Bar]]:
    tracks: list[list[Bar]] = []
    for bar in sorted(waiting, key=_ready):
        if free := next((track for track in tracks if track[-1].start < _ready(bar)), None):
            free.append(bar)
        else:
            tracks.append([bar])
    return tracks


def _draw_lanes(axes: Axes, timeline: Timeline, lanes: list[_Lane], inches: float) -> None:
    axes.set_ylim(lanes[-1].bottom, 0)
    for index, lane in enumerate(lanes):
        if index % 2:
            axes.axhspan(lane.top, lane.bottom, color="#f4f4f4", linewidth=0, zorder=0)
        lasts = [lanes[min(index + bar.width, len(lanes)) - 1] for bar in lane.bars]
        spans = [(lane.bar_top, last.bar_top + last.bar_height) for last in lasts]
        _draw_bars(axes, lane.bars, spans, len(timeline.kinds))
        covering = [bar for bar in timeline.bars if bar.lane <= index < bar.lane + bar.width]
        taken = [(bar.start, bar.finish) for bar in covering]
        for bar, span in zip(lane.bars, spans, strict=True):
            _label_bar(axes, bar, span, len(timeline.kinds), inches, taken)
        _draw_waits(axes, lane)
        _label_waits(axes, lane, " h" if timeline.unit == "hours" else "", inches)
    middles = [lane.bar_top + lane.bar_height / 2 for lane in lanes]
    axes.set_yticks(middles[: len(timeline.lanes)], [shortened(name) for name in timeline.lanes])
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _draw_continuous(axes: Axes, timeline: Timeline, inches: float) -> None:
    """Draw the lanes as sections of one axis, from the bottom up. Only some are labelled."""
    count = max(len(timeline.lanes), 1)
    section, bars = _CONTINUOUS_HEIGHT / count, _bars_in_window(timeline.bars, axes.get_xlim())
    axes.set_ylim(0, _CONTINUOUS_HEIGHT)
    spans = [(bar.lane * section, (bar.lane + bar.width) * section) for bar in bars]
    _draw_bars(axes, bars, spans, len(timeline.kinds))
    for bar, span in zip(bars, spans, strict=True):
        _label_bar(axes, bar, span, len(timeline.kinds), inches, taken=None)
    # A wait runs just inside the bar's lower edge, where it crosses few labels.
    waits = [
        (_ready(bar), bar.start, low + min(0.04, (high - low) / 2))
        for bar, (low, high) in zip(bars, spans, strict=True)
        if _ready(bar) < bar.start
    ]
    if waits:
        readies, starts, levels = zip(*waits, strict=True)
        axes.hlines(levels, readies, starts, color=_WAITING, linewidth=0.8)
        axes.plot(readies, levels, "o", color=_WAITING, markersize=2.6)
    round_numbers = MaxNLocator(10, steps=[1, 2, 5, 10], integer=True).tick_values(0, count)
    named = [n for n in sorted({1, *map(int, round_numbers)}) if 1 <= n <= len(timeline.lanes)]
    names = [shortened(timeline.lanes[number - 1]) for number in named]
    axes.set_yticks([(number - 0.5) * section for number in named], names)
    axes.set_ylabel(shortened(timeline.axis, 50))
    axes.spines["top"].set_visible(True)


def _draw_usage(axes: Axes, usage: Usage) -> None:
    """Draw the amount in use as a step plot, with a dashed line at the limit."""
    times = [time for time, _ in usage.steps]
    amounts = np.array([amount for _, amount in usage.steps])
    if times:  # the last amount holds to the end
        times, amounts = [*times, max(times[-1], axes.get_xlim()[1])], np.r_[amounts, amounts[-1]]
    allowed = np.minimum(amounts, usage.limit)
    axes.fill_between(times, allowed, step="post", color=_IN_USE, linewidth=0)
    if _is_exceeded(usage):
        axes.fill_between(times, allowed, amounts, step="post", color=_OVER_LIMIT, linewidth=0)
    axes.axhline(usage.limit, color=GREY, linewidth=0.9, linestyle="--")
    axes.set_ylim(0, 1.08 * amounts.max(initial=usage.limit) or 1)
    axes.set_yticks([0, usage.limit], ["0", _amount(usage.limit)], size=8)
    axes.set_ylabel(_usage_name(usage), rotation=0, ha="right", va="center")


def _is_exceeded(usage: Usage) -> bool:
    """Return whether the use ever exceeds the limit by more than a rounding error."""
    return any(amount > usage.limit * (1 + 1e-9) for _, amount in usage.steps)


def _usage_name(usage: Usage) -> str:
    return textwrap.fill(shortened(usage.label, 36), 12, break_long_words=False)


def _amount(value: float) -> str:
    return f"{value:,.10g}"


def _shade(kind: int | None, kinds: int) -> float:
    """Return a shade from light (first kind) to dark (last). It suits colour-blind readers."""
    return 0.4 if kind is None or kinds < 2 else 0.22 + 0.68 * kind / (kinds - 1)


def _draw_bars(axes: Axes, bars: list[Bar], spans: list[_Span], kinds: int) -> None:
    """Draw each bar over its span of the vertical axis."""
    boxes = [
        [(bar.start, top), (bar.finish, top), (bar.finish, bottom), (bar.start, bottom)]
        for bar, (top, bottom) in zip(bars, spans, strict=True)
    ]
    colours = colormaps["Blues"]([_shade(bar.kind, kinds) for bar in bars])
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="white", lw=0.7))


def _label_bar(
    axes: Axes, bar: Bar, span: _Span, kinds: int, inches: float, taken: list[_Span] | None
) -> None:
    """Write as much of a bar's text as fits into it.

    A name that does not fit is written beside the bar, if there is room. `taken` lists the periods
    that are occupied in the bar's lane, and the name's own period is added to it.
    """
    low, high = axes.get_xlim()
    start, finish, points = max(bar.start, low), min(bar.finish, high), 72 * inches / (high - low)
    label = fit_label(bar.label, (finish - start) * points, 72 * (span[1] - span[0]), bar.detail)
    level = sum(span) / 2
    if taken is not None and start <= finish and (not label or "…" in label.text):
        name = shortened(bar.label)
        room = (text_width(name, _SIDE_LABEL_SIZE) + 4) / points
        # Ask for some space beyond the name, so that it is clear which bar it belongs to.
        for edge, sign in ((finish, 1), (start, -1)):
            first, last = sorted((edge, edge + sign * 1.2 * room))
            if low <= first and last <= high and all(b <= first or last <= a for a, b in taken):
                taken.append((first, last))
                place: dict = {"ha": "left" if sign > 0 else "right", "va": "center"}
                axes.text(edge + sign * 2 / points, level, name, size=_SIDE_LABEL_SIZE, **place)
                return
    if label:
        axes.text(
            *((start + finish) / 2, level, label.text),
            size=label.size,
            rotation=label.rotation,
            color="white" if _shade(bar.kind, kinds) > 0.65 else TEXT_COLOUR,
            ha="center",
            va="center",
            linespacing=1.1,
        )


def _draw_waits(axes: Axes, lane: _Lane) -> None:
    """Draw each wait as a line from a dot at the ready time to the start of the bar."""
    floor = lane.bar_top + lane.bar_height
    times, levels = [], []
    for number, track in enumerate(lane.tracks, start=1):
        level = floor + lane.waiting_height * number / len(lane.tracks)
        for bar in track:
            times += [_ready(bar), bar.start, bar.start, math.nan]
            levels += [level, level, floor, math.nan]
    if times:
        weight = max(0.4, lane.waiting_height / (_TRACK_HEIGHT * len(lane.tracks)))
        axes.plot(times, levels, color=_WAITING, linewidth=0.8 * weight)
        axes.plot(times[::4], levels[::4], "o", color=_WAITING, markersize=2.6 * weight)


def _label_waits(axes: Axes, lane: _Lane, unit: str, inches: float) -> None:
    """Write each wait's length before its dot, where no other wait is in the way."""
    if _TRACK_HEIGHT * len(lane.tracks) > lane.waiting_height:
        return
    low, high = axes.get_xlim()
    points, floor = 72 * inches / (high - low), lane.bar_top + lane.bar_height
    for number, track in enumerate(lane.tracks, start=1):
        # The lines of lower tracks cross this one where their bars start.
        crossings = [low, *(bar.start for lower in lane.tracks[number - 1 :] for bar in lower)]
        for bar in track:
            wait, ready = bar.start - _ready(bar), _ready(bar)
            text = f"+{wait:,.0f}{unit}" if wait >= 10 else f"+{wait:.2g}{unit}"
            first = ready - (text_width(text, _WAIT_LABEL_SIZE) + 4) / points
            is_clear = ready > low and not any(first < time <= ready for time in crossings)
            if is_clear and wait >= 0.01:
                style: dict = {
                    "size": _WAIT_LABEL_SIZE,
                    "color": _WAITING,
                    "ha": "right",
                    "va": "center",
                }
                axes.text(ready - 3 / points, floor + _TRACK_HEIGHT * number, text, **style)


def _legend_entries(timeline: Timeline) -> tuple[list, list[str]]:
    """Return the legend's handles and labels, ordered so that they read row by row."""
    kinds, used = len(timeline.kinds), {bar.kind for bar in timeline.bars}
    shown = [kind for kind in range(kinds) if kind in used]
    handles: list = [Patch(color=colormaps["Blues"](_shade(kind, kinds))) for kind in shown]
    labels = [shortened(timeline.kinds[kind], 24) for kind in shown]
    if any(_ready(bar) < bar.start for bar in timeline.bars):
        handles.append(Line2D([], [], color=_WAITING, linewidth=1, marker="o", markersize=3))
        labels.append("waiting (dot: ready)")
    if timeline.usage:
        handles += [Patch(color=_IN_USE), Line2D([], [], color=GREY, linewidth=0.9, linestyle="--")]
        labels += ["in use", "limit"]
    if any(map(_is_exceeded, timeline.usage)):
        handles.append(Patch(color=_OVER_LIMIT))
        labels.append("over the limit")
    order = sorted(range(len(labels)), key=lambda index: index % _LEGEND_COLUMNS)
    return [handles[index] for index in order], [labels[index] for index in order]
