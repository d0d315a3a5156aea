"""Reads an OCPI Tariff of any version."""

import json
import re
from datetime import time
from decimal import Decimal
from functools import lru_cache
from typing import Any, cast

from gateway.context import Context
from gateway.findings.codes.values import VALUE_REPAIRED
from gateway.formats.ocpi.energy import read_energy_mix, write_energy_mix
from gateway.formats.ocpi.party import read_party
from gateway.model.tariff import (
    ALWAYS,
    MIDNIGHT,
    Band,
    Condition,
    Dimension,
    Element,
    Limit,
    Price,
    Schedule,
    Tariff,
    Window,
)
from gateway.prices import parsing
from gateway.prices.clock import WEEKDAYS
from gateway.prices.parsing import TariffError

Json = dict[str, Any]

ELEMENT = "elements[]."
COMPONENT = "elements[].price_components[]."
RESTRICTION = "elements[].restrictions."

_TARIFF_KEYS = (
    frozenset(
        ("country_code", "party_id", "id", "currency", "type", "tariff_alt_text", "tariff_alt_url")
    )
    | frozenset(
        ("min_price", "max_price", "preauthorize_amount", "tax_included", "elements", "energy_mix")
    )
    | frozenset(("start_date_time", "end_date_time", "last_updated"))
)
_ELEMENT_KEYS = frozenset(("price_components", "restrictions"))
_COMPONENT_KEYS = frozenset(("type", "price", "vat", "step_size"))
_LIMIT_KEYS = frozenset(("excl_vat", "incl_vat", "before_taxes", "after_taxes"))
_RESTRICTION_KEYS = frozenset(
    [
        f"{side}_{name}"
        for side in ("min", "max")
        for name in ("kwh", "current", "power", "duration")
    ]
    + [f"{side}_{name}" for side in ("start", "end") for name in ("time", "date")]
    + ["day_of_week", "reservation", "booking"]
)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])")


def read_tariff(raw: Json, context: Context, owner: str | None = None) -> Tariff | None:
    """None, with a finding, for a tariff that cannot be understood."""
    try:
        return _tariff(_fields(raw, _TARIFF_KEYS, "", context), context, owner)
    except TariffError as error:
        error.report(raw.get("id"), context.tally)
        return None


def _tariff(raw: Json, context: Context, owner: str | None) -> Tariff:
    values, tally, vocabulary = context.values, context.tally, context.tables.vocabulary
    name = values.text(raw.get("id"), "id")
    if name is None and owner is None:
        raise TariffError("id")
    tax = None
    if not parsing.is_blank(stated := raw.get("tax_included")):
        tax = parsing.term(vocabulary("ocpi/price_tax"), str(stated), "tax_included", tally)
    elements = tuple(
        element for one in _listed(raw.get("elements")) for element in _elements(one, tax, context)
    )
    if not elements:
        raise TariffError("elements")
    kind = None
    if not parsing.is_blank(raw.get("type")):
        # A type that nobody knows is no ground to call a price ad hoc.
        kind = vocabulary("ocpi/price_policy").read(raw["type"], "type", tally) or "contract"
    start = parsing.instant(raw.get("start_date_time"), "start_date_time")
    end = parsing.instant(raw.get("end_date_time"), "end_date_time", end=True)
    texts = (
        (one.get("language"), one.get("text")) if isinstance(one, dict) else (None, one)
        for one in _listed(raw.get("tariff_alt_text"))
    )
    return Tariff(
        id=name or "tariff",
        local=name is None,
        owner=read_party(raw.get("country_code"), raw.get("party_id"), context)[0] or owner,
        updated=values.timestamp(raw.get("last_updated"), "last_updated"),
        currency=parsing.currency(raw.get("currency"), "currency", tally),
        elements=elements,
        policy=None if kind is None else "ad_hoc" if kind == "ad_hoc" else "contract",
        profile=None if kind in ("ad_hoc", "contract") else kind,
        minimum=_limit(raw, "min_price", tax, context),
        maximum=_limit(raw, "max_price", tax, context),
        validity=Schedule(start, end) if start or end else None,
        description=parsing.wordings(texts, "tariff_alt_text", values),
        url=values.url(raw.get("tariff_alt_url"), "tariff_alt_url"),
        extras=_extras(raw, tax, context),
    )


def _extras(raw: Json, tax: str | None, context: Context) -> tuple[tuple[str, str], ...]:
    extras = []
    if mix := read_energy_mix(raw.get("energy_mix"), context):
        extras.append(("ocpi.energy_mix", json.dumps(write_energy_mix(mix, context))))
    held = context.values.number(raw.get("preauthorize_amount"), "preauthorize_amount")
    if held is not None:
        extras.append(("ocpi.preauthorize_amount", json.dumps(held)))
    if tax == "none":
        extras.append(("ocpi.untaxed", "true"))
    return tuple(extras)


