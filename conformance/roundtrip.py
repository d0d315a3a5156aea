"""The proof that nothing is lost or invented in silence.

Sites are written, the output is read back, and the two models are compared point by point. Each
difference must lie under the path of a finding that the writer raised for that very site.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, fields, is_dataclass
from datetime import UTC, datetime
from functools import cache

import gateway
from gateway import pipeline
from gateway.context import Context, Options
from gateway.findings import Tally
from gateway.formats import registry
from gateway.model import Point, Site, Station
from gateway.normalise.ids import evse_key, is_evse_id
from gateway.prices.compare import cost_difference

NOW = datetime(2026, 12, 1, 12, tzinfo=UTC)
# A station's own value, where it has one, is what holds for its points.
INHERITED = ("position", "address", "operator", "helpdesk", "hours")
# Compared in another way, or saying only when and under which id something was published.
NOT_COMPARED = {"site.stations", "station.points", "point.connectors", "point.tariffs"}
NOT_COMPARED |= {"connector.tariff_ids", "site.secrets", "point.status_updated"}
# A target may add its own ids to what had none.
MAY_APPEAR = ("site.ref", "site.table", "station.ref", "point.ref")


@dataclass(frozen=True)
class Difference:
    record: str
    path: str
    before: object
    after: object

    def __str__(self):
        return f"{self.record} {self.path}: {self.before!r:.150} became {self.after!r:.150}"


@dataclass(frozen=True, eq=False)
class _Placed:
    number: int
    site: Site
    station: Station
    point: Point
    evse_id: str | None
    """The point's own, or the one that the target builds for it."""


class _TallyBySite(Tally):
    witnesses = True

    def __init__(self):
        super().__init__()
        self.site_number = None
        self.paths = defaultdict(set)
        self.left_out = defaultdict(int)

    def witness(self, code, path, value):
        # What goes in a document of its own is written and read back here too.
        if not code.name.endswith("-separate"):
            self.paths[self.site_number].add(path)

    def leave_out(self, code, path, value=None, *, points):
        self.left_out[self.site_number] += points
        super().leave_out(code, path, value, points=points)

    def following(self, sites):
        for self.site_number, site in enumerate(sites):
            yield site
        self.site_number = None


def silent_differences(sites, target):
    """What changes on the way through the target without a finding."""
    tally = _TallyBySite()
    documents = [_written(sites, target, "static", tally)]
    left_out = sum(tally.left_out.values())
    for kind in _other_kinds(sites, target) if documents[0] else ():
        documents.append(_written(sites, target, kind, tally))
    documents = [document for document in documents if document]
    family, described = registry.find(target)
    before = _placed(sites, family.writer(described, Context(Options())).published_ids)
    after = _placed(gateway.read(documents) if documents else (), lambda site: ())
    pairs = _paired(before, after)
    found = []
    if len(after) != len(before) - left_out or len(pairs) != len(after):
        counts = (len(before) - left_out, f"{len(after)}, of which {len(pairs)} are recognised")
        found.append(Difference("all", "points", *counts))
    for one, other in pairs:
        noted = tally.paths[one.number]
        found += [d for d in _differences(one, other) if not _covered(d.path, noted)]
    return found


def _other_kinds(sites, target):
    family, described = registry.find(target)
    if family.name == "neutral":
        return []
    priced = any(point.tariffs for site in sites for point in site.points())
    stated = any(point.status for site in sites for point in site.points())
    kinds = ["status"] if stated and family.name != "ocpi" else []
    if priced and family.name != "datex":
        kinds += [kind for kind in described.kinds if kind not in ("static", "status")]
    return kinds


def _written(sites, target, kind, tally):
    context = Context(Options(kind=kind, now=NOW), tally)
    try:
        with pipeline.write(tally.following(sites), target, context) as output:
            return b"".join(output.chunks())
    except gateway.RefusedError:
        return None


def _placed(sites, published_ids):
    found = []
    for number, site in enumerate(sites):
        published = iter(published_ids(site))
        for station in site.stations:
            for point in station.points:
                own = next(published, "")
                found.append(
                    _Placed(number, site, station, point, own if is_evse_id(own) else point.evse_id)
                )
    return found


