"""Location references: position, address, time zone and directions."""

from dataclasses import replace
from typing import Any

from msgspec import Struct

from gateway.findings.codes.targets import VALUE_APPROXIMATED
from gateway.formats.datex import tree
from gateway.formats.datex.address import (
    read_address,
    read_nuts,
    write_address,
    write_floor,
    write_nuts,
)
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree
from gateway.formats.datex.writing import Writing
from gateway.model import Address, Extras, Point, Position, Site, Station, Text
from gateway.normalise.country import alpha2
from gateway.normalise.nuts import with_nuts
from gateway.normalise.zones import is_offset, standard_offset, zone_for_offset

KEPT = ("addressLine", "gmlMultiPolygon", "locationDescription")

_PATH = "locationReference."
_COORDINATE_KEYS = frozenset(("latitude", "longitude"))
_FACILITY_KEYS = frozenset(("timeZone", "address", "nutsArea"))
_NO_ADDRESS = Address()


class Parts(Struct):
    """The pieces of a location, from whichever points, areas and extensions they lie in."""

    precise: Any = None
    displayed: Any = None
    facility: Tree = {}
    description: Any = None
    polygon: Any = None

    @property
    def country(self) -> str | None:
        code = tree.node(self.facility.get("address")).get("countryCode")
        return alpha2(code) if type(code) is str else None

    def rough_position(self) -> Position | None:
        stated = tree.node(self.precise or self.displayed)
        north, east = tree.number(stated.get("latitude")), tree.number(stated.get("longitude"))
        return None if north is None or east is None else Position(north, east)


class Place(Struct):
    position: Position | None = None
    address: Address | None = None
    zone: Any = None
    """As stated: it is judged once the site's country and position are settled."""
    directions: Text | None = None
    floor: str | None = None
    extras: Extras | None = None


def gather(reading: Reading, stated: Any, parts: Parts | None = None) -> Parts:
    parts = parts or Parts()
    for location in (stated,) if type(stated) is dict else reading.objects(stated, _PATH[:-1]):
        for key, value in location.items():
            if key == "coordinatesForDisplay":
                parts.displayed = parts.displayed or value
            elif key == "pointByCoordinates":
                inner = reading.object(value, _PATH + key)
                reading.check_known(inner, frozenset(("pointCoordinates",)), f"{_PATH}{key}.")
                parts.precise = parts.precise or inner.get("pointCoordinates")
            elif key.endswith("acilityLocation"):
                inner = reading.object(value, _PATH + key)
                parts.facility = inner | parts.facility if parts.facility else inner
            elif key.endswith(("Location", "ExtensionG", "Extension", "ByList", "InGroup")):
                gather(reading, value, parts)
            elif key == "supplementaryPositionalDescription":
                inner = reading.object(value, _PATH + key)
                reading.check_known(inner, frozenset(("locationDescription",)), f"{_PATH}{key}.")
                parts.description = parts.description or inner.get("locationDescription")
            elif key == "gmlMultiPolygon":
                parts.polygon = value
            else:
                reading.values.unknown_fields({key: value}, (), _PATH)
    return parts


def read_place(reading: Reading, parts: Parts) -> Place:
    place = Place()
    extras: Extras = {}
    if facility := parts.facility:
        reading.check_known(facility, _FACILITY_KEYS, _PATH)
        place.zone = facility.get("timeZone")
        stated = facility.get("address"), facility.get("nutsArea")
        place.address, place.floor, lines = reading.cached(_address, *stated)
        if lines:
            extras["datex.addressLine"] = lines
    for axes in (parts.precise, parts.displayed):
        if axes is not None and place.position is None:
            place.position = _position(reading, axes, place.address)
    if parts.description is not None:
        place.directions = reading.text(parts.description, f"{_PATH}locationDescription")
    if parts.polygon is not None:
        reading.keep(extras, "AreaLocation", "gmlMultiPolygon", parts.polygon, _PATH)
    place.extras = extras
    return place


def _address(reading: Reading, stated: Any, areas: Any) -> tuple[Address | None, str | None, Any]:
    nuts = read_nuts(reading, areas)
    address, floor, lines = read_address(reading, reading.object(stated, f"{_PATH}address"))
    if nuts:
        address = with_nuts(address, nuts)
    return None if address == _NO_ADDRESS else address, floor, lines


