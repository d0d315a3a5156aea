"""Adds up the marks of sites, in memory that does not grow with their number."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gateway.afir.assessment import GAPS, Marks
from gateway.afir.items import Item
from gateway.afir.result import Counts, Gap, OperatorResult, Spot
from gateway.afir.rules import Outcome
from gateway.afir.spots import Spots
from gateway.findings.tally import shown
from gateway.model import Position

EXAMPLES = 3
# Operators' names come from the input, so their number needs a bound.
MAX_OPERATORS = 1000
OTHER_OPERATORS = (None, "(all further operators)")

Operator = tuple[str | None, str | None]
"""An id and a name."""


class SiteMarks(NamedTuple):
    name: str
    city: str | None
    position: Position | None
    format: str
    marks: list[tuple[Operator, Marks]]


class Counting:
    def __init__(self, items: dict[str, list[Item]], excused_formats: Sequence[str]) -> None:
        self._items = items
        self._excused_formats = excused_formats
        self._demands: dict[tuple[str, str], list[bool]] = {}
        self._operators: dict[str | None, tuple[OperatorResult, dict[str, list[Counts]]]] = {}
        self.publication = [Counts(id=item.id) for item in items["publication"]]
        self.formats: set[str] = set()
        self.sites = 0
        self.spots = Spots()

    def add(self, site: SiteMarks) -> None:
        self.sites += 1
        self.formats.add(site.format)
        operators = {}
        met: Counter[str] = Counter()
        failed: Counter[str] = Counter()
        for operator, marks in site.marks:
            result, counts = self._operator(operator)
            operators[id(result)] = result
            result.stations += marks.level == "station"
            result.points += marks.level == "point"
            demands = self._demands_of(marks.level, site.format)
            failed[marks.level] += _count(marks, counts[marks.level], demands)
            met[marks.level] += sum(map(marks.outcomes.count, _PRESENT))
        for result in operators.values():
            result.sites += 1
        if site.position:
            # Each item weighs the same, however many points the site has.
            records = Counter(marks.level for _, marks in site.marks)
            present = sum(met[level] / count for level, count in records.items())
            lacking = sum(failed[level] / count for level, count in records.items())
            share = present / (present + lacking) if present else 0.0
            place = site.position
            self.spots.add(Spot(place.latitude, place.longitude, site.name, site.city, share))

    def add_publication(self, marks: Marks, format_name: str) -> None:
        _count(marks, self.publication, self._demands_of("publication", format_name))

    def operators(self) -> list[OperatorResult]:
        """The largest first."""
        found = [result for result, _ in self._operators.values()]
        return sorted(found, key=lambda one: (-one.points, one.id or "", one.name or ""))

    def _operator(self, operator: Operator) -> tuple[OperatorResult, dict[str, list[Counts]]]:
        if _key(operator) not in self._operators and len(self._operators) >= MAX_OPERATORS:
            operator = OTHER_OPERATORS
        if _key(operator) not in self._operators:
            counts = {
                level: [Counts(id=item.id) for item in self._items[level]]
                for level in ("station", "point")
            }
            items = counts["station"] + counts["point"]
            result = OperatorResult(id=shown(operator[0]), name=None, items=items)
            self._operators[_key(operator)] = result, counts
        result, counts = self._operators[_key(operator)]
        result.name = result.name or shown(operator[1])
        return result, counts

    def _demands_of(self, level: str, format_name: str) -> list[bool]:
        """For each item of the level, whether a gap fails the audit."""
        if (level, format_name) not in self._demands:
            excusing = format_name in self._excused_formats
            self._demands[level, format_name] = [
                item.need != "recommended" and not (excusing and not item.place_in(format_name))
                for item in self._items[level]
            ]
        return self._demands[level, format_name]


_PRESENT = (Outcome.PRESENT, Outcome.DERIVED, Outcome.SUPPLIED)


def _key(operator: Operator) -> str | None:
    return operator[0] or operator[1]


def _count(marks: Marks, counts: list[Counts], demands: list[bool]) -> int:
    """Returns how many items the record fails."""
    failed = 0
    for outcome, item, demanded in zip(marks.outcomes, counts, demands, strict=True):
        if outcome in _PRESENT:
            item.present += 1
            item.derived += outcome == Outcome.DERIVED
            item.supplied += outcome == Outcome.SUPPLIED
        elif outcome in GAPS:
            malformed = outcome == Outcome.MALFORMED
            item.malformed += malformed
            item.missing += not malformed
            item.failing += demanded
            failed += demanded
            # A few of each kind, so that the malformed ones are not crowded out.
            if (item.malformed if malformed else item.missing) <= EXAMPLES:
                record, value = shown(marks.record) or "", marks.values.get(item.id)
                item.examples.append(Gap(record, "malformed" if malformed else "missing", value))
        else:
            item.not_applicable += 1
    return failed


def total(parts: Sequence[Counts], into: Counts) -> None:
    for name in (
        "present",
        "missing",
        "malformed",
        "not_applicable",
        "derived",
        "supplied",
        "failing",
    ):
        setattr(into, name, sum(getattr(part, name) for part in parts))
    for outcome in ("malformed", "missing"):
        gaps = [gap for part in parts for gap in part.examples if gap.outcome == outcome]
        into.examples += gaps[:EXAMPLES]
