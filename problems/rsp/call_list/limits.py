"""How large a call list may be."""

from rspbench import InputError

from ..options import MOST_SHIPS

MAX_FILLED_ROWS = MOST_SHIPS + 10_000  # room for titles, subtotals and repeated headers
MAX_ROWS = 1_048_576  # Excel's own limit; empty rows count
MAX_COLUMNS = 500
MAX_ROW_CHARACTERS = 100_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_CELL_BYTES = 16_000_000
MAX_SHEETS = 200
HEAD_ROWS = 200  # the filled rows in which the header is sought and the columns are judged


def too_large(cause: str) -> InputError:
    """The refusal of a workbook that is past a limit."""
    return InputError(f"{cause}. Copy the calls alone into a new workbook, or save them as CSV.")


def too_many_calls() -> InputError:
    """The refusal of a list with too many calls."""
    return InputError(
        f"it has more than {MOST_SHIPS:,} calls, which is the limit. Split it into shorter periods."
    )


def too_many_rows() -> InputError:
    """The refusal of a list with too many rows."""
    return InputError(
        f"it has more than {MAX_ROWS:,} rows, which is the limit. Delete the empty ones."
    )
