"""Axes, legends and scales that the figures of a comparison share."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.scale import SymmetricalLogScale
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from rspbench.analysis.findings import Findings
from rspbench.reporting.style import WIDTH, EntrantStyle, entrant_style, shortened


def entrant_styles(findings: Findings) -> dict[str, EntrantStyle]:
    """Return each entrant's style. It follows the order of entry, so a rerun keeps it."""
    return {
        entrant.label: entrant_style(index)
        for index, entrant in enumerate(findings.record.entrants)
    }


def single_axes(height: float) -> tuple[Figure, Axes]:
    """Return a new figure of this height in inches, and its only axes."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.add_subplot()


def add_entrant_legend(figure: Figure, findings: Findings, lines: bool = True) -> None:
    """Add a legend of the entrants in order of rank, with lines or only with markers."""
    styles = entrant_styles(findings)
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
    """Return the power of ten below which a logarithmic scale turns linear, to show zero."""
    positive = gaps[np.isfinite(gaps) & (gaps > 0)]
    if not positive.size:
        return 0.01
    return 10.0 ** math.floor(math.log10(max(positive.min(), positive.max() / 3000)))


def gap_ticks(limit: float, top: float) -> list[float]:
    """Return the ticks from 0 to `top` for a scale that is logarithmic above `limit`."""
    decades = math.ceil(math.log10(max(top / limit, 1))) + 1
    steps = (1, 2, 5) if decades <= 3 else (1, 3) if decades == 4 else (1,)
    ticks = [limit * step * 10**power for power in range(decades) for step in steps]
    return [0.0, *(tick for tick in ticks if tick <= top)]


def as_percent(fraction: float, _: object = None) -> str:
    """Format a tick label as a percentage."""
    return f"{100 * fraction:,.10g}%"


def set_mean_scale(axis: Axis, findings: Findings, means: np.ndarray) -> None:
    """Set up an axis for mean gaps, with the scale that suits the study's mode."""
    if findings.mode.has_log_scale:
        set_gap_scale(axis, means)
        return
    axis.set_major_formatter(FuncFormatter(as_percent))
    axis.grid(True)


def set_gap_scale(axis: Axis, gaps: np.ndarray) -> None:
    """Give the axis a logarithmic scale that includes zero and all of these gaps."""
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
