"""Reads a feed for the audit: its public sites, each with the evidence of its record."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

from gateway.afir.subject import Evidence, rate_key
from gateway.findings import Code, Example, Report, Tally
from gateway.findings.codes import records, targets, values
from gateway.findings.codes.audit import FACT_UNMATCHED
from gateway.findings.tally import shown
from gateway.formats.protocol import Reader
from gateway.model import Site
from gateway.pipeline import Feed

NAMED_ROWS = 100


class Witness(Tally):
    """A tally that also files each finding with the record being read."""

    witnesses = True

    def __init__(self, spoilt_by: Callable[[Code, str], list[str]]) -> None:
        super().__init__()
        self._spoilt_by = lru_cache(maxsize=1024)(spoilt_by)
        self.evidence = Evidence("")
        self._unmatched: list[Example] = []

    def witness(self, code: Code, path: str, value: object) -> None:
        if code is targets.VALUE_SUPPLIED:
            self.evidence.supplied.add(str(value))
        elif code is FACT_UNMATCHED and len(self._unmatched) < NAMED_ROWS:
            self._unmatched.append(Example(shown(self.record), path, shown(value)))
        elif code is values.POWER_DERIVED:
            self.evidence.derived.add("connector.power")
        elif code is targets.VALUE_DERIVED:
            # The items name what a station inherits without its level.
            self.evidence.derived.update((path, path.partition(".")[2]))
        elif code.effect == "dropped" and code is not values.FIELD_UNKNOWN:
            for item_id in self._spoilt_by(code, path):
                self.evidence.faults.setdefault(item_id, []).append(value)

    def report(self) -> Report:
        """With more than the usual few examples of the sheet's unknown ids."""
        report = super().report()
        findings = (
            replace(one, examples=tuple(self._unmatched))
            if one.code == FACT_UNMATCHED.name
            else one
            for one in report.findings
        )
        return replace(report, findings=tuple(findings))


def witnessed_sites(feed: Feed, witness: Witness) -> Iterator[tuple[Site, Evidence]]:
    """Every site, also those that a later one will displace."""
    rate_updates, _ = witness.recorded(_rate_updates, feed)
    formats = {id(reader): format_of(feed, reader) for reader in (None, *feed.inputs.readers)}
    for record in feed.records():
        evidence = witness.evidence = Evidence(formats[id(record[0])], rate_updates=rate_updates)
        for site in feed.sites(record):
            yield site, evidence


def format_of(feed: Feed, reader: Reader | None) -> str:
    """Of several versions in one family, the one that the user named, or else the latest."""
    documents = reader.documents if reader else feed.inputs.documents
    with_sites = [one for one in documents if "static" in one.detected.kinds] or documents
    detected = max(document.detected.format for document in with_sites)
    named = feed.context.options.source_format
    # Only OCPI's versions are told apart by guessing from the fields that are filled.
    return named if named and named.startswith("ocpi-") else detected


def leave_out_unpublished(site: Site, tally: Tally) -> bool:
    """The law concerns public points in service. True if nothing of the site is left."""
    tally.record = site.id
    if site.publication:
        tally.leave_out(records.SITE_PRIVATE, "site.publication", points=site.point_count())
        return True
    emptied = []
    for station in site.stations:
        for point in station.points:
            if point.status == "removed":
                tally.leave_out(records.POINT_REMOVED, "point.status", point.evse_id, points=1)
        standing = [point for point in station.points if point.status != "removed"]
        emptied.append(bool(station.points) and not standing)
        station.points = standing
    site.stations = [one for one, gone in zip(site.stations, emptied, strict=True) if not gone]
    return bool(emptied) and all(emptied)


def _rate_updates(feed: Feed) -> set[int]:
    if "status" not in feed.inputs.kinds:
        return set()
    return {
        rate_key(point, tariff)
        for reader in feed.inputs.readers
        for site in reader.statuses()
        for point in site.points()
        for tariff in point.tariffs
        if tariff.elements
    }
