"""The present state of a point, as a row."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, Self

import msgspec
from sqlalchemy import Row, bindparam

from gateway.model import Extras, PlannedStatus, Point
from gateway.normalise.ids import evse_key
from gateway.relay.store.database import Change
from gateway.relay.store.revision import REMOVED
from gateway.relay.store.schema import points, sites, storable

UNKNOWN = "unknown"

_SAVE = points.update().where(
    points.c.site_id == bindparam("of_site"), points.c.key == bindparam("with_key")
)
_TOUCH = sites.update().where(sites.c.id == bindparam("of_site"))


@dataclass(slots=True)
class PointState:
    """The columns of `points`, in their order."""

    site_id: int
    key: str
    source: str
    source_site: str | None = None
    source_id: str | None = None
    evse_key: str | None = None
    listed: bool = True
    status: str | None = None
    status_at: float = 0
    planned: bytes | None = None
    extras: bytes | None = None
    seq: int = 0
    price_seq: int = 0
    changed_at: float = 0

    @classmethod
    def of(cls, row: Row[Any]) -> Self:
        values: Sequence[Any] = row
        return cls(*values)

    @property
    def removed(self) -> bool:
        return not self.listed or self.status == REMOVED

    def columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _COLUMNS}

    def hear(self, point: Point, change: Change, extras: Extras | None = None) -> None:
        """Take over what a source says."""
        said = (point.status or self.status, _encoded(point.planned), _encoded(extras))
        if said == (self.status, self.planned, self.extras):
            return
        stated = point.status_updated or point.updated
        at = stated.timestamp() if stated else 0
        # Consumers may drop a status that is dated no later than the one they hold.
        self.status_at = at if self.status_at < at <= change.now else change.now
        self.status, self.planned, self.extras = said
        self.touch(change)

    def doubt(self, change: Change) -> None:
        """The source no longer vouches for the status."""
        if self.status not in (None, UNKNOWN, REMOVED):
            self.hear(Point(status=UNKNOWN), change)

    def set_listed(self, listed: bool, change: Change) -> None:
        if listed != self.listed:
            if self.seq != change.seq:
                self.status_at = change.now
            self.listed = listed
            self.touch(change)

    def touch(self, change: Change) -> None:
        self.seq, self.changed_at = change.seq, change.now
        self.status_at = self.status_at or change.now

    def put_on(self, point: Point) -> None:
        point.status = REMOVED if self.removed else self.status
        point.status_updated = datetime.fromtimestamp(round(self.status_at, 3), UTC)
        if self.planned and not self.removed:
            point.planned = msgspec.json.decode(self.planned, type=tuple[PlannedStatus, ...])
        if self.extras and not self.removed:
            point.extras = (point.extras or {}) | msgspec.json.decode(self.extras)


_COLUMNS = tuple(column.name for column in fields(PointState))


def _encoded(value: object) -> bytes | None:
    return msgspec.json.encode(value) if value else None


def match_key(point: Point) -> str | None:
    return storable(evse_key(point.evse_id)) if point.evse_id else None


def save_states(change: Change, states: list[PointState]) -> None:
    """Write back states that the store already holds."""
    if not states:
        return
    rows = []
    for state in states:
        row = state.columns()
        row["of_site"], row["with_key"] = row.pop("site_id"), row.pop("key")
        rows.append(row)
    change.db.execute(_SAVE, rows)
    if touched := {state.site_id for state in states if state.seq == change.seq}:
        change.db.execute(_TOUCH, [{"of_site": one, "changed_at": change.now} for one in touched])
