"""Whatever was converted before, a conversion gives the same."""

import json
from datetime import datetime

import pytest

import gateway
from conformance.mutation import SOURCES, example
from gateway import caches, pipeline
from gateway.caches import Caches
from gateway.context import Options
from gateway.findings import Tally
from gateway.findings.codes.values import VALUE_INVALID
from gateway.formats import registry
from tests.datex import support as datex
from tests.samples import NOW, document, location

TARGETS = [one.name for one in registry.formats()]


def converted(documents, target, shared=None, now=NOW, **options):
    chosen = Options(now=datetime.fromisoformat(now), caches=shared, **options)
    with pipeline.convert(documents, target, chosen) as output:
        return b"".join(output.chunks()), output.report


def rated(number, watts):
    record = location(number)
    record["evses"][0]["connectors"][0]["max_electric_power"] = watts
    return record


def test_shared_caches_change_neither_output_nor_report():
    shared = Caches(None)
    for source in SOURCES:
        for target in TARGETS:
            for profile in ("eu", "dk"):
                fresh = converted(example(source), target, profile=profile)
                assert converted(example(source), target, shared, profile=profile) == fresh


@pytest.mark.parametrize("target", TARGETS)
def test_a_number_is_not_written_as_an_equal_one_was_before(target):
    whole, decimal = ([document(rated(1, watts))] for watts in (22000, 22000.0))
    shared = Caches(None)
    converted(whole, target, shared)
    assert converted(decimal, target, shared) == converted(decimal, target)


def test_workers_that_meet_equal_numbers_in_another_order_write_the_same(monkeypatch):
    monkeypatch.setattr(pipeline.workers, "BATCH", 1)
    feed = document(rated(1, 22000), rated(2, 22000.0))
    assert gateway.convert(feed, now=NOW, jobs=2) == gateway.convert(feed, now=NOW)


def test_a_reference_never_leads_into_an_earlier_conversion():
    def table(name):
        found = datex.example("complete")
        site = datex.sites_in(found)[0]
        reference = {"afacOrganisationByReference": {"organisationReference": {"idG": "X"}}}
        operator = {"name": datex.text("Betreiber"), "subOrganisation": [reference]}
        site["operator"] = {"afacAnOrganisation": operator}
        site["owner"] = {"afacReferenceableOrganisation": {"idG": "X", "name": datex.text(name)}}
        return [datex.encoded(found)]

    shared = Caches(None)
    for name in ("Erste", "Zweite"):
        [record] = json.loads(converted(table(name), "ocpi", shared)[0])["data"]
        assert record["suboperator"]["name"] == name


def test_hours_that_have_yet_to_begin_are_judged_by_each_conversions_own_time():
    def table(published):
        found = datex.example("complete")
        found["payload"][datex.TABLE_PUBLICATION]["publicationTime"] = published
        hours = {"overallPeriod": {"overallStartTime": "2026-06-01T00:00:00Z"}}
        specified = {"afacOperatingHoursSpecification": {"idG": "H", "versionG": "1", **hours}}
        datex.sites_in(found)[0]["operatingHours"] = specified
        return [datex.encoded(found)]

    shared = Caches(None)
    before, after = (
        converted(table(f"2026-{month}-01T00:00:00Z"), "neutral", shared)[0]
        for month in ("01", "12")
    )
    assert b"2026-06-01" in before and b"2026-06-01" not in after


def test_a_full_cache_starts_anew_and_every_call_counts_its_findings(monkeypatch):
    monkeypatch.setattr(caches, "CAPACITY", 1000)
    tally, calls = Tally(), []

    def read(value):
        calls.append(value)
        tally.note(VALUE_INVALID, "field", value)

    remembered = Caches(None).memo(tally, "eu", "read", read)
    for value in ("first", "first", *range(20), "first"):
        remembered(value)
    assert calls == ["first", *range(20), "first"]
    assert tally.counts() == {VALUE_INVALID: 23}
