"""Figures of the progress of the test runs and of the tunings."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from rspbench.analysis.anytime import Progress
from rspbench.analysis.findings import Findings
from rspbench.analysis.tuning import chosen_trial, has_unequal_runs, tunings_of
from rspbench.records.study import StudyRecord, TrialRecord
from rspbench.reporting import plotting
from rspbench.reporting.style import (
    GREY,
    TEXT_COLOUR,
    WIDTH,
    EntrantStyle,
    plain_log_ticks,
    shortened,
)

_TUNING_COLUMNS = 3


def draw_convergence(findings: Findings, progress: Progress) -> Figure:
    """Draw each entrant's median gap and its quartiles against the evaluations."""
    figure, axes = _progress_axes(findings, progress, findings.mode.distance_label)
    styles = plotting.entrant_styles(findings)
    quartiles = {label: progress.quartiles(label) for label in progress.gaps}
    medians = np.array([each[1] for each in quartiles.values()])
    finals = np.concatenate([each[:, -1] for each in quartiles.values()])
    # Early infeasible solutions can score so high that the rest of each curve would look flat.
    ceiling = 10 * max(1.0, finals[np.isfinite(finals)].max(initial=0.0))
    start = medians[medians <= ceiling].max(initial=0.0)
    plotting.set_gap_scale(axes.yaxis, np.append(finals, start))
    for index, (label, each) in enumerate(quartiles.items()):
        low, median, high = np.minimum(each, 1000 * ceiling)
        colour, opacity = styles[label].color, 0.16 if len(quartiles) <= 6 else 0.07
        axes.fill_between(progress.checkpoints, low, high, color=colour, alpha=opacity, linewidth=0)
        _draw_line(axes, progress.checkpoints, median, styles[label], index)
    return figure


def draw_targets_reached(findings: Findings, progress: Progress) -> Figure:
    """Draw the share of (run, target) pairs that each entrant has reached."""
    figure, axes = _progress_axes(findings, progress, "targets reached")
    styles = plotting.entrant_styles(findings)
    for index, label in enumerate(progress.gaps):
        _draw_line(
            axes, progress.checkpoints, progress.targets_reached(label), styles[label], index
        )
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(FuncFormatter(plotting.as_percent))
    axes.grid(axis="y")
    return figure


def _progress_axes(findings: Findings, progress: Progress, quantity: str) -> tuple[Figure, Axes]:
    figure, axes = plotting.single_axes(3.8)
    axes.set(
        xscale="log",
        xlim=(progress.checkpoints[0], progress.checkpoints[-1] * 1.1),
        ylabel=quantity,
    )
    axes.set_xlabel(
        "share of the budget of evaluations" if progress.is_budget_share else "evaluations"
    )
    plain_log_ticks(axes.xaxis)
    if progress.is_budget_share:
        axes.xaxis.set_major_formatter(FuncFormatter(plotting.as_percent))
    plotting.add_entrant_legend(figure, findings)
    return figure, axes


def _draw_line(axes: Axes, x: np.ndarray, y: np.ndarray, style: EntrantStyle, index: int) -> None:
    # Markers are staggered, so that lines which coincide can still both be seen.
    marks = list(range((5 * index) % 12, len(x), 12))
    axes.plot(x, y, linewidth=1.5, markersize=5, markevery=marks, **style.line())


def draw_tuning(findings: Findings) -> Figure:
    """Draw the scores of each tuned entrant's trials, with a star on each chosen trial."""
    record, styles = findings.record, plotting.entrant_styles(findings)
    labels = [
        s.label for s in findings.ranked if any(t.algorithm == s.label for t in record.trials)
    ]
    columns = 2 if len(labels) == 4 else min(len(labels), _TUNING_COLUMNS)
    rows = math.ceil(len(labels) / columns)
    # The margins are fixed, because a layout engine would double the time for a dozen panels.
    height = 2.0 * rows + 0.3
    figure = Figure(figsize=(WIDTH, height))
    margins = {"left": 0.1, "right": 0.98, "top": 1 - 0.3 / height, "bottom": 0.5 / height}
    grid = figure.add_gridspec(rows, columns, wspace=0.3, hspace=0.45, **margins)
    for index, label in enumerate(labels):
        axes = figure.add_subplot(grid[index])
        _draw_trials(axes, record, label, styles[label])
        axes.set_title(shortened(label, 24), y=1.0)
        axes.set_xlabel("trial" if index >= len(labels) - columns else "")
        quantity = ("change in " if record.tunings_each > 1 else "") + findings.mode.score
        axes.set_ylabel(quantity if index % columns == 0 else "")
    return figure


def _plotted_scores(tunings: list[list[TrialRecord]]) -> list[tuple[TrialRecord, float]]:
    """Return each trial that has a score, with the value to plot for it.

    Tunings have different seeds. If there are several, each is measured from its own first score.
    """
    points = []
    for trials in tunings:
        scored = [(trial, trial.score) for trial in trials if trial.score is not None]
        origin = scored[0][1] if scored and len(tunings) > 1 else 0.0
        points += [(trial, score - origin) for trial, score in scored]
    return points


def _draw_trials(axes: Axes, record: StudyRecord, label: str, style: EntrantStyle) -> None:
    tunings = tunings_of(record, label)
    scored = _plotted_scores(tunings)
    numbers = np.array([trial.trial for trial, _ in scored])
    scores = np.array([score for _, score in scored])
    at_top: dict = {"transform": axes.get_xaxis_transform(), "clip_on": False, "linestyle": "none"}
    if scored:
        winners = list(map(chosen_trial, tunings))
        chosen = np.array([trial in winners for trial, _ in scored])
        # Cut off very poor trials, which would hide the differences among the good ones.
        spread = max(np.quantile(scores, 0.75), scores[0], *scores[chosen]) - scores.min()
        shown = scores <= scores.min() + (2 * spread or np.inf)
        runs = np.array([trial.runs or 1 for trial, _ in scored])
        areas = np.minimum(10 * runs / np.median(runs), 150)
        dots: dict = {"color": style.color, "marker": style.marker, "alpha": 0.45, "linewidth": 0}
        axes.scatter(numbers[shown], scores[shown], areas[shown], **dots)
        axes.plot(numbers[~shown], np.ones((~shown).sum()), marker=6, color=GREY, **at_top)
        star: dict = {"color": TEXT_COLOUR, "markeredgecolor": "white", "markeredgewidth": 0.5}
        axes.plot(numbers[chosen], scores[chosen], "*", markersize=10, label="chosen", **star)
        # In a race this line is left out, because the lowest score may be luck on a few runs.
        if len(tunings) == 1 and not has_unequal_runs(record):
            axes.step(numbers, np.minimum.accumulate(scores), where="post", color=style.color)
        if numbers[0] == 0:
            axes.axhline(scores[0], color=GREY, linestyle=":", linewidth=1)
    failed = [t.trial for t in record.trials if t.algorithm == label and t.score is None]
    axes.plot(failed, np.ones(len(failed)), marker="x", color="red", **at_top)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.yaxis.set_major_locator(MaxNLocator(4) if scored else NullLocator())
    axes.tick_params(labelsize=8)
