"""Inputs and look-ups that the DATEX II tests share."""

import json

import gateway
from conformance.runner import parsed, values_at
from tests.samples import NOW, ROOT

DIALECTS = ("datex-json", "datex-xml", "datex-3.7-xml", "datex-3.2-xml")
TABLE_PUBLICATION = "aegiEnergyInfrastructureTablePublication"


def example(name):
    return json.loads((ROOT / "conformance" / "inputs" / f"datex-{name}.json").read_bytes())


def sites_in(table):
    publication = table["payload"][TABLE_PUBLICATION]
    return publication["energyInfrastructureTable"][0]["energyInfrastructureSite"]


def first_station(table):
    return sites_in(table)[0]["energyInfrastructureStation"][0]


def first_point(table):
    return first_station(table)["refillPoint"][0]["aegiElectricChargingPoint"]


def encoded(source):
    if isinstance(source, list):
        return [encoded(one) for one in source]
    return json.dumps(source).encode() if isinstance(source, dict) else source


def convert(source, to="datex-json", **settings):
    return gateway.convert(encoded(source), to, **{"now": NOW, **settings})


def read(source):
    return list(gateway.read(encoded(source)))


def found(output, path):
    """All values at a path, as in the conformance cases."""
    return list(values_at(parsed(output), path.split(".")))


def text(value, language="de"):
    return {"values": [{"lang": language, "value": value}]}
