"""Coordinates, address and time zone."""

from collections.abc import Sequence
from functools import lru_cache

from gateway.context import Context
from gateway.findings.codes.ocpi import DIGITS_DROPPED, VALUE_MOVED
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
)
from gateway.findings.codes.values import POSITION_INVALID, VALUE_CONTRADICTED, VALUE_REPAIRED
from gateway.formats.ocpi.shapes import Json, Shape
from gateway.formats.ocpi.values import (
    UNKNOWN,
    read_display_texts,
    write_code,
    write_display_texts,
    write_text,
)
from gateway.formats.ocpi.versions import Version
from gateway.model import Address, Landmark, Point, Position
from gateway.normalise import zones
from gateway.normalise.address import join_street, postcode, split_street
from gateway.normalise.country import alpha2, alpha3, language_of
from gateway.normalise.nuts import is_nuts1

_UNKNOWN_COUNTRY = "ZZZ"
_UNKNOWN_ZONE = "Etc/UTC"
_SHORT_NAMES = {"lat": "latitude", "lon": "longitude", "lng": "longitude"}
_GEO = Shape("latitude longitude", **_SHORT_NAMES)
_RELATED = Shape("latitude longitude name", **_SHORT_NAMES)
# Degrees from a country's nearest main city within which a position may well be in it.
_IN_COUNTRY = 8
# The specifications now allow 255 and 45 for `address` and `state`, but their schemas do not.
_LINE_LENGTH = 45
_STATE_LENGTH = 20
_POSTCODE_LENGTH = 10


def read_position(raw: object, country: str | None, path: str, context: Context) -> Position | None:
    members = _GEO.read(raw, path, context)
    if not members:
        return None
    return context.values.position(members.get("latitude"), members.get("longitude"), country, path)


def read_site_position(
    raw: object, country: str | None, points: Sequence[Point], context: Context
) -> Position | None:
    """The Location's position, or an EVSE's where it has none or has one axis twice."""
    stated = read_position(raw, country, "coordinates", context)
    if stated and stated.latitude != stated.longitude:
        return stated
    for point in points:
        if point.position and point.position.latitude != point.position.longitude:
            code = VALUE_CONTRADICTED if stated else VALUE_DERIVED
            context.note(code, "coordinates", _pair(stated or point.position))
            return point.position
    if stated and country and (zones.distance_to(country, stated) or 0) > _IN_COUNTRY:
        context.note(POSITION_INVALID, "coordinates", _pair(stated))
        return None
    return stated


def _pair(position: Position) -> tuple[float, float]:
    return position.latitude, position.longitude


def is_on_earth(position: Position) -> bool:
    return abs(position.latitude) <= 90 and abs(position.longitude) <= 180


def write_position(position: Position, version: Version, path: str, context: Context) -> Json:
    latitude = _degrees(position.latitude, 10, version)
    longitude = _degrees(position.longitude, 11, version)
    if float(latitude) != position.latitude or float(longitude) != position.longitude:
        context.note(DIGITS_DROPPED, path, _pair(position))
    return {"latitude": latitude, "longitude": longitude}


def _degrees(degrees: float, length: int, version: Version) -> str:
    """Six decimals in 2.1.1; later five to seven, as far as the length allows."""
    text = f"{degrees:.7f}"
    if version.legacy or len(text) > length:
        return f"{degrees:.6f}"
    return text[:-2] + text[-2:].rstrip("0")


def read_landmarks(raw: object, country: str | None, context: Context) -> tuple[Landmark, ...]:
    path = "related_locations[]"
    found = []
    for item in _RELATED.read_all(raw, "related_locations", context):
        name = read_display_texts([item.get("name")], language_of(country), f"{path}.name", context)
        if at := context.values.position(
            item.get("latitude"), item.get("longitude"), country, path
        ):
            found.append(Landmark(at, name))
        elif name:
            context.note(POSITION_INVALID, f"{path}.name", list(name.values()))
    return tuple(found)


def write_landmark(landmark: Landmark, version: Version, path: str, context: Context) -> Json:
    written = write_position(landmark.position, version, path, context)
    if names := write_display_texts(landmark.name, path, context):
        written["name"] = names[0]
        if len(names) > 1:
            context.note(VALUE_APPROXIMATED, path, names[1]["text"])
    return written


