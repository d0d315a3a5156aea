"""Operating hours."""

import re
from collections import defaultdict
from datetime import datetime
from functools import cache
from typing import Any

from gateway.findings.codes.targets import NOT_CARRIED, VALUE_DERIVED
from gateway.formats.datex import tree
from gateway.formats.datex.grammar import grammar
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree, enum, instant, time_of_day
from gateway.formats.datex.writing import Writing, content_id
from gateway.model import DAY_END, Extras, Hours, Period
from gateway.normalise.country import language_of
from gateway.normalise.text import folded
from gateway.normalise.times import timestamp

SINCE_EVER = "2000-01-01T00:00:00.000+00:00"
"""For the start that every period demands."""

_PATH = "operatingHours"
_DAYS = grammar(None).literals["Day"]
_ALWAYS = Hours(always_open=True)
_STATED_ALWAYS: Tree = {"afacOpenAllHours": {}}
_WHOLE_WEEK = [(day, 0, DAY_END) for day in range(1, 8)]
_PLAIN_KEYS = {"overallPeriod", "lastUpdated", "operatingAllYear"}
_TIMES, _WEEKDAYS = "recurringTimePeriodOfDay", "recurringDayWeekMonthPeriod"
_LABELLED_DAY = re.compile(r"(\w+)[ :(]+([0-9]{1,2}:[0-9]{2}) ?- ?([0-9]{1,2}:[0-9]{2})[ );,]*")
_ALL_HOURS = re.compile(r"24 ?(/ ?7|h|x7)", re.IGNORECASE)

_Weekly = list[tuple[int, int, int]]


def read_hours(reading: Reading, stated: Any) -> tuple[Hours | None, Tree | None]:
    """The hours, and their whole tree if it says more than the model can."""
    if stated == _STATED_ALWAYS:
        return _ALWAYS, None
    kept = reading.conformed("FacilityObject", _PATH, stated, _PATH)
    if not kept:
        return None, None
    return reading.cached(_hours, kept, reading.context.origin.published or reading.context.now)


def _hours(
    reading: Reading, wrapper: Tree, published: datetime
) -> tuple[Hours | None, Tree | None]:
    name, stated = tree.variant(wrapper)
    if name != "OperatingHoursSpecification":
        return _ALWAYS if name == "OpenAllHours" else None, wrapper if stated else None
    overall = stated["overallPeriod"]
    if "label" in stated and "validPeriod" not in overall:
        # With no periods the hours would seem to be all hours, but the label holds the real ones.
        labelled = _from_label(stated["label"], language_of(reading.country))
        if labelled:
            reading.note(VALUE_DERIVED, f"{_PATH}.label", stated["label"])
        return labelled, None if labelled else wrapper
    weekly, openings, all_open_read = _periods(overall.get("validPeriod", ()))
    closed, closings, all_closed_read = _periods(overall.get("exceptionPeriod", ()))
    if "validPeriod" not in overall:
        weekly = _WHOLE_WEEK
    hours = Hours.of(_without(weekly, closed), openings=openings, closings=closings)
    begins = timestamp(overall["overallStartTime"])
    whole = all_open_read and all_closed_read and stated.keys() <= _PLAIN_KEYS
    lasting = "overallEndTime" not in overall and stated.get("operatingAllYear", True)
    begun = begins is None or (begins - published).days < 1
    return hours, None if whole and lasting and begun else wrapper


def _periods(stated: list[Tree]) -> tuple[_Weekly, list[Period], bool]:
    """The weekly and the dated periods, and whether they are all that is stated."""
    weekly: _Weekly = []
    dated: list[Period] = []
    complete = True
    for period in stated:
        start, end = (timestamp(period.get(key, "")) for key in ("startOfPeriod", "endOfPeriod"))
        recurs = _TIMES in period or _WEEKDAYS in period
        rules = [tree.variant(rule)[1] for rule in period.get(_WEEKDAYS, ())]
        plain = all(rule.keys() <= {"applicableDay"} for rule in rules)
        special = "recurringSpecialDay" in period
        if start and end and not recurs and not special:
            dated.append(Period(start, end))
            continue
        if start or end or special or not plain:
            complete = False
        if plain and not end and (rules or not special):
            weekly += _weekly(period, rules)
    return weekly, dated, complete


