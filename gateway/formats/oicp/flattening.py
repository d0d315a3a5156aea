"""Takes a site apart into what each of its records says of it, and reports what that blurs."""

from dataclasses import replace
from functools import partial
from typing import Any

from gateway.context import Context
from gateway.findings import Tally
from gateway.findings.codes.oicp import LEVELS_MERGED, LIST_EMPTY, SITE_SCATTERED
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_DERIVED, VALUE_OUT_OF_RANGE
from gateway.formats.oicp.assembly import POOL_ID, ROOFED, SITE_ONLY, is_echo, site_only
from gateway.formats.oicp.coordinates import read_position, write_position
from gateway.formats.oicp.grouping import POOL_SPAN, within
from gateway.formats.oicp.hours import write_hours
from gateway.formats.oicp.keys import Json
from gateway.formats.oicp.levels import RULES, leading
from gateway.formats.oicp.place import MAX_FLOOR, write_address, write_time_zone
from gateway.formats.oicp.service import write_access, write_hotline
from gateway.formats.oicp.wording import cut, write_image, write_lines, write_name
from gateway.model import Address, Point, Site, Station, Text
from gateway.normalise.address import join_street
from gateway.normalise.country import language_of

MAX_NAME = 100
_POOL_PATH = f"point.extras.{POOL_ID}"

Placed = list[tuple[Station, list[Point]]]
"""The points that are written, station by station."""


class Flattener:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._tally = context.tally
        self._hours = context.memo(write_hours, partial(write_hours, context=context))
        self._general = context.memo("oicp general", self._general_members)

    def of_station(self, site: Site, station: Station) -> Json:
        """The members that a station's records have, unless a point says otherwise."""
        tally = self._tally
        address, helpdesk = station.address or site.address, station.helpdesk or site.helpdesk
        position = station.position or site.position
        written = write_address(address, _path(station.address, "address"), tally)
        if site.time_zone:
            written["TimeZone"] = write_time_zone(
                site.time_zone, site.country, site.position, tally
            )
        names = write_name(station.name or site.name or {}, _path(station.name, "name"), tally)
        members: Json = {"ChargingStationNames": names, "Address": written}
        if position:
            path = _path(station.position, "position")
            members["GeoCoordinates"] = write_position(position, path, tally)
        members["HotlinePhoneNumber"] = write_hotline(
            helpdesk.phone if helpdesk else None, _path(station.helpdesk, "helpdesk.phone"), tally
        )
        hours_path = _path(station.hours, "hours")
        members |= self._hours(station.hours or site.hours, hours_path)
        members |= self._general(site_only(site, site), site.publication)
        if station.operator and station.operator.name:
            name = cut(station.operator.name, MAX_NAME, "station.operator.name", tally)
            members["OperatorName"] = name
        if site.entrances:
            entrance = write_position(site.entrances[0], "site.entrances", tally)
            members["GeoChargingPointEntrance"] = entrance
            if len(site.entrances) > 1:
                tally.note(NOT_CARRIED, "site.entrances", len(site.entrances))
        members |= self._wording(site, "site")
        if station.notes:
            members["AdditionalInfo"] = write_lines(station.notes, "station.notes", tally)
        return members

    def of_point(self, site: Site, point: Point, inherited: Json) -> Json:
        """The station's members, with the point's own in their place."""
        tally, extras = self._tally, point.extras or {}
        members = inherited | self._wording(point, "point")
        if point.name:
            members["ChargingStationNames"] = write_name(point.name, "point.name", tally)
        if point.position:
            members["GeoCoordinates"] = write_position(point.position, "point.position", tally)
        if spot := self._spot(point, extras):
            members["Address"] = members["Address"] | spot
        if not extras.keys().isdisjoint(SITE_ONLY):
            self._override(site, extras, members)
        return members

    def _wording(self, holder: Site | Point, level: str) -> Json:
        tally = self._tally
        members: Json = {}
        if holder.directions:
            lines = write_lines(holder.directions, f"{level}.directions", tally)
            members["ChargingStationLocationReference"] = lines
        if holder.notes:
            members["AdditionalInfo"] = write_lines(holder.notes, f"{level}.notes", tally)
        if holder.images and (url := write_image(holder.images, f"{level}.images", tally)):
            members["ChargingStationImage"] = url
        return members

    def _spot(self, point: Point, extras: Json) -> Json:
        spot: Json = {}
        if point.floor and len(point.floor) <= MAX_FLOOR:
            spot["Floor"] = point.floor
        elif point.floor:
            # Five letters of a floor's name would mislead.
            self._tally.note(VALUE_OUT_OF_RANGE, "point.floor", point.floor)
        for member, kind in (("ParkingFacility", bool), ("ParkingSpot", str)):
            if isinstance(value := extras.get("oicp." + member), kind):
                spot[member] = value
        return spot

    def _general_members(self, stated: tuple[str | None, ...], publication: str | None) -> Json:
        access, parking_type, operator, suboperator, _ = stated
        context, tally = self._context, self._tally
        members = {
            "Accessibility": write_access(access, publication, context),
            "AccessibilityLocation": context.tables.vocabulary("oicp/parking_type").write(
                parking_type, "site.parking_type", tally
            ),
            "OperatorName": operator and cut(operator, MAX_NAME, "site.operator.name", tally),
            "SubOperatorName": suboperator
            and cut(suboperator, MAX_NAME, "site.suboperator.name", tally),
        }
        return {member: value for member, value in members.items() if value}

    def _override(self, site: Site, extras: Json, members: Json) -> None:
        ours = site_only(site, site)
        theirs = tuple(
            (own or None) if isinstance(own := extras.get(key), str) else value
            for key, value in zip(SITE_ONLY, ours, strict=True)
        )
        for member in ("AccessibilityLocation", "OperatorName", "SubOperatorName"):
            members.pop(member, None)
        members |= self._general(theirs, site.publication)
        if theirs[-1] != ours[-1]:
            path = f"point.extras.{SITE_ONLY[-1]}"
            members.pop("GeoChargingPointEntrance", None)
            if entrance := read_position(theirs[-1], None, path, self._context.values):
                members["GeoChargingPointEntrance"] = write_position(entrance, path, self._tally)


