"""Settling day against month from a whole column of dates."""

import re
from datetime import date
from typing import NoReturn

from rspbench import InputError

from .cells import Entry, as_text
from .dates import Written, parse_date

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Dated = list[tuple[Entry, Written]]


def read_days(
    column: Dated, asked: str | None, all_times: list[Entry], notes: list[str]
) -> list[date]:
    """The day of each cell. `all_times` has the list's other dates, which show their order too."""
    open_cells = [(entry, written) for entry, written in column if len(written.orders) > 1]
    order = _settle(open_cells + _others(all_times, column, asked), asked) if open_cells else "ymd"
    days = []
    for entry, written in column:
        day = written.day(order)
        if day is None:
            how = f" when read {ORDERS[order]}" if len(written.orders) > 1 else ""
            mend = "Correct that cell or --date-order." if how and asked else "Correct that cell."
            raise InputError(f"{entry}, which is not a date{how}. {mend}")
        days.append(day)
    if not open_cells:
        return days
    notes.append(f"dates are {ORDERS[order]}")
    return _undo_excel_swap(column, days, asked, notes)


def _others(all_times: list[Entry], column: Dated, asked: str | None) -> Dated:
    """The dates outside `column` whose form leaves the order open, without mistyped ones."""
    own = {entry for entry, _ in column}
    found = ((e, parse_date(as_text(e.cell))) for e in all_times if not asked and e not in own)
    return [(e, w) for e, w in found if w and len(w.orders) > 1 and any(map(w.day, w.orders))]


def _settle(cells: Dated, asked: str | None) -> str:
    if asked:
        for entry, written in cells:
            if asked not in written.orders:
                raise InputError(f"{entry}, which is not {ORDERS[asked]}. Correct --date-order.")
        return asked
    first_seen = {written.numbers: (entry, written) for entry, written in reversed(cells)}
    cells = sorted(first_seen.values(), key=lambda pair: pair[0].row)
    orders = _plausible_orders([written for _, written in cells])
    misfits = {order: [e for e, written in cells if not written.day(order)] for order in orders}
    fitting = [order for order in orders if not misfits[order]]
    if not fitting:
        return _least_wrong(misfits)
    for entry, written in cells:
        if len({written.day(order) for order in fitting}) > 1:
            return _order_in_header(entry.header, fitting) or _refuse(entry, written, fitting)
    return fitting[0]


def _plausible_orders(dates: list[Written]) -> list[str]:
    """In `24/01/15` the year is at whichever end changes less down the column."""
    if not all("ymd" in written.orders for written in dates):
        return ["dmy", "mdy"]
    firsts, lasts = ({written.numbers[end] for written in dates} for end in (0, 2))
    if min(firsts) > 31:
        return ["ymd"]
    over_new_year = max(lasts) - min(lasts) == 1 and max(firsts) - min(firsts) > 10
    if len(lasts) == 1 or len(firsts) > len(lasts) or over_new_year:
        return ["dmy", "mdy"]
    if len(lasts) > len(firsts) + 1 and min(firsts) > 12:
        return ["ymd"]
    return list(ORDERS)


def _least_wrong(misfits: dict[str, list[Entry]]) -> str:
    """The order under which a mistyped date will be reported, unless the column mixes two."""
    if "dmy" in misfits:
        not_dmy, not_mdy = set(misfits["dmy"]), set(misfits["mdy"])
        if not_dmy - not_mdy and not_mdy - not_dmy:
            raise InputError(
                f"{min(not_mdy - not_dmy)}, which is day first, but {min(not_dmy - not_mdy)}, "
                "which is month first. Write all the dates one way."
            )
    return min(misfits, key=lambda order: len(misfits[order]))


def _order_in_header(header: str, fitting: list[str]) -> str | None:
    """As in `ETA (dd/mm/yyyy)`."""
    match = re.search(r"\b([dmy])\1+\W([dmy])\2+\W([dmy])\3+\b", header.lower())
    order = "".join(match.groups()) if match else None
    return order if order in fitting else None


def _refuse(entry: Entry, written: Written, fitting: list[str]) -> NoReturn:
    choices = " or ".join(f"--date-order {o} for {written.day(o):%d %B %Y}" for o in fitting)
    raise InputError(f"{entry}, and no date in the column tells day from month. Give {choices}.")


def _undo_excel_swap(
    column: Dated, days: list[date], asked: str | None, notes: list[str]
) -> list[date]:
    """Excel of another country turns 03/04 into the wrong date and leaves 13/04 as text."""
    converted = [written.orders == ("ymd",) for _, written in column]
    pairs = list(zip(days, converted, strict=True))
    if not any(converted) or any((day.day <= 12) != is_cell for day, is_cell in pairs):
        return days
    swapped = [date(day.year, day.day, day.month) if is_cell else day for day, is_cell in pairs]
    if 2 * (max(swapped) - min(swapped)) >= max(days) - min(days):
        return days
    entry = next(e for (e, _), old, new in zip(column, days, swapped, strict=True) if old != new)
    if not asked:
        raise InputError(
            f"{entry}, far from the dates that are written as text: Excel seems to have swapped "
            "day and month wherever it could. Give --date-order dmy or mdy, as the text dates are "
            "written, to swap them back, or else write all the dates one way."
        )
    notes.append(f"day and month are swapped back in the date cells, as in row {entry.row}")
    return swapped
