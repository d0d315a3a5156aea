"""The report of one conversion, as users see it."""

from dataclasses import dataclass

import msgspec

from gateway.findings.catalogue import Effect

STRICT_EFFECTS = ("assumed", "approximated", "rejected")


@dataclass(slots=True)
class Points:
    """`read` equals `written + withheld + rejected`."""

    read: int = 0
    written: int = 0
    withheld: int = 0
    rejected: int = 0


@dataclass(slots=True, frozen=True)
class Example:
    record: str | None
    path: str
    value: str | None


@dataclass(slots=True, frozen=True)
class Finding:
    """Everything of one code at one path."""

    code: str
    effect: Effect
    path: str
    count: int
    message: str
    hint: str
    examples: tuple[Example, ...]


@dataclass(slots=True, frozen=True)
class Report:
    points: Points
    findings: tuple[Finding, ...]

    def having(self, *effects: str) -> list[Finding]:
        return [finding for finding in self.findings if finding.effect in effects]

    def to_json(self) -> bytes:
        return msgspec.json.format(msgspec.json.encode(self)) + b"\n"
