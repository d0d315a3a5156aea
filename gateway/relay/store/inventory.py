"""Puts a source's sites into the store, and takes them out again."""

from collections.abc import Callable, Collection, Iterable
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, func, or_, select

from gateway.findings import Tally
from gateway.findings.codes.relay import SITE_OF_OTHER_SOURCE
from gateway.formats.neutral.encoding import decode_site, encode_site
from gateway.formats.neutral.version import VERSION
from gateway.model import Point, Site
from gateway.normalise.ids import evse_key
from gateway.relay.store import revision
from gateway.relay.store.database import Change, StoreError, batches
from gateway.relay.store.revision import REMOVED, key_of
from gateway.relay.store.schema import peers, points, sites, storable, versions
from gateway.relay.store.state import PointState, match_key
from gateway.relay.store.writes import CURRENT, Writes

# How long an OCPI consumer can stay away and still learn of a removal.
KEEP_REMOVED = 7 * 24 * 3600
# A source that no running relay has had in its configuration for this long gives up its sites.
ABANDONED = 300

Absent = Literal["remove", "keep", "doubt"]
"""What becomes of a point that the source no longer names. `doubt` keeps it, as unknown."""


class SourceIds(NamedTuple):
    """The ids by which the source's status messages name a site, and each of its points."""

    site: str | None
    points: list[str | None]


@dataclass(slots=True)
class Arrival:
    """A site as its source now describes it, with a `ref` on every part."""

    site: Site
    origin: str = ""
    stated: Collection[str] | None = None
    """The upper-case ids of the points whose status is news. None: all."""
    source_ids: SourceIds | None = None


@dataclass(slots=True)
class _Held:
    """A site as the store holds it."""

    id: int
    key: str
    row: Row[Any] | None = None
    version: Row[Any] | None = None
    states: dict[str, PointState] = field(default_factory=dict)

    def site(self) -> Site:
        assert self.version
        return stored_site(self.version.encoding, self.version.body)


def site_key(site: Site) -> str:
    return storable(f"{evse_key(site.operator_id or '')}/{site.id or key_of(site)}")


def state_key(point: Point) -> str:
    return storable(key_of(point))


def stored_site(encoding: int, body: bytes) -> Site:
    if encoding == VERSION:
        try:
            return decode_site(body)
        except ValueError:
            pass
    raise StoreError("a stored site cannot be read: it is damaged, or of a later release")


def listed_sites(db: Connection, source: str, *conditions: ColumnElement[bool]) -> dict[str, str]:
    """The origin of each site that the source still lists, by key."""
    listed = sites.c.source == source, sites.c.gone_at.is_(None), *conditions
    rows = db.execute(select(sites.c.key, sites.c.origin).where(*listed))
    return {row.key: row.origin for row in rows}


def live_points(db: Connection, source: str) -> int:
    in_use = points.c.listed, or_(points.c.status.is_(None), points.c.status != REMOVED)
    return db.scalar(select(func.count()).where(points.c.source == source, *in_use)) or 0


