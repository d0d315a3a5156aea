"""Derives what follows from a site's other facts, and tidies its structure."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

from gateway.findings import Tally
from gateway.findings.codes.records import DUPLICATE_RECORD
from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.model import Organisation, Point, Site, Station
from gateway.normalise.ids import operator_of
from gateway.normalise.nuts import nuts1, with_nuts
from gateway.normalise.zones import zone_of

_NEVER = datetime.min.replace(tzinfo=UTC)


def derive_operator(site: Site, tally: Tally) -> None:
    """From the EVSE ids, if they all name the same one."""
    if site.operator_id:
        return
    named = {operator_of(point.evse_id) for point in site.points() if point.evse_id} - {None}
    if len(named) == 1:
        site.operator = replace(site.operator or Organisation(), id=named.pop())
        tally.note(VALUE_DERIVED, "site.operator.id", site.operator.id)


def derive_time_zone(site: Site, tally: Tally) -> None:
    if site.time_zone:
        return
    holders: list[Site | Station] = [site, *site.stations]
    country = next((one.address.country for one in holders if one.address), None)
    if zone := zone_of(country, next((one.position for one in holders if one.position), None)):
        site.time_zone = zone
        tally.note(VALUE_DERIVED, "site.time_zone", zone)


def derive_nuts(site: Site, tally: Tally) -> None:
    holders: list[Site | Station] = [site, *site.stations]
    for holder in holders:
        address = holder.address
        if not address or address.nuts:
            continue
        if nuts := nuts1(address.country, address.region, address.postcode):
            holder.address = with_nuts(address, nuts)
            if nuts != address.region:
                level = "site" if holder is site else "station"
                tally.note(VALUE_DERIVED, f"{level}.address.nuts", nuts)


def drop_repeated_points(site: Site, tally: Tally) -> None:
    """Of the points with one id in a station, the newest stands where the first stood."""
    for station in site.stations:
        points = station.points
        ids = [point.id for point in points if point.id]
        if len(ids) < 2 or len(set(ids)) == len(ids):
            continue
        newest: dict[object, Point] = {}
        for place, point in enumerate(points):
            # One uid over several EVSE ids is a fault of the uid, not a repeat.
            key = (point.id, point.evse_id) if point.id else place
            if other := newest.get(key):
                tally.leave_out(DUPLICATE_RECORD, "point.id", point.id, points=1)
                if (point.updated or _NEVER) < (other.updated or _NEVER):
                    continue
            newest[key] = point
        station.points = list(newest.values())


def site_for_each_point(site: Site) -> Iterator[Site]:
    """For `--group evse`: the site's id is the EVSE id, so a status needs no data to match."""
    for station in site.stations:
        for place, point in enumerate(station.points):
            own_id = point.evse_id or f"{site.id}-{point.id or place}"
            alone = replace(station, id=None, ref=None, points=[point])
            yield replace(site, id=own_id, ref=None, stations=[alone])
