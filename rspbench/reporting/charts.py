"""Which figures a comparison has, and what each one's caption says."""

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
from rspbench.records import BestSchedule, StudyRecord
from rspbench.reporting import progress_figures, rank_figures
from rspbench.reporting.figure_files import figure_bytes
from rspbench.reporting.gantt import draw_gantt, timeline_text
from rspbench.reporting.style import house_style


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
    text = "".join([*findings.samples, *findings.references])
    return {
        name: Chart(name, caption, partial(draw, findings), text)
        for name, draw, caption in _choose(findings)
    }


def _choose(findings: Findings) -> Iterator[tuple[str, Callable[[Findings], Figure], str]]:
    if findings.record.trials:
        yield "tuning", progress_figures.draw_tuning, _tuning_caption(findings.record)
    if not findings.has_results:
        return
    along = progress(findings)
    hollow = " Hollow marks are the defaults of tuned entrants." if findings.tuning_pairs else ""
    over = " over instances and tunings" if findings.has_several_tunings else ""
    bands = f", with its 95% interval{over}" * (len(findings.references) >= FEWEST_TO_BOOTSTRAP)
    yield (
        "mean-gaps",
        rank_figures.draw_mean_gaps,
        f"The mean gap{bands}.{hollow} The scale is logarithmic, but linear next to zero.",
    )
    if findings.pairs:
        yield "critical-difference", rank_figures.draw_critical_difference, _bars_caption(findings)
    yield (
        "convergence",
        partial(progress_figures.draw_convergence, progress=along),
        "The median gap over all instances and seeds as the budget is spent; the band holds the "
        "middle half of the runs. A run that stops early keeps its last value, and a failed run "
        "counts as worse than any other.",
    )
    yield (
        "targets-reached",
        partial(progress_figures.draw_targets_reached, progress=along),
        "Anytime performance: the share of (run, target) pairs reached, as an empirical "
        f"distribution. The targets are gaps of {listing(f'{100 * t:g}%' for t in TARGETS)}. "
        "Higher and further left is better.",
    )
    daggers = " A dagger marks a mean that leaves out failed runs." if findings.failures else ""
    yield (
        "gap-map",
        rank_figures.draw_gap_map,
        f"The mean gap in percent, by instance and entrant.{daggers} {reference_note(findings)}",
    )
    yield (
        "quality-and-time",
        rank_figures.draw_quality_and_time,
        f"Mean gap against wall time, without compilation. Lower left is better.{hollow} Time "
        "depends on the implementation and the machine.",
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


def schedule_title(best: BestSchedule) -> str:
    found_by = best.algorithm + (" (tuned)" if best.variant == "tuned" else "")
    return f"{best.instance}: cost {amount(best.schedule.cost)}, found by {found_by}"


def schedule_chart(best: BestSchedule, number: int) -> Chart | None:
    """None for a problem that has no picture."""
    if (timeline := best.schedule.timeline) is None:
        return None
    title = schedule_title(best)
    caption = f"The cheapest schedule that any run found for {best.instance}."
    draw = partial(draw_gantt, timeline, title)
    return Chart(f"schedule-{number}", caption, draw, title + timeline_text(timeline))
