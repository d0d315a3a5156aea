"""Rewrites a tariff into prices that all add up, as DATEX and OICP have them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from decimal import ROUND_HALF_UP, Decimal

from gateway.findings import Code, Tally
from gateway.findings.codes import prices as codes
from gateway.model import Point
from gateway.model.tariff import ALWAYS, Band, Condition, Dimension, Element, Price, Tariff
from gateway.prices.clock import on_wall_clock
from gateway.prices.money import has_steps, parts_of
from gateway.prices.pricer import bounds_of
from gateway.prices.regions import (
    DATE,
    DURATION,
    ENERGY,
    EVERYTHING,
    Box,
    Region,
    conditions_of,
    partition,
    region_of,
)
from gateway.prices.wording import describe
from gateway.prices.writing import PATH

_Entry = tuple[Price, Condition]
_Lose = Callable[[Code, Price, Condition], None]
_Regions = Callable[[Condition], Region]
_FREE = Element((Price("flat", Decimal(0)),))


@dataclass(frozen=True, slots=True)
class Rating:
    """The most that a point delivers: W, and A summed over its phases."""

    power: Decimal | None = None
    current: Decimal | None = None


UNRATED = Rating()


def rating_of(point: Point) -> Rating:
    currents = [
        plug.amperage * (3 if plug.current == "ac_3_phase" else 1)
        for plug in point.connectors
        if plug.amperage
    ]
    power, current = point.power, max(currents, default=None)
    return Rating(Decimal(power) if power else None, Decimal(current) if current else None)


def depends_on_rating(tariff: Tariff) -> bool:
    for element in tariff.elements:
        condition = element.condition
        if (condition.power or condition.current) and _banded(condition):
            return True
    return False


def as_additive(
    tariff: Tariff, rating: Rating, zone: tzinfo, now: datetime, tally: Tally
) -> tuple[Tariff, list[str]]:
    """The tariff with one price to an element, and in words whatever had to be left out.

    The result has no steps, reservation fees, or bands of power or current.
    """
    remarks: list[str] = []

    def lose(code: Code, price: Price, condition: Condition) -> None:
        remarks.append(describe(price, condition, tariff.currency))
        tally.note(code, PATH, f"{tariff.id}: {remarks[-1]}")

    entries = []
    for element in tariff.elements:
        for price in element.prices:
            if not element.condition.reservation:
                entries.append((price, element.condition))
            elif price.amount:
                lose(codes.PRICE_RESERVATION, price, element.condition)
    if tariff.matching == "all":
        elements = _bare(entries, rating, lose)
    else:
        elements = _disjoint(entries, rating, lambda one: region_of(one, zone, now.year - 1), lose)
        for price, condition in entries:
            if not on_wall_clock(condition.schedule, zone):
                lose(codes.PRICE_CALENDAR, price, condition)
            if price.cap is not None:
                lose(codes.PRICE_CAP, price, condition)
    return replace(tariff, matching="all", elements=tuple(elements)), list(dict.fromkeys(remarks))


def _bare(entries: list[_Entry], rating: Rating, lose: _Lose) -> list[Element]:
    """Prices that add up already, without what only first-match formats can say."""
    elements = []
    for entry in entries:
        for price, condition in _at_rating([entry], rating, lose):
            if has_steps(price):
                lose(codes.PRICE_STEP, price, ALWAYS)
            elements.append(Element((replace(price, step=None),), condition))
    return elements


def _disjoint(
    entries: list[_Entry], rating: Rating, region: _Regions, lose: _Lose
) -> list[Element]:
    rivals: dict[Dimension, list[_Entry]] = {}
    for price, condition in entries:
        for dimension in parts_of(price.dimension):
            rivals.setdefault(dimension, []).append(
                (replace(price, dimension=dimension), condition)
            )
    applying: dict[Dimension, dict[Price, list[Box]]] = {}
    for dimension, listed in rivals.items():
        if any(price.amount for price, _ in listed):
            listed = _in_whole_units(_at_rating(listed, rating, lose), lose)
        applying[dimension] = _winners(listed, region, lose)
    applying["flat"] = _one_fee(applying.get("flat", {}), lose)
    return _elements(applying) or ([_FREE] if _is_free(rivals) else [])


def _is_free(entries: dict[Dimension, list[_Entry]]) -> bool:
    """A tariff whose prices merely never apply has an unknown price instead."""
    listed = [entry for dimension in entries.values() for entry in dimension]
    if listed and not any(price.amount for price, _ in listed):
        return True
    return bool(listed) and all(
        any(not price.amount and condition == ALWAYS for price, condition in dimension[:1])
        for dimension in entries.values()
    )


def _banded(condition: Condition) -> bool:
    return any(bounds_of(condition.power)) or any(bounds_of(condition.current))


def _at_rating(entries: list[_Entry], rating: Rating, lose: _Lose) -> list[_Entry]:
    if not any(condition.power or condition.current for _, condition in entries):
        return entries
    for price, condition in entries:
        if _banded(condition):
            lose(codes.PRICE_POWER_BAND, price, condition)
    if entries[0][0].dimension == "parking_time":
        rating = Rating(Decimal(0), Decimal(0))
    entries = _admitted(entries, lambda condition: condition.power, rating.power)
    entries = _admitted(entries, lambda condition: condition.current, rating.current)
    return [(price, replace(condition, power=None, current=None)) for price, condition in entries]


def _admitted(
    entries: list[_Entry], band_of: Callable[[Condition], Band | None], rated: Decimal | None
) -> list[_Entry]:
    """The entries that hold at the rating, or in the highest band if the rating is unknown."""
    bands = [band_of(condition) or Band() for _, condition in entries]
    level = max((band.low or 0 for band in bands), default=0) if rated is None else rated
    if rated is None and any(band.high is None for band in bands):
        level = Decimal("Infinity")
    reached = [
        (one, band) for one, band in zip(entries, bands, strict=True) if (band.low or 0) <= level
    ]
    inside = [one for one, band in reached if band.high is None or level < band.high]
    # A 150 kW point whose only price is for "below 150 kW" is meant to have that price.
    return inside or [one for one, band in reached if band.high == level]


def _in_whole_units(entries: list[_Entry], lose: _Lose) -> list[_Entry]:
    whole = []
    for price, condition in entries:
        duration, energy = _rounded(condition.duration, 60), _rounded(condition.energy, 1)
        if (duration, energy) != (condition.duration, condition.energy):
            lose(codes.PRICE_BAND_ROUNDED, price, condition)
            condition = replace(condition, duration=duration, energy=energy)
        whole.append((price, condition))
    return whole


def _rounded(band: Band | None, unit: int) -> Band | None:
    if band is None:
        return None
    low, high = (
        bound and (bound / unit).to_integral_value(ROUND_HALF_UP) * unit
        for bound in (band.low, band.high)
    )
    return Band(low, high)


def _winners(entries: list[_Entry], region: _Regions, lose: _Lose) -> dict[Price, list[Box]]:
    """Where each price is the first to match."""
    prices = [replace(price, step=None) for price, _ in entries]
    won: set[int] = set()

    def first(matching: list[int]) -> Price | None:
        won.update(matching[:1])
        return prices[matching[0]] if matching else None

    if entries and entries[0][1] == ALWAYS:
        boxes = {first([0]): [EVERYTHING]}
    else:
        plain = (replace(condition, power=None, current=None) for _, condition in entries)
        boxes = partition([region(condition) for condition in plain], first)
    for index in sorted(won):
        price = entries[index][0]
        if has_steps(price):
            lose(codes.PRICE_STEP, price, ALWAYS)
    return {price: where for price, where in boxes.items() if price}


def _one_fee(fees: dict[Price, list[Box]], lose: _Lose) -> dict[Price, list[Box]]:
    """A first-match tariff charges one flat fee, so keep those that a session reaches first."""
    paid = [(price, box) for price, boxes in fees.items() if price.amount for box in boxes]
    if not paid:
        return {}

    def threshold(box: Box) -> tuple[float, float]:
        return box[DURATION][0], box[ENERGY][0]

    first = min(threshold(box) for _, box in paid)
    earliest = [(price, box) for price, box in paid if threshold(box) == first]
    by_calendar = any(box[DATE:] != EVERYTHING[DATE:] for _, box in paid)
    on_one_axis = any(
        all(box[axis] == EVERYTHING[axis] for _, box in paid) for axis in (DURATION, ENERGY)
    )
    if not by_calendar and first == (0, 0):
        return {earliest[0][0]: [EVERYTHING]}
    if by_calendar or not (on_one_axis or len(paid) == 1):
        for price, box in paid:
            lose(codes.PRICE_FLAT_FEE, price, conditions_of([box])[0])
    kept: dict[Price, list[Box]] = {}
    for price, box in earliest:
        kept.setdefault(price, []).append(box)
    return kept


def _elements(applying: dict[Dimension, dict[Price, list[Box]]]) -> list[Element]:
    # Free energy beside other prices is worth stating; free time and free fees are not.
    entries = [
        (price, condition)
        for dimension in ("energy", "flat", "charging_time", "parking_time", "other")
        for price, boxes in applying.get(dimension, {}).items()
        if price.amount or dimension == "energy"
        for condition in conditions_of(boxes)
    ]
    if all(not price.amount and condition == ALWAYS for price, condition in entries):
        return [_FREE] if entries else []
    present = set(entries)
    elements = []
    for price, condition in entries:
        if price.dimension in parts_of("time") and all(
            (replace(price, dimension=dimension), condition) in present
            for dimension in parts_of("time")
        ):
            price = replace(price, dimension="time")
        elements.append(Element((price,), condition))
    return list(dict.fromkeys(elements))
