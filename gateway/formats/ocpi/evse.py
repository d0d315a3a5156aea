"""EVSEs."""

from datetime import datetime

from gateway.context import Context
from gateway.findings import Code
from gateway.findings.codes.ocpi import PLUG_UNWRITABLE, VALUE_MOVED
from gateway.findings.codes.records import POINT_REMOVED, RECORD_INVALID
from gateway.findings.codes.targets import VALUE_DERIVED, VALUE_OUT_OF_RANGE
from gateway.formats.ocpi.connector import ConnectorReader, ConnectorWriter, stated_capabilities
from gateway.formats.ocpi.images import read_images, write_images
from gateway.formats.ocpi.parking import Places, read_links, write_links
from gateway.formats.ocpi.place import is_on_earth, read_position, write_position
from gateway.formats.ocpi.references import joined, share_tariffs
from gateway.formats.ocpi.shapes import EVSE, Json, listed, listed_texts
from gateway.formats.ocpi.status import read_schedule, read_status, write_schedule, write_status
from gateway.formats.ocpi.terms import as_extras, custom_values, kept, read_open, table
from gateway.formats.ocpi.values import (
    latest,
    read_display_texts,
    read_updated,
    unique_id,
    write_code,
    write_display_texts,
    write_text,
    write_timestamp,
)
from gateway.formats.ocpi.versions import Version
from gateway.model import Point, Terms
from gateway.normalise.country import language_of

_EVSE_ID_LENGTH = 48
_FLOOR_LENGTH = 4
_LABEL_LENGTH = 16
_PROVIDER_LENGTH = 50


class EvseReader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._values = context.values
        self._statuses = table("status", context).to_neutral
        self._connectors = ConnectorReader(context)
        self._lists = context.memo("ocpi lists", self._read_lists)
        self.inline_tariffs = self._connectors.inline_tariffs

    def read(self, raw: object, country: str | None, owner: str | None) -> Point | None:
        """None for an empty item, and for one that is rejected."""
        context, values = self._context, self._values
        if raw is None:
            return None
        members = EVSE.read(raw, "evses[]", context) if type(raw) is dict else None
        point = Point()
        if members:
            point.id = values.text(members.get("uid"), "evses[].uid")
            point.evse_id = values.evse_id(members.get("evse_id"), "evses[].evse_id")
            self._add_connectors(point, members, owner)
        if not members or not (point.id or point.evse_id or point.connectors):
            context.tally.leave_unread(RECORD_INVALID, "evses[]", raw, points=1)
            return None
        get = members.get
        status = get("status")
        point.status = (type(status) is str and self._statuses.get(status)) or read_status(
            status, "evses[].status", context
        )
        of_parts = latest([connector.updated for connector in point.connectors])
        point.updated = read_updated(get("last_updated"), of_parts, "evses[].last_updated", context)
        point.capabilities, point.users, point.providers, extras = self._lists(
            get("capabilities"), get("parking_restrictions"), get("accepted_service_providers")
        )
        if any(connector.extras for connector in point.connectors):
            of_connectors = stated_capabilities(point.connectors, context)
            point.capabilities = tuple(sorted({*point.capabilities, *of_connectors}))
        if (label := get("physical_reference")) is not None:
            point.label = values.text(label, "evses[].physical_reference")
        if (floor := get("floor_level")) is not None:
            point.floor = values.text(floor, "evses[].floor_level")
        if position := get("coordinates"):
            point.position = read_position(position, country, "evses[].coordinates", context)
        if schedule := get("status_schedule"):
            point.planned = read_schedule(schedule, context)
        if texts := get("directions"):
            language = language_of(country)
            point.directions = read_display_texts(texts, language, "evses[].directions", context)
        if images := get("images"):
            point.images = read_images(images, "evses[].images", context)
        if links := get("parking"):
            point.parking_ids, sides = read_links(links, context)
            extras = extras | {"evse_positions": sides}
        if extras:
            point.extras = as_extras(extras)
        return point

    def _add_connectors(self, point: Point, members: Json, owner: str | None) -> None:
        for item in listed(members.get("connectors"), "evses[].connectors", self._context):
            if found := self._connectors.read(item, owner):
                point.connectors.append(found[0])
                if found[1]:
                    point.tariffs = joined(point.tariffs, found[1])
        if inline := members.get("tariffs"):
            share_tariffs(point, self.inline_tariffs(inline, owner, "evses[].tariffs"))

    def _read_lists(
        self, capabilities: object, restrictions: object, providers: object
    ) -> tuple[Terms, Terms, tuple[str, ...], Json]:
        context = self._context
        can = read_open(capabilities, "capability", "evses[].capabilities", context)
        users = read_open(restrictions, "user", "evses[].parking_restrictions", context)
        names = listed_texts(providers, "evses[].accepted_service_providers", context)
        custom = {"capabilities": can.custom, "parking_restrictions": users.custom}
        return can.known, users.known, names, custom if can.custom or users.custom else {}


