"""The tables and the reader against the publisher's schemas, and 2.1.1's specification."""

import pytest
import yaml

from gateway.mappings import tables
from tests.ocpi import legacy_rules
from tests.ocpi.support import complete

TABLES = {
    "Status": ["status"],
    "Capability": ["capability"],
    "ConnectorCapability": ["capability.connector"],
    "ConnectorFormat": ["connector_format"],
    "ConnectorType": ["connector"],
    "PowerType": ["current"],
    "ParkingType": ["parking_type"],
    "ParkingRestriction": ["user"],
    "ParkingDirection": ["parking_direction"],
    "EVSEPosition": ["evse_position"],
    "VehicleType": ["vehicle", "user.vehicle"],
    "Facility": ["facility", "staff"],
    "EnergySourceCategory": ["energy_source"],
    "EnvironmentalImpactCategory": ["impact"],
    "ImageCategory": ["image_category"],
    "TokenType": ["token_type"],
}
DANISH = {"SERVICE_SUPPORT", "TOILET", "OTHER", "CONTRACT_BASED", "AUTOMATIC_ATHENTICATION"}


def schemas_of(shared, version):
    def load(name):
        text = (shared / "schemas" / version / name / "schema.yaml").read_text(encoding="utf-8")
        return yaml.safe_load(text)["components"]["schemas"]

    common = load("components")
    return {
        **load("modules/locations"),
        **{name: common[name] for name in ("ImageCategory", "Image", "BusinessDetails")},
        "TokenType": load("modules/tokens")["TokenType"],
    }


def writable(names, version):
    vocabularies = [tables().vocabulary(f"ocpi/{name}", version) for name in names]
    return {
        one.row_for(row.neutral).wire
        for one in vocabularies
        for row in one.rows
        if row.neutral and one.row_for(row.neutral)
    }


@pytest.mark.parametrize("version", ["ocpi-2.2.1", "ocpi-2.3.0"])
def test_each_value_in_the_schema_has_an_exact_row_and_no_other_is_written(shared, version):
    enums = {
        name: set(one["enum"]) for name, one in schemas_of(shared, version).items() if "enum" in one
    }
    assert len(enums) >= 12
    for name, values in enums.items():
        vocabularies = [tables().vocabulary(f"ocpi/{table}") for table in TABLES[name]]
        assert values <= {wire for one in vocabularies for wire in one.to_neutral}, name
        written = writable(TABLES[name], version)
        assert written - values <= (DANISH if version == "ocpi-2.3.0" else {"OTHER"}), name
        # The edition of ISO 15118 is kept beside the model, and not written from it.
        assert values <= written or name == "ConnectorCapability", name


@pytest.mark.parametrize(("table", "values"), legacy_rules.ENUMS.items())
def test_2_1_1_is_written_with_its_own_values(table, values):
    says_nothing = {"UNKNOWN"} if table == "parking_type" else set()
    assert writable([table], "ocpi-2.1.1") == values - says_nothing


def keys_in(node):
    if isinstance(node, list):
        return {key for item in node for key in keys_in(item)}
    return {*node, *keys_in(list(node.values()))} if isinstance(node, dict) else set()


def test_the_complete_location_has_every_field_of_the_schema(shared):
    schemas = schemas_of(shared, "ocpi-2.3.0")
    del schemas["PublishTokenType"]
    fields = {key for schema in schemas.values() for key in schema.get("properties", ())}
    assert fields - keys_in(complete()) == {"publish_allowed_to"}
