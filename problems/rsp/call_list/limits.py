"""The limits on the size of a call list, and the messages for a list that exceeds them."""

from ..options import MOST_SHIPS

MAX_FILLED_ROWS = MOST_SHIPS + 10_000  # leaves room for titles, subtotals and repeated headers
TOO_MANY_CALLS = (
    f"it has more than {MOST_SHIPS:,} calls, which is the limit. Split it into shorter periods."
)
