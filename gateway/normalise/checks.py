"""The promises of the model that its types do not express, for sites that no reader built."""

import re
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

from gateway.findings import RecordError
from gateway.findings.codes.records import RECORD_INVALID
from gateway.model import DAY_END, Site
from gateway.normalise.country import alpha2
from gateway.normalise.text import web_address, writable
from gateway.normalise.times import YEARS
from gateway.normalise.zones import named_zone

_PHONE = re.compile(r"\+[0-9]{1,3} [0-9 ]{3,15}(-[0-9]{1,6})?")
_LANGUAGE = re.compile("[a-z]{2}")
_LARGEST = 10**15


def _is_url(text: str) -> bool:
    return web_address(text) == text


def _is_positive(number: float) -> bool:
    return number > 0


_RULES: dict[str, tuple[Callable[[Any], object], str]] = {
    "Position.latitude": (lambda degrees: abs(degrees) <= 90, "a latitude"),
    "Position.longitude": (lambda degrees: abs(degrees) <= 180, "a longitude"),
    "Address.country": (lambda code: alpha2(code) == code, "an alpha-2 country code"),
    "Address.nuts": (re.compile("[A-Z0-9]{3}").fullmatch, "a NUTS level 1 code"),
    "Station.languages": (lambda tags: all(map(_LANGUAGE.fullmatch, tags)), "two-letter languages"),
    "Site.time_zone": (lambda zone: named_zone(zone) in (zone, "+00:00"), "a time zone"),
    "Organisation.phone": (_PHONE.fullmatch, "a phone number in EU style"),
    "Organisation.website": (_is_url, "a web address"),
    "Image.url": (_is_url, "a web address"),
    "Image.thumbnail": (_is_url, "a web address"),
    "Connector.terms_url": (_is_url, "a web address"),
    "Tariff.url": (_is_url, "a web address"),
    "Tariff.currency": (re.compile("[A-Z]{3}").fullmatch, "a currency code"),
    # Writers look other terms up in a table, which reports a stranger; this one they take apart.
    "Connector.current": (
        re.compile(r"dc|ac(_[123]_phase(_split)?)?").fullmatch,
        "dc or a kind of ac",
    ),
    "Connector.voltage": (_is_positive, "above 0"),
    "Connector.amperage": (_is_positive, "above 0"),
    "Connector.power": (_is_positive, "above 0"),
    "Station.total_power": (_is_positive, "above 0"),
    "Window.weekdays": (lambda days: set(days) <= set(range(1, 8)), "weekdays from 1 to 7"),
    "Window.months": (lambda months: set(months) <= set(range(1, 13)), "months from 1 to 12"),
    "Price.tax_rate": (lambda rate: 0 <= rate <= 100, "a percentage"),
    "Parking.count": (lambda count: count >= 0, "0 or more"),
    "WeeklyPeriod.weekday": (lambda day: 1 <= day <= 7, "a weekday from 1 to 7"),
    "WeeklyPeriod.start": (lambda minute: 0 <= minute < DAY_END, "a minute of the day"),
    "WeeklyPeriod.end": (lambda minute: 0 < minute <= DAY_END, "a minute of the day"),
}


class _BrokenError(Exception):
    def __init__(self, value: object, expected: str) -> None:
        super().__init__(f"{value!r:.60} is not {expected}")
        self.steps: list[str] = []


def check(record: object, name: str) -> None:
    """Raise `RecordError` for a site or tariff that writers could not rely on."""
    try:
        _check(record)
    except _BrokenError as error:
        path = ".".join([name, *reversed(error.steps)])
        points = record.point_count() if isinstance(record, Site) else 0
        raise RecordError(RECORD_INVALID, path, str(error), points=points) from None


@cache
def _fields(model: type) -> list[tuple[str, tuple[Callable[[Any], object], str] | None]]:
    names = [field.name for field in fields(model) if field.name not in ("extras", "secrets")]
    return [(name, _RULES.get(f"{model.__name__}.{name}")) for name in names]


def _check(value: Any) -> None:
    if isinstance(value, str):
        if not value.isprintable() and writable(value) != value:
            raise _BrokenError(value, "text without control characters")
    elif isinstance(value, list | tuple):
        for item in value:
            _check(item)
    elif isinstance(value, int | float | Decimal):
        if value != value or not -_LARGEST < value < _LARGEST:
            raise _BrokenError(value, "a finite number")
    elif isinstance(value, datetime):
        if value.tzinfo is None or value.year not in YEARS:
            raise _BrokenError(value.isoformat(), "a plausible time with its zone")
    elif isinstance(value, dict):
        if not all(_LANGUAGE.fullmatch(language) and text for language, text in value.items()):
            raise _BrokenError(value, "text by two-letter language")
        _check(list(value.values()))
    elif is_dataclass(value):
        _check_fields(value)


def _check_fields(instance: Any) -> None:
    for name, rule in _fields(instance.__class__):
        value = getattr(instance, name)
        if value is None or value == ():
            continue
        try:
            _check(value)
            if rule and not rule[0](value):
                raise _BrokenError(value, rule[1])
        except _BrokenError as error:
            error.steps.append(name)
            raise
