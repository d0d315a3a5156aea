"""Parking places."""

from operator import attrgetter
from typing import Any

from gateway.findings.codes.targets import VALUE_APPROXIMATED
from gateway.formats.datex import vehicles
from gateway.formats.datex.identifiers import SOURCE_ID
from gateway.formats.datex.labels import keep_identifiers, read_identifiers, take
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Shared, Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.model import Extras, Parking, Site, Terms

KEY = "dedicatedParkingSpaces"
STATION = "datex.station"
"""In a place's `extras`: the number of the station that it belongs to, from 0."""

_CLASS = "DedicatedParkingSpaces"
_PREFIX = f"{KEY}."
_ELECTRIC = "electric_vehicles"
_BATTERY = [{"value": "battery"}]
_KEYS = frozenset(
    (
        "idG",
        "versionG",
        "name",
        "numberOfSpaces",
        "userSpecific",
        "externalIdentifier",
        "applicableForVehicles",
        "dimension",
        "amenities",
    )
)
# The model's field, the characteristic, its value, and the model's units in one of DATEX's.
_LIMITS = (
    ("max_weight", "grossWeightCharacteristic", "grossVehicleWeight", 1000),
    ("max_height", "heightCharacteristic", "vehicleHeight", 1),
    ("max_length", "lengthCharacteristic", "vehicleLength", 1),
    ("max_width", "widthCharacteristic", "vehicleWidth", 1),
)
_MEMBERS = {
    "dimension": {"length": "length", "width": "width"},
    "amenities": {"roofed": "roofed", "illuminated": "lit"},
}
_DESCRIBING = tuple(name for name in Parking.__slots__ if name not in ("id", "extras"))
_DESCRIPTION = attrgetter(*_DESCRIBING)
_CAPACITIES = {
    "carParkingCapacity": "car",
    "truckParkingCapacity": "lorry",
    "bikeParkingCapacity": "bicycle",
}


def read_parking(reading: Reading, stated: Any) -> list[Parking]:
    found = []
    for one in reading.objects(stated, KEY):
        fields = reading.cached(_fields, one | {"idG": None, "versionG": None})
        if fields is not None:
            place = Parking(**fields)
            place.extras = dict(place.extras) if place.extras else None
            found.append(place)
    return found


def read_capacities(associated: Tree) -> list[Parking]:
    """The standard namespace has only numbers of places, in an associated facility."""
    return [
        Parking(count=associated[key], vehicles=(vehicle,))
        for key, vehicle in _CAPACITIES.items()
        if key in associated
    ]


def _fields(reading: Reading, stated: Tree) -> dict[str, Any] | None:
    count = reading.conformed(
        _CLASS, "numberOfSpaces", stated.get("numberOfSpaces"), f"{_PREFIX}numberOfSpaces"
    )
    if count is None:
        reading.values.invalid("no numberOfSpaces", KEY)
        return None
    extras = reading.extras(stated, _KEYS, _CLASS, _PREFIX)
    identifiers = read_identifiers(reading, stated.get("externalIdentifier"), _PREFIX)
    fields: dict[str, Any] = {
        "id": take(identifiers, SOURCE_ID),
        "count": count,
        "label": reading.plain(stated.get("name"), f"{_PREFIX}name"),
        "users": reading.terms("datex/user", stated.get("userSpecific"), f"{_PREFIX}userSpecific"),
    }
    keep_identifiers(reading, identifiers, extras, _PREFIX)
    for key, names in _MEMBERS.items():
        members = dict(reading.conformed(_CLASS, key, stated.get(key), _PREFIX + key) or {})
        fields |= {field: members.pop(name, None) for name, field in names.items()}
        if members:
            extras[f"datex.{key}"] = members
    kept = reading.conformed(_CLASS, vehicles.KEY, stated.get(vehicles.KEY), _PREFIX + vehicles.KEY)
    if kept:
        fields["vehicles"] = vehicles.vehicle_terms(kept, reading.context.tables)
        if len(kept) > 1 or not _read_limits(kept[0], fields):
            extras[f"datex.{vehicles.KEY}"] = kept
    return fields | {"extras": extras}


def _read_limits(stated: Tree, fields: dict[str, Any]) -> bool:
    """False if the characteristics say more than the fields can."""
    unread = stated.keys() - vehicles.TERM_KEYS
    if stated.get("fuelType") == _BATTERY:
        fields["users"] = tuple(sorted({*fields["users"], _ELECTRIC}))
        unread.remove("fuelType")
    for field, key, value, scale in _LIMITS:
        bounds = stated.get(key, ())
        if len(bounds) == 1 and bounds[0]["comparisonOperator"]["value"].startswith("less"):
            fields[field] = round(bounds[0][value] * scale, 6)
            unread.remove(key)
    return not unread


