"""`GeoCoordinates`, in its three notations."""

import re
from typing import Any

from gateway.findings import Tally
from gateway.findings.codes.targets import VALUE_APPROXIMATED
from gateway.findings.codes.values import POSITION_INVALID
from gateway.formats.oicp.keys import Json, Keys
from gateway.model import Position
from gateway.normalise.values import Values

DECIMALS = 6

_GEO = Keys("Google", "DecimalDegree", "DegreeMinuteSeconds", "Latitude", "Longitude")
_GOOGLE = Keys("Coordinates")
_AXES = Keys("Latitude", "Longitude")
_NO_VALUE = (None, "", "None", "null")
# Apart by white space or a semicolon, where a comma may be decimal; else by the one comma.
_PAIRS = (re.compile(r"([^\s;]+?)\s*,?[\s;]+([^\s;]+)"), re.compile(r"([^,]+),([^,]+)"))
_SEXAGESIMAL = re.compile(
    r"(-?)([0-9]{1,3})° ?([0-5]?[0-9])['′] ?([0-5]?[0-9](?:[.,][0-9]+)?)(?:''|[\"″])? ?([NESW]?)"
)
_MAX_LENGTH = 100


def stated_axes(raw: object, path: str, tally: Tally) -> tuple[Any, Any] | None:
    """Latitude and longitude, unchecked, from the first notation that states them."""
    if type(raw) is dict and len(raw) == 1 and type(google := raw.get("Google")) is str:
        return _split(google, path, tally) if google else None
    geo = {"Google": raw} if isinstance(raw, str) else _GEO.one(raw, path, tally)
    google = geo.get("Google")
    if not isinstance(google, str):
        google = _GOOGLE.one(google, f"{path}.Google", tally).get("Coordinates")
    axes = _split(google, path, tally) if google else None
    for notation in ("DecimalDegree", "DegreeMinuteSeconds", None):
        if axes is not None:
            break
        named = _AXES.one(geo.get(notation), f"{path}.{notation}", tally) if notation else geo
        axes = _filled(_decimal(named.get("Latitude")), _decimal(named.get("Longitude")))
    return axes


def read_position(raw: object, country: str | None, path: str, values: Values) -> Position | None:
    axes = stated_axes(raw, path, values.tally) if raw else None
    return values.position(*axes, country, path) if axes else None


def write_position(position: Position, path: str, tally: Tally) -> Json:
    north, east = position.latitude, position.longitude
    if round(north, DECIMALS) != north or round(east, DECIMALS) != east:
        tally.note(VALUE_APPROXIMATED, path, (north, east))
    return {"Google": {"Coordinates": f"{north:.{DECIMALS}f} {east:.{DECIMALS}f}"}}


def _split(text: object, path: str, tally: Tally) -> tuple[Any, Any] | None:
    if isinstance(text, str) and len(text) <= _MAX_LENGTH:
        north, _, east = text.partition(" ")
        if east and "," not in text and ";" not in text and " " not in east and north:
            return _filled(north, east)
        for pattern in _PAIRS:
            if pair := pattern.fullmatch(text.strip()):
                return _filled(pair[1], pair[2])
    tally.note(POSITION_INVALID, path, text)
    return None


def _filled(north: object, east: object) -> tuple[Any, Any] | None:
    return None if north in _NO_VALUE and east in _NO_VALUE else (north, east)


def _decimal(value: object) -> object:
    parts = _SEXAGESIMAL.fullmatch(value.strip()) if isinstance(value, str) else None
    if parts is None:
        return value
    degrees = int(parts[2]) + int(parts[3]) / 60 + float(parts[4].replace(",", ".")) / 3600
    return round(-degrees if parts[1] or parts[5] in ("S", "W") else degrees, DECIMALS)
