"""EVSE status records."""

from collections.abc import Iterator

import msgspec

from gateway.context import Context
from gateway.documents import whole
from gateway.findings.codes.records import RECORD_INVALID
from gateway.findings.codes.targets import NOT_CARRIED, VALUE_ASSUMED
from gateway.formats.oicp.envelopes import Batch
from gateway.formats.oicp.identity import read_operator
from gateway.formats.oicp.keys import Keys, note_keys
from gateway.model import Point, Site, Station

REMOVED = "removed"
UNKNOWN = "unknown"

_RECORD = Keys("EvseID", "EvseStatus")


def read_statuses(batch: Batch, context: Context, *, counted: bool) -> Iterator[Site]:
    """A bare site for each record. `counted` says whether these are the conversion's points."""
    tally, table = context.tally, context.tables.vocabulary("oicp/status")
    tally.record = None
    operator = read_operator(batch.operator_id, batch.operator_name, context.values)
    for item in batch.records:
        raw = whole(item)
        proper, other_keys = _RECORD.sorted_out(raw) if type(raw) is dict else ({}, [])
        tally.record = None
        tally.record = evse_id = context.values.evse_id(proper.get("EvseID"), "EvseID")
        if evse_id is None:
            tally.leave_unread(RECORD_INVALID, "EvseID", raw, points=int(counted))
            continue
        note_keys(other_keys, "", tally)
        stated = proper.get("EvseStatus")
        status = REMOVED if batch.action == "delete" else table.read(stated, "EvseStatus", tally)
        point = Point(evse_id=evse_id, status=status or UNKNOWN)
        yield Site(stations=[Station(points=[point])], operator=operator)


def write_status(point: Point, context: Context) -> bytes:
    table = context.tables.vocabulary("oicp/status")
    status = table.write(point.status, "point.status", context.tally)
    if status is None:
        status = table.to_wire[UNKNOWN]
        context.note(VALUE_ASSUMED, "point.status", status)
    if point.planned:
        context.note(NOT_CARRIED, "point.planned")
    return msgspec.json.encode({"EvseID": point.evse_id, "EvseStatus": status})
