"""Deciding from a whole column of dates whether the day, the month or the year comes first."""

import re
from datetime import date

from rspbench import InputError

from .cells import Cell
from .dates import ParsedDate, parse_date

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

Dates = dict[Cell, ParsedDate]


def read_days(
    column: Dates, asked: str | None, all_times: list[Cell], notes: list[str]
) -> list[date]:
    """The day of each cell. Unless --date-order is `asked`, `all_times` help to find the order."""
    ambiguous = {cell: parsed for cell, parsed in column.items() if len(parsed.orders) > 1}
    order = asked or "ymd"
    for cell, parsed in ambiguous.items():
        if asked and asked not in parsed.orders:
            raise InputError(f"{cell}, which is not {_ORDERS[asked]}. Correct --date-order.")
    if ambiguous and not asked:
        others = ((cell, parse_date(cell.text)) for cell in all_times if cell not in column)
        valid = {c: p for c, p in others if p and len(p.orders) > 1 and any(map(p.day, p.orders))}
        order = _infer_order(ambiguous | valid)
    days = []
    for cell, parsed in column.items():
        if (day := parsed.day(order)) is None:
            how = f" when read {_ORDERS[order]}" if cell in ambiguous else ""
            what = "that cell or --date-order" if how and asked else "that cell"
            raise InputError(f"{cell}, which is not a date{how}. Correct {what}.")
        days.append(day)
    if not ambiguous:
        return days
    notes.append(f"dates are {_ORDERS[order]}")
    return _undo_excel_swap(column, days, asked, notes)


def _infer_order(dates: Dates) -> str:
    first_seen = {parsed.numbers: cell for cell, parsed in reversed(dates.items())}
    dates = {cell: dates[cell] for cell in sorted(first_seen.values(), key=lambda cell: cell.row)}
    orders = _plausible_orders(list(dates.values()))
    invalid = {order: {cell for cell in dates if not dates[cell].day(order)} for order in orders}
    fitting = [order for order in orders if not invalid[order]]
    if not fitting:
        not_dmy, not_mdy = invalid.get("dmy", set()), invalid.get("mdy", set())
        if not_dmy - not_mdy and not_mdy - not_dmy:
            raise InputError(
                f"{min(not_mdy - not_dmy)}, which is day first, but {min(not_dmy - not_mdy)}, "
                "which is month first. Write all the dates one way."
            )
        return min(orders, key=lambda order: len(invalid[order]))  # `read_days` names the bad date
    for cell, parsed in dates.items():
        if len(set(map(parsed.day, fitting))) > 1:
            # The header may state the order, as in `ETA (dd/mm/yyyy)`.
            stated = re.search(r"\b([dmy])\1+\W([dmy])\2+\W([dmy])\3+\b", cell.header.lower())
            if stated and (order := "".join(stated.groups())) in fitting:
                return order
            flags = " or ".join(f"--date-order {o} for {parsed.day(o):%d %B %Y}" for o in fitting)
            raise InputError(
                f"{cell}, and no date in the list shows which number is the day. Give {flags}."
            )
    return fitting[0]


def _plausible_orders(dates: list[ParsedDate]) -> list[str]:
    """In dates such as `24/01/15`, the year is at the end that changes less down the column."""
    if not all("ymd" in parsed.orders for parsed in dates):
        return ["dmy", "mdy"]
    firsts, lasts = ({parsed.numbers[end] for parsed in dates} for end in (0, 2))
    if min(firsts) > 31:
        return ["ymd"]
    over_new_year = max(lasts) - min(lasts) == 1 and max(firsts) - min(firsts) > 10
    if len(lasts) == 1 or len(firsts) > len(lasts) or over_new_year:
        return ["dmy", "mdy"]
    if len(lasts) > len(firsts) + 1 and min(firsts) > 12:
        return ["ymd"]
    return list(_ORDERS)


def _undo_excel_swap(
    column: Dates, days: list[date], asked: str | None, notes: list[str]
) -> list[date]:
    """Excel set to another country turns 03/04 into the wrong date, and leaves 13/04 as text."""
    converted = [parsed.orders == ("ymd",) for parsed in column.values()]
    pairs = list(zip(days, converted, strict=True))
    if not any(converted) or any((day.day <= 12) != is_cell for day, is_cell in pairs):
        return days
    swapped = [date(day.year, day.day, day.month) if is_cell else day for day, is_cell in pairs]
    if 2 * (max(swapped) - min(swapped)) >= max(days) - min(days):
        return days
    cell = next(cell for cell, old, new in zip(column, days, swapped, strict=True) if old != new)
    if not asked:
        raise InputError(
            f"{cell}, which is far from the dates that are stored as text. Excel seems to have "
            "swapped day and month wherever it could. To swap them back, give the order of the "
            "text dates with --date-order dmy or mdy. Or write all the dates one way."
        )
    notes.append(f"day and month are swapped back in the date cells, as in row {cell.row}")
    return swapped
