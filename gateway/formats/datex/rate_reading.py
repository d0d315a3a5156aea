"""Reads AFIR `energyRate` and `energyRateUpdate`."""

from dataclasses import replace
from decimal import Decimal
from typing import cast

from msgspec.json import encode

from gateway.context import Context
from gateway.findings.codes.prices import PRICE_SUPERSEDED
from gateway.formats.datex import tree
from gateway.formats.datex.rate_periods import read_schedule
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
from gateway.model.tariff import Band, Condition, Dimension, Element, Policy, Price, Tariff
from gateway.prices import parsing
from gateway.prices.cache import once
from gateway.prices.dated import without_overlaps
from gateway.prices.money import per_hour
from gateway.prices.parsing import TariffError

RATE = "energyRate[]."
UPDATE = "energyRateUpdate[]."

_PLAIN_RATE_KEYS = frozenset(
    ("idG", "versionG", "ratePolicy", "lastUpdated", "applicableCurrency", "payment", "energyPrice")
)
_RATE_KEYS = _PLAIN_RATE_KEYS | {
    "rateName",
    "additionalInformation",
    "overallPeriod",
    "minimumDeliveryFee",
    "maximumDeliveryFee",
    "discount",
    "combinationWithParkingFee",
}
_UPDATE_KEYS = frozenset(
    ("lastUpdated", "energyRateReference", "additionalInformation", "energyPrice")
)
_PRICE_KEYS = frozenset(
    (
        "priceGroupIndex",
        "priceType",
        "value",
        "priceCap",
        "taxIncluded",
        "taxRate",
        "additionalInformation",
        "overallPeriod",
        "timeBasedApplicability",
        "energyBasedApplicability",
    )
)


def read_energy_rate(rate: Tree, site: Site, context: Context) -> Tariff | None:
    """A rate without prices is kept, since an update may bring them."""
    published = context.values.text(rate.get("idG"), "energyRate[].idG")
    name, owner, local = identity(published)
    try:
        elements = _elements(rate.get("energyPrice"), RATE, context)
        stated = rate.get("ratePolicy"), rate.get("applicableCurrency")
        currency, policy = once(context.tally, encode(stated), 0, _terms, *stated, context)
        tariff = Tariff(
            name,
            owner,
            context.values.timestamp(rate.get("lastUpdated"), "energyRate[].lastUpdated"),
            currency,
            "all",
            elements,
            policy,
            local=local,
            ref=published,
        )
        return tariff if _PLAIN_RATE_KEYS.issuperset(rate) else _detailed(tariff, rate, context)
    except TariffError as error:
        error.report(published, context.tally)
        return None


def read_rate_update(update: Tree, context: Context) -> Tariff | None:
    """The new prices of a rate, with no currency or policy: those are the table's."""
    values = context.values
    if not _UPDATE_KEYS.issuperset(update):
        values.unknown_fields(update, _UPDATE_KEYS, UPDATE)
    path = f"{UPDATE}energyRateReference"
    published = values.text((tree.node(update.get("energyRateReference")) or {}).get("idG"), path)
    if published is None:
        TariffError(path).report(None, context.tally)
        return None
    try:
        elements = _elements(update.get("energyPrice"), UPDATE, context)
    except TariffError as error:
        # The old prices are known to be stale, so the rate is left with none.
        error.report(published, context.tally)
        elements = ()
    name, owner, local = identity(published)
    notes = update.get("additionalInformation")
    return Tariff(
        name,
        owner,
        values.timestamp(update.get("lastUpdated"), f"{UPDATE}lastUpdated"),
        matching="all",
        elements=elements,
        local=local,
        ref=published,
        description=read_texts(notes, f"{UPDATE}additionalInformation", context),
    )


