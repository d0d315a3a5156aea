"""Collects the rows of a batch of sites, so that each table takes one statement."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import func, select

from gateway.formats.neutral.encoding import encode_site
from gateway.formats.neutral.version import VERSION
from gateway.model import Site
from gateway.relay.store.database import Change, batches
from gateway.relay.store.revision import key_of, parts_of
from gateway.relay.store.schema import points, published_ids, sites, storable, versions
from gateway.relay.store.state import PointState, save_states

IDS_AT_ONCE = 5000
# Written so that no planner prefers the index on `end_seq`, under which every site would match.
CURRENT = func.coalesce(versions.c.end_seq, 0) == 0


class Writes:
    def __init__(self, change: Change, arriving: Iterable[Site]) -> None:
        self._change = change
        self.new_sites: list[dict[str, Any]] = []
        self.new_states: list[PointState] = []
        self.states: list[PointState] = []
        self._versions: dict[int, bytes] = {}
        self._new_ids: list[dict[str, Any]] = []
        self._holders: dict[str, int | None] = {}
        self._look_up({key for site in arriving for key in _ids(site)})

    def is_elsewhere(self, site_id: int, published_id: str) -> bool:
        """Whether another site is published with this id."""
        return self._holder(storable(published_id)) not in (None, site_id)

    def add_version(self, site_id: int, old: Site | None, new: Site) -> None:
        self._versions[site_id] = encode_site(new)
        for key in _ids(new) - (_ids(old) if old else set()):
            if self._holder(key) is None:
                self._holders[key] = site_id
                self._new_ids.append({"id": key, "site_id": site_id})

    def flush(self) -> None:
        db, seq = self._change.db, self._change.seq
        if self._versions:
            theirs = versions.c.site_id.in_(self._versions)
            # A site may be put twice in one change, and only the last of those ever shows.
            db.execute(versions.delete().where(theirs, versions.c.first_seq + 0 == seq))
            db.execute(versions.update().where(theirs, CURRENT).values(end_seq=seq))
        common = {"first_seq": seq, "created_at": self._change.now, "encoding": VERSION}
        for table, rows in (
            (sites, self.new_sites),
            (versions, [common | {"site_id": n, "body": b} for n, b in self._versions.items()]),
            (published_ids, self._new_ids),
            (points, [state.columns() for state in self.new_states]),
        ):
            if rows:
                db.execute(table.insert(), rows)
        save_states(self._change, self.states)

    def _holder(self, key: str) -> int | None:
        if key not in self._holders:
            self._look_up([key])
        return self._holders[key]

    def _look_up(self, keys: Iterable[str]) -> None:
        for batch in batches(keys, IDS_AT_ONCE):
            rows = self._change.db.execute(
                select(published_ids).where(published_ids.c.id.in_(batch))
            )
            self._holders |= dict.fromkeys(batch) | {row.id: row.site_id for row in rows}


def _ids(site: Site) -> set[str]:
    return {storable(key_of(part)) for part in parts_of(site)}
