"""Locations. One is a site with one station."""

from collections.abc import Callable, Sequence
from datetime import datetime
from functools import partial

from gateway.context import Context
from gateway.findings import RecordError
from gateway.findings.codes.ocpi import ID_REPLACED
from gateway.findings.codes.records import POSITION_MISSING, RECORD_INVALID
from gateway.findings.codes.targets import VALUE_ASSUMED, VALUE_DERIVED
from gateway.formats.ocpi import party, place, surroundings
from gateway.formats.ocpi.energy import read_energy_mix, shared_mix, write_energy_mix
from gateway.formats.ocpi.evse import EvseReader, EvseWriter, leave_out
from gateway.formats.ocpi.hours import read_hours, write_hours
from gateway.formats.ocpi.parking import Places, read_parking, write_parking
from gateway.formats.ocpi.publishing import read_publishing, write_publishing
from gateway.formats.ocpi.references import share_tariffs
from gateway.formats.ocpi.shapes import LOCATION, Json, listed
from gateway.formats.ocpi.terms import as_extras, kept
from gateway.formats.ocpi.values import (
    digest,
    latest,
    read_updated,
    with_digest,
    write_id,
    write_text,
    write_timestamp,
)
from gateway.formats.ocpi.versions import Version
from gateway.model import Address, Organisation, Point, Position, Site, Station, Text
from gateway.normalise.country import language_of

_NAME_LENGTH = 255
_NO_ADDRESS = Address()


class LocationReader:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._evses = EvseReader(context)
        self._parties = context.memo("ocpi parties", self._read_parties)
        self._hours = context.memo("ocpi hours", partial(read_hours, context=context))
        self._energy = context.memo("ocpi energy", partial(read_energy_mix, context=context))

    def read(self, raw: object) -> Site:
        context, values = self._context, self._context.values
        if type(raw) is not dict:
            raise RecordError(RECORD_INVALID, "data[]", raw)
        if type(stated_id := raw.get("id")) in (str, int):
            context.tally.record = str(stated_id)
        members = LOCATION.read(raw, "", context)
        if not members:
            raise RecordError(RECORD_INVALID, "data[]", "an object with no field of a Location")
        get = members.get
        site = Site(values.text(get("id"), "id"), address=place.read_address(members, context))
        country = site.country
        site.operator, site.suboperator, site.owner, site.extras = self._parties(
            get("country_code"), get("party_id"), get("operator"), get("suboperator"), get("owner")
        )
        points = self._read_points(members, site)
        site.stations.append(Station(points=points))
        site.position = place.read_site_position(get("coordinates"), country, points, context)
        site.time_zone = place.read_time_zone(get("time_zone"), country, site.position, context)
        site.publication, site.secrets = read_publishing(members, context)
        if name := values.text(get("name"), "name"):
            site.name = {language_of(country): name}
        if hours := get("opening_times"):
            site.hours = self._hours(hours)
        site.charging_when_closed = values.flag(get("charging_when_closed"), "charging_when_closed")
        if phone := values.phone(get("help_phone"), country, "help_phone"):
            site.helpdesk = Organisation(phone=phone)
        if places := get("parking_places"):
            site.parking = read_parking(places, context)
        own = surroundings.read_surroundings(members, site, context)
        if (stated_mix := get("energy_mix")) and (mix := self._energy(stated_mix)):
            for point in points:
                point.energy = mix
            if not points:
                own["energy_mix"] = write_energy_mix(mix, context)
        if site.extras or own:
            site.extras = {**(site.extras or {}), **(as_extras(own) or {})} or None
        of_parts = latest([point.updated for point in points])
        site.updated = read_updated(get("last_updated"), of_parts, "last_updated", context)
        if site.id is None:
            site.id = context.tally.record = made_id(site)
            context.note(VALUE_DERIVED, "id", site.id)
        return site

    def _read_points(self, members: Json, site: Site) -> list[Point]:
        read, country, owner = self._evses.read, site.country, site.operator_id
        items = listed(members.get("evses"), "evses", self._context)
        points = [point for item in items if (point := read(item, country, owner))]
        if inline := members.get("tariffs"):
            tariffs = self._evses.inline_tariffs(inline, owner, "tariffs")
            for point in points:
                share_tariffs(point, tariffs)
        return points

    def _read_parties(
        self,
        country_code: object,
        party_id: object,
        operator: object,
        suboperator: object,
        owner: object,
    ) -> tuple[Organisation | None, Organisation | None, Organisation | None, Json | None]:
        context = self._context
        operator_id, extras = party.read_party(country_code, party_id, context)
        return (
            party.read_business(operator, operator_id, "operator", context),
            party.read_business(suboperator, None, "suboperator", context),
            party.read_business(owner, None, "owner", context),
            extras,
        )


def made_id(site: Site) -> str:
    """For a site with no id: from its place, and from the lowest id among its points."""
    ids = [point.evse_id or point.id or "" for point in site.points()]
    position, address = site.position or Position(0, 0), site.address or _NO_ADDRESS
    facts = position.latitude, position.longitude, address.street, min(ids, default="")
    return digest(repr(facts))


