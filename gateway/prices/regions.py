"""Conditions as sets of boxes, so that they can be cut apart and joined again.

A box has one range on each axis. Dates and times are the site's wall clock.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise
from math import inf
from time import monotonic
from typing import TypeVar

from gateway.model.tariff import Band, Condition, Schedule, Window
from gateway.prices.clock import DAY, seconds_of, time_at

Range = tuple[float, float]
Box = tuple[Range, ...]
Value = TypeVar("Value", bound=Hashable)

POWER, CURRENT, DURATION, ENERGY, DATE, WEEKDAY, CLOCK = range(7)
EVERYTHING: Box = ((0, inf), (0, inf), (0, inf), (0, inf), (0, inf), (1, 8), (0, DAY))
# Two days of quarter-hour prices take about a thousand steps.
MAX_STEPS = 200_000
# Months recur for ever and dates do not, so they are spelt out for this many years.
MONTH_YEARS = 5

deadline: ContextVar[float] = ContextVar("deadline", default=inf)
"""When to give up, by `time.monotonic`: a small tariff can take seconds to cut apart."""


class DeadlinePassed(BaseException):
    """For whoever set `deadline`; no `Exception`, so that it is not taken for a record's fault."""


class TooIntricateError(Exception):
    """A tariff's conditions cut each other into more pieces than anyone could publish."""

    def __init__(self) -> None:
        super().__init__("its conditions overlap in too many ways")


@dataclass(frozen=True, slots=True)
class Region:
    """What is in any box of `inside` and in none of `outside`."""

    inside: tuple[Box, ...]
    outside: tuple[Box, ...] = ()


def region_of(condition: Condition, zone: tzinfo, year: int = 2000) -> Region:
    """`year` is the first one for which months are spelt out."""
    bands = (condition.power, condition.current, condition.duration, condition.energy)
    box = (*map(_range, bands), *EVERYTHING[DATE:])
    schedule = condition.schedule
    if schedule is None:
        return Region((box,) if all(low < high for low, high in box) else ())
    inside = _overlaps([box], _span(schedule.start, schedule.end, zone))
    if schedule.windows:
        inside = _overlaps(inside, _windows(schedule.windows, zone, year))
    return Region(tuple(inside), tuple(_windows(schedule.exceptions, zone, year)))


def partition(
    regions: Sequence[Region], value: Callable[[list[int]], Value]
) -> dict[Value, list[Box]]:
    """Cut everything into disjoint boxes, grouped by the `value` of the regions that hold there."""
    signed = [
        (box, index, inside)
        for index, region in enumerate(regions)
        for boxes, inside in ((region.inside, True), (region.outside, False))
        for box in boxes
    ]
    groups: dict[Value, list[Box]] = defaultdict(list)
    steps, give_up = 0, deadline.get()

    def cut(present: list[tuple[Box, int, bool]], cell: Box) -> None:
        nonlocal steps
        steps += 1 + len(present) // 16
        if steps > MAX_STEPS:
            raise TooIntricateError
        if monotonic() > give_up:
            raise DeadlinePassed
        axis = len(cell)
        if axis == len(EVERYTHING):
            excepted = {index for _, index, inside in present if not inside}
            groups[value(sorted({index for _, index, _ in present} - excepted))].append(cell)
            return
        edges = {edge for box, _, _ in present for edge in box[axis]}.union(EVERYTHING[axis])
        for low, high in pairwise(sorted(edges)):
            there = [one for one in present if one[0][axis][0] <= low < one[0][axis][1]]
            cut(there, (*cell, (low, high)))

    cut(signed, ())
    return {key: joined(boxes) for key, boxes in groups.items()}


def joined(boxes: list[Box]) -> list[Box]:
    """Disjoint boxes, with neighbours that differ on one axis made one."""
    for axis in reversed(range(len(EVERYTHING))):
        if len(boxes) < 2:
            break
        rows: dict[Box, list[Range]] = defaultdict(list)
        for box in boxes:
            rows[box[:axis] + box[axis + 1 :]].append(box[axis])
        boxes = [
            (*rest[:axis], run, *rest[axis:]) for rest, row in rows.items() for run in _runs(row)
        ]
    return sorted(boxes)


def conditions_of(boxes: Iterable[Box]) -> list[Condition]:
    """One condition for each combination of bands, with all its windows."""
    calendars: dict[Box, list[Box]] = defaultdict(list)
    for box in boxes:
        calendars[box[:DATE]].append(box)
    conditions = []
    for bands, calendar in calendars.items():
        windows = _as_windows(calendar)
        schedule = None if windows == (Window(),) else Schedule(windows=windows)
        power, current, duration, energy = map(_band, bands)
        conditions.append(Condition(schedule, duration, energy, power, current))
    return conditions


