"""The tables against the publisher's schemas."""

import pytest
import yaml

from gateway.mappings import tables

# Where each enumeration stands, as the schema's name or its last property, and its tables.
TABLES = {
    "Accessibility": "access publication",
    "AccessibilityLocation": "parking_type",
    "AuthenticationMode": "capability.authentication",
    "CalibrationLawDataAvailability": "calibration",
    "ChargingModes": "mode",
    "deltaType": "change",
    "DynamicInfoAvailable": "dynamic_info",
    "Energy": "energy_source",
    "EvseStatus": "status",
    "on": "day",
    "PaymentOption": "capability.payment",
    "Plug": "connector",
    "PowerType": "current",
    "ValueAddedService": "capability.service",
}
# Envelopes and requests have no vocabulary, and pricing has tests of its own.
ELSEWHERE = {"ActionType", "GeoCoordinatesResponseFormat", "ReferenceUnit", "AdditionalReference"}


def enumerations(node, name):
    if isinstance(node, dict):
        if "enum" in node:
            yield name, node["enum"]
        for key, child in node.get("properties", {}).items():
            yield from enumerations(child, key)
        yield from enumerations(node.get("items"), name)


@pytest.fixture(scope="module")
def published(shared):
    found = {}
    for path in (shared / "schemas" / "oicp-2.3").glob("*/*.yaml"):
        if not path.stem.startswith("eRoamingPull"):
            schema = yaml.load(path.read_bytes(), yaml.BaseLoader)
            for name, values in enumerations(schema, path.stem):
                found.setdefault(name, set()).update(values)
    return found


def test_every_enumeration_has_a_table(published):
    assert published.keys() - ELSEWHERE == TABLES.keys()


@pytest.mark.parametrize(("name", "table"), TABLES.items())
def test_a_table_has_a_row_for_every_value_and_for_no_other(published, name, table):
    rows = [row for one in table.split() for row in tables().vocabulary(f"oicp/{one}").rows]
    assert {row.wire for row in rows} == published[name]


def test_every_status_of_another_family_has_a_word_and_only_available_is_available():
    rows = [
        row for family in ("ocpi", "datex") for row in tables().vocabulary(f"{family}/status").rows
    ]
    ours = tables().vocabulary("oicp/status")
    words = {row.neutral: ours.row_for(row.neutral).wire for row in rows if row.neutral}
    assert [neutral for neutral, word in words.items() if word == "Available"] == ["available"]
