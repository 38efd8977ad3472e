"""The limits on the size of a call list, and the messages for a list that exceeds them."""

from ..options import MOST_SHIPS

MAX_FILLED_ROWS = MOST_SHIPS + 10_000  # leaves room for titles, subtotals and repeated headers
MAX_ROWS = 1_048_576  # Excel's own limit, which includes empty rows
MAX_COLUMNS = 500
MAX_ROW_CHARACTERS = 100_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELL_BYTES = 16_000_000
MAX_SHEETS = 200
HEAD_ROWS = 200  # so many filled rows are used to find the header and to choose the columns

TOO_MANY_CALLS = (
    f"it has more than {MOST_SHIPS:,} calls, which is the limit. Split it into shorter periods."
)
TOO_MANY_ROWS = f"it has more than {MAX_ROWS:,} rows, which is the limit. Delete the empty ones."
SHRINK_WORKBOOK = "Copy only the calls into a new workbook, or save them as CSV."
