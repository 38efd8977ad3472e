"""The equipment that a schedule has in use over time."""

from itertools import pairwise
from math import fsum
from typing import Any

from rspbench import Usage

from ..common.usage import usage_steps
from .equipment import in_words
from .model import RspModel


def equipment_usage(
    instance: RspModel, rows: list[dict[str, Any]]
) -> tuple[list[Usage], list[str]]:
    """Return the use of each kind of equipment whose amount is known, and a list of warnings.

    There is a warning for each count in `equipment` that the schedule exceeds.

    Args:
        instance: Its `shared` gives the amounts, or else the counts in its `equipment` do.
        rows: The schedule, with each ship's `start`, `finish` and equipment.
    """
    counts = instance.equipment.counts() if instance.equipment else {}
    usage, remarks = [], []
    for kind, limit in (counts | instance.shared_limits()).items():
        periods = [(row["start"], row["finish"], row[kind]) for row in rows]
        first = min(row["start"] for row in rows)
        for until, held in zip(instance.free_from or (), instance.held_at_first(), strict=False):
            if held.get(kind) and until > first:
                periods.append((first, until, held[kind]))
        steps = usage_steps(periods)
        usage.append(Usage(in_words(kind).capitalize(), limit, steps))
        count, peak = counts.get(kind), max(amount for _, amount in steps)
        if count is not None and peak > count:
            over = fsum(
                end - hour for (hour, amount), (end, _) in pairwise(steps) if amount > count
            )
            span = steps[-1][0] - steps[0][0]
            remarks.append(
                f"This plan uses up to {peak} {in_words(kind)} at once, but 'equipment' has "
                f"{count}. It needs more than that for {over:,.1f} of its {span:,.1f} hours. To "
                f'keep within the count, put "shared": {{"{kind}": {count}}} in the instance.'
            )
    return usage, remarks
