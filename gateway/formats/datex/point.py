"""Charging points."""

from msgspec import Struct

from gateway.findings.codes.records import RECORD_INVALID
from gateway.findings.codes.targets import NOT_CARRIED
from gateway.findings.codes.values import FIELD_UNKNOWN
from gateway.formats.datex import capabilities, connectors, energy, labels, parking, tree, vehicles
from gateway.formats.datex.evse import plausible_evse_id, read_evse_id
from gateway.formats.datex.identifiers import EVSE_ID
from gateway.formats.datex.identity import is_own
from gateway.formats.datex.location import gather, read_place, write_point_location
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.model import Extras, Point, Ref, Site, Terms

_CLASS = "ElectricChargingPoint"
_PREFIX = "refillPoint."
_COMMON_KEYS = labels.KEYS | energy.KEYS | {*connectors.POINT_KEYS, "connector", "deliveryUnit"}
_KEYS = _COMMON_KEYS | {
    "smartRechargingServices",
    "reservation",
    "locationReference",
    "alias",
    "photoUrl",
    vehicles.KEY,
    parking.KEY,
}
_HANDLED = ("externalIdentifier", "status", "stationStatus", "siteStatus", *energy.KEPT)
_RESERVABLE = ("optional", "mandatory", "partly")
_KWH = enum("kWh")


class Inherited(Struct):
    """What a station and its site say for all their points."""

    offer: energy.Offer
    authentication: Terms
    vehicles: Terms
    providers: tuple[str, ...]
    evse_ids: list[str]
    """The station's ids, if it has only this point."""


def read_point(reading: Reading, wrapper: Tree, site: Site, inherited: Inherited) -> Point | None:
    kind, stated = tree.variant(wrapper)
    if kind not in (_CLASS, "RefillPoint", ""):
        # Another fuel's pump is no charging point, and is not counted as one.
        reading.note(FIELD_UNKNOWN, _PREFIX + kind, stated.get("idG"))
        return None
    if _COMMON_KEYS.isdisjoint(stated):
        reading.tally.leave_unread(
            RECORD_INVALID, _PREFIX[:-1], "it has no id and no connector", points=1
        )
        return None
    point = Point()
    extras = reading.extras(stated, _KEYS, _CLASS, _PREFIX)
    identifiers = labels.read_labels(reading, stated, point, _PREFIX)
    point.connectors, of_connectors = connectors.read_connectors(reading, stated, extras)
    point.evse_id = read_evse_id(reading, point, identifiers, of_connectors, inherited.evse_ids)
    labels.keep_identifiers(reading, identifiers, extras, _PREFIX)
    if tree.literal(stated.get("deliveryUnit")) not in (None, "kWh"):
        reading.values.invalid(tree.literal(stated["deliveryUnit"]), f"{_PREFIX}deliveryUnit")
    offer = energy.read_offer(reading, stated, site, inherited.offer)
    terms = inherited.authentication + offer.capabilities
    point.vehicles = inherited.vehicles
    if not _COMMON_KEYS.issuperset(stated):
        terms += _read_details(reading, stated, site, point, extras)
    point.capabilities = tuple(sorted(set(terms)))
    point.energy, point.tariffs = offer.mix, tuple(offer.tariffs)
    point.providers = inherited.providers
    if offer.providers:
        point.providers = tuple(dict.fromkeys(inherited.providers + offer.providers))
    if offer.payment_providers:
        point.payment_providers = tuple(dict.fromkeys(offer.payment_providers))
    energy.keep_offer(reading, offer, extras)
    point.extras = extras or None
    return point


