"""Writes an OCPI Tariff in a given version."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from gateway.context import Context
from gateway.findings.codes import prices as codes
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED, VALUE_DERIVED
from gateway.formats.ocpi.energy import read_energy_mix, write_energy_mix
from gateway.formats.ocpi.party import write_party
from gateway.formats.ocpi.values import write_text, write_timestamp, write_url
from gateway.formats.ocpi.versions import VERSIONS
from gateway.model import Site
from gateway.model.tariff import Band, Condition, Element, Limit, Price, Tariff
from gateway.prices.cache import once, terms_of
from gateway.prices.clock import WEEKDAYS, windows_of, zone_named
from gateway.prices.first_match import as_first_match
from gateway.prices.money import as_net, both_sides, includes_tax, paid_prices, plain, prices_of
from gateway.prices.regions import TooIntricateError
from gateway.prices.wording import describe
from gateway.prices.writing import PATH, is_priced, note_details, note_left_out, unique_id

Json = dict[str, Any]

MAX_ID = 36
MAX_TEXT = 512

_CARRIED_BY_ALL = ("name", "description", "url", "ocpi.energy_mix", "ocpi.untaxed")
_CARRIED = {
    "2.1.1": _CARRIED_BY_ALL,
    "2.2.1": (*_CARRIED_BY_ALL, "profile"),
    "2.3.0": (*_CARRIED_BY_ALL, "profile", "ocpi.preauthorize_amount"),
}
_LIMIT_KEYS = {"2.2.1": ("excl_vat", "incl_vat"), "2.3.0": ("before_taxes", "after_taxes")}


def tariff_id(tariff: Tariff) -> str:
    return unique_id(tariff, MAX_ID)


def write_tariff(
    tariff: Tariff, version: str, context: Context, site: Site | None = None
) -> Json | None:
    """None for a tariff with no price that OCPI can state. The members are shared: keep them."""
    if not tariff.elements:
        return None
    zone = site.time_zone if site else None
    key = terms_of(tariff, context.tally), version, zone
    terms = once(context.tally, key, len(tariff.elements), _terms, tariff, version, zone, context)
    if terms is None:
        return None
    party = {} if version == "2.1.1" else _party(tariff, site, context)
    name = tariff_id(tariff)
    if name != tariff.id:
        context.note(VALUE_DERIVED, f"{PATH}.id", name)
    updated = tariff.updated or (site and site.updated)
    if updated is None:
        context.note(VALUE_ASSUMED, f"{PATH}.updated", tariff.id)
    stamp = write_timestamp(updated or context.now, f"{PATH}.updated", context)
    return {**party, "id": name, **terms, "last_updated": stamp}


def _party(tariff: Tariff, site: Site | None, context: Context) -> Json:
    owner = tariff.owner or (site.operator_id if site else None)
    country_code, party_id = write_party(owner, site.points() if site else (), {}, context)
    return {"country_code": country_code, "party_id": party_id}


def _terms(source: Tariff, version: str, zone: str | None, context: Context) -> Json | None:
    if not is_priced(source):
        cause = "none of its prices can be computed" if source.currency else "it has no currency"
        note_left_out(source, cause, context.tally)
        return None
    try:
        tariff = as_first_match(source, zone_named(zone), context.now, context.tally)
    except TooIntricateError as error:
        note_left_out(source, str(error), context.tally)
        return None
    gross = version == "2.3.0" and includes_tax(tariff)
    untaxed = version == "2.3.0" and "ocpi.untaxed" in dict(tariff.extras)
    _check_tax(tariff, version, gross, context)
    with_vat = version != "2.1.1" and not untaxed
    elements = []
    for element in _sayable(tariff, version, context):
        prices = element.prices if gross else map(as_net, element.prices)
        written: Json = {"price_components": [_price(one, with_vat, context) for one in prices]}
        if restrictions := _restrictions(element.condition, context):
            written["restrictions"] = restrictions
        elements.append(written)
    if not elements:
        note_left_out(tariff, "none of its prices can be stated", context.tally)
        return None
    terms = {"currency": tariff.currency, **_details(source, version, context)}
    terms |= _bounds(tariff, version, context)
    if version == "2.3.0":
        tax = "none" if untaxed else "included" if gross else "excluded"
        terms["tax_included"] = context.tables.vocabulary("ocpi/price_tax").to_wire[tax]
    return terms | {"elements": elements}


def _sayable(tariff: Tariff, version: str, context: Context) -> Iterator[Element]:
    kinds = context.tables.vocabulary("ocpi/price_reservation", f"ocpi-{version}")
    for element in tariff.elements:
        condition = element.condition
        words = f"{tariff.id}: {describe(element.prices[0], condition, tariff.currency)}"
        if condition.reservation and not kinds.row_for(condition.reservation):
            context.note(codes.PRICE_RESERVATION, PATH, words)
        elif condition.current and version == "2.1.1":
            context.note(codes.PRICE_POWER_BAND, PATH, words)
            yield replace(element, condition=_by_power(condition))
        else:
            yield element


def _by_power(condition: Condition) -> Condition:
    """A band of current as the band of power that it is at 230 V."""
    current, power = condition.current or Band(), condition.power or Band()
    low = max(filter(None, (power.low, current.low and current.low * 230)), default=None)
    high = min(filter(None, (power.high, current.high and current.high * 230)), default=None)
    return replace(condition, current=None, power=Band(low, high))


def _check_tax(tariff: Tariff, version: str, gross: bool, context: Context) -> None:
    paid = [price for price in paid_prices(tariff) if price.amount]
    if not gross and any(as_net(price).tax_included is not False for price in paid):
        context.note(codes.PRICE_TAX_ASSUMED, PATH, tariff.id)
    if version == "2.1.1" and any(price.tax_rate is not None for price in paid):
        context.note(codes.PRICE_TAX_DROPPED, PATH, tariff.id)


def _price(price: Price, with_vat: bool, context: Context) -> Json:
    dimensions = context.tables.vocabulary("ocpi/price_dimension")
    written: Json = {"type": dimensions.to_wire[price.dimension], "price": price.amount}
    if with_vat and price.tax_rate is not None:
        written["vat"] = price.tax_rate
    # The specification's way to have no steps.
    written["step_size"] = 1 if price.step is None else price.step
    return written


def _restrictions(condition: Condition, context: Context) -> Json:
    written: Json = {}
    for window in windows_of(condition.schedule):
        if window.start_time != window.end_time:
            written["start_time"] = window.start_time.isoformat("minutes")
            written["end_time"] = window.end_time.isoformat("minutes")
        written["start_date"] = window.start_date and window.start_date.isoformat()
        written["end_date"] = window.end_date and window.end_date.isoformat()
        written["day_of_week"] = [WEEKDAYS[day - 1].upper() for day in window.weekdays] or None
    for name, band, unit in (
        ("kwh", condition.energy, 1),
        ("current", condition.current, 1),
        ("power", condition.power, 1000),
        ("duration", condition.duration, 1),
    ):
        for side, bound in (("min", band.low), ("max", band.high)) if band else ():
            if bound is not None:
                written[f"{side}_{name}"] = (
                    round(bound) if name == "duration" else plain(bound / unit)
                )
    if kind := condition.reservation:
        key = "booking" if kind.startswith("booking") else "reservation"
        written[key] = context.tables.vocabulary("ocpi/price_reservation").to_wire[kind]
    return {key: value for key, value in written.items() if value is not None}


def _details(tariff: Tariff, version: str, context: Context) -> Json:
    note_details(tariff, _CARRIED[version], context.tally)
    written: Json = {}
    kind = tariff.profile or tariff.policy
    if version != "2.1.1":
        policies = context.tables.vocabulary("ocpi/price_policy")
        written["type"] = policies.write(kind, f"{PATH}.policy", context.tally)
    elif kind:
        context.note(NOT_CARRIED, f"{PATH}.policy", kind)
    texts = []
    notes = (text for price in prices_of(tariff) for text in price.description)
    for text in dict.fromkeys((*tariff.name, *tariff.description, *notes)):
        if line := write_text(text.text, MAX_TEXT, f"{PATH}.description", context):
            texts.append({"language": text.language or "en", "text": line})
    extras = dict(tariff.extras)
    written["tariff_alt_text"] = texts or None
    written["tariff_alt_url"] = write_url(tariff.url, f"{PATH}.url", context)
    if mix := read_energy_mix(json.loads(extras.get("ocpi.energy_mix", "null")), context):
        written["energy_mix"] = write_energy_mix(mix, context, VERSIONS[f"ocpi-{version}"])
    if version == "2.3.0" and "ocpi.preauthorize_amount" in extras:
        written["preauthorize_amount"] = json.loads(extras["ocpi.preauthorize_amount"])
    return {key: value for key, value in written.items() if value is not None}


def _bounds(tariff: Tariff, version: str, context: Context) -> Json:
    written: Json = {}
    for key, limit in (("min_price", tariff.minimum), ("max_price", tariff.maximum)):
        if limit and version == "2.1.1":
            context.note(codes.PRICE_LIMIT, PATH, f"{tariff.id}: {key}")
        elif limit:
            written[key] = _limit(limit, tariff, version)
    if validity := tariff.validity:
        if version == "2.1.1":
            context.note(codes.PRICE_CALENDAR, PATH, tariff.id)
            return written
        for key, moment in (("start_date_time", validity.start), ("end_date_time", validity.end)):
            if moment:
                written[key] = write_timestamp(moment, f"{PATH}.validity", context)
    return written


def _limit(limit: Limit, tariff: Tariff, version: str) -> Json:
    net_key, gross_key = _LIMIT_KEYS[version]
    net, _ = both_sides(limit, tariff)
    return {net_key: net} if limit.gross is None else {net_key: net, gross_key: limit.gross}
