"""Dynamic prices as feeds publish them: dated slots that replace other prices, not add to them."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from gateway.model.tariff import Element, Schedule, Window
from gateway.prices.clock import midnight

# Day-ahead prices cover two days at most. A longer period is a surcharge, which does add.
LONGEST_SLOT = timedelta(days=3)


def without_overlaps(elements: tuple[Element, ...]) -> tuple[Element, ...]:
    """Let dated prices displace a standing one, and the same slot of an earlier day.

    Each element has one price. The very same tuple comes back if nothing overlaps.
    """
    rivals: dict[object, list[int]] = defaultdict(list)
    for index, element in enumerate(elements):
        if (dimension := element.prices[0].dimension) not in ("flat", "other"):
            rivals[dimension, replace(element.condition, schedule=None)].append(index)
    changed: dict[int, Schedule] = {}
    for indexes in rivals.values():
        if len(indexes) > 1:
            changed |= _resolved({at: elements[at].condition.schedule for at in indexes})
    if not changed:
        return elements
    return tuple(
        replace(one, condition=replace(one.condition, schedule=changed[at]))
        if at in changed
        else one
        for at, one in enumerate(elements)
    )


def _resolved(schedules: dict[int, Schedule | None]) -> dict[int, Schedule]:
    slots = {at: found for at, one in schedules.items() if one and (found := _slots(one))}
    same_time: dict[Window, list[Window]] = defaultdict(list)
    for windows in slots.values():
        for window in windows:
            same_time[_undated(window)].append(window)
    changed = {}
    for at, schedule in schedules.items():
        if at in slots:
            ended = tuple(_until_next(one, same_time[_undated(one)]) for one in slots[at])
            if ended != slots[at]:
                changed[at] = Schedule(windows=ended)
        elif slots and not (schedule and (schedule.windows or schedule.exceptions)):
            standing = schedule or Schedule()
            taken = [one for row in slots.values() for one in row if _meets(one, standing)]
            if taken:
                changed[at] = replace(standing, exceptions=tuple(dict.fromkeys(taken)))
    return changed


def _slots(schedule: Schedule) -> tuple[Window, ...]:
    """The schedule as windows that carry its bounds, if all of them are short."""
    windows = tuple(
        replace(
            window,
            start=max(filter(None, (window.start, schedule.start)), default=None),
            end=min(filter(None, (window.end, schedule.end)), default=None),
        )
        for window in schedule.windows or (Window(),)
    )
    short = all(start and end and end - start <= LONGEST_SLOT for start, end in map(_span, windows))
    return windows if short and not schedule.exceptions else ()


def _span(window: Window) -> tuple[datetime | None, datetime | None]:
    start = midnight(window.start_date, UTC) if window.start_date else window.start
    return start, midnight(window.end_date, UTC) if window.end_date else window.end


def _meets(window: Window, schedule: Schedule) -> bool:
    start, end = _span(window)
    over = schedule.end and start and schedule.end <= start
    return not over and not (schedule.start and end and end <= schedule.start)


def _undated(window: Window) -> Window:
    return replace(window, start=None, end=None, start_date=None, end_date=None)


def _until_next(window: Window, others: list[Window]) -> Window:
    if window.start_time == window.end_time:
        return window
    for other in others:
        first, last, following = window.start_date, window.end_date, other.start_date
        if first and last and following and first < following < last:
            window = replace(window, end_date=following)
        if window.start and window.end and other.start and window.start < other.start < window.end:
            window = replace(window, end=other.start)
    return window
