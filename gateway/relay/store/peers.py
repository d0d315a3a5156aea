"""The row of each source and sink: where it stands, and how it fares."""

import time
from dataclasses import dataclass
from typing import Any, Literal, Self, TypeVar

import msgspec
from sqlalchemy import ColumnElement, Connection, Row, and_, bindparam, select

from gateway.errors import GatewayError
from gateway.findings import Report
from gateway.relay.store.database import Store
from gateway.relay.store.locks import Lock
from gateway.relay.store.schema import peers

Role = Literal["source", "sink"]
State = TypeVar("State")

_CREDENTIALS = select(peers.c.credentials).filter_by(role=bindparam("role"), name=bindparam("name"))


class TakenOver(GatewayError):
    """Another replica now works for this source or sink."""


@dataclass(slots=True, frozen=True)
class PeerRow:
    role: Role
    name: str

    @property
    def where(self) -> ColumnElement[bool]:
        return and_(peers.c.role == self.role, peers.c.name == self.name)

    def enrol(self, store: Store) -> None:
        """Say that a running relay has this peer in its configuration."""
        with store.change() as change:
            if not self.update(change.db, configured_at=change.now):
                row = {"role": self.role, "name": self.name, "configured_at": change.now}
                change.db.execute(peers.insert().values(epoch=0, **row))

    def read(self, db: Connection) -> Row[Any]:
        return db.execute(select(peers).where(self.where)).one()

    def credentials(self, db: Connection) -> bytes | None:
        return db.execute(_CREDENTIALS, {"role": self.role, "name": self.name}).scalar()

    def update(self, db: Connection, **values: object) -> bool:
        return db.execute(peers.update().where(self.where).values(**values)).rowcount > 0

    def note(self, store: Store, **values: object) -> None:
        with store.change() as change:
            self.update(change.db, **values)

    def note_failure(self, store: Store, error: str) -> None:
        self.note(store, failed_at=time.time(), error=error.replace("\0", ""))

    def note_report(self, store: Store, report: Report) -> None:
        """Keep the counts. The examples may quote sites that are not to be published."""
        findings = [
            {"code": one.code, "effect": one.effect, "path": one.path, "count": one.count}
            for one in report.findings
        ]
        self.note(
            store, report=msgspec.json.encode({"points": report.points, "findings": findings})
        )


class Tenure:
    """The right to work for one source or sink, which one process at a time has."""

    def __init__(self, store: Store, row: PeerRow, lock: Lock) -> None:
        self._store, self._lock, self.row = store, lock, row
        with store.change() as change:
            row.update(change.db, epoch=peers.c.epoch + 1)
            found = row.read(change.db)
        self._epoch: int = found.epoch
        self._state: bytes | None = found.state

    @classmethod
    def take(cls, store: Store, row: PeerRow) -> Self | None:
        lock = store.lock(f"{row.role}-{row.name}")
        if lock is None:
            return None
        try:
            return cls(store, row, lock)
        except BaseException:
            lock.release()
            raise

    def release(self) -> None:
        self._lock.release()

    def confirm(self) -> None:
        if not self._lock.held():
            raise TakenOver(f"the lock on the {self.row.role} {self.row.name} was lost")

    def state(self, kind: type[State]) -> State:
        return decode_state(self._state, kind)

    def save(self, state: object, db: Connection | None = None, **values: object) -> None:
        if db is None:
            with self._store.change() as change:
                self.save(state, change.db, **values)
            return
        encoded = msgspec.json.encode(state)
        ours = peers.update().where(self.row.where, peers.c.epoch == self._epoch)
        if not db.execute(ours.values(state=encoded, **values)).rowcount:
            raise TakenOver(f"another replica has taken over the {self.row.role} {self.row.name}")
        self._state = encoded


def decode_state(stored: bytes | None, kind: type[State]) -> State:
    """Unknown keys are ignored and missing ones have defaults, so a state may gain keys."""
    return msgspec.json.decode(stored or b"{}", type=kind)
