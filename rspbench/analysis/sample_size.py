"""Estimates how large a study must be to settle a comparison that is still open."""

import math
from typing import NamedTuple

from rspbench.analysis.pairs import Pair
from rspbench.analysis.statistics import instances_needed
from rspbench.records.study import AUTO_ROUNDS

_STANDARD_ERRORS = 2.9  # a distance of this many is found in about 80% of studies
_LEAST_GROWTH = 1.5  # the present size has not been enough
_MOST_GROWTH = 16.0


class SampleSize(NamedTuple):
    """The sizes that would settle a comparison. One that need not grow is 0."""

    tunings: int = 0
    runs: int = 0
    instances: int = 0
    settles: bool = True  # if not, no practical size would, and these only halve the interval


def sample_size(pair: Pair, margin: float | None) -> SampleSize:
    """Return the least growth that would show the observed lead, or equivalence at `margin`."""
    found, n = pair.estimate, len(pair.differences)
    for_ties = math.ceil(instances_needed(1) * n / max(pair.untied, 1))
    is_tuned_once = pair.a.tunings == 1 or pair.b.tunings == 1
    least = SampleSize(AUTO_ROUNDS[1] * is_tuned_once, 0, for_ties if for_ties > n else 0)
    if not found.variance > 0:
        return least if any(least[:3]) else SampleSize(instances=2 * n)
    distance = max(abs(pair.lead), (margin or 0) / 100 - abs(pair.lead))
    target = min((distance / _STANDARD_ERRORS) ** 2, found.variance / _LEAST_GROWTH)
    if not (settles := found.variance <= target * _MOST_GROWTH):
        target = found.variance / 4
    untuned = sum(side.seed_variance for side in (pair.a, pair.b) if not side.has_several_tunings)
    shrinking = {  # the variance that falls in proportion as each size grows
        "runs": found.noise + min(untuned, found.instances.variance),
        "tunings": found.tuning_variance,
        "instances": found.instances.variance + found.noise,
    }
    room = {name: target - (found.variance - part) for name, part in shrinking.items()}
    growth = {name: part / room[name] for name, part in shrinking.items() if room[name] > 0}
    together = found.variance / target
    # Tunings and runs cost only time, so they are preferred to instances, which must be found.
    name = min(growth, key=lambda name: growth[name] / (1 + (name != "instances")), default="")
    grown = {name: growth[name]} if name and growth[name] <= 3 * together else {}
    grown = grown or {"instances": together, "tunings": together * bool(found.tunings)}
    now = {"instances": n, "tunings": max(pair.a.tunings, pair.b.tunings)}
    now["runs"] = max(len(side.runs) for side in (pair.a, pair.b)) // n
    sizes = [_rounded_up(now[name] * grown.get(name, 0)) for name in SampleSize._fields[:3]]
    tunings, runs, instances = map(max, sizes, least[:3])
    return SampleSize(tunings, runs, instances, settles)


def _rounded_up(size: float) -> int:
    """Round up coarsely, because the estimate is rough."""
    step = 1 if size <= 20 else 5 if size <= 50 else 10 if size <= 200 else 50
    return step * math.ceil(size / step)
