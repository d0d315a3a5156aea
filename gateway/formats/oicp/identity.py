"""The ids of operators, pools, stations and EVSEs."""

import re
from hashlib import sha256

from gateway.findings import Tally
from gateway.findings.codes.oicp import OPERATOR_ID_REPLACED
from gateway.findings.codes.targets import EVSE_ID_ASSUMED, OPERATOR_ASSUMED, VALUE_DERIVED
from gateway.model import Organisation, Point, Site
from gateway.normalise import ids
from gateway.normalise.values import Values

NO_OPERATOR = "ZZ*ZZZ"
MAX_STATION_ID = 50

_DIN_OPERATOR = re.compile(r"\+?[0-9]{1,3}\*[0-9]{3}")
_POOL = re.compile(r"[A-Za-z]{2}\*?[A-Za-z0-9]{3}\*?P[A-Za-z0-9*]{1,30}")
_PLAIN = re.compile(r"[A-Z0-9]{1,30}")


def read_operator(raw_id: object, raw_name: object, values: Values) -> Organisation | None:
    """An id that breaks the pattern is kept, since settings and other inputs name it so."""
    stated = values.text(raw_id, "OperatorID")
    name = values.text(raw_name, "OperatorName")
    operator_id = None if stated in (None, NO_OPERATOR) else ids.operator_id(stated or "") or stated
    if name == stated:
        name = None
    return Organisation(name, operator_id) if name or operator_id else None


def well_formed_operator(text: str) -> str | None:
    return text if _DIN_OPERATOR.fullmatch(text) else ids.operator_id(text)


def write_operator_id(site: Site, tally: Tally) -> str:
    """The site's operator id if OICP can hold it, else the one that its EVSE ids begin with."""
    return operator_id_of(site.operator_id, site, "site.operator.id", tally)


def operator_id_of(stated: str | None, site: Site, path: str, tally: Tally) -> str:
    if stated and well_formed_operator(stated) == stated:
        return stated
    named = (ids.operator_of(point.evse_id) for point in site.points() if point.evse_id)
    found = well_formed_operator(stated or "") or min(filter(None, named), default=None)
    if found is None:
        tally.note(OPERATOR_ASSUMED, path, stated)
    else:
        tally.note(OPERATOR_ID_REPLACED if stated else VALUE_DERIVED, path, stated or found)
    return found or NO_OPERATOR


def write_evse_id(point: Point, site: Site, operator_id: str, tally: Tally) -> str | None:
    """The point's id, or one built from its operator and uid; None if it has nothing to go by."""
    if point.evse_id and ids.is_evse_id(point.evse_id):
        return point.evse_id
    uid = point.id or point.evse_id or (point.ref and point.ref.id)
    # For a bare status an id would be built otherwise than for its data, and match nothing.
    if not uid or not (point.evse_id or site.position or site.address or point.position):
        return None
    if site.id and len(uid) < 4:
        # Such uids count the points of one site, and recur at the next.
        uid = f"{site.id} {uid}"
    built = ids.built_evse_id(_lettered(operator_id, site), uid)
    tally.note(EVSE_ID_ASSUMED, "point.evse_id", point.evse_id or built)
    return built


def is_pool_id(text: object) -> bool:
    return isinstance(text, str) and _POOL.fullmatch(text) is not None


def write_pool_id(site: Site, operator_id: str, tally: Tally) -> str | None:
    """The id that holds the site's records together."""
    site_id = site.id or (site.ref and site.ref.id)
    if not site_id or is_pool_id(site_id):
        return site_id or None
    # Pool ids compare without case, so only an id in capitals can stand as it is.
    tail = site_id if _PLAIN.fullmatch(site_id) else _digest(site_id)
    pool_id = f"{_lettered(operator_id, site)}*P{tail}"
    tally.note(VALUE_DERIVED, "site.id", pool_id)
    return pool_id


def station_id_of(stated: str) -> str:
    return stated if len(stated) <= MAX_STATION_ID else _digest(stated)


def _lettered(operator_id: str, site: Site) -> str:
    """A DIN operator id in the form that built ids must begin with."""
    return operator_id if operator_id[0].isalpha() else f"{site.country or 'ZZ'}{operator_id[-4:]}"


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:20].upper()
