"""Whatever happens to one field, the result is valid and honest, and the neighbour is unharmed."""

import json

import pytest

import gateway
from conformance.roundtrip import silent_differences
from tests.ocpi.legacy_rules import violations
from tests.ocpi.support import REMOVE, TARIFF, VERSIONS, changed, complete, encoded
from tests.samples import NOW, location

CHANGES = (REMOVE, None, "", "x\ud800\n", "Y" * 600, -1, 0.5, 10**20, float("nan"), True)
CHANGES += ([], [None], ["x", 1], [[]], {"x": {}})
SOURCE = complete({"evses.0.tariffs": [TARIFF]})
PRIVATE = complete({"publish": False, "publish_allowed_to": [{"uid": "1", "type": "RFID"}]})


def paths_in(node, prefix=""):
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from paths_in(value, f"{prefix}{key}.")


def mutants(change):
    tokens = [path for path in paths_in(PRIVATE) if path.startswith("publish")]
    pairs = [*((SOURCE, path) for path in paths_in(SOURCE)), *((PRIVATE, path) for path in tokens)]
    return [
        changed(record | {"id": f"M{number}"}, {path: change})
        for number, (record, path) in enumerate(pairs)
    ]


@pytest.mark.parametrize(
    "change", CHANGES, ids=lambda c: "removed" if c is REMOVE else ascii(c)[:12]
)
def test_each_field_removed_nulled_and_retyped(change, assert_valid):
    source = encoded([location(1), *mutants(change)])
    for version in VERSIONS:
        output, report = gateway.convert(source, version, now=NOW)
        assert_valid(version, output)
        records, points = json.loads(output)["data"], report.points
        assert records[0]["id"] == "L1"
        assert [f.examples for f in report.findings if f.code == "record-failed"] == []
        assert points.read == points.written + points.withheld + points.rejected
        assert points.written == sum(len(record["evses"]) for record in records)
        assert points.written > 0.8 * points.read
        if version == "ocpi-2.1.1":
            assert [fault for record in records for fault in violations(record)] == []


@pytest.mark.parametrize("change", [REMOVE, "x", 22], ids=["removed", "text", "number"])
@pytest.mark.parametrize("version", VERSIONS)
def test_what_is_left_comes_back_or_a_finding_says_why(change, version):
    sites = list(gateway.read(encoded(mutants(change))))
    assert list(map(str, silent_differences(sites, version))) == []
