"""Who runs an EVSE, who may reach it, and when."""

from typing import NamedTuple

from gateway.context import Context
from gateway.findings import Tally
from gateway.findings.codes.targets import (
    HELPDESK_ASSUMED,
    NOT_CARRIED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
)
from gateway.formats.oicp.hours import read_hours
from gateway.formats.oicp.identity import read_operator
from gateway.formats.oicp.keys import Json
from gateway.model import Hours, Organisation

TEST = "test"
NO_HOTLINE = "+00000"
ASSUMED_ACCESS = "free"
MAX_HOTLINE = 16


class Service(NamedTuple):
    operator: Organisation | None
    suboperator: Organisation | None
    helpdesk: Organisation | None
    access: str | None
    publication: str | None
    parking_type: str | None
    hours: Hours | None


def read_service(raw: Json, country: str | None, context: Context) -> Service:
    values, tally, table = context.values, context.tally, context.tables.vocabulary
    hotline = raw["HotlinePhoneNumber"]
    phone = None if hotline == NO_HOTLINE else values.phone(hotline, country, "HotlinePhoneNumber")
    suboperator = values.text(raw["SubOperatorName"], "SubOperatorName")
    access = read_access(raw["Accessibility"], context, tally)
    return Service(
        read_operator(raw["OperatorID"], raw["OperatorName"], values),
        Organisation(suboperator) if suboperator else None,
        Organisation(phone=phone) if phone else None,
        None if access == TEST else access,
        TEST if access == TEST else None,
        table("oicp/parking_type").read(
            raw["AccessibilityLocation"], "AccessibilityLocation", tally
        ),
        read_hours(raw, context),
    )


def read_access(raw: object, context: Context, tally: Tally) -> str | None:
    """A value of `site.access`, or `test`."""
    if type(raw) is list and len(raw) == 1:
        raw = raw[0]
    table = context.tables.vocabulary("oicp/access")
    if isinstance(raw, str) and raw not in table.to_neutral:
        marks = context.tables.vocabulary("oicp/publication")
        table = marks if marks.match(raw) else table
    return table.read(raw, "Accessibility", tally)


def write_access(access: str | None, publication: str | None, context: Context) -> str:
    table = context.tables.vocabulary("oicp/access")
    if publication == TEST:
        if access:
            context.note(NOT_CARRIED, "site.access", access)
        return context.tables.vocabulary("oicp/publication").to_wire[TEST]
    wire = table.write(access, "site.access", context.tally)
    if wire is None:
        wire = table.to_wire[ASSUMED_ACCESS]
        context.note(VALUE_ASSUMED, "site.access", wire)
    return wire


def write_hotline(phone: str | None, path: str, tally: Tally) -> str:
    # As `normalise.phone.digits_only`, which would load the numbering plans.
    digits = (phone or "").replace(" ", "").replace("-", "")
    if not digits or len(digits) > MAX_HOTLINE:
        tally.note(HELPDESK_ASSUMED, path, phone)
        return NO_HOTLINE
    if "-" in (phone or ""):
        tally.note(VALUE_APPROXIMATED, path, phone)
    return digits
