"""The ranking and the tests of a study. Each result is computed on first use, and then cached."""

from functools import cached_property
from itertools import combinations

import numpy as np

from rspbench.analysis import statistics
from rspbench.analysis.modes import mode_of
from rspbench.analysis.pairs import Pair, compare_pairs
from rspbench.analysis.references import find_references
from rspbench.analysis.samples import Sample, collect_samples, rank_by_instance
from rspbench.records.study import RunRecord, StudyRecord


class Findings:
    """The analysis of one study.

    An entrant has a `default` variant and, if it was tuned, a `tuned` variant. The ranking and the
    pairwise tests use its final variant, which is the tuned one if there is one.

    Attributes:
        references: The reference cost of each instance, by the instance's name.
        samples: The runs of each variant, by the entrant's label and then by the variant.
        ranks: The rank of each entrant on each instance, by the entrant's label.
        ranked: The final variant of each entrant, best first.
    """

    def __init__(self, record: StudyRecord) -> None:
        self.record = record
        self.references = find_references(record)
        self.mode = mode_of(record, self.references)
        self.samples = collect_samples(record, self.references)
        finals = [each.get("tuned", each["default"]) for each in self.samples.values()]
        self._rank_table = rank_by_instance(finals)
        self.ranks = dict(zip(self.samples, self._rank_table.T, strict=True))
        self.ranked = sorted(finals, key=self._sort_key)

    def _sort_key(self, sample: Sample) -> tuple[float, int, float, str]:
        gap = float(np.nan_to_num(sample.mean_gap, nan=np.inf))
        return self.mean_rank(sample), sample.failures, gap, sample.label

    def mean_rank(self, sample: Sample) -> float:
        """Return the entrant's mean rank over the instances."""
        return float(self.ranks[sample.label].mean())

    def place(self, sample: Sample) -> int:
        """Return the entrant's place, counted from 1. Equal mean ranks share a place."""
        return 1 + sum(self.mean_rank(other) < self.mean_rank(sample) for other in self.ranked)

    def variants(self, sample: Sample) -> list[Sample]:
        """Return every variant of the sample's entrant, the default first."""
        return list(self.samples[sample.label].values())

    @cached_property
    def failures(self) -> list[RunRecord]:
        return [run for run in self.record.runs if run.status != "ok"]

    @property
    def has_results(self) -> bool:
        """Whether the final variant of any entrant has a successful run."""
        return any(sample.succeeded for sample in self.ranked)

    @property
    def has_several_tunings(self) -> bool:
        return any(sample.has_several_tunings for sample in self.ranked)

    @cached_property
    def friedman(self) -> statistics.Friedman | None:
        return statistics.friedman(self._rank_table)

    @cached_property
    def pairs(self) -> list[Pair]:
        """Every pair of entrants, with the better ranked as `a`. They are one family of tests."""
        return compare_pairs(list(combinations(self.ranked, 2)))

    @cached_property
    def tuning_pairs(self) -> list[Pair]:
        """Each tuned variant (`a`) against its defaults (`b`). They are a second family."""
        tuned = [sample for sample in self.ranked if sample.variant == "tuned"]
        return compare_pairs([(sample, self.samples[sample.label]["default"]) for sample in tuned])

    @cached_property
    def decided_by_failures(self) -> list[Pair]:
        """The pairs whose order or significance would change if failed runs were left out."""
        if not any(sample.failures for sample in self.ranked):
            return []
        by_cost = compare_pairs([(pair.a, pair.b) for pair in self.pairs], costs_only=True)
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
    def significant_over_instances_only(self) -> list[Pair]:
        """The pairs that differ significantly over instances, but less clearly over tunings."""
        adjusted = statistics.holm([pair.p_instances for pair in self.pairs])
        return [
            pair
            for pair, p_holm in zip(self.pairs, adjusted, strict=True)
            if p_holm <= statistics.ALPHA and not pair.better and pair.p > pair.p_instances
        ]

    def pairs_of(self, sample: Sample) -> list[Pair]:
        """Return the pairs of this sample (`a`) with each other entrant, in order of rank."""
        involved = [pair for pair in self.pairs if sample in (pair.a, pair.b)]
        return [pair if pair.a is sample else pair.reversed() for pair in involved]

    def significant_wins(self, sample: Sample) -> list[Pair]:
        """Return the pairs in which this sample (`a`) is significantly better."""
        return [pair for pair in self.pairs_of(sample) if pair.better is sample]

    @cached_property
    def unbeaten(self) -> list[Sample]:
        """The entrants that are not significantly worse than any other."""
        return [s for s in self.ranked if all(p.better is not p.b for p in self.pairs_of(s))]

    @cached_property
    def winner(self) -> Sample | None:
        """The entrant that is significantly better than each of the others, if there is one."""
        others = len(self.ranked) - 1
        return next((s for s in self.unbeaten if 0 < others == len(self.significant_wins(s))), None)

    @cached_property
    def groups(self) -> list[list[Sample]]:
        """The maximal groups of neighbours in the ranking in which no pair differs significantly.

        These are the bars of the critical-difference diagram.
        """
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
        """The pairs that do not differ significantly, but are in no group together.

        This happens when another pair in the same part of the ranking does differ.
        """
        grouped = {pair for group in self.groups for pair in combinations(group, 2)}
        return [p for p in self.pairs if not p.better and (p.a, p.b) not in grouped]

    def budget_share(self, sample: Sample) -> float:
        """Return the mean share of the budget that successful runs used, or NaN without one."""
        shares = [
            run.evaluations / budget
            for run in sample.runs
            if run.status == "ok" and (budget := self.mode.budgets[run.instance])
        ]
        return statistics.finite_mean(np.array(shares))
