"""A site's next version: ids stay, and a version moves only if static content did.

The sites here are static. A point's status is `removed` or nothing.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import chain, count
from typing import TypeVar

from gateway.model import Point, Ref, Site, Station, Tariff
from gateway.normalise.ids import evse_key

REMOVED = "removed"
QUALIFIER = "~~"
"""Comes between an id that was taken and what makes it distinct."""
Part = Site | Station | Point
Child = TypeVar("Child", Station, Point)


def key_of(part: Part) -> str:
    assert part.ref, "every stored part has its published id"
    return part.ref.id


def parts_of(site: Site) -> list[Part]:
    """Points first: where a station has the id of its point, the point keeps it."""
    return [*site.points(), site, *site.stations]


def keep_identities(
    old: Site | None, new: Site, number: int, is_elsewhere: Callable[[str], bool]
) -> None:
    """Give each part of `new` the id that it was published under, or one that nothing else has.

    `number` is the site's own in the store.
    """
    if old:
        new.ref = old.ref
    fresh: list[Part] = [
        *_adopt(_named_points(new), _named_points(old) if old else {}),
        *([] if old else [new]),
        *_adopt(_named_stations(new), _named_stations(old) if old else {}),
    ]
    taken = set(map(key_of, parts_of(old))) if old else set()
    for part in fresh:
        wanted = key_of(part)
        others = (f"{wanted}{QUALIFIER}{number}.{tries}" for tries in count(1))
        free = (one for one in chain([wanted], others) if not (one in taken or is_elsewhere(one)))
        part.ref = Ref(next(free))
        taken.add(part.ref.id)


def keep_absent(old: Site, new: Site, *, as_removed: bool) -> None:
    """Carry over the points that `new` lacks. Removed ones stay, as OCPI can only say REMOVED."""
    present = {key_of(point) for point in new.points()}
    stations = {key_of(station): station for station in new.stations}
    for station in old.stations:
        gone = [
            replace(point, status=REMOVED if as_removed else point.status)
            for point in station.points
            if key_of(point) not in present
        ]
        if not gone:
            continue
        if key_of(station) in stations:
            stations[key_of(station)].points.extend(gone)
        else:
            new.stations.append(replace(station, points=gone))


def forget(site: Site, keys: Collection[str]) -> None:
    for station in site.stations:
        station.points = [point for point in station.points if key_of(point) not in keys]
    site.stations = [station for station in site.stations if station.points]


def revise(old: Site | None, new: Site, now: float) -> bool:
    """Set the versions and dates in `new`, and return whether it differs from `old`."""
    moment = _moment_after(old, now)
    former_stations = {key_of(station): station for station in old.stations} if old else {}
    former_points = {key_of(point): point for point in old.points()} if old else {}
    new.stations = _in_order_of(list(former_stations), new.stations)
    for station in new.stations:
        station.points = _in_order_of(list(former_points), station.points)
        for point in station.points:
            former = former_points.get(key_of(point))
            if former:
                _keep_dates_within(former, point, moment)
            _stamp(former, point, moment)
        _stamp(former_stations.get(key_of(station)), station, moment)
    return _stamp(old, new, moment)


def _named_stations(site: Site) -> dict[Hashable, Station]:
    return _numbered([(station.id or _wanted_id(station), station) for station in site.stations])


def _named_points(site: Site) -> dict[Hashable, Point]:
    # Where an id repeats, the EVSE id tells the points apart whatever their order.
    repeats = Counter(point.id for point in site.points())
    return _numbered([(_name(point, repeats[point.id] > 1), point) for point in site.points()])


def _name(point: Point, repeated: bool) -> Hashable:
    evse = evse_key(point.evse_id or "")
    if point.id:
        return (point.id.upper(), evse) if repeated else point.id.upper()
    return evse or _wanted_id(point)


def _numbered(named: Sequence[tuple[Hashable, Child]]) -> dict[Hashable, Child]:
    seen: Counter[Hashable] = Counter()
    numbered: dict[Hashable, Child] = {}
    for name, part in named:
        numbered[name, seen[name]] = part
        seen[name] += 1
    return numbered


def _adopt(new: dict[Hashable, Child], old: dict[Hashable, Child]) -> list[Child]:
    """Return the parts that have no forerunner."""
    unclaimed = {_wanted_id(part): part for name, part in old.items() if name not in new}
    fresh = []
    for name, part in new.items():
        if former := old.get(name) or unclaimed.pop(_wanted_id(part), None):
            part.ref = former.ref
        else:
            fresh.append(part)
    return fresh


def _wanted_id(part: Part) -> str:
    return key_of(part).partition(QUALIFIER)[0]


def _in_order_of(keys: Sequence[str], parts: list[Child]) -> list[Child]:
    """Servers shuffle their lists, which is no change."""
    place = {key: number for number, key in enumerate(keys)}
    return sorted(parts, key=lambda part: place.get(key_of(part), len(place)))


def _keep_dates_within(old: Point, new: Point, moment: datetime) -> None:
    """Sources touch every `last_updated` when a status changes."""
    order = [connector.id for connector in old.connectors]
    new.connectors.sort(key=lambda c: order.index(c.id) if c.id in order else len(order))
    for number, connector in enumerate(new.connectors):
        for former in old.connectors:
            if replace(connector, updated=former.updated) == former:
                new.connectors[number] = former
                break
    if new.tariffs != old.tariffs:
        new.tariffs = tuple(_dated(tariff, old.tariffs, moment) for tariff in new.tariffs)


def _dated(new: Tariff, former: Sequence[Tariff], moment: datetime) -> Tariff:
    for old in former:
        if (old.owner, old.id) == (new.owner, new.id):
            if replace(new, updated=old.updated) == old:
                return old
            return replace(new, updated=_date_of_change(old.updated, new.updated, moment))
    return new


def _date_of_change(before: datetime | None, stated: datetime | None, moment: datetime) -> datetime:
    return stated if stated and not (before and stated <= before) else moment


def _stamp(old: Part | None, new: Part, moment: datetime) -> bool:
    stated = new.updated
    if old:
        new.updated = old.updated
        if new == old:
            return False
    new.updated = _date_of_change(old.updated if old else None, stated, moment)
    new.ref = Ref(key_of(new), moment.isoformat(timespec="milliseconds"))
    return True


def _moment_after(old: Site | None, now: float) -> datetime:
    """A version never repeats, even if the clocks of replicas differ."""
    moment = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=int(now * 1000))
    if old and old.ref and old.ref.version:
        return max(moment, datetime.fromisoformat(old.ref.version) + timedelta(milliseconds=1))
    return moment
