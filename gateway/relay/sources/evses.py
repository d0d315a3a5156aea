"""One source's OICP records: stored as they came, and grouped into sites by operator."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import Any

import msgspec
from sqlalchemy import Row

from gateway.config import Config
from gateway.documents import Source
from gateway.findings import Tally
from gateway.model import Point
from gateway.normalise.ids import evse_key, operator_of
from gateway.relay.library import arrival, reading, spooled
from gateway.relay.store import Change, Store
from gateway.relay.store.database import batches
from gateway.relay.store.inventory import Arrival, Inventory, listed_sites, site_key
from gateway.relay.store.records import Record, Records
from gateway.relay.store.schema import records, sites, storable
from gateway.relay.store.state import match_key
from gateway.relay.store.statuses import recent_statuses


def value_of(node: object, name: str) -> Any:
    """Peers spell OICP's keys in any case."""
    if not isinstance(node, dict):
        return None
    return node.get(name) or next((v for k, v in node.items() if k.lower() == name.lower()), None)


def record_of(given: object) -> Record | None:
    """None if it has no EVSE id, which is all that names a record."""
    evse_id = value_of(given, "EvseID")
    if not isinstance(given, dict) or not isinstance(evse_id, str) or not evse_key(evse_id):
        return None
    operator = value_of(given, "OperatorID") or operator_of(evse_id) or ""
    content = {key: value for key, value in given.items() if key.lower() != "deltatype"}
    return Record(storable(evse_key(evse_id)), owner_key(operator), msgspec.json.encode(content))


def owner_key(operator: object) -> str:
    return storable(evse_key(str(operator)) or "?")


class Evses:
    """Which records make one site depends on their neighbours, so an operator is read whole."""

    def __init__(self, config: Config, store: Store, source: str) -> None:
        self._config, self._store, self._source = config, store, source
        self.records = Records(source, "oicp-evse")
        self.pricing = Records(source, "oicp-pricing")
        self._operators = Records(source, "oicp-operator")
        """A record for each, stale while its sites are behind."""
        self._waiting = Records(source, "oicp-status")
        """Statuses that came before their point."""

    def put(self, change: Change, given: Iterable[Record]) -> None:
        for batch in batches(given):
            held = self.records.rows(change.db, [record.key for record in batch])
            changed = [r for r in batch if r.key not in held or held[r.key].body != r.body]
            self.records.put(change, changed)
            former = {held[record.key].owner for record in changed if record.key in held}
            self._touch(change, former | {record.owner for record in changed})

    def delete(self, change: Change, keys: Iterable[str]) -> None:
        for batch in batches(keys):
            self._touch(change, {row.owner for row in self.records.rows(change.db, batch).values()})
            self.records.delete(change, batch)
            self._waiting.delete(change, batch)

    def touch_all(self, change: Change) -> None:
        # Sites may be left from when this source was of another kind.
        origins = listed_sites(change.db, self._source).values()
        self._touch(change, self._operators.keys(change.db).union(origins))

    def keep_waiting(self, change: Change, points: Iterable[Point]) -> None:
        waiting = [
            Record(key, "", point.status.encode())
            for point in points
            if point.status and (key := match_key(point))
        ]
        self._waiting.put(change, waiting, pushed=True)

    def stale_operators(self) -> list[Row[Any]]:
        with self._store.connect() as db:
            return self._operators.stale(db, None)

    def regroup(
        self, tally: Tally, silence: float, still_loading: Callable[[Change], None], stale: Row[Any]
    ) -> None:
        owner, began = stale.key, self._store.seq()
        with self._store.connect() as db:
            missing = set(listed_sites(db, self._source, sites.c.origin == owner))
        for batch in batches(self._arrivals(owner, tally)):
            missing.difference_update(site_key(one.site) for one in batch)
            with self._store.change(bulk=True) as change:
                still_loading(change)
                self._add_statuses(change, batch, began, silence)
                Inventory(change, self._source, tally).put(batch)
        for keys in batches(sorted(missing)):
            with self._store.change(bulk=True) as change:
                still_loading(change)
                Inventory(change, self._source).miss(keys)
        with self._store.change() as change:
            untouched = records.c.key == owner, records.c.stale_seq == stale.stale_seq
            self._operators.mark_fresh(change, *untouched)
            expired = self._waiting.keys(change.db, records.c.pushed_at < change.now - silence)
            self._waiting.delete(change, expired)

    def _touch(self, change: Change, owners: Iterable[str]) -> None:
        self._operators.put(change, [Record(owner, owner, b"") for owner in owners], stale=True)

    def _arrivals(self, owner: str, tally: Tally) -> Iterator[Arrival]:
        pages = (b",".join(bodies) for bodies in self.records.pages(self._store, owner) if bodies)
        if (first := next(pages, None)) is None:
            return
        with self._store.connect() as db:
            pricing = self.pricing.of_owners(db, [""])
        page = chain([b'{"content":[', first], (b"," + page for page in pages), [b"]}"])
        with spooled(page) as file:
            documents: list[Source] = [("EVSE data", file), *(("pricing", one) for one in pricing)]
            with reading(documents, self._config, tally, "oicp") as feed:
                feed.join()
                for site in chain.from_iterable(map(feed.sites, feed.records())):
                    one = arrival(site, owner)
                    one.stated = ()
                    yield one

    def _add_statuses(
        self, change: Change, batch: list[Arrival], began: int, silence: float
    ) -> None:
        """For points that are new to their site: they may have moved, or have a status waiting."""
        named = [(key, p) for one in batch for p in one.site.points() if (key := match_key(p))]
        for part in batches(named, 1000):
            keys = {key for key, _ in part}
            moved = recent_statuses(change, self._source, keys, began)
            waiting = self._waiting.rows(change.db, keys)
            for key, point in part:
                if key in waiting and waiting[key].pushed_at > change.now - silence:
                    point.status, at = waiting[key].body.decode(), waiting[key].pushed_at
                elif key in moved:
                    point.status, at = moved[key].status, moved[key].status_at
                else:
                    continue
                point.status_updated = datetime.fromtimestamp(at, UTC)
            self._waiting.delete(change, waiting)
