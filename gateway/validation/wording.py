"""Reasons that read the same whether a JSON Schema or an XML Schema gave them."""

from collections.abc import Sequence

_LISTED = 10
_SHOWN_PATTERN = 70

DATE_TIME = "must be a date and time such as 2026-01-31T12:00:00Z"
URL = "must be a URL such as https://example.org/"


def listing(names: Sequence[object]) -> str:
    shown = ", ".join(map(str, names[:_LISTED]))
    return shown if len(names) <= _LISTED else f"{shown} and {len(names) - _LISTED} more"


def one_of(values: Sequence[object]) -> str:
    return f"must be {values[0]}" if len(values) == 1 else f"must be one of {listing(values)}"


def matching(pattern: str) -> str:
    if len(pattern) > _SHOWN_PATTERN:
        return "does not have the form that the schema's pattern demands"
    return f"must have the form {pattern}"
