"""The mode with a lookahead: a run plans again whenever an item becomes known."""

from functools import cached_property

from rspbench.analysis.formatting import MISSING, lookahead_phrase
from rspbench.analysis.modes.cost import Column, CostMode
from rspbench.records.study import BestSchedule, RunRecord

_FORECAST_METHOD = (
    "Each plan could also hold expected items, which were estimated from the items known so far. "
    "They were removed before the plan was carried out."
)


class LookaheadMode(CostMode):
    """The words, columns and figures of a study with a lookahead."""

    limited = "plan"
    columns_note = (
        "Plans is the number of searches in a run. Changes counts how often a new plan changed the "
        "announced resource or start of an item. Both are means over the runs."
    )
    run_metrics = ("gap", "plans", "changes")

    @property
    def _lookahead(self) -> float:
        return self.record.lookahead or 0.0

    @property
    def name(self) -> str:
        timelines = (best.schedule.timeline for best in self.record.best_schedules)
        unit = next((timeline.unit for timeline in timelines if timeline), "")
        return lookahead_phrase(self._lookahead, unit, self.record.forecast)

    def _kind_suffix(self, kind: str) -> str:
        return " under the lookahead" if kind == "best-in-study" else " with full knowledge"

    @property
    def method(self) -> list[str]:
        is_named = isinstance(self.record.budget, str) or isinstance(self.record.seconds, str)
        return [
            f"Items became known over time, with {self.name}. Each run made a plan at the first "
            "arrival, and a new one whenever an item became known. Items that had already started "
            "were not changed. The cost of a run was that of the schedule that was carried out.",
            _FORECAST_METHOD if self.record.forecast else "",
            "The named limit was computed from the items in each plan." if is_named else "",
            self.reference_note,
        ]

    @property
    def _is_budget_unknown(self) -> bool:
        """A named budget differs from plan to plan, so its sum over several plans is unknown."""
        return isinstance(self.record.budget, str) and not self.has_curves

    @cached_property
    def budgets(self) -> dict[str, int | None]:
        # The number of plans depends only on the arrivals, so all runs on an instance share it.
        plans = {run.instance: run.plans for run in self.record.runs if run.status == "ok"}
        return {
            each.name: each.budget * plans[each.name]
            if each.budget and each.name in plans and not self._is_budget_unknown
            else None
            for each in self.record.instances
        }

    def _budget_text(self) -> str:
        budget = self.record.budget
        return f"the '{budget}' budget" if isinstance(budget, str) else super()._budget_text()

    def _time_text(self) -> str:
        seconds = self.record.seconds
        return f"the '{seconds}' time limit" if isinstance(seconds, str) else super()._time_text()

    @property
    def charge_note(self) -> str:
        note = (
            "A failed training run is counted with the budget of one plan. Each plan has its own "
            "budget, and the numbers are sums over all plans."
        )
        if self._is_budget_unknown:
            note += " A named budget differs from plan to plan, so the share used is not known."
        return note

    def evaluations_of_failure(self, runs: list[RunRecord]) -> int:
        # These runs may all have failed in their first plan, so those of all entrants count.
        on_instance = [run for run in self.record.runs if run.instance == runs[0].instance]
        return super().evaluations_of_failure(on_instance)

    @property
    def columns(self) -> list[Column]:
        return [
            Column("lookahead", lambda _: self._lookahead),
            *[Column("forecast", lambda _: True)] * self.record.forecast,
            Column("plans", lambda sample: sample.mean_of("plans"), "Plans", _mean_text),
            Column("changes", lambda sample: sample.mean_of("changes"), "Changes", _mean_text),
        ]

    def result_columns(self) -> dict[str, list]:
        runs = self.record.runs
        return {
            "lookahead": [self._lookahead] * len(runs),
            **({"forecast": [True] * len(runs)} if self.record.forecast else {}),
            "plans": [run.plans for run in runs],
            "changes": [run.changes for run in runs],
        }

    @cached_property
    def has_curves(self) -> bool:
        return all(run.plans <= 1 for run in self.record.runs)

    # A reader could mistake the reference, so every caption and axis names it.

    @property
    def caption_note(self) -> str:
        return self.reference_note

    @property
    def gap_label(self) -> str:
        return self.measure

    @property
    def distance_label(self) -> str:
        return self.measure.removeprefix("mean ")

    def schedule_title(self, best: BestSchedule) -> str:
        return f"{super().schedule_title(best)} with {self.name}"

    def schedule_caption(self, best: BestSchedule) -> str:
        return f"The cheapest schedule that any run carried out for {best.instance}."


def _mean_text(mean: float) -> str:
    return f"{mean:,.1f}" if mean >= 0 else MISSING
