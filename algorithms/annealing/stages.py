"""The stages of one cooling, which follow the budget or the clock."""

from collections.abc import Iterator

from rspbench import Search


def stages(search: Search, length: float) -> Iterator[tuple[float, float]]:
    """For each stage, yield the share of the cooling that is past, and its expected evaluations.

    The cooling ends after `length` evaluations or with the run, whichever is sooner.
    """
    first, began = search.evaluations, search.progress
    while not search.done:
        spent, progress = search.evaluations, search.progress
        phase = max((spent - first) / length, (progress - began) / (1 - began))
        if phase >= 1:
            return
        yield phase, min(length, spent / progress * (1 - began))
