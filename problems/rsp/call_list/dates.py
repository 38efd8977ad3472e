"""Parsing one date or time of day. `date_order` decides later whether day or month is first."""

import re
from datetime import date, datetime, timedelta, timezone
from typing import NamedTuple
from unicodedata import normalize

_MONTH_NAMES = (
    "january jan januar jän janv janvier enero ene januari gennaio gen janeiro",
    "february feb februar févr février febrero februari febbraio fev fevereiro",
    "march mar märz mär mrz mars marzo maart mrt março",
    "april apr avr avril abril abr aprile",
    "may mai mayo mei maggio mag maio",
    "june jun juni juin junio giugno giu junho",
    "july jul juli juil juillet julio luglio lug julho",
    "august aug août agosto ago augustus",
    "september sep sept septembre septiembre settembre set setembro",
    "october oct oktober okt octobre octubre ottobre ott out outubro",
    "november nov novembre noviembre novembro",
    "december dec dezember dez déc décembre diciembre dic dicembre dezembro",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_WEEKDAY = re.compile(
    r"\(?\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b[.,)]*"
    r"|\([월화수목금토일]\)|[월화수목금토일]요일"
)
_KOREAN_DATE = re.compile(r"(\d+)[년年] ?(\d+)[월月] ?(\d+)[일日]")
_TIME_FIRST = re.compile(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.+)")
_DATE = re.compile(
    r"(?:(?P<a>\d{4}|\d\d?) ?(?P<mark>[-/. ]) ?(?P<b>\d\d?) ?(?P=mark) ?(?P<c>\d{4}|\d\d?)(?![\d:])"
    r"|(?P<year>(?:19|20)\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)"
    r"|(?P<before>\d{4}|\d\d?)(?:st|nd|rd|th)?[-/. ]{0,2}(?P<middle>[^\W\d]{3,10})[-/., ]{0,3}"
    r"(?P<after>\d{4}|\d\d?)(?!\d)"
    r"|(?P<first>[^\W\d]{3,10})[-/. ]{0,2}(?P<second>\d\d?)(?:st|nd|rd|th)?[-/., ]{1,3}"
    r"(?P<third>\d{4}|\d\d)(?![\d:])"
    r")\.?(?:[ ,t_/@-]{0,3}(?:at )?(?P<clock>.+))?"
)
_CLOCK = re.compile(
    r"(?P<korean>오전|오후)? ?"
    r"(?:(?P<h>\d{1,4}):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d{1,9})?))?"
    r"|(?P<hh>\d\d?)[.h]?(?P<mm>\d\d)(?:\.?(?P<ss>\d\d))?"
    r"|(?P<hour>\d\d?))"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?|(?:h|hrs?|uhr)\b\.?)?"
    r" ?\(?(?P<zone>[a-z]{1,4})?\)? ?(?:(?P<sign>[-+])(?P<oh>\d\d?)(?::?(?P<om>[0-5]\d))?)?"
)
# Only abbreviations with one meaning are listed. CST, IST and BST have several.
_ZONE_HOURS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "sgt": 8,
    "hkt": 8,
    "kst": 9,
    "jst": 9,
    "est": -5,
    "edt": -4,
    "pst": -8,
    "pdt": -7,
}


class Clock(NamedTuple):
    """A time of day. `zone` is an offset from UTC, an unknown abbreviation, or empty."""

    time: timedelta = timedelta()
    zone: timedelta | str = ""

    def on(self, day: date) -> datetime:
        """This time of day on a date."""
        offset = timezone(self.zone) if isinstance(self.zone, timedelta) else None
        return datetime(day.year, day.month, day.day, tzinfo=offset) + self.time


class ParsedDate(NamedTuple):
    """A date's numbers as written, the orders such as `dmy` that its form allows, and its time."""

    numbers: tuple[int, int, int]
    orders: tuple[str, ...]
    clock: Clock | None

    def day(self, order: str) -> date | None:
        """The date in that order, or else in the first order allowed. None if it does not exist."""
        order = order if order in self.orders else self.orders[0]
        year, month, day = (self.numbers[order.index(part)] for part in "ymd")
        if year < 100:
            year += 2000 if year < 70 else 1900
        try:
            return date(year, month, day)
        except ValueError:
            return None


