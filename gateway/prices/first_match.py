"""Rewrites a tariff into elements of which the first that matches applies, as OCPI has them."""

from dataclasses import replace
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal
from math import inf

from gateway.findings import Tally
from gateway.findings.codes import prices as codes
from gateway.model.tariff import (
    ALWAYS,
    MIDNIGHT,
    Band,
    Condition,
    Dimension,
    Element,
    Price,
    Schedule,
    Tariff,
)
from gateway.prices.clock import instants_of, on_wall_clock, windows_of
from gateway.prices.money import gross_of, has_steps, net_of, parts_of, plain, quotient
from gateway.prices.regions import (
    CLOCK,
    DATE,
    EVERYTHING,
    Box,
    conditions_of,
    partition,
    region_of,
)
from gateway.prices.wording import describe
from gateway.prices.writing import PATH

_Entry = tuple[Price, Condition]
_DIMENSIONS: tuple[Dimension, ...] = ("energy", "flat", "charging_time", "parking_time")


def as_first_match(tariff: Tariff, zone: tzinfo, now: datetime, tally: Tally) -> Tariff:
    """The tariff in OCPI's terms: one window to an element, local dates, and no caps."""
    if tariff.matching == "first":
        return _simplified(tariff, zone, now.year - 1, tally)
    entries = _entries(tariff, zone, tally)
    _check_fees(tariff, entries, tally)
    # OCPI offers a tariff from one moment to another, so recurring times move to its elements.
    validity, on_offer = tariff.validity, ALWAYS
    if validity and windows_of(validity):
        tally.note(codes.PRICE_CALENDAR, PATH, tariff.id)
        on_offer = Condition(replace(validity, start=None, end=None))
        validity = Schedule(validity.start, validity.end)
    specific: dict[Condition, list[Price]] = {}
    fallbacks: list[Price] = []
    priced: list[Box] = []
    has_gaps = False
    for dimension in _DIMENSIONS:
        listed = [entry for entry in entries if dimension in parts_of(entry[0].dimension)]
        if not listed:
            continue
        sums = _sums(listed, dimension, on_offer, zone, now.year - 1)
        gaps = sums.pop(None, [])
        priced += [box for boxes in sums.values() for box in boxes]
        if dimension == "energy":
            has_gaps = _leaves_gaps(gaps)
        conditions = {price: _single_windows(boxes) for price, boxes in sums.items() if price}
        if conditions and not gaps:
            # The price that would take the most elements takes one, last and unrestricted.
            fallbacks.append(max(conditions, key=lambda price: len(conditions[price])))
            del conditions[fallbacks[-1]]
        for price, where in conditions.items():
            for condition in where:
                specific.setdefault(condition, []).append(price)
    elements = [Element(tuple(specific[one]), one) for one in sorted(specific, key=_when)]
    elements += [Element(tuple(fallbacks))] if fallbacks else []
    if has_gaps:
        tally.note(codes.PRICE_GAP, PATH, tariff.id)
        validity = _while_priced(validity or Schedule(), priced, zone) if priced else validity
    return replace(tariff, matching="first", elements=tuple(elements), validity=validity)


def _simplified(tariff: Tariff, zone: tzinfo, year: int, tally: Tally) -> Tariff:
    """A first-match tariff that did not come from OCPI may say things that OCPI cannot."""
    elements = []
    for element in tariff.elements:
        condition, prices = element.condition, []
        for price in element.prices:
            if price.dimension == "other" or price.cap is not None:
                tally.note(codes.PRICE_NOT_CARRIED, PATH, _named(tariff, price, condition))
            parts = parts_of(price.dimension)
            prices += [replace(price, dimension=one, cap=None) for one in parts if one != "other"]
        if not on_wall_clock(condition.schedule, zone):
            tally.note(codes.PRICE_CALENDAR, PATH, tariff.id)
        for schedule in _single_schedules(condition.schedule, zone, year) if prices else ():
            elements.append(Element(tuple(prices), replace(condition, schedule=schedule)))
    if windows_of(tariff.validity):
        tally.note(codes.PRICE_CALENDAR, PATH, tariff.id)
    return replace(tariff, elements=tuple(elements))


def _single_schedules(schedule: Schedule | None, zone: tzinfo, year: int) -> list[Schedule | None]:
    if schedule is None:
        return [None]
    windows = schedule.windows
    if (
        len(windows) == 1
        and not schedule.exceptions
        and not instants_of(schedule)
        and on_wall_clock(schedule, zone)
    ):
        return [schedule]
    boxes = partition([region_of(Condition(schedule), zone, year)], bool).get(True, [])
    return [condition.schedule for condition in _single_windows(boxes)]


def _entries(tariff: Tariff, zone: tzinfo, tally: Tally) -> list[_Entry]:
    entries = []
    for element in tariff.elements:
        condition = element.condition
        for price in element.prices:
            if price.dimension == "other" or condition.reservation:
                tally.note(codes.PRICE_NOT_CARRIED, PATH, _named(tariff, price, condition))
                continue
            if has_steps(price):
                tally.note(codes.PRICE_STEP, PATH, _named(tariff, price, condition))
            if not on_wall_clock(condition.schedule, zone):
                tally.note(codes.PRICE_CALENDAR, PATH, _named(tariff, price, condition))
            entries.append(_uncapped(tariff, price, condition, tally))
    return entries


