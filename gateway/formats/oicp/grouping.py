"""Finds the records of each site, holding a few numbers for each record and none of its text."""

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from typing import Any

from gateway.context import Context
from gateway.documents import whole
from gateway.findings import Code, Tally
from gateway.findings.codes.oicp import RECORD_SUPERSEDED
from gateway.findings.codes.records import DUPLICATE_RECORD, RECORD_INVALID
from gateway.formats.oicp.coordinates import DECIMALS, stated_axes
from gateway.formats.oicp.envelopes import FULL_LOAD, Batch
from gateway.formats.oicp.keys import Json
from gateway.formats.oicp.place import ADDRESS, is_filler
from gateway.formats.oicp.records import BLANK, RECORD, Record, Spool, packed_parts
from gateway.formats.oicp.service import TEST, read_access
from gateway.normalise.ids import evse_key, operator_of
from gateway.normalise.times import timestamp

# In degrees: about 2 km and 100 m. An id that spreads further is a filler, or one reused.
POOL_SPAN = 0.02
STATION_SPAN = 0.001

_TEST, _ECHOED_POOL, _CHANGE, _GONE, _COMPACT_POOL = (1 << bit for bit in range(5))
_NOWHERE = (math.nan, math.nan)
_CACHE_SIZE = 4096

_Located = tuple[str, int, int, float, float]
"""Operator, test flag, the number of the place, latitude and longitude."""


class Chains:
    """The numbers that share a key, as linked lists. The key 0 is no key."""

    def __init__(self, keys: Sequence[int]) -> None:
        self.heads = array("I")
        self._next = array("I", bytes(4 * len(keys)))
        last: dict[int, int] = {}
        for number, key in enumerate(keys):
            if key:
                if key in last:
                    self._next[last[key]] = number
                else:
                    self.heads.append(number)
                last[key] = number

    def members(self, head: int) -> list[int]:
        found = [head]
        while head := self._next[head]:
            found.append(head)
        return found

    def shared(self) -> Iterator[list[int]]:
        return (self.members(head) for head in self.heads if self._next[head])


class Grouping:
    """Give it every batch of data, then `finish` it."""

    def __init__(self, context: Context) -> None:
        self.spool = Spool()
        self.deletes = False
        self._context = context
        self._tally = context.tally
        self._changes = context.tables.vocabulary("oicp/change")
        self._unheard = Tally()
        self._identities, self._operators = array("q"), array("q")
        self._pools, self._stations = array("q"), array("q")
        self._places = array("Q")
        self._north, self._east = array("f"), array("f")
        self._flags = bytearray()
        self._full_loads: dict[int, int] = {}
        self._known: dict[tuple[bytes, bytes], _Located] = {}

    def add(self, batch: Batch) -> None:
        if batch.action == FULL_LOAD and (operator := _key(batch.operator_id)):
            self._full_loads[hash(operator)] = len(self._flags)
        for item in batch.records:
            raw = whole(item)
            proper, other_keys = RECORD.sorted_out(raw) if type(raw) is dict else ({}, [])
            if evse := _key(proper.get("EvseID")):
                self._add(BLANK | proper, other_keys, evse, batch)
            else:
                self._tally.record = None
                stated = proper.get("EvseID") if proper else raw
                self._tally.leave_unread(RECORD_INVALID, "EvseID", stated, points=1)

    def finish(self) -> Chains:
        self.spool.finish()
        self._drop_superseded()
        for repeats in Chains(self._identities).shared():
            self._drop_repeats(repeats)
        by_site = self._context.options.group == "site"
        if by_site:
            self._join_pools()
            for members in Chains(self._stations).shared():
                self._join_station(members)
        for spent in (self._identities, self._operators, self._stations, self._north, self._east):
            del spent[:]
        if by_site:
            return Chains(self._places)
        return Chains(array("I", (0 if f & _GONE else n + 1 for n, f in enumerate(self._flags))))

    def site_id(self, number: int) -> str:
        """The id of a record's site, where no pool names it."""
        return _site_id(self._places[number])

    def is_whole_pool(self, numbers: list[int]) -> bool:
        """Whether a site's records are one pool, and all of it."""
        pool = self._pools[numbers[0]]
        return all(self._flags[n] & _COMPACT_POOL and self._pools[n] == pool for n in numbers)

    def _add(self, raw: Json, other_keys: list[Any], evse: str, batch: Batch) -> None:
        raw["OperatorID"] = raw["OperatorID"] or batch.operator_id
        raw["OperatorName"] = raw["OperatorName"] or batch.operator_name
        evse_id, pool_id = raw["EvseID"], raw["ChargingPoolID"]
        station_id = raw["ChargingStationId"] or raw["ChargingStationID"]
        self._tally.record = str(evse_id)
        change = self._changes.read(raw["deltaType"], "deltaType", self._tally)
        if batch.action == "delete" or (change is None and batch.action != FULL_LOAD):
            change = batch.action
        parts = place, _, service, _ = packed_parts(raw)
        self.spool.add(
            (evse_id, pool_id, station_id, change, raw["lastUpdate"], other_keys, *parts)
        )

        known = self._known.get((place, service)) if raw["OperatorID"] else None
        operator, flags, number, north, east = known or self._located(raw, (place, service))
        self._places.append(number or _number(f"{operator}|{evse}"))
        self._north.append(north)
        self._east.append(east)
        self._operators.append(hash(operator))
        self._identities.append(hash((operator, evse)))
        self._stations.append(hash((operator, flags, str(station_id))) if station_id else 0)
        pool = pool_id and _key(pool_id)
        self._pools.append(hash((operator, str(pool_id).strip().upper())) if pool else 0)
        if pool and pool in (evse, f"{evse[:5]}P{evse[6:]}"):
            flags |= _ECHOED_POOL
        if change in ("update", "delete"):
            flags |= _CHANGE
            self.deletes |= change == "delete"
        self._flags.append(flags)

    def _located(self, raw: Json, known_as: tuple[bytes, bytes]) -> _Located:
        operator = _key(raw["OperatorID"]) or _key(operator_of(str(raw["EvseID"])))
        is_test = read_access(raw["Accessibility"], self._context, self._unheard) == TEST
        if len(self._known) == _CACHE_SIZE:
            self._known.clear()
        place = _place_of(raw, operator, is_test, self._unheard)
        found = self._known[known_as] = (operator, _TEST * is_test, *place)
        return found

    def _drop_superseded(self) -> None:
        if not any(self._full_loads.values()):
            return
        for number, operator in enumerate(self._operators):
            if number < self._full_loads.get(operator, 0):
                self._drop(number, RECORD_SUPERSEDED)

    def _drop_repeats(self, numbers: list[int]) -> None:
        """The newest stands. Unless one changes another, an id at two places is two EVSEs."""
        one_record = any(self._flags[number] & _CHANGE for number in numbers)
        standing: dict[int, tuple[int, Any]] = {}
        for number in numbers:
            updated = self.spool.get(number).updated
            moment = timestamp(updated) if isinstance(updated, str | int | float) else None
            place = 0 if one_record else self._places[number]
            if place in standing:
                earlier, earlier_moment = standing[place]
                if moment and earlier_moment and moment < earlier_moment:
                    self._drop(number, DUPLICATE_RECORD)
                    continue
                self._drop(earlier, DUPLICATE_RECORD)
            standing[place] = number, moment

    def _drop(self, number: int, code: Code) -> None:
        self._tally.record = evse_id = str(self.spool.get(number).evse_id)
        self._tally.leave_unread(code, "EvseID", evse_id, points=1)
        self._flags[number] |= _GONE
        self._identities[number] = self._pools[number] = self._stations[number] = 0
        self._places[number] = 0

    def _join_pools(self) -> None:
        pools = Chains(self._pools)
        for head in pools.heads:
            members = pools.members(head)
            # Test stations beside real ones must stay a site apart, to be withheld alone.
            members = [n for n in members if not self._flags[n] & _TEST] or members
            if not self._lie_within(members, POOL_SPAN):
                continue
            groups = len(members) > 1 or not self._flags[members[0]] & _ECHOED_POOL
            for number in members:
                self._flags[number] |= _COMPACT_POOL
                if groups:
                    self._places[number] = self._pools[number] % (1 << 64)
                    self._stations[number] = 0

    def _join_station(self, members: list[int]) -> None:
        """A station whose EVSEs each have their own coordinates is where its first one is."""
        if len({self._places[n] for n in members}) > 1 and self._lie_within(members, STATION_SPAN):
            first = min(members, key=lambda number: order(self.spool.get(number)))
            for number in members:
                self._places[number] = self._places[first]

    def _lie_within(self, members: list[int], span: float) -> bool:
        return len(members) == 1 or all(
            within((axis[n] for n in members), span) for axis in (self._north, self._east)
        )


