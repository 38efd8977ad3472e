"""The mode with several objectives: a run's cost is the share that its front leaves undominated."""

import math
from functools import cached_property

from rspbench.analysis.formatting import MISSING, TUNED_NOTE, format_number, join_words
from rspbench.analysis.fronts import Fronts
from rspbench.analysis.modes.cost import Column, CostMode
from rspbench.analysis.samples import Sample
from rspbench.records.study import BestSchedule

_IGD_NOTE = (
    "IGD+ measures the distance from a run's front to the non-dominated points of all fronts in "
    "this study, with the box scaled to sides of length 1. It depends on which entrants take part, "
    "so no test uses it."
)
_DIFFERENCE = "difference from the best front (share of the box)"


class FrontMode(CostMode):
    """The words, columns and figures of a study with several objectives."""

    cost = score = gap = "undominated share"
    heading = "share left"
    decimals = 2  # even good fronts leave a large share, so their differences are small
    has_reference = False
    has_log_scale = False  # shares lie close together and far from zero
    costs_title = "Mean undominated share (and IGD+)"
    costs_note = columns_note = _IGD_NOTE
    distance = "difference"
    map_note = "The colour shows how far it exceeds that of the study's best front."
    gap_metric = "undominated_share"
    run_metrics = ("front_points",)

    @cached_property
    def fronts(self) -> Fronts:
        return Fronts(self.record)

    @property
    def name(self) -> str:
        return f"the objectives {join_words(self.record.objectives)}"

    @property
    def measure(self) -> str:
        return "mean undominated share"

    @property
    def reference_note(self) -> str:
        return (
            f"Each instance has a fixed box in objective space "
            f"({join_words(self.record.objectives)}). A run's cost is the share of that box that "
            "its front leaves undominated, which is 1 minus the normalised hypervolume. Lower is "
            "better, but even the best possible front does not reach zero."
        )

    @property
    def method(self) -> list[str]:
        return [
            f"We minimised {self.name} together. Each run kept the non-dominated solutions among "
            "all that it evaluated, in an archive of bounded size.",
            "A box in objective space was fixed for each instance before any run. The cost of a "
            "run was the share of this box that its front left undominated, which is 1 minus the "
            "normalised hypervolume.",
            "We also report IGD+, with the box scaled to sides of length 1 and the non-dominated "
            "points of all fronts in the study as the target. It depends on the set of algorithms, "
            "so no test used it.",
        ]

    @property
    def columns(self) -> list[Column]:
        return [Column("igd_plus", self.fronts.mean_igd_plus, "IGD+", _igd_text)]

    def result_columns(self) -> dict[str, list]:
        return {
            "igd_plus": list(map(self.fronts.igd_plus, self.record.runs)),
            "front_points": [len(run.front) for run in self.record.runs],
        }

    def mean_costs(self, sample: Sample) -> list[str]:
        both = zip(sample.gaps, self.fronts.igd_plus_by_instance(sample), strict=True)
        return [f"{self.percent(share)} ({_igd_text(distance)})" for share, distance in both]

    @property
    def figures(self) -> dict[str, str]:
        note = (
            "Points at the lower left are better. Only the part inside the box counts for the cost."
        )
        if len(self.record.objectives) > 2:
            note += " Each panel shows two of the objectives, and ignores the third."
        if len(self.fronts.shown_instances) < len(self.references):
            note += (
                " The instances shown range from the smallest to the largest; fronts.csv has all."
            )
        if any(entrant.tuned is not None for entrant in self.record.entrants):
            note += f" {TUNED_NOTE}"
        return {
            "fronts": f"The front of each entrant's run with the median undominated share. {note}",
            "attainment": "Attainment surfaces. At least half of an entrant's runs dominate the "
            "region above and to the right of its line. Its band reaches from what at least one "
            f"run attained to what all runs attained. A failed run attains nothing. {note}",
        }

    @property
    def map_label(self) -> str:
        return _DIFFERENCE

    @property
    def distance_label(self) -> str:
        return _DIFFERENCE

    @property
    def distance_note(self) -> str:
        return (
            "The difference is a run's undominated share minus that of the study's best front on "
            "the same instance, in percent of the box. It depends on which entrants take part."
        )

    def _schedule_result(self, best: BestSchedule) -> str:
        values = best.schedule.objectives
        return ", ".join(
            f"{name} {format_number(values.get(name, math.nan))}" for name in self.record.objectives
        )

    def schedule_caption(self, best: BestSchedule) -> str:
        return (
            f"One schedule from the best front for {best.instance}. It is the cheapest of them by "
            "the problem's ordinary cost."
        )


def _igd_text(distance: float) -> str:
    """Format an IGD+ value. One that is not zero never shows as zero."""
    if 0 < distance < 0.00005:
        return "<0.0001"
    return f"{distance:,.4f}" if math.isfinite(distance) else MISSING
