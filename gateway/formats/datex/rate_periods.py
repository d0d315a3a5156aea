"""The `overallPeriod` of a rate or a price, both ways."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta, tzinfo
from itertools import product

from gateway.context import Context
from gateway.findings.codes.prices import PRICE_DATES_LOCAL
from gateway.formats.datex import tree
from gateway.formats.datex.tree import Tree
from gateway.model.tariff import MIDNIGHT, Schedule, Window
from gateway.prices import parsing
from gateway.prices.clock import MONTHS, WEEKDAYS, midnight
from gateway.prices.parsing import LONG_AGO, TariffError

_OVERALL_KEYS = frozenset(("overallStartTime", "overallEndTime", "validPeriod", "exceptionPeriod"))
_PERIOD_KEYS = frozenset(
    (
        "startOfPeriod",
        "endOfPeriod",
        "recurringTimePeriodOfDay",
        "recurringDayWeekMonthPeriod",
        "recurringSpecialDay",
    )
)
_DAY_KEYS = frozenset(("applicableDay", "applicableMonth"))


def read_schedule(value: object, path: str, context: Context) -> Schedule | None:
    overall = tree.node(value)
    if not overall:
        return None
    context.values.unknown_fields(overall, _OVERALL_KEYS, f"{path}.")
    start = parsing.instant(overall.get("overallStartTime"), f"{path}.overallStartTime")
    end = read_end(overall.get("overallEndTime"), f"{path}.overallEndTime")
    windows, exceptions = (
        tuple(
            window
            for period in tree.nodes(overall.get(key))
            for window in _windows(period, f"{path}.{key}[].", context)
        )
        for key in ("validPeriod", "exceptionPeriod")
    )
    if start and end and _are_dates(start, end, str(overall["overallEndTime"]), windows):
        context.note(PRICE_DATES_LOCAL, path, start.date())
        windows = tuple(
            replace(one, start_date=start.date(), end_date=end.date()) for one in windows
        )
        start = end = None
    schedule = Schedule(start, end, () if Window() in windows else windows, exceptions)
    return None if schedule == Schedule() else schedule


def read_end(value: object, path: str) -> datetime | None:
    """An end that names its last second is the second after."""
    end = parsing.instant(value, path, end=True)
    return end + timedelta(seconds=1) if end and end.second == 59 else end


def _are_dates(
    start: datetime, end: datetime, stated_end: str, windows: tuple[Window, ...]
) -> bool:
    """Local days get published as 00:00:00Z to 23:59:59Z, which cuts off their first hours."""
    timed = bool(windows) and all(window.start_time != window.end_time for window in windows)
    return timed and start.time() == end.time() == MIDNIGHT and "T23:59:59" in stated_end


def _windows(period: Tree, path: str, context: Context) -> list[Window]:
    context.values.unknown_fields(period, _PERIOD_KEYS, path)
    bounded = Window(
        start=parsing.instant(period.get("startOfPeriod"), f"{path}startOfPeriod"),
        end=read_end(period.get("endOfPeriod"), f"{path}endOfPeriod"),
    )
    days = [
        _on_days(bounded, one, f"{path}recurringDayWeekMonthPeriod")
        for one in tree.nodes(period.get("recurringDayWeekMonthPeriod"))
    ]
    days = _with_special_days(bounded, days, period, f"{path}recurringSpecialDay", context) or [
        bounded
    ]
    place = f"{path}recurringTimePeriodOfDay[]."
    clocks = [
        (
            parsing.clock(one.get("startTimeOfPeriod"), f"{place}startTimeOfPeriod"),
            parsing.clock(one.get("endTimeOfPeriod"), f"{place}endTimeOfPeriod", end=True),
        )
        for one in tree.nodes(period.get("recurringTimePeriodOfDay"))
    ]
    return [
        window if start == end else replace(window, start_time=start, end_time=end)
        for window, (start, end) in product(days, clocks or [(MIDNIGHT, MIDNIGHT)])
    ]


def _on_days(window: Window, recurring: Tree, path: str) -> Window:
    days = recurring if _DAY_KEYS & recurring.keys() else _unwrapped(recurring)
    if any(key.startswith("applicable") for key in days.keys() - _DAY_KEYS):
        raise TariffError(path, cause="names weeks of the month, which are not supported")
    weekdays = parsing.numbered(
        WEEKDAYS, map(tree.token, tree.items(days.get("applicableDay"))), path
    )
    months = parsing.numbered(
        MONTHS, map(tree.token, tree.items(days.get("applicableMonth"))), path
    )
    return replace(
        window, weekdays=weekdays[: len(weekdays) % 7], months=months[: len(months) % 12]
    )


def _with_special_days(
    bounded: Window, days: list[Window], period: Tree, path: str, context: Context
) -> list[Window]:
    kinds = context.tables.vocabulary("datex/price_special_day")
    narrowed: list[Window] = []
    added: list[Window] = []
    for wrapper in tree.nodes(period.get("recurringSpecialDay")):
        special = wrapper if "specialDayType" in wrapper else _unwrapped(wrapper)
        kind = tree.token(special.get("specialDayType"))
        kind = parsing.term(kinds, kind, path, context.tally)
        if tree.boolean(special.get("intersectWithApplicableDays")):
            narrowed += [replace(one, special_day=kind) for one in days or [bounded]]
        else:
            added.append(replace(bounded, special_day=kind))
    return (narrowed or days) + added


def _unwrapped(wrapper: Tree) -> Tree:
    return next((inner for inner in wrapper.values() if isinstance(inner, dict)), {})


def write_schedule(schedule: Schedule, zone: tzinfo) -> Tree:
    """An `OverallPeriod`; one with no start begins long ago, which is read back as none."""
    windows = [_in_instants(window, zone) for window in schedule.windows]
    start, end = schedule.start, schedule.end
    # Bounds that all windows share are the whole period's, where every consumer looks.
    if len({window.start for window in windows}) == 1:
        start = max(filter(None, (start, windows[0].start)), default=None)
        windows = [replace(window, start=None) for window in windows]
    if len({window.end for window in windows}) == 1:
        end = min(filter(None, (end, windows[0].end)), default=None)
        windows = [replace(window, end=None) for window in windows]
    overall: Tree = {
        "overallStartTime": local_stamp(start, zone) if start else tree.stamp(LONG_AGO)
    }
    if end:
        overall["overallEndTime"] = local_stamp(end, zone)
    if windows and Window() not in windows:
        overall["validPeriod"] = _periods(windows, zone)
    if schedule.exceptions:
        exceptions = [_in_instants(window, zone) for window in schedule.exceptions]
        overall["exceptionPeriod"] = _periods(exceptions, zone)
    return overall


def local_stamp(moment: datetime, zone: tzinfo) -> str:
    return moment.astimezone(zone).isoformat(timespec="seconds")


def _in_instants(window: Window, zone: tzinfo) -> Window:
    starts = (window.start, midnight(window.start_date, zone) if window.start_date else None)
    ends = (window.end, midnight(window.end_date, zone) if window.end_date else None)
    start, end = max(filter(None, starts), default=None), min(filter(None, ends), default=None)
    return replace(window, start=start, end=end, start_date=None, end_date=None)


def _periods(windows: list[Window], zone: tzinfo) -> list[Tree]:
    by_days: dict[Window, list[Window]] = defaultdict(list)
    for window in windows:
        by_days[replace(window, start_time=MIDNIGHT, end_time=MIDNIGHT)].append(window)
    return [_period(days, timed, zone) for days, timed in by_days.items()]


def _period(days: Window, timed: list[Window], zone: tzinfo) -> Tree:
    period: Tree = {}
    if days.start:
        period["startOfPeriod"] = local_stamp(days.start, zone)
    if days.end:
        period["endOfPeriod"] = local_stamp(days.end, zone)
    if all(window.start_time != window.end_time for window in timed):
        period["recurringTimePeriodOfDay"] = [
            {"startTimeOfPeriod": f"{one.start_time}Z", "endTimeOfPeriod": f"{one.end_time}Z"}
            for one in timed
        ]
    recurring = {
        key: [tree.enum(names[number - 1]) for number in numbers]
        for key, names, numbers in (
            ("applicableDay", WEEKDAYS, days.weekdays),
            ("applicableMonth", MONTHS, days.months),
        )
        if numbers
    }
    if recurring:
        period["recurringDayWeekMonthPeriod"] = [{"comDayWeekMonth": recurring}]
    if days.special_day:
        special = {
            "intersectWithApplicableDays": True,
            "specialDayType": tree.enum(days.special_day),
        }
        period["recurringSpecialDay"] = [{"comSpecialDay": special}]
    return period
