"""External identifiers: the ids that others know a site, point or organisation by."""

from typing import Any

from gateway.formats.datex.dialect import Dialect
from gateway.formats.datex.tree import Tree, extended, items, string, token

EVSE_ID = "evseId"
OPERATOR_ID = "operatorId"
PROVIDER_ID = "providerId"
GERMAN_STATION_ID = "stationIdBNetzA"
GERMAN_OPERATOR_ID = "operatorIdBNetzA"
# These two are ours, and travel as `otherTypeOfIdentifier`.
SOURCE_ID = "sourceId"
REGISTER_ID = "registerId"

_TYPED_IN_JSON = (EVSE_ID, OPERATOR_ID, PROVIDER_ID, GERMAN_STATION_ID, GERMAN_OPERATOR_ID)


def stated_identifiers(value: Any) -> list[tuple[str | None, Any]]:
    """The type and the unchecked text of each identifier, typed or plain."""
    found: list[tuple[str | None, Any]] = []
    for one in items(value):
        if isinstance(one, dict):
            kind = token(one.get("typeOfIdentifier")) or string(one.get("otherTypeOfIdentifier"))
            found.append((kind, one.get("identifier")))
        else:
            found.append((None, one))
    return found


def identifier(text: str, kind: str | None, dialect: Dialect | None) -> Tree:
    """With no dialect, the one form in which identifiers are kept in `extras`."""
    if kind is None:
        return {"identifier": text}
    if dialect and (kind == EVSE_ID or (not dialect.xml and kind in _TYPED_IN_JSON)):
        return {"identifier": text, "typeOfIdentifier": extended(kind)}
    return {"identifier": text, "otherTypeOfIdentifier": kind}