def order(record: Record) -> tuple[str, bytes]:
    """Within a site, so that nothing depends on the order of the input."""
    return str(record.evse_id).strip(), record.place


def within(degrees: Iterable[float], span: float) -> bool:
    known = [one for one in degrees if not math.isnan(one)]
    return not known or max(known) - min(known) <= span


def place_id(raw: Json, operator_id: str | None, is_test: bool) -> str:
    """The id that a record's site gets from its place."""
    return _site_id(_place_of(raw, _key(operator_id), is_test, Tally())[0])


def _place_of(raw: Json, operator: str, is_test: bool, unheard: Tally) -> tuple[int, float, float]:
    """A number for the place, the same however it is spelt, or 0; and the coordinates."""
    try:
        axes = stated_axes(raw.get("GeoCoordinates"), "", unheard) or _NOWHERE
        north, east = float(str(axes[0]).replace(",", ".")), float(str(axes[1]).replace(",", "."))
    except ValueError:
        north, east = _NOWHERE
    if not (abs(north) <= 180 >= abs(east) and (north or east)):
        north, east = _NOWHERE
    address = raw.get("Address")
    address = ADDRESS.quietly(address[0] if type(address) is list and address else address)
    street, number = _line(address, "Street"), _line(address, "HouseNum")
    if math.isnan(north) and not street:
        return 0, north, east
    code, city = _line(address, "PostalCode").lstrip("0"), _line(address, "City")
    words = f"{street}{number}|{code}|{city}".casefold().replace(" ", "").replace(",", "")
    position = f"{north:.{DECIMALS}f} {east:.{DECIMALS}f}"
    return _number(f"{operator}|{is_test}|{position}|{words}"), north, east


def _line(address: Json, member: str) -> str:
    value = address.get(member)
    text = value.strip() if type(value) is str else str(value) if type(value) is int else ""
    return "" if is_filler(member, text) else text


def _key(value: object) -> str:
    return evse_key(str(value)) if type(value) is str or type(value) is int else ""


def _number(words: str) -> int:
    return int.from_bytes(blake2b(words.encode(errors="replace"), digest_size=8).digest()) or 1


def _site_id(number: int) -> str:
    return f"{number:016X}"
