"""The usual names of columns.

A name is a core word, such as `arrival`, among words that do not change its meaning, such as
`planned` or `time`. The patterns are matched against the `normalised` header.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from unicodedata import normalize

Names = re.Pattern[str]

_PLAN = "planned|plan|scheduled|sched|estimated|est|expected|actual|act|realized|realised|예정"
_FORMAT = r"yy|mm|mmm|dd|hh|ss|24h|iso|utc\d{0,4}|gmt\d{0,4}|lt|local|kst|cet|cest|sgt"
_UNITS = "hours?|hrs?|h|days?|minutes?|mins?|seconds?|secs?"
_WHEN = f"{_PLAN}|{_FORMAT}|{_UNITS}|date|time|timestamp|dt|and|of|at|in|on|vessel|ship|port|call"
_COUNT = f"{_PLAN}|no|nr|num|number|n|of|to|count|qty|quantity|total|all|units?|pcs|teus?"
_BOXES = "containers?|cntrs?|ctrs?|moves|mvs|boxes|lifts"


def _names(core: str, fillers: str = "") -> Names:
    return re.compile(f"(?:{fillers}){{0,7}}(?:{core})(?:{fillers}){{0,7}}" if fillers else core)


OR = re.compile(r"\s+or\s+", re.IGNORECASE)  # separates the alternatives in --column
BERTHING = _names("berthing|etb|atb|berth(?:date|time)|접안(?:예정)?(?:일시|일자|일|시간)", _WHEN)
DEPARTURE = _names(
    "departures?|departed|departs?|dep|etd|atd|sailing|sailed|unberthing|[출이][항안](?:예정)?(?:일시|일자|일)",
    f"{_WHEN}|etd|atd",
)
# In ARRIVAL and NAME, a later pattern is used only if no header matches an earlier one.
ARRIVAL = (
    _names(
        "arrivals?|arrived|arrives?|arr|eta|ata|입항(?:예정)?(?:일시|일자|일)", f"{_WHEN}|eta|ata"
    ),
    BERTHING,
)
DATE = _names("date|day|datetime|dateandtime|날짜|일자", _FORMAT)
TIME = _names("time|hour|시간|시각|입항시간|입항시각", _FORMAT)
WORKLOAD = _names(f"{_BOXES}|workload|양적하|양적하물량", f"{_COUNT}|{_BOXES}|crane|handled")
DISCHARGE = _names(
    "discharg(?:e|es|ed|ing)|disch|disc|dis|dsch|unload(?:s|ed|ing)?|imports?|양하(?:물?량)?",
    f"{_COUNT}|{_BOXES}",
)
LOAD = _names("load(?:s|ed|ing)?|exports?|적하(?:물?량)?", f"{_COUNT}|{_BOXES}")
OTHER_MOVES = _names(
    "restow(?:s|ed|age)?|shift(?:s|ed|ings?)?|rehandl(?:es?|ed|ing)|trans?ship(?:ments?|ped)?"
    "|hatch(?:covers?|lids?)|empties|umstau(?:er)?|(?:이적|환적|선내이적|시프트)(?:물?량)?",
    f"{_COUNT}|{_BOXES}|in|out|disch|discharge|load",
)
NAME = (
    _names("(?:vessel|ship|vsl)s?name|nameof(?:vessel|ship)|선명|선박명|모선명"),
    _names("(?:vessel|ship|vsl)s?"),
    _names("name|vehiclename|vesselvoy(?:age)?"),
    _names("(?:vessel|ship)(?:id|code)"),
    _names("callsign|호출부호"),
    _names("imo(?:no|number)?"),
)
CAPACITY = _names(".*(?:capacity|nominal|size|tonnage|dwt|총톤수).*|teus?")
SUBHEADING = _names(
    f"date|time|total|name|{_PLAN}|{_UNITS}|{DISCHARGE.pattern}|{LOAD.pattern}|{_BOXES}|teus?",
    _FORMAT,
)
_ROLES = {"arrival": (*ARRIVAL, DATE), "containers": (WORKLOAD, DISCHARGE, LOAD), "name": NAME}


def normalised(header: str) -> str:
    """The header in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]+", "", normalize("NFKC", header[:200]).casefold())


def is_named(header: str, names: Names) -> bool:
    """Whether the header is one of these names, and not a rate or a share such as `moves/h`."""
    rate_or_share = re.search(r"%|/\s*(h|hr|hour|day)\b", header, re.IGNORECASE)
    if rate_or_share and names not in (*ARRIVAL, DEPARTURE):
        return False
    return names.fullmatch(normalised(header)) is not None


def find(headers: Sequence[str], *choices: Names) -> list[int]:
    """The columns that match the first of `choices`. If there are none, the next is tried."""
    for names in choices:
        if found := [index for index, header in enumerate(headers) if is_named(header, names)]:
            return found
    return []


@lru_cache(maxsize=4096)
def role_of(header: str) -> str | None:
    """`arrival`, `containers` or `name`, if the header is a usual name for that role."""
    return next((role for role, choices in _ROLES.items() if find([header], *choices)), None)


def is_actual(header: str) -> bool:
    """Whether the header names an actual time, as ATA does, and not an estimate."""
    return re.search("act|reali[sz]ed|^at[abd]|at[abd]$|실제", normalised(header)) is not None