def _position(reading: Reading, value: Any, address: Address | None) -> Position | None:
    path = f"{_PATH}pointCoordinates"
    stated = reading.object(value, path)
    reading.check_known(stated, _COORDINATE_KEYS, f"{path}.")
    country = (address.country if address else None) or reading.country
    return reading.values.position(stated.get("latitude"), stated.get("longitude"), country, path)


def merged(first: Address | None, second: Address | None) -> Address | None:
    """Both as one address, or None if they contradict each other."""
    if first is None or second is None or first == second:
        return first or second
    filled = {}
    for name in Address.__slots__:
        one, other = getattr(first, name), getattr(second, name)
        if one is None:
            filled[name] = other
        elif other is not None and other != one:
            return None
    return replace(first, **filled)


def write_offset(writing: Writing, site: Site, position: Position) -> str | None:
    """Standard time, so that the table does not change with the seasons."""
    zone = site.time_zone
    if zone is None:
        return None
    offset = zone if is_offset(zone) else standard_offset(zone)
    if (zone_for_offset(offset, site.country, position) or offset) != zone:
        writing.note(VALUE_APPROXIMATED, "site.time_zone", zone)
    return offset


def write_location(
    writing: Writing, site: Site, holder: Site | Station, position: Position, offset: str | None
) -> Tree:
    """The site's own location, or a station's with the site's values where it has none."""
    level = "site" if holder is site else "station"
    extras = holder.extras
    facility: Tree = {"timeZone": offset} if offset else {}
    if address := holder.address or site.address:
        owner, owner_level = (holder, level) if holder.address else (site, "site")
        lines = writing.kept(owner.extras, "Address", "addressLine", "", owner_level)
        facility["address"] = write_address(writing, address, lines, owner_level)
        if address.nuts and writing.dialect.afir:
            facility["nutsArea"] = write_nuts(address.nuts)
    built = _point(holder.position or position, facility)
    directions = writing.text(site.directions, "site.directions") if site.directions else None
    if extras:
        own = writing.kept(extras, "PositionalDescription", "locationDescription", "", level)
        directions = own or directions
        polygon = writing.kept(extras, "AreaLocation", "gmlMultiPolygon", "", level)
        if polygon:
            area = {"locAreaLocation": {"gmlMultiPolygon": polygon}}
            return _group(_described(built, directions), area)
    return {"locPointLocation": Shared(_described(built, directions))}


def _group(point: Tree, area: Tree) -> Tree:
    """An area with its address and one point, or both locations where only a point holds all."""
    if "supplementaryPositionalDescription" in point:
        members = [{"locPointLocation": point}, area]
        return {"locLocationGroupByList": {"locationContainedInGroup": members}}
    del point["pointByCoordinates"]
    return {"locAreaLocation": point | area["locAreaLocation"]}


def write_point_location(writing: Writing, point: Point) -> Tree:
    facility = {"address": write_floor(writing, point.floor)} if point.floor else {}
    built: Tree = {"locLocationExtensionG": {"FacilityLocation": facility}} if facility else {}
    if point.position:
        built["pointByCoordinates"] = {"pointCoordinates": _coordinates(point.position)}
    directions = writing.text(point.directions, "point.directions") if point.directions else None
    return {"locPointLocation": _described(built, directions)}


def write_entrance(position: Position) -> Tree:
    return {"locPointLocation": _point(position, {})}


def _coordinates(position: Position) -> Tree:
    return {"latitude": position.latitude, "longitude": position.longitude}


def _point(position: Position, facility: Tree) -> Tree:
    coordinates = _coordinates(position)
    built = {
        "coordinatesForDisplay": coordinates,
        "pointByCoordinates": {"pointCoordinates": coordinates},
    }
    if facility:
        built["locLocationExtensionG"] = {"FacilityLocation": facility}
    return built


def _described(point: Tree, directions: Tree | None) -> Tree:
    if directions:
        point["supplementaryPositionalDescription"] = {"locationDescription": directions}
    return point
