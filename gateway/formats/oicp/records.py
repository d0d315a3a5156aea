"""EVSE data records, set aside until all records of their site are known."""

import marshal
from array import array
from collections.abc import Callable
from operator import itemgetter
from typing import IO, Any, NamedTuple, TypeVar

from gateway.context import Context
from gateway.documents.blob import CHUNK, Blob
from gateway.documents.opening import append, spool_file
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


class Record(NamedTuple):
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


BLANK = dict.fromkeys(RECORD.names)
_PARTS = tuple(itemgetter(*part) for part in (PLACE, WORDING, SERVICE, EQUIPMENT))


def packed_parts(raw: Json) -> list[bytes]:
    """Of a record that has every key of `BLANK`."""
    # Unlike JSON this keeps NaN and lone surrogates; version 2 packs equal values alike.
    return [marshal.dumps(part(raw), 2) for part in _PARTS]


def part_reader(
    part: tuple[str, ...], read: Callable[..., Value], last: object, context: Context
) -> Callable[..., Value]:
    """Makes `read(members, *more, last)` into a cached function of the packed part and `more`."""

    def unpacking(data: bytes, *more: object) -> Value:
        return read(dict(zip(part, marshal.loads(data), strict=True)), *more, last)

    return context.memo(read, unpacking)


class Spool:
    """Records by number: in memory while they are few, else in a file with no name."""

    def __init__(self) -> None:
        self._offsets = array("Q", [0])
        self._pending = bytearray()
        self._file: IO[bytes] | None = None
        self._blob = Blob(b"", 0, 0)

    def add(self, fields: tuple[Any, ...]) -> None:
        """Takes a plain tuple of a `Record`'s fields."""
        data = marshal.dumps(fields, 2)
        self._offsets.append(self._offsets[-1] + len(data))
        self._pending += data
        if len(self._pending) > CHUNK:
            self._file = self._file or spool_file()
            append(self._file, bytes(self._pending))
            self._pending.clear()

    def finish(self) -> None:
        """Called once, after the last `add` and before the first `get`."""
        rest = bytes(self._pending)
        if self._file:
            append(self._file, rest)
        self._blob = Blob(self._file or rest, 0, self._offsets[-1])
        self._pending.clear()

    def get(self, number: int) -> Record:
        start = self._offsets[number]
        data = self._blob.read(start, self._offsets[number + 1] - start)
        return Record._make(marshal.loads(data))

    def close(self) -> None:
        if self._file:
            self._file.close()
