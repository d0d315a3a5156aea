"""Finds a point's EVSE id wherever its publisher has put it."""

import re
from collections.abc import Iterable

from gateway.findings.codes.targets import VALUE_DERIVED
from gateway.formats.datex.identifiers import EVSE_ID
from gateway.formats.datex.identity import is_own
from gateway.formats.datex.labels import Identifiers, take
from gateway.formats.datex.reading import Reading
from gateway.model import Point
from gateway.normalise import ids
from gateway.normalise.country import alpha2

_PATH = "refillPoint.externalIdentifier"
_PARTS = re.compile(r"[-_:/]")
_SEPARATED = re.compile(r"[A-Za-z]{2}[*._-][A-Za-z0-9]{3}[*._-]|\+?[0-9]{1,3}\*")


def read_evse_id(
    reading: Reading,
    point: Point,
    identifiers: Identifiers,
    of_connectors: str | None,
    of_station: Iterable[str],
) -> str | None:
    """Takes the identifier that it uses out of `identifiers`."""
    typed = take(identifiers, EVSE_ID) if identifiers else None
    if stated := typed or of_connectors:
        return reading.values.evse_id(stated, _PATH)
    published = point.ref.id if point.ref else ""
    if is_own(published):
        # We put nothing else in an untyped identifier, and no EVSE id anywhere else.
        return reading.values.evse_id(take(identifiers, None), _PATH)
    names = list(point.name.values()) if point.name else []
    candidates = [*(text for _, text in identifiers), published, *names]
    found = plausible_evse_id(candidates, reading.country)
    if found is None:
        found = plausible_evse_id([*_PARTS.split(published), *of_station], reading.country)
        if found is None:
            return None
        reading.note(VALUE_DERIVED, _PATH, found)
    if identifiers:
        identifiers[:] = [entry for entry in identifiers if entry[1] != found]
    if names == [found]:
        point.name = None
    return reading.values.evse_id(found, _PATH)


def plausible_evse_id(candidates: list[str], country: str | None) -> str | None:
    """Without separators any random id may fit the pattern, so it must name this country."""
    for text in candidates:
        if _SEPARATED.match(text) and _fits(text, country):
            return text
    return next((text for text in candidates if text[:2] == country and ids.is_evse_id(text)), None)


def _fits(text: str, country: str | None) -> bool:
    if text[:2] == country and ids.is_evse_id(text):
        return True
    if " " in text or (text[0].isalpha() and alpha2(text[:2]) is None):
        return False
    # In `DE*ABC*E1-2` the hyphen joins something to the id.
    mixed = text[2] == "*" and _PARTS.search(text) is not None
    return not mixed and ids.evse_id(text) is not None
