"""The audit of the real feeds."""

import pytest

import gateway
from gateway import afir
from gateway.afir.page import audit_page
from gateway.config.operator import SheetFacts
from tests.afir.support import counts, failing, filled, item, options


@pytest.mark.parametrize("family", ["ocpi", "oicp", "datex"])
def test_every_feed_can_be_audited(shared, family):
    paths = [path for path in (shared / "feeds" / family).iterdir() if "not-datex" not in path.name]
    assert paths
    for path in paths:
        audit = afir.audit([path], options(profile="de"))
        assert "record-failed" not in {finding.code for finding in audit.findings}, path
        assert audit.points or "tariffs" in path.name or audit.withheld, path
        for one in audit.items:
            records = {"station": audit.stations, "point": audit.points, "publication": 1}
            assert one.checked + one.not_applicable in (0, records[one.level]) or not audit.points
        assert audit.summary in audit_page(audit)


def test_what_only_borrows_the_namespaces_is_refused(shared):
    with pytest.raises(gateway.InputError, match=r"cy-nap-not-datex\.xml"):
        afir.audit([shared / "feeds" / "datex" / "cy-nap-not-datex.xml"], options())


def test_every_ludwigsburg_station_is_in_de1(shared):
    path = shared / "feeds" / "ocpi" / "de-ludwigsburg-locations.json"
    assert {site.address.nuts for site in gateway.read(path)} == {"DE1"}
    audit = afir.audit([path], options())
    assert counts(audit, "A10") == (audit.stations, 0, 0)
    assert item(audit, "A10").derived == audit.stations > 0


def test_every_danish_powergo_site_is_in_dk0(shared):
    sites = gateway.read(shared / "feeds" / "ocpi" / "dk-powergo-locations.json")
    assert [site.address.nuts for site in sites if site.country == "DK"] == ["DK0"] * 334


ANSWERS = {
    "helpdesk_phone": "+45 72545500",
    "opening_hours": "24/7",
    "languages": "de",
    "vehicle_types": "M1",
    "mobility_providers": "DE*EXM",
    "parking_spaces": "50",
    "currency": "EUR",
    "connector_type": "Type 2",
    "current_type": "AC",
    "max_power_kw": "11",
    "nuts1": "",
}


@pytest.mark.parametrize(
    "name",
    [
        "ocpi/gb-chargeplacescotland-locations.json",
        "ocpi/pl-ev24-locations.json",
        "oicp/ch-sfoe-data.json",
        "datex/de-enbw-table.json",
        "datex/dk-ecomovement-table-and-status.json",
        "datex/si-nap-table.xml",
    ],
)
def test_a_filled_template_closes_the_gaps_of_a_real_feed(shared, tmp_path, name):
    path, sheet = shared / "feeds" / name, tmp_path / "gaps.csv"
    afir.audit([path], options(), sheet)
    answers = {column: ANSWERS.get(column, "1") for column in SheetFacts.model_fields}
    audit = afir.audit([path], options(facts=filled(sheet, **answers)))
    assert audit.sheet_findings == []
    # A status cannot be supplied, and ids and regions have no answer that fits every row.
    assert failing(audit) <= {"F1", "F2", "B1", "A10"}
