"""Time zones: IANA names, offsets, and the zone of a place."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from gateway.model import Position
from gateway.normalise.country import alpha2
from gateway.normalise.text import folded

_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", re.IGNORECASE)
_ZERO = ("Z", "UTC", "GMT", "ETC/UTC", "ETC/GMT")
# Zones for a few square kilometres, or for disputed land, that the nearest city would not find.
_ENCLAVES = {"Europe/Busingen", "Africa/Ceuta", "Europe/Simferopol", "Asia/Famagusta"}


@cache
def _zones_by_country() -> dict[str, list[tuple[str, Position]]]:
    """Each country's zones with the position of their main city, from the IANA database."""
    found: dict[str, list[tuple[str, Position]]] = {}
    for line in files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            country, place, name = line.split("\t")[:3]
            latitude, longitude = re.findall("[+-][0-9]+", place)
            if name not in _ENCLAVES:
                city = Position(int(latitude[:3]), int(longitude[:4]))
                found.setdefault(country, []).append((name, city))
    return found


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text().split()}


def zone_of(country: str | None, position: Position | None) -> str | None:
    """The country's zone, or of several the one whose main city is nearest."""
    zones = _zones_by_country().get(country or "")
    if not zones:
        return None
    if len(zones) == 1:
        return zones[0][0]
    if position is None:
        # The mainland, where the other zones are islands off Europe.
        mainland = [name for name, _ in zones if name.startswith("Europe/")]
        return mainland[0] if len(mainland) == 1 else None
    return min(zones, key=lambda zone: _distance(zone[1], position))[0]


def distance_to(country: str, position: Position) -> float | None:
    """Degrees to the country's nearest main city: rough, but enough to spot swapped axes."""
    zones = _zones_by_country().get(country)
    return min([_distance(city, position) for _, city in zones]) if zones else None


def _distance(one: Position, other: Position) -> float:
    return abs(complex(one.latitude - other.latitude, one.longitude - other.longitude))


@lru_cache(maxsize=1024)
def named_zone(text: str) -> str | None:
    """An IANA name or an offset (`+01:00`) from either, or from a city's or country's name."""
    text = text.strip()
    if text.upper() in _ZERO:
        return "+00:00"
    if offset := _OFFSET.fullmatch(text):
        return f"{offset[1]}{offset[2]:0>2}:{offset[3] or '00'}" if int(offset[2]) <= 14 else None
    if name := _names().get(text.lower()):
        return name
    city = folded(text.rpartition("/")[2])
    for zones in _zones_by_country().values():
        for name, _ in zones:
            if folded(name.rpartition("/")[2]) == city:
                return name
    return zone_of(alpha2(text), None)


def is_offset(zone: str) -> bool:
    return zone[0] in "+-"


@lru_cache(maxsize=1024)
def tzinfo_of(zone: str) -> tzinfo:
    if not is_offset(zone):
        return ZoneInfo(zone)
    span = timedelta(hours=int(zone[1:3]), minutes=int(zone[4:6]))
    return timezone(-span if zone[0] == "-" else span)


def offset_at(zone: str, moment: datetime) -> str:
    """The offset from UTC as `+01:00`."""
    digits = moment.astimezone(tzinfo_of(zone)).strftime("%z")
    return f"{digits[:3]}:{digits[3:5]}"


@lru_cache(maxsize=1024)
def _offsets(zone: str) -> frozenset[str]:
    """Winter and summer offsets, in a fixed year so that output does not depend on the day."""
    return frozenset(offset_at(zone, datetime(2026, month, 15, tzinfo=UTC)) for month in (1, 7))


@lru_cache(maxsize=1024)
def standard_offset(zone: str) -> str:
    """The offset outside summer time."""
    return min(_offsets(zone), key=lambda offset: int(offset.replace(":", "")))


def fits(zone: str, country: str, position: Position | None) -> bool:
    """Whether the place may keep this zone's time."""
    zones = _zones_by_country().get(country)
    if not zones:
        return True
    # With a mainland and a few island groups the nearest city decides; in wide countries it cannot.
    own = zone_of(country, position) if position and len(zones) <= 3 else None
    for name in [own] if own else [name for name, _ in zones]:
        if zone in _offsets(name) if is_offset(zone) else _offsets(zone) == _offsets(name):
            return True
    return False


def zone_for_offset(offset: str, country: str | None, position: Position | None) -> str | None:
    """The place's own zone, if it has that offset in winter or in summer."""
    zone = zone_of(country, position)
    return zone if zone and offset in _offsets(zone) else None
