"""OCPI 2.3.0's parking places, and each EVSE's links to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from gateway.context import Context
from gateway.findings.codes.ocpi import VALUE_MOVED
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    TERM_NOT_CARRIED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
    VALUE_OUT_OF_RANGE,
)
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats.ocpi.images import read_images, write_images
from gateway.formats.ocpi.shapes import Json, Shape, filled, listed_texts
from gateway.formats.ocpi.terms import as_extras, custom_values, kept, read_open, set_apart, table
from gateway.formats.ocpi.values import ID_LENGTH, unique_id, write_code, write_text
from gateway.formats.ocpi.versions import V2_3_0
from gateway.model import Parking, Point, Site, Terms

# Wire name, neutral name, and wire units in a neutral one: OCPI's lengths are in centimetres.
_MEASURES = (
    ("max_vehicle_weight", "max_weight", 1),
    ("max_vehicle_height", "max_height", 100),
    ("max_vehicle_length", "max_length", 100),
    ("max_vehicle_width", "max_width", 100),
    ("parking_space_length", "length", 100),
    ("parking_space_width", "width", 100),
)
_OWN_FLAGS = (
    "dangerous_goods_allowed",
    "drive_through",
    "restricted_to_type",
    "refrigeration_outlet",
)
_PARKING = Shape(
    """id physical_reference vehicle_types direction reservation_required time_limit roofed images
    lighting standards apds_reference """
    + " ".join([*_OWN_FLAGS, *[wire for wire, _, _ in _MEASURES]])
)
_LINK = Shape("parking_id evse_position")
_SOURCE, _PATH = "parking_places[]", "site.parking"
_LABEL_LENGTH = 12
_USUAL_VEHICLE = "PERSONAL_VEHICLE"
# A larger number is the whole car park's, and would swamp the Location.
_MAX_PLACES = 200


def read_parking(raw: object, context: Context) -> list[Parking]:
    return [
        _read_place(item, context) for item in _PARKING.read_all(raw, "parking_places", context)
    ]


def _read_place(members: Json, context: Context) -> Parking:
    values, path = context.values, f"{_SOURCE}.vehicle_types"
    users, types = set_apart(members.get("vehicle_types"), "user.vehicle", path, context)
    vehicles = read_open(types, "vehicle", path, context)
    own = _own_members(members, _SOURCE, context)
    place = Parking(
        id=values.text(members.get("id"), f"{_SOURCE}.id"),
        label=values.text(members.get("physical_reference"), f"{_SOURCE}.physical_reference"),
        vehicles=vehicles.known,
        users=users,
        roofed=values.flag(members.get("roofed"), f"{_SOURCE}.roofed"),
        lit=values.flag(members.get("lighting"), f"{_SOURCE}.lighting"),
        reservation_required=values.flag(
            members.get("reservation_required"), f"{_SOURCE}.reservation_required"
        ),
        extras=as_extras(own | {"vehicle_types": vehicles.custom}),
    )
    for wire, name, units in _MEASURES:
        if measure := _positive(members.get(wire), f"{_SOURCE}.{wire}", context):
            setattr(place, name, round(measure / units, 6))
    return place


def _positive(raw: object, path: str, context: Context) -> float | None:
    number = context.values.number(raw, path)
    if number and number < 0:
        context.note(VALUE_INVALID, path, number)
        return None
    return number or None


def _own_members(members: Json, path: str, context: Context) -> Json:
    """What only OCPI says of a place, made valid. Both directions pass it through here."""
    values, get = context.values, members.get
    own: Json = {key: values.flag(get(key), f"{path}.{key}") for key in _OWN_FLAGS}
    own["direction"] = _respelt(get("direction"), "parking_direction", f"{path}.direction", context)
    own["time_limit"] = _positive(get("time_limit"), f"{path}.time_limit", context)
    images = read_images(get("images"), f"{path}.images", context)
    own["images"] = write_images(images, f"{path}.images", context)
    standards = listed_texts(get("standards"), f"{path}.standards", context)
    own["standards"] = [
        name for name in standards if write_code(name, ID_LENGTH, f"{path}.standards", context)
    ]
    reference = values.text(get("apds_reference"), f"{path}.apds_reference")
    own["apds_reference"] = write_code(reference, ID_LENGTH, f"{path}.apds_reference", context)
    return filled(own)


def _respelt(raw: object, name: str, path: str, context: Context) -> str | None:
    vocabulary = table(name, context)
    return vocabulary.write(vocabulary.read(raw, path, context.tally), path, context.tally)


def read_links(raw: object, context: Context) -> tuple[tuple[str, ...], dict[str, str]]:
    """The ids of an EVSE's places, and on which side of each it stands."""
    path = "evses[].parking[]"
    sides: dict[str, str | None] = {}
    for link in _LINK.read_all(raw, "evses[].parking", context):
        side = _respelt(
            link.get("evse_position"), "evse_position", f"{path}.evse_position", context
        )
        if place_id := context.values.text(link.get("parking_id"), f"{path}.parking_id"):
            sides[place_id] = side
        else:
            context.note(VALUE_INVALID, path, side)
    return tuple(sides), {place_id: side for place_id, side in sides.items() if side}


