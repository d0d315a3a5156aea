"""What readers call on every raw value: each method gives the neutral value, or None.

A value that is absent or blank is None without a finding. Any other that cannot be used, or
needs repair, is noted under `path`.
"""

import math
import re
from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import Any

from gateway.findings import Tally
from gateway.findings.codes import values as codes
from gateway.model import Position, Text
from gateway.normalise import ids, times, zones
from gateway.normalise.country import alpha2, alpha3, language
from gateway.normalise.text import web_address, writable

_FLAGS = {"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False}
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
# Beyond this a number is no measurement, and would not survive as a float.
_HUGE = 1e15
# A country's sites lie within this many degrees of one of its main cities, or are misplaced.
_NEAR = 8
_FAR = 20
_OVERSEAS = 35


class Values:
    def __init__(self, tally: Tally) -> None:
        self.tally = tally
        self.note = tally.note

    def invalid(self, value: object, path: str) -> None:
        if value is not None and not (isinstance(value, str) and not value.strip()):
            self.note(codes.VALUE_INVALID, path, value)

    def unknown_fields(self, record: Mapping[str, Any], known: Collection[str], path: str) -> None:
        """Note the filled keys outside `known`. Call it only if `not known.issuperset(record)`."""
        for key, value in record.items():
            if key not in known and value not in (None, "", [], {}):
                self.note(codes.FIELD_UNKNOWN, path + key, value)

    def text(self, value: object, path: str) -> str | None:
        """Trimmed text that every encoding can hold; a number is taken as its digits."""
        if type(value) is str:
            if not value.isprintable() and (cleaned := writable(value)) != value:
                self.note(codes.TEXT_CLEANED, path, value)
                value = cleaned
            return value.strip() or None
        if type(value) is int or (type(value) is float and math.isfinite(value)):
            return str(value)
        self.invalid(value, path)
        return None

    def tagged(self, value: object, tag: object, default_language: str, path: str) -> Text | None:
        """Text in the language of its tag, or in the default one."""
        text = self.text(value, path)
        if text is None:
            return None
        code = language(tag) if isinstance(tag, str) else None
        if code is None:
            self.invalid(tag, path)
        return {code or default_language: text}

    def number(self, value: object, path: str) -> float | None:
        """A finite number, also from a string and with a decimal comma."""
        if type(value) is str and _NUMBER.fullmatch(digits := value.strip()):
            value = float(digits.replace(",", "."))
        if (type(value) is int or type(value) is float) and -_HUGE < value < _HUGE:
            return value
        self.invalid(value, path)
        return None

    def flag(self, value: object, path: str) -> bool | None:
        if value is None or type(value) is bool:
            return value
        flag = _FLAGS.get(str(value).strip().lower()) if isinstance(value, str | int) else None
        if flag is None:
            self.invalid(value, path)
        return flag

    def timestamp(self, value: object, path: str) -> datetime | None:
        if type(value) is str:
            try:
                moment = datetime.fromisoformat(value)
                if moment.tzinfo is UTC and 1970 < moment.year < 9999:
                    return moment
            except ValueError:
                pass
        elif type(value) is not int and type(value) is not float:
            self.invalid(value, path)
            return None
        found = times.timestamp(value)
        if found is None:
            self.invalid(value, path)
        return found

    def minute_of_day(self, value: object, path: str) -> int | None:
        minute = times.minute_of_day(value) if isinstance(value, str) else None
        if minute is None:
            self.invalid(value, path)
        return minute

    def url(self, value: object, path: str) -> str | None:
        text = self.text(value, path)
        if text is None:
            return None
        address = web_address(text)
        if address != text:
            self.note(codes.VALUE_REPAIRED if address else codes.VALUE_INVALID, path, text)
        return address

    def country(self, value: object, path: str) -> str | None:
        text = self.text(value, path)
        if text is None:
            return None
        country = alpha2(text)
        if country is None:
            self.note(codes.COUNTRY_INVALID, path, text)
        elif len(text) > 2 and text.upper() != alpha3(country):
            self.note(codes.VALUE_REPAIRED, path, text)
        return country

    def phone(self, value: object, country: str | None, path: str) -> str | None:
        text = self.text(value, path)
        if text is None:
            return None
        # The numbering plans take long to load, and most feeds have no phone number.
        from gateway.normalise.phone import phone

        found = phone(text, country)
        if found is None or found.repaired:
            self.note(codes.PHONE_REPAIRED if found else codes.PHONE_INVALID, path, text)
        return found.number if found else None

    def evse_id(self, value: object, path: str) -> str | None:
        """The id, repaired if that is plain. A malformed one is kept: see `ids.is_evse_id`."""
        text = self.text(value, path)
        if text is None or ids.is_evse_id(text):
            return text
        repaired = ids.evse_id(text)
        if repaired:
            self.note(codes.EVSE_ID_REPAIRED, path, text)
        return repaired or text

    def position(
        self, latitude: object, longitude: object, country: str | None, path: str
    ) -> Position | None:
        if latitude is None and longitude is None:
            return None
        north, east = _degrees(latitude), _degrees(longitude)
        # Equal whole numbers, such as 0 and 0, are what forms hold before anyone fills them in.
        if north is None or east is None or (north == east and north.is_integer()):
            self.note(codes.POSITION_INVALID, path, (latitude or "", longitude or ""))
            return None
        position = Position(north, east)
        distance = (country and zones.distance_to(country, position)) or 0
        if country and distance > _FAR:
            swapped = Position(east, north)
            if (zones.distance_to(country, swapped) or 0) < _NEAR:
                self.note(codes.POSITION_SWAPPED, path, (north, east))
                position = swapped
            elif distance > _OVERSEAS and abs(north) <= 90:
                self.note(codes.POSITION_DOUBTFUL, path, (north, east))
        if abs(position.latitude) > 90:
            self.note(codes.POSITION_INVALID, path, (north, east))
            return None
        return position

    def time_zone(
        self, value: object, country: str | None, position: Position | None, path: str
    ) -> str | None:
        """An IANA name; an offset becomes the place's zone where that has it."""
        text = self.text(value, path)
        if text is None:
            return None
        zone = zones.named_zone(text)
        if zone is None or (country and not zones.fits(zone, country, position)):
            self.note(codes.TIME_ZONE_INVALID, path, text)
            return None
        if zones.is_offset(zone):
            return zones.zone_for_offset(zone, country, position) or zone
        if zone != text:
            self.note(codes.VALUE_REPAIRED, path, text)
        return zone


def _degrees(value: object) -> float | None:
    if type(value) is str:
        try:
            value = float(value.replace(",", "."))
        except ValueError:
            return None
    if (type(value) is float or type(value) is int) and -180 <= value <= 180:
        return float(value)
    return None
