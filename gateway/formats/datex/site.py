"""Sites."""

from datetime import datetime

from gateway.findings.codes.records import RECORD_INVALID
from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.formats.datex import (
    energy,
    facilities,
    labels,
    levels,
    location,
    parking,
    providers,
    station,
    tree,
    vehicles,
)
from gateway.formats.datex.facilities import Level
from gateway.formats.datex.hours import write_hours
from gateway.formats.datex.identity import Identities
from gateway.formats.datex.organisation import Party, read_party, write_party, write_roles
from gateway.formats.datex.point import Inherited
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree, enum
from gateway.formats.datex.writing import Writing
from gateway.model import Extras, Point, Position, Site, Station
from gateway.normalise.times import timestamp

_CLASS = "EnergyInfrastructureSite"
_PREFIX = "energyInfrastructureSite."
_STATIONS = "energyInfrastructureStation"
_KEYS = station.SHARED_KEYS | {
    _STATIONS,
    "description",
    "typeOfSite",
    "entrance",
    "owner",
    "photoUrl",
    "roamingPlatform",
}
_HANDLED = (*station.HANDLED, "owner", "tableName")
_KEPT_PLACE = frozenset(f"datex.{key}" for key in location.KEPT)
_POLYGON = "datex.gmlMultiPolygon"
_TYPES = "datex/parking_type"

Published = list[tuple[Station, list[Point]]]
"""The stations that are written, each with its points that are."""


def read_site(reading: Reading, stated: Tree) -> Site:
    reading.definitions.enter(stated)
    reading.tally.record = tree.string(stated.get("idG"))
    site = Site()
    all_levels: list[Level] = [(stated, {}, _PREFIX)]
    for one in tree.items(stated.get(_STATIONS)):
        if type(one) is dict:
            all_levels.append((one, {}, station.PREFIX))
            site.stations.append(Station())
        else:
            reading.note(RECORD_INVALID, _STATIONS, one)
    levels.read_places(reading, site, all_levels)
    levels.read_roles(reading, site, all_levels)
    extras = all_levels[0][1]
    _read_own(reading, stated, site, extras)
    attended = station.read_attendance(reading, stated, extras, _PREFIX)
    named, detailed = providers.read_providers(reading, stated.get(providers.KEY), _PREFIX)
    if detailed:
        extras[f"datex.{providers.KEY}"] = detailed
    offer = energy.read_offer(reading, stated, site, energy.NO_OFFER)
    above = Inherited(
        offer, (), vehicles.read_vehicles(reading, stated, extras, _PREFIX), named, []
    )
    for one, (members, own_extras, _) in zip(site.stations, all_levels[1:], strict=True):
        own_extras |= reading.extras(members, station.KEYS, station.CLASS, station.PREFIX)
        station.read_station(reading, members, site, one, own_extras, above)
        one.attended = attended if one.attended is None else one.attended
    levels.complete_operator_ids(reading, site)
    _read_parking(reading, site, all_levels)
    facilities.read_facilities(reading, site, all_levels)
    facilities.read_amenities(reading, site, all_levels)
    site.extras = extras or None
    for one, (_, own_extras, _) in zip(site.stations, all_levels[1:], strict=True):
        one.extras = own_extras or None
    return site


def _read_own(reading: Reading, stated: Tree, site: Site, extras: Extras) -> None:
    extras |= reading.extras(stated, _KEYS, _CLASS, _PREFIX)
    labels.keep_identifiers(
        reading, labels.read_labels(reading, stated, site, _PREFIX), extras, _PREFIX
    )
    site.updated = site.updated or _version_time(site)
    site.description = reading.text(stated.get("description"), f"{_PREFIX}description")
    site.parking_type = reading.term(_TYPES, stated.get("typeOfSite"), f"{_PREFIX}typeOfSite")
    if "photoUrl" in stated:
        site.images = reading.images(stated["photoUrl"], f"{_PREFIX}photoUrl")
    owner = read_party(reading, stated.get("owner"), "owner")
    site.owner = owner.organisation
    if owner.rest:
        extras["datex.owner"] = owner.rest
    # The profile's schema misspells this member on a site, and 3.7 does not.
    reading.keep(extras, _CLASS, "roamingPlatfom", stated.get("roamingPlatform"), _PREFIX)


def _version_time(site: Site) -> datetime | None:
    version = site.ref.version if site.ref else None
    return timestamp(version) if version and "T" in version else None


def _read_parking(reading: Reading, site: Site, all_levels: list[Level]) -> None:
    if not any(parking.KEY in stated for stated, _, _ in all_levels):
        return
    found = [parking.read_parking(reading, stated.get(parking.KEY)) for stated, _, _ in all_levels]
    # At a site with one station it makes no difference which of the two has the places.
    if len(site.stations) > 1 or all(found):
        for number, places in enumerate(found[1:]):
            for place in places:
                place.extras = (place.extras or {}) | {parking.STATION: number}
    site.parking = [place for places in found for place in places]


