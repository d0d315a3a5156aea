"""The status of a site's points."""

from datetime import datetime

from gateway.findings.codes.records import RECORD_INVALID
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED
from gateway.formats.datex import rates, tree
from gateway.formats.datex.evse import plausible_evse_id
from gateway.formats.datex.identity import Identities, source_id
from gateway.formats.datex.labels import read_ref
from gateway.formats.datex.reading import Reading
from gateway.formats.datex.site import Published
from gateway.formats.datex.tree import Tree, enum, instant
from gateway.formats.datex.writing import Writing
from gateway.model import Extras, PlannedStatus, Point, Ref, Site, Station, Tariff

_STATUSES = "datex/status"
_SITE, _STATION, _POINT = (
    "EnergyInfrastructureSiteStatus",
    "EnergyInfrastructureStationStatus",
    "ElectricChargingPointStatus",
)
_SITE_KEY, _STATION_KEY, _POINT_KEY = (
    "energyInfrastructureSiteStatus",
    "energyInfrastructureStationStatus",
    "refillPointStatus",
)
_PLANNED = "plannedRefillPointStatus"
_COMMON_KEYS = frozenset(
    ("reference", "idG", "versionG", "lastUpdated", "newRates", "energyRateUpdate")
)
_SITE_KEYS = _COMMON_KEYS | {_STATION_KEY}
_STATION_KEYS = _COMMON_KEYS | {_POINT_KEY}
_POINT_KEYS = _COMMON_KEYS | {"status", _PLANNED}
# Only points are joined to a table, so each takes along what is stated above it.
_KEPT = {_SITE: "datex.siteStatus", _STATION: "datex.stationStatus", _POINT: "datex.status"}


def read_status(reading: Reading, stated: Tree) -> Site:
    """A bare site: ids, status and new prices."""
    reading.definitions.enter(stated)
    reading.country = reading.context.origin.country
    site = Site()
    _read_reference(reading, stated, site, _SITE_KEY)
    reading.tally.record = site.id
    site.updated = _updated(reading, stated, _SITE_KEY)
    of_site = _rest(reading, stated, _SITE_KEYS, _SITE, _SITE_KEY)
    site_tariffs = _tariffs(reading, stated, site)
    for members in reading.objects(stated.get(_STATION_KEY), _STATION_KEY):
        station = Station()
        _read_reference(reading, members, station, _STATION_KEY)
        updated = _updated(reading, members, _STATION_KEY) or site.updated
        above = of_site | _rest(reading, members, _STATION_KEYS, _STATION, _STATION_KEY)
        tariffs = _tariffs(reading, members, site) + site_tariffs
        for wrapper in tree.items(members.get(_POINT_KEY)):
            if point := _read_point(reading, tree.variant(wrapper)[1], site):
                point.status_updated = point.status_updated or updated
                point.tariffs += tariffs
                point.extras = above | (point.extras or {}) or None
                station.points.append(point)
        site.stations.append(station)
    return site


def _read_point(reading: Reading, stated: Tree, site: Site) -> Point | None:
    point = Point()
    _read_reference(reading, stated, point, _POINT_KEY)
    if point.ref is None:
        counted = int(reading.context.kind == "status")
        reading.tally.leave_unread(
            RECORD_INVALID, f"{_POINT_KEY}.reference", "missing", points=counted
        )
        return None
    point.evse_id = plausible_evse_id([point.ref.id], reading.country)
    point.status = (
        reading.term(_STATUSES, stated.get("status"), f"{_POINT_KEY}.status") or "unknown"
    )
    point.status_updated = _updated(reading, stated, _POINT_KEY)
    point.tariffs = _tariffs(reading, stated, site)
    if _PLANNED in stated:
        planned = [_planned(reading, one) for one in reading.objects(stated[_PLANNED], _PLANNED)]
        point.planned = tuple(filter(None, planned))
    point.extras = _rest(reading, stated, _POINT_KEYS, _POINT, _POINT_KEY)
    return point


def _read_reference(
    reading: Reading, stated: Tree, holder: Site | Station | Point, key: str
) -> None:
    reference = reading.object(stated.get("reference"), f"{key}.reference")
    holder.ref = read_ref(reading, reference or stated, f"{key}.reference.")
    holder.id = source_id(holder.ref.id) if holder.ref else None


def _updated(reading: Reading, stated: Tree, key: str) -> datetime | None:
    value = stated.get("lastUpdated")
    return None if value is None else reading.values.timestamp(value, f"{key}.lastUpdated")


