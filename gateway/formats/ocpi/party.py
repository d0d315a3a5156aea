"""Who is behind a Location: its party, its business details and its helpdesk."""

import re
from collections.abc import Iterable
from dataclasses import replace

from gateway.context import Context
from gateway.findings.codes.ocpi import VALUE_MOVED
from gateway.findings.codes.targets import (
    NOT_CARRIED,
    OPERATOR_ASSUMED,
    VALUE_APPROXIMATED,
    VALUE_ASSUMED,
    VALUE_DERIVED,
)
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats.ocpi.images import read_image, write_image
from gateway.formats.ocpi.shapes import Json, Shape, filled
from gateway.formats.ocpi.terms import as_extras
from gateway.formats.ocpi.values import UNKNOWN, write_code, write_text, write_url
from gateway.model import Extras, Organisation, Point
from gateway.normalise import ids
from gateway.normalise.country import alpha2

UNKNOWN_COUNTRY_CODE = "ZZ"
UNKNOWN_PARTY_ID = "ZZZ"

_BUSINESS = Shape("name website logo")
_PARTY_PREFIX = re.compile(r"([A-Z]{2})[*.]([A-Z0-9]{3})[*.]")
_NAME_LENGTH = 100
_PHONE_LENGTH = 25


def read_party(
    country: object, party: object, context: Context
) -> tuple[str | None, Extras | None]:
    """The operator's id; or, where only one half of it is stated, that half as extras."""
    country_code = context.values.text(country, "country_code")
    if country_code and not _is_code(country_code, 2):
        country_code = context.values.country(country_code, "country_code")
    party_id = context.values.text(party, "party_id")
    if party_id and not _is_code(party_id, 3):
        # Some feeds give the whole operator id.
        if whole := ids.operator_id(party_id):
            return whole, None
        context.note(VALUE_INVALID, "party_id", party_id)
        party_id = None
    country_code = _unless(country_code, UNKNOWN_COUNTRY_CODE)
    party_id = _unless(party_id, UNKNOWN_PARTY_ID)
    if country_code and party_id:
        return f"{country_code}*{party_id}", None
    return None, as_extras({"country_code": country_code, "party_id": party_id})


def _is_code(text: object, length: int) -> bool:
    if type(text) is not str or len(text) != length or not text.isascii():
        return False
    return text.isalpha() if length == 2 else text.isalnum()


def _unless(code: str | None, placeholder: str) -> str | None:
    return code.upper() if code and code.upper() != placeholder else None


def write_party(
    operator_id: str | None, points: Iterable[Point], extras: Json, context: Context
) -> tuple[str, str]:
    """`country_code` and `party_id`."""
    found = ids.operator_id(operator_id) if operator_id else None
    if found is None:
        named = {_named_by(point.evse_id) for point in points if point.evse_id} - {None}
        found = named.pop() if len(named) == 1 else None
    if found is None:
        context.note(OPERATOR_ASSUMED, "site.operator.id", operator_id)
        country_code, party_id = extras.get("country_code"), extras.get("party_id")
        return (
            str(country_code) if _is_code(country_code, 2) else UNKNOWN_COUNTRY_CODE,
            str(party_id) if _is_code(party_id, 3) else UNKNOWN_PARTY_ID,
        )
    if found != operator_id:
        context.note(VALUE_DERIVED, "site.operator.id", found)
    for half in ("country_code", "party_id"):
        if half in extras:
            context.note(VALUE_MOVED, f"site.extras.ocpi.{half}", extras[half])
    return found[:2], found[3:]


def _named_by(evse_id: str) -> str | None:
    """The operator of an EVSE id, even of a malformed one that begins like `DK.EXA.`."""
    start = _PARTY_PREFIX.match(evse_id)
    if start and alpha2(start[1]) == start[1]:
        return f"{start[1]}*{start[2]}"
    return ids.operator_id(ids.operator_of(evse_id) or "")


def read_business(
    raw: object, operator_id: str | None, path: str, context: Context
) -> Organisation | None:
    members = ({"name": raw} if type(raw) is str else _BUSINESS.read(raw, path, context)) or {}
    name = context.values.text(members.get("name"), f"{path}.name")
    found = Organisation(
        name=None if name == UNKNOWN else name,
        id=operator_id,
        website=context.values.url(members.get("website"), f"{path}.website"),
        logo=read_image(members.get("logo"), f"{path}.logo", context),
    )
    return None if found == Organisation() else found


def write_business(business: Organisation, path: str, context: Context) -> Json | None:
    if business.legal_name:
        code = NOT_CARRIED if business.name else VALUE_MOVED
        context.note(code, f"{path}.legal_name", business.legal_name)
        if not business.name:
            context.note(VALUE_DERIVED, f"{path}.name", business.legal_name)
    name = write_text(business.name or business.legal_name, _NAME_LENGTH, f"{path}.name", context)
    website = write_url(business.website, f"{path}.website", context)
    logo = write_image(business.logo, f"{path}.logo", context) if business.logo else None
    if not (name or website or logo):
        return None
    if name in (None, UNKNOWN):
        context.note(VALUE_ASSUMED, f"{path}.name", UNKNOWN)
    return filled({"name": name or UNKNOWN, "website": website, "logo": logo})


def write_phone(number: str, context: Context) -> str | None:
    """`+4572545500`, or as the profile has it. An extension keeps the EU style."""
    path = "site.helpdesk.phone"
    styled = context.profile.phone_for_ocpi(number)
    if "-" not in number:
        styled = styled.replace(" ", "")
    elif styled != number:
        context.note(VALUE_APPROXIMATED, path, number)
    return write_code(styled, _PHONE_LENGTH, path, context)


def with_legal_owner(
    operator: Organisation | None, owner: Organisation | None, context: Context
) -> tuple[Organisation | None, Organisation | None]:
    """For a profile whose `owner` is a legal entity: the owner's, or failing one the operator's."""
    if owner and owner.legal_name:
        context.note(VALUE_MOVED, "site.owner.legal_name", owner.legal_name)
        if owner.name != owner.legal_name:
            context.note(NOT_CARRIED if owner.name else VALUE_MOVED, "site.owner.name", owner.name)
        return operator, replace(owner, name=owner.legal_name, legal_name=None)
    if operator and operator.legal_name and not (owner and owner.name):
        name = operator.legal_name
        context.note(VALUE_MOVED, "site.operator.legal_name", name)
        context.note(VALUE_DERIVED, "site.owner.name", name)
        if operator.name:
            operator = replace(operator, legal_name=None)
        return operator, replace(owner or Organisation(), name=name)
    return operator, owner