class Inventory:
    """One source's sites, within one transaction."""

    def __init__(
        self, change: Change, source: str, tally: Tally | None = None, absent: Absent = "remove"
    ) -> None:
        self.change, self.source, self.tally = change, source, tally or Tally()
        self._absent = absent
        self._db = change.db
        self.kept = 0
        """How many absent points were not removed."""

    def put(self, arrivals: Iterable[Arrival]) -> None:
        for batch in batches(arrivals):
            by_key = {site_key(arrival.site): arrival for arrival in batch}
            held = {one.key: one for one in self._load(sites.c.key.in_(by_key))}
            last_id = self._db.scalar(select(func.max(sites.c.id))) or 0
            writes = Writes(self.change, [arrival.site for arrival in batch])
            for key, arrival in by_key.items():
                if key not in held:
                    last_id += 1
                    held[key] = _Held(last_id, key)
                if self._may_write(held[key], arrival.site):
                    self._put(held[key], arrival, writes)
            writes.flush()

    def miss(self, keys: Iterable[str]) -> None:
        """The source no longer names these sites."""
        for batch in batches(keys):
            self._edit(sites.c.key.in_(batch), lambda _, site: site.stations.clear())

    def restate(self, ids: Collection[int], edit: Callable[[int, Site], None]) -> None:
        """Bring static content in line with the points' states, and with what `edit` does."""
        self._edit(sites.c.id.in_(ids), edit)

    def _edit(self, which: ColumnElement[bool], edit: Callable[[int, Site], None]) -> None:
        writes = Writes(self.change, ())
        for held in self._load(which):
            assert held.row
            if held.row.source != self.source:
                continue
            site = held.site()
            unlisted = {key_of(p) for p in site.points() if not held.states[state_key(p)].listed}
            revision.forget(site, unlisted)
            edit(held.id, site)
            self._put(held, Arrival(site, held.row.origin, stated=()), writes)
        writes.flush()

    def _load(self, which: ColumnElement[bool]) -> list[_Held]:
        rows = self._db.execute(select(sites).where(which))
        held = {row.id: _Held(row.id, row.key, row) for row in rows}
        if held:
            current = select(versions).where(versions.c.site_id.in_(held), CURRENT)
            for version in self._db.execute(current):
                held[version.site_id].version = version
            for row in self._db.execute(select(points).where(points.c.site_id.in_(held))):
                held[row.site_id].states[row.key] = PointState.of(row)
        return list(held.values())

    def _may_write(self, held: _Held, site: Site) -> bool:
        """Two sources that gave one site would overwrite each other for ever."""
        if held.row is None or held.row.source == self.source or held.row.gone_at:
            return True
        owner = select(peers.c.configured_at).filter_by(role="source", name=held.row.source)
        if (self._db.scalar(owner) or 0) < self.change.now - ABANDONED:
            return True
        self.tally.record = site.id
        self.tally.note(SITE_OF_OTHER_SOURCE, "site.id", held.row.source)
        return False

    def _put(self, held: _Held, arrival: Arrival, writes: Writes) -> None:
        old = held.site() if held.version else None
        # The copy compares like a stored site, and shares nothing with other sites.
        new = decode_site(encode_site(arrival.site))
        new.table = None
        revision.keep_identities(old, new, held.id, partial(writes.is_elsewhere, held.id))
        before = {name: copy(state) for name, state in held.states.items()}
        self._take_states(held, new, arrival)
        if old:
            revision.keep_absent(old, new, as_removed=self._absent == "remove")
        listed = any(state.listed for state in held.states.values())
        changed = revision.revise(old, new, self.change.now)
        if changed:
            self._note_prices(held, old, new)
            if listed:
                self._forget_long_removed(held, new)
            writes.add_version(held.id, old, new)
        for name, state in held.states.items():
            if name not in before:
                writes.new_states.append(state)
            elif state != before[name]:
                writes.states.append(state)
        self._save_row(held, arrival.origin, writes, changed=changed, listed=listed)

    def _take_states(self, held: _Held, site: Site, arrival: Arrival) -> None:
        """Move what is dynamic from the points to their states."""
        change, named = self.change, set()
        for number, point in enumerate(site.points()):
            name = state_key(point)
            named.add(name)
            state = held.states.setdefault(
                name, PointState(held.id, name, self.source, listed=False)
            )
            state.evse_key = match_key(point)
            if arrival.source_ids:
                ids = arrival.source_ids.site, arrival.source_ids.points[number]
                state.source_site, state.source_id = (one and storable(one) for one in ids)
            is_news = arrival.stated is None or (point.id or "").upper() in arrival.stated
            if point.status and (is_news or not state.listed):
                state.hear(point, change)
            elif not state.listed:
                # What was known before the point went away holds no longer.
                state.status = state.planned = state.extras = None
            state.set_listed(True, change)
            point.status = REMOVED if state.status == REMOVED else None
            point.status_updated, point.planned = None, ()
        for name, state in held.states.items():
            state.source = self.source
            if name in named or not state.listed:
                continue
            if self._absent == "remove":
                state.set_listed(False, change)
                continue
            self.kept += not state.removed
            if self._absent == "doubt":
                state.doubt(change)

    def _note_prices(self, held: _Held, old: Site | None, new: Site) -> None:
        """A new price is due as quickly as a status, and cannot wait for the next table."""
        former = {key_of(point): point.tariffs for point in old.points()} if old else {}
        for point in new.points():
            if point.tariffs and former.get(key_of(point), point.tariffs) != point.tariffs:
                state = held.states[state_key(point)]
                state.touch(self.change)
                state.price_seq = self.change.seq

    def _forget_long_removed(self, held: _Held, site: Site) -> None:
        limit = self.change.now - KEEP_REMOVED
        expired = {n for n, s in held.states.items() if not s.listed and s.changed_at < limit}
        if expired:
            revision.forget(site, {key_of(p) for p in site.points() if state_key(p) in expired})
            theirs = points.c.site_id == held.id, points.c.key.in_(expired)
            self._db.execute(points.delete().where(*theirs))

    def _save_row(
        self, held: _Held, origin: str, writes: Writes, *, changed: bool, listed: bool
    ) -> None:
        now, row = self.change.now, held.row
        values = {
            "source": self.source,
            "origin": origin,
            "changed_at": row.changed_at if row and not changed else now,
            "gone_at": None if listed else (row.gone_at if row else None) or now,
        }
        if row is None:
            writes.new_sites.append(values | {"id": held.id, "key": held.key})
        elif any(getattr(row, name) != value for name, value in values.items()):
            self._db.execute(sites.update().where(sites.c.id == held.id).values(values))
