"""Groups the instances by each of their facts, to show where an entrant leads."""

from collections import defaultdict
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from rspbench.analysis.formatting import format_fact
from rspbench.records.study import StudyRecord

_MOST_VALUES = 8  # with more, numbers are put into bins
_BINS = 4
_MOST_FACTS = 6


class Fact(NamedTuple):
    """One fact that differs between instances."""

    name: str
    values: dict[int, Any]  # by the instance's index; one that lacks the fact is left out
    groups: dict[str, list[int]]  # the indices of each group, by its name
    is_number: bool


def varying_facts(record: StudyRecord) -> list[Fact]:
    """Return the facts that divide the instances into groups. Without any, the size is one."""
    values: dict[str, dict[int, Any]] = defaultdict(dict)
    for index, instance in enumerate(record.instances):
        for name, value in (instance.facts or {"size": instance.size}).items():
            if value is not None and not (isinstance(value, float) and np.isnan(value)):
                values[name][index] = value
    facts = [_fact(name, own) for name, own in values.items()]
    return [fact for fact in facts if 1 < len(fact.groups) <= _MOST_VALUES][:_MOST_FACTS]


def _fact(name: str, values: dict[int, Any]) -> Fact:
    is_number = all(isinstance(v, Real) and not isinstance(v, bool) for v in values.values())
    keys: dict[int, Any] = {index: v if is_number else str(v) for index, v in values.items()}
    if is_number and len(set(values.values())) > _MOST_VALUES:
        edges = np.quantile(list(values.values()), np.arange(1, _BINS) / _BINS, method="lower")
        keys = {index: int(np.searchsorted(edges, value)) for index, value in values.items()}
    groups = {}
    for key in sorted(set(keys.values())) if is_number else dict.fromkeys(keys.values()):
        members = [index for index in keys if keys[index] == key]
        ends = [pick(values[i] for i in members) for pick in (min, max)] if is_number else [key]
        groups[" to ".join(dict.fromkeys(map(format_fact, ends)))] = members
    return Fact(name, values, groups, is_number)
