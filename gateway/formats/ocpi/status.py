"""An EVSE's status and its schedule."""

from gateway.context import Context
from gateway.findings.codes.targets import VALUE_ASSUMED
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats.ocpi.shapes import Json, Shape
from gateway.formats.ocpi.terms import table
from gateway.formats.ocpi.values import write_timestamp
from gateway.model import PlannedStatus

_SCHEDULE = Shape("period_begin period_end status")
_UNKNOWN = "UNKNOWN"


def read_status(raw: object, path: str, context: Context) -> str | None:
    """None if none is stated; `unknown` if it is stated in words that no table has."""
    if raw is None or raw == "":
        return None
    return table("status", context).read(raw, path, context.tally) or "unknown"


def write_status(status: str | None, path: str, context: Context) -> str:
    if status is None:
        context.note(VALUE_ASSUMED, path, _UNKNOWN)
    return table("status", context).write(status, path, context.tally) or _UNKNOWN


def read_schedule(raw: object, context: Context) -> tuple[PlannedStatus, ...]:
    path = "evses[].status_schedule[]"
    found = []
    for item in _SCHEDULE.read_all(raw, "evses[].status_schedule", context):
        status = read_status(item.get("status"), f"{path}.status", context)
        start = context.values.timestamp(item.get("period_begin"), f"{path}.period_begin")
        end = context.values.timestamp(item.get("period_end"), f"{path}.period_end")
        if status and start:
            found.append(PlannedStatus(status, start, end))
        else:
            context.note(VALUE_INVALID, path, status or start)
    return tuple(found)


def write_schedule(planned: tuple[PlannedStatus, ...], context: Context) -> list[Json]:
    path = "point.planned"
    written = []
    for period in planned:
        members: Json = {"period_begin": write_timestamp(period.start, path, context)}
        if period.end:
            members["period_end"] = write_timestamp(period.end, path, context)
        written.append(members | {"status": write_status(period.status, path, context)})
    return written
