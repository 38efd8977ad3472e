"""Decides after each round of `--tunings auto` whether to go on, and with which entrants."""

from typing import NamedTuple

from rspbench.analysis.findings import Findings
from rspbench.analysis.pairs import Pair
from rspbench.records.study import AUTO_ROUNDS

# Below this share of the variance, more tunings would shorten an interval by less than a tenth.
_LEAST_TUNING_SHARE = 0.2
_NEAR_SIGNIFICANCE = 0.25  # a pair with a lower p-value could still be decided by that tenth


class Decision(NamedTuple):
    """What follows a round."""

    labels: list[str]  # the entrants that get more tunings; none if the study ends
    reason: str = ""  # why it ends


def after_round(findings: Findings) -> Decision:
    """Return the decision. It depends on the results alone, so a resumed study repeats it."""
    if not findings.pairs or not findings.has_results:
        return Decision([], "there is nothing to compare")
    if findings.winner:
        return Decision([], "there is a winner")
    leader = findings.ranked[0]
    rivals = [pair for pair in findings.pairs_of(leader) if pair.better is not leader]
    unsettled = [p for p in rivals if p.untied and not p.is_equivalent(findings.record.margin)]
    if not unsettled:
        return Decision([], "the leaders are equivalent")
    if not any(map(_more_tunings_could_help, unsettled)):
        return Decision([], "only more instances could help")
    if findings.record.tunings_each >= AUTO_ROUNDS[-1]:
        return Decision([], "that is the limit")
    remaining = [leader, *(pair.b for pair in rivals)]
    return Decision([sample.label for sample in remaining if sample.tunings])


def _more_tunings_could_help(pair: Pair) -> bool:
    if not pair.has_several_tunings:
        return False
    found = pair.estimate
    is_small = found.tuning_variance <= _LEAST_TUNING_SHARE * found.variance
    return not is_small or pair.p < _NEAR_SIGNIFICANCE
