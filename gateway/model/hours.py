"""Opening hours, in the site's wall time."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

DAY_END = 24 * 60


@dataclass(slots=True, frozen=True, order=True)
class WeeklyPeriod:
    """Part of one day: `weekday` 1 is Monday, and the times are minutes up to `DAY_END`."""

    weekday: int
    start: int
    end: int


@dataclass(slots=True, frozen=True, order=True)
class Period:
    start: datetime
    end: datetime


@dataclass(slots=True, frozen=True)
class Hours:
    always_open: bool = False
    weekly: tuple[WeeklyPeriod, ...] = ()
    openings: tuple[Period, ...] = ()
    closings: tuple[Period, ...] = ()

    @classmethod
    def of(
        cls,
        weekly: Iterable[tuple[int, int, int]] = (),
        *,
        always_open: bool = False,
        openings: Iterable[Period] = (),
        closings: Iterable[Period] = (),
    ) -> "Hours | None":
        """The one form of a timetable of (weekday, start, end), or None if it says nothing.

        An end that is not after its start lies on the next day, and 23:59 ends a day.
        """
        merged = _merged(_within_days(weekly))
        if always_open or merged == tuple(WeeklyPeriod(day, 0, DAY_END) for day in range(1, 8)):
            always_open, merged = True, ()
        hours = cls(always_open, merged, tuple(sorted(openings)), tuple(sorted(closings)))
        return None if hours == cls() else hours


def _within_days(weekly: Iterable[tuple[int, int, int]]) -> Iterable[tuple[int, int, int]]:
    for weekday, start, end in weekly:
        start %= DAY_END
        if end in (0, DAY_END - 1):
            end = DAY_END
        if end > start:
            yield weekday, start, end
        else:
            yield weekday, start, DAY_END
            yield weekday % 7 + 1, 0, end


def _merged(periods: Iterable[tuple[int, int, int]]) -> tuple[WeeklyPeriod, ...]:
    merged: list[WeeklyPeriod] = []
    for weekday, start, end in sorted(periods):
        if merged and merged[-1].weekday == weekday and start <= merged[-1].end:
            earlier = merged.pop()
            start, end = earlier.start, max(end, earlier.end)
        merged.append(WeeklyPeriod(weekday, start, end))
    return tuple(merged)
