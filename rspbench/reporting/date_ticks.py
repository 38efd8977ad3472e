"""Dates on an axis whose values are hours after an origin."""

from datetime import datetime, time, timedelta

from matplotlib import dates
from matplotlib.axes import Axes


def local_origin(origin: str) -> datetime:
    """The moment of an ISO text, as a clock on the spot shows it."""
    return datetime.fromisoformat(origin).replace(tzinfo=None)


def midnight_before(origin: datetime, hours: float) -> float:
    """The start of the day in which a time lies, in hours after the origin."""
    day = (origin + timedelta(hours=hours)).date()
    return (datetime.combine(day, time.min) - origin) / timedelta(hours=1)


def show_dates(axes: Axes, origin: datetime) -> None:
    """Label the horizontal axis. A day and a year are named only where they change."""
    first, last = (origin + timedelta(hours=hours) for hours in axes.get_xlim())
    ticks = dates.num2date(dates.AutoDateLocator(minticks=4, maxticks=11).tick_values(first, last))
    moments = [moment for tick in ticks if first <= (moment := tick.replace(tzinfo=None)) <= last]
    by_day = all(moment.time() == time.min for moment in moments)
    labels = []
    for before, moment in zip([None, *moments], moments, strict=False):
        day = f"{moment:%a} {moment.day} {moment:%b}" * (
            not before or before.date() != moment.date()
        )
        year = str(moment.year) * (not before or before.year != moment.year)
        labels.append((f"{day}\n{year}" if by_day else f"{moment:%H:%M}\n{day} {year}").strip())
    axes.set_xticks([(moment - origin) / timedelta(hours=1) for moment in moments], labels, size=8)