def read_users(reading: Reading, stated: Any, extras: Extras) -> Terms:
    """Whom a point's own place is for. If more is stated, all of it goes into `extras`."""
    places = read_parking(reading, stated)
    users = tuple(sorted({user for place in places for user in place.users}))
    if places and (not users or places != [Parking(users=users)]):
        reading.keep(extras, "Facility", KEY, stated, "refillPoint.")
    return users


def write_users(writing: Writing, users: Terms, point_id: str, version: str) -> list[Tree]:
    members = writing.cached(_restriction, users)
    ids = {"idG": f"{point_id}:parking", "versionG": version, "numberOfSpaces": 1}
    return [ids | members] if members else []


def _restriction(writing: Writing, users: Terms) -> Tree:
    return _for_whom(writing, Parking(users=users), "point.users", "point.users")


def write_parking(
    writing: Writing, site: Site, site_id: str, version: str
) -> dict[int | None, list[Tree]]:
    """By the number of their station, or None for the site. The profile prefers the station."""
    numbers = [(place.extras or {}).get(STATION) for place in site.parking]
    if len(site.stations) == 1 and not any(number is not None for number in numbers):
        numbers = [0] * len(numbers)
    found: dict[int | None, list[Tree]] = {}
    for serial, (place, number) in enumerate(zip(site.parking, numbers, strict=True), 1):
        if type(number) is not int or not 0 <= number < len(site.stations):
            number = None
        built = _place(writing, place, f"{site_id}:parking:{serial}", version)
        found.setdefault(number, []).append(built)
    return found


def write_capacities(writing: Writing, site: Site) -> list[Tree]:
    capacities: dict[str, int] = {}
    for place in site.parking:
        key = next((k for k, v in _CAPACITIES.items() if v in place.vehicles), "carParkingCapacity")
        capacities[key] = capacities.get(key, 0) + place.count
    writing.note(VALUE_APPROXIMATED, "site.parking", "only the number of places")
    return [{"egiAssociatedParking": {"type": enum("carPark"), **capacities}}]


def _place(writing: Writing, place: Parking, place_id: str, version: str) -> Tree:
    built: Tree = {"idG": place_id, "versionG": version}
    kept = place.extras or {}
    built |= writing.cached(_described, _DESCRIPTION(place), f"datex.{vehicles.KEY}" in kept)
    if kept.keys() - {STATION}:
        described = {key: built[key] for key in _MEMBERS if key in built}
        writing.add_extras(built, kept, _CLASS, "site.parking", ("station",))
        built |= {key: built[key] | members for key, members in described.items()}
    if place.id:
        own = writing.identifier(place.id, SOURCE_ID, "site.parking.id")
        built["externalIdentifier"] = [own, *built.get("externalIdentifier", ())]
    return built


def _described(writing: Writing, values: tuple[Any, ...], vehicles_kept: bool) -> Tree:
    place = Parking(**dict(zip(_DESCRIBING, values, strict=True)))
    if vehicles_kept:
        place.vehicles = ()
    built: Tree = {"numberOfSpaces": place.count}
    if place.label:
        built["name"] = writing.plain(place.label, "site.parking.label")
    for key, names in _MEMBERS.items():
        for name, field in names.items():
            if (value := getattr(place, field)) is not None:
                built.setdefault(key, Shared())[name] = value
    return built | _for_whom(writing, place, "site.parking.users", "site.parking.vehicles")


def _for_whom(writing: Writing, place: Parking, users_path: str, vehicles_path: str) -> Tree:
    built: Tree = {}
    characteristics: Tree = {}
    if place.vehicles:
        characteristics |= writing.cached(vehicles.write_vehicles, place.vehicles, vehicles_path)
    if _ELECTRIC in place.users:
        characteristics["fuelType"] = _BATTERY
    others = [user for user in place.users if user != _ELECTRIC]
    if others and (
        users := writing.vocabulary("datex/user").write_all(others, users_path, writing.tally)
    ):
        built["userSpecific"] = [enum(user) for user in users]
    for field, key, value, scale in _LIMITS:
        if (limit := getattr(place, field)) is not None:
            bound = {"comparisonOperator": enum("lessThanOrEqualTo"), value: limit / scale}
            if field == "max_weight":
                bound["typeOfWeight"] = enum("actual")
            characteristics[key] = [bound]
    if characteristics:
        built[vehicles.KEY] = [Shared(characteristics)]
    return built
