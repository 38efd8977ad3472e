"""The first figure of a report: the focus, or else the leader, against each rival."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from rspbench.analysis.ablation import components
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_sentences, lead_text, margin_text
from rspbench.analysis.pairs import Pair
from rspbench.reporting import plotting
from rspbench.reporting.style import GREY, TEXT_COLOUR, shortened

_MOST_LINEAR_RATIO = 15  # between the widest interval's reach and the narrowest's


def leads_caption(findings: Findings) -> str:
    """Return the caption of `draw_leads`."""
    mode, subject, margin = findings.mode, findings.subject.label, findings.record.margin
    over = "instances and tunings" if findings.has_several_tunings else "instances"
    return join_sentences(
        f"The lead of {subject} over each rival, which is the rival's mean {mode.gap} minus its "
        f"own. The bars are 95% confidence intervals over {over}. A filled marker shows a "
        "significant difference.",
        f"The grey band is the margin of {margin_text(margin)}." if margin is not None else "",
        "The leads leave out failed runs, but the tests count them." if findings.failures else "",
        mode.caption_note,
    )


def draw_leads(findings: Findings) -> Figure:
    """Draw the subject's lead over each rival, with its confidence interval."""
    rows = [(p.b.label, p.b.label, p) for p in findings.pairs_of(findings.subject)]
    subject = shortened(findings.subject.label)
    return _draw(
        findings, rows, f"lead of {subject} in percentage points (right of zero, it is better)"
    )


def ablation_caption(findings: Findings) -> str:
    """Return the caption of `draw_ablation`."""
    return (
        f"What each component of {findings.record.ablate} is worth, which is the mean "
        f"{findings.mode.gap} without it minus that with it. All other switches are as in the full "
        "algorithm. The bars are 95% confidence intervals, and a filled marker is significant."
    )


def draw_ablation(findings: Findings) -> Figure:
    """Draw the worth of each component, with its confidence interval."""
    rows = [(each.name, each.variant, each.pair) for each in components(findings)]
    return _draw(findings, rows, "worth in percentage points (right of zero, it helps)")


def _draw(findings: Findings, rows: list[tuple[str, str, Pair]], quantity: str) -> Figure:
    """Draw leads. Each row has its name, the entrant whose style it takes, and its pair."""
    pairs, styles = [pair for _, _, pair in rows], plotting.entrant_styles(findings)
    figure, axes = plotting.single_axes(1.0 + 0.32 * len(pairs))
    for row, (_, entrant, pair) in enumerate(rows):
        style = styles[entrant]
        axes.hlines(row, *pair.lead_interval, color=style.color, linewidth=2)
        fill = style.color if pair.better else "white"
        axes.plot(pair.lead, row, markersize=8, markerfacecolor=fill, **style.dot())
    axes.axvline(0, color=TEXT_COLOUR, linewidth=0.8, zorder=1)
    margin = (findings.record.margin or 0) / 100
    if margin:
        axes.axvspan(-margin, margin, color=GREY, alpha=0.15, linewidth=0)
    ends = np.nan_to_num([[pair.lead, *pair.lead_interval] for pair in pairs])
    _set_lead_scale(axes, ends, margin)
    axes.set_yticks(range(len(pairs)), [shortened(name, 36) for name, _, _ in rows])
    axes.set_ylim(len(pairs) - 0.5, -0.5)
    axes.set_xlabel(quantity)
    numbers = axes.secondary_yaxis("right")
    numbers.set_yticks(range(len(pairs)), [lead_text(p.lead, *p.lead_interval) for p in pairs])
    numbers.tick_params(length=0)
    numbers.spines["right"].set_visible(False)
    return figure


def _set_lead_scale(axes: Axes, ends: np.ndarray, margin: float) -> None:
    """Use a linear scale, unless far rivals would squeeze the near ones into the line at zero."""
    low, high = min(ends.min(), -margin), max(ends.max(), margin)
    reaches = np.abs(ends).max(axis=1)
    nearest = reaches[reaches > 0].min(initial=np.inf)
    if reaches.max() > _MOST_LINEAR_RATIO * nearest:
        limit = 10.0 ** math.floor(math.log10(max(nearest, reaches.max() / 3000)))
        axes.set_xscale("symlog", linthresh=limit, linscale=0.6)
        below = [-tick for tick in plotting.gap_ticks(limit, -low)[1:]]
        axes.xaxis.set_major_locator(FixedLocator([*below, *plotting.gap_ticks(limit, high)]))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_xlim(min(1.3 * low, -limit / 3), max(1.3 * high, limit / 3))
    else:
        room = 0.06 * (high - low) or 0.01
        axes.set_xlim(low - room, high + room)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value + 0:,.10g}"))
    axes.grid(axis="x")