class LocationWriter:
    def __init__(
        self, version: Version, untagged: Callable[[Text, str, str], str], context: Context
    ) -> None:
        self._version, self._untagged, self._context = version, untagged, context
        self._evses = EvseWriter(version, context)
        self._business = context.memo(
            f"{version.format} business", partial(party.write_business, context=context)
        )
        self._hours = context.memo(
            f"{version.format} hours", partial(write_hours, version=version, context=context)
        )
        self._energy = context.memo(
            f"{version.format} energy", partial(write_energy_mix, version=version, context=context)
        )

    def write(self, site: Site) -> Json | None:
        """A site with one plain station; None if it is rejected."""
        context, version = self._context, self._version
        points = site.stations[0].points
        position = self._position(site, points)
        if position is None:
            for point in points:
                leave_out(point, POSITION_MISSING, "site.position", context)
            if not points:
                context.note(POSITION_MISSING, "site.position")
            return None
        extras = kept(site.extras, "site", version, context) if site.extras else {}
        written = self._identity(site, points, extras)
        if site.name:
            name = self._untagged(site.name, language_of(site.country), "site.name")
            if line := write_text(name, _NAME_LENGTH, "site.name", context):
                written["name"] = line
        written |= place.write_address(site.address or _NO_ADDRESS, version, context)
        written["coordinates"] = place.write_position(position, version, "site.position", context)
        surroundings.add_surroundings(written, site, extras, version, context)
        updated = self._updated(site, points)
        places = write_parking(site, points, context) if version.afir else Places()
        written["evses"] = self._write_points(points, written["id"], places, updated)
        if places.written:
            written["parking_places"] = places.written
        self._add_organisations(written, site)
        if zone := place.write_time_zone(site.time_zone, version, context):
            written["time_zone"] = zone
        if site.hours and (hours := self._hours(site.hours)):
            written["opening_times"] = hours
        if site.charging_when_closed is not None:
            written["charging_when_closed"] = site.charging_when_closed
        mix = shared_mix(points, context) if points else None
        if mix := mix or read_energy_mix(extras.get("energy_mix"), context):
            written["energy_mix"] = self._energy(mix)
        written["last_updated"] = write_timestamp(updated, "site.updated", context)
        return written

    def _position(self, site: Site, points: Sequence[Point]) -> Position | None:
        if site.position and place.is_on_earth(site.position):
            return site.position
        for position in (*site.entrances, *[point.position for point in points]):
            if position and place.is_on_earth(position):
                self._context.note(VALUE_DERIVED, "site.position", "an entrance's or a point's")
                return position
        return None

    def _identity(self, site: Site, points: Sequence[Point], extras: Json) -> Json:
        context, version = self._context, self._version
        stated = site.id or (site.ref.id if site.ref else made_id(site))
        if not site.id:
            context.note(VALUE_DERIVED, "site.id", stated)
        own_id = write_id(stated, version.id_length, "site.id", context)
        written: Json = {}
        if not version.legacy:
            written["country_code"], written["party_id"] = party.write_party(
                site.operator_id, points, extras, context
            )
        # Ids are an operator's own, so they can clash where the output does not name it.
        name = f"{written.get('country_code')}*{written.get('party_id')}*{own_id.upper()}"
        holder = f"{site.operator_id}*{stated}"
        if not context.claim(name, holder):
            context.note(ID_REPLACED, "site.id", stated)
            own_id = with_digest(stated, holder, version.id_length)
        written["id"] = own_id
        return written if version.legacy else written | write_publishing(site, version, context)

    def _updated(self, site: Site, points: Sequence[Point]) -> datetime:
        moments = [site.updated]
        for point in points:
            moments += (point.updated, point.status_updated)
            moments += [connector.updated for connector in point.connectors]
        context = self._context
        updated = latest(moments) or context.origin.published
        if updated is None:
            context.note(VALUE_ASSUMED, "site.updated", context.now)
        elif updated != site.updated:
            context.note(VALUE_DERIVED, "site.updated", updated)
        return updated or context.now

    def _write_points(
        self, points: Sequence[Point], location_id: str, places: Places, updated: datetime
    ) -> list[Json]:
        taken: set[str] = set()
        return [
            written
            for number, point in enumerate(points, 1)
            if (
                written := self._evses.write(
                    point, f"{location_id}-{number}", taken, places, updated
                )
            )
        ]

    def _add_organisations(self, written: Json, site: Site) -> None:
        context = self._context
        operator, owner = site.operator, site.owner
        if context.profile.ocpi_owner == "legal_name":
            operator, owner = party.with_legal_owner(operator, owner, context)
        for role, business in (
            ("operator", operator),
            ("suboperator", site.suboperator),
            ("owner", owner),
        ):
            if business and (details := self._business(business, f"site.{role}")):
                written[role] = details
        if self._version.afir and (number := self._helpline(site)):
            written["help_phone"] = number

    def _helpline(self, site: Site) -> str | None:
        context = self._context
        number = site.helpdesk.phone if site.helpdesk else None
        if not number and site.operator and (number := site.operator.phone):
            context.note(VALUE_DERIVED, "site.helpdesk.phone", number)
        return party.write_phone(number, context) if number else None
