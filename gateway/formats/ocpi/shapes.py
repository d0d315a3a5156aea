"""The keys of OCPI's objects, and reading objects and lists that feeds have bent."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from gateway.context import Context
from gateway.findings.codes.ocpi import KEY_RESPELT
from gateway.findings.codes.values import FIELD_UNKNOWN, VALUE_REPAIRED
from gateway.normalise.text import folded

Json = dict[str, Any]

_EMPTY: tuple[object, ...] = (None, "", [], {})


@lru_cache(maxsize=2048)
def plain_key(key: str) -> str:
    """`postalCode` and `postal_code` alike become `postalcode`."""
    return folded(key)


class Shape:
    """The keys that one kind of object has in any version, and other names for them."""

    def __init__(self, keys: str, **other_names: str) -> None:
        self.keys = frozenset(keys.split())
        self._by_spelling = {plain_key(key): key for key in self.keys}
        self._by_spelling |= {plain_key(name): key for name, key in other_names.items()}

    def key_for(self, spelling: str) -> str | None:
        return self._by_spelling.get(plain_key(spelling))

    def read(self, raw: object, path: str, context: Context) -> Json | None:
        """The object under its proper keys, with the others reported; None if it is no object."""
        if type(raw) is not dict:
            if raw not in _EMPTY:
                context.values.invalid(raw, path)
            return None
        if self.keys.issuperset(raw):
            return raw
        prefix = f"{path}." if path else ""
        proper = {key: value for key, value in raw.items() if key in self.keys}
        for spelling, value in raw.items():
            if spelling in self.keys or value in _EMPTY:
                continue
            key = self.key_for(spelling)
            if key and proper.get(key) in (*_EMPTY, value):
                context.note(KEY_RESPELT, prefix + spelling)
                proper[key] = value
            else:
                secret = "allowedto" in plain_key(spelling)
                context.note(FIELD_UNKNOWN, prefix + spelling, None if secret else value)
        return proper

    def read_all(self, raw: object, path: str, context: Context) -> list[Json]:
        found = [self.read(item, f"{path}[]", context) for item in listed(raw, path, context)]
        return [item for item in found if item]


def listed(raw: object, path: str, context: Context) -> Sequence[Any]:
    """A list as it is, and one value where a list belongs as a list of one."""
    if type(raw) is list:
        return raw
    if raw in _EMPTY:
        return ()
    if type(raw) is dict:
        context.note(VALUE_REPAIRED, path, raw)
    return (raw,)


def listed_texts(raw: object, path: str, context: Context) -> tuple[str, ...]:
    """The distinct texts of a list, which may have been joined by commas."""
    if type(raw) is str and "," in raw:
        context.note(VALUE_REPAIRED, path, raw)
        raw = raw.split(",")
    texts = [context.values.text(item, path) for item in listed(raw, path, context)]
    return tuple(dict.fromkeys(filter(None, texts)))


def filled(members: Json) -> Json:
    """Without the members that are unknown."""
    return {key: value for key, value in members.items() if value is not None and value != []}


LOCATION = Shape(
    """country_code party_id id publish publish_allowed_to name address city postal_code state
    country coordinates related_locations parking_type type evses parking_places directions
    operator suboperator owner facilities time_zone opening_times charging_when_closed images
    energy_mix help_phone tariffs last_updated"""
)
EVSE = Shape(
    """uid evse_id status status_schedule capabilities connectors floor_level coordinates
    physical_reference directions parking_restrictions parking images accepted_service_providers
    tariffs last_updated""",
    floor="floor_level",
)
CONNECTOR = Shape(
    """id standard format power_type max_voltage voltage max_amperage amperage max_electric_power
    tariff_ids tariff_id tariffs terms_and_conditions capabilities last_updated"""
)
HOURS = Shape("twentyfourseven regular_hours exceptional_openings exceptional_closings")
