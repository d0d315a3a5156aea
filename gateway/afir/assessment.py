"""Judges one site by every item."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gateway.afir.items import Item
from gateway.afir.rules import ASKING_RULES, RULES, Outcome
from gateway.afir.subject import Evidence, Subject, values_at
from gateway.errors import InputError
from gateway.findings import Code
from gateway.findings.tally import shown
from gateway.model import Point, Site, Station
from gateway.pipeline.facts.slots import SLOTS, slot_name

GAPS = (Outcome.MISSING, Outcome.MALFORMED)


class Marks(NamedTuple):
    """The outcomes of one station or point, in the order of its level's items."""

    level: str
    record: str
    outcomes: bytes
    values: dict[str, str | None]
    """What is malformed, by item id."""


class Assessor:
    def __init__(self, items: Sequence[Item]) -> None:
        for item in items:
            if item.rule not in RULES:
                known = ", ".join(RULES)
                raise InputError(f"item {item.id}: no rule {item.rule!r}; choose from {known}")
            unfit = [name for name in item.settings if slot_name(name) not in SLOTS]
            if unfit and item.rule in ASKING_RULES:
                raise InputError(f"item {item.id}: the rule {item.rule} cannot check {unfit[0]}")
        self.items = {
            level: [item for item in items if item.level == level]
            for level in ("publication", "station", "point")
        }
        self._settings = {item.id: set(map(slot_name, item.settings)) for item in items}

    def spoilt_by(self, code: Code, path: str) -> list[str]:
        """The items that are malformed, not missing, if a reader dropped a value so."""
        return [
            item.id
            for items in self.items.values()
            for item in items
            if code.name in item.faults or _lies_at(path, item.faults)
        ]

    def site(self, site: Site, evidence: Evidence) -> Iterator[tuple[Subject, Marks]]:
        for station in site.stations or [Station()]:
            subject = Subject(site, station, station.points, evidence)
            yield subject, self.marks("station", _station_name(site, station), subject)
            for point in station.points:
                subject = Subject(site, station, [point], evidence)
                yield subject, self.marks("point", _point_name(site, point), subject)

    def marks(self, level: str, record: str, subject: Subject) -> Marks:
        outcomes = bytearray()
        values: dict[str, str | None] = {}
        evidence = subject.evidence
        for item in self.items[level]:
            outcome = RULES[item.rule](item, subject)
            if outcome is Outcome.PRESENT:
                if evidence.supplied and not evidence.supplied.isdisjoint(self._settings[item.id]):
                    outcome = Outcome.SUPPLIED
                elif evidence.derived and not evidence.derived.isdisjoint(item.fields):
                    outcome = Outcome.DERIVED
            elif outcome is Outcome.MALFORMED:
                values[item.id] = _value(item, subject)
            elif outcome is Outcome.MISSING:
                if faults := evidence.faults.get(item.id):
                    # A finding does not name its point, so each accounts for one that lacks it.
                    fault = faults.pop(0) if level == "point" else faults[0]
                    outcome, values[item.id] = Outcome.MALFORMED, shown(fault)
                elif item.need == "relevant":
                    outcome = Outcome.NOT_APPLICABLE
            outcomes.append(outcome)
        return Marks(level, record, bytes(outcomes), values)


def _lies_at(path: str, fields: Sequence[str]) -> bool:
    """Whether the path ends in one of the fields, or leads through one that ends in a dot."""
    path = "." + path.replace("[]", "")
    return any(
        f".{field}" in f"{path}." if field.endswith(".") else path.endswith(f".{field}")
        for field in fields
    )


def _value(item: Item, subject: Subject) -> str | None:
    if item.level == "publication":
        return shown(subject.evidence.publisher)
    values = [one for path in item.fields for one in values_at(path)(subject) if one is not None]
    unfit = [one for one in values if not item.pattern or not item.pattern.fullmatch(str(one))]
    return shown(unfit[0]) if unfit else None


def site_name(site: Site) -> str:
    first = next(site.points(), None)
    return site.id or (site.ref and site.ref.id) or (first and first.evse_id) or "(no id)"


def _station_name(site: Site, station: Station) -> str:
    own = station.id or (station.ref and station.ref.id)
    return f"{site_name(site)} / {own}" if own and len(site.stations) > 1 else site_name(site)


def _point_name(site: Site, point: Point) -> str:
    own = point.id or (point.ref and point.ref.id) or "(no id)"
    return point.evse_id or f"{site_name(site)} / {own}"