@dataclass(slots=True)
class Places:
    """A Location's `parking_places` as written."""

    written: list[Json] = field(default_factory=list)
    ids: dict[str | None, list[str]] = field(default_factory=dict)
    """The written ids for each id in the model."""
    made_for: dict[int, str] = field(default_factory=dict)
    """The place made to hold a point's vehicle types, by the point's identity."""
    taken: set[str] = field(default_factory=set)

    def add(self, place: Parking, members: Json, context: Context) -> str:
        siblings = self.ids.setdefault(place.id, [])
        wanted = place.id or str(len(self.written) + 1)
        if place.id and place.count > 1:
            wanted = f"{place.id}-{len(siblings) + 1}"
        if wanted != place.id:
            context.note(VALUE_DERIVED, f"{_PATH}.id", wanted)
        siblings.append(unique_id(wanted, self.taken, ID_LENGTH, f"{_PATH}.id", context))
        self.written.append({"id": siblings[-1], **members})
        return siblings[-1]


def write_parking(site: Site, points: Sequence[Point], context: Context) -> Places:
    places = Places()
    for place in site.parking:
        if not 0 < place.count <= _MAX_PLACES:
            context.note(VALUE_OUT_OF_RANGE, _PATH, f"{place.count} places")
        elif not _can_name(place.vehicles, context):
            context.note(TERM_NOT_CARRIED, _PATH, place.vehicles)
        else:
            if place.count > 1:
                context.note(VALUE_MOVED, f"{_PATH}.count", place.count)
            members = _write_place(_completed(place, site, points, context), context)
            for _ in range(place.count):
                places.add(place, members, context)
    # Vehicle types have no other home, and each point has at least one place.
    for point in () if places.written else points:
        if point.vehicles and _can_name(point.vehicles, context):
            place = _completed(Parking(), site, [point], context)
            places.made_for[id(point)] = places.add(place, _write_place(place, context), context)
    _note_moved(site, points, places, context)
    return places


def _can_name(vehicles: Terms, context: Context) -> bool:
    """False for a place that is only for bicycles, say: it must not pass for a car's."""
    return not vehicles or any(map(table("vehicle", context).row_for, vehicles))


def _completed(place: Parking, site: Site, points: Sequence[Point], context: Context) -> Parking:
    """With what the site and the points that use the place say of it."""
    at_place = [point for point in points if place.id in point.parking_ids] or points
    of_points = {point.vehicles for point in at_place}
    known: Json = {"roofed": site.roofed, "lit": site.lit}
    if len(of_points) == 1 and _can_name(at_place[0].vehicles, context):
        known["vehicles"] = at_place[0].vehicles
    gained = {
        name: value
        for name, value in known.items()
        if value not in (None, ()) and getattr(place, name) in (None, ())
    }
    for name, value in gained.items():
        context.note(VALUE_DERIVED, f"{_PATH}.{name}", value)
    return replace(place, **gained)


def _note_moved(site: Site, points: Sequence[Point], places: Places, context: Context) -> None:
    for name, stated in (("roofed", site.roofed), ("lit", site.lit)):
        if stated is not None:
            context.note(VALUE_MOVED if places.written else NOT_CARRIED, f"site.{name}", stated)
    for point in points:
        if not point.vehicles:
            continue
        if id(point) in places.made_for:
            code = VALUE_MOVED
        elif places.made_for or not places.written:
            code = NOT_CARRIED
        else:
            # Which of the Location's places are this point's is not known.
            code = VALUE_APPROXIMATED
        context.note(code, "point.vehicles", point.vehicles)


def _write_place(place: Parking, context: Context) -> Json:
    extras = kept(place.extras, _PATH, V2_3_0, context)
    own = _own_members(extras, f"{_PATH}.extras.ocpi", context)
    reserved = table("user.vehicle", context).write_all(
        place.users, f"{_PATH}.users", context.tally
    )
    types = [
        *table("vehicle", context).write_all(place.vehicles, f"{_PATH}.vehicles", context.tally),
        *reserved,
        *custom_values(extras.get("vehicle_types")),
    ]
    if not types:
        context.note(VALUE_ASSUMED, f"{_PATH}.vehicles", _USUAL_VEHICLE)
    if "restricted_to_type" not in own:
        context.note(VALUE_ASSUMED, f"{_PATH}.extras.ocpi.restricted_to_type", bool(reserved))
    if place.reservation_required is None:
        context.note(VALUE_ASSUMED, f"{_PATH}.reservation_required", False)
    members: Json = {
        "physical_reference": write_text(place.label, _LABEL_LENGTH, f"{_PATH}.label", context),
        "vehicle_types": types or [_USUAL_VEHICLE],
        # A place that is set aside for some is forbidden to others.
        "restricted_to_type": bool(reserved),
        "reservation_required": bool(place.reservation_required),
        "roofed": place.roofed,
        "lighting": place.lit,
    }
    for wire, name, units in _MEASURES:
        if measure := getattr(place, name):
            scaled = round(float(measure * units), 4)
            members[wire] = int(scaled) if scaled.is_integer() else scaled
    return filled(members | own)


def write_links(point: Point, sides: object, places: Places, context: Context) -> list[Json]:
    path = "point.parking_ids"
    if made := places.made_for.get(id(point)):
        context.note(VALUE_DERIVED, path, made)
        return [{"parking_id": made}]
    links = []
    for place_id in point.parking_ids:
        written = places.ids.get(place_id, [])
        if written != [place_id]:
            context.note(VALUE_DERIVED if written else VALUE_INVALID, path, place_id)
        side = sides.get(place_id) if type(sides) is dict else None
        if side and written != [place_id]:
            context.note(
                VALUE_DERIVED if written else VALUE_INVALID,
                "point.extras.ocpi.evse_positions",
                side,
            )
        side = _respelt(side, "evse_position", "point.extras.ocpi.evse_positions", context)
        links += [filled({"parking_id": one, "evse_position": side}) for one in written]
    return links
