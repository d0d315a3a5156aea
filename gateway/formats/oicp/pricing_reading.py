"""Reads `PricingProductData` and `EVSEPricing`, pushed or pulled."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

from gateway.context import Context
from gateway.findings.codes.values import FIELD_UNKNOWN
from gateway.model.tariff import Element, Limit, Price, Schedule, Tariff, TariffLink, Window
from gateway.normalise.ids import operator_id, operator_of
from gateway.prices import parsing
from gateway.prices.money import per_hour
from gateway.prices.parsing import TariffError

DEFAULT_ID = "Default price"
NO_PROVIDER = "XX-XXX"
# kW. No point delivers this, so a product with no limit of its own excludes none.
ANY_POWER = 9999

DATA = "PricingProductData."
PRODUCT = "PricingProductData.PricingProductDataRecords[]."
EXTRA = f"{PRODUCT}AdditionalReferences[]."
LINK = "EVSEPricing[]."

_PROVIDER = re.compile(r"[A-Za-z]{2}[*-]?[A-Za-z0-9]{3}")


class _Record:
    """An object whose keys may be in any case, and which knows those that were never asked for."""

    def __init__(self, value: object, path: str) -> None:
        if not isinstance(value, dict):
            raise TariffError(path.removesuffix("."), cause="holds something other than an object")
        self.path = path
        self._members = {key.lower(): member for key, member in value.items()}
        self._unread = {key.lower(): key for key in value}

    def get(self, key: str) -> Any:
        self._unread.pop(key.lower(), None)
        return self._members.get(key.lower())

    def at(self, key: str) -> tuple[Any, str]:
        return self.get(key), self.path + key

    def listed(self, key: str) -> list[Any]:
        value = self.get(key)
        return [one for one in (value if isinstance(value, list) else [value]) if one is not None]

    def note_unread(self, context: Context) -> None:
        for folded, key in self._unread.items():
            if self._members[folded] not in (None, "", [], {}):
                context.note(FIELD_UNKNOWN, self.path + key, self._members[folded])


def read_pricing(message: dict[str, Any], context: Context) -> Iterator[Tariff | TariffLink]:
    root = _Record(message, "")
    # A deletion leaves the products, or the EVSEs, with no price.
    deleted = str(root.get("ActionType")).lower() == "delete"
    for block in _records(root.listed("PricingProductData"), DATA, context):
        for found in _products(block, context):
            yield replace(found, elements=()) if deleted and isinstance(found, Tariff) else found
    for entry in _records(root.listed("EVSEPricing"), LINK, context):
        for link in _links(entry, None, context):
            yield replace(link, tariff_ids=()) if deleted else link


def _records(values: list[Any], path: str, context: Context) -> Iterator[_Record]:
    for value in values:
        try:
            yield _Record(value, path)
        except TariffError as error:
            error.report(None, context.tally)


def _owner(record: _Record, context: Context) -> str | None:
    stated = context.values.text(*record.at("OperatorID"))
    context.tally.record = stated
    # The operator's name comes with its EVSE data.
    record.get("OperatorName")
    return stated and (operator_id(stated) or stated)


def _links(entry: _Record, owner: str | None, context: Context) -> Iterator[TariffLink]:
    if entry.get("EVSEPricing") is not None and owner is None:
        owner = _owner(entry, context)
        for inner in _records(entry.listed("EVSEPricing"), LINK, context):
            yield from _links(inner, owner or "", context)
    elif evse_id := context.values.evse_id(*entry.at("EvseID")):
        path = f"{LINK}EvseIDProductList"
        names = (context.values.text(one, path) for one in entry.listed("EvseIDProductList"))
        entry.get("ProviderID")
        yield TariffLink(evse_id, tuple(filter(None, names)), owner or operator_of(evse_id))
    else:
        TariffError(f"{LINK}EvseID").report(None, context.tally)
    entry.note_unread(context)


def _products(block: _Record, context: Context) -> Iterator[Tariff | TariffLink]:
    provider = context.values.text(*block.at("ProviderID"))
    if provider not in (None, "*") and not _PROVIDER.fullmatch(provider or ""):
        context.values.invalid(provider, f"{DATA}ProviderID")
        provider = None
    extras = (
        () if provider in (None, "*", NO_PROVIDER) else (("oicp.provider", json.dumps(provider)),)
    )
    blank = Tariff(
        DEFAULT_ID, _owner(block, context), matching="all", policy="contract", extras=extras
    )
    for record in _records(block.listed("PricingProductDataRecords"), PRODUCT, context):
        try:
            yield _product(record, blank, context)
        except TariffError as error:
            error.report(record.get("ProductID"), context.tally)
    stated = [
        block.at(f"PricingDefault{key}") for key in ("Price", "ReferenceUnit", "PriceCurrency")
    ]
    try:
        # The field is mandatory, so 0 is what is sent for no default.
        if parsing.ceiling(*stated[0], context.tally):
            price = _main_price(stated[0], stated[1], context)
            currency = parsing.currency(*stated[2], context.tally)
            yield replace(blank, currency=currency, elements=(Element((price,)),))
            yield TariffLink(None, (DEFAULT_ID,), blank.owner)
    except TariffError as error:
        error.report(DEFAULT_ID, context.tally)
    block.note_unread(context)


def _product(record: _Record, blank: Tariff, context: Context) -> Tariff:
    name = context.values.text(*record.at("ProductID"))
    if name is None:
        raise TariffError(f"{PRODUCT}ProductID")
    main = _main_price(record.at("PricePerReferenceUnit"), record.at("ReferenceUnit"), context)
    prices = []
    limits: dict[str, Limit] = {}
    for value in record.listed("AdditionalReferences"):
        extra = _Record(value, EXTRA)
        fees = context.tables.vocabulary("oicp/price_fee")
        kind = parsing.term(fees, *extra.at("AdditionalReference"), context.tally)
        stated, unit = (
            extra.at("PricePerAdditionalReferenceUnit"),
            extra.at("AdditionalReferenceUnit"),
        )
        amount = parsing.amount(*stated)
        if kind == "parking_time":
            hourly = _main_price(stated, unit, context)
            if hourly.dimension == "energy":
                raise TariffError(unit[1], cause="of a parking fee is not a unit of time")
            prices.append(Price("parking_time", hourly.amount))
        elif kind in ("base", "flat"):
            prices.append(Price("flat", amount, base=kind == "base"))
        elif amount:
            limits[kind] = Limit(net=amount)
        extra.note_unread(context)
    power = context.values.number(*record.at("MaximumProductChargingPower"))
    limited = (("oicp.maximum_power", json.dumps(power)),) if power not in (None, ANY_POWER) else ()
    tariff = replace(
        blank,
        id=name,
        currency=parsing.currency(*record.at("ProductPriceCurrency"), context.tally),
        elements=_elements(main, prices),
        minimum=limits.get("minimum"),
        maximum=limits.get("maximum"),
        validity=_availability(record, context),
        extras=blank.extras + limited,
    )
    record.note_unread(context)
    return tariff


def _elements(main: Price, others: list[Price]) -> tuple[Element, ...]:
    parked = Price("parking_time", main.amount)
    if main.dimension == "charging_time" and parked in others:
        others.remove(parked)
        main = replace(main, dimension="time")
    paid = [price for price in (main, *others) if price.amount]
    return tuple(Element((price,)) for price in paid or [Price("flat", Decimal(0))])


def _main_price(stated: tuple[Any, str], unit: tuple[Any, str], context: Context) -> Price:
    amount = parsing.amount(*stated)
    per = parsing.term(context.tables.vocabulary("oicp/price_unit"), *unit, context.tally)
    if per == "kwh":
        return Price("energy", amount)
    return Price("charging_time", per_hour(amount) if per == "minute" else amount)


def _availability(record: _Record, context: Context) -> Schedule | None:
    all_day = context.values.flag(*record.at("IsValid24hours"))
    path = f"{PRODUCT}ProductAvailabilityTimes[]."
    windows = []
    for value in record.listed("ProductAvailabilityTimes"):
        times = _Record(value, path)
        days = parsing.term(context.tables.vocabulary("oicp/day"), *times.at("on"), context.tally)
        weekdays = tuple(map(int, days))
        day = Window(weekdays=weekdays if len(weekdays) < 7 else ())
        periods = (
            []
            if all_day
            else [_Record(one, f"{path}Periods[].") for one in times.listed("Periods")]
        )
        clocks = [
            (parsing.clock(*one.at("begin")), parsing.clock(*one.at("end"), end=True))
            for one in periods
        ]
        windows += [replace(day, start_time=start, end_time=end) for start, end in clocks] or [day]
    return Schedule(windows=tuple(windows)) if windows and Window() not in windows else None
