"""The order of a first-match tariff's elements: which can never apply, and how to free them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC
from functools import cache

from gateway.findings import Tally
from gateway.findings.codes.prices import ELEMENT_EMPTY, ELEMENT_SHADOWED
from gateway.model.tariff import ALWAYS, Element, Price, Tariff
from gateway.prices.regions import Region, partition, region_of
from gateway.prices.wording import describe

PATH = "elements[]"


def most_specific_first(tariff: Tariff) -> Tariff:
    """Move each element ahead of the first one that would otherwise cover it wholly."""
    regions = [region_of(element.condition, UTC) for element in tariff.elements]
    kinds = [set(_kinds(element)) for element in tariff.elements]

    @cache
    def narrower(this: int, that: int) -> bool:
        if not kinds[this] & kinds[that]:
            return False
        return _within(regions[this], regions[that]) and not _within(regions[that], regions[this])

    order: list[int] = []
    for index, region in enumerate(regions):
        wider = (at for at, other in enumerate(order) if region.inside and narrower(index, other))
        order.insert(next(wider, len(order)), index)
    return replace(tariff, elements=tuple(tariff.elements[index] for index in order))


def report_unreachable(tariff: Tariff, tally: Tally) -> None:
    """Note each price that no session can incur, unless the same amount is charged instead."""
    if len(tariff.elements) == 1 and tariff.elements[0].condition == ALWAYS:
        return
    rivals: dict[tuple[str | None, str], list[tuple[int, Price, Region]]] = {}
    for number, element in enumerate(tariff.elements, 1):
        region = region_of(element.condition, UTC)
        if not region.inside:
            tally.note(ELEMENT_EMPTY, PATH, _named(tariff, number, element.prices[0]))
            continue
        for kind, price in zip(_kinds(element), element.prices, strict=True):
            rivals.setdefault(kind, []).append((number, price, region))
    for entries in rivals.values():
        if len({price.amount for _, price, _ in entries}) < 2:
            continue
        meetings = [met for met in partition([entry[2] for entry in entries], tuple) if met]
        winners = {met[0] for met in meetings}
        for index, (number, price, _) in enumerate(entries):
            instead = (entries[met[0]][1].amount for met in meetings if index in met)
            # OCPI advises a last element without restrictions, even if it is never needed.
            fallback = tariff.elements[number - 1].condition == ALWAYS and len(winners) > 1
            if index not in winners and not fallback and set(instead) != {price.amount}:
                tally.note(ELEMENT_SHADOWED, PATH, _named(tariff, number, price))


def _kinds(element: Element) -> Iterator[tuple[str | None, str]]:
    return ((element.condition.reservation, price.dimension) for price in element.prices)


def _within(this: Region, that: Region) -> bool:
    # Most pairs are told apart by a corner, without cutting anything.
    corner = [low for low, _ in this.inside[0]] if this.inside and not this.outside else None
    if corner and not any(
        all(low <= at < high for at, (low, high) in zip(corner, box, strict=True))
        for box in that.inside
    ):
        return False
    return (0,) not in partition([this, that], tuple)


def _named(tariff: Tariff, number: int, price: Price) -> str:
    words = describe(price, tariff.elements[number - 1].condition, tariff.currency)
    return f"{tariff.id}, element {number}: {words}"
