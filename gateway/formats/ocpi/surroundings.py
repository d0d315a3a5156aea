"""What is at and around a Location: parking type, facilities, directions, landmarks, images."""

from gateway.context import Context
from gateway.findings.codes.ocpi import VALUE_MOVED
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
    VALUE_OUT_OF_RANGE,
)
from gateway.formats.ocpi.images import read_images, write_images
from gateway.formats.ocpi.place import is_on_earth, read_landmarks, write_landmark
from gateway.formats.ocpi.shapes import Json
from gateway.formats.ocpi.terms import custom_values, is_custom, read_open, set_apart, table
from gateway.formats.ocpi.values import read_display_texts, write_display_texts
from gateway.formats.ocpi.versions import Version
from gateway.model import Landmark, Site
from gateway.normalise.country import language_of

_ENTRANCE = {"en": "Entrance"}
_UNKNOWN_TYPE = "UNKNOWN"


def read_surroundings(members: Json, site: Site, context: Context) -> Json:
    """Fill in the site, and return the values that only OCPI can hold."""
    own: Json = {}
    get = members.get
    key = "parking_type" if get("parking_type") else "type"
    if stated := get(key):
        types = table("parking_type", context)
        site.parking_type = types.read(stated, key, context.tally)
        if is_custom(stated) and not types.match(stated):
            own["parking_type"] = stated
        if key != "type" and get("type") not in (None, "", stated, _UNKNOWN_TYPE):
            context.values.invalid(get("type"), "type")
    if facilities := get("facilities"):
        staff, others = set_apart(facilities, "staff", "facilities", context)
        site.stations[0].attended = True if staff else None
        site.facilities, own["facilities"] = read_open(others, "facility", "facilities", context)
    if directions := get("directions"):
        language = language_of(site.country)
        site.directions = read_display_texts(directions, language, "directions", context)
    if related := get("related_locations"):
        landmarks = read_landmarks(related, site.country, context)
        site.entrances = tuple(one.position for one in landmarks if one.name == _ENTRANCE)
        site.landmarks = tuple(one for one in landmarks if one.name != _ENTRANCE)
    if images := get("images"):
        site.images = read_images(images, "images", context)
    return own


def add_surroundings(
    written: Json, site: Site, extras: Json, version: Version, context: Context
) -> None:
    if (site.landmarks or site.entrances) and (related := _related(site, version, context)):
        written["related_locations"] = related
    parking_type = site.parking_type and table("parking_type", context, version).write(
        site.parking_type, "site.parking_type", context.tally
    )
    if version.legacy:
        if not parking_type:
            context.note(VALUE_ASSUMED, "site.parking_type", _UNKNOWN_TYPE)
        written["type"] = parking_type or _UNKNOWN_TYPE
    elif parking_type or is_custom(extras.get("parking_type")):
        written["parking_type"] = parking_type or extras["parking_type"]
    if site.directions:
        written["directions"] = write_display_texts(site.directions, "site.directions", context)
    attended = site.stations[0].attended
    if (site.facilities or extras or attended is not None) and (
        facilities := _facilities(site, extras, version, context)
    ):
        written["facilities"] = facilities
    if site.images:
        written["images"] = write_images(site.images, "site.images", context)


def _related(site: Site, version: Version, context: Context) -> list[Json]:
    written = []
    for path, landmarks in (
        ("site.entrances", [Landmark(position, _ENTRANCE) for position in site.entrances]),
        ("site.landmarks", site.landmarks),
    ):
        for landmark in landmarks:
            if is_on_earth(landmark.position):
                written.append(write_landmark(landmark, version, path, context))
            else:
                context.note(VALUE_OUT_OF_RANGE, path)
    if any(landmark.name == _ENTRANCE for landmark in site.landmarks):
        context.note(VALUE_MOVED, "site.landmarks")
        context.note(VALUE_DERIVED, "site.entrances")
    return written


def _facilities(site: Site, extras: Json, version: Version, context: Context) -> list[str]:
    vocabulary = table("facility", context, version)
    written = vocabulary.write_all(site.facilities, "site.facilities", context.tally)
    attended = site.stations[0].attended
    if attended and (staff := table("staff", context, version).to_wire.get("attended")):
        written.append(staff)
    elif attended is not None and version.afir:
        context.note(NOT_CARRIED, "station.attended", attended)
    return written + custom_values(extras.get("facilities"))