def parse_date(text: str) -> ParsedDate | None:
    """The date in a text, with its time of day if it has one. None if it is not a date."""
    match = _DATE.fullmatch(_TIME_FIRST.sub(r"\2 \1", _normalised(text)))
    if not match:
        return None
    clock = parse_clock(match["clock"]) if match["clock"] else None
    if match["clock"] and (clock is None or clock.time > timedelta(days=1)):
        return None
    orders: tuple[str, ...]
    if match["year"]:
        parts, orders = match.group("year", "month", "day"), ("ymd",)
    elif match["first"]:
        parts, orders = match.group("first", "second", "third"), ("mdy",)
    elif match["middle"]:
        parts = match.group("before", "middle", "after")
        orders = ("ymd",) if len(parts[0]) == 4 else ("dmy",)
    else:
        parts = match.group("a", "b", "c")
        by_length = {4: ("dmy", "mdy"), 2: ("dmy", "mdy", "ymd"), 1: ("ymd",)}
        orders = ("ymd",) if len(parts[0]) == 4 else by_length[len(parts[2])]
    year = parts[orders[0].index("y")]
    if len(year) < 2 or not all(part.isdecimal() or part in _MONTHS for part in parts):
        return None
    first, second, third = (_MONTHS.get(part) or int(part) for part in parts)
    return ParsedDate((first, second, third), orders, clock)


def parse_clock(text: str) -> Clock | None:
    """A time such as `14:30`, `1430`, `14.30`, `2:30 PM`, `14:30+09:00` or `36:15`, or None."""
    match = _CLOCK.fullmatch(_normalised(text))
    if not match:
        return None
    hours = int(match["h"] or match["hh"] or match["hour"])
    minutes = int(match["m"] or match["mm"] or 0)
    seconds = float((match["s"] or match["ss"] or "0").replace(",", "."))
    if half := match["half"] or match["korean"]:
        afternoon = half in ("p", "오후")
        if hours > 12 and not afternoon:
            return None
        hours = hours if hours > 12 else hours % 12 + 12 * afternoon
    zone = _zone(match)
    if minutes > 59 or seconds >= 60 or zone is None:
        return None
    return Clock(timedelta(hours=hours, minutes=minutes, seconds=seconds), zone)


def _zone(match: re.Match[str]) -> timedelta | str | None:
    name = match["zone"] or ""
    if match["sign"]:
        offset = timedelta(hours=int(match["oh"]), minutes=int(match["om"] or 0))
        if offset > timedelta(hours=14) or name not in ("", "utc", "gmt"):
            return None
        return -offset if match["sign"] == "-" else offset
    if name in _ZONE_HOURS:
        return timedelta(hours=_ZONE_HOURS[name])
    if name in ("", "lt"):
        return ""
    return name.upper() if len(name) > 2 and name.endswith("t") else None


def _normalised(text: str) -> str:
    if len(text) > 80:
        return ""
    if not text.isascii():
        text = normalize("NFKC", text).replace("\u2212", "-").replace("\u2013", "-")
        text = _KOREAN_DATE.sub(r"\1-\2-\3", text)
    return " ".join(_WEEKDAY.sub(" ", text.lower()).split())


def is_date(text: str) -> bool:
    """Whether the text is a date, or could be one of Excel's day numbers."""
    return parse_date(text) is not None or is_excel_day(text)


def is_excel_day(text: str) -> bool:
    """Whether the text could be Excel's number for a day from 1995 to 2064."""
    return re.fullmatch(r"(3[5-9]|[45]\d)\d{3}([.,]\d*)?", text) is not None


def is_date_only(text: str) -> bool:
    """Whether the text is a date with no time of day, or with midnight."""
    if parsed := parse_date(text):
        return parsed.clock is None or not parsed.clock.time
    return is_excel_day(text) and text.isdecimal()


def is_clock(text: str) -> bool:
    """Whether the text is a time of day that could not also be a number of hours."""
    return bool(re.search(r":|\d ?[ap]\.?m|^0\d{3}$|\dh\d", text.lower()) and parse_clock(text))
