"""The field's standard table: bounds, and each entrant's best, mean and seconds by instance."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rspbench.analysis.findings import Findings
from rspbench.analysis.formatting import (
    MISSING,
    TUNED_NOTE,
    format_cost,
    format_fact,
    format_mean,
    format_seconds,
    join_sentences,
    join_words,
)
from rspbench.analysis.notes import runs_phrase
from rspbench.analysis.samples import Sample
from rspbench.analysis.statistics import finite_mean
from rspbench.records.study import GROUP
from rspbench.records.tolerance import same_cost
from rspbench.reporting.summary_tables import DAGGER_NOTE
from rspbench.reporting.table import Cell, Row, Table

_MOST_COLUMNS = 9  # of entrants in one table, so that it can be read on a page
_MOST_FACTS = 3
_NEW = "!"


class _Column(NamedTuple):
    """One column of one entrant."""

    heading: str
    cell: Callable[[int], Cell | str]  # by the instance's index
    footer: tuple[str, str, str] = ("", "", "")


def standard_tables(findings: Findings) -> list[Table]:
    """Return the table, in several parts if there are many entrants."""
    if not findings.mode.has_reference:
        return []
    builder = _Builder(findings)
    parts: list[dict[str, list[_Column]]] = [{}]
    for sample in findings.ranked:
        own = builder.columns(sample)
        if sum(map(len, parts[-1].values())) + len(own) > _MOST_COLUMNS:
            parts.append({})
        parts[-1][sample.label] = own
    return [builder.table(part, number, len(parts)) for number, part in enumerate(parts, start=1)]


class _Builder:
    def __init__(self, findings: Findings) -> None:
        self._findings, self._instances = findings, findings.record.instances
        self._sign = -1 if findings.record.maximise else 1
        self._best = {sample: sample.best_costs for sample in findings.ranked}
        self._means = {s: np.array(list(map(finite_mean, s.costs))) for s in findings.ranked}

    def columns(self, sample: Sample) -> list[_Column]:
        """Return an entrant's columns. One with a single value on each instance has no mean."""
        if sample.has_means:
            pairs = ("Best", self._best), ("Mean", self._means)
            found = [self._cost_column(heading, sample, costs) for heading, costs in pairs]
        else:
            found = [self._cost_column("Cost", sample, self._best)]

        def seconds(index: int) -> str:
            times = [run.seconds for run in sample.runs_by_instance[index] if run.status == "ok"]
            return format_seconds(finite_mean(np.array(times, dtype=float)))

        return found + [_Column("Seconds", seconds)] * (not math.isnan(sample.seconds))

    def _cost_column(
        self, heading: str, sample: Sample, every: dict[Sample, np.ndarray]
    ) -> _Column:
        costs, references = every[sample], sample.references
        lowest = np.fmin.reduce(list(every.values()))
        is_lowest = list(map(same_cost, costs, lowest))
        known = [math.nan if i.reference is None else i.reference for i in self._instances]
        reaches = [c < k or same_cost(c, k) for c, k in zip(costs, known, strict=True)]
        shown = (
            format_mean if heading == "Mean" and sample.has_means_of_whole_costs else format_cost
        )

        def cell(index: int) -> Cell | str:
            if math.isnan(cost := costs[index]):
                return "failed" if sample.is_present[index] else MISSING
            is_new = references[index].beaten is not None and not same_cost(cost, known[index])
            marks = _NEW * (is_new and reaches[index] and heading != "Mean")
            marks += "†" * bool(sample.failed_share[index])
            return Cell(self._cost(cost, shown) + marks, is_lowest[index] and len(every) > 1)

        gaps = np.array([ref.gaps(cost) for ref, cost in zip(references, costs, strict=True)])
        footer = self._findings.mode.points(finite_mean(gaps)), sum(is_lowest), sum(reaches)
        return _Column(heading, cell, (footer[0], str(footer[1]), str(footer[2])))

    def _cost(self, cost: float | None, shown: Callable[[float], str] = format_cost) -> str:
        return MISSING if cost is None else shown(self._sign * cost + 0.0)

    def _instance_columns(self) -> list[_Column]:
        instances = self._instances
        facts = dict.fromkeys(key for each in instances for key in each.facts if key != GROUP)

        def fact(name: str) -> _Column:
            heading = name.capitalize() if len(name) > 1 else name
            return _Column(heading, lambda i: format_fact(instances[i].facts.get(name, "")))

        def bound(index: int) -> str:
            each = instances[index]
            return self._cost(
                each.reference if each.reference_kind == "optimal" else each.lower_bound
            )

        def known(index: int) -> str:
            each = instances[index]
            return self._cost(each.reference) + "*" * (each.reference_kind == "optimal")

        found = list(map(fact, facts))[:_MOST_FACTS]
        if not found and any(each.size for each in instances):
            found.append(_Column("Size", lambda index: str(instances[index].size)))
        if any(bound(index) != MISSING for index in range(len(instances))):
            found.append(_Column("LB" if self._sign > 0 else "UB", bound))
        return found + [_Column("Best known", known)] * self._has_known

    @property
    def _has_known(self) -> bool:
        return any(each.reference is not None for each in self._instances)

    def table(self, entrants: dict[str, list[_Column]], number: int, parts: int) -> Table:
        """Return the part with these entrants."""
        first = self._instance_columns()
        columns = [*first, *(column for own in entrants.values() for column in own)]
        rows: list[Row] = [
            [each.name, *(column.cell(index) for column in columns)]
            for index, each in enumerate(self._instances)
        ]
        sums = {
            "Mean gap, %": True,
            "Best results": len(self._best) > 1,
            "Best known reached": self._has_known,
        }
        footer: list[Row] = [
            [name, *(column.footer[i] for column in columns)]
            for i, name in enumerate(sums)
            if sums[name]
        ]
        return Table(
            "results" + f"-{number}" * (number > 1),
            "Results by instance" + f" (part {number} of {parts})" * (parts > 1),
            "l" + "r" * len(columns),
            ["Instance", *(column.heading for column in columns)],
            rows,
            self._note(),
            footer,
            [("", 1 + len(first)), *((label, len(own)) for label, own in entrants.items())],
        )

    def _note(self) -> str:
        findings, kinds = self._findings, {each.reference_kind for each in self._instances}
        is_beaten = any(each.beaten is not None for each in findings.references.values())
        published = [label for label, each in findings.entrants.items() if each.is_published]
        return join_sentences(
            f"An entrant has {runs_phrase(findings)} on an instance.",
            f"The values of {join_words(published)} come from elsewhere." * bool(published),
            "Seconds is the mean time of a run." * findings.has_seconds,
            "The best value of each kind in a row is bold, and Best results counts those."
            * bool(findings.pairs),
            "A star marks a proved optimum." * ("optimal" in kinds),
            f"The sign {_NEW} marks a new best known value, from which gaps are then measured."
            * is_beaten,
            "Gaps are measured from the best value in the study where none was known."
            * ("best-in-study" in kinds),
            "The last rows leave out an entrant's missing values." * findings.has_missing,
            findings.mode.caption_note,
            TUNED_NOTE * bool(findings.tuning_pairs),
            DAGGER_NOTE * bool(findings.failures),
        )