def _paired(before, after):
    """Match by the surest identity first; points that tie keep their order."""

    def evse(placed):
        return placed.evse_id and evse_key(placed.evse_id)

    def place(placed):
        position = placed.point.position or placed.station.position or placed.site.position
        return position and (round(position.latitude, 4), round(position.longitude, 4))

    def plugs(placed):
        return tuple(connector.standard for connector in placed.point.connectors)

    pairs = []
    for key in (
        lambda p: p.point.id and (p.site.id, p.point.id, evse(p)),
        lambda p: evse(p) and (evse(p), place(p), p.point.updated, plugs(p)),
        lambda p: evse(p) and (evse(p), place(p)),
        evse,
        lambda p: p.point.id and (p.site.id, p.point.id),
        lambda p: (place(p), plugs(p), p.point.status != "removed"),
        lambda p: (place(p), bool(plugs(p)), p.point.status != "removed"),
        lambda p: (place(p), p.point.status != "removed"),
        lambda p: p.point.status != "removed",
    ):
        waiting = defaultdict(deque)
        for placed in before:
            waiting[key(placed)].append(placed)
        new = [(waiting[k].popleft(), p) for p in after if (k := key(p)) and waiting[k]]
        taken = {id(placed) for pair in new for placed in pair}
        before, after = ([p for p in side if id(p) not in taken] for side in (before, after))
        pairs += new
    return pairs


def _differences(one, other):
    record = f"{one.site.id}/{one.point.evse_id or one.point.id}"
    found = []
    for name in INHERITED:
        values = [getattr(p.station, name) or getattr(p.site, name) for p in (one, other)]
        found += _compared(f"site.{name}", *values)
    for level in ("site", "station", "point"):
        mine, theirs = getattr(one, level), getattr(other, level)
        for name in _names(type(mine)):
            if level == "point" or name not in INHERITED:
                found += _compared(f"{level}.{name}", getattr(mine, name), getattr(theirs, name))
    if len(one.point.connectors) != len(other.point.connectors):
        found.append(("connector", len(one.point.connectors), len(other.point.connectors)))
    else:
        for plugs in zip(one.point.connectors, other.point.connectors, strict=True):
            found += _compared("connector", *plugs)
    if one.point.tariffs != other.point.tariffs:
        tariffs = (one.point.tariffs, other.point.tariffs)
        if difference := cost_difference(*tariffs, one.site.time_zone, one.point.power):
            found.append(("point.tariffs", "a session's cost", difference))
    return [Difference(record, *difference) for difference in found]


@cache
def _names(model):
    return [field.name for field in fields(model)]


def _compared(path, before, after):
    if before == after or path in NOT_COMPARED or (before is None and path in MAY_APPEAR):
        return []
    sample = after if before is None else before
    if is_dataclass(sample) and path != "site.hours":
        return [
            difference
            for name in _names(type(sample))
            for difference in _compared(
                f"{path}.{name}", getattr(before, name, None), getattr(after, name, None)
            )
            if difference[1] or difference[2] or False in difference[1:]
        ]
    if path.endswith(".extras"):
        before, after = before or {}, after or {}
        keys = sorted(before.keys() | after.keys())
        return [d for k in keys for d in _compared(f"{path}.{k}", before.get(k), after.get(k))]
    alike = isinstance(sample, list | tuple) and before and after and len(before) == len(after)
    if alike and is_dataclass(sample[0]):
        return [d for pair in zip(before, after, strict=True) for d in _compared(path, *pair)]
    return [(path, before, after)]


def _covered(path, noted):
    """A finding on a part of a value also covers the whole, which has then changed too."""
    level, _, rest = path.partition(".")
    paths = [path]
    if level == "site" and rest.partition(".")[0] in INHERITED:
        paths.append(f"station.{rest}")
    if path == "point.tariffs":
        # Findings on a tariff's other parts are about losses that change no cost.
        return not noted.isdisjoint([path, "point.tariffs.default"])
    if path == "connector":
        return "point.connectors" in noted or "connector.standard" in noted
    if level == "connector" and "point.connectors" in noted:
        return True
    return any(
        f"{one}.".startswith(f"{said}.") or said.startswith(f"{one}.")
        for one in paths
        for said in noted
    )
