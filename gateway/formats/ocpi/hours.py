"""Opening times."""

from collections.abc import Iterable, Iterator

from gateway.context import Context
from gateway.findings.codes.targets import VALUE_OUT_OF_RANGE
from gateway.findings.codes.values import VALUE_CONTRADICTED, VALUE_INVALID, VALUE_REPAIRED
from gateway.formats.ocpi.shapes import HOURS, Json, Shape, filled
from gateway.formats.ocpi.values import write_timestamp
from gateway.formats.ocpi.versions import Version
from gateway.model import DAY_END, Hours, Period
from gateway.normalise.times import clock

_REGULAR = Shape("weekday period_begin period_end")
_EXCEPTIONAL = Shape("period_begin period_end")
_PATH = "opening_times"
_SUNDAY = 7


def read_hours(raw: object, context: Context) -> Hours | None:
    members = HOURS.read(raw, _PATH, context)
    if not members:
        return None
    always_open = context.values.flag(members.get("twentyfourseven"), f"{_PATH}.twentyfourseven")
    weekly = list(_read_weekly(members.get("regular_hours"), context))
    if always_open and weekly and Hours.of(weekly) != Hours(always_open=True):
        context.note(VALUE_CONTRADICTED, f"{_PATH}.regular_hours")
    hours = Hours.of(
        weekly,
        always_open=bool(always_open),
        openings=_read_periods(members, "exceptional_openings", context),
        closings=_read_periods(members, "exceptional_closings", context),
    )
    if hours is None and always_open is False:
        context.note(VALUE_INVALID, _PATH, "not always open, but no hours given")
    return hours


def _read_weekly(raw: object, context: Context) -> Iterator[tuple[int, int, int]]:
    path = f"{_PATH}.regular_hours[]"
    values = context.values
    for item in _REGULAR.read_all(raw, f"{_PATH}.regular_hours", context):
        weekday = values.number(item.get("weekday"), f"{path}.weekday")
        start = values.minute_of_day(item.get("period_begin"), f"{path}.period_begin")
        end = values.minute_of_day(item.get("period_end"), f"{path}.period_end")
        if weekday == 0:
            # Where weeks are counted from 0, as in JavaScript and cron, that is Sunday.
            context.note(VALUE_REPAIRED, f"{path}.weekday", 0)
            weekday = _SUNDAY
        if weekday is None or weekday not in range(1, 8) or start is None or end is None:
            context.note(VALUE_INVALID, path, [str(value) for value in _scalars(item)])
        else:
            yield int(weekday), start, end


def _scalars(item: Json) -> list[object]:
    return [value for value in item.values() if isinstance(value, str | int | float)]


def _read_periods(members: Json, key: str, context: Context) -> list[Period]:
    path = f"{_PATH}.{key}[]"
    found = []
    for item in _EXCEPTIONAL.read_all(members.get(key), f"{_PATH}.{key}", context):
        start = context.values.timestamp(item.get("period_begin"), f"{path}.period_begin")
        end = context.values.timestamp(item.get("period_end"), f"{path}.period_end")
        if start and end and start <= end:
            found.append(Period(start, end))
        else:
            context.note(VALUE_INVALID, path, _scalars(item))
    return found


def write_hours(hours: Hours, version: Version, context: Context) -> Json | None:
    regular = [] if hours.always_open else list(_write_weekly(hours, context))
    if not (hours.always_open or regular or hours.openings):
        # Closings alone would read as never open.
        context.note(VALUE_OUT_OF_RANGE, "site.hours", "closings without opening times")
        return None
    return filled(
        {
            # 2.1.1 takes either this or the regular hours.
            "twentyfourseven": None if version.legacy and regular else hours.always_open,
            "regular_hours": regular,
            "exceptional_openings": _write_periods(hours.openings, context),
            "exceptional_closings": _write_periods(hours.closings, context),
        }
    )


def _write_weekly(hours: Hours, context: Context) -> Iterator[Json]:
    for period in hours.weekly:
        # A period must end later on the day that it begins, and there is no 24:00.
        end = min(period.end, DAY_END - 1)
        if 1 <= period.weekday <= _SUNDAY and 0 <= period.start < end:
            yield {
                "weekday": period.weekday,
                "period_begin": clock(period.start),
                "period_end": clock(end),
            }
        else:
            context.note(VALUE_OUT_OF_RANGE, "site.hours", (period.weekday, period.start, end))


def _write_periods(periods: Iterable[Period], context: Context) -> list[Json]:
    return [
        {
            "period_begin": write_timestamp(period.start, "site.hours", context),
            "period_end": write_timestamp(period.end, "site.hours", context),
        }
        for period in periods
    ]
