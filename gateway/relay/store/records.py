"""A source's objects in its own words, kept because later messages amend them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Row, and_, bindparam, select

from gateway.relay.store.database import BATCH, Change, Store, batches
from gateway.relay.store.schema import links, records

_THIS = and_(
    records.c.source == bindparam("in_source"),
    records.c.kind == bindparam("of_kind"),
    records.c.key == bindparam("with_key"),
)
_BODY = select(records.c.body).where(_THIS)
_BODIES = select(records.c.key, records.c.body).where(
    records.c.source == bindparam("source"),
    records.c.kind == bindparam("kind"),
    records.c.key.in_(bindparam("keys", expanding=True)),
)
_AMEND = records.update().where(_THIS)


class Record(NamedTuple):
    key: str
    owner: str
    body: bytes


@dataclass(slots=True, frozen=True)
class Records:
    """Those of one kind from one source. Keys and owners must be `storable`."""

    source: str
    kind: str

    @property
    def where(self) -> ColumnElement[bool]:
        return and_(records.c.source == self.source, records.c.kind == self.kind)

    def body(self, db: Connection, key: str) -> bytes | None:
        return db.execute(_BODY, self._naming(key)).scalar()

    def bodies(self, db: Connection, keys: Collection[str]) -> dict[str, bytes]:
        given = {"source": self.source, "kind": self.kind, "keys": list(keys)}
        return {row.key: row.body for row in db.execute(_BODIES, given).all()}

    def rows(self, db: Connection, keys: Collection[str]) -> dict[str, Row[Any]]:
        found = select(records).where(self.where, records.c.key.in_(keys))
        return {row.key: row for row in db.execute(found)}

    def of_owners(self, db: Connection, owners: Collection[str]) -> list[bytes]:
        found = select(records.c.body).where(self.where, records.c.owner.in_(owners))
        return list(db.scalars(found.order_by(records.c.key)))

    def keys(self, db: Connection, *conditions: ColumnElement[bool]) -> set[str]:
        return set(db.scalars(select(records.c.key).where(self.where, *conditions)))

    def pages(self, store: Store, owner: str) -> Iterator[list[bytes]]:
        with store.connect() as db:
            keys = sorted(self.keys(db, records.c.owner == owner))
        for batch in batches(keys, 10 * BATCH):
            with store.connect() as db:
                rows = self.rows(db, batch)
            yield [rows[key].body for key in batch if key in rows]

    def put(
        self, change: Change, given: Iterable[Record], *, pushed: bool = False, stale: bool = False
    ) -> None:
        common = {
            "source": self.source,
            "kind": self.kind,
            "pushed_at": change.now if pushed else None,
            "stale_seq": change.seq if stale else None,
        }
        for batch in batches({record.key: record for record in given}.values()):
            self.delete(change, [record.key for record in batch])
            change.db.execute(records.insert(), [common | one._asdict() for one in batch])

    def amend(self, change: Change, bodies: Mapping[str, bytes]) -> None:
        pushed = {"pushed_at": change.now}
        if rows := [self._naming(key) | pushed | {"body": body} for key, body in bodies.items()]:
            change.db.execute(_AMEND, rows)

    def delete(self, change: Change, keys: Iterable[str]) -> None:
        for batch in batches(keys):
            change.db.execute(records.delete().where(self.where, records.c.key.in_(batch)))

    def mark_stale(self, change: Change, *conditions: ColumnElement[bool]) -> None:
        marked = records.update().where(self.where, *conditions)
        change.db.execute(marked.values(stale_seq=change.seq))

    def mark_fresh(self, change: Change, *conditions: ColumnElement[bool]) -> None:
        change.db.execute(records.update().where(self.where, *conditions).values(stale_seq=None))

    def stale(self, db: Connection, most: int | None = BATCH) -> list[Row[Any]]:
        found = select(records).where(self.where, records.c.stale_seq > 0)
        return list(db.execute(found.limit(most)))

    def link(self, change: Change, tariffs_by_key: Mapping[str, Iterable[str]]) -> None:
        ours = and_(links.c.source == self.source, links.c.record.in_(tariffs_by_key))
        change.db.execute(links.delete().where(ours))
        rows = [
            {"source": self.source, "record": key, "tariff": tariff}
            for key, tariffs in tariffs_by_key.items()
            for tariff in tariffs
        ]
        if rows:
            change.db.execute(links.insert(), rows)

    def linked_to(self, tariffs: Collection[str]) -> ColumnElement[bool]:
        ours = and_(links.c.source == self.source, links.c.tariff.in_(tariffs))
        return records.c.key.in_(select(links.c.record).where(ours))

    def _naming(self, key: str) -> dict[str, object]:
        return {"in_source": self.source, "of_kind": self.kind, "with_key": key}
