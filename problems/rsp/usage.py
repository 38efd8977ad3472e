"""The equipment that a schedule has in use over time."""

from collections import defaultdict
from itertools import accumulate, pairwise
from math import fsum
from typing import Any

from rspbench import Usage

from .equipment import in_words
from .model import RspModel


def usage_of(instance: RspModel, rows: list[dict[str, Any]]) -> tuple[list[Usage], list[str]]:
    """The use of each kind of equipment whose amount is known, and a remark on each one exceeded.

    Args:
        instance: Its `shared` gives the amounts, or else the counts in its `equipment` do.
        rows: The schedule, with each ship's `start`, `finish` and equipment.
    """
    counts = instance.equipment.counts() if instance.equipment else {}
    usage, remarks = [], []
    for kind, limit in (counts | instance.shared_limits()).items():
        changes = defaultdict[float, int](int)
        for row in rows:
            changes[row["start"]] += row[kind]
            changes[row["finish"]] -= row[kind]
        first = min(changes)
        for until, held in zip(instance.free_from or (), instance.held_at_first(), strict=False):
            if held.get(kind) and until > first:
                changes[first] += held[kind]
                changes[until] -= held[kind]
        hours = sorted(changes)
        steps = list(zip(hours, accumulate(changes[hour] for hour in hours), strict=True))
        usage.append(Usage(in_words(kind).capitalize(), limit, list(steps)))
        count, peak = counts.get(kind), max(amount for _, amount in steps)
        if count is not None and peak > count:
            over = fsum(
                end - hour for (hour, amount), (end, _) in pairwise(steps) if amount > count
            )
            span = hours[-1] - hours[0]
            remarks.append(
                f"This plan uses up to {peak} {in_words(kind)} at once, but 'equipment' has "
                f"{count}. It needs more than that for {over:,.1f} of its {span:,.1f} hours. To "
                f'keep within the count, put "shared": {{"{kind}": {count}}} in the instance.'
            )
    return usage, remarks