def _rest(
    reading: Reading, stated: Tree, known: frozenset[str], class_name: str, key: str
) -> Extras:
    if known.issuperset(stated):
        return {}
    rest = reading.rest(stated, known, class_name, f"{key}.")
    return {_KEPT[class_name]: rest} if rest else {}


def _tariffs(reading: Reading, stated: Tree, site: Site) -> tuple[Tariff, ...]:
    if "energyRateUpdate" not in stated and "newRates" not in stated:
        return ()
    updates = reading.objects(stated.get("energyRateUpdate"), "energyRateUpdate")
    found = [rates.read_rate_update(update, reading.context) for update in updates]
    if wrapper := reading.resolved(reading.object(stated.get("newRates"), "newRates"), "newRates"):
        found.append(rates.read_rates(wrapper, site, reading.context))
    return tuple(filter(None, found))


def _planned(reading: Reading, stated: Tree) -> PlannedStatus | None:
    path = f"{_PLANNED}.overallPeriod"
    period = reading.object(stated.get("overallPeriod"), path)
    reading.check_known(period, frozenset(("overallStartTime", "overallEndTime")), f"{path}.")
    status = reading.term(_STATUSES, stated.get("status"), f"{_PLANNED}.status")
    start = reading.values.timestamp(period.get("overallStartTime"), path)
    if status is None or start is None:
        reading.values.invalid("no status or no start", _PLANNED)
        return None
    return PlannedStatus(
        status, start, reading.values.timestamp(period.get("overallEndTime"), path)
    )


def write_status(writing: Writing, site: Site, published: Published, ids: Identities) -> Tree:
    stations = []
    moments = []
    for station, points in published:
        stated = [moment for point in points if (moment := point.status_updated or point.updated)]
        # The profile demands this time for a station.
        moments.append(max(stated) if stated else site.updated or writing.context.now)
        members: Tree = {
            "reference": reference(ids.of(station)),
            "lastUpdated": instant(moments[-1]),
        }
        _add_kept(writing, members, points[0], _STATION)
        members[_POINT_KEY] = [_point(writing, site, point, ids.of(point)) for point in points]
        stations.append(members)
    built: Tree = {"reference": reference(ids.of(site)), "lastUpdated": instant(max(moments))}
    _add_kept(writing, built, published[0][1][0], _SITE)
    return built | {_STATION_KEY: stations}


def _point(writing: Writing, site: Site, point: Point, ref: Ref) -> Tree:
    dialect, context = writing.dialect, writing.context
    built: Tree = {"reference": reference(ref)}
    if moment := point.status_updated or point.updated:
        built["lastUpdated"] = instant(moment)
    if point.status is None:
        writing.note(VALUE_ASSUMED, "point.status", "unknown")
    built["status"] = _status(writing, point.status, "point.status")
    if point.planned and dialect.afir:
        built[_PLANNED] = [_planned_tree(writing, one) for one in point.planned]
    elif point.planned:
        writing.note(NOT_CARRIED, "point.planned")
    if point.tariffs and dialect.afir:
        if updates := rates.rate_updates(point, ref.id, site, dialect, context):
            built["energyRateUpdate"] = updates
    elif point.tariffs and (table := rates.rate_table(point, ref.id, site, dialect, context)):
        built["newRates"] = table
    _add_kept(writing, built, point, _POINT)
    return {"aegiElectricChargingPointStatus": built}


def _status(writing: Writing, status: str | None, path: str) -> Tree:
    return enum(writing.vocabulary(_STATUSES).write(status, path, writing.tally) or "unknown")


def _planned_tree(writing: Writing, planned: PlannedStatus) -> Tree:
    period = {"overallStartTime": instant(planned.start)}
    if planned.end:
        period["overallEndTime"] = instant(planned.end)
    return {"status": _status(writing, planned.status, "point.planned"), "overallPeriod": period}


def _add_kept(writing: Writing, built: Tree, point: Point, class_name: str) -> None:
    if point.extras and (rest := point.extras.get(_KEPT[class_name])):
        owner_id = built["reference"]["idG"]
        writing.add_rest(built, rest, class_name, owner_id, f"point.extras.{_KEPT[class_name]}")


def reference(ref: Ref, target_class: str = "FacilityObject") -> Tree:
    built = {"targetClass": target_class, "idG": ref.id}
    if ref.version is not None:
        built["versionG"] = ref.version
    return built
