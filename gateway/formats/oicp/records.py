"""EVSE data records, set aside until all records of their site are known."""

import marshal
from array import array
from collections.abc import Callable, Sequence
from itertools import accumulate, starmap
from operator import itemgetter
from typing import Any, TypeVar

from msgspec import Struct, msgpack

from gateway.context import Context
from gateway.documents.blob import CHUNK
from gateway.documents.shelf import Shelf
from gateway.formats.oicp.keys import Json, Keys

# A record falls into parts that tend to repeat by themselves, so that each is read only once.
PLACE = ("Address", "GeoCoordinates", "GeoChargingPointEntrance")
WORDING = (
    "ChargingStationNames",
    "ChargingStationLocationReference",
    "AdditionalInfo",
    "ChargingStationImage",
)
SERVICE = (
    "OperatorID",
    "OperatorName",
    "SubOperatorName",
    "HotlinePhoneNumber",
    "Accessibility",
    "AccessibilityLocation",
    "IsOpen24Hours",
    "OpeningTimes",
)
EQUIPMENT = (
    "Plugs",
    "ChargingFacilities",
    "AuthenticationModes",
    "PaymentOptions",
    "ValueAddedServices",
    "RenewableEnergy",
    "EnergySource",
    "EnvironmentalImpact",
    "CalibrationLawDataAvailability",
    "DynamicInfoAvailable",
    "DynamicPowerLevel",
    "IsHubjectCompatible",
    "MaxCapacity",
    "HardwareManufacturer",
    "HubOperatorID",
    "ClearinghouseID",
)
# The schema has `ChargingStationId`, and Hubject's own examples `ChargingStationID`.
RECORD = Keys(
    *("EvseID", "ChargingPoolID", "ChargingStationId", "ChargingStationID"),
    *("deltaType", "lastUpdate", *PLACE, *WORDING, *SERVICE, *EQUIPMENT),
    LocationImage="ChargingStationImage",
)

Value = TypeVar("Value")

_pack = msgpack.Encoder().encode
_unpack = msgpack.Decoder().decode
# The one byte that MessagePack never uses.
_MARSHALLED = b"\xc1"


class Record(Struct):
    """The source's values, with each part packed into bytes that can key a cache."""

    evse_id: Any
    pool_id: Any
    station_id: Any
    change: str | None
    """`insert`, `update` or `delete`, from the record or its message."""
    updated: Any
    other_keys: list[tuple[str, Any, bool]]
    place: bytes
    wording: bytes
    service: bytes
    equipment: bytes


_BLANK = dict.fromkeys(RECORD.names)
_PLACE, _WORDING, _SERVICE, _EQUIPMENT = starmap(itemgetter, (PLACE, WORDING, SERVICE, EQUIPMENT))


def with_all_keys(raw: Json) -> tuple[Json, list[tuple[str, Any, bool]]]:
    """A new object with every proper key, and the other filled keys as `Keys` sorts them out."""
    merged = _BLANK | raw
    # Other keys have come to stand at the end.
    strangers = [*merged.values()][len(_BLANK) :]
    if strangers.count(None) == len(strangers):
        return merged, []
    proper, others = RECORD.sorted_out(raw)
    return _BLANK | proper, others


def packed(value: object) -> bytes:
    try:
        return _pack(value)
    except (OverflowError, UnicodeError):
        # Huge numbers and lone surrogates; version 2 packs equal values alike.
        return _MARSHALLED + marshal.dumps(value, 2)  # type: ignore[arg-type]


def _unpacked(data: bytes) -> Any:
    return marshal.loads(data[1:]) if data.startswith(_MARSHALLED) else _unpack(data)


def packed_parts(raw: Json) -> list[bytes]:
    """Of a record `with_all_keys`."""
    return [
        packed(_PLACE(raw)),
        packed(_WORDING(raw)),
        packed(_SERVICE(raw)),
        packed(_EQUIPMENT(raw)),
    ]


def part_reader(
    part: tuple[str, ...], read: Callable[..., Value], last: object, context: Context
) -> Callable[..., Value]:
    """Makes `read(members, *more, last)` into a cached function of the packed part and `more`."""

    def unpacking(data: bytes, *more: object) -> Value:
        return read(dict(zip(part, _unpacked(data), strict=True)), *more, last)

    return context.memo(read, unpacking)


class Spool:
    """Records by number."""

    def __init__(self) -> None:
        self._shelf = Shelf(CHUNK)
        self._offsets = array("Q", [0])

    def add(self, records: Sequence[bytes]) -> None:
        """Takes each `Record`'s fields as a `packed` tuple."""
        start = self._shelf.add(b"".join(records))
        self._offsets[-1:] = array("Q", accumulate(map(len, records), initial=start))

    def finish(self) -> None:
        """Forked workers share the file, so none may find anything left to write."""
        if not self._shelf.in_memory:
            self._shelf.flush()

    def get(self, number: int) -> Record:
        start = self._offsets[number]
        return Record(*_unpacked(self._shelf.get(start, self._offsets[number + 1] - start)))

    def close(self) -> None:
        self._shelf.close()
