"""Tells whether a document is OCPI, of which version, and what it holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from gateway.documents import Detected, Document, as_list
from gateway.errors import InputError
from gateway.findings.tally import shown
from gateway.formats.ocpi import shapes
from gateway.formats.ocpi.envelope import (
    Header,
    is_location,
    is_tariff,
    is_tariff_at,
    plain_keys,
    record_lists,
)
from gateway.formats.ocpi.shapes import Json, plain_key
from gateway.formats.ocpi.versions import V2_1_1, V2_2_1, V2_3_0, Version
from gateway.mappings import tables

# Enough records to see the fields of a version; the reader itself decides field by field.
_SAMPLE = 50
_SINCE_2_3 = {"parkingplaces", "helpphone", "parking", "acceptedserviceproviders", "taxincluded"}
_SINCE_2_2 = {"partyid", "publish", "maxvoltage", "maxamperage", "tariffids", "parkingtype"}
_ONLY_2_1 = {"voltage", "amperage", "tariffid"}
_PLACE = {"coordinates", "address", "city", "country"}
_TELLING_PARTS = {"openingtimes", "energymix", "twentyfourseven", "evses", "tariffids"}
_CHILDREN = frozenset(("evses", "connectors"))
_OPEN_ENUMS = {
    "facilities": ("facility", "staff"),
    "capabilities": ("capability", "capability.connector"),
    "parking_restrictions": ("user",),
    "standard": ("connector",),
}


@dataclass(slots=True)
class Survey:
    """One walk over a document, shared by detection and the reader."""

    header: Header = field(default_factory=Header)
    sample: list[Any] = field(default_factory=list)
    locations: int = 0
    tariffs: int = 0
    recognised: bool = False


_SURVEYS: WeakKeyDictionary[Document, Survey] = WeakKeyDictionary()


def survey(document: Document) -> Survey:
    if document not in _SURVEYS:
        _SURVEYS[document] = _surveyed(document)
    return _SURVEYS[document]


def _surveyed(document: Document) -> Survey:
    found = Survey()
    for records in record_lists(document, found.header):
        head = [records[i] for i in range(min(len(records), _SAMPLE - len(found.sample)))]
        found.sample += head
        found.recognised = found.recognised or any(is_location(r) or is_tariff(r) for r in head)
        if not found.recognised and len(found.sample) == _SAMPLE:
            break
        tariffs = sum([is_tariff_at(records, index) for index in range(len(records))])
        found.tariffs += tariffs
        found.locations += len(records) - tariffs
    return found


def detect(document: Document) -> Detected | None:
    if document.syntax != "json":
        return None
    found = survey(document)
    codes = [_status_code(response) for response in found.header.responses]
    is_response = any(code is not None and code >= 1000 for code in codes)
    if found.recognised or is_response:
        _refuse_errors(document, found.header.responses)
    if len(found.sample) == 1 or (found.sample and not found.recognised):
        _refuse_fragment(document, found.sample[0])
    if not found.recognised:
        if found.sample and is_response:
            raise InputError(
                f"{document.name}: this OCPI response holds neither Locations nor Tariffs"
            )
        if found.sample or not (is_response or _is_only_empty_lists(found.header)):
            return None
    kinds = {"tariffs"} if found.tariffs else set()
    if found.locations or not found.tariffs:
        kinds.add("static")
    return Detected(_version(found.sample).format, frozenset(kinds))


def _is_only_empty_lists(header: Header) -> bool:
    return header.wrapped and not header.unknown_keys and not header.responses


def _status_code(response: Json) -> int | None:
    code = str(response.get("statuscode")).strip()
    return int(code) if code.isascii() and code.isdigit() and len(code) <= 4 else None


def _refuse_errors(document: Document, responses: Sequence[Json]) -> None:
    for page, response in enumerate(responses, 1):
        code = _status_code(response)
        # Some servers put the HTTP status there.
        if code is not None and (code >= 2000 or 400 <= code < 600):
            place = f"{document.name}, page {page}" if len(responses) > 1 else document.name
            message = shown(response.get("statusmessage")) or "no message"
            raise InputError(f"{place}: this is an OCPI error response: {code} ({message})")


def _refuse_fragment(document: Document, record: object) -> None:
    keys = plain_keys(record)
    if not keys or is_tariff(record):
        return
    if is_location(record) and not keys.isdisjoint(_PLACE):
        return
    if {"uid", "connectors"} <= keys:
        cause = "an OCPI EVSE without its Location"
    elif {"standard", "powertype"} <= keys:
        cause = "an OCPI Connector without its Location"
    elif _is_part(keys) and "lastupdated" in keys:
        cause = "an OCPI PATCH fragment, which needs the stored Location that it changes"
    elif _is_part(keys) and not keys.isdisjoint(_TELLING_PARTS):
        cause = "a fragment of an OCPI Location"
    else:
        return
    raise InputError(
        f"{document.name}: this is {cause}; give whole Locations, or let `evgateway relay` "
        "receive the changes"
    )


def _is_part(keys: set[str]) -> bool:
    kinds = (shapes.LOCATION, shapes.EVSE, shapes.CONNECTOR, shapes.HOURS)
    return any(all(map(shape.key_for, keys)) for shape in kinds)


def _version(sample: Sequence[Any]) -> Version:
    """The lowest version that has all the fields and values in the sample."""
    objects = _objects(sample)
    keys = set(map(plain_key, set().union(*objects)))
    if keys & _SINCE_2_3 or _has_new_value(objects):
        return V2_3_0
    if keys & _SINCE_2_2:
        return V2_2_1
    tariffs = [record for record in sample if is_tariff(record)]
    if tariffs and len(tariffs) == len(sample):
        return V2_2_1 if any(map(_is_2_2_tariff, tariffs)) else V2_1_1
    return V2_1_1 if keys & {"type", *_ONLY_2_1} else V2_2_1


def _objects(records: Sequence[Any]) -> list[Json]:
    """The records with their EVSEs and connectors."""
    found = [record for record in records if isinstance(record, dict)]
    for part in found:
        for key in _CHILDREN.intersection(part):
            found += [child for child in as_list(part[key]) if isinstance(child, dict)]
    return found


def _is_2_2_tariff(tariff: Json) -> bool:
    return not plain_keys(tariff).isdisjoint({"type", "minprice", "maxprice"}) or any(
        "vat" in plain_keys(component)
        for element in as_list(tariff.get("elements"))
        if isinstance(element, dict)
        for component in as_list(element.get("price_components"))
    )


def _has_new_value(objects: list[Json]) -> bool:
    new = _values_since_2_3()
    for part in objects:
        for key in new.keys() & part:
            for value in as_list(part[key]):
                if type(value) is str and value in new[key]:
                    return True
    return False


@cache
def _values_since_2_3() -> dict[str, set[str]]:
    return {
        key: {
            row.wire
            for name in names
            for row in tables().vocabulary(f"ocpi/{name}").rows
            if row.formats == V2_3_0.format and row.exact
        }
        for key, names in _OPEN_ENUMS.items()
    }
