"""Stations."""

from typing import Any

from gateway.findings.codes.records import RECORD_INVALID
from gateway.findings.codes.targets import VALUE_ASSUMED, VALUE_DERIVED
from gateway.findings.codes.values import POWER_RESCALED
from gateway.formats.datex import (
    capabilities,
    energy,
    facilities,
    labels,
    levels,
    location,
    parking,
    providers,
    tree,
    vehicles,
)
from gateway.formats.datex.connectors import UNKNOWN
from gateway.formats.datex.identifiers import GERMAN_STATION_ID, REGISTER_ID
from gateway.formats.datex.identity import Identities
from gateway.formats.datex.point import Inherited, read_point, write_point
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum, extended
from gateway.formats.datex.writing import Writing
from gateway.model import Extras, Point, Site, Station, Terms
from gateway.normalise.country import language
from gateway.normalise.power import MIN_POWER

CLASS = "EnergyInfrastructureStation"
PREFIX = "energyInfrastructureStation."
SHARED_KEYS = (
    labels.KEYS
    | levels.KEYS
    | energy.KEYS
    | {"serviceType", providers.KEY, vehicles.KEY, parking.KEY}
    | {facilities.KEY, facilities.ASSOCIATED, facilities.AMENITIES}
)
"""What a site and a station have in common."""
HANDLED = ("externalIdentifier", "operator", "helpdesk", "operatingHours", *location.KEPT)
"""The kept members that are not simply added to a site or a station."""

_METHODS = "authenticationAndIdentificationMethods"
_EXTENSION = "aegiEnergyInfrastructureStationExtensionG"
_POWER_IS_SUM = {"totalMaximumPowerIsSumOfPoints": True}
KEYS = SHARED_KEYS | {
    "totalMaximumPower",
    "numberOfRefillPoints",
    "userInterfaceLanguage",
    "refillPoint",
    _METHODS,
    _EXTENSION,
}
_ATTENDANCE = "datex/attendance"


def read_station(
    reading: Reading, stated: Tree, site: Site, station: Station, extras: Extras, above: Inherited
) -> None:
    """Fill in all that `levels` and `facilities` do not."""
    identifiers = labels.read_labels(reading, stated, station, PREFIX)
    station.register_id = labels.take(identifiers, GERMAN_STATION_ID, REGISTER_ID)
    labels.keep_identifiers(reading, identifiers, extras, PREFIX)
    station.attended = read_attendance(reading, stated, extras, PREFIX)
    if "userInterfaceLanguage" in stated:
        station.languages = reading.cached(_languages, stated["userInterfaceLanguage"])
    named, detailed = providers.read_providers(reading, stated.get(providers.KEY), PREFIX)
    if detailed:
        extras[f"datex.{providers.KEY}"] = detailed
    wrappers = tree.items(stated.get("refillPoint"))
    own_ids = [text for _, text in identifiers] + ([station.ref.id] if station.ref else [])
    inherited = Inherited(
        energy.read_offer(reading, stated, site, above.offer),
        reading.cached(_authentication, stated[_METHODS]) if _METHODS in stated else (),
        vehicles.read_vehicles(reading, stated, extras, PREFIX) or above.vehicles,
        tuple(dict.fromkeys(above.providers + named)) if named else above.providers,
        own_ids if len(wrappers) == 1 else [],
    )
    for wrapper in wrappers:
        if type(wrapper) is not dict:
            reading.tally.leave_unread(RECORD_INVALID, "refillPoint", wrapper, points=1)
        elif point := read_point(reading, wrapper, site, inherited):
            station.points.append(point)
    count = stated.get("numberOfRefillPoints")
    if count is not None and tree.number(count) != len(wrappers):
        reading.keep(extras, CLASS, "numberOfRefillPoints", count, PREFIX)
    if stated.get(_EXTENSION) != _POWER_IS_SUM:
        if _EXTENSION in stated:
            reading.values.unknown_fields({_EXTENSION: stated[_EXTENSION]}, (), PREFIX)
        station.total_power = _total_power(reading, stated.get("totalMaximumPower"), station)


def _authentication(reading: Reading, stated: Any) -> Terms:
    return reading.terms(capabilities.AUTHENTICATION, stated, PREFIX + _METHODS)


def _languages(reading: Reading, stated: Any) -> Terms:
    found = set()
    for tag in tree.items(stated):
        if code := language(tag) if type(tag) is str else None:
            found.add(code)
        else:
            reading.values.invalid(tag, f"{PREFIX}userInterfaceLanguage")
    return tuple(sorted(found))


def _total_power(reading: Reading, stated: Any, station: Station) -> float | None:
    """Kilowatts are told by the points: no station gives a hundredth of what one of them can."""
    path = f"{PREFIX}totalMaximumPower"
    power = None if stated is None else reading.values.number(stated, path)
    if not power or power < 0:
        reading.values.invalid(power or None, path)
        return None
    if power < MIN_POWER or any(power * 100 < (point.power or 0) for point in station.points):
        reading.note(POWER_RESCALED, path, power)
        return round(power * 1000)
    return power


