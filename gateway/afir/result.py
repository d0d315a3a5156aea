"""The result of an audit, as users see it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from gateway.afir.items import Level, Need
from gateway.findings import Finding

Verdict = Literal["pass", "fail", "incomplete"]


@dataclass(slots=True, frozen=True)
class Gap:
    record: str
    outcome: Literal["missing", "malformed"]
    value: str | None


@dataclass(slots=True, kw_only=True)
class Counts:
    """Stations or points by outcome. `derived` and `supplied` are part of `present`."""

    id: str
    present: int = 0
    missing: int = 0
    malformed: int = 0
    not_applicable: int = 0
    derived: int = 0
    supplied: int = 0
    failing: int = 0
    """The missing and malformed ones that the profile does not excuse."""
    examples: list[Gap] = field(default_factory=list)

    @property
    def filled_in(self) -> int:
        return self.derived + self.supplied

    @property
    def gaps(self) -> int:
        return self.missing + self.malformed

    @property
    def checked(self) -> int:
        return self.present + self.gaps


@dataclass(slots=True, kw_only=True)
class ItemResult(Counts):
    title: str
    level: Level
    need: Need
    advice: str
    """What to do about its gaps; empty if it has none."""
    settings: tuple[str, ...]


@dataclass(slots=True, kw_only=True)
class OperatorResult:
    id: str | None
    name: str | None
    sites: int = 0
    stations: int = 0
    points: int = 0
    items: list[Counts] = field(default_factory=list)

    @property
    def completeness(self) -> float:
        return completeness(self.items)


@dataclass(slots=True)
class Spot:
    """One site on the map, or neighbours that share a dot."""

    latitude: float
    longitude: float
    name: str
    city: str | None
    completeness: float
    sites: int = 1


@dataclass(slots=True, kw_only=True)
class Audit:
    profile: str
    profile_title: str
    verdict: Verdict
    passed: bool
    summary: str
    formats: list[str]
    sites: int
    stations: int
    points: int
    withheld: int
    """Points that are private, removed or repeated, and so were not audited."""
    rejected: int
    """Records that could not be read."""
    items: list[ItemResult]
    operators: list[OperatorResult]
    findings: tuple[Finding, ...]
    spots: list[Spot]

    @property
    def completeness(self) -> float:
        return completeness(self.items)

    @property
    def sheet_findings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.code.startswith("fact-")]

    def to_json(self) -> bytes:
        public = {name: getattr(self, name) for name in self.__slots__ if name != "spots"}
        return msgspec.json.format(msgspec.json.encode(public)) + b"\n"


def completeness(items: Sequence[Counts]) -> float:
    """The mean share of records that do not fail an item, over the items that are demanded."""
    shares = [
        item.present / (item.present + item.failing)
        for item in items
        if item.present + item.failing
    ]
    return sum(shares) / len(shares) if shares else 0.0
