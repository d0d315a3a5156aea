"""The ids and versions of sites, stations and points.

An id that we make spells out the source's ids, as in `DE*ABC:point:LOC1::3256`. That makes it
stable, unique across operators and levels, and readable back where XML has no other place.
"""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

from msgspec import Struct

from gateway.context import Context
from gateway.findings.codes.datex import ID_QUALIFIED
from gateway.findings.codes.targets import VALUE_ASSUMED, VALUE_DERIVED
from gateway.formats.datex.tree import stamp
from gateway.model import Point, Ref, Site, Station

NO_VERSION = "1970-01-01T00:00:00.000+00:00"
"""For what has no timestamp: every real version is later, and no run's clock shows in it."""

_OWN_ID = re.compile(r"[^:]*:(?:site:|station:[^:]*:|point:[^:]*:[^:]*:)([^:#]*)(?:#[^:]*)?")
_RESERVED = re.compile("[%:#]")
_ESCAPED = re.compile("%(25|3A|23)")


class StationIds(Struct):
    station: str
    points: list[str]


class SiteIds(Struct):
    site: str
    stations: list[StationIds]


def own_ids(site: Site) -> SiteIds:
    """The ids that a site gets where it has no `ref`, in the order of its stations and points."""
    operator = _escaped(site.operator_id or "")
    name = _escaped(site.id) if site.id else f"#{_escaped(_stand_in(site))}"
    stations = []
    for station, token in zip(site.stations, _station_tokens(site.stations), strict=True):
        prefix = f"{operator}:point:{name}:{token}:"
        points = [prefix + point for point in _point_tokens(station.points, site.id)]
        stations.append(StationIds(f"{operator}:station:{name}:{token}", points))
    return SiteIds(f"{operator}:site:{name}", stations)


def is_own(published: str) -> bool:
    return ":" in published and _OWN_ID.fullmatch(published) is not None


def source_id(published: str) -> str | None:
    """The source's id inside one of our ids; any other id is the source's itself."""
    found = _OWN_ID.fullmatch(published) if ":" in published else None
    if found is None:
        return published
    if "%" not in found[1]:
        return found[1] or None
    return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), found[1]) or None


class Identities:
    """Gives out one site's published ids and versions."""

    def __init__(self, site: Site, context: Context, *, bare: bool) -> None:
        self._context = context
        self._bare = bare
        # A status must repeat a published table's ids, however faulty they are.
        self._may_qualify = not bare and context.options.table is None
        own = own_ids(site)
        self._refs: dict[int, Ref] = {}
        # Points go first: where a station shares its point's id, the point keeps it.
        for station, ids in zip(site.stations, own.stations, strict=True):
            updated = station.updated or site.updated
            for point, own_id in zip(station.points, ids.points, strict=True):
                self._add(point, own_id, point.updated or updated, "point")
        self._add(site, own.site, site.updated, "site")
        for station, ids in zip(site.stations, own.stations, strict=True):
            self._add(station, ids.station, station.updated or site.updated, "station")

    def of(self, holder: Site | Station | Point) -> Ref:
        return self._refs[id(holder)]

    def _add(
        self, holder: Site | Station | Point, own_id: str, updated: datetime | None, level: str
    ) -> None:
        ref = holder.ref
        if ref is None:
            ref = Ref(own_id, self._version(updated, level))
        else:
            if self._may_qualify and ref.id != own_id and not self._context.claim(ref.id, own_id):
                self._context.note(ID_QUALIFIED, f"{level}.ref", ref.id)
                ref = Ref(own_id, ref.version)
            if ref.version is None and self._may_qualify:
                ref = Ref(ref.id, self._version(updated, level))
                self._context.note(VALUE_DERIVED, f"{level}.ref.version", ref.version)
        self._refs[id(holder)] = ref

    def _version(self, updated: datetime | None, level: str) -> str | None:
        if self._bare:
            # Only the table knows it, and a reference may go without.
            return None
        if updated:
            return stamp(updated)
        if level == "site":
            self._context.note(VALUE_ASSUMED, "site.updated", NO_VERSION)
        return NO_VERSION


def _escaped(text: str) -> str:
    if ":" not in text and "#" not in text and "%" not in text:
        return text
    return _RESERVED.sub(lambda found: f"%{ord(found[0]):X}", text)


def _stand_in(site: Site) -> str:
    names = [name for point in site.points() if (name := point.evse_id or point.id)]
    place = f"{site.position.latitude},{site.position.longitude}" if site.position else ""
    return f"{min(names, default='')}@{place}"


def _station_tokens(stations: Sequence[Station]) -> list[str]:
    if len(stations) == 1:
        return [_escaped(stations[0].id or "")]
    tokens = [_escaped(station.id) if station.id else "" for station in stations]
    for place, station in enumerate(stations):
        if not station.id:
            names = [name for point in station.points if (name := point.evse_id or point.id)]
            tokens[place] = f"#{_escaped(min(names, default=''))}"
    return _numbered(tokens)


def _point_tokens(points: Sequence[Point], site_id: str | None) -> list[str]:
    if len(points) == 1 and site_id and points[0].evse_id == site_id:
        # A status that names only the EVSE id must come to the same id.
        return [""]
    tokens = [_escaped(p.id) if p.id else f"#{_escaped(p.evse_id or '')}" for p in points]
    if len(set(tokens)) < len(tokens):
        counts = Counter(tokens)
        tokens = [
            f"{token}#{_escaped(point.evse_id or '')}" if counts[token] > 1 else token
            for token, point in zip(tokens, points, strict=True)
        ]
        return _numbered(tokens)
    return tokens


def _numbered(tokens: list[str]) -> list[str]:
    """The last resort, for what nothing but its place tells apart."""
    if len(set(tokens)) == len(tokens):
        return tokens
    seen: Counter[str] = Counter()
    numbered = []
    for token in tokens:
        seen[token] += 1
        numbered.append(token if seen[token] == 1 else f"{token}##{seen[token]}")
    return numbered
