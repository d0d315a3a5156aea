"""Where each fact that a user can supply belongs in the model."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import Any, Literal, NamedTuple

from gateway.config.operator import CommonFacts
from gateway.mappings.words import words
from gateway.model import (
    Address,
    Connector,
    EnergyMix,
    Organisation,
    Parking,
    Point,
    Position,
    Site,
    Tariff,
)
from gateway.model.tariff import Dimension, Element, Price
from gateway.normalise.address import postcode
from gateway.normalise.country import language_of
from gateway.normalise.ids import is_evse_id
from gateway.normalise.nuts import is_nuts1

Entries = dict[str, Any]
"""Values by the name of their slot, in the model's units."""

SUPPLIED_TARIFF_ID = "ad-hoc"

_PRICES: dict[str, tuple[Dimension, int]] = {
    "price_per_kwh": ("energy", 1),
    "price_per_minute": ("time", 60),
    "price_per_session": ("flat", 1),
}
_THOUSANDS = ("total_power_kw", "max_power_kw", "max_weight_t")


class UnusableError(Exception):
    """The fact does not fit this site."""


def _as_it_is(value: Any, site: Site) -> Any:
    return value


class Slot(NamedTuple):
    level: Literal["site", "station", "point"]
    path: str
    get: Callable[[Any], Any]
    """The value that a site, station or point has; None where that is unknown."""
    put: Callable[[Any, Any], None]
    fit: Callable[[Any, Site], Any] = _as_it_is
    """Completes a value from the site. Like `put`, it may raise `UnusableError`."""
    part: str | None = None
    """The part of the site that holds it, where a station may have its own instead."""
    inherited: Callable[[Site], Any] | None = None
    """What the site says for those of its points that have no value of their own."""
    term: str | None = None
    """The capability that a yes adds."""


def entries_of(facts: CommonFacts) -> Entries:
    stated = {name: getattr(facts, name) for name in facts.model_fields_set}
    stated = {name: value for name, value in stated.items() if value is not None and value != ()}
    entries = {name: value for name, value in stated.items() if name in SLOTS}
    for name in entries.keys() & _THOUSANDS:
        entries[name] = round(entries[name] * 1000, 3)
    if "latitude" in stated:
        entries["position"] = Position(stated["latitude"], stated["longitude"])
    prices = tuple(
        Price(dimension, stated[name] * Decimal(factor), tax_included=True)
        for name, (dimension, factor) in _PRICES.items()
        if name in stated
    )
    if prices:
        entries["price"] = Tariff(
            SUPPLIED_TARIFF_ID,
            currency=facts.currency,
            elements=(Element(prices),),
            policy="ad_hoc",
            local=True,
        )
    return entries


def slot_name(setting: str) -> str:
    """Some slots are filled by several settings together."""
    if setting in _PRICES or setting == "currency":
        return "price"
    return "position" if setting in ("latitude", "longitude") else setting


def ad_hoc_tariff(point: Point) -> Tariff | None:
    return next((one for one in point.tariffs if one.elements and one.policy != "contract"), None)


def parking_spaces(site: Site) -> int | None:
    """A bare count of the places for people with disabilities does not give the total."""
    if any(place.id or not is_for_disabled(place.users) for place in site.parking):
        return sum(place.count for place in site.parking) or None
    return None


def is_for_disabled(users: tuple[str, ...]) -> bool:
    return not words().disabled_users.isdisjoint(users)


def _plain(level: Literal["site", "station", "point"], name: str, **options: Any) -> Slot:
    def get(holder: Any) -> Any:
        value = getattr(holder, name)
        return None if value == () else value

    return Slot(
        level, f"{level}.{name}", get, lambda holder, value: setattr(holder, name, value), **options
    )