def _path(stations_own: object, field: str) -> str:
    return f"station.{field}" if stations_own else f"site.{field}"


def named(site: Site, tally: Tally) -> Site:
    """OICP demands a name, so a place that has none is called by its address."""
    if site.name or all(s.name or all(p.name for p in s.points) for s in site.stations):
        return site
    stations = [
        replace(station, name=_name_from(station.address, "station.name", tally))
        if station.address and not station.name
        else station
        for station in site.stations
    ]
    return replace(site, name=_name_from(site.address, "site.name", tally), stations=stations)


def _name_from(address: Address | None, path: str, tally: Tally) -> Text | None:
    address = address or Address()
    street = join_street(address.street, address.house_number, address.country)
    words = ", ".join(filter(None, (street, address.city)))
    tally.note(VALUE_DERIVED if words else LIST_EMPTY, path, words or None)
    return {language_of(address.country): words} if words else None


def note_levels(site: Site, placed: Placed, context: Context) -> None:
    """Report each value that is hidden by a nearer one, or that will be read at another level."""
    points = [point for _, some in placed for point in some]
    if not any(s.position or s.name or s.notes for s, _ in placed) and not any(
        p.position or p.name or p.directions or p.notes or p.images for p in points
    ):
        return
    merges = len({_distinction(site, *one) for one in placed}) < len(placed)
    for field, rule in RULES.items():
        ours = _as_written(site, field)
        stations = [_as_written(station, field) for station, _ in placed]
        own = [[_as_written(point, field) for point in some] for _, some in placed]
        stated = [
            [value or station or ours for value in values]
            for station, values in zip(stations, own, strict=True)
        ]
        unsure = merges and rule is leading and (any(stations) or any(map(any, own)))
        levels = zip(("site", "station", "point"), (ours, stations, own), rule(stated), strict=True)
        for level, before, after in levels:
            if unsure or before != after:
                context.note(LEVELS_MERGED, f"{level}.{field}")
        if field == "position" and _is_scattered(stated):
            for path in ("site.position", "site.updated", "point.position", _POOL_PATH):
                context.note(SITE_SCATTERED, path)


def note_roof(site: Site, placed: Placed, context: Context) -> None:
    """OICP says of each point that it has a roof, and never that it has none."""
    roofs = [ROOFED in point.capabilities for _, some in placed for point in some]
    if site.roofed is False:
        context.note(NOT_CARRIED, "site.roofed", False)
    if all(roofs) or (site.roofed and any(roofs)):
        context.note(LEVELS_MERGED, "site.roofed")
        context.note(LEVELS_MERGED, "point.capabilities", ROOFED)


def _distinction(site: Site, station: Station, points: list[Point]) -> tuple[object, ...]:
    """What tells a station from the others once it is written."""
    own_id = station.id or (station.ref and station.ref.id)
    if own_id and len(points) == 1 and is_echo(own_id, points[0].evse_id):
        own_id = None
    if own_id:
        return (own_id,)
    address = station.address or site.address or Address()
    helpdesk, hours = station.helpdesk or site.helpdesk, station.hours or site.hours
    timetable = hours and (hours.always_open or hours.weekly)
    return replace(address, nuts=None), helpdesk and helpdesk.phone, timetable or None


def _as_written(holder: Site | Station | Point, field: str) -> Any:
    value = getattr(holder, field, None)
    return (value[0].url if field == "images" else value) if value else None


def _is_scattered(stated: list[list[Any]]) -> bool:
    positions = [position for values in stated for position in values]
    north, east = [p.latitude for p in positions], [p.longitude for p in positions]
    return not (within(north, POOL_SPAN) and within(east, POOL_SPAN))
