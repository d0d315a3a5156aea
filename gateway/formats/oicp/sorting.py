"""The first look at each data record: sets it aside, and works out the numbers that group it."""

import math
from collections.abc import Iterable, Iterator
from hashlib import blake2b
from typing import Any, NamedTuple

from gateway.context import Context
from gateway.documents import whole
from gateway.findings import Tally
from gateway.findings.codes.records import RECORD_INVALID
from gateway.formats.oicp.coordinates import DECIMALS, stated_axes
from gateway.formats.oicp.envelopes import FULL_LOAD, Batch
from gateway.formats.oicp.keys import Json
from gateway.formats.oicp.place import ADDRESS, is_filler
from gateway.formats.oicp.records import packed, packed_parts, with_all_keys
from gateway.formats.oicp.service import TEST, read_access
from gateway.normalise.ids import evse_key, operator_of

IS_TEST, ECHOES_POOL, CHANGES, DELETES = (1 << bit for bit in range(4))

RUN = 512
_NOWHERE = (math.nan, math.nan)
_CACHE_SIZE = 4096

Run = list[tuple[Batch, range]]
"""About `RUN` records, as parts of batches."""
Row = tuple[bytes, int, float, float, int, int, int, int, int]
"""The packed record, its place, latitude, longitude, operator, identity, station, pool, flags."""
_Located = tuple[str, int, int, float, float]
"""Operator, test flag, the number of the place, latitude and longitude."""


class Sorted(NamedTuple):
    rows: list[Row]
    full_loads: dict[int, int]
    """By operator, the row at which its last fullLoad begins."""


def runs(batches: Iterable[Batch]) -> Iterator[Run]:
    run: Run = []
    size = 0
    for batch in batches:
        numbers = range(len(batch.records))
        for start in numbers[::RUN] or (0,):
            run.append((batch, numbers[start : start + RUN]))
            size += len(run[-1][1]) or 1
            if size >= RUN:
                yield run
                run, size = [], 0
    yield run


class Sorter:
    """Keeps no state but a cache, so that runs can be spread over processes."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._tally = context.tally
        self._changes = context.tables.vocabulary("oicp/change")
        self._unheard = Tally()
        self._known: dict[tuple[bytes, bytes], _Located] = {}

    def sort(self, run: Run) -> Sorted:
        found = Sorted([], {})
        for batch, numbers in run:
            is_load = numbers.start == 0 and batch.action == FULL_LOAD
            if is_load and (operator := _key(batch.operator_id)):
                found.full_loads[hash(operator)] = len(found.rows)
            for number in numbers:
                raw = whole(batch.records[number])
                proper, other_keys = with_all_keys(raw if type(raw) is dict else {})
                if evse := _key(proper["EvseID"]):
                    found.rows.append(self._row(proper, other_keys, evse, batch))
                else:
                    self._tally.record = None
                    stated = proper["EvseID"] if type(raw) is dict else raw
                    self._tally.leave_unread(RECORD_INVALID, "EvseID", stated, points=1)
        return found

    def _row(self, raw: Json, other_keys: list[Any], evse: str, batch: Batch) -> Row:
        raw["OperatorID"] = raw["OperatorID"] or batch.operator_id
        raw["OperatorName"] = raw["OperatorName"] or batch.operator_name
        evse_id, pool_id = raw["EvseID"], raw["ChargingPoolID"]
        station_id = raw["ChargingStationId"] or raw["ChargingStationID"]
        self._tally.record = str(evse_id)
        change = self._changes.read(raw["deltaType"], "deltaType", self._tally)
        if batch.action == "delete" or (change is None and batch.action != FULL_LOAD):
            change = batch.action
        parts = place, _, service, _ = packed_parts(raw)
        known = self._known.get((place, service)) if raw["OperatorID"] else None
        operator, flags, number, north, east = known or self._located(raw, (place, service))
        station = hash((operator, flags, str(station_id))) if station_id else 0
        pool = pool_id and _key(pool_id)
        if pool and pool in (evse, f"{evse[:5]}P{evse[6:]}"):
            flags |= ECHOES_POOL
        if change in ("update", "delete"):
            flags |= CHANGES | DELETES * (change == "delete")
        return (
            packed((evse_id, pool_id, station_id, change, raw["lastUpdate"], other_keys, *parts)),
            number or _number(f"{operator}|{evse}"),
            north,
            east,
            hash(operator),
            hash((operator, evse)),
            station,
            hash((operator, str(pool_id).strip().upper())) if pool else 0,
            flags,
        )

    def _located(self, raw: Json, known_as: tuple[bytes, bytes]) -> _Located:
        operator = _key(raw["OperatorID"]) or _key(operator_of(str(raw["EvseID"])))
        is_test = read_access(raw["Accessibility"], self._context, self._unheard) == TEST
        if len(self._known) == _CACHE_SIZE:
            self._known.clear()
        place = _place_of(raw, operator, is_test, self._unheard)
        found = self._known[known_as] = (operator, IS_TEST * is_test, *place)
        return found


def place_id(raw: Json, operator_id: str | None, is_test: bool) -> str:
    """The id that a record's site gets from its place."""
    return site_id(_place_of(raw, _key(operator_id), is_test, Tally())[0])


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


def site_id(number: int) -> str:
    return f"{number:016X}"
