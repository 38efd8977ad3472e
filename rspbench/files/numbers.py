"""Numbers written with a decimal point or a decimal comma, and with thousands separators."""

import math
import re
from unicodedata import normalize

from rspbench.files.grid import NumberCell


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?"
    )


_FORMS = {
    "point": (_pattern(".", ","), str.maketrans("", "", ", '\u2019")),
    "comma": (_pattern(",", "."), str.maketrans(",", ".", ". '\u2019")),
}


def parse_number(text: str) -> dict[str, float]:
    """The value of a cell for each decimal mark, `point` and `comma`, with which it is a number.

    `1,200` has two different values, `1200` has two equal ones, `1,5` has one, and `x` has none.

    Args:
        text: A cell of a `Row`.
    """
    if isinstance(text, NumberCell):
        return dict.fromkeys(_FORMS, text.value)
    if len(text) > 40:
        return {}
    if text.isdecimal():
        return dict.fromkeys(_FORMS, float(text))
    text = normalize("NFKC", text).replace("\u2212", "-")
    values = {
        mark: float(text.translate(plain))
        for mark, (pattern, plain) in _FORMS.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}