def read_attendance(reading: Reading, stated: Tree, extras: Extras, prefix: str) -> bool | None:
    if not stated.get("serviceType"):
        return None
    attended, kept = reading.cached(_attendance, stated["serviceType"], prefix)
    if kept:
        extras["datex.serviceType"] = kept
    return attended


def _attendance(reading: Reading, stated: Any, prefix: str) -> tuple[bool | None, Any]:
    """Whether staff are ever there, and the tree if it says when."""
    path = f"{prefix}serviceType"
    services = reading.objects(stated, path)
    types = [one for service in services for one in tree.items(service.get("serviceType"))]
    terms = reading.terms(_ATTENDANCE, [one for one in types if tree.token(one) != UNKNOWN], path)
    detailed = any(service.keys() - {"serviceType"} for service in services)
    kept = reading.conformed(CLASS, "serviceType", stated, path) if detailed else None
    return "attended" in terms if terms else None, kept


def write_station(
    writing: Writing,
    site: Site,
    station: Station,
    points: list[Point],
    ids: Identities,
    site_tree: Tree,
) -> Tree:
    """All but the place, the roles and the hours."""
    ref = ids.of(station)
    built = labels.write_labels(writing, station, ref, "station")
    register = []
    if station.register_id and writing.dialect.afir:
        kind = GERMAN_STATION_ID if writing.country == "DE" else REGISTER_ID
        register.append(writing.identifier(station.register_id, kind, "station.register_id"))
    labels.write_identifiers(writing, built, station, register, "station")
    built["numberOfRefillPoints"] = len(points)
    if station.languages:
        built["userInterfaceLanguage"] = list(station.languages)
    _write_power(writing, station, points, built)
    _write_attendance(writing, station, built)
    if any(point.capabilities for point in points):
        distinct = tuple(dict.fromkeys([point.capabilities for point in points]))
        if methods := writing.cached(capabilities.write_authentication, distinct):
            built[_METHODS] = methods
    if station.extras:
        writing.add_extras(built, station.extras, CLASS, "station", HANDLED)
    kinds = _write_vehicles(writing, points, built, site_tree)
    named = _write_providers(writing, points, built, site_tree)
    built["refillPoint"] = [
        write_point(writing, site, point, ids.of(point), kinds, named) for point in points
    ]
    return built


def _write_power(writing: Writing, station: Station, points: list[Point], built: Tree) -> None:
    if station.total_power:
        built["totalMaximumPower"] = station.total_power
    elif not writing.dialect.xml:
        # JSON demands it. The sum is only an upper bound, and is marked so that nobody audits it.
        built["totalMaximumPower"] = total = sum([point.power or 0 for point in points])
        built[_EXTENSION] = _POWER_IS_SUM
        writing.note(VALUE_DERIVED if total else VALUE_ASSUMED, "station.total_power", total)


def _write_attendance(writing: Writing, station: Station, built: Tree) -> None:
    if station.attended is not None:
        term = "attended" if station.attended else "unattended"
        service = enum(writing.vocabulary(_ATTENDANCE).to_wire[term])
        if writing.dialect.afir:
            built["serviceType"] = [{"serviceType": service}]
        else:
            built["serviceTypes"] = {"serviceType": [service]}
    elif not writing.dialect.xml:
        built["serviceType"] = [{"serviceType": extended(UNKNOWN)}]
        writing.note(VALUE_ASSUMED, "station.attended", UNKNOWN)


def _write_vehicles(writing: Writing, points: list[Point], built: Tree, site_tree: Tree) -> Terms:
    """Add the kinds that all points share, and return those that hold for a point with none."""
    above: Terms = ()
    for level in (site_tree, built):
        if vehicles.KEY in level:
            above = vehicles.vehicle_terms(level[vehicles.KEY], writing.context.tables) or above
    shared = points[0].vehicles
    if shared == above or vehicles.KEY in built or any(one.vehicles != shared for one in points):
        return above
    if kinds := writing.cached(vehicles.write_vehicles, shared, "point.vehicles"):
        built[vehicles.KEY] = [kinds]
    return shared


def _write_providers(
    writing: Writing, points: list[Point], built: Tree, site_tree: Tree
) -> tuple[str, ...]:
    """Add those that all points begin with, and return all that the points need not repeat."""
    if not points[0].providers or not writing.dialect.afir:
        return ()
    above = providers.provider_labels(
        [*site_tree.get(providers.KEY, ()), *built.get(providers.KEY, ())]
    )
    shared = points[0].providers
    for point in points:
        while point.providers[: len(shared)] != shared:
            shared = shared[:-1]
    if own := tuple([label for label in shared if label not in above]) if above else shared:
        built[providers.KEY] = built.get(providers.KEY, []) + writing.cached(
            providers.write_providers, own
        )
    return above + own
