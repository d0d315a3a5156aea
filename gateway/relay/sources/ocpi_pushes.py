"""Applies what an operator pushes in OCPI. Each function returns once the change is stored."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from gateway.findings import Tally
from gateway.mappings import tables
from gateway.model import Point
from gateway.normalise.values import Values
from gateway.relay.sources.ocpi import OcpiSource
from gateway.relay.store import Change
from gateway.relay.store.inventory import Inventory
from gateway.relay.store.records import Record, Records
from gateway.relay.store.revision import REMOVED
from gateway.relay.store.schema import storable
from gateway.relay.store.state import save_states
from gateway.relay.store.statuses import states_by_origin
from gateway.remote.paging import object_key

INVALID = 2001
UNKNOWN_LOCATION = 2003
# Below a Location: the list that holds each level, and the id of its members.
LEVELS = (("evses", "uid"), ("connectors", "id"))

Json = dict[str, Any]


class Refusal(Exception):
    """An answer other than success, with its OCPI and HTTP status."""

    def __init__(self, code: int, message: str, status: int = 200) -> None:
        super().__init__(message)
        self.code, self.status = code, status


@dataclass(slots=True, frozen=True)
class Address:
    """The segments of a receiver's URL."""

    version: str
    country: str
    party: str
    id: str
    below: Sequence[str] = ()
    """An EVSE's uid, and perhaps a connector's id."""


@dataclass(slots=True, frozen=True)
class PlainStatus:
    address: Address
    given: Json
    said: Point


class OcpiPushes:
    def __init__(self, source: OcpiSource) -> None:
        self._source, self._store = source, source.store
        self._locations, self._tariffs = source.stored.locations, source.stored.tariffs
        self._statuses = tables(None).vocabulary("ocpi/status").to_neutral
        self._values = Values(Tally())

    def get(self, module: str, address: Address) -> Json:
        kind = self._locations if module == "locations" else self._tariffs
        with self._store.connect() as db:
            bodies = (kind.body(db, key) for key in self._keys(address))
            return path_to(_object(next(filter(None, bodies), None), address), address.below)[-1]

    def put_location(self, address: Address, given: Json, *, patch: bool) -> bool:
        """Return whether the object is new."""
        _check_ids(address, given)
        with self._store.change() as change:
            key, body = self._find(change, self._locations, address)
            self._source.heard(change)
            if not patch and not address.below:
                self._save(change, key, self._owned(address, key, given), None, complete=True)
                return body is None
            location = _object(body, address)
            created = not patch and _make_room(location, address.below)
            _apply(location, address.below, given, patch=patch)
            complete = not address.below and "evses" in given
            states_status = len(address.below) == 1 and "status" in given
            stated = None if complete else {address.below[0].upper()} if states_status else set()
            self._save(change, key, location, stated, complete=complete)
            return created

    def plain_status(self, address: Address, given: Json) -> PlainStatus | None:
        """If this PATCH gives an EVSE's status and nothing else."""
        word = given.get("status")
        if len(address.below) != 1 or not given.keys() <= {"status", "last_updated"}:
            return None
        status = self._statuses.get(word) if isinstance(word, str) else None
        if status in (None, REMOVED):
            return None
        stated = self._values.timestamp(given.get("last_updated"), "last_updated")
        return PlainStatus(address, given, Point(status=status, updated=stated))

    def put_statuses(self, patches: Sequence[PlainStatus]) -> list[bool]:
        """The commonest message, stored without reading its site. False where that will not do."""
        keys = [self._keys(patch.address) for patch in patches]
        stored, amended, heard = [], {}, {}
        with self._store.change() as change:
            self._source.heard(change)
            bodies = self._locations.bodies(change.db, {key for some in keys for key in some})
            states = states_by_origin(change, self._source.name, bodies)
            for patch, candidates in zip(patches, keys, strict=True):
                key = next((key for key in candidates if key in bodies), "")
                named = states.get((key, patch.address.below[0].upper()), [])
                state = named[0] if len(named) == 1 else None
                location = msgspec.json.decode(bodies[key]) if state else {}
                known = _member(location, 0, patch.address.below[0]) is not None
                if state is None or state.planned or state.removed or not known:
                    stored.append(False)
                    continue
                stored.append(True)
                _apply(location, patch.address.below, patch.given, patch=True)
                amended[key] = bodies[key] = msgspec.json.encode(location)
                state.hear(patch.said, change)
                heard[state.site_id, state.key] = state
            self._locations.amend(change, amended)
            save_states(change, [state for state in heard.values() if state.seq == change.seq])
        return stored

    def put_tariff(self, address: Address, given: Json, *, patch: bool) -> bool:
        _check_ids(address, given)
        with self._store.change() as change:
            key, body = self._find(change, self._tariffs, address)
            tariff = (_object(body, address) if patch else {}) | given
            if not tariff.get("currency") or "elements" not in tariff:
                raise Refusal(INVALID, "a Tariff needs currency and elements")
            encoded = msgspec.json.encode(self._owned(address, key, tariff))
            self._source.stored.put_tariffs(change, {key: encoded}, pushed=True)
        self._source.catch_up()
        return body is None

    def delete_tariff(self, address: Address) -> None:
        with self._store.change() as change:
            key, body = self._find(change, self._tariffs, address)
            _object(body, address)
            self._source.stored.delete_tariffs(change, [key])
        self._source.catch_up()

    def _keys(self, address: Address) -> list[str]:
        """OCPI 2.1.1 objects that were pulled name no party, and are stored without one."""
        keys = [object_key(address.country, address.party, address.id)]
        if self._source.settings.url:
            keys.insert(0 if address.version == "2.1.1" else 1, object_key("", "", address.id))
        return [storable(key) for key in keys]

    def _find(self, change: Change, kind: Records, address: Address) -> tuple[str, bytes | None]:
        keys = self._keys(address)
        for key in keys:
            if body := kind.body(change.db, key):
                return key, body
        return keys[0], None

    def _owned(self, address: Address, key: str, given: Json) -> Json:
        party = {"country_code": address.country.upper(), "party_id": address.party.upper()}
        return {"id": address.id} | ({} if key.startswith("//") else party) | given

    def _save(
        self, change: Change, key: str, location: Json, stated: set[str] | None, *, complete: bool
    ) -> None:
        """`complete` says that the message lists all EVSEs."""
        tally = Tally()
        record = Record(key, "", msgspec.json.encode(location))
        self._locations.put(change, [record], pushed=True)
        inventory = Inventory(change, self._source.name, tally, "remove" if complete else "keep")
        if self._source.stored.derive(inventory, [record], stated):
            causes = [f"{one.path}: {one.message}" for one in tally.report().having("rejected")]
            raise Refusal(INVALID, " ".join(causes) or "this is not a Location")
        self._source.received.add(tally)


