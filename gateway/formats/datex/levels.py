"""Place, operator, helpdesk and hours, which may stand on a site, on its stations, or on both.

The model gives them to the site, and to a station only where it differs.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.findings.codes.values import FIELD_UNKNOWN, VALUE_CONTRADICTED
from gateway.formats.datex import tree
from gateway.formats.datex.facilities import Level
from gateway.formats.datex.hours import read_hours
from gateway.formats.datex.location import Parts, Place, gather, merged, read_place
from gateway.formats.datex.organisation import NO_PARTY, Party, read_party
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.tree import Tree
from gateway.model import Extras, Hours, Organisation, Site, Station
from gateway.normalise.ids import operator_id, operator_of
from gateway.normalise.zones import distance_to

KEYS = frozenset(("locationReference", "operator", "helpdesk", "operatingHours"))

# Degrees from one of a country's main cities within which a site may be taken to lie in it.
_NEAR = 10
_NO_HOURS: tuple[Hours | None, Tree | None] = (None, None)

Value = TypeVar("Value")


def read_places(reading: Reading, site: Site, levels: Sequence[Level]) -> None:
    """Also settles `reading.country`, so it comes before anything else is read."""
    site_tree, site_extras, prefix = levels[0]
    stated = [gather(reading, level[0].get("locationReference")) for level in levels]
    entrances = [
        gather(reading, one) for one in reading.objects(site_tree.get("entrance"), "entrance")
    ]
    parts = stated + entrances
    reading.country = next((country for one in parts if (country := one.country)), None)
    assumed = None if reading.country else _publishers_country(reading, parts)
    reading.country = reading.country or assumed
    places = [read_place(reading, one) for one in parts]
    own, of_stations, of_entrances = places[0], places[1 : len(levels)], places[len(levels) :]
    site.position = next((place.position for place in places if place.position), None)
    site.address = next((place.address for place in places if place.address), None)
    for place in of_stations:
        if place.address is not site.address and all(
            merged(one.address, place.address) for one in of_stations
        ):
            site.address = merged(site.address, place.address) or site.address
    site.time_zone = _read_zone(reading, site, places)
    site.directions = own.directions or _common([place.directions for place in of_stations], None)
    site.entrances = tuple([place.position for place in of_entrances if place.position])
    site_extras |= own.extras or {}
    if any(one.directions or _is_elsewhere(site, one) for one in of_entrances):
        reading.keep(
            site_extras, "EnergyInfrastructureSite", "entrance", site_tree["entrance"], prefix
        )
    for station, place, (_, extras, _) in zip(site.stations, of_stations, levels[1:], strict=True):
        _place_station(site, station, place, extras, site_extras)
    for place in places[: len(levels)]:
        if place.floor:
            reading.note(FIELD_UNKNOWN, "locationReference.address.addressLine", place.floor)
    if assumed and site.address:
        reading.note(VALUE_DERIVED, "locationReference.address.countryCode", assumed)
        holders: list[Site | Station] = [site, *site.stations]
        for holder in holders:
            holder.address = holder.address and replace(holder.address, country=assumed)


def _publishers_country(reading: Reading, parts: Sequence[Parts]) -> str | None:
    """For an address with no country, unless the position rules it out or a setting names one."""
    country = reading.context.origin.country
    if country is None or reading.context.config.defaults.country:
        return reading.context.config.defaults.country
    position = next((found for one in parts if (found := one.rough_position())), None)
    return country if position and (distance_to(country, position) or 0) < _NEAR else None


def _is_elsewhere(site: Site, place: Place) -> bool:
    return place.address is not None and merged(site.address, place.address) != site.address


def _read_zone(reading: Reading, site: Site, places: Sequence[Place]) -> str | None:
    """A site has one time zone: the first usable one."""
    path = "locationReference.timeZone"
    found = last = None
    for place in places:
        if place.zone is not None and place.zone != last:
            last = place.zone
            zone = reading.values.time_zone(last, reading.country, site.position, path)
            if found and zone and zone != found:
                reading.note(VALUE_CONTRADICTED, path, last)
            found = found or zone
    return found


def _place_station(
    site: Site, station: Station, place: Place, extras: Extras, site_extras: Extras
) -> None:
    if place.position != site.position:
        station.position = place.position
    if _is_elsewhere(site, place):
        station.address = place.address
    if place.directions and place.directions != site.directions:
        extras["datex.locationDescription"] = tree.translated(place.directions)
    for key, value in (place.extras or {}).items():
        if key == "datex.addressLine" and station.address is None:
            site_extras.setdefault(key, value)
        else:
            extras[key] = value


def read_roles(reading: Reading, site: Site, levels: Sequence[Level]) -> None:
    holders: list[Site | Station] = [site, *site.stations]
    operators = _lifted(reading, levels, "operator", read_party, NO_PARTY)
    helpdesks = _lifted(reading, levels, "helpdesk", read_party, NO_PARTY)
    hours = _lifted(
        reading, levels, "operatingHours", lambda r, stated, _: read_hours(r, stated), _NO_HOURS
    )
    for place, holder in enumerate(holders):
        operator, helpdesk, extras = operators[place], helpdesks[place], levels[place][1]
        holder.operator = operator.organisation
        holder.helpdesk = helpdesk.organisation or operator.helpdesk
        holder.hours, kept_hours = hours[place]
        for key, kept in (
            ("operator", operator.rest),
            ("helpdesk", helpdesk.rest),
            ("operatingHours", kept_hours),
        ):
            if kept:
                extras[f"datex.{key}"] = kept
    site.suboperator = operators[0].suboperator
    for party in operators[1:]:
        if party.suboperator and party.suboperator != site.suboperator:
            reading.note(FIELD_UNKNOWN, "operator.subOrganisation", party.suboperator.name)
    for station in site.stations:
        if station.operator and station.operator == site.operator:
            station.operator = None
        if station.helpdesk and station.helpdesk == site.helpdesk:
            station.helpdesk = None
    if site.operator is None and not any(station.operator for station in site.stations):
        site.operator = _stand_in_operator(reading, levels)


def _lifted(
    reading: Reading, levels: Sequence[Level], key: str, read: Any, nothing: Value
) -> list[Value]:
    """A value for each level, with nothing for a station that only repeats the site's."""
    at_site = levels[0][0].get(key)
    found = [nothing if at_site is None else read(reading, at_site, key)]
    for stated, _, _ in levels[1:]:
        own = stated.get(key)
        found.append(nothing if own is None or own == at_site else read(reading, own, key))
    if found[0] == nothing:
        found[0] = _common(found[1:], nothing)
    return [found[0], *[nothing if one == found[0] else one for one in found[1:]]]