def _named(tariff: Tariff, price: Price, condition: Condition) -> str:
    return f"{tariff.id}: {describe(price, condition, tariff.currency)}"


def _uncapped(tariff: Tariff, price: Price, condition: Condition, tally: Tally) -> _Entry:
    """End a capped price at the duration or energy at which it reaches its cap."""
    if price.cap is None:
        return price, condition
    bare = replace(price, cap=None)
    if price.dimension == "flat" or price.amount <= 0:
        return replace(bare, amount=min(price.amount, price.cap)), condition
    by_energy = price.dimension == "energy"
    band = (condition.energy if by_energy else condition.duration) or Band()
    reach = quotient(price.cap * (1 if by_energy else 3600), price.amount)
    high = (band.low or 0) + (reach if by_energy else round(reach, 0))
    if band.high is not None and band.high <= high:
        return bare, condition
    unbroken = condition.schedule is None and not (
        condition.duration if by_energy else condition.energy or price.dimension == "parking_time"
    )
    if not unbroken or (not by_energy and abs(reach - round(reach)) * price.amount > 1):
        tally.note(codes.PRICE_CAP, PATH, _named(tariff, price, condition))
    ended = Band(band.low, high)
    return bare, replace(condition, energy=ended) if by_energy else replace(
        condition, duration=ended
    )


def _check_fees(tariff: Tariff, entries: list[_Entry], tally: Tally) -> None:
    """OCPI charges one flat fee, when it first matches; DATEX each, if it holds when reached."""
    fees = [entry for entry in entries if entry[0].dimension == "flat" and entry[0].amount]
    conditions = {condition for _, condition in fees}
    if len(conditions) > 1 or any(condition.schedule for condition in conditions):
        tally.note(codes.PRICE_FLAT_FEE, PATH, _named(tariff, *fees[-1]))


def _sums(
    entries: list[_Entry], dimension: Dimension, on_offer: Condition, zone: tzinfo, year: int
) -> dict[Price | None, list[Box]]:
    def total(matching: list[int]) -> Price | None:
        if len(matching) < 2 or matching[0] != 0:
            return None
        return _sum([entries[index - 1][0] for index in matching[1:]], dimension)

    conditions = [on_offer, *(condition for _, condition in entries)]
    if all(condition == ALWAYS for condition in conditions):
        return {total(list(range(len(conditions)))): [EVERYTHING]}
    regions = [region_of(condition, zone, year) for condition in conditions]
    # OCPI's clock has no seconds.
    regions = [
        replace(one, inside=_in_minutes(one.inside), outside=_in_minutes(one.outside))
        for one in regions
    ]
    return partition(regions, total)


def _in_minutes(boxes: tuple[Box, ...]) -> tuple[Box, ...]:
    return tuple(
        (*box[:CLOCK], (box[CLOCK][0] // 60 * 60, box[CLOCK][1] // 60 * 60)) for box in boxes
    )


def _sum(prices: list[Price], dimension: Dimension) -> Price:
    """One price that costs as much as all of these, before and after tax."""
    prices = [price for price in prices if price.amount] or prices[:1]
    if len({(price.tax_included, price.tax_rate) for price in prices}) == 1:
        amount = sum((price.amount for price in prices), Decimal(0))
        return Price(dimension, plain(amount), prices[0].tax_included, prices[0].tax_rate)
    net = sum((net_of(price.amount, price) for price in prices), Decimal(0))
    gross = sum((gross_of(price.amount, price) for price in prices), Decimal(0))
    if not net or gross / net < 1 or all(price.tax_rate is None for price in prices):
        return Price(dimension, quotient(gross, 1))
    return Price(dimension, quotient(net, 1), False, quotient((gross - net) * 100, net))


def _single_windows(boxes: list[Box]) -> list[Condition]:
    return [
        replace(condition, schedule=Schedule(windows=(window,)) if window else None)
        for condition in conditions_of(boxes)
        for window in windows_of(condition.schedule) or (None,)
    ]


def _when(condition: Condition) -> tuple[object, ...]:
    windows = windows_of(condition.schedule)
    return (
        (windows[0].start_date or date.min, windows[0].start_time)
        if windows
        else (date.min, MIDNIGHT)
    )


def _leaves_gaps(gaps: list[Box]) -> bool:
    """Whether energy lacks a price at some time of day or week, or after some date."""
    return any(box[:DATE] == EVERYTHING[:DATE] and box[DATE][1] == inf for box in gaps)


def _while_priced(validity: Schedule, boxes: list[Box], zone: tzinfo) -> Schedule | None:
    """Bound a tariff by its dated prices: OCPI would read it as free before and after them."""

    def moment(day: float, seconds: float) -> datetime:
        wall = datetime.combine(date.fromordinal(int(day)), MIDNIGHT, zone)
        return wall + timedelta(seconds=seconds)

    first = min((box[DATE][0], box[CLOCK][0]) for box in boxes)
    last = max((box[DATE][1] - 1, box[CLOCK][1]) for box in boxes)
    if first[0]:
        validity = replace(validity, start=max(filter(None, (validity.start, moment(*first)))))
    if last[0] < inf:
        validity = replace(validity, end=min(filter(None, (validity.end, moment(*last)))))
    return None if validity == Schedule() else validity
