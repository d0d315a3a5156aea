"""Timestamps and clock times."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from gateway.model import DAY_END

# Years outside these are fillers such as 0001, or overflow when a zone is applied.
YEARS = range(1971, 9999)
_CLOCK = re.compile(
    r"([0-9]{1,2})[:.]([0-9]{2})(?::([0-9]{2})(?:\.[0-9]*)?)?(?:Z|[+-][0-9:]{2,5})?"
)
# Dates with slashes and the year last are not read: day and month cannot be told apart.
_OTHER_SPELLINGS = (
    *(day + time for day in ("%d.%m.%Y", "%Y/%m/%d") for time in (" %H:%M:%S", " %H:%M", "")),
    "%a, %d %b %Y %H:%M:%S GMT",
)
_EPOCH_SECONDS = range(10**9, 10**10)


def timestamp(value: str | float) -> datetime | None:
    """A moment in UTC from ISO 8601, a few other spellings, or Unix time. No zone means UTC."""
    if not isinstance(value, str):
        seconds = value / 1000 if _EPOCH_SECONDS.stop <= value < 10**13 else value
        plausible = _EPOCH_SECONDS.start <= seconds < _EPOCH_SECONDS.stop
        return datetime.fromtimestamp(seconds, UTC) if plausible else None
    try:
        moment: datetime | None = datetime.fromisoformat(value)
    except ValueError:
        moment = _respelt(value.strip())
    if moment is None or moment.year not in YEARS:
        return None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _respelt(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text.upper().removesuffix(" UTC"))
    except ValueError:
        pass
    for spelling in _OTHER_SPELLINGS:
        try:
            return datetime.strptime(text, spelling).replace(tzinfo=UTC)
        except ValueError:
            continue
    return None


@lru_cache(maxsize=2048)
def minute_of_day(text: str) -> int | None:
    """Wall time to the nearest minute, so `19:59:59` is 20:00. Any offset is ignored."""
    parts = _CLOCK.fullmatch(text.strip())
    if not parts or int(parts[2]) > 59 or int(parts[3] or 0) > 60:
        return None
    minute = int(parts[1]) * 60 + int(parts[2]) + (int(parts[3] or 0) >= 30)
    return minute if minute <= DAY_END else None


def clock(minute: int) -> str:
    """`HH:MM`."""
    return f"{minute // 60:02}:{minute % 60:02}"
