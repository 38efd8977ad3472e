"""What a study's cost is called. Tables, figures and sentences take their words from here."""

from typing import NamedTuple

from rspbench.analysis import wording
from rspbench.records.study import StudyRecord


class Terms(NamedTuple):
    """The words for a cost and for the percentage that stands for it, and how that is printed."""

    cost: str
    score: str  # what tuning and the tests work on
    gap: str
    heading: str  # `gap`, short enough for a column
    decimals: int  # of a percentage from 10 to 100

    def points(self, fraction: float) -> str:
        return wording.points(fraction, self.decimals)

    def percent(self, fraction: float) -> str:
        return wording.percent(fraction, self.decimals)

    def span(self, low: float, high: float) -> str:
        return wording.span(low, high, self.decimals)


_COST = Terms("cost", "cost / scale", "gap", "gap", 1)
# Good fronts leave a large share too, so they differ in later digits than gaps do.
_SHARE = Terms("undominated share", "undominated share", "undominated share", "share left", 2)


def terms_of(record: StudyRecord) -> Terms:
    return _SHARE if record.objectives else _COST
