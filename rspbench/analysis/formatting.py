"""Formats numbers and lists for sentences, tables and figures."""

import math
import unicodedata
from collections.abc import Iterable
from typing import Any

from rspbench.contract.domain import Domain

MISSING = "-"
TUNED_NOTE = "An entrant that was tuned is shown with its tuned parameters."


def one_line(text: str) -> str:
    """Replace line breaks and control characters by spaces.

    A terminal would obey control characters, and XML forbids them.
    """
    unsafe = {"Cc", "Cs", "Zl", "Zp"}
    return "".join(" " if unicodedata.category(char) in unsafe else char for char in text)


def readable(headline: str) -> str:
    """Return a headline as a person would say it. Programs rely on the wording that it had."""
    return headline.replace(" beats all 2 others", " beats both others")


def join_words(items: Iterable[str], limit: int | None = 12) -> str:
    """Join items as 'a, b and c', or as 'a, b and 5 more' if there are more than `limit`."""
    names = list(items)
    if limit and len(names) > limit:
        names = [*names[: limit - 1], f"{len(names) - limit + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def join_sentences(*sentences: str) -> str:
    """Join sentences into a paragraph, and skip the empty ones."""
    return " ".join(filter(None, sentences))


def points(fraction: float, decimals: int = 1) -> str:
    """Format a fraction in percentage points. A value that is not zero never shows as zero.

    `decimals` applies to values from 10 to 100. Smaller values get two decimals, and larger values
    get none.
    """
    if not math.isfinite(fraction):
        return MISSING
    value = 100 * fraction + 0.0
    if 0 < abs(value) < 0.01:
        return f"{value:.1g}"
    return f"{value:,.{2 if abs(value) < 10 else decimals if abs(value) < 100 else 0}f}"


def percent(fraction: float, decimals: int = 1) -> str:
    """Format a fraction as `points` does, with a percent sign."""
    return f"{points(fraction, decimals)}%" if math.isfinite(fraction) else MISSING


def budget_percent(share: float) -> str:
    """Format the used share of a budget. A share just below 1 shows as 99.9%, never as 100%."""
    return percent(min(share, 0.999) if share < 1 else share)


def format_interval(low: float, high: float, decimals: int = 1) -> str:
    """Format an interval of fractions in percentage points, such as '1.20 to 3.40'."""
    return f"{points(low, decimals)} to {points(high, decimals)}" if math.isfinite(low) else MISSING


def margin_text(margin: float) -> str:
    """Format a margin, such as '1 point' or '0.5 points'."""
    return f"{margin:g} point{'' if margin == 1 else 's'}"


def lead_text(lead: float, low: float, high: float) -> str:
    """Format a lead and its interval in percentage points, such as '1.20 (0.40 to 3.40)'."""
    return points(lead) + (f" ({format_interval(low, high)})" if math.isfinite(low) else "")


def p_value(p: float) -> str:
    """Format a p-value with three decimals, or five if three would round it down to 0.05."""
    if p < 0.001:
        return "<0.001"
    return f"{p:.5f}" if 0.05 < p < 0.0505 else f"{p:.3f}"


def p_clause(p: float) -> str:
    """Format a p-value for a sentence, such as 'p = 0.031' or 'p < 0.001'."""
    return "p < 0.001" if p < 0.001 else f"p = {p_value(p)}"


def format_number(value: float, digits: int = 6) -> str:
    """Format a number to `digits` significant digits. Only an extreme one gets an exponent."""
    if not math.isfinite(value):
        return MISSING
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def format_cost(cost: float) -> str:
    """Format a cost for a paper: a whole number in full, and others to five digits or more."""
    if abs(cost) >= 1e15 or abs(cost) < 100:
        return format_number(cost)
    decimals = 0 if float(cost).is_integer() or abs(cost) >= 1e5 else 1 if abs(cost) >= 1e4 else 2
    return f"{cost:,.{decimals}f}"


def format_mean(mean: float) -> str:
    """Format a mean of whole numbers. All get two decimals, so that a column of them lines up."""
    return f"{mean + 0.0:,.2f}" if abs(mean) < 1e15 else format_number(mean)


def format_seconds(seconds: float) -> str:
    """Format the time of a run."""
    if seconds < 0.001:
        return "<0.001"
    return f"{seconds:.3f}" if seconds < 100 else format_number(seconds, 3)


def format_value(value: Any, domain: Domain | None = None) -> str:
    """Format a parameter's value: in full, or with `domain` to the digits that matter there."""
    if not isinstance(value, float):
        return str(value)
    return f"{domain.rounded(value) if domain and domain.kind == 'float' else value:.15g}"


def format_fact(value: Any) -> str:
    """Format a fact about an instance."""
    return format_number(value, 4) if isinstance(value, float) else str(value)


def lookahead_phrase(lookahead: float, unit: str, forecast: bool) -> str:
    """Return a phrase such as 'a lookahead of 24 hours'. `unit` is a plural, or empty."""
    unit = unit.removesuffix("s") if lookahead == 1 else unit
    return f"a lookahead of {lookahead:g} {unit}".strip() + " and a forecast" * forecast


def variant_label(label: str, variant: str) -> str:
    """Return an entrant's label, followed by '(tuned)' for its tuned variant."""
    return f"{label} (tuned)" if variant == "tuned" else label
