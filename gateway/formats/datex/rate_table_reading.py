"""Reads the `rates` of standard DATEX II: a rate table, a pricing policy, or free of charge."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import cast

from msgspec.json import encode

from gateway.context import Context
from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.formats.datex import tree
from gateway.formats.datex.rate_periods import read_end, read_schedule
from gateway.formats.datex.rate_values import (
    identity,
    read_currency,
    read_extras,
    read_tax,
    read_texts,
    unlabelled,
    with_limits,
)
from gateway.formats.datex.tree import Tree
from gateway.model import Site
from gateway.model.tariff import Condition, Dimension, Element, Price, Schedule, Tariff, Window
from gateway.prices import parsing
from gateway.prices.cache import once
from gateway.prices.clock import seconds_of
from gateway.prices.money import quotient
from gateway.prices.parsing import TariffError

RATES = "rates."
POLICY = "rates.energyPricingPolicy."
COLLECTION = "rates.rateLineCollection[]."
LINE = "rates.rateLineCollection[].rateLine[]."

_OWN_KEYS = ("idG", "versionG", "lastUpdated", "paymentMethod")
_TABLE_KEYS = frozenset(
    (
        "applicableCurrency",
        "overallPeriod",
        "energyPricingPolicy",
        "rateTableName",
        "rateType",
        "validityStart",
        "validityEnd",
        "additionalInformation",
        "rateLineCollection",
    )
)
_POLICY_KEYS = frozenset(
    (
        "pricingPolicy",
        "combinationWithParkingFee",
        "discount",
        "maximumDeliveryFee",
        "minimumDeliveryFee",
        "additionalInformation",
    )
)
_COLLECTION_KEYS = frozenset(
    (
        "collectionSequence",
        "applicableCurrency",
        "validStart",
        "validEnd",
        "taxIncluded",
        "taxRate",
        "relativeTimes",
        "rateLine",
    )
)
_LIMIT_KEYS = frozenset(("minValueCollection", "maxValueCollection"))
_LINE_KEYS = frozenset(
    (
        "sequence",
        "rateLineType",
        "description",
        "durationStart",
        "durationEnd",
        "incrementPeriod",
        "value",
        "maxValue",
        "rateLineTax",
    )
)
_DURATION = re.compile(r"P(?:(\d{1,4})D)?(?:T(?:(\d{1,5})H)?(?:(\d{1,7})M)?(?:(\d{1,9})S)?)?")
_FREE = (Element((Price("flat", Decimal(0)),)),)


def read_rates(rates: Tree, site: Site, context: Context) -> Tariff | None:
    """None where they say nothing about prices."""
    kind, table = tree.variant(rates)
    published = context.values.text(table.get("idG"), f"{RATES}id")
    terms = {key: value for key, value in table.items() if key not in _OWN_KEYS}
    free = kind == "FreeOfCharge"
    text = encode(terms)
    try:
        key = text, free, site.country
        tariff = once(
            context.tally, key, len(text) // 200, _tariff, terms, free, site.country, context
        )
    except TariffError as error:
        error.report(published, context.tally)
        return None
    if tariff is None:
        return None
    name, owner, local = identity(published)
    updated = context.values.timestamp(table.get("lastUpdated"), f"{RATES}lastUpdated")
    return replace(tariff, id=name, owner=owner, local=local, ref=published, updated=updated)


def _tariff(table: Tree, free: bool, country: str | None, context: Context) -> Tariff | None:
    values = context.values
    values.unknown_fields(table, _TABLE_KEYS, RATES)
    policy = tree.node(table.get("energyPricingPolicy")) or {}
    values.unknown_fields(policy, _POLICY_KEYS, POLICY)
    stated = [tree.token(one) for one in tree.items(policy.get("pricingPolicy"))]
    vocabulary = context.tables.vocabulary("datex/price_basis")
    bases = vocabulary.read_all(stated, f"{POLICY}pricingPolicy", context.tally)
    collections = tree.nodes(table.get("rateLineCollection"))
    elements = tuple(
        element
        for one in collections
        for element in _collection(one, bases, len(collections), context)
    )
    if not elements and (free or set(bases) - {"contract"} == {"free"}):
        elements = _FREE
    if not elements and not bases:
        return None
    contract = "contract" in bases or tree.token(table.get("rateType")) == "contract"
    notes = policy.get("additionalInformation")
    unpriced = () if elements else (("datex.pricingPolicy", encode(bases).decode()),)
    tariff = Tariff(
        "",
        currency=_currency(table, collections, elements, country, context),
        matching="all",
        elements=elements,
        policy="contract" if contract else None,
        validity=_validity(table, context),
        name=read_texts(table.get("rateTableName"), f"{RATES}rateTableName", context),
        description=read_texts(notes, f"{POLICY}additionalInformation", context),
        url=values.url(table.get("additionalInformation"), f"{RATES}additionalInformation"),
        extras=read_extras(policy, POLICY, context) + unpriced,
    )
    only = collections[0] if len(collections) == 1 else {}
    low = policy.get("minimumDeliveryFee", only.get("minValueCollection"))
    high = policy.get("maximumDeliveryFee", only.get("maxValueCollection"))
    return with_limits(tariff, low, high, POLICY, context)


def _currency(
    table: Tree,
    collections: list[Tree],
    elements: tuple[Element, ...],
    country: str | None,
    context: Context,
) -> str | None:
    path = f"{RATES}applicableCurrency"
    own = {
        read_currency(one["applicableCurrency"], path, context)
        for one in collections
        if one.get("applicableCurrency")
    }
    if len(own) > 1:
        raise TariffError(path, cause="differs between collections")
    if own:
        return own.pop()
    if table.get("applicableCurrency") or any(one.prices[0].amount for one in elements):
        return read_currency(table.get("applicableCurrency"), path, context)
    if not elements or not country:
        return None
    # Free is free in any currency, but the other formats want one named.
    from babel.numbers import get_territory_currencies

    code = next(iter(get_territory_currencies(country, context.now.date())), None)
    context.note(VALUE_DERIVED, path, code)
    return code


def _validity(table: Tree, context: Context) -> Schedule | None:
    overall = (
        read_schedule(table.get("overallPeriod"), f"{RATES}overallPeriod", context) or Schedule()
    )
    start = parsing.instant(table.get("validityStart"), f"{RATES}validityStart")
    end = read_end(table.get("validityEnd"), f"{RATES}validityEnd")
    validity = replace(
        overall,
        start=max(filter(None, (start, overall.start)), default=None),
        end=min(filter(None, (end, overall.end)), default=None),
    )
    return None if validity == Schedule() else validity


def _collection(node: Tree, bases: tuple[str, ...], count: int, context: Context) -> list[Element]:
    known = _COLLECTION_KEYS | _LIMIT_KEYS if count == 1 else _COLLECTION_KEYS
    context.values.unknown_fields(node, known, COLLECTION)
    start = parsing.instant(node.get("validStart"), f"{COLLECTION}validStart")
    valid = Schedule(start, read_end(node.get("validEnd"), f"{COLLECTION}validEnd"))
    # Times count from the start of the session unless the collection says otherwise.
    relative = tree.boolean(node.get("relativeTimes")) is not False
    return [
        Element((_price(line, node, bases, context),), _condition(line, valid, relative))
        for line in tree.nodes(node.get("rateLine"))
    ]


def _price(line: Tree, collection: Tree, bases: tuple[str, ...], context: Context) -> Price:
    context.values.unknown_fields(line, _LINE_KEYS, LINE)
    kinds = context.tables.vocabulary("datex/price_dimension.line")
    stated = tree.token(line.get("rateLineType"))
    dimension = cast(Dimension, parsing.term(kinds, stated, f"{LINE}rateLineType", context.tally))
    amount = parsing.amount(line.get("value"), f"{LINE}value")
    label, description = unlabelled(
        read_texts(line.get("description"), f"{LINE}description", context)
    )
    increment = line.get("incrementPeriod")
    by_time = dimension == "energy" and "time" in bases and "energy" not in bases
    if dimension == "time" or by_time or (increment and stated != kinds.to_wire["flat"]):
        dimension, amount = label or "time", quotient(amount * 3600, _seconds(increment))
    taxes = tree.nodes(line.get("rateLineTax"))
    if len(taxes) > 1:
        raise TariffError(f"{LINE}rateLineTax", cause="names several taxes")
    tax = (
        read_tax(taxes[0], f"{LINE}rateLineTax.", context)
        if taxes
        else read_tax(collection, COLLECTION, context)
    )
    cap = parsing.ceiling(line.get("maxValue"), f"{LINE}maxValue", context.tally)
    return Price(dimension, amount, *tax, cap=cap, description=description)


def _seconds(increment: object) -> int:
    found = _DURATION.fullmatch(increment.strip()) if isinstance(increment, str) else None
    parts = zip(found.groups("0"), (86_400, 3600, 60, 1), strict=True) if found else ()
    if seconds := sum(int(count) * unit for count, unit in parts):
        return seconds
    raise TariffError(f"{LINE}incrementPeriod", increment)


def _condition(line: Tree, valid: Schedule, relative: bool) -> Condition:
    start = parsing.clock(line.get("durationStart"), f"{LINE}durationStart")
    end = parsing.clock(line.get("durationEnd"), f"{LINE}durationEnd", end=True)
    duration = None
    if relative:
        duration = parsing.band(
            Decimal(seconds_of(start)) or None, Decimal(seconds_of(end)) or None
        )
    elif start != end:
        valid = replace(valid, windows=(Window(start, end),))
    return Condition(None if valid == Schedule() else valid, duration)
