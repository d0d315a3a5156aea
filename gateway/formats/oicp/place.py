"""Where a record's EVSE is: its address and coordinates."""

from dataclasses import replace

from msgspec import Struct

from gateway.findings import Tally
from gateway.findings.codes.targets import VALUE_APPROXIMATED, VALUE_ASSUMED, VALUE_DERIVED
from gateway.findings.codes.values import VALUE_INVALID, VALUE_REPAIRED
from gateway.formats.oicp.coordinates import read_position
from gateway.formats.oicp.keys import Json, Keys
from gateway.formats.oicp.wording import cut
from gateway.model import Address, Position
from gateway.normalise import zones
from gateway.normalise.address import house_number, postcode, split_street
from gateway.normalise.country import alpha3
from gateway.normalise.values import Values

ADDRESS = Keys(
    *("Country", "City", "Street", "PostalCode", "HouseNum", "Floor", "Region"),
    *("ParkingFacility", "ParkingSpot", "TimeZone"),
)
PLACEHOLDERS = {
    "Country": "ZZZ",
    "City": "unknown",
    "Street": "unknown",
    "PostalCode": "0",
    "HouseNum": "0",
}
# The member, the neutral field and the length that the specification allows.
_LINES = (
    ("City", "city", 50),
    ("Street", "street", 100),
    ("HouseNum", "house_number", 10),
    ("PostalCode", "postcode", 10),
    ("Region", "region", 50),
)
MAX_FLOOR = 5
_NO_ADDRESS = Address()
_LONGEST_FILLER = len("unknown")


class Place(Struct):
    address: Address | None
    position: Position | None
    entrances: tuple[Position, ...]
    time_zone: str | None
    floor: str | None
    extras: Json


def read_place(raw: Json, values: Values) -> Place:
    stated = ADDRESS.one(raw["Address"], "Address", values.tally)
    address = _read_address(stated, values)
    country = address.country
    position = read_position(raw["GeoCoordinates"], country, "GeoCoordinates", values)
    entrance = read_position(
        raw["GeoChargingPointEntrance"], country, "GeoChargingPointEntrance", values
    )
    floor = stated.get("Floor")
    extras: Json = {}
    if (
        inside := values.flag(stated.get("ParkingFacility"), "Address.ParkingFacility")
    ) is not None:
        extras["oicp.ParkingFacility"] = inside
    if spot := values.text(stated.get("ParkingSpot"), "Address.ParkingSpot"):
        extras["oicp.ParkingSpot"] = spot
    return Place(
        None if address == _NO_ADDRESS else address,
        position,
        (entrance,) if entrance else (),
        values.time_zone(stated.get("TimeZone"), country, position, "Address.TimeZone"),
        None if floor is None else values.text(floor, "Address.Floor"),
        extras,
    )


def _read_address(stated: Json, values: Values) -> Address:
    country = None
    if stated.get("Country") != PLACEHOLDERS["Country"]:
        country = values.country(stated.get("Country"), "Address.Country")
    street, number = _line(stated, "Street", values), _line(stated, "HouseNum", values)
    if street and not number:
        street, number = split_street(street, country)
    code = _line(stated, "PostalCode", values)
    if code and (padded := postcode(code, country)) != code:
        values.note(VALUE_REPAIRED, "Address.PostalCode", code)
        code = padded
    city, region = _line(stated, "City", values), _line(stated, "Region", values)
    return Address(street, number, code, city, region, country)


def _line(stated: Json, member: str, values: Values) -> str | None:
    value = stated.get(member)
    text = None if value is None else values.text(value, f"Address.{member}")
    if text is None or not is_filler(member, text):
        return text
    if text != PLACEHOLDERS[member]:
        values.note(VALUE_INVALID, f"Address.{member}", text)
    return None


def is_filler(member: str, text: str) -> bool:
    """What stands for no house number, such as `.` and `k.A.`, stands in any required line."""
    if len(text) > _LONGEST_FILLER or member not in PLACEHOLDERS:
        return False
    return text == PLACEHOLDERS[member] or not house_number(text)


def write_address(address: Address | None, path: str, tally: Tally) -> Json:
    address = address or Address()
    written: Json = {"Country": address.country and alpha3(address.country)}
    if not address.country:
        written["Country"] = PLACEHOLDERS["Country"]
        tally.note(VALUE_ASSUMED, f"{path}.country", written["Country"])
    if address.street and not address.house_number:
        street, number = split_street(address.street, address.country)
        if number:
            tally.note(VALUE_DERIVED, f"{path}.street", street)
            tally.note(VALUE_DERIVED, f"{path}.house_number", number)
            address = replace(address, street=street, house_number=number)
    for member, field, limit in _LINES:
        text = getattr(address, field)
        if text and not is_filler(member, text):
            written[member] = cut(text, limit, f"{path}.{field}", tally)
        elif member in PLACEHOLDERS:
            written[member] = PLACEHOLDERS[member]
            tally.note(VALUE_ASSUMED, f"{path}.{field}", written[member])
    return written


def write_time_zone(zone: str, country: str | None, position: Position | None, tally: Tally) -> str:
    """The offset outside summer time, so that a record does not change with the seasons."""
    offset = zones.standard_offset(zone)
    if (zones.zone_for_offset(offset, country, position) or offset) != zone:
        tally.note(VALUE_APPROXIMATED, "site.time_zone", zone)
    return f"UTC{offset}"
