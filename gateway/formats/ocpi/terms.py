"""Enumerations. OCPI 2.3.0 opens most of them, so a value with no row is kept for it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gateway.context import Context
from gateway.findings.codes.targets import NOT_CARRIED
from gateway.findings.codes.values import VALUE_REPAIRED
from gateway.formats.ocpi.shapes import Json
from gateway.formats.ocpi.versions import Version
from gateway.mappings import Vocabulary
from gateway.model import Extras, Terms

_WELL_FORMED = re.compile(r"[A-Z][A-Z0-9_.-]{1,63}")
_PARTY = ("country_code", "party_id")


class OpenTerms(NamedTuple):
    known: Terms = ()
    custom: tuple[str, ...] = ()
    """Well-formed values that no table has, as they were spelt."""


def table(name: str, context: Context, version: Version | None = None) -> Vocabulary:
    return context.tables.vocabulary(f"ocpi/{name}", version.format if version else None)


def term_list(raw: object, path: str, context: Context) -> Sequence[object]:
    """The values of a list, of one value, or of values joined by commas."""
    if type(raw) is list:
        return raw
    if type(raw) is str and raw.strip():
        context.note(VALUE_REPAIRED, path, raw)
        return [part.strip() for part in raw.split(",")]
    context.values.invalid(raw or None, path)
    return ()


def read_open(raw: object, name: str, path: str, context: Context) -> OpenTerms:
    vocabulary = table(name, context)
    values = term_list(raw, path, context)
    custom = {value for value in values if is_custom(value) and not vocabulary.match(str(value))}
    return OpenTerms(
        vocabulary.read_all(values, path, context.tally), tuple(sorted(map(str, custom)))
    )


def set_apart(
    raw: object, name: str, path: str, context: Context
) -> tuple[Terms, Sequence[object]]:
    """The values of a list that belong to another neutral field, and the rest."""
    vocabulary = table(name, context)
    values = term_list(raw, path, context)
    apart = [value for value in values if type(value) is str and vocabulary.match(value)]
    rest = [value for value in values if value not in apart]
    return vocabulary.read_all(apart, path, context.tally), rest


def is_custom(value: object) -> bool:
    return type(value) is str and _WELL_FORMED.fullmatch(value) is not None


def as_extras(members: Json) -> Extras | None:
    """What only OCPI can hold, as a model's `extras`."""
    return {
        f"ocpi.{key}": list(value) if type(value) is tuple else value
        for key, value in members.items()
        if value or value is False
    } or None


def kept(extras: Extras | None, level: str, version: Version, context: Context) -> Json:
    """The extras that this version can hold. They may have been edited: check each value."""
    found = {}
    for key, value in (extras or {}).items():
        if key.startswith("ocpi."):
            name = key.removeprefix("ocpi.")
            if version.afir or name == "energy_mix" or (name in _PARTY and not version.legacy):
                found[name] = value
            else:
                context.note(NOT_CARRIED, f"{level}.extras.{key}", value)
    return found


def custom_values(value: object) -> list[str]:
    return [item for item in value if is_custom(item)] if type(value) is list else []
