"""OCPI has no stations: those of a site merge, unless their operator or address differ."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from gateway.context import Context
from gateway.findings.codes.ocpi import STATIONS_SPLIT, VALUE_MOVED
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_DERIVED
from gateway.formats.ocpi.values import digest, latest
from gateway.model import Address, Organisation, Point, Position, Site, Station

# What a station may state in place of its site. A Location has it if all its stations agree.
_OVERRIDES = ("operator", "address", "helpdesk", "hours")


def locations_of(site: Site, context: Context) -> Iterator[Site]:
    """Sites with one station each, which holds nothing but points and `attended`."""
    if len(site.stations) == 1 and _is_plain(site.stations[0]):
        yield site
        return
    groups: dict[tuple[Organisation | None, Address | None], list[Station]] = {}
    for station in site.stations:
        key = station.operator or site.operator, station.address or site.address
        groups.setdefault(key, []).append(station)
    if len(groups) > 1:
        context.note(STATIONS_SPLIT, "site.id", f"{len(groups)} Locations")
    elif len(site.stations) > 1:
        context.note(VALUE_MOVED, "site.stations", f"{len(site.stations)} stations as one")
    for key, stations in groups.items() or [((None, None), [])]:
        own = site
        if len(groups) > 1 and key != (site.operator, site.address):
            own = _set_apart(site, stations, (site.operator, site.address) in groups, context)
        yield _merged(own, stations, context)


def _set_apart(site: Site, stations: Sequence[Station], has_main: bool, context: Context) -> Site:
    """The site as it is for stations that get a Location of their own."""
    who = stations[0].operator or site.operator or Organisation()
    where = stations[0].address or site.address or Address()
    # From what sets the stations apart, so that the id does not depend on their order.
    mark = digest(
        repr([who.id, who.name, where.street, where.house_number, where.postcode, where.city])
    )
    position = _first_position(stations) or site.position
    if position != site.position:
        context.note(VALUE_DERIVED, "site.position", "a station's")
    # Parking places that no point names stay with one Location, or they would count twice.
    used = {one for station in stations for point in station.points for one in point.parking_ids}
    keeps_all = not has_main and stations[0] is site.stations[0]
    parking = [place for place in site.parking if keeps_all or place.id in used]
    if parking != site.parking:
        context.note(VALUE_MOVED, "site.parking", "to another Location of the site")
    stem = site.id or (site.ref.id if site.ref else "")
    return replace(site, id=f"{stem}-{mark[:8]}".lstrip("-"), position=position, parking=parking)


def _is_plain(station: Station) -> bool:
    return not (
        station.position
        or station.address
        or station.operator
        or station.helpdesk
        or station.hours
        or station.name
        or station.updated
    )


def _first_position(stations: Sequence[Station]) -> Position | None:
    return next((station.position for station in stations if station.position), None)


def _merged(site: Site, stations: Sequence[Station], context: Context) -> Site:
    location = replace(site)
    for name in _OVERRIDES:
        _lift(location, stations, name, context)
    _lift_name(location, stations, context)
    if location.position is None and (position := _first_position(stations)):
        context.note(VALUE_DERIVED, "site.position", "a station's")
        location.position = position
    if newest := latest([station.updated for station in stations]):
        context.note(VALUE_MOVED, "station.updated", newest)
        location.updated = latest([site.updated, newest])
        if location.updated != site.updated:
            context.note(VALUE_DERIVED, "site.updated", newest)
    attended = {station.attended for station in stations}
    if True in attended and len(attended) > 1:
        context.note(VALUE_MOVED, "station.attended", True)
    points = [point for one in stations for point in _placed(one, location, context)]
    stated = True if True in attended else False if False in attended else None
    location.stations = [Station(points=points, attended=stated)]
    return location


def _lift(location: Site, stations: Sequence[Station], name: str, context: Context) -> None:
    stated = [getattr(station, name) for station in stations]
    if not any(stated):
        return
    of_site = getattr(location, name)
    effective = [value or of_site for value in stated]
    if any(value != effective[0] for value in effective):
        context.note(NOT_CARRIED, f"station.{name}", "differs between the stations")
        return
    context.note(VALUE_MOVED, f"station.{name}")
    if effective[0] != of_site:
        context.note(
            NOT_CARRIED if of_site else VALUE_DERIVED, f"site.{name}", "the stations' stands"
        )
        setattr(location, name, effective[0])


def _lift_name(location: Site, stations: Sequence[Station], context: Context) -> None:
    names = [station.name for station in stations if station.name]
    if names and not location.name and all(name == names[0] for name in names):
        context.note(VALUE_DERIVED, "site.name", list(names[0].values()))
        location.name = names[0]
    for name in names:
        code = VALUE_MOVED if name == location.name else NOT_CARRIED
        context.note(code, "station.name", list(name.values()))


def _placed(station: Station, location: Site, context: Context) -> list[Point]:
    """The station's points, each at the station's position if it has none of its own."""
    if station.position is None:
        return station.points
    context.note(VALUE_MOVED, "station.position")
    if station.position == location.position:
        return station.points
    if not all(point.position for point in station.points):
        context.note(VALUE_DERIVED, "point.position", "its station's")
    return [replace(point, position=point.position or station.position) for point in station.points]
