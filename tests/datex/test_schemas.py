"""Our tables and our grammar against the publishers' schemas."""

import json
from functools import cache

import pytest
from lxml import etree

from gateway.formats.datex.dialect import DIALECTS
from gateway.formats.datex.grammar import grammar
from gateway.mappings import tables

XS = "{http://www.w3.org/2001/XMLSchema}"
XML = [name for name, dialect in DIALECTS.items() if dialect.xml]
TABLES = {
    "AddressLineTypeEnum": ["address_line"],
    "AuthenticationAndIdentificationEnum": ["capability.authentication"],
    "ChargingModeEnum": ["mode", "current.mode"],
    "ConnectorFormatTypeEnum": ["connector_format"],
    "ConnectorTypeEnum": ["connector"],
    "CurrentTypeEnum": ["current"],
    "ElectricEnergySourceTypeEnum": ["energy_source"],
    "EnergyInfrastructureSiteTypeEnum": ["parking_type"],
    "EquipmentTypeEnum": ["facility.equipment"],
    "EuVehicleCategoryEnum": ["vehicle.category"],
    "FacilityTypeEnum": ["facility.associated"],
    "MeansOfPaymentEnum": ["capability.payment"],
    "PaymentBrandsEnum": ["payment_brand"],
    "RefillPointStatusEnum": ["status"],
    "ServiceFacilityTypeEnum": ["facility.service"],
    "ServiceTypeEnum": ["attendance"],
    "SmartRechargingServicesEnum": ["capability.service"],
    "UserTypeEnum": ["user"],
    "VehicleTypeEnum": ["vehicle.type"],
}
# Classes that the grammar names otherwise than the XML schemas do, or splits off.
XML_NAMES = {
    "FacilityLocation": "AfirFacilityLocation",
    "LocationExtension": "_LocationExtensionType",
    "PositionalDescription": "SupplementaryPositionalDescription",
    "ServiceTypes": "ServiceType",
    "SourceRatio": "ElectricEnergySourceRatio",
    "VehicleCategories": "RegulatedCharacteristics",
    "VehicleExtension": "_VehicleCharacteristicsExtensionType",
}


@cache
def xsd_types(shared, dialect):
    """By local name. In 3.7 the AFIR namespaces take the place of the standard ones."""
    found = {}
    others = (
        "Parking",
        "RoadTrafficData",
        "Situation",
        "Vms",
        "Traffic",
        "Controlled",
        "Rerouting",
    )
    files = [
        f
        for f in (shared / "schemas" / dialect).glob("*.xsd")
        if not f.stem[10:].startswith(others)
    ]
    for file in sorted(files, key=lambda file: "Afir" in file.name):
        for node in etree.parse(file).getroot().iterchildren(f"{XS}complexType", f"{XS}simpleType"):
            found[node.get("name")] = node
    return found


@cache
def enumerations(shared, dialect):
    if dialect != "datex-json":
        nodes = xsd_types(shared, dialect).items()
        listed = {
            name: {one.get("value") for one in node.iter(f"{XS}enumeration")}
            for name, node in nodes
        }
    else:
        files = (shared / "schemas" / dialect).glob("*/*.json")
        definitions = [json.loads(file.read_bytes())["definitions"] for file in files]
        listed = {
            name: set(one.get("enum", ())) for file in definitions for name, one in file.items()
        }
    return {name: values - {"_extended", "extendedG"} for name, values in listed.items() if values}


def element_order(types, name):
    node = types[name]
    base = node.find(f"{XS}complexContent/{XS}extension")
    inherited = element_order(types, base.get("base").partition(":")[2]) if base is not None else []
    return inherited + [one.get("name") for one in node.iter(f"{XS}element")]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_no_value_of_an_enumeration_lacks_a_row(shared, dialect):
    listed = enumerations(shared, dialect)
    assert len(listed.keys() & TABLES.keys()) >= 9
    for name in listed.keys() & TABLES.keys():
        for table in TABLES[name]:
            rows = {row.wire for row in tables().vocabulary(f"datex/{table}").rows}
            assert listed[name] - rows == set(), table


@pytest.mark.parametrize("dialect", DIALECTS)
def test_no_row_writes_a_value_that_the_dialect_lacks(shared, dialect):
    listed = enumerations(shared, dialect)
    extended = {
        value for values in grammar(DIALECTS[dialect]).extended.values() for value in values
    }
    for name in listed.keys() & TABLES.keys():
        for table in TABLES[name]:
            rows = tables().vocabulary(f"datex/{table}").rows
            written = {
                row.wire for row in rows if not row.formats or dialect in row.formats.split()
            }
            assert written - listed[name] - extended == set(), table


@pytest.mark.parametrize("dialect", DIALECTS)
def test_the_values_listed_in_the_grammar_are_the_schemas(shared, dialect):
    names = {
        "CalendarWeek": "CalendarWeekWithinMonth",
        "GridCommunication": "VehicleToGridCommunicationType",
        "Month": "MonthOfYear",
        "Reservation": "ReservationType",
        "UsageType": "ChargingPointUsageType",
    }
    listed = enumerations(shared, dialect)
    ours = {
        f"{names.get(name, name)}Enum": set(values)
        for name, values in grammar(None).literals.items()
    }
    if dialect == "datex-json":
        assert ours.keys() <= listed.keys()
    for name in ours.keys() & listed.keys():
        assert ours[name] == listed[name], name


@pytest.mark.parametrize("dialect", XML)
def test_each_class_has_its_elements_in_the_schemas_order(shared, dialect):
    types = xsd_types(shared, dialect)
    standard = {
        "LocationExtension": "_LocationReferenceExtensionType",
        "FacilityLocation": "FacilityLocation",
    }
    names = XML_NAMES if DIALECTS[dialect].afir else XML_NAMES | standard
    classes = grammar(DIALECTS[dialect]).classes
    reached, pending = set(), ["EnergyInfrastructureSite", "EnergyInfrastructureSiteStatus"]
    while pending:
        declared = classes[pending.pop()]
        reached.add(declared.name)
        for member in declared.members.values():
            kinds = [
                c.name for c in classes.values() if member.wrapped and member.type in c.lineage
            ]
            pending += {member.type, *kinds} & classes.keys() - reached
    assert len(reached) > 40
    for name in reached - {"Reference"}:
        declared = classes[name]
        order = element_order(types, names.get(name, declared.xml_type.partition(":")[2]))
        tags = [
            m.tag.partition("/")[0].partition(":")[2]
            for m in declared.members.values()
            if not m.attribute
        ]
        assert tags == [tag for tag in order if tag in tags], name


def test_each_member_of_a_json_class_is_in_the_schema(shared):
    properties = {}
    for file in (shared / "schemas" / "datex-json").glob("*/*.json"):
        for name, one in json.loads(file.read_bytes())["definitions"].items():
            properties.setdefault(name, set()).update(one.get("properties", ()))
    classes = grammar(DIALECTS["datex-json"]).classes
    common = classes.keys() & properties.keys() - {"Reference"}
    assert len(common) > 45
    for name in common:
        assert classes[name].members.keys() - properties[name] == set(), name
