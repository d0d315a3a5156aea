"""Finds the Locations and Tariffs in whatever they are wrapped in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from gateway.documents import Document, LazyList
from gateway.formats.ocpi.shapes import Json, plain_key

_HOLDERS = frozenset({"data", "items", "locations", "tariffs"})
_HEADER = frozenset({"statuscode", "statusmessage", "timestamp"})
# Sessions and CDRs have an id and a currency too, and so may a Location.
_NOT_IN_TARIFFS = frozenset({"kwh", "totalcost", "evses", "coordinates", "address"})


@dataclass(slots=True)
class Header:
    """What the envelopes of a document say beside their records."""

    responses: list[Json] = field(default_factory=list)
    """Status code, message and timestamp of each page that has them, under plain keys."""
    unknown_keys: list[str] = field(default_factory=list)
    wrapped: bool = False


def plain_keys(record: object) -> set[str]:
    return set(map(plain_key, record)) if isinstance(record, dict) else set()


def is_location(record: object) -> bool:
    keys = plain_keys(record)
    if "evses" in keys:
        return True
    if keys & {"uid", "evseid", "connectors"}:
        return False
    return len(keys & {"id", "coordinates", "address", "city", "partyid", "publish"}) >= 3 and (
        not keys.isdisjoint({"coordinates", "address"})
    )


def is_tariff(record: object) -> bool:
    keys = plain_keys(record)
    if "elements" in keys:
        return not keys.isdisjoint({"id", "currency"}) and not is_location(record)
    return {"id", "currency"} <= keys and keys.isdisjoint(_NOT_IN_TARIFFS)


def is_tariff_at(records: Sequence[Any], index: int) -> bool:
    """Looks at the text first, so that a long list of Locations is not parsed for nothing."""
    if type(records) is LazyList and b'"evses"' in records.raw(index):
        return False
    record = records[index]
    return isinstance(record, dict) and "evses" not in record and is_tariff(record)


def record_lists(document: Document, header: Header | None = None) -> Iterator[Sequence[Any]]:
    """Each run of records in a document, in order. `header` is filled in on the way."""
    for value in document.values:
        yield from _lists_in(value, header or Header())


def _lists_in(value: Any, header: Header) -> Iterator[Sequence[Any]]:
    if type(value) is list or type(value) is LazyList:
        if value and _is_page(value[0]):
            for page in value:
                yield from _lists_in(page, header)
        else:
            yield value
    elif _is_page(value):
        yield from _lists_in_envelope(value, header)
    elif value is not None:
        yield (value,)


def _is_page(value: Any) -> bool:
    if not isinstance(value, dict):
        return type(value) is LazyList or (type(value) is list and any(map(plain_keys, value)))
    if "evses" in value:
        return False
    keys = plain_keys(value)
    wraps = "statuscode" in keys or not keys.isdisjoint(_HOLDERS)
    return wraps and not is_location(value) and not is_tariff(value)


def _lists_in_envelope(envelope: Json, header: Header) -> Iterator[Sequence[Any]]:
    header.wrapped = True
    if response := {plain_key(k): v for k, v in envelope.items() if plain_key(k) in _HEADER}:
        header.responses.append(response)
    for key, value in envelope.items():
        if plain_key(key) in _HOLDERS:
            yield from _lists_in(value, header)
        elif plain_key(key) not in _HEADER and value not in (None, "", [], {}):
            header.unknown_keys.append(key)
