"""Pieces that the figures of a comparison share."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.scale import SymmetricalLogScale
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from rspbench.analysis.findings import Findings
from rspbench.reporting.style import WIDTH, Look, look, shortened

BEHIND_THE_BEST = "share of the box behind the best front"


def looks(findings: Findings) -> dict[str, Look]:
    """By order of entry, not of rank, so that an entrant keeps its look when a study is rerun."""
    return {entrant.label: look(index) for index, entrant in enumerate(findings.record.entrants)}


def single_axes(height: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.add_subplot()


def add_entrant_legend(figure: Figure, findings: Findings, lines: bool = True) -> None:
    styles = looks(findings)
    labels = [sample.label for sample in findings.ranked]
    handles = [Line2D([], [], **(styles[n].line() if lines else styles[n].dot())) for n in labels]
    figure.legend(
        handles,
        [shortened(label) for label in labels],
        loc="outside right upper",
        handlelength=3 if lines else 1,
        ncols=math.ceil(len(labels) / 18),
    )


def linear_limit(gaps: np.ndarray) -> float:
    """The power of ten below which a scale of these gaps is linear, so that it can show zero."""
    positive = gaps[np.isfinite(gaps) & (gaps > 0)]
    if not positive.size:
        return 0.01
    return 10.0 ** math.floor(math.log10(max(positive.min(), positive.max() / 3000)))


def gap_ticks(limit: float, top: float) -> list[float]:
    decades = math.ceil(math.log10(max(top / limit, 1))) + 1
    steps = (1, 2, 5) if decades <= 3 else (1, 3) if decades == 4 else (1,)
    ticks = [limit * step * 10**power for power in range(decades) for step in steps]
    return [0.0, *(tick for tick in ticks if tick <= top)]


def as_percent(fraction: float, _: object = None) -> str:
    return f"{100 * fraction:,.10g}%"


def set_mean_scale(axis: Axis, findings: Findings, means: np.ndarray) -> None:
    """For mean gaps. Undominated shares lie close together, far from zero: their axis is linear."""
    if not findings.record.objectives:
        set_gap_scale(axis, means)
        return
    axis.set_major_formatter(FuncFormatter(as_percent))
    axis.grid(True)


def set_gap_scale(axis: Axis, gaps: np.ndarray) -> None:
    """Show all these gaps, from zero. Gaps of 0.1% and 500% can both be read."""
    known = gaps[np.isfinite(gaps)]
    limit = linear_limit(known)
    top = 1.35 * max(known.max(initial=0.0), limit)
    scale = SymmetricalLogScale(axis, linthresh=limit, linscale=0.4)
    limits = (known.min(initial=0.0) - 0.2 * limit, top)
    name = "x" if axis is axis.axes.xaxis else "y"
    axis.axes.set(**{f"{name}scale": scale, f"{name}lim": limits})
    axis.set_major_locator(FixedLocator(gap_ticks(limit, top)))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(as_percent))
    axis.grid(True)