def _common(values: Sequence[Value], otherwise: Value) -> Value:
    return values[0] if values and all(value == values[0] for value in values) else otherwise


def _stand_in_operator(reading: Reading, levels: Sequence[Level]) -> Organisation | None:
    """Some publishers name the operator only as the distributor or as the brand."""
    for stated, _, prefix in levels:
        party: Party = reading.tally.recorded(
            read_party, reading, stated.get("energyDistributor"), ""
        )[0]
        if party.organisation and party.organisation.name:
            reading.note(VALUE_DERIVED, f"{prefix}energyDistributor", party.organisation.name)
            return Organisation(party.organisation.name)
    stated, _, prefix = levels[0]
    if brand := reading.plain(stated.get("brand"), f"{prefix}brand"):
        reading.note(VALUE_DERIVED, f"{prefix}brand", brand)
        return Organisation(brand)
    return None


def complete_operator_ids(reading: Reading, site: Site) -> None:
    """The profile's first edition gives only the party, as `ABC`: the EVSE ids add the country."""
    holders: list[Site | Station] = [site, *site.stations]
    for holder in holders:
        operator = holder.operator
        if operator and operator.id and len(operator.id) == len("ABC"):
            named = (operator_of(point.evse_id or "") or "" for point in site.points())
            full = next((one for one in named if one[3:] == operator.id.upper()), None)
            if full := full or operator_id(f"{reading.country or ''}{operator.id}"):
                reading.note(VALUE_DERIVED, "operator.externalIdentifier", full)
                holder.operator = replace(operator, id=full)
