"""The names of a study's quality measure, which differ between one objective and several."""

from typing import NamedTuple

from rspbench.analysis import formatting
from rspbench.records.study import StudyRecord


class Terms(NamedTuple):
    """The words and the number format that all tables, figures and sentences use for quality."""

    cost: str  # the name of a run's result
    score: str  # the name of the value that tuning and the tests use
    gap: str  # the name of the percentage that is shown to readers
    heading: str  # a form of `gap` that is short enough for a column heading
    decimals: int  # the decimals of a percentage between 10 and 100

    def points(self, fraction: float) -> str:
        return formatting.points(fraction, self.decimals)

    def percent(self, fraction: float) -> str:
        return formatting.percent(fraction, self.decimals)

    def format_interval(self, low: float, high: float) -> str:
        return formatting.format_interval(low, high, self.decimals)


_COST = Terms("cost", "cost / scale", "gap", "gap", 1)
# Even good fronts leave a large share undominated, so one more decimal is needed to compare them.
_SHARE = Terms("undominated share", "undominated share", "undominated share", "share left", 2)


def terms_of(record: StudyRecord) -> Terms:
    """Return the terms that suit this study."""
    return _SHARE if record.objectives else _COST