def leave_out(point: Point, cause: Code, path: str, context: Context) -> None:
    """Reject a point that cannot be written; one that is removed anyway is only withheld."""
    if point.status == "removed":
        cause, path = POINT_REMOVED, "point.status"
    context.tally.leave_out(cause, path, point.evse_id or point.id, points=1)


class EvseWriter:
    def __init__(self, version: Version, context: Context) -> None:
        self._version, self._context = version, context
        self._connectors = ConnectorWriter(version, context)
        self._statuses = table("status", context).to_wire
        self._lists = context.memo(f"{version.format} lists", self._write_lists)

    def write(
        self, point: Point, fallback_uid: str, taken: set[str], places: Places, since: datetime
    ) -> Json | None:
        """None for a point that is rejected. `since` dates a point that has no date."""
        context, version = self._context, self._version
        of_parts = [connector.updated for connector in point.connectors]
        updated = latest([point.updated, point.status_updated, *of_parts]) or since
        connectors = self._connectors.write_all(point, updated)
        if not connectors:
            leave_out(point, PLUG_UNWRITABLE, "point.connectors", context)
            return None
        uid = point.id or point.evse_id or fallback_uid
        if not point.id:
            context.note(VALUE_DERIVED, "point.id", uid)
        written: Json = {"uid": unique_id(uid, taken, version.id_length, "point.id", context)}
        if evse_id := write_code(point.evse_id, _EVSE_ID_LENGTH, "point.evse_id", context):
            written["evse_id"] = evse_id
        written["status"] = self._statuses.get(point.status or "") or write_status(
            point.status, "point.status", context
        )
        if point.planned:
            written["status_schedule"] = write_schedule(point.planned, context)
        written |= self._lists(self._own_capabilities(point), point.users, point.providers)
        written["connectors"] = connectors
        self._add_details(written, point)
        if point.extras or places.written or point.parking_ids:
            self._add_afir(written, point, places)
        if point.status_updated:
            context.note(VALUE_MOVED, "point.status_updated", point.status_updated)
        if updated != point.updated:
            context.note(VALUE_DERIVED, "point.updated", updated)
        written["last_updated"] = write_timestamp(updated, "point.updated", context)
        return written

    def _own_capabilities(self, point: Point) -> Terms:
        """Without those that a connector states, unless the profile looks for them here."""
        context = self._context
        if not (self._version.afir and any(plug.extras for plug in point.connectors)):
            return point.capabilities
        if context.profile.ocpi_plug_and_charge == "evse":
            return point.capabilities
        of_connectors = stated_capabilities(point.connectors, context)
        return tuple(term for term in point.capabilities if term not in of_connectors)

    def _write_lists(self, capabilities: Terms, users: Terms, providers: tuple[str, ...]) -> Json:
        context, version, tally = self._context, self._version, self._context.tally
        names = [
            write_text(name, _PROVIDER_LENGTH, "point.providers", context)
            for name in (providers if version.afir else ())
        ]
        lists = {
            "capabilities": table("capability", context, version).write_all(
                capabilities, "point.capabilities", tally
            ),
            "parking_restrictions": table("user", context, version).write_all(
                users, "point.users", tally
            ),
            "accepted_service_providers": list(filter(None, names)),
        }
        return {key: values for key, values in lists.items() if values}

    def _add_details(self, written: Json, point: Point) -> None:
        context = self._context
        if point.floor and (
            floor := write_code(point.floor, _FLOOR_LENGTH, "point.floor", context)
        ):
            written["floor_level"] = floor
        if point.position and is_on_earth(point.position):
            written["coordinates"] = write_position(
                point.position, self._version, "point.position", context
            )
        elif point.position:
            context.note(VALUE_OUT_OF_RANGE, "point.position")
        if point.label and (
            label := write_text(point.label, _LABEL_LENGTH, "point.label", context)
        ):
            written["physical_reference"] = label
        if point.directions:
            written["directions"] = write_display_texts(
                point.directions, "point.directions", context
            )
        if point.images:
            written["images"] = write_images(point.images, "point.images", context)

    def _add_afir(self, written: Json, point: Point, places: Places) -> None:
        context, version = self._context, self._version
        extras = kept(point.extras, "point", version, context)
        for key in ("capabilities", "parking_restrictions"):
            if custom := custom_values(extras.get(key)):
                written[key] = [*written.get(key, ()), *custom]
        if version.afir and (
            links := write_links(point, extras.get("evse_positions"), places, context)
        ):
            written["parking"] = links
