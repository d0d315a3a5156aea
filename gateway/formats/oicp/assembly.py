"""Builds one site from its records."""

from typing import Any

from msgspec import Struct

from gateway.formats.oicp.levels import RULES
from gateway.formats.oicp.place import Place
from gateway.formats.oicp.service import Service
from gateway.formats.oicp.wording import Wording
from gateway.model import Point, Site, Station
from gateway.normalise.ids import evse_key

POOL_ID = "oicp.ChargingPoolID"
STATION_ID = "oicp.ChargingStationId"
CHANGE = "oicp.deltaType"
# A capability of the point, or where all points have it a fact of the site.
ROOFED = "roofed"
# What only a site has. A record that says otherwise keeps its own value in the point's extras.
SITE_ONLY = (
    "oicp.access",
    "oicp.parking_type",
    "oicp.operator_name",
    "oicp.suboperator_name",
    "oicp.entrance",
)


class Entry(Struct):
    """One record, read."""

    point: Point
    pool_id: str | None
    station_id: str | None
    place: Place
    wording: Wording
    service: Service


def site_only(holder: Site | Service, located: Site | Place) -> tuple[str | None, ...]:
    """The values of `SITE_ONLY`."""
    entrance = located.entrances[0] if located.entrances else None
    return (
        holder.access,
        holder.parking_type,
        holder.operator.name if holder.operator else None,
        holder.suboperator.name if holder.suboperator else None,
        f"{entrance.latitude:.10f} {entrance.longitude:.10f}" if entrance else None,
    )


def assembled(site_id: str, entries: list[Entry], *, with_stations: bool) -> Site:
    """The first record speaks for the site, and the others keep whatever differs."""
    place, wording, service = entries[0].place, entries[0].wording, entries[0].service
    site = Site(
        site_id,
        name=wording.name,
        position=place.position,
        address=place.address,
        time_zone=place.time_zone,
        operator=service.operator,
        suboperator=service.suboperator,
        helpdesk=service.helpdesk,
        hours=service.hours,
        publication=service.publication,
        access=service.access,
        parking_type=service.parking_type,
        directions=wording.directions,
        notes=wording.notes,
        entrances=place.entrances,
        images=wording.images,
        updated=max([e.point.updated for e in entries if e.point.updated], default=None),
    )
    alike = all(e.place is place and e.wording is wording and e.service is service for e in entries)
    stations = _stations(entries, alike, with_stations)
    site.stations = [Station(own, [entry.point for entry in some]) for own, some in stations]
    for own_id, members in stations:
        for entry in members:
            if entry.station_id and entry.station_id != own_id:
                _keep(entry, STATION_ID, entry.station_id)
            if entry.pool_id and entry.pool_id != site_id:
                _keep(entry, POOL_ID, entry.pool_id)
    if all(ROOFED in entry.point.capabilities for entry in entries):
        site.roofed = True
        for point in site.points():
            point.capabilities = tuple(term for term in point.capabilities if term != ROOFED)
    if not alike:
        _spread(site, [members for _, members in stations])
    return site


def is_echo(station_id: str, evse_id: str | None) -> bool:
    return station_id == evse_id or evse_key(station_id) == evse_key(evse_id or "")


def _stations(
    entries: list[Entry], alike: bool, with_ids: bool
) -> list[tuple[str | None, list[Entry]]]:
    """By station id, and apart where address, hours or hotline differ."""
    if alike and not (with_ids and any(entry.station_id for entry in entries)):
        return [(None, entries)]
    by_id: dict[str | None, list[Entry]] = {}
    for entry in entries:
        by_id.setdefault(entry.station_id if with_ids else None, []).append(entry)
    parts: dict[tuple[Any, ...], list[Entry]] = {}
    for station_id, members in by_id.items():
        if station_id and len(members) == 1 and is_echo(station_id, members[0].point.evse_id):
            station_id = None
        if alike:
            parts.setdefault((station_id,), []).extend(members)
            continue
        for entry in members:
            own = entry.place.address, entry.service.hours, entry.service.helpdesk
            parts.setdefault((station_id, *own), []).append(entry)
    stations: list[tuple[str | None, list[Entry]]] = []
    named = set()
    for (station_id, *_), members in parts.items():
        stations.append((None if station_id in named else station_id, members))
        named.add(station_id)
    return stations


def _spread(site: Site, groups: list[list[Entry]]) -> None:
    for field, rule in RULES.items():
        part = "place" if field == "position" else "wording"
        levels = rule([[getattr(getattr(e, part), field) for e in group] for group in groups])
        setattr(site, field, levels.site or (() if field == "images" else None))
        for station, own, values in zip(site.stations, levels.stations, levels.points, strict=True):
            for holder, value in ((station, own), *zip(station.points, values, strict=True)):
                if value:
                    setattr(holder, field, value)
    for field, part in (("address", "place"), ("hours", "service"), ("helpdesk", "service")):
        stated = [getattr(getattr(group[0], part), field) for group in groups]
        # A station with none would take the site's, so then the site has none. It needs an address.
        known = [value for value in stated if value]
        ours = known[0] if known and (field == "address" or all(stated)) else None
        setattr(site, field, ours)
        for station, value in zip(site.stations, stated, strict=True):
            setattr(station, field, value if value != ours else None)
    entries = [entry for group in groups for entry in group]
    site.time_zone = next(filter(None, (entry.place.time_zone for entry in entries)), None)
    ours = site_only(site, site)
    for entry in entries:
        theirs = site_only(entry.service, entry.place)
        for key, value, other in zip(SITE_ONLY, theirs, ours, strict=True):
            if value != other:
                _keep(entry, key, value or "")


def _keep(entry: Entry, key: str, value: str) -> None:
    if entry.point.extras is None:
        entry.point.extras = {}
    entry.point.extras[key] = value
