"""One source's OCPI Locations and Tariffs: stored as they came, and turned into sites."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import msgspec

from gateway.config import Config
from gateway.errors import InputError
from gateway.findings import Tally
from gateway.findings.codes.records import RECORD_INVALID
from gateway.model import Site
from gateway.relay.library import arrival, reading
from gateway.relay.store import Change, Store
from gateway.relay.store.database import BATCH, batches
from gateway.relay.store.inventory import Absent, Inventory, listed_sites, site_key
from gateway.relay.store.records import Record, Records
from gateway.relay.store.schema import records, sites, storable


class Locations:
    def __init__(self, config: Config, source: str) -> None:
        self._config, self._source = config, source
        self.locations = Records(source, "ocpi-location")
        self.tariffs = Records(source, "ocpi-tariff")
        """A tariff's owner is its bare id, which is all that a connector gives."""

    def derive(
        self,
        inventory: Inventory,
        given: Sequence[Record],
        stated: Collection[str] | None = None,
    ) -> list[str]:
        """Make the sites of these Locations. Return the keys of those that give none."""
        change = inventory.change
        named = {record.key: tariff_ids(record.body) for record in given}
        self.locations.link(change, named)
        arrivals, unusable = [], []
        for record, found in zip(given, self._read(inventory, given), strict=True):
            arrivals += [arrival(site, record.key) for site in found]
            if not found:
                unusable.append(record.key)
        for one in arrivals:
            one.stated = stated
        former = listed_sites(change.db, self._source, sites.c.origin.in_(named))
        inventory.put(arrivals)
        # A site's key changes with its operator.
        made = {site_key(one.site) for one in arrivals}
        inventory.miss(
            k for k, origin in former.items() if k not in made and origin not in unusable
        )
        if unusable:
            doubting = Inventory(change, self._source, absent="doubt")
            doubting.miss(key for key, origin in former.items() if origin in unusable)
        return unusable

    def miss(self, change: Change, keys: Collection[str], absent: Absent) -> None:
        """A full pull lacks these Locations."""
        theirs = listed_sites(change.db, self._source, sites.c.origin.in_(keys))
        Inventory(change, self._source, absent=absent).miss(theirs)
        if absent == "remove":
            self.locations.delete(change, keys)
            self.locations.link(change, dict.fromkeys(keys, ()))

    def put_tariffs(self, change: Change, bodies: dict[str, bytes], *, pushed: bool) -> None:
        held = self.tariffs.rows(change.db, bodies)
        changed = [
            Record(key, _bare_id(key), body)
            for key, body in bodies.items()
            if key not in held or held[key].body != body
        ]
        self.tariffs.put(change, changed, pushed=pushed)
        self._tariffs_changed(change, [record.key for record in changed])

    def delete_tariffs(self, change: Change, keys: Collection[str]) -> None:
        self.tariffs.delete(change, keys)
        self._tariffs_changed(change, keys)

    def catch_up(self, store: Store) -> None:
        """Remake the sites whose tariffs or settings have changed."""
        with store.connect() as db:
            pending = bool(self.locations.stale(db))
        while pending:
            with store.change(bulk=True) as change:
                rows = self.locations.stale(change.db)
                if pending := bool(rows):
                    # The statuses in a stored Location are no news.
                    inventory = Inventory(change, self._source, absent="keep")
                    self.derive(
                        inventory, [Record(r.key, r.owner, r.body) for r in rows], stated=()
                    )
                    self.locations.mark_fresh(change, records.c.key.in_([row.key for row in rows]))

    def _tariffs_changed(self, change: Change, keys: Iterable[str]) -> None:
        if ids := {_bare_id(key) for key in keys}:
            self.locations.mark_stale(change, self.locations.linked_to(ids))

    def _read(
        self, inventory: Inventory, given: Sequence[Record], *, priced: bool = True
    ) -> list[list[Site]]:
        """The sites of each Location."""
        tally, db = inventory.tally, inventory.change.db
        ids = sorted({one for record in given if priced for one in tariff_ids(record.body)})
        tariffs = [body for some in batches(ids) for body in self.tariffs.of_owners(db, some)]
        documents = [("Locations", _response(record.body for record in given))]
        documents += [("Tariffs", _response(tariffs))] if tariffs else []
        own = Tally()
        try:
            with reading(documents, self._config, own, "ocpi") as feed:
                feed.join()
                found = [feed.sites(record) for record in feed.records()]
        except InputError:
            found = []
        if len(found) == len(given):
            tally.add(own)
            return found
        if len(given) > 1:
            # The reader took something for no Location, and only reading them singly shows which.
            return [self._read(inventory, [record])[0] for record in given]
        if tariffs:
            # If a tariff is at fault, the Location is better off without prices than not at all.
            return self._read(inventory, given, priced=False)
        tally.record = given[0].key
        tally.note(RECORD_INVALID, "location")
        return [[]]


@lru_cache(maxsize=BATCH)
def tariff_ids(location: bytes) -> frozenset[str]:
    if b"ariff" not in location:
        return frozenset()
    try:
        return frozenset(
            storable(one.strip().upper()) for one in _tariff_ids(msgspec.json.decode(location))
        )
    except (ValueError, RecursionError):
        return frozenset()


def _tariff_ids(node: Any) -> Iterator[str]:
    """Wherever they stand and however they are spelt; one too many does no harm."""
    if isinstance(node, list):
        for item in node:
            yield from _tariff_ids(item)
    elif isinstance(node, dict):
        for key, value in node.items():
            if key.lower().replace("_", "") in ("tariffid", "tariffids"):
                for item in value if isinstance(value, list) else [value]:
                    yield from (str(item), *str(item).split(","))
            elif isinstance(value, list | dict):
                yield from _tariff_ids(value)


def _bare_id(key: str) -> str:
    return key.split("/", 2)[-1]


def _response(bodies: Iterable[bytes]) -> bytes:
    return b'{"status_code":1000,"data":[%b]}' % b",".join(bodies)
