"""The ordinary mode: a run is one search for one cost. The other modes override what differs."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from rspbench.analysis import formatting
from rspbench.analysis.formatting import format_mean, format_number, join_words, variant_label
from rspbench.analysis.references import Reference
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import finite_mean
from rspbench.messages.notes import count
from rspbench.records.study import BestSchedule, RunRecord, StudyRecord

_KIND_NAMES = {
    "optimal": "proved optimum",
    "best-known": "best known",
    "best-in-study": "best in study",
}
_KIND_PHRASES = {
    "optimal": "the proved optimum",
    "best-known": "the best known cost",
    "best-in-study": "the best cost found in this study",
}


class Column(NamedTuple):
    """A column that a mode adds to the ranking."""

    key: str  # its name in data frames and in MLflow
    value: Callable[[Sample], float]
    heading: str = ""  # its name in the tables for people, which leave it out if this is empty
    text: Callable[[float], str] = str

    def cell(self, sample: Sample) -> str:
        return self.text(self.value(sample))


class CostMode:
    """The words, columns and figures of a study with one cost and no lookahead."""

    cost = "cost"  # the name of a run's result
    score = "cost / scale"  # the name of the value that tuning minimises
    gap = "gap"  # the name of the percentage that the tables show and the tests use
    heading = "gap"  # a form of `gap` that is short enough for a column heading
    decimals = 1  # of a percentage between 10 and 100
    limited = "run"  # what the budget and the time limit apply to
    has_reference = True
    has_log_scale = True  # for the axis of mean gaps
    costs_title = "Mean cost"
    costs_note = ""
    columns_note = ""
    distance = "gap"  # what the anytime figures show
    map_note = ""
    gap_metric = "mean_gap"  # in MLflow, for a comparison
    run_metrics: tuple[str, ...] = ("gap",)  # in MLflow, beside a run's cost

    def __init__(self, record: StudyRecord, references: dict[str, Reference]) -> None:
        self.record, self.references = record, references

    def points(self, fraction: float) -> str:
        return formatting.points(fraction, self.decimals)

    def percent(self, fraction: float) -> str:
        return formatting.percent(fraction, self.decimals)

    def format_interval(self, low: float, high: float) -> str:
        return formatting.format_interval(low, high, self.decimals)

    # Words

    @property
    def name(self) -> str:
        """A phrase such as 'a lookahead of 24 hours'. The ordinary mode has none."""
        return ""

    def kind_name(self, kind: str) -> str:
        """Return the name of a kind of reference, for a table."""
        return _KIND_NAMES[kind] + self._kind_suffix(kind)

    def _kind_suffix(self, kind: str) -> str:
        return ""

    def _kind_phrase(self, kind: str) -> str:
        return _KIND_PHRASES[kind] + self._kind_suffix(kind)

    @property
    def measure(self) -> str:
        """The full name of a mean gap, such as 'mean gap to the proved optimum'."""
        kinds = {reference.kind for reference in self.references.values()}
        if len(kinds) == 1:
            return f"mean gap to {self._kind_phrase(kinds.pop())}"
        suffix = "" if "best-in-study" in kinds else self._kind_suffix("optimal")
        return f"mean gap to the reference costs{suffix}"

    @property
    def reference_note(self) -> str:
        """The sentences that say what the gaps are measured from."""
        kinds = Counter(reference.kind for reference in self.references.values())
        where = join_words(
            self._kind_phrase(kind) + (f" ({count(number, 'instance')})" if len(kinds) > 1 else "")
            for kind, number in kinds.most_common()
        )
        sentences = [f"Gaps are measured from {where}."]
        beaten = [
            f"{name} (from {self.format_cost(each.beaten, 9)} to {self.format_cost(each.cost, 9)})"
            for name, each in self.references.items()
            if each.beaten is not None
        ]
        if beaten:
            sentences.append(f"This study improved the best known cost of {join_words(beaten, 4)}.")
        if self.record.maximise:
            sentences.append("Higher values are better, so a gap is the distance below it.")
        if zero := [name for name, reference in self.references.items() if reference.is_zero]:
            sentences.append(
                f"The reference cost is zero on {join_words(zero, 4)}, so the gap there is the "
                "cost divided by the instance's scale."
            )
        return " ".join(sentences)

    @property
    def method(self) -> list[str]:
        """The mode's sentences in the description of the method."""
        return [self.reference_note]

    # Limits

    @cached_property
    def budgets(self) -> dict[str, int | None]:
        """The evaluation budget of a whole run, by instance. None if unlimited or unknown."""
        return {instance.name: instance.budget for instance in self.record.instances}

    def budget_of(self, run: RunRecord) -> int | None:
        """Return a run's budget. In tables that were joined, each run has its own."""
        return run.budget or None if self.record.sources else self.budgets[run.instance]

    @property
    def limit(self) -> str:
        """A text such as '32,000 to 150,000 evaluations or 5 s per run'."""
        limits = " or ".join(filter(None, [self._budget_text(), self._time_text()]))
        return f"{limits} per {self.limited}"

    def _budget_text(self) -> str:
        budgets = sorted({each.budget for each in self.record.instances if each.budget})
        least = f"{budgets[0]:,} to " if len(budgets) > 1 else ""
        return least + count(budgets[-1], "evaluation") if budgets else ""

    def _time_text(self) -> str:
        unit = "s of CPU time" if self.record.clock == "cpu" else "s"
        if not isinstance(seconds := self.record.seconds, str):
            return f"{seconds:g} {unit}" if seconds else ""
        times = sorted(each.seconds for each in self.record.instances if each.seconds)
        return (
            " to ".join(dict.fromkeys(f"{time:g}" for time in times[:1] + times[-1:])) + f" {unit}"
        )

    @property
    def charge_note(self) -> str:
        """How the table of what each entrant was given counts evaluations."""
        return "A failed training run is counted with its whole budget."

    def evaluations_of_failure(self, runs: list[RunRecord]) -> int:
        """Return the evaluations to charge a failed one of these runs on one instance."""
        return self.budgets[runs[0].instance] or max(run.evaluations for run in runs)

    # Columns

    @property
    def columns(self) -> list[Column]:
        """The mode's own columns of the ranking."""
        return []

    def result_columns(self) -> dict[str, list]:
        """Return the mode's own columns of results.csv, with a value for each run."""
        return {}

    def mean_costs(self, sample: Sample) -> list[str]:
        """Return the sample's cell for each instance, in the table of costs."""
        shown = format_mean if sample.has_means_of_whole_costs else format_number
        means = map(finite_mean, sample.costs)
        return [shown(0.0 - mean if self.record.maximise else mean) for mean in means]

    def format_cost(self, cost: float, digits: int = 6) -> str:
        """Format a cost as the user gave it, which with `--maximise` is as a profit."""
        return format_number(0.0 - cost if self.record.maximise else cost, digits)

    # Figures

    @cached_property
    def has_curves(self) -> bool:
        """Whether the runs have convergence curves. A table of results has none."""
        return not self.record.sources

    @property
    def figures(self) -> dict[str, str]:
        """The caption of each of the mode's own figures, by the figure's name."""
        return {}

    @property
    def caption_note(self) -> str:
        """What every caption of a figure of mean gaps must add."""
        return ""

    @property
    def gap_label(self) -> str:
        """The label of an axis of mean gaps."""
        return f"mean {self.gap}"

    @property
    def map_label(self) -> str:
        """The label of the colours in the map of instances and entrants."""
        return self.gap_label

    @property
    def distance_label(self) -> str:
        """The label of the convergence figure's axis."""
        return "gap of the best solution so far"

    @property
    def distance_note(self) -> str:
        """What the captions of the anytime figures must add."""
        return self.caption_note

    def schedule_title(self, best: BestSchedule) -> str:
        """Name the instance, the result and the entrant of a best schedule."""
        found_by = variant_label(best.algorithm, best.variant)
        return f"{best.instance}: {self._schedule_result(best)}, found by {found_by}"

    def _schedule_result(self, best: BestSchedule) -> str:
        return f"cost {format_number(best.schedule.cost)}"

    def schedule_caption(self, best: BestSchedule) -> str:
        """Return the caption of a best schedule's Gantt chart."""
        return f"The cheapest schedule that any run found for {best.instance}."
