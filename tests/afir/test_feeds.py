"""The audit of the real feeds."""

import pytest

import gateway
from gateway import afir
from gateway.afir.page import audit_page
from tests.afir.support import counts, item, options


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
