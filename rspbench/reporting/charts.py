"""Which figures a comparison has, and what each one's caption says."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

from matplotlib.figure import Figure

from rspbench.analysis.anytime import TARGETS, progress
from rspbench.analysis.findings import Findings
from rspbench.analysis.notes import name_of_test, reference_note
from rspbench.analysis.statistics import FEWEST_TO_BOOTSTRAP
from rspbench.analysis.tuning import has_unequal_runs
from rspbench.analysis.wording import amount, listing
from rspbench.records.study import BestSchedule, StudyRecord
from rspbench.reporting import front_figures, progress_figures, rank_figures
from rspbench.reporting.figure_files import figure_bytes
from rspbench.reporting.gantt import draw_gantt, timeline_text
from rspbench.reporting.style import house_style

_Choice = tuple[str, Callable[[Findings], Figure], str]  # a name, how to draw it, and its caption


@dataclass(frozen=True)
class Chart:
    """A figure that is drawn once, however many formats it is saved in."""

    name: str
    caption: str
    draw: Callable[[], Figure]
    text: str  # the names in it, for which fonts must be found

    @cached_property
    def _figure(self) -> Figure:
        return self.draw()

    def new_figure(self) -> Figure:
        """A copy of its own for the caller, who may change it."""
        with house_style(self.text):
            figure = self.draw()
            figure.draw_without_rendering()  # ticks are made late, and would miss the style
        return figure

    def render(self, file_format: str) -> bytes:
        with house_style(self.text):
            return figure_bytes(self._figure, file_format)

    @cached_property
    def svg(self) -> bytes:
        return self.render("svg")


def comparison_charts(findings: Findings) -> dict[str, Chart]:
    """By name. A figure that would have nothing to show is left out."""
    text = "".join([*findings.samples, *findings.references, *findings.record.objectives])
    return {
        name: Chart(name, caption, partial(draw, findings), text)
        for name, draw, caption in _choose(findings)
    }


def _choose(findings: Findings) -> Iterator[_Choice]:
    if findings.record.trials:
        yield "tuning", progress_figures.draw_tuning, _tuning_caption(findings.record)
    if not findings.has_results:
        return
    gap, has_fronts = findings.terms.gap, bool(findings.record.objectives)
    scale = "" if has_fronts else " The scale is logarithmic, but linear next to zero."
    target = f" {reference_note(findings)}" * findings.has_lookahead
    hollow = " Hollow marks are the defaults of tuned entrants." if findings.tuning_pairs else ""
    over = " over instances and tunings" if findings.has_several_tunings else ""
    bands = f", with its 95% interval{over}" * (len(findings.references) >= FEWEST_TO_BOOTSTRAP)
    yield (
        "mean-gaps",
        rank_figures.draw_mean_gaps,
        f"The mean {gap}{bands}.{hollow}{scale}{target}",
    )
    if findings.pairs:
        yield "critical-difference", rank_figures.draw_critical_difference, _bars_caption(findings)
    if has_fronts:
        yield from _of_fronts(findings)
    if findings.has_curves:
        yield from _of_progress(findings, target)
    colours = " The colour is how far it lies behind the study's best front." * has_fronts
    daggers = " A dagger marks a mean that leaves out failed runs." if findings.failures else ""
    yield (
        "gap-map",
        rank_figures.draw_gap_map,
        f"The mean {gap} in percent, by instance and entrant.{colours}{daggers} "
        + reference_note(findings),
    )
    yield (
        "quality-and-time",
        rank_figures.draw_quality_and_time,
        f"Mean {gap} against wall time, without compilation. Lower left is better.{hollow} Time "
        f"depends on the implementation and the machine.{target}",
    )


def _of_progress(findings: Findings, note: str) -> Iterator[_Choice]:
    along, gap = progress(findings), "gap"
    if findings.record.objectives:
        gap = "difference"
        note = (
            " A difference is a run's undominated share less that of the study's best front on "
            "the instance, in percent of the box. It changes with the entrants."
        )
    yield (
        "convergence",
        partial(progress_figures.draw_convergence, progress=along),
        f"The median {gap} over all instances and seeds as the budget is spent; the band holds the "
        "middle half of the runs. A run that stops early keeps its last value, and a failed run "
        f"counts as worse than any other.{note}",
    )
    yield (
        "targets-reached",
        partial(progress_figures.draw_targets_reached, progress=along),
        "Anytime performance: the share of (run, target) pairs reached, as an empirical "
        f"distribution. The targets are {gap}s of {listing(f'{100 * t:g}%' for t in TARGETS)}. "
        f"Higher and further left is better.{note}",
    )


def _of_fronts(findings: Findings) -> Iterator[_Choice]:
    view = "Lower left is better, and only what lies inside the box counts for the cost."
    if len(findings.record.objectives) > 2:
        view += " Each panel shows two of the objectives, whatever the value of the third."
    if len(front_figures.shown_instances(findings)) < len(findings.references):
        view += " The instances shown range from the smallest to the largest; fronts.csv has all."
    if findings.tuning_pairs:
        view += " Entrants are in their tuned form, where they have one."
    yield (
        "fronts",
        front_figures.draw_fronts,
        f"The front of each entrant's median run, by undominated share. {view}",
    )
    yield (
        "attainment",
        front_figures.draw_attainment,
        "Attainment surfaces. At least half of an entrant's runs dominate what lies above and to "
        "the right of its line. Its band reaches from what any run attained to what all attained, "
        f"and a failed run attains nothing. {view}",
    )


def _tuning_caption(record: StudyRecord) -> str:
    sentences = [
        "Each trial's score on the training instances. A star marks the chosen trial, and the "
        "dotted line is trial 0, the defaults."
    ]
    if record.tunings_each > 1:
        sentences.append(
            f"The {record.tunings_each} tunings are drawn together, each measured from the score "
            "of its defaults or, if they failed, from its first score."
        )
    if has_unequal_runs(record):
        sentences.append(
            "A larger mark had more runs. A low score on few runs may be luck, so the lowest "
            "trial need not be chosen."
        )
    elif record.tunings_each == 1:
        sentences.append("The solid line is the best so far.")
    sentences.append(
        "On the top edge, arrows are trials too poor to show and crosses are trials that failed."
    )
    return " ".join(sentences)


def _bars_caption(findings: Findings) -> str:
    caption = (
        "Critical-difference diagram. A thick bar joins entrants of which no two differ "
        f"significantly at 0.05 ({name_of_test(findings)}, with Holm's correction)."
    )
    if findings.ungrouped:
        pairs = "; ".join(f"{pair.a.label} and {pair.b.label}" for pair in findings.ungrouped)
        return (
            f"{caption} No bar can join these, which do not differ significantly either: {pairs}."
        )
    return caption if findings.groups else f"{caption} There is no bar, as every pair differs."


def schedule_title(record: StudyRecord, best: BestSchedule) -> str:
    found_by = best.algorithm + (" (tuned)" if best.variant == "tuned" else "")
    values = {name: best.schedule.objectives.get(name, math.nan) for name in record.objectives}
    values = values or {"cost": best.schedule.cost}
    measures = ", ".join(f"{name} {amount(value)}" for name, value in values.items())
    return f"{best.instance}: {measures}, found by {found_by}"


def schedule_chart(record: StudyRecord, best: BestSchedule, number: int) -> Chart | None:
    """None for a problem that has no picture."""
    if (timeline := best.schedule.timeline) is None:
        return None
    title = schedule_title(record, best)
    found = "found" if record.lookahead is None else "carried out"
    caption = f"The cheapest schedule that any run {found} for {best.instance}."
    if record.objectives:
        caption = (
            f"One point of the best front for {best.instance}: the cheapest by the problem's own "
            "single cost."
        )
    draw = partial(draw_gantt, timeline, title)
    return Chart(f"schedule-{number}", caption, draw, title + timeline_text(timeline))
