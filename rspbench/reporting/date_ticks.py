"""Labels an axis with dates, where its values are hours after an origin."""

from datetime import datetime, time, timedelta

from matplotlib import dates
from matplotlib.axes import Axes


def local_origin(origin: str) -> datetime:
    """Parse an ISO date and time as local time, without its offset from UTC."""
    return datetime.fromisoformat(origin).replace(tzinfo=None)


def midnight_before(origin: datetime, hours: float) -> float:
    """Return the start of the day that contains `hours`. Both count from the origin."""
    day = (origin + timedelta(hours=hours)).date()
    return (datetime.combine(day, time.min) - origin) / timedelta(hours=1)


def show_dates(axes: Axes, origin: datetime) -> None:
    """Label the horizontal axis with dates. The day and the year appear where they change."""
    first, last = (origin + timedelta(hours=hours) for hours in axes.get_xlim())
    ticks = dates.num2date(dates.AutoDateLocator(minticks=4, maxticks=11).tick_values(first, last))
    checkpoints = [
        moment for tick in ticks if first <= (moment := tick.replace(tzinfo=None)) <= last
    ]
    by_day = all(moment.time() == time.min for moment in checkpoints)
    labels = []
    for before, moment in zip([None, *checkpoints], checkpoints, strict=False):
        is_same_day = before and before.date() == moment.date()
        day = "" if is_same_day else f"{moment:%a} {moment.day} {moment:%b}"
        year = "" if before and before.year == moment.year else str(moment.year)
        labels.append((f"{day}\n{year}" if by_day else f"{moment:%H:%M}\n{day} {year}").strip())
    axes.set_xticks(
        [(moment - origin) / timedelta(hours=1) for moment in checkpoints], labels, size=8
    )
