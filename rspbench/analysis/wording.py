"""Numbers and lists as a reader wants them."""

import math
import unicodedata
from collections.abc import Iterable
from typing import Any

MISSING = "-"


def one_line(text: str) -> str:
    """On one line and free of control characters, which terminals obey and XML forbids."""
    unsafe = {"Cc", "Cs", "Zl", "Zp"}
    return "".join(" " if unicodedata.category(char) in unsafe else char for char in text)


def listing(items: Iterable[str], most: int = 12) -> str:
    """'a, b and c', or 'a, b and 5 more'."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def points(fraction: float, decimals: int = 1) -> str:
    """A fraction in percentage points. One that is not zero never shows as zero.

    `decimals` is for values from 10 to 100. Smaller ones have two, and larger ones none.
    """
    if not math.isfinite(fraction):
        return MISSING
    value = 100 * fraction + 0.0
    if 0 < abs(value) < 0.01:
        return f"{value:.1g}"
    return f"{value:,.{2 if abs(value) < 10 else decimals if abs(value) < 100 else 0}f}"


def percent(fraction: float, decimals: int = 1) -> str:
    return f"{points(fraction, decimals)}%" if math.isfinite(fraction) else MISSING


def span(low: float, high: float, decimals: int = 1) -> str:
    return f"{points(low, decimals)} to {points(high, decimals)}" if math.isfinite(low) else MISSING


def p_value(p: float) -> str:
    """Short, but with the digits that show which side of 0.05 it lies on."""
    if p < 0.001:
        return "<0.001"
    return f"{p:.5f}" if 0.05 < p < 0.0505 else f"{p:.3f}"


def p_clause(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p_value(p)}"


def amount(value: float, digits: int = 6) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme."""
    if not math.isfinite(value):
        return MISSING
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def setting(value: Any) -> str:
    """A parameter's value."""
    return amount(value, 4) if isinstance(value, float) else str(value)