def _within(part: str, name: str, fit: Callable[[Any, Site], Any] = _as_it_is) -> Slot:
    empty = Address() if part == "address" else Organisation()

    def put(holder: Any, value: Any) -> None:
        # Other sites may share the object.
        setattr(holder, part, replace(getattr(holder, part) or empty, **{name: value}))

    def get(holder: Any) -> Any:
        return getattr(getattr(holder, part) or empty, name)

    return Slot("site", f"site.{part}.{name}", get, put, fit, part)


def _capability(term: str) -> Slot:
    def get(point: Point) -> bool | None:
        if term in point.capabilities:
            return True
        return False if term in point.no_capabilities else None

    def put(point: Point, has: bool) -> None:
        if has:
            point.capabilities = tuple(sorted((*point.capabilities, term)))
        else:
            point.no_capabilities = tuple(sorted((*point.no_capabilities, term)))

    return Slot("point", "point.capabilities", get, put, term=term)


def _facility(question: str) -> Slot:
    def get(site: Site) -> bool | None:
        terms = words().facilities[question]
        if any(term in site.facilities for term in terms):
            return True
        return False if any(term in site.no_facilities for term in terms) else None

    def put(site: Site, has: bool) -> None:
        term = words().facilities[question][0]
        if has:
            site.facilities = tuple(sorted((*site.facilities, term)))
        else:
            site.no_facilities = tuple(sorted((*site.no_facilities, term)))

    return Slot("site", "site.facilities", get, put)


def _amenity(name: Literal["roofed", "lit"]) -> Slot:
    def get(site: Site) -> bool | None:
        stated = [getattr(holder, name) for holder in (site, *site.parking)]
        if any(name in point.capabilities for point in site.points()):
            stated.append(True)
        return next((answer for answer in stated if answer is not None), None)

    return _plain("site", name)._replace(get=get)


def _limit(name: str) -> Slot:
    def get(site: Site) -> float | None:
        return next(filter(None, (getattr(place, name) for place in site.parking)), None)

    def put(site: Site, limit: float) -> None:
        if not any(place.count for place in site.parking):
            raise UnusableError("a limit on vehicles needs parking_spaces")
        site.parking = [
            replace(place, **{name: limit}) if place.count else place  # type: ignore[arg-type]
            for place in site.parking
        ]

    return Slot("site", f"site.parking.{name}", get, put)


def _on_connectors(name: str) -> Slot:
    def get(point: Point) -> Any:
        values = [getattr(connector, name) for connector in point.connectors]
        return max(values) if values and all(values) else None

    def put(point: Point, value: Any) -> None:
        point.connectors = point.connectors or [Connector()]
        for connector in point.connectors:
            setattr(connector, name, getattr(connector, name) or value)

    return Slot("point", f"connector.{name}", get, put)


def _put_spaces(site: Site, total: int) -> None:
    others = total - sum(place.count for place in site.parking)
    if others < 0:
        raise UnusableError("the site has more spaces than that for people with disabilities")
    site.parking = [Parking(count=others), *site.parking]


def _disabled_spaces(site: Site) -> int | None:
    counts = [place.count for place in site.parking if is_for_disabled(place.users)]
    return sum(counts) if counts else None


def _put_disabled_spaces(site: Site, count: int) -> None:
    """They are part of the total, so they come out of the ordinary spaces."""
    places = list(site.parking)
    if count and places:
        largest = max(places, key=lambda place: place.count)
        if largest.count < count or largest.id:
            raise UnusableError("the site's parking places do not leave room for that many")
        places[places.index(largest)] = replace(largest, count=largest.count - count)
    site.parking = [*places, Parking(count=count, users=("disabled",))]


def _parked_vehicles(site: Site) -> tuple[str, ...] | None:
    return tuple(sorted({kind for place in site.parking for kind in place.vehicles})) or None


def _put_renewable(point: Point, green: bool) -> None:
    point.energy = replace(point.energy or EnergyMix(), green=green)


def _put_price(point: Point, tariff: Tariff) -> None:
    point.tariffs = (*(other for other in point.tariffs if other.id != tariff.id), tariff)
    if any(connector.tariff_ids for connector in point.connectors):
        for connector in point.connectors:
            connector.tariff_ids = tuple(dict.fromkeys((*connector.tariff_ids, tariff.id)))


