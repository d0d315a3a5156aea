"""What a sink reads from the store."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, and_, func, or_, select

from gateway.model import Site
from gateway.relay.store.database import Store, batches
from gateway.relay.store.inventory import stored_site
from gateway.relay.store.revision import REMOVED, key_of
from gateway.relay.store.schema import peers, points, sites, storable, versions
from gateway.relay.store.state import PointState

PAGE = 250
NOW = 2**62
"""A reading of the clock that is later than every change."""

States = dict[int, dict[str, PointState]]


def valid_at(seq: int) -> ColumnElement[bool]:
    # The sums keep a planner from the indexes on these columns, which would match every site.
    return and_(versions.c.first_seq + 0 <= seq, func.coalesce(versions.c.end_seq, NOW + 1) > seq)


@dataclass(slots=True, frozen=True)
class View:
    """The sites of some sources, or of all. Sites come in the order of their first arrival."""

    store: Store
    sources: Sequence[str] = ()

    def table(self, seq: int) -> Iterator[Site]:
        """Static data as of a reading of the clock, less what had been removed by then."""
        for ids in self._pages():
            with self.store.connect() as db:
                found = _sites(db, ids, seq)
            yield from filter(_drop_removed, found.values())

    def snapshot(self, table_seq: int, changed_after: int | None = None) -> Iterator[Site]:
        """The present status of every point in that table, or in its sites that have changed."""
        for ids in self._pages() if changed_after is None else self._changed_pages(changed_after):
            with self.store.connect() as db:
                found = _statuses(db, ids, table_seq, _states(db, points.c.site_id.in_(ids)), None)
            yield from found

    def delta(self, table_seq: int, after: int) -> tuple[int, list[Site]]:
        """The points of that table that changed since a reading, and the reading they reach."""
        with self.store.connect() as db:
            # One statement sees whole changes only, and they commit in the order of the clock.
            states = _states(db, self._changed(after))
            until = max((s.seq for site in states.values() for s in site.values()), default=after)
            pages = batches(sorted(states), PAGE)
            return until, [s for ids in pages for s in _statuses(db, ids, table_seq, states, after)]

    def changes(self, after: int, most: int) -> int:
        """How many points changed since a reading of the clock, counting no further than `most`."""
        changed = select(points.c.seq).where(self._changed(after)).limit(most).subquery()
        with self.store.connect() as db:
            return db.scalar(select(func.count()).select_from(changed)) or 0

    def present(self) -> Iterator[Site]:
        """Everything as it is now, with the removed points."""
        for ids in self._pages():
            yield from self.sites(ids)

    def sites(self, ids: Collection[int]) -> list[Site]:
        """These as they are now, each dated by its last change here."""
        with self.store.connect() as db:
            dates = db.execute(select(sites.c.id, sites.c.changed_at).where(sites.c.id.in_(ids)))
            changed = {row.id: row.changed_at for row in dates}
            found = _sites(db, ids, NOW)
            states = _states(db, points.c.site_id.in_(ids))
        for site_id, site in found.items():
            site.updated = datetime.fromtimestamp(int(changed[site_id]), UTC)
            for point in site.points():
                if state := states[site_id].get(storable(key_of(point))):
                    state.put_on(point)
        return list(found.values())

    def listing(
        self, since: float | None, before: float | None, offset: int, limit: int
    ) -> tuple[int, list[int]]:
        """How many sites last changed in a period, and the ids on one page of them."""
        chosen = self._ours(select(sites.c.id))
        if since is not None:
            chosen = chosen.where(sites.c.changed_at >= since)
        if before is not None:
            chosen = chosen.where(sites.c.changed_at < before)
        with self.store.connect() as db:
            total = db.scalar(select(func.count()).select_from(chosen.subquery())) or 0
            return total, list(db.scalars(chosen.order_by(sites.c.id).offset(offset).limit(limit)))

    def ids_named(self, site_id: str) -> list[int]:
        named = func.upper(sites.c.key).endswith(storable(f"/{site_id.upper()}"), autoescape=True)
        with self.store.connect() as db:
            return list(
                db.scalars(self._ours(select(sites.c.id)).where(named).order_by(sites.c.id))
            )

    def static_changed_at(self, after: int) -> float | None:
        """When the first static change since a reading of the clock was made, if any was."""
        first = select(versions.c.created_at).where(versions.c.first_seq > after)
        if self.sources:
            first = self._ours(first.join(sites, sites.c.id == versions.c.site_id))
        with self.store.connect() as db:
            found: float | None = db.scalar(first.order_by(versions.c.first_seq).limit(1))
        return found

    def status_changed_at(self, after: int) -> float | None:
        first = select(points.c.changed_at).where(self._changed(after))
        with self.store.connect() as db:
            found: float | None = db.scalar(first.order_by(points.c.seq).limit(1))
        return found

    def has_removal(self, after: int, until: int = NOW) -> bool:
        removed = or_(~points.c.listed, points.c.status == REMOVED)
        found = select(points.c.seq).where(self._changed(after), points.c.seq <= until, removed)
        with self.store.connect() as db:
            return db.scalar(found.limit(1)) is not None

    def is_loading(self, now: float) -> bool:
        """Whether a source is halfway through storing a pull."""
        loading = select(peers.c.name).where(peers.c.loading_until > now)
        with self.store.connect() as db:
            names = db.scalars(loading).all()
        return any(not self.sources or name in self.sources for name in names)

    def _changed(self, after: int) -> ColumnElement[bool]:
        recent = points.c.seq > after
        return (
            and_(recent, points.c.source.concat("").in_(self.sources)) if self.sources else recent
        )

    def _ours(self, query: Select[Any]) -> Select[Any]:
        return query.where(sites.c.source.concat("").in_(self.sources)) if self.sources else query

    def _changed_pages(self, after: int) -> Iterator[list[int]]:
        with self.store.connect() as db:
            ids = set(db.scalars(select(points.c.site_id).where(self._changed(after))))
        return batches(sorted(ids), PAGE)

    def _pages(self) -> Iterator[list[int]]:
        with self.store.connect() as db:
            ids = list(db.scalars(self._ours(select(sites.c.id)).order_by(sites.c.id)))
        return batches(ids, PAGE)


def _sites(db: Connection, ids: Collection[int], seq: int) -> dict[int, Site]:
    chosen = select(versions).where(versions.c.site_id.in_(ids), valid_at(seq))
    rows = db.execute(chosen.order_by(versions.c.site_id)).all()
    return {row.site_id: stored_site(row.encoding, row.body) for row in rows}


def _states(db: Connection, *conditions: ColumnElement[bool]) -> States:
    states: States = defaultdict(dict)
    for row in db.execute(select(points).where(*conditions)).all():
        states[row.site_id][row.key] = PointState.of(row)
    return states


def _drop_removed(site: Site) -> bool:
    """Return whether any point is left."""
    for station in site.stations:
        station.points = [point for point in station.points if point.status != REMOVED]
    site.stations = [station for station in site.stations if station.points]
    return bool(site.stations)


def _statuses(
    db: Connection, ids: Collection[int], table_seq: int, states: States, after: int | None
) -> list[Site]:
    """The table's own sites, so that ids and versions match it, with today's status and prices.

    With `after`, only the points in `states` are kept, and only the prices changed since then.
    """
    prices_after = table_seq if after is None else after
    repriced = [one for one in ids if any(s.price_seq > prices_after for s in states[one].values())]
    newer = _sites(db, repriced, NOW) if repriced else {}
    found = []
    for site_id, site in _sites(db, ids, table_seq).items():
        _drop_removed(site)
        prices = {key_of(p): p.tariffs for p in newer[site_id].points()} if site_id in newer else {}
        for station in site.stations:
            kept = []
            for point in station.points:
                state = states[site_id].get(storable(key_of(point)))
                if state:
                    state.put_on(point)
                elif after is None:
                    point.status = REMOVED
                else:
                    continue
                # A status may update only the rates that the table declares.
                declared = {(tariff.owner, tariff.id) for tariff in point.tariffs}
                is_repriced = state is not None and state.price_seq > prices_after
                offered = prices.get(key_of(point), ()) if is_repriced else ()
                point.tariffs = tuple(one for one in offered if (one.owner, one.id) in declared)
                kept.append(point)
            station.points = kept
        site.stations = [station for station in site.stations if station.points]
        if site.stations:
            found.append(site)
    return found
