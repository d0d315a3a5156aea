"""Counts findings and points while a conversion runs."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any, TypeVar, TypeVarTuple

from gateway.findings.catalogue import EFFECTS, Code
from gateway.findings.report import Example, Finding, Points, Report

EXAMPLES = 3
# Paths of unknown fields come from the input, so their number needs a bound.
MAX_PATHS = 2000
OTHER_PATHS = "(other fields)"
MAX_SHOWN = 120

Arguments = TypeVarTuple("Arguments")
Value = TypeVar("Value")
Noted = tuple[Code, str, object]


class RecordError(Exception):
    """Raised by a reader to reject the record it is reading, with that record's points."""

    def __init__(self, code: Code, path: str, value: object = None, *, points: int = 0) -> None:
        super().__init__(code.message)
        self.code, self.path, self.value, self.points = code, path, value, points


class Tally:
    witnesses = False

    def __init__(self) -> None:
        self.record: str | None = None
        """The id of what is being read or written, for the examples."""
        self.points = Points()
        self.price_cache: Any = None
        """For `prices.cache`, whose callers have nothing else of a conversion in common."""
        self._counts: dict[tuple[Code, str], list[Any]] = {}
        self._only_counted: dict[tuple[Code, str], list[Any]] = {}
        """Those of `_counts` that have all their examples."""
        self._recording: list[Noted] | None = None

    def note(self, code: Code, path: str, value: object = None) -> None:
        """Count one finding. `path` names a field, without indexes or ids."""
        if entry := self._only_counted.get((code, path)):
            entry[0] += 1
        else:
            self._note_case(code, path, value)

    def note_all(self, noted: list[Noted]) -> None:
        """Count the findings that `recorded` returned."""
        for code, path, value in noted:
            if entry := self._only_counted.get((code, path)):
                entry[0] += 1
            else:
                self._note_case(code, path, value)

    def witness(self, code: Code, path: str, value: object) -> None:
        """Told of every finding that is counted, in a subclass that sets `witnesses`."""

    def leave_out(self, code: Code, path: str, value: object = None, *, points: int) -> None:
        """Withhold or reject, by the code's effect, points that were handed over as read."""
        self.note(code, path, value)
        if code.effect == "rejected":
            self.points.rejected += points
        else:
            self.points.withheld += points

    def leave_unread(self, code: Code, path: str, value: object = None, *, points: int) -> None:
        """Withhold or reject points that a reader will not hand over."""
        self.points.read += points
        self.leave_out(code, path, value, points=points)

    def recorded(
        self, function: Callable[[*Arguments], Value], *arguments: *Arguments
    ) -> tuple[Value, list[Noted]]:
        """Call a function, and return its findings instead of counting them."""
        noted: list[Noted] = []
        outer = self._recording, self._only_counted
        self._recording, self._only_counted = noted, {}
        try:
            return function(*arguments), noted
        finally:
            self._recording, self._only_counted = outer

    def take(self) -> "Tally":
        """Move everything counted so far into a new tally."""
        taken = Tally()
        taken.points, self.points = self.points, taken.points
        taken._counts, self._counts = self._counts, taken._counts
        self._only_counted.clear()
        return taken

    def add(self, other: "Tally") -> None:
        self.points.read += other.points.read
        self.points.written += other.points.written
        self.points.withheld += other.points.withheld
        self.points.rejected += other.points.rejected
        for (code, path), (count, examples) in other._counts.items():
            entry = self._counts.get((code, path)) or self._new_entry(code, path)
            entry[0] += count
            entry[1] = (entry[1] + examples)[:EXAMPLES]

    def counts(self) -> dict[Code, int]:
        """Far less work than a report."""
        found: dict[Code, int] = {}
        for (code, _), (count, _) in self._counts.items():
            found[code] = found.get(code, 0) + count
        return found

    def report(self) -> Report:
        gravity = list(EFFECTS)
        findings = []
        for (code, stated_path), (count, cases) in self._counts.items():
            path = shown(stated_path) or ""
            examples = tuple(Example(shown(record), path, value) for record, value in cases)
            findings.append(
                Finding(code.name, code.effect, path, count, code.message, code.hint, examples)
            )
        findings.sort(key=lambda f: (gravity.index(f.effect), -f.count, f.code, f.path))
        return Report(replace(self.points), tuple(findings))

    def _note_case(self, code: Code, path: str, value: object) -> None:
        if self._recording is not None:
            self._recording.append((code, path, value))
            return
        entry = self._counts.get((code, path)) or self._new_entry(code, path)
        entry[0] += 1
        if entry[0] <= EXAMPLES:
            entry[1].append((self.record, shown(value)))
        elif not self.witnesses and (code, path) in self._counts:
            self._only_counted[code, path] = entry
        if self.witnesses:
            self.witness(code, path, value)

    def _new_entry(self, code: Code, path: str) -> list[Any]:
        if len(self._counts) >= MAX_PATHS:
            path = OTHER_PATHS
        return self._counts.setdefault((code, path), [0, []])


def shown(value: object) -> str | None:
    """A short, printable form of a value. Objects are not opened: they may hold tokens."""
    if value is None or (type(value) is str and len(value) <= MAX_SHOWN and value.isprintable()):
        return value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list | tuple):
        plain = all(isinstance(item, str | int | float) for item in value)
        text = ", ".join(map(str, value[:MAX_SHOWN])) if plain else f"(a list of {len(value)})"
    elif isinstance(value, dict) or hasattr(value, "__dataclass_fields__"):
        text = "(an object)"
    else:
        text = str(value)
    if len(text) > MAX_SHOWN:
        text = text[: MAX_SHOWN - 1] + "…"
    return text if text.isprintable() else repr(text)[1:-1]