def _in_national_currency(tariff: Tariff, site: Site) -> Tariff:
    if tariff.currency:
        return tariff
    if not (currency := _national_currency(site.country)):
        raise UnusableError("a price needs its currency where the country is unknown")
    return replace(tariff, currency=currency)


@cache
def _national_currency(country: str | None) -> str | None:
    from babel.numbers import get_territory_currencies

    return next(iter(get_territory_currencies(country)), None) if country else None


def _dialled(number: str, site: Site) -> str:
    if number.startswith("+"):
        return number
    from gateway.normalise.phone import phone

    if not (found := phone(number, site.country)):
        raise UnusableError(f"{number} cannot be dialled there; write it with its country code")
    return found.number


def _of_the_country(code: str, site: Site) -> str:
    if not is_nuts1(code, site.country):
        raise UnusableError(f"{code} is not a region of {site.country}")
    return code


# Slots are filled in this order, so the country comes first and spaces before their limits.
SLOTS = {
    "country": _within("address", "country"),
    "operator_name": _within("operator", "name"),
    "legal_name": _within("operator", "legal_name"),
    "operator_register_id": _within("operator", "register_id"),
    "helpdesk_phone": _within("helpdesk", "phone", _dialled),
    "street": _within("address", "street"),
    "house_number": _within("address", "house_number"),
    "postcode": _within("address", "postcode", lambda code, site: postcode(code, site.country)),
    "city": _within("address", "city"),
    "nuts1": _within("address", "nuts", _of_the_country),
    "position": _plain("site", "position", part="position"),
    "directions": _plain(
        "site", "directions", fit=lambda text, site: {language_of(site.country): text}
    ),
    "time_zone": _plain("site", "time_zone"),
    "opening_hours": _plain("site", "hours", part="hours"),
    "roofed": _amenity("roofed"),
    "lit": _amenity("lit"),
    "catering": _facility("catering"),
    "toilets": _facility("toilets"),
    "resting_facilities": _facility("resting_facilities"),
    "parking_spaces": Slot("site", "site.parking", parking_spaces, _put_spaces),
    "disabled_parking_spaces": Slot(
        "site", "site.parking.users", _disabled_spaces, _put_disabled_spaces
    ),
    "max_weight_t": _limit("max_weight"),
    "max_height_m": _limit("max_height"),
    "max_length_m": _limit("max_length"),
    "max_width_m": _limit("max_width"),
    "station_register_id": _plain("station", "register_id"),
    "total_power_kw": _plain("station", "total_power"),
    "staffed": _plain("station", "attended"),
    "languages": _plain("station", "languages"),
    "evse_id": _plain("point", "evse_id")._replace(
        get=lambda point: point.evse_id if is_evse_id(point.evse_id or "") else None
    ),
    "connector_type": _on_connectors("standard"),
    "current_type": _on_connectors("current"),
    "max_power_kw": _on_connectors("power"),
    "vehicle_types": _plain("point", "vehicles", inherited=_parked_vehicles),
    "card_reader": _capability("chip_card"),
    "contactless": _capability("contactless_card"),
    "qr_code_payment": _capability("qr_code"),
    "website_payment": _capability("website"),
    "cash_payment": _capability("cash"),
    "payment_providers": _plain("point", "payment_providers"),
    "contract_payment": _capability("contract"),
    "mobility_providers": _plain("point", "providers"),
    "plug_and_charge": _capability("plug_and_charge"),
    "remote_monitoring": _capability("remote_monitoring"),
    "power_optimisation": _capability("power_optimisation"),
    "bidirectional": _capability("bidirectional"),
    "renewable": Slot(
        "point", "point.energy.green", lambda p: p.energy and p.energy.green, _put_renewable
    ),
    "price": Slot("point", "point.tariffs", ad_hoc_tariff, _put_price, _in_national_currency),
}
