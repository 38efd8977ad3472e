"""All that follows from a study's record, each part worked out once, when first asked for."""

from functools import cached_property
from itertools import combinations

import numpy as np

from rspbench.analysis import statistics
from rspbench.analysis.fronts import Fronts
from rspbench.analysis.pairs import Pair, judge_family
from rspbench.analysis.references import find_references
from rspbench.analysis.samples import Sample, collect_samples, rank_by_instance
from rspbench.analysis.terms import terms_of
from rspbench.records.study import RunRecord, StudyRecord


class Findings:
    """Entrants are compared in their final form: tuned, where they were tuned."""

    def __init__(self, record: StudyRecord) -> None:
        self.record = record
        self.terms = terms_of(record)
        self.references = find_references(record)
        self.samples = collect_samples(record, self.references)
        finals = [forms.get("tuned", forms["default"]) for forms in self.samples.values()]
        self._rank_table = rank_by_instance(finals)
        self.ranks = dict(zip(self.samples, self._rank_table.T, strict=True))
        self.ranked = sorted(finals, key=self._standing)

    def _standing(self, sample: Sample) -> tuple[float, int, float, str]:
        gap = float(np.nan_to_num(sample.mean_gap, nan=np.inf))
        return self.mean_rank(sample), sample.failures, gap, sample.label

    def mean_rank(self, sample: Sample) -> float:
        return float(self.ranks[sample.label].mean())

    def place(self, sample: Sample) -> int:
        """From 1; equal mean ranks share a place."""
        return 1 + sum(self.mean_rank(other) < self.mean_rank(sample) for other in self.ranked)

    def forms(self, sample: Sample) -> list[Sample]:
        """Every variant of the sample's entrant, the default first."""
        return list(self.samples[sample.label].values())

    @cached_property
    def failures(self) -> list[RunRecord]:
        return [run for run in self.record.runs if run.status != "ok"]

    @property
    def has_results(self) -> bool:
        """Whether any entrant, in its final form, had a run that succeeded."""
        return any(sample.succeeded for sample in self.ranked)

    @property
    def has_several_tunings(self) -> bool:
        return any(sample.has_several_tunings for sample in self.ranked)

    @property
    def has_lookahead(self) -> bool:
        return self.record.lookahead is not None

    @cached_property
    def has_curves(self) -> bool:
        """False if a run made several plans, as their costs do not form one curve."""
        return all(run.plans <= 1 for run in self.record.runs)

    @cached_property
    def fronts(self) -> Fronts:
        return Fronts(self.record)

    @cached_property
    def budgets(self) -> dict[str, int | None]:
        """By instance, the evaluations that a whole run may make; None if unlimited or unknown."""
        record = self.record
        if not self.has_lookahead:
            return {instance.name: instance.budget for instance in record.instances}
        # Arrivals alone decide the number of plans. A named budget differs from plan to plan.
        plans = {run.instance: run.plans for run in record.runs if run.status == "ok"}
        known = self.has_curves or not isinstance(record.budget, str)
        return {
            each.name: each.budget * plans[each.name]
            if known and each.budget and each.name in plans
            else None
            for each in record.instances
        }

    @cached_property
    def friedman(self) -> statistics.Friedman | None:
        return statistics.friedman(self._rank_table)

    @cached_property
    def pairs(self) -> list[Pair]:
        """Every two entrants, the better ranked as `a`: one family of tests."""
        return judge_family(list(combinations(self.ranked, 2)))

    @cached_property
    def tuning_pairs(self) -> list[Pair]:
        """Each tuned entrant, as `a`, against its defaults: the other family."""
        tuned = [sample for sample in self.ranked if sample.variant == "tuned"]
        return judge_family([(sample, self.samples[sample.label]["default"]) for sample in tuned])

    @cached_property
    def decided_by_failures(self) -> list[Pair]:
        """The pairs whose order or significance would change if failed runs were left out."""
        if not any(sample.failures for sample in self.ranked):
            return []
        by_cost = judge_family([(pair.a, pair.b) for pair in self.pairs], costs_only=True)
        return [
            pair
            for pair, costs in zip(self.pairs, by_cost, strict=True)
            if np.any(pair.a.failed_share != pair.b.failed_share)
            and (
                pair.better is not costs.better
                or (pair.wins > pair.losses and costs.wins <= costs.losses)
            )
        ]

    @cached_property
    def within_tuning_luck(self) -> list[Pair]:
        """The pairs that differ over instances, but not over tunings."""
        adjusted = statistics.holm([pair.p_instances for pair in self.pairs])
        return [
            pair
            for pair, p_holm in zip(self.pairs, adjusted, strict=True)
            if p_holm <= statistics.ALPHA and not pair.better
        ]

    def pairs_of(self, sample: Sample) -> list[Pair]:
        """The sample, as `a`, against each other entrant in order of rank."""
        involved = [pair for pair in self.pairs if sample in (pair.a, pair.b)]
        return [pair if pair.a is sample else pair.reversed() for pair in involved]

    def victories(self, sample: Sample) -> list[Pair]:
        return [pair for pair in self.pairs_of(sample) if pair.better is sample]

    @cached_property
    def unbeaten(self) -> list[Sample]:
        return [s for s in self.ranked if all(p.better is not p.b for p in self.pairs_of(s))]

    @cached_property
    def winner(self) -> Sample | None:
        """The entrant that is significantly better than each of the others, if there is one."""
        others = len(self.ranked) - 1
        return next((s for s in self.unbeaten if 0 < others == len(self.victories(s))), None)

    @cached_property
    def groups(self) -> list[list[Sample]]:
        """The longest stretches of the ranking within which no pair differs significantly."""
        apart = {(pair.a, pair.b) for pair in self.pairs if pair.better}
        groups: list[list[Sample]] = []
        for first, sample in enumerate(self.ranked):
            group = [sample]
            for following in self.ranked[first + 1 :]:
                if any((member, following) in apart for member in group):
                    break
                group.append(following)
            if len(group) > 1 and not (groups and group[-1] is groups[-1][-1]):
                groups.append(group)
        return groups

    @cached_property
    def ungrouped(self) -> list[Pair]:
        """Pairs that do not differ significantly, though a pair ranked between them does."""
        grouped = {pair for group in self.groups for pair in combinations(group, 2)}
        return [p for p in self.pairs if not p.better and (p.a, p.b) not in grouped]

    def budget_share(self, sample: Sample) -> float:
        """The share of their evaluations that its successful runs spent; NaN with no budget."""
        shares = [
            run.evaluations / budget
            for run in sample.runs
            if run.status == "ok" and (budget := self.budgets[run.instance])
        ]
        return statistics.mean_of_known(np.array(shares))
