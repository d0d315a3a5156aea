"""The tree that stands between the model and both encodings: the profile's JSON as dicts.

A tree read from XML has strings for leaves and no list around a member that occurs once. Real
JSON has the same faults, so the accessors here take any of these forms and never raise.
"""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

from msgspec.json import encode

from gateway.model import DAY_END, Text
from gateway.normalise.times import minute_of_day

Tree = dict[str, Any]

_SUBTYPE = re.compile(r"(?:a?egi|a?fac|locx?|comx?)?([A-Z]\w*)")
_EXTENDED = ("extendedG", "_extended")
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}


class Shared(dict[str, Any]):
    """A subtree that is used many times and never changed, so its XML is encoded once."""

    __slots__ = ("encoded",)
    encoded: tuple[object, str]


def is_empty(value: Any) -> bool:
    return value is None or value == "" or value == [] or value == {}


def items(value: Any) -> Sequence[Any]:
    if type(value) is list:
        return value
    return () if value is None else (value,)


def nodes(value: Any) -> list[Tree]:
    return [item for item in items(value) if isinstance(item, dict)]


def node(value: Any) -> Tree:
    """The object, the first of a list of them, or an empty one."""
    if type(value) is list and value:
        value = value[0]
    return value if isinstance(value, dict) else {}


def literal(value: Any) -> Any:
    """What an enumeration holds, unchecked."""
    if not isinstance(value, dict):
        return value
    held = value.get("value")
    return value.get("extendedValueG") if held in _EXTENDED else held


def token(value: Any) -> str | None:
    """An enumeration's value, or its extended value."""
    held = literal(value)
    return held.strip() or None if type(held) is str else None


def string(value: Any) -> str | None:
    if type(value) is str:
        return value.strip() or None
    return str(value) if type(value) is int else None


def number(value: Any) -> float | None:
    if type(value) is str:
        try:
            value = float(value.replace(",", "."))
        except ValueError:
            return None
    if type(value) is int:
        return value
    return value if type(value) is float and math.isfinite(value) else None


def boolean(value: Any) -> bool | None:
    if type(value) is bool:
        return value
    return _BOOLEANS.get((string(value) or "").lower())


def wordings(value: Any) -> list[tuple[Any, Any]]:
    """The unchecked (language, text) pairs of `{values: […]}`, a list, one object or plain text."""
    if isinstance(value, dict) and "values" in value:
        value = value["values"]
    found: list[tuple[Any, Any]] = []
    for item in items(value):
        if not isinstance(item, dict):
            found.append((None, item))
        elif "values" in item:
            found += wordings(item)
        else:
            found.append((item.get("lang"), item.get("value", item or None)))
    return found


def texts(value: Any) -> list[tuple[str | None, str]]:
    return [(string(tag), text) for tag, wording in wordings(value) if (text := string(wording))]


@lru_cache(maxsize=1024)
def subtype(key: str) -> str | None:
    """The class that a wrapper's key names, such as `OpenAllHours` for `afacOpenAllHours`."""
    found = _SUBTYPE.fullmatch(key)
    return found[1] if found and not key.endswith("ExtensionG") else None


def variant(value: Any) -> tuple[str, Tree]:
    """The class inside a wrapper and its members; an object with no wrapper has no class."""
    wrapper = node(value)
    for key, inner in wrapper.items():
        if isinstance(inner, dict) and (name := subtype(key)):
            return name, inner
    return "", wrapper


def clock(value: Any) -> int | None:
    """Minutes after midnight, in wall time: any offset is ignored."""
    return minute_of_day(value) if type(value) is str else None


@lru_cache(maxsize=1024)
def enum(value: str) -> Tree:
    return Shared(value=value)


@lru_cache(maxsize=64)
def extended(value: str) -> Tree:
    return Shared(value="extendedG", extendedValueG=value)


def multilingual(text: str, language: str) -> Tree:
    return {"values": [{"lang": language, "value": text}]}


def translated(text: Text) -> Tree:
    return {"values": [{"lang": language, "value": value} for language, value in text.items()]}


def stamp(moment: datetime) -> str:
    """The profile's form, `YYYY-MM-DDThh:mm:ss.sss+hh:mm`."""
    # The encoder is several times quicker than `isoformat`.
    text = encode(moment if moment.tzinfo is UTC else moment.astimezone(UTC)).decode()
    return f"{text[1:24]}+00:00" if moment.microsecond else f"{text[1:20]}.000+00:00"


def instant(moment: datetime) -> str:
    """Like `stamp`, but never losing digits."""
    return moment.astimezone(UTC).isoformat() if moment.microsecond % 1000 else stamp(moment)


def time_of_day(minute: int) -> str:
    """Wall time. The schema demands the Z, and has no 24:00."""
    return "23:59:59Z" if minute == DAY_END else f"{minute // 60:02}:{minute % 60:02}:00Z"