def position_of(site: Site) -> Position | None:
    """Its own position, or else the first that any of its parts has."""
    if site.position:
        return site.position
    parts = [one.position for one in site.stations] + [point.position for point in site.points()]
    return next(filter(None, (*parts, *site.entrances)), None)


def write_site(
    writing: Writing, site: Site, position: Position, published: Published, ids: Identities
) -> Tree:
    ref = ids.of(site)
    built = labels.write_labels(writing, site, ref, "site")
    labels.write_identifiers(writing, built, site, [], "site")
    if site.position is None:
        writing.note(VALUE_DERIVED, "site.position", (position.latitude, position.longitude))
    offset = location.write_offset(writing, site, position)
    common = _write_common(writing, site, site, position, offset, ref.id)
    built |= common
    _write_own(writing, site, built)
    stations = []
    for one, points in published:
        members = station.write_station(writing, site, one, points, ids, built)
        if writing.dialect.afir:
            # The profile wants all of this on each station.
            members |= common
        differs = one.position or one.address or one.operator or one.helpdesk or one.hours
        if differs or one.extras or _POLYGON in (site.extras or ()):
            members |= _write_common(writing, site, one, position, offset, members["idG"])
        stations.append(members)
    if site.parking:
        _write_parking(
            writing,
            site,
            built,
            {id(one): members for (one, _), members in zip(published, stations, strict=True)},
        )
    if (site.facilities or site.no_facilities) and writing.has(_CLASS, facilities.KEY):
        facilities.write_facilities(writing, site, built, stations)
    if site.roofed is not None or site.lit is not None:
        facilities.write_amenities(site, [built, *stations])
    built[_STATIONS] = stations
    return built


def _write_common(
    writing: Writing,
    site: Site,
    holder: Site | Station,
    position: Position,
    offset: str | None,
    holder_id: str,
) -> Tree:
    """Place, roles and hours: all of the site's, or those in which a station differs."""
    is_site = holder is site
    level = "site" if is_site else "station"
    extras = holder.extras or {}
    built: Tree = {}
    own_place = holder.position or holder.address or not _KEPT_PLACE.isdisjoint(extras)
    if is_site or own_place or (writing.dialect.afir and _POLYGON in (site.extras or ())):
        built["locationReference"] = location.write_location(
            writing, site, holder, position, offset
        )
    operator = Party(
        holder.operator, extras.get("datex.operator"), site.suboperator if is_site else None
    )
    helpdesk = Party(holder.helpdesk, extras.get("datex.helpdesk"))
    if operator.rest and not operator.organisation:
        operator = operator._replace(organisation=site.operator)
    if helpdesk.rest and not helpdesk.organisation:
        helpdesk = helpdesk._replace(organisation=site.helpdesk)
    if not writing.dialect.afir and not is_site and (holder.operator or holder.helpdesk):
        # The helpdesk is a unit of the operator, so neither can be stated without the other.
        operator = operator._replace(organisation=holder.operator or site.operator)
        helpdesk = helpdesk._replace(organisation=holder.helpdesk or site.helpdesk)
    built |= write_roles(writing, operator, helpdesk, holder_id, level)
    if hours := write_hours(writing, holder.hours, extras, holder_id, level):
        built["operatingHours"] = hours
    return built


def _write_own(writing: Writing, site: Site, built: Tree) -> None:
    if site.description:
        built["description"] = writing.text(site.description, "site.description")
    if site.parking_type and writing.has(_CLASS, "typeOfSite"):
        types = writing.vocabulary(_TYPES)
        if kind := types.write(site.parking_type, "site.parking_type", writing.tally):
            built["typeOfSite"] = enum(kind)
    if site.entrances:
        built["entrance"] = [location.write_entrance(position) for position in site.entrances]
    if site.images:
        built["photoUrl"] = writing.images(site.images)
    rest = site.extras.get("datex.owner") if site.extras else None
    if site.owner or rest:
        built["owner"] = write_party(
            writing, Party(site.owner, rest), built["idG"], "site", "owner"
        )
    if site.extras:
        entrances = built.get("entrance")
        writing.add_extras(built, site.extras, _CLASS, "site", _HANDLED)
        if entrances and not writing.has("Location", "coordinatesForDisplay"):
            # The kept entrances may have no other coordinates.
            built["entrance"] = entrances


def _write_parking(writing: Writing, site: Site, built: Tree, stations: dict[int, Tree]) -> None:
    if writing.dialect.afir:
        for number, places in parking.write_parking(
            writing, site, built["idG"], built["versionG"]
        ).items():
            holder = built if number is None else stations.get(id(site.stations[number]), built)
            holder.setdefault(parking.KEY, []).extend(places)
    elif writing.has(_CLASS, facilities.ASSOCIATED):
        built.setdefault(facilities.ASSOCIATED, []).extend(parking.write_capacities(writing, site))
