"""Local time, and whether a moment is in a schedule."""

import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from gateway.model.tariff import MIDNIGHT, Schedule, Window

DAY = 86_400
_OFFSET = re.compile(r"([+-])([01]\d):([0-5]\d)")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?")
# Feeds write "always" as year 1 and "never" as year 9999, where date arithmetic overflows.
EARLIEST = datetime(1970, 1, 2, tzinfo=UTC)
LATEST = datetime(2999, 1, 1, tzinfo=UTC)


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


def read_clock(value: object, *, end: bool = False) -> time | None:
    """A wall time, ignoring any offset. An end names its last second, or 23:59 its last minute."""
    found = _CLOCK.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found:
        return None
    seconds = int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
    if seconds > DAY:
        return None
    if end and seconds >= DAY - 60:
        return MIDNIGHT
    return time_at(seconds + 1 if end and seconds % 60 == 59 else seconds)


def read_instant(value: object, zone: tzinfo = UTC) -> datetime | None:
    """A moment in UTC, within the years that can be computed with."""
    try:
        moment = datetime.fromisoformat(value.strip().upper()) if isinstance(value, str) else None
    except ValueError:
        return None
    if moment is None:
        return None
    moment = moment if moment.tzinfo else moment.replace(tzinfo=zone)
    return min(max(moment, EARLIEST), LATEST).astimezone(UTC)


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