def _terms(policy: object, currency: object, context: Context) -> tuple[str, Policy | None]:
    code = read_currency(currency, f"{RATE}applicableCurrency", context)
    if (stated := tree.token(policy)) is None:
        return code, None
    policies = context.tables.vocabulary("datex/price_policy")
    return code, cast(
        Policy, policies.read(stated, f"{RATE}ratePolicy", context.tally) or "contract"
    )


def _detailed(tariff: Tariff, rate: Tree, context: Context) -> Tariff:
    context.values.unknown_fields(rate, _RATE_KEYS, RATE)
    notes = rate.get("additionalInformation")
    tariff = replace(
        tariff,
        validity=read_schedule(rate.get("overallPeriod"), f"{RATE}overallPeriod", context),
        name=read_texts(rate.get("rateName"), f"{RATE}rateName", context),
        description=read_texts(notes, f"{RATE}additionalInformation", context),
        extras=read_extras(rate, RATE, context),
    )
    low, high = rate.get("minimumDeliveryFee"), rate.get("maximumDeliveryFee")
    return with_limits(tariff, low, high, RATE, context)


def _elements(prices: object, parent: str, context: Context) -> tuple[Element, ...]:
    """Points repeat the same prices under their own ids and timestamps."""
    text = encode(prices)
    return once(
        context.tally, (text, parent), len(text) // 200, _read_prices, prices, parent, context
    )


def _read_prices(prices: object, parent: str, context: Context) -> tuple[Element, ...]:
    path = f"{parent}energyPrice[]."
    listed = [one for one in tree.items(prices) if one]
    if not all(isinstance(one, dict) for one in listed):
        raise TariffError(f"{parent}energyPrice", cause="holds something other than an object")
    stated = tuple(_element(one, path, context) for one in listed)
    elements = without_overlaps(stated)
    if elements is not stated:
        context.note(PRICE_SUPERSEDED, f"{path}overallPeriod")
    return elements


def _element(node: Tree, path: str, context: Context) -> Element:
    context.values.unknown_fields(node, _PRICE_KEYS, path)
    condition = Condition(
        read_schedule(node.get("overallPeriod"), f"{path}overallPeriod", context),
        duration=_band(node, "timeBasedApplicability", "Minute", 60, path, context),
        energy=_band(node, "energyBasedApplicability", "KWh", 1, path, context),
    )
    return Element((_price(node, path, context),), condition)


def _price(node: Tree, path: str, context: Context) -> Price:
    kinds = context.tables.vocabulary("datex/price_dimension")
    kind = parsing.term(kinds, tree.token(node.get("priceType")), f"{path}priceType", context.tally)
    texts = read_texts(node.get("additionalInformation"), f"{path}additionalInformation", context)
    label, description = unlabelled(texts)
    if kind == "free":
        amount = Decimal(0)
        if parsing.quantity(node.get("value"), f"{path}value"):
            raise TariffError(f"{path}value", cause="is not 0, although the type is free")
    else:
        amount = parsing.amount(node.get("value"), f"{path}value")
    dimension = "flat" if kind in ("free", "base") else cast(Dimension, kind)
    if (kind, label) in (("time", "charging_time"), ("other", "parking_time")):
        dimension = label or dimension
    return Price(
        dimension,
        per_hour(amount) if kind == "time" else amount,
        *read_tax(node, path, context),
        cap=parsing.ceiling(node.get("priceCap"), f"{path}priceCap", context.tally),
        base=kind == "base",
        description=description,
    )


def _band(node: Tree, key: str, name: str, unit: int, path: str, context: Context) -> Band | None:
    bounds = tree.node(node.get(key))
    if not bounds:
        return None
    context.values.unknown_fields(bounds, (f"from{name}", f"to{name}"), f"{path}{key}.")
    low = parsing.quantity(bounds.get(f"from{name}"), f"{path}{key}.from{name}")
    high = parsing.ceiling(bounds.get(f"to{name}"), f"{path}{key}.to{name}", context.tally)
    return parsing.band(low or None, high, unit)