def _as_windows(boxes: list[Box]) -> tuple[Window, ...]:
    days: dict[tuple[Range, Range], list[int]] = defaultdict(list)
    for box in boxes:
        days[box[DATE], box[CLOCK]] += range(int(box[WEEKDAY][0]), int(box[WEEKDAY][1]))
    clocks: dict[tuple[Range, tuple[int, ...]], list[Range]] = defaultdict(list)
    for (dates, clock), weekdays in sorted(days.items()):
        clocks[dates, tuple(sorted(weekdays)) if len(weekdays) < 7 else ()].append(clock)
    windows = []
    for ((first, last), on), ranges in clocks.items():
        # With weekdays or an end date, readers disagree on which day owns the small hours.
        if not on and last == inf and len(ranges) > 1 and (ranges[0][0], ranges[-1][1]) == (0, DAY):
            ranges = [*ranges[1:-1], (ranges[-1][0], ranges[0][1])]
        start_date = date.fromordinal(int(first)) if first else None
        end_date = date.fromordinal(int(last)) if last < inf else None
        windows += [
            Window(time_at(int(low)), time_at(int(high)), on, (), start_date, end_date)
            for low, high in ranges
        ]
    return tuple(windows)


def _runs(ranges: Iterable[Range]) -> list[Range]:
    runs: list[Range] = []
    for low, high in sorted(ranges):
        if runs and runs[-1][1] == low:
            low = runs.pop()[0]
        runs.append((low, high))
    return runs


def _range(band: Band | None) -> Range:
    if band is None:
        return 0, inf
    return float(band.low or 0), inf if band.high is None else float(band.high)


def _band(limits: Range) -> Band | None:
    low, high = (Decimal(f"{edge:.15g}") if 0 < edge < inf else None for edge in limits)
    return None if low is None and high is None else Band(low, high)


def _on(axis: int, ranges: Iterable[Range]) -> list[Box]:
    return [(*EVERYTHING[:axis], one, *EVERYTHING[axis + 1 :]) for one in ranges]


def _overlaps(these: list[Box], those: list[Box]) -> list[Box]:
    boxes = (
        tuple((max(a[0], b[0]), min(a[1], b[1])) for a, b in zip(this, that, strict=True))
        for this in these
        for that in those
    )
    return [box for box in boxes if all(low < high for low, high in box)]


def _windows(windows: Iterable[Window], zone: tzinfo, year: int) -> list[Box]:
    found = []
    for window in windows:
        if window.special_day:
            continue
        low, high = seconds_of(window.start_time), seconds_of(window.end_time) or DAY
        boxes = _on(CLOCK, [(low, high)] if low < high else [(0, high), (low, DAY)])
        first = window.start_date.toordinal() if window.start_date else 0
        last = window.end_date.toordinal() if window.end_date else inf
        boxes = _overlaps(boxes, _on(DATE, [(first, last)]))
        if window.weekdays:
            weekdays = _runs((day, day + 1) for day in set(window.weekdays))
            boxes = _overlaps(boxes, _on(WEEKDAY, weekdays))
        if window.months:
            boxes = _overlaps(boxes, _on(DATE, _runs(_months(set(window.months), year))))
        if window.start or window.end:
            boxes = _overlaps(boxes, _span(window.start, window.end, zone))
        found += boxes
    return found


def _months(months: set[int], first_year: int) -> Iterator[Range]:
    for year in range(first_year, first_year + MONTH_YEARS):
        for month in months:
            following = date(year + month // 12, month % 12 + 1, 1)
            yield date(year, month, 1).toordinal(), following.toordinal()


def _span(start: datetime | None, end: datetime | None, zone: tzinfo) -> list[Box]:
    """The rest of the first day, the whole days between, and the start of the last."""
    first, since = _wall(start, zone) if start else (0, 0)
    last, until = _wall(end, zone) if end else (inf, 0)
    parts: list[tuple[Range, Range]] = []
    if first == last:
        parts.append(((first, first + 1), (since, until)))
    elif first < last:
        if since:
            parts.append(((first, first + 1), (since, DAY)))
        parts.append(((first + 1 if since else first, last), (0, DAY)))
        if until:
            parts.append(((last, last + 1), (0, until)))
    return [(*EVERYTHING[:DATE], dates, EVERYTHING[WEEKDAY], clock) for dates, clock in parts]


def _wall(moment: datetime, zone: tzinfo) -> tuple[float, int]:
    local = moment.astimezone(zone)
    # When the clocks go back, the first pass through the hour stands for both.
    while local.fold:
        moment = (moment + timedelta(minutes=1)).replace(second=0)
        local = moment.astimezone(zone)
    return local.toordinal(), seconds_of(local.time())