def read_address(location: Json, context: Context) -> Address | None:
    stated_country = location.get("country")
    country = (
        context.values.country(stated_country, "country")
        if stated_country != _UNKNOWN_COUNTRY
        else None
    )
    line, city = _known(location, "address", context), _known(location, "city", context)
    code, region = _known(location, "postal_code", context), _known(location, "state", context)
    if code and (whole_code := postcode(code, country)) != code:
        context.note(VALUE_REPAIRED, "postal_code", code)
        code = whole_code
    if not (line or city or code or region or country):
        return None
    street, number = split_street(line, country) if line else (None, None)
    # The Danish profile puts the NUTS code in `state`.
    nuts = region if region and len(region) == 3 and is_nuts1(region, country) else None
    return Address(street, number, code, city, region, country, nuts)


def _known(location: Json, key: str, context: Context) -> str | None:
    raw = location.get(key)
    return None if raw is None or raw == UNKNOWN else context.values.text(raw, key)


def write_address(address: Address, version: Version, context: Context) -> Json:
    written: Json = {"address": _write_line(address, context)}
    city = write_text(address.city, _LINE_LENGTH, "site.address.city", context)
    written["city"] = _demanded(city, "site.address.city", context)
    code = write_code(address.postcode, _POSTCODE_LENGTH, "site.address.postcode", context)
    if code or version.legacy:
        written["postal_code"] = _demanded(code, "site.address.postcode", context)
    if not version.legacy and (state := _write_state(address, context)):
        written["state"] = state
    if address.country and alpha2(address.country) == address.country:
        written["country"] = alpha3(address.country)
    else:
        context.note(VALUE_ASSUMED, "site.address.country", _UNKNOWN_COUNTRY)
        written["country"] = _UNKNOWN_COUNTRY
    return written


def _write_line(address: Address, context: Context) -> str:
    """Street and number. If they are too long it is the street that is cut."""
    number = write_code(
        address.house_number, _LINE_LENGTH // 2, "site.address.house_number", context
    )
    room = _LINE_LENGTH - (len(number) + 1 if number else 0)
    street = write_text(address.street, room, "site.address.street", context)
    line = join_street(street, number, address.country)
    if line and split_street(line, address.country) != (street, number):
        # Whoever reads the one line will part it elsewhere.
        context.note(VALUE_MOVED, "site.address.street", line)
        context.note(VALUE_MOVED, "site.address.house_number", number)
    return _demanded(line, "site.address.street", context)


def _write_state(address: Address, context: Context) -> str | None:
    path = "site.address.region"
    if context.profile.ocpi_state == "nuts" and address.nuts and address.nuts != address.region:
        context.note(NOT_CARRIED if address.region else VALUE_MOVED, path, address.region)
        return write_code(address.nuts, _STATE_LENGTH, "site.address.nuts", context)
    state = write_text(address.region, _STATE_LENGTH, path, context)
    return state and _demanded(state, path, context)


def _demanded(text: str | None, path: str, context: Context) -> str:
    if text is None or text == UNKNOWN:
        context.note(VALUE_ASSUMED, path, UNKNOWN)
    return text or UNKNOWN


def read_time_zone(
    raw: object, country: str | None, position: Position | None, context: Context
) -> str | None:
    if raw == _UNKNOWN_ZONE:
        return None
    return context.values.time_zone(raw, country, position, "time_zone")


def write_time_zone(zone: str | None, version: Version, context: Context) -> str | None:
    name = _iana_name(zone) if zone else None
    if name and name != zone:
        context.note(VALUE_APPROXIMATED, "site.time_zone", zone)
    if name is None and (zone or not version.legacy):
        context.note(VALUE_ASSUMED, "site.time_zone", _UNKNOWN_ZONE)
        return _UNKNOWN_ZONE
    return name


@lru_cache(maxsize=512)
def _iana_name(zone: str) -> str | None:
    name = zones.named_zone(zone)
    if name is None or not zones.is_offset(name):
        return name
    # IANA has zones for whole hours only, and gives them the opposite sign.
    hours = int(name[:3])
    return f"Etc/GMT{-hours:+}" if name.endswith(":00") and hours >= -12 else None
