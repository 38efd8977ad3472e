"""What a problem may tell an algorithm beyond a solution's score."""

from typing import NamedTuple


class Hints(NamedTuple):
    """Which hints a search offers. All but `instance` come from the `Problem` member so named."""

    release_times: bool = False
    first_free: bool = False
    preselect: bool = False
    greedy: bool = False
    by_start: bool = False
    incremental: bool = False
    instance: bool = False


HINT_NAMES = Hints._fields
RELEASE_TIMES, FIRST_FREE, PRESELECT, GREEDY, BY_START, INCREMENTAL, INSTANCE = range(
    len(HINT_NAMES)
)
COMPILED_HINTS = HINT_NAMES[FIRST_FREE:INSTANCE]
# `incremental` is compiled at its first use instead, since it is of no use on small instances.
HINTS_COMPILED_AHEAD = HINT_NAMES[FIRST_FREE:INCREMENTAL]
DECODERS = ("first_free", "preselect", "greedy")  # those that can complete a candidate