def _weekly(period: Tree, rules: list[Tree]) -> _Weekly:
    names = [day["value"] for rule in rules for day in rule.get("applicableDay", ())]
    times = [
        (tree.clock(one["startTimeOfPeriod"]) or 0, tree.clock(one["endTimeOfPeriod"]) or 0)
        for one in period.get(_TIMES, ())
    ]
    return [
        (_DAYS.index(name) + 1, start, end)
        for name in names or _DAYS
        for start, end in times or [(0, DAY_END)]
    ]


def _without(weekly: _Weekly, closed: _Weekly) -> _Weekly:
    if not closed:
        return weekly
    left = _within_days(weekly)
    for closed_day, shut, reopen in _within_days(closed):
        left = [
            (day, start, end)
            for day, first, last in left
            for start, end in (
                [(first, min(last, shut)), (max(first, reopen), last)]
                if day == closed_day
                else [(first, last)]
            )
            if start < end
        ]
    return left


def _within_days(weekly: _Weekly) -> _Weekly:
    hours = Hours.of(weekly) or Hours()
    return _WHOLE_WEEK if hours.always_open else [(p.weekday, p.start, p.end) for p in hours.weekly]


def _from_label(label: str, language: str) -> Hours | None:
    """Read `Lunes (09:00 - 21:30) Martes (…)`, if the label holds nothing else."""
    if _ALL_HOURS.fullmatch(label):
        return _ALWAYS
    if _LABELLED_DAY.sub("", label).strip():
        return None
    weekly = []
    for name, opens, closes in _LABELLED_DAY.findall(label):
        day, start, end = (
            _day_names(language).get(folded(name)),
            tree.clock(opens),
            tree.clock(closes),
        )
        if day is None or start is None or end is None:
            return None
        weekly.append((day, start, end))
    return Hours.of(weekly)


@cache
def _day_names(language: str) -> dict[str, int]:
    from babel import Locale, localedata

    locales = [Locale(code) for code in ("en", language) if localedata.exists(code)]
    return {
        folded(name): day + 1 for one in locales for day, name in one.days["format"]["wide"].items()
    }


def write_hours(
    writing: Writing, hours: Hours | None, extras: Extras | None, owner_id: str, level: str
) -> Tree | None:
    if extras and (kept := writing.kept(extras, "FacilityObject", _PATH, owner_id, level)):
        found: Tree = kept
        return found
    return writing.cached(_built, hours, level) if hours else None


def _built(writing: Writing, hours: Hours, level: str) -> Tree | None:
    if hours == _ALWAYS:
        return {"afacOpenAllHours": Shared()}
    valid = _weekly_periods(hours) + [_dated(period) for period in hours.openings]
    if not valid:
        # Exceptions alone would say that the site is open at all other times.
        writing.note(NOT_CARRIED, f"{level}.hours", "closings without opening hours")
        return None
    overall = {"overallStartTime": SINCE_EVER, "validPeriod": valid}
    if hours.closings:
        overall["exceptionPeriod"] = [_dated(period) for period in hours.closings]
    built = Shared(idG=content_id("hours", overall), versionG="1", overallPeriod=overall)
    return {"afacOperatingHoursSpecification": built}


def _weekly_periods(hours: Hours) -> list[Tree]:
    """One period for each set of days that have the same times."""
    times: dict[int, list[tuple[int, int]]] = defaultdict(list)
    weekly = [(one.weekday, one.start, one.end) for one in hours.weekly]
    for day, start, end in _WHOLE_WEEK if hours.always_open else weekly:
        times[day].append((start, end))
    days: dict[tuple[tuple[int, int], ...], list[Tree]] = defaultdict(list)
    for day, spans in times.items():
        days[tuple(spans)].append(enum(_DAYS[day - 1]))
    return [
        {
            _TIMES: [
                {"startTimeOfPeriod": time_of_day(start), "endTimeOfPeriod": time_of_day(end)}
                for start, end in spans
            ],
            _WEEKDAYS: [{"comDayWeekMonth": {"applicableDay": names}}],
        }
        for spans, names in days.items()
    ]


def _dated(period: Period) -> Tree:
    return {"startOfPeriod": instant(period.start), "endOfPeriod": instant(period.end)}
