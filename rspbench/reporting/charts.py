"""Chooses the figures of a comparison, and writes their captions."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial

from matplotlib.figure import Figure

from rspbench.analysis.ablation import components
from rspbench.analysis.anytime import TARGETS, progress
from rspbench.analysis.facts import varying_facts
from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import join_sentences, join_words
from rspbench.analysis.modes.cost import CostMode
from rspbench.analysis.notes import correction_note, name_of_test, order_note
from rspbench.analysis.statistics import MIN_INSTANCES
from rspbench.analysis.tuning import has_unequal_runs
from rspbench.records.study import BestSchedule, StudyRecord
from rspbench.reporting import (
    fact_views,
    front_figures,
    lead_figure,
    log_figures,
    progress_figures,
    rank_figures,
)
from rspbench.reporting.figure_files import figure_bytes
from rspbench.reporting.fonts import families_for
from rspbench.reporting.forking import run_forked
from rspbench.reporting.gantt import draw_gantt, timeline_text
from rspbench.reporting.style import figure_style

_Spec = tuple[str, Callable[[Findings], Figure], str]  # a name, a drawing function and a caption
_MODE_FIGURES = {"fronts": front_figures.draw_fronts, "attainment": front_figures.draw_attainment}


@dataclass(frozen=True)
class Chart:
    """A figure with its caption."""

    name: str
    caption: str
    draw: Callable[[], Figure]
    text: str  # the user's names that it shows, so that fonts with their characters can be found
    files: dict[str, bytes] = field(default_factory=dict)  # by format; `render_charts` fills it

    def new_figure(self) -> Figure:
        """Draw a new copy of the figure, which the caller may change."""
        with figure_style(self.text):
            figure = self.draw()
            figure.draw_without_rendering()  # this creates the ticks while the style still applies
        return figure

    def render(self, formats: Iterable[str]) -> dict[str, bytes]:
        """Draw the figure once, and return the content of its file in each format."""
        with figure_style(self.text):
            figure = self.draw()
            return {each: figure_bytes(figure, each) for each in formats}


def render_charts(charts: Iterable[Chart], formats: list[str], first: Callable[[], object]) -> None:
    """Give each chart its files in these formats, on several cores. `first` may run meanwhile."""
    # The Gantt charts come last in a report, but take longest.
    missing = [chart for chart in charts if chart.files.keys() < set(formats)][::-1]
    for chart in missing:
        families_for(chart.text)  # any warning of a missing font comes once, from this process
    rendered = run_forked([partial(chart.render, formats) for chart in missing], first)
    for chart, files in zip(missing, rendered, strict=True):
        chart.files.update(files)


def comparison_charts(findings: Findings) -> dict[str, Chart]:
    """Return the figures by name. A figure that would show nothing is left out."""
    text = "".join([*findings.samples, *findings.references, *findings.record.objectives])
    text += "".join(
        {f"{k}{v}" for each in findings.record.instances for k, v in each.facts.items()}
    )
    text += "".join({name for run in findings.record.runs for name in run.logs})
    return {
        name: Chart(name, caption, partial(draw, findings), text)
        for name, draw, caption in _figure_specs(findings)
    }


def _figure_specs(findings: Findings) -> Iterator[_Spec]:
    if findings.has_results:
        yield from _result_specs(findings)
    if logged := log_figures.shown_runs(findings):
        yield "logs", log_figures.draw_logs, log_figures.logs_caption(logged)
    if findings.record.trials:
        yield "tuning", progress_figures.draw_tuning, _tuning_caption(findings.record)


def _result_specs(findings: Findings) -> Iterator[_Spec]:
    if findings.pairs:
        yield "leads", lead_figure.draw_leads, lead_figure.leads_caption(findings)
    if components(findings):
        yield "ablation", lead_figure.draw_ablation, lead_figure.ablation_caption(findings)
    if findings.pairs and varying_facts(findings.record):
        yield "where-it-wins", fact_views.draw_facts, fact_views.facts_caption(findings)
    mode = findings.mode
    gap, reference = mode.gap, mode.caption_note
    hollow = "A hollow marker shows a tuned entrant's defaults." if findings.tuning_pairs else ""
    interval = ""
    if len(findings.references) >= MIN_INSTANCES:
        over = " over instances and tunings" if findings.has_several_tunings else ""
        interval = f", with its 95% confidence interval{over}"
        if findings.pairs:
            interval += ". Two intervals can overlap although the paired test finds a difference"
    scale = "The scale is logarithmic, except close to zero." if mode.has_log_scale else ""
    caption = join_sentences(f"The mean {gap} of each entrant{interval}.", hollow, scale, reference)
    yield "mean-gaps", rank_figures.draw_mean_gaps, caption
    if findings.pairs:
        caption = _critical_difference_caption(findings)
        yield "critical-difference", rank_figures.draw_critical_difference, caption
    for name, caption in mode.figures.items():
        yield name, _MODE_FIGURES[name], caption
    if mode.has_curves:
        yield from _anytime_specs(findings)
    caption = join_sentences(
        f"The mean {gap} in percent, by instance and entrant.",
        mode.map_note,
        "A dagger marks a mean that leaves out failed runs." if findings.failures else "",
        mode.reference_note,
    )
    yield "gap-map", rank_figures.draw_gap_map, caption
    if not findings.has_seconds:
        return
    caption = join_sentences(
        f"The mean {gap} against the time of a run, not counting compilation. Points at the "
        "lower left are better.",
        hollow,
        "The time depends on the implementation and on the machine.",
        reference,
    )
    yield "quality-and-time", rank_figures.draw_quality_and_time, caption


def _anytime_specs(findings: Findings) -> Iterator[_Spec]:
    curves, gap, note = progress(findings), findings.mode.distance, findings.mode.distance_note
    caption = join_sentences(
        f"The median {gap} as the runs proceed, over all instances and seeds. The band "
        "reaches from the lower to the upper quartile. A run that stops early keeps its last "
        "value, and a failed run counts as worse than any other.",
        note,
    )
    yield "convergence", partial(progress_figures.draw_convergence, progress=curves), caption
    targets = join_words(f"{100 * target:g}%" for target in TARGETS)
    caption = join_sentences(
        "Anytime performance as an empirical cumulative distribution (ECDF): the share of all "
        f"pairs of a run and a target in which the run has reached the target. The targets are "
        f"{gap}s of {targets}. A curve that is higher and further left is better.",
        note,
    )
    draw = partial(progress_figures.draw_targets_reached, progress=curves)
    yield "targets-reached", draw, caption


def _tuning_caption(record: StudyRecord) -> str:
    sentences = [
        "Each trial's score on the training instances. A star marks the chosen trial, and the "
        "dotted line is trial 0, the defaults."
    ]
    if record.tunings_each > 1:
        sentences.append(
            f"The {record.tunings_each} tunings are drawn together. In each, scores are shown as "
            "the change from its defaults or, if those failed, from its first successful trial."
        )
    if has_unequal_runs(record):
        sentences.append(
            "A trial with more runs has a larger marker. A low score on few runs may be luck, so "
            "the trial with the lowest score is not always chosen."
        )
    elif record.tunings_each == 1:
        sentences.append("The solid line is the best score so far.")
    sentences.append(
        "On the top edge, an arrow marks a score too high to show, and a cross a failed trial."
    )
    return " ".join(sentences)


def _critical_difference_caption(findings: Findings) -> str:
    caption = join_sentences(
        "Critical-difference diagram. A thick bar joins entrants of which no two differ "
        f"significantly at level 0.05, by {name_of_test(findings)}.",
        correction_note(findings),
        "Ranks ignore the size of a difference, so their order is not that of the tests here."
        if order_note(findings)
        else "",
    )
    if findings.ungrouped:
        pairs = "; ".join(f"{pair.a.label} and {pair.b.label}" for pair in findings.ungrouped)
        return (
            f"{caption} These pairs do not differ significantly either, but a bar between them "
            f"would also join a pair that does: {pairs}."
        )
    return caption if findings.groups else f"{caption} Every pair differs, so there is no bar."


def schedule_chart(mode: CostMode, best: BestSchedule, number: int) -> Chart | None:
    """Return the Gantt chart of a schedule, or None if its problem gives no timeline."""
    if (timeline := best.schedule.timeline) is None:
        return None
    title, caption = mode.schedule_title(best), mode.schedule_caption(best)
    draw = partial(draw_gantt, timeline, title)
    return Chart(f"schedule-{number}", caption, draw, title + timeline_text(timeline))
