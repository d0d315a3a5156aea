"""Local time, and whether a moment is in a schedule."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from gateway.model.tariff import MIDNIGHT, Schedule, Window

DAY = 86_400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_OFFSET = re.compile(r"([+-])([01]\d):([0-5]\d)")


@lru_cache(maxsize=512)
def zone_named(name: str | None) -> tzinfo:
    """A site's `time_zone`; UTC where it has none."""
    if offset := _OFFSET.fullmatch(name or "+00:00"):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return ZoneInfo(name or "UTC")
    except (KeyError, ValueError, OSError):
        return UTC


def seconds_of(clock: time) -> int:
    return clock.hour * 3600 + clock.minute * 60 + clock.second


def time_at(seconds: int) -> time:
    return time(seconds // 3600 % 24, seconds // 60 % 60, seconds % 60)


def midnight(day: date, zone: tzinfo) -> datetime:
    return datetime.combine(day, MIDNIGHT, zone).astimezone(UTC)


def holds(schedule: Schedule | None, moment: datetime, zone: tzinfo) -> bool:
    if schedule is None:
        return True
    if not _between(schedule.start, moment, schedule.end):
        return False
    local = moment.astimezone(zone)
    if schedule.windows and not any(_within(one, moment, local) for one in schedule.windows):
        return False
    return not any(_within(one, moment, local) for one in schedule.exceptions)


def _between(start: datetime | None, moment: datetime, end: datetime | None) -> bool:
    return (start is None or start <= moment) and (end is None or moment < end)


def _within(window: Window, moment: datetime, local: datetime) -> bool:
    after, before = window.start_time <= local.time(), local.time() < window.end_time
    return (
        ((after or before) if window.end_time <= window.start_time else (after and before))
        and (not window.weekdays or local.isoweekday() in window.weekdays)
        and (not window.months or local.month in window.months)
        and (window.start_date is None or window.start_date <= local.date())
        and (window.end_date is None or local.date() < window.end_date)
        and _between(window.start, moment, window.end)
        and window.special_day is None
    )


def windows_of(schedule: Schedule | None) -> tuple[Window, ...]:
    return schedule.windows + schedule.exceptions if schedule else ()


def instants_of(schedule: Schedule | None) -> list[datetime]:
    if schedule is None:
        return []
    bounds = [schedule.start, schedule.end]
    for window in windows_of(schedule):
        bounds += (window.start, window.end)
    return [bound for bound in bounds if bound]


def on_wall_clock(schedule: Schedule | None, zone: tzinfo) -> bool:
    """Whether local dates, weekdays and whole minutes can say it."""
    return not any(
        window.months or window.special_day or window.start_time.second or window.end_time.second
        for window in windows_of(schedule)
    ) and not any(one.second or _in_repeated_hour(one, zone) for one in instants_of(schedule))


def _in_repeated_hour(moment: datetime, zone: tzinfo) -> bool:
    local = moment.astimezone(zone)
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
