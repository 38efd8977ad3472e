"""The ranking and the tests of a study. Each result is computed on first use, and then cached."""

from functools import cached_property
from itertools import combinations, permutations

import numpy as np

from rspbench.analysis import statistics
from rspbench.analysis.modes import mode_of
from rspbench.analysis.pairs import Pair, compare_pairs, winner_of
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
        ranked: The final variant of each entrant, best first. They are in order of mean rank,
            except that none comes before an entrant that is significantly better.
        pairs: Every pair of entrants, with the better ranked as `a`. They are one family of tests.
        stored_headline: The headline with which a rebuilt comparison was stored.
    """

    def __init__(self, record: StudyRecord, stored_headline: str = "") -> None:
        self.record, self.stored_headline = record, stored_headline
        self.entrants = {entrant.label: entrant for entrant in record.entrants}
        self.references = find_references(record)
        self.mode = mode_of(record, self.references)
        self.samples = collect_samples(record, self.references)
        finals = [each.get("tuned") or each["default"] for each in self.samples.values()]
        self._rank_table = rank_by_instance(finals)
        self.ranks = dict(zip(self.samples, self._rank_table.T, strict=True))
        self.focus = next((sample for sample in finals if sample.label == record.focus), None)
        self.by_mean_rank = sorted(finals, key=self._sort_key)
        pairs = compare_pairs(list(combinations(self.by_mean_rank, 2)), self.focus)
        self._wins = {(p.a, p.b) if p.better is p.a else (p.b, p.a) for p in pairs if p.better}
        self.ranked = self._winners_first(self.by_mean_rank)
        place = {sample: index for index, sample in enumerate(self.ranked)}
        pairs = [pair if place[pair.a] < place[pair.b] else pair.reversed() for pair in pairs]
        self.pairs = sorted(pairs, key=lambda pair: (place[pair.a], place[pair.b]))

    def _winners_first(self, samples: list[Sample]) -> list[Sample]:
        rest, ordered = list(samples), []
        while rest:
            unbeaten = (s for s in rest if not any(self.beats(other, s) for other in rest))
            ordered.append(next(unbeaten, rest[0]))
            rest.remove(ordered[-1])
        return ordered

    def beats(self, a: Sample, b: Sample) -> bool:
        """Return whether `a` is significantly better than `b`."""
        return (a, b) in self._wins

    def _sort_key(self, sample: Sample) -> tuple[float, int, float, str]:
        gap = float(np.nan_to_num(sample.mean_gap, nan=np.inf))
        return self.mean_rank(sample), sample.failures, gap, sample.label

    def mean_rank(self, sample: Sample) -> float:
        """Return the entrant's mean rank over the instances."""
        return statistics.finite_mean(self.ranks[sample.label])

    def place(self, sample: Sample) -> int:
        """Return the entrant's place, counted from 1. Equal mean ranks share a place."""
        index = self.ranked.index(sample)
        while index and self._share_a_place(self.ranked[index - 1], sample):
            index -= 1
        return index + 1

    def _share_a_place(self, first: Sample, second: Sample) -> bool:
        return self.mean_rank(first) == self.mean_rank(second) and not self.beats(first, second)

    def variants(self, sample: Sample) -> list[Sample]:
        """Return every variant of the sample's entrant, the default first."""
        return list(self.samples[sample.label].values())

    @cached_property
    def failures(self) -> list[RunRecord]:
        return [run for run in self.record.runs if run.status != "ok"]

    @cached_property
    def has_missing(self) -> bool:
        """Whether some entrant has no result on some instance."""
        return not all(sample.is_present.all() for sample in self.ranked)

    @property
    def has_results(self) -> bool:
        """Whether the final variant of any entrant has a successful run."""
        return any(sample.succeeded for sample in self.ranked)

    @cached_property
    def has_seconds(self) -> bool:
        """Whether the times of the runs are known. A table of results need not have them."""
        return not self.record.sources or any(sample.seconds > 0 for sample in self.ranked)

    @property
    def has_several_tunings(self) -> bool:
        return any(sample.has_several_tunings for sample in self.ranked)

    @cached_property
    def friedman(self) -> statistics.Friedman | None:
        return statistics.friedman(self._rank_table)

    @cached_property
    def tuning_pairs(self) -> list[Pair]:
        """Each tuned variant (`a`) against its defaults (`b`). They are a second family."""
        both = [variants for s in self.ranked if len(variants := self.variants(s)) == 2]
        return compare_pairs([(tuned, default) for default, tuned in both])

    @cached_property
    def decided_by_failures(self) -> list[Pair]:
        """The pairs whose order or significance would change if failed runs were left out."""
        if not any(sample.failures for sample in self.ranked):
            return []
        by_cost = compare_pairs(
            [(pair.a, pair.b) for pair in self.pairs], self.focus, costs_only=True
        )
        return [
            pair
            for pair, costs in zip(self.pairs, by_cost, strict=True)
            if not pair.fails_equally
            and (
                pair.better is not costs.better
                or (pair.wins > pair.losses and costs.wins <= costs.losses)
            )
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
        return [s for s in self.ranked if not any(self.beats(other, s) for other in self.ranked)]

    @cached_property
    def winner(self) -> Sample | None:
        """The entrant that is significantly better than each of the others, if there is one."""
        return winner_of(self.pairs)

    @property
    def subject(self) -> Sample:
        """The entrant that the verdict and the tables compare with each rival."""
        return self.focus or self.ranked[0]

    @cached_property
    def claims(self) -> list[Pair]:
        """The significant wins, each of `a`, on which the headline and the verdict rest."""
        leaders = [self.winner] if self.winner else self.unbeaten or self.ranked
        wins = [p if p.better is p.a else p.reversed() for p in self.pairs if p.better]
        return [pair for pair in wins if pair.a in leaders or self.focus in (pair.a, pair.b)]

    @cached_property
    def open_pair(self) -> Pair | None:
        """The subject with its best ranked rival that is neither better, worse nor equivalent.

        If the subject is beaten, its question is answered, and the leader takes its place.
        """
        pairs = self.pairs_of(self.subject if self.subject in self.unbeaten else self.ranked[0])
        undecided = (pair for pair in pairs if pair.p_adjusted > statistics.ALPHA and pair.untied)
        return next((p for p in undecided if not p.is_equivalent(self.record.margin)), None)

    @cached_property
    def groups(self) -> list[list[Sample]]:
        """The maximal groups of neighbours in mean rank in which no pair differs significantly.

        These are the bars of the critical-difference diagram.
        """
        apart = self._wins | {(b, a) for a, b in self._wins}
        groups: list[list[Sample]] = []
        for first, sample in enumerate(self.by_mean_rank):
            group = [sample]
            for following in self.by_mean_rank[first + 1 :]:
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
        grouped = {pair for group in self.groups for pair in permutations(group, 2)}
        return [p for p in self.pairs if not p.better and (p.a, p.b) not in grouped]

    def budget_share(self, sample: Sample) -> float:
        """Return the mean share of the budget that successful runs used, or NaN without one."""
        shares = [
            run.evaluations / budget
            for run in sample.runs
            if run.status == "ok" and (budget := self.mode.budget_of(run))
        ]
        return statistics.finite_mean(np.array(shares))