def _check_ids(address: Address, given: Json) -> None:
    in_url = {"country_code": address.country, "party_id": address.party, "id": address.id}
    if address.below:
        in_url = {LEVELS[len(address.below) - 1][1]: address.below[-1]}
    for name, wanted in in_url.items():
        if name in given and str(given[name]).strip().upper() != wanted.upper():
            raise Refusal(INVALID, f"{name} in the body differs from the URL")


def _object(body: bytes | None, address: Address) -> Json:
    found = msgspec.json.decode(body) if body else None
    if not isinstance(found, dict):
        raise Refusal(UNKNOWN_LOCATION, f"{address.id} is unknown; PUT it whole first", 404)
    return found


def _members(parent: Json, depth: int) -> list[Any]:
    name = LEVELS[depth][0]
    if not isinstance(parent.get(name), list):
        parent[name] = [parent[name]] if parent.get(name) else []
    members: list[Any] = parent[name]
    return members


def _member(parent: Json, depth: int, wanted: str) -> Json | None:
    objects = (one for one in _members(parent, depth) if isinstance(one, dict))
    name = LEVELS[depth][1]
    return next((one for one in objects if str(one.get(name)).upper() == wanted.upper()), None)


def path_to(location: Json, below: Sequence[str]) -> list[Json]:
    """The Location, and each object down to the one addressed."""
    path = [location]
    for depth, wanted in enumerate(below):
        if (found := _member(path[-1], depth, wanted)) is None:
            raise Refusal(UNKNOWN_LOCATION, f"{wanted} is unknown; PUT it whole first", 404)
        path.append(found)
    return path


def _apply(location: Json, below: Sequence[str], given: Json, *, patch: bool) -> None:
    *parents, target = path_to(location, below)
    if not patch:
        target.clear()
        target[LEVELS[len(below) - 1][1]] = below[-1]
    target.update(given)
    for parent in parents if "last_updated" in given else ():
        parent["last_updated"] = given["last_updated"]


def _make_room(location: Json, below: Sequence[str]) -> bool:
    """Add the object addressed if its parent lacks it, and return whether it did."""
    parent, depth = path_to(location, below[:-1])[-1], len(below) - 1
    if _member(parent, depth, below[-1]) is not None:
        return False
    _members(parent, depth).append({LEVELS[depth][1]: below[-1]})
    return True
