"""`IsOpen24Hours` and `OpeningTimes`."""

from collections.abc import Iterator

from gateway.context import Context
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED
from gateway.findings.codes.values import VALUE_CONTRADICTED, VALUE_INVALID
from gateway.formats.oicp.keys import Json, Keys
from gateway.model import DAY_END, Hours
from gateway.normalise.times import clock

_OPENING_TIMES = Keys("on", "Period")
_PERIOD = Keys("begin", "end")
_ALWAYS = Hours(always_open=True)


def read_hours(raw: Json, context: Context) -> Hours | None:
    always = context.values.flag(raw["IsOpen24Hours"], "IsOpen24Hours")
    hours = Hours.of(_read_periods(raw["OpeningTimes"], context))
    if always and hours not in (None, _ALWAYS):
        context.note(VALUE_CONTRADICTED, "OpeningTimes")
    if always is False and raw["OpeningTimes"] is None:
        # Closed at times, but not when. With an empty list it is our own placeholder.
        context.note(VALUE_INVALID, "IsOpen24Hours", "false, with no OpeningTimes")
    return _ALWAYS if always else hours


def _read_periods(raw: object, context: Context) -> Iterator[tuple[int, int, int]]:
    tally, minute = context.tally, context.values.minute_of_day
    days = context.tables.vocabulary("oicp/day")
    for entry in _OPENING_TIMES.each(raw, "OpeningTimes", tally):
        weekdays = days.read(entry.get("on"), "OpeningTimes[].on", tally)
        periods = _PERIOD.each(entry.get("Period"), "OpeningTimes[].Period", tally)
        if periods and not entry.get("on"):
            tally.note(VALUE_INVALID, "OpeningTimes[].on")
        for period in periods:
            begin = minute(period.get("begin") or "none", "OpeningTimes[].Period[].begin")
            end = minute(period.get("end") or "none", "OpeningTimes[].Period[].end")
            if begin is not None and end is not None:
                yield from ((int(weekday), begin, end) for weekday in weekdays or "")


def write_hours(hours: Hours | None, path: str, context: Context) -> Json:
    if hours and hours.openings:
        context.note(NOT_CARRIED, f"{path}.openings")
    if hours and hours.closings:
        context.note(NOT_CARRIED, f"{path}.closings")
    if hours and hours.always_open:
        return {"IsOpen24Hours": True}
    if not hours or not hours.weekly:
        context.note(VALUE_ASSUMED, path, "IsOpen24Hours false, with no OpeningTimes")
        return {"IsOpen24Hours": False, "OpeningTimes": []}
    by_day: dict[str, list[Json]] = {}
    for period in hours.weekly:
        times = {"begin": clock(period.start), "end": clock(min(period.end, DAY_END - 1))}
        by_day.setdefault(str(period.weekday), []).append(times)
    entries = []
    # The table lists the widest spans of days first.
    for weekdays, name in context.tables.vocabulary("oicp/day").to_wire.items():
        periods = by_day.get(weekdays[0])
        if periods and all(by_day.get(weekday) == periods for weekday in weekdays):
            entries.append({"Period": periods, "on": name})
            by_day = {day: other for day, other in by_day.items() if day not in weekdays}
    return {"IsOpen24Hours": False, "OpeningTimes": entries}