def _limit(raw: Json, key: str, tax: str | None, context: Context) -> Limit | None:
    stated = raw.get(key)
    if isinstance(stated, dict):
        sides = _fields(stated, _LIMIT_KEYS, f"{key}.", context)
        net = parsing.quantity(sides.get("excl_vat", sides.get("before_taxes")), key)
        gross = parsing.quantity(sides.get("incl_vat", sides.get("after_taxes")), key)
    elif (bare := parsing.quantity(stated, key)) is not None:
        context.note(VALUE_REPAIRED, key, stated)
        net, gross = (None, bare) if tax == "included" else (bare, None)
    else:
        return None
    # A maximum of 0 would make every session free: it is how feeds say that there is none.
    if 0 in (net, gross) and (key == "max_price" or net or gross):
        context.note(VALUE_REPAIRED, key, 0)
    return Limit(net or None, gross or None) if net or gross else None


def _elements(element: object, tax: str | None, context: Context) -> list[Element]:
    raw = _fields(element, _ELEMENT_KEYS, ELEMENT, context)
    prices = tuple(_price(one, tax, context) for one in _listed(raw.get("price_components")))
    if not prices:
        raise TariffError(f"{ELEMENT}price_components")
    restrictions = raw.get("restrictions")
    if restrictions and isinstance(restrictions, list):
        context.note(VALUE_REPAIRED, f"{ELEMENT}restrictions", restrictions)
    # Several sets of restrictions are alternatives, like several elements with these prices.
    conditions = [_condition(one, context) for one in _listed(restrictions)]
    return [Element(prices, condition) for condition in conditions or [ALWAYS]]


def _price(component: object, tax: str | None, context: Context) -> Price:
    raw = _fields(component, _COMPONENT_KEYS, COMPONENT, context)
    dimensions = context.tables.vocabulary("ocpi/price_dimension")
    dimension = parsing.term(dimensions, raw.get("type"), f"{COMPONENT}type", context.tally)
    rate = parsing.percentage(raw.get("vat"), f"{COMPONENT}vat")
    step = parsing.quantity(raw.get("step_size"), f"{COMPONENT}step_size")
    if step and step % 1:
        context.note(VALUE_REPAIRED, f"{COMPONENT}step_size", step)
    return Price(
        cast(Dimension, dimension),
        parsing.amount(raw.get("price"), f"{COMPONENT}price"),
        tax_included=tax == "included",
        tax_rate=Decimal(0) if tax == "none" else rate,
        step=None if step is None else round(step),
    )


def _condition(restrictions: object, context: Context) -> Condition:
    raw = _fields(restrictions, _RESTRICTION_KEYS, RESTRICTION, context)

    def band(name: str, unit: int = 1) -> Band | None:
        low = parsing.quantity(raw.get(f"min_{name}"), f"{RESTRICTION}min_{name}")
        high = parsing.ceiling(raw.get(f"max_{name}"), f"{RESTRICTION}max_{name}", context.tally)
        return parsing.band(low, high, unit)

    reservation = None
    for key in ("booking", "reservation"):
        if raw.get(key):
            kinds = context.tables.vocabulary("ocpi/price_reservation")
            reservation = parsing.term(kinds, raw[key], RESTRICTION + key, context.tally)
    window = _window(raw, context)
    return Condition(
        schedule=None if window == Window() else Schedule(windows=(window,)),
        duration=band("duration"),
        energy=band("kwh"),
        power=band("power", 1000),
        current=band("current"),
        reservation=reservation,
    )


def _window(raw: Json, context: Context) -> Window:
    start, end = (_clock(raw, key, context) for key in ("start_time", "end_time"))
    if start == end != MIDNIGHT:
        context.note(VALUE_REPAIRED, f"{RESTRICTION}end_time", raw["end_time"])
        start = end = MIDNIGHT
    days = raw.get("day_of_week") or None
    listed = days.split(",") if isinstance(days, str) else _listed(days)
    weekdays = parsing.numbered(WEEKDAYS, listed, f"{RESTRICTION}day_of_week")
    return Window(
        start,
        end,
        weekdays if len(weekdays) < len(WEEKDAYS) else (),
        start_date=parsing.day(raw.get("start_date"), f"{RESTRICTION}start_date"),
        end_date=parsing.day(raw.get("end_date"), f"{RESTRICTION}end_date", end=True),
    )


def _clock(raw: Json, key: str, context: Context) -> time:
    stated = raw.get(key)
    clock = parsing.clock(stated, RESTRICTION + key, end=key == "end_time").replace(second=0)
    if stated and stated != clock.isoformat("minutes"):
        context.note(VALUE_REPAIRED, RESTRICTION + key, stated)
    return clock


def _listed(value: object) -> list[Any]:
    return [one for one in (value if isinstance(value, list) else [value]) if one is not None]


def _fields(value: object, known: frozenset[str], path: str, context: Context) -> Json:
    """An object with its keys as the specification spells them."""
    if not isinstance(value, dict):
        raise TariffError(path.removesuffix("."), cause="holds something other than an object")
    if known.issuperset(value):
        return value
    fields = {}
    for key, member in value.items():
        if key not in known and (respelt := _snake_case(key)) in known and respelt not in value:
            context.note(VALUE_REPAIRED, path + respelt, key)
            key = respelt
        fields[key] = member
    context.values.unknown_fields(fields, known, path)
    return fields


@lru_cache(maxsize=256)
def _snake_case(key: str) -> str:
    return _HUMP.sub("_", key).lower()
