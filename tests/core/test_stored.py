"""What users stored with an earlier release opens whole. Never edit the files in tests/stored."""

import json

import jsonschema_rs
import pytest

import gateway
from conformance.runner import parsed
from tests.samples import LOCATIONS, ROOT, TARIFFS, document, location

FIRST = ROOT / "tests" / "stored" / "1"
SITES = (FIRST / "sites.jsonl").read_bytes()


def test_a_neutral_file_with_every_field_opens_whole():
    assert parsed(gateway.convert(SITES, "neutral").output)[1:] == parsed(SITES)[1:]


def test_configuration_and_tables_open():
    feed = document(location(status="FREE"))
    settings = {"config": FIRST / "config.toml", "mappings": FIRST / "mappings"}
    (site,) = gateway.read(feed, **settings)
    assert site.operator.legal_name == "Example Charging GmbH"
    assert site.helpdesk.phone == "+49 301234567"
    assert [point.status for point in site.points()] == ["available"]


def test_a_neutral_site_with_a_strange_current_is_rejected():
    report = gateway.convert(SITES.replace(b'"ac_3_phase"', b'"x"'), "ocpi").report
    assert report.points.rejected == 1
    assert report.findings[0].path == "site.stations.points.connectors.current"


def test_a_later_neutral_version_is_refused_with_advice():
    with pytest.raises(gateway.InputError, match=r"version 99 .* upgrade"):
        gateway.convert(SITES.replace(b'"version":1', b'"version":99', 1))


@pytest.mark.parametrize("kind", ["static", "status", "tariffs"])
def test_our_own_schemas_describe_our_output(kind):
    def validator(name):
        schema = json.loads((ROOT / "schemas" / f"{name}.schema.json").read_bytes())
        return jsonschema_rs.validator_for(schema)

    output, report = gateway.convert([LOCATIONS, TARIFFS, SITES], "neutral", kind=kind)
    assert len(parsed(output)) > 2
    assert all(map(validator("neutral").is_valid, parsed(output)))
    assert not validator("neutral").is_valid({"site": {"position": {"latitude": "north"}}})
    assert validator("report").is_valid(json.loads(report.to_json()))