def _read_details(
    reading: Reading, stated: Tree, site: Site, point: Point, extras: Extras
) -> Terms:
    """Fill in what few points have, and return the capabilities among it."""
    if "locationReference" in stated:
        place = read_place(reading, gather(reading, stated["locationReference"]))
        point.position, point.floor, point.directions = (
            place.position,
            place.floor,
            place.directions,
        )
        if place.extras or (place.address and place.address != site.address):
            reading.note(
                FIELD_UNKNOWN, f"{_PREFIX}locationReference", "an address or area of its own"
            )
    if len(aliases := tree.texts(stated.get("alias"))) == 1:
        point.label = reading.values.text(aliases[0][1], f"{_PREFIX}alias")
    else:
        reading.keep(extras, _CLASS, "alias", stated.get("alias"), _PREFIX)
    if "photoUrl" in stated:
        point.images = reading.images(stated["photoUrl"], f"{_PREFIX}photoUrl")
    if parking.KEY in stated:
        point.users = parking.read_users(reading, stated[parking.KEY], extras)
    point.vehicles = vehicles.read_vehicles(reading, stated, extras, _PREFIX) or point.vehicles
    path = f"{_PREFIX}smartRechargingServices"
    terms = reading.terms(capabilities.SERVICES, stated.get("smartRechargingServices"), path)
    reservation = tree.token(stated.get("reservation"))
    if reservation != "optional":
        reading.keep(extras, _CLASS, "reservation", stated.get("reservation"), _PREFIX)
    return (*terms, capabilities.RESERVABLE) if reservation in _RESERVABLE else terms


def write_point(
    writing: Writing,
    site: Site,
    point: Point,
    ref: Ref,
    vehicles_above: Terms,
    providers_above: tuple[str, ...],
) -> Tree:
    built = labels.write_labels(writing, point, ref, "point")
    evse_id = [writing.identifier(point.evse_id, EVSE_ID, "point.evse_id")] if point.evse_id else []
    labels.write_identifiers(writing, built, point, evse_id, "point")
    if point.evse_id and point.ref and not writing.dialect.afir and not is_own(ref.id):
        _check_evse_id(writing, point.evse_id)
    built["deliveryUnit"] = _KWH
    connectors.write_connectors(writing, point.connectors, built)
    if point.capabilities:
        built |= writing.cached(capabilities.spread, point.capabilities).members
    if point.position or point.floor or point.directions:
        built["locationReference"] = write_point_location(writing, point)
    if point.label:
        built["alias"] = [writing.plain(point.label, "point.label")]
    if point.images:
        built["photoUrl"] = writing.images(point.images)
    if point.users or point.vehicles != vehicles_above:
        _write_for_whom(writing, point, built, vehicles_above)
    if writing.dialect.afir:
        own_providers = point.providers
        if providers_above:
            own_providers = tuple(one for one in own_providers if one not in providers_above)
        energy.write_products(writing, site, point, built, own_providers)
    else:
        energy.write_rates(writing, site, point, built)
    if point.extras:
        writing.add_extras(built, point.extras, _CLASS, "point", _HANDLED)
    return {"aegiElectricChargingPoint": built}


def _write_for_whom(writing: Writing, point: Point, built: Tree, vehicles_above: Terms) -> None:
    """Unless kept members, which say the same and more, are written."""
    kept = point.extras or ()
    members: Tree = {}
    if point.users and writing.dialect.afir and f"datex.{parking.KEY}" not in kept:
        members[parking.KEY] = parking.write_users(
            writing, point.users, built["idG"], built["versionG"]
        )
    if point.vehicles != vehicles_above and f"datex.{vehicles.KEY}" not in kept:
        kinds = writing.cached(vehicles.write_vehicles, point.vehicles, "point.vehicles")
        members[vehicles.KEY] = [kinds] if kinds else []
    built |= {key: value for key, value in members.items() if value}


def _check_evse_id(writing: Writing, evse_id: str) -> None:
    """Beside an id that is not ours, an untyped identifier counts only if it is well formed."""
    if plausible_evse_id([evse_id], writing.country) is None:
        writing.note(NOT_CARRIED, "point.evse_id", evse_id)
        writing.note(NOT_CARRIED, "point.extras.datex.externalIdentifier", evse_id)
