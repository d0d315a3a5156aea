"""What validation says of one document."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Literal

Check = Literal["unreadable", "schema", "duplicate", "reference"]

_FATAL = ("unreadable", "schema")
_EXAMPLES = 3
# Reasons can quote field names from the document, so their variety has no natural bound.
_MAX_GROUPS = 200
_MAX_TEXT = 120
_POSITION = re.compile(r"\[\d+\]")


@dataclass(slots=True, frozen=True)
class Place:
    """`record` is the nearest site or EVSE id. Only XML and JSON Lines have a `line`."""

    record: str | None
    path: str
    line: int | None = None
    value: str | None = None


@dataclass(slots=True, frozen=True)
class Fault:
    """Every error with one reason at one path; the path has `[]` for any position in a list."""

    check: Check
    path: str
    reason: str
    count: int
    examples: tuple[Place, ...]


@dataclass(slots=True, frozen=True)
class Verdict:
    """`notes` say what could not be checked."""

    name: str
    format: str | None
    valid: bool
    schema_checked: bool
    errors: int
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]

    @property
    def schema_errors(self) -> int:
        return sum(fault.count for fault in self.faults if fault.check in _FATAL)


@dataclass(slots=True)
class Faults:
    """Groups errors as they are found, in bounded memory."""

    notes: list[str] = field(default_factory=list)
    _counts: Counter[tuple[Check, str, str]] = field(default_factory=Counter)
    _examples: dict[tuple[Check, str, str], list[Place]] = field(default_factory=dict)

    def add(self, check: Check, reason: str, place: Place) -> None:
        group = (check, _POSITION.sub("[]", place.path), reason)
        if group not in self._counts and len(self._counts) >= _MAX_GROUPS:
            group = (check, "", "further errors of other kinds")
        self._counts[group] += 1
        examples = self._examples.setdefault(group, [])
        if len(examples) < _EXAMPLES:
            record = place.record and shortened(place.record)
            value = place.value and shortened(place.value)
            examples.append(Place(record, place.path, place.line, value))

    def verdict(self, name: str, format_name: str | None, schema_checked: bool) -> Verdict:
        faults = tuple(
            Fault(*group, count, tuple(self._examples[group]))
            for group, count in self._counts.most_common()
        )
        errors = self._counts.total()
        return Verdict(
            name, format_name, not errors, schema_checked, errors, faults, tuple(self.notes)
        )


def shortened(text: str) -> str:
    return text if len(text) <= _MAX_TEXT else text[: _MAX_TEXT - 1] + "…"
